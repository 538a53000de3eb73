"""The one look of all charts."""

from __future__ import annotations

from dataclasses import dataclass

INK = "#15273a"
BLUE = "#0b69b0"
AMBER = "#c77400"
GREEN = "#1a7a5a"
RED = "#b3261e"
PURPLE = "#a4508b"
SLATE = "#6f7f90"
GREY = "#9aa8b7"

# Lines of equal standing differ in colour and in dashes, so that they can be told apart in print. None is blue,
# which is the forecast's. These make twenty pairs.
_COLOURS = (AMBER, GREEN, PURPLE, RED, SLATE)
_DASHES = ((5, 4), (9, 4, 1, 4), (1, 4), (12, 5))


@dataclass(frozen=True)
class Pen:
    """The `width` of a line or a dot, and the lengths of dashes and gaps, are in pixels."""

    colour: str
    width: float = 1.75
    dashes: tuple[int, ...] = ()
    opacity: float = 1


def numbered(number: int) -> Pen:
    return Pen(_COLOURS[number % len(_COLOURS)], dashes=_DASHES[number % len(_DASHES)])


def band_of(pen: Pen) -> Pen:
    return Pen(pen.colour, opacity=0.13)


def dots_of(pen: Pen, width: float = 8) -> Pen:
    return Pen(pen.colour, width)


PAST = Pen(INK, 2.75)
REPORT = Pen(GREY, 4.5)
FORECAST = Pen(BLUE, 2.75)
INNER_BAND = Pen(BLUE, opacity=0.24)
OUTER_WHISKER = Pen(BLUE, 7, opacity=0.22)
INNER_WHISKER = Pen(BLUE, 7, opacity=0.5)
TO_COME = Pen("#bcd8ee")
ALERT = Pen(RED)
GUIDE = Pen(GREY, 1.25, (5, 4))
# The last season, the one before, and all that are older.
SEASONS = (Pen(AMBER), Pen(SLATE, dashes=(5, 4)), Pen("#bcc6d1", 1.25))
