"""The keywords of `read` as the words of a command, for a shell or a weekly job."""

from __future__ import annotations

import shlex
from collections.abc import Mapping, Sequence

from epiturn.distributions import Gamma
from epiturn.reading.formats.addresses import Address
from epiturn.reading.options import as_list
from epiturn.reading.table import text_of

# The flags for True and for False.
_SWITCHES = {
    "cumulative": ("--cumulative", "--daily"),
    "dayfirst": ("--dayfirst", "--monthfirst"),
    "linelist": ("--linelist", None),
    "repair": ("--repair", "--no-repair"),
    "nowcast": ("--nowcast", "--no-nowcast"),
    "all_regions": ("--all-regions", None),
}


def command_line(command: str, files: Sequence[str], options: Mapping[str, object]) -> str:
    """An address is shown without its query and password, which may be keys."""
    words = ["epiturn", command, *(str(Address(file)) if "://" in file else file for file in files)]
    for keyword, value in options.items():
        if keyword in _SWITCHES:
            words += filter(None, [_SWITCHES[keyword][not value]])
            continue
        flag = "--" + keyword.replace("_", "-")
        for text in _texts(value):
            # A value such as -99 would be taken for a flag.
            words += [f"{flag}={text}"] if text.startswith("-") else [flag, text]
    return shlex.join(words)


def _texts(value: object) -> list[str]:
    if isinstance(value, Gamma):
        return [f"{value.mean:g},{value.sd:g}"]
    if isinstance(value, Mapping):
        return [f"{name}={text_of(item)}" for name, items in value.items() for item in as_list(items)]
    return [text_of(item) for item in as_list(value)]
