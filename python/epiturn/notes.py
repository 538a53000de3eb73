"""Reasons and notes that code can tell apart without reading their words."""

from __future__ import annotations

from collections.abc import Iterable
from enum import Enum, StrEnum, auto


class Reason(StrEnum):
    """Why an answer is withheld. Each is worded here, and compared by identity."""

    NO_PEAK = "no peak can be projected"
    NO_WAVE = "the counts are too few to make a wave"
    NO_SCALE = "the values have only been zero, so nothing shows how high they might go"
    LONG_SILENCE = "there has been no usable report for too long"
    TOO_FEW = "too few recent cases to tell"
    TOO_FEW_YET = "too few of the recent cases have been reported yet to tell"
    MONTHLY = "monthly values cannot show how fast infections spread"
    TOO_FEW_REPORTS = "too much of the season has no report"
    NO_TURN = "no turning point in sight"
    ALREADY_FALLING = "no turning point in sight: the curve is already falling"
    NO_THRESHOLD = "no earlier season has a quiet stretch before its epidemic to set a threshold by"


class Topic(Enum):
    """What a note is about, for those who tell that in their own way."""

    NOWCAST = auto()
    INCOMPLETE = auto()


class Note(str):
    """A note's text, which is all that users see of it, with its topic."""

    topic: Topic

    def __new__(cls, text: str, topic: Topic) -> Note:
        note = super().__new__(cls, text)
        note.topic = topic
        return note

    def __reduce__(self) -> tuple[type[Note], tuple[str, Topic]]:
        return Note, (str(self), self.topic)


def about(topic: Topic, notes: Iterable[str]) -> list[str]:
    return [note for note in notes if isinstance(note, Note) and note.topic is topic]


def codes_of(notes: Iterable[str]) -> list[str]:
    """The topics, as the table of regions names them."""
    return [note.topic.name.lower() for note in notes if isinstance(note, Note)]


def not_about(topic: Topic, notes: Iterable[str]) -> list[str]:
    return [note for note in notes if not about(topic, [note])]
