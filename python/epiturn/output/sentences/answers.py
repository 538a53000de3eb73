"""The shape of what is said of a forecast: the few answers that matter most, and then the rest."""

from __future__ import annotations

from dataclasses import dataclass

# As many as are taken in at a glance.
LEADING_ANSWERS = 3


@dataclass(frozen=True)
class Answer:
    """`figure` is the answer in a word or a number, for a reader who only glances; `text` is the whole of it."""

    topic: str
    figure: str
    text: str


@dataclass(frozen=True)
class KeyMessages:
    """`headline` is a sentence without its full stop. `lead` has at most `LEADING_ANSWERS`."""

    headline: str
    lead: list[Answer]
    more: list[str]
