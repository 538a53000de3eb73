"""Zeros that stand for "no report", as on weekends and holidays.

A run of zeros is a silence if too many cases were due in it for it to be chance. Zeros in a small outbreak stay zeros.
"""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
from epiturn.arrays import Flags, Floats, Ints
from epiturn.series.counts import Counts
from epiturn.units import WEEK

# Zeros are a silence once this many cases were due; Poisson counts would give that 1 time in 400.
_CASES_DUE = 6.0
# Less evidence will do for zeros that repeat a recent silence.
_CASES_DUE_IN_RHYTHM = _CASES_DUE / 2
# More is needed at the end of the series, where no catch-up can confirm the silence.
_CASES_DUE_AT_END = 2 * _CASES_DUE
# Silences this many days apart or closer form a rhythm: a week, with a day to spare.
_RHYTHM_DAYS = 8

# The level, in cases a day, is a mean over two whole weeks, so that weekdays cannot tilt it.
_LEVEL_DAYS = 14
# That mean lags a falling curve, so it is capped at a multiple of the mean since the last few reports of any cases.
_LATEST_REPORTS = 4
_MOST_ABOVE_LATEST = 1.5

# In a large series, a few late entries may trickle in on a day without a report. Such a trace counts as a zero.
_TRACE_SHARE = 0.015
_LEAST_LEVEL_FOR_TRACES = 100

# Below these levels, zeros are taken as true. The first few days set no level, unless they are large.
_LEAST_LEVEL = 0.7
_LEAST_LEVEL_IN_FIRST_WEEK = 20
# Over a long run of zeros, a small outbreak may well have died out.
_LONG_RUN_DAYS = 14
_LEAST_LEVEL_FOR_LONG_RUN = 5
# That is likelier still if no report ever follows.
_LEAST_LEVEL_AT_END = 3
_LONG_RUN_DAYS_AT_END = 28
_LEAST_LEVEL_FOR_LONG_RUN_AT_END = 10

# A large series cannot vanish for a few days, so this share of its level is due even without a catch-up.
_LARGE_LEVEL = 20
_SHARE_ALWAYS_DUE = 0.25
# A downward revision hides any catch-up. From this level on, the zeros before it are a silence all the same.
_LEAST_LEVEL_BEFORE_REVISION = 10

# A catch-up after a week or more is at least this many times the median of the few reports that follow it.
_LEAST_CATCH_UP_FACTOR = 2
_REPORTS_COMPARED = 3
# Reports that stop do so at their usual level. An outbreak that dies down first falls to this share of it.
_DWINDLED_SHARE = 0.5

# A first report is like the catch-up that follows it if it is within this factor of its size.
_OPENING_FACTOR = 3


@dataclass(frozen=True)
class _Run:
    """A run of zeros: the reports from `first` up to `after`, which cover the days from `start` up to `stop`."""

    first: int
    after: int
    start: int
    stop: int
    level_before: float

    @property
    def days(self) -> int:
        return self.stop - self.start


@dataclass
class _Rhythm:
    """The latest chain of silences, each within about a week of the one before."""

    last_stop: float = -np.inf
    longest_days: int = 0

    def fits(self, run: _Run) -> bool:
        return self._reaches(run) and run.days <= self.longest_days

    def add(self, silence: _Run) -> None:
        if not self._reaches(silence):
            self.longest_days = 0
        self.longest_days = max(self.longest_days, silence.days)
        self.last_stop = silence.stop

    def _reaches(self, run: _Run) -> bool:
        return run.start - self.last_stop <= _RHYTHM_DAYS


def find_silences(reports: Counts) -> Flags:
    """For each report, whether it stands for "no report"."""
    silent = np.zeros(len(reports), dtype=bool)
    rhythm = _Rhythm()
    for run in _runs_of_zeros(reports):
        if _is_silence(run, reports, in_rhythm=rhythm.fits(run)):
            silent[run.first : run.after] = True
            rhythm.add(run)
    _mark_opening_silence(silent, reports.value)
    return silent


def merge_silences(reports: Counts, silent: Flags) -> Counts:
    """Join each silence to the report that follows it. A silence at the end becomes one report of its own."""
    ends_a_span = ~silent
    ends_a_span[-1] = True
    last = np.flatnonzero(ends_a_span)
    first = np.concatenate([[0], last[:-1] + 1])
    return Counts(reports.start[first], reports.stop[last], np.add.reduceat(reports.value, first))


def _runs_of_zeros(reports: Counts) -> list[_Run]:
    level = _level_before(reports)
    is_tiny = (reports.value > 0) & (reports.value < _TRACE_SHARE * level * reports.length)
    is_trace = is_tiny & (level >= _LEAST_LEVEL_FOR_TRACES)
    is_zero = (reports.value == 0) | is_trace

    # The changes alternate: into a run, and out of it.
    changes = np.flatnonzero(np.diff(is_zero, prepend=False, append=False))
    runs = []
    for first, after in changes.reshape(-1, 2).tolist():
        start = int(reports.start[first])
        stop = int(reports.stop[after - 1])
        runs.append(_Run(first, after, start, stop, level[first]))
    return runs


def _is_silence(run: _Run, reports: Counts, in_rhythm: bool) -> bool:
    if run.level_before < _least_level(run, reports):
        return False
    if run.after == len(reports):
        return in_rhythm or _is_silence_at_end(run)
    if reports.value[run.after] < 0 and run.level_before >= _LEAST_LEVEL_BEFORE_REVISION:
        return True
    if _is_lull(run, reports):
        return False
    enough = _CASES_DUE_IN_RHYTHM if in_rhythm else _CASES_DUE
    return _cases_due(run, reports) >= enough


def _is_lull(run: _Run, reports: Counts) -> bool:
    """Whether a small outbreak dwindled to a week or more of daily zeros, and came back without a catch-up."""
    if run.after - run.first < WEEK or run.level_before >= _LARGE_LEVEL:
        return False
    following = reports.value[run.after + 1 :][:_REPORTS_COMPARED]
    if len(following) < _REPORTS_COMPARED:
        return False
    has_dwindled = reports.value[run.first - 1] <= _DWINDLED_SHARE * run.level_before
    return bool(has_dwindled and reports.value[run.after] < _LEAST_CATCH_UP_FACTOR * np.median(following))


def _least_level(run: _Run, reports: Counts) -> float:
    if run.start - reports.start[0] < WEEK:
        return _LEAST_LEVEL_IN_FIRST_WEEK
    if run.days >= _LONG_RUN_DAYS:
        return _LEAST_LEVEL_FOR_LONG_RUN
    return _LEAST_LEVEL


def _is_silence_at_end(run: _Run) -> bool:
    is_long = run.days >= _LONG_RUN_DAYS_AT_END
    least_level = _LEAST_LEVEL_FOR_LONG_RUN_AT_END if is_long else _LEAST_LEVEL_AT_END
    cases_due = run.level_before * run.days
    return run.level_before >= least_level and cases_due >= _CASES_DUE_AT_END


def _cases_due(run: _Run, reports: Counts) -> float:
    """The cases expected in a run, at the lower of the level before it and the level that the next report implies."""
    days_to_catch_up = reports.stop[run.after] - run.start
    level_after = float(reports.value[run.after] / days_to_catch_up)
    if run.days < WEEK and run.level_before >= _LARGE_LEVEL:
        level_after = max(level_after, _SHARE_ALWAYS_DUE * run.level_before)
    return min(run.level_before, level_after) * run.days


def _mark_opening_silence(silent: Flags, values: Floats) -> None:
    """If the second report ends a silence and the first is of like size, the first ends one as long. In place."""
    with_cases = np.flatnonzero(values >= 1)
    if len(with_cases) < 2:
        return
    first, second = with_cases[:2]
    between = silent[first + 1 : second]
    is_of_like_size = values[first] > values[second] / _OPENING_FACTOR
    if len(between) and between.all() and is_of_like_size:
        silent[max(first - len(between), 0) : first] = True


def _level_before(reports: Counts) -> Floats:
    """The mean daily count over the fortnight before each report; less, if the last few reports were lower."""
    with_cases = np.flatnonzero(reports.value > 0)
    if not len(with_cases):
        return np.zeros(len(reports))
    fortnight = _daily_mean_since(reports, _first_of_fortnight(reports, with_cases))
    lately = _daily_mean_since(reports, _first_of_latest(reports, with_cases))
    return np.minimum(fortnight, _MOST_ABOVE_LATEST * lately)


def _first_of_fortnight(reports: Counts, with_cases: Ints) -> Ints:
    """For each report, the first of the reports in the fortnight before it."""
    first = np.searchsorted(reports.stop, reports.start - _LEVEL_DAYS, side="right")
    first = np.minimum(first, np.arange(len(reports)))

    # Reach back over the zeros before it, so that a weekly report counts for its whole week.
    previous = np.searchsorted(with_cases, first) - 1
    first_zero = with_cases[previous] + 1
    extended = np.maximum(first_zero, first - (WEEK - 1))
    return np.where(previous >= 0, extended, first)


def _first_of_latest(reports: Counts, with_cases: Ints) -> Ints:
    """For each report, the one that follows the `_LATEST_REPORTS`-th last report of any cases before it."""
    earlier_with_cases = np.searchsorted(with_cases, np.arange(len(reports)))
    oldest = earlier_with_cases - _LATEST_REPORTS
    after_oldest = with_cases[np.maximum(oldest, 0)] + 1
    return np.where(oldest >= 0, after_oldest, 0)


def _daily_mean_since(reports: Counts, first: Ints) -> Floats:
    """For each report `i`, the mean daily count of the reports from `first[i]` up to it. Revisions count as 0."""
    total_before = np.concatenate([[0.0], np.cumsum(np.maximum(reports.value, 0))])
    cases = total_before[:-1] - total_before[first]
    days = np.maximum(reports.start - reports.start[first], 1)
    return np.asarray(cases / days)
