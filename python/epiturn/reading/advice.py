"""Errors that ask the user to choose, and the keywords and flags that they offer."""

from __future__ import annotations

import shlex
from collections.abc import Callable, Mapping
from typing import Any, TypeAlias

from epiturn.distributions import Gamma
from epiturn.errors import DataError
from epiturn.reading.options import as_list
from epiturn.reading.table import text_of

# Why one series cannot be read. It is worked out only if that series is asked for.
Fault: TypeAlias = Callable[[], DataError]

# The flags for True and for False.
_SWITCHES = {
    "cumulative": ("--cumulative", "--daily"),
    "dayfirst": ("--dayfirst", "--monthfirst"),
    "linelist": ("--linelist", None),
    "repair": ("--repair", "--no-repair"),
    "nowcast": ("--nowcast", "--no-nowcast"),
    "all_regions": ("--all-regions", None),
}


class Undecided(DataError):
    """The source can be read in several ways.

    `likeliest` holds the keywords for the likeliest of them. Each replaces what the user gave for that keyword.
    """

    def __init__(self, question: str, **likeliest: Any) -> None:
        super().__init__(question)
        self.likeliest = likeliest

    def __str__(self) -> str:
        keywords = ", ".join(f"{keyword}={value!r}" for keyword, value in self.likeliest.items())
        return f"{self.args[0]} The likeliest reading is with {keywords} ({shlex.join(flags_of(self.likeliest))})."


class ChoiceNeeded(Undecided):
    """The file holds several kinds of series, in its columns or in its rows, and none was chosen."""


def narrowed(given: Mapping[str, object] | None, chosen: Mapping[str, object]) -> dict[str, object]:
    """A whole `where` that adds what is `chosen` to what the user has `given`."""
    conditions: dict[str, object] = {}
    for column, wanted in {**(given or {}), **chosen}.items():
        values = [text_of(value) for value in as_list(wanted)] or [""]
        conditions[column] = values[0] if len(values) == 1 else values
    return conditions


def flags_of(options: Mapping[str, object]) -> list[str]:
    """The keywords of `read` as the words of a command."""
    words: list[str] = []
    for keyword, value in options.items():
        if keyword in _SWITCHES:
            words += filter(None, [_SWITCHES[keyword][not value]])
            continue
        flag = "--" + keyword.replace("_", "-")
        for text in _texts(value):
            # A value such as -99 would be taken for a flag.
            words += [f"{flag}={text}"] if text.startswith("-") else [flag, text]
    return words


def _texts(value: object) -> list[str]:
    if isinstance(value, Gamma):
        return [f"{value.mean:g},{value.sd:g}"]
    if isinstance(value, Mapping):
        return [f"{name}={text_of(item)}" for name, items in value.items() for item in as_list(items)]
    return [text_of(item) for item in as_list(value)]
