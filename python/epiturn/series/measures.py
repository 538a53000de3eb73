"""What a series can measure, and on what scale."""

from typing import Literal, TypeAlias, get_args

MEASURES = ("cases", "deaths", "recovered")

# A count is of events in a period. A rate is a count per head, a share is a part of a whole (such as
# positive tests), and a level is a state on a day (such as occupied beds).
Scale: TypeAlias = Literal["count", "rate", "share", "level"]
SCALES: tuple[Scale, ...] = get_args(Scale)
# Counts and rates build up over the days of a report. Values on these scales hold on each of its days.
HELD_SCALES: tuple[Scale, ...] = ("share", "level")
# No share is larger, whether it is a percentage or a proportion.
LARGEST_SHARE = 100.0

# The event that dates a row, where that is known to come before its report.
DatedBy: TypeAlias = Literal["onset", "specimen"]


def measure_of(target: str) -> str:
    """The measure that a forecast's target comes from. Active cases come from cases."""
    return "deaths" if target == "deaths" else "cases"
