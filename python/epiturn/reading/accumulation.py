"""Whether a column holds running totals or new counts, and turning the first into the second."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple, TypeAlias

import numpy as np

from epiturn.arrays import Floats
from epiturn.reading import vocabulary
from epiturn.reading.advice import Undecided
from epiturn.units import WEEK

# A row for each series and a column for each report day, with NaN where nothing was reported.
Matrix: TypeAlias = Floats

# A few hundred series tell as much about a file as all of them would.
_SERIES_EXAMINED = 400

# Totals stand still on days without a report. New counts of this size almost never repeat exactly.
_LEAST_TELLING_REPEAT = 20
# Fewer such repeats could be chance.
_LEAST_REPEATS = 5
# New counts fall about as often as they rise.
_RISES_PER_FALL_IN_TOTALS = 2

# A total falls only when it is corrected, which is rare and takes off little. One fall proves nothing.
_LEAST_TELLING_FALLS = 2
_SHARE_OF_FALLS_IN_NEW_COUNTS = 0.25
# A plunge is a fall to under this share of the previous value, which is too deep for an ordinary correction.
_PLUNGE_DEPTH = 0.7
_SHARE_OF_PLUNGES_IN_NEW_COUNTS = 0.04

# New counts do not rise for two months with as few dips as this. In a shorter series, more dips mean new counts.
_LONG_RUN_STEPS = 60
_LONG_RUN_CHANGES = 50
_SHARE_OF_FALLS_IN_TOTALS = 0.1
_LEAST_FALLS_IN_SHORT_RUN = 3

# Three weeks with next to no fall are enough, if the rises look like counts as well.
_SHORT_RUN_STEPS = 21
_SHARE_OF_FALLS_IN_SHORT_TOTALS = 0.01
# Third differences take away a smooth curve and leave the noise. Rounding alone can make one as large as 4.
_ORDER_OF_DIFFERENCES = 3
_ROUNDING_NOISE = 4
# Rises have shrunk when their last week is under this share of their highest week.
_SHRUNK_SHARE = 0.6
# The new counts of one series may grow without a dip, but hardly those of this many.
_MANY_SERIES = 5

# This many rises without one dip are no ordinary run of new counts.
_SUSPICIOUS_RISES = 15


def sample_of_series(values: Matrix) -> Matrix:
    """Evenly spaced rows, enough to judge the whole file by."""
    stride = max(1, len(values) // _SERIES_EXAMINED)
    return values[::stride]


def sum_of_rows(rows: Matrix) -> Floats:
    """The sum of what was reported on each day; NaN on a day when nothing was."""
    nothing_reported = np.isnan(rows).all(axis=0)
    return np.where(nothing_reported, np.nan, np.nansum(rows, axis=0))


def previous_report(values: Matrix) -> Matrix:
    """For each cell, the last value reported before it in its row; NaN before the first."""
    before = np.full_like(values, np.nan)
    missing = np.isnan(values)
    if missing.any():
        reported_columns = np.where(missing, 0, np.arange(values.shape[1]))
        latest_reported = np.maximum.accumulate(reported_columns, axis=1)
        values = np.take_along_axis(values, latest_reported, axis=1)
    before[:, 1:] = values[:, :-1]
    return before


def to_new_counts(totals: Matrix) -> Matrix:
    """The rise since the previous report. A first report counts in full."""
    # The matrix can be most of the memory in use, so both ways subtract into an array that they already have.
    if not np.isnan(totals).any():
        counts = np.empty(totals.shape)
        counts[:, 0] = totals[:, 0]
        np.subtract(totals[:, 1:], totals[:, :-1], out=counts[:, 1:])
        return counts
    before = previous_report(totals)
    before[np.isnan(before)] = 0.0
    return np.subtract(totals, before, out=before)


@dataclass(frozen=True)
class _Movements:
    """How often the values move in each way from one report to the next, over all the series."""

    rises: int
    falls: int
    plunges: int
    repeats: int
    # The steps from one report to the next in the series that has most.
    most_steps: int

    @classmethod
    def between(cls, before: Matrix, after: Matrix) -> _Movements:
        change = after - before
        fell = change < 0
        steps = (~np.isnan(change)).sum(axis=1)
        return cls(
            rises=int((change > 0).sum()),
            falls=int(fell.sum()),
            plunges=int((fell & (after < _PLUNGE_DEPTH * before)).sum()),
            repeats=int(((change == 0) & (after >= _LEAST_TELLING_REPEAT)).sum()),
            most_steps=int(steps.max(initial=0)),
        )

    @property
    def changes(self) -> int:
        return self.rises + self.falls

    def rises_or_stands_still(self) -> bool:
        mostly_rises = self.rises > _RISES_PER_FALL_IN_TOTALS * self.falls
        return mostly_rises and self.repeats >= max(_LEAST_REPEATS, self.falls)

    def mostly_rises(self) -> bool:
        return self.rises >= _SUSPICIOUS_RISES and self.falls <= _SHARE_OF_FALLS_IN_NEW_COUNTS * self.changes

    def falls_often_or_far(self) -> bool:
        if self.falls > 0 and self.falls >= self.rises:
            return True
        often = self.falls > _SHARE_OF_FALLS_IN_NEW_COUNTS * self.changes
        far = self.plunges > max(1, _SHARE_OF_PLUNGES_IN_NEW_COUNTS * self.changes)
        return self.falls >= _LEAST_TELLING_FALLS and (often or far)

    def rises_for_months(self) -> bool:
        is_long = self.most_steps >= _LONG_RUN_STEPS and self.changes >= _LONG_RUN_CHANGES
        return is_long and self.falls <= _SHARE_OF_FALLS_IN_TOTALS * self.changes

    def falls_now_and_then(self) -> bool:
        return self.falls >= _LEAST_FALLS_IN_SHORT_RUN and self.falls >= _SHARE_OF_FALLS_IN_TOTALS * self.changes

    def rises_for_weeks(self) -> bool:
        return self.most_steps >= _SHORT_RUN_STEPS and self.falls <= _SHARE_OF_FALLS_IN_SHORT_TOTALS * self.changes


def looks_cumulative(values: Matrix, beside_totals: bool = False) -> bool | None:
    """What the numbers say, over all the file's series; None where they could be either.

    `beside_totals` says that the file's cases are running totals. Then a few plunges may be wrong entries.
    """
    values = sample_of_series(values)
    if (values < 0).any():
        return False

    # The surest signs come first.
    before = previous_report(values)
    movements = _Movements.between(before, values)
    if movements.rises_or_stands_still():
        return True
    may_be_mistyped = beside_totals and movements.mostly_rises()
    if movements.falls_often_or_far():
        return None if may_be_mistyped else False
    if movements.rises_for_months():
        return True
    if movements.falls_now_and_then():
        return None if may_be_mistyped else False
    if movements.rises_for_weeks() and _rises_like_totals(values - before):
        return True
    return None


def _rises_like_totals(change: Matrix) -> bool:
    """Whether the rises are as ragged as counts are, and either have shrunk or go on in many series.

    New counts like that would dip at times. A smooth curve, simulated or averaged, proves nothing.
    """
    rises = np.nansum(change, axis=0)[1:]
    noise = np.abs(np.diff(rises, _ORDER_OF_DIFFERENCES)).mean()
    poisson_noise = np.sqrt(np.abs(rises)).mean()
    ragged = noise > max(_ROUNDING_NOISE, poisson_noise)

    last_week = rises[-WEEK:].sum()
    highest_week = np.convolve(rises, np.ones(WEEK)).max()
    shrunk = last_week < _SHRUNK_SHARE * highest_week

    rising_series = (np.nansum(change, axis=1) > 0).sum()
    return bool(ragged and (shrunk or rising_series >= _MANY_SERIES))


class Column(NamedTuple):
    """One measure's values, with what is said about them.

    Attributes
    ----------
    name
        That of the column. Where the values have no column of their own it is `origin`, the file's name.
    descriptions
        The labels that say what the rows hold, such as "wk inc flu hosp".
    """

    values: Matrix
    name: str
    origin: str
    descriptions: Sequence[str]
    is_weekly: bool


def is_cumulative(column: Column, cases_are_cumulative: bool | None) -> tuple[bool, str]:
    """The decision, and its reason in words that can follow "because"."""
    values, name, origin, descriptions, _ = column
    by_values = looks_cumulative(values, beside_totals=bool(cases_are_cumulative))
    is_column = name != origin

    if is_column and vocabulary.mentions(name, "cumulative"):
        if by_values is False:
            raise _unsettled(origin, name, "is named like a running total but often falls", likely=False)
        return True, "its name says so"

    if is_column and vocabulary.mentions(name, "daily"):
        if by_values:
            return False, "its name says so, though it hardly falls (if it holds running totals, pass cumulative=True)"
        return False, "its name says so"

    for description in descriptions:
        if vocabulary.mentions(description, "cumulative") and by_values is not False:
            return True, f"its rows are labelled {description!r}"
        if vocabulary.mentions(description, "daily", "event") and not by_values:
            return False, f"its rows are labelled {description!r}"

    if by_values is None:
        return _decide_by_weaker_signs(column, cases_are_cumulative)
    if by_values:
        return True, "it almost never falls"
    return False, "it rises and falls"


def _decide_by_weaker_signs(column: Column, cases_are_cumulative: bool | None) -> tuple[bool, str]:
    """For a column that neither its name nor its values settle."""
    values, name, origin, _, is_weekly = column
    if cases_are_cumulative:
        return True, "the cases are"

    change = values - previous_report(values)
    could_be_new_counts = (change < 0).any() or (change > 0).sum() < _SUSPICIOUS_RISES
    if cases_are_cumulative is False and could_be_new_counts:
        return False, "the cases are"
    # A week's "total influenza admissions" are a total over ages, and rise for months on end.
    is_total_of_a_week = is_weekly and vocabulary.mentions(name, "topic", "other_disease", "event", "tests")
    if (vocabulary.mentions(name, "total") and not is_total_of_a_week) or vocabulary.mentions(origin, "cumulative"):
        return True, "it is called so and hardly falls"
    if not (np.abs(change) > 0).any():
        return False, "it never changes"
    raise _unsettled(origin, name, "rarely or never falls", likely=True)


def _unsettled(origin: str, name: str, problem: str, likely: bool) -> Undecided:
    return Undecided(
        f"{origin}: {name!r} {problem}, so it could be running totals or new counts. "
        "Pass cumulative=True or cumulative=False (--cumulative or --daily).",
        cumulative=likely,
    )
