"""Which days a report covers, when some days have no report."""

from __future__ import annotations

import numpy as np
from epiturn.arrays import Flags, Floats, Ints
from epiturn.series.counts import Counts
from epiturn.series.repairs.gaps import RHYTHM_REPORTS
from numpy.lib.stride_tricks import sliding_window_view

# A report's usual span is the median over this many reports around it, which a few gaps cannot move.
_USUAL_SPAN_REPORTS = 7
# A span this many times the usual one holds a gap. Less is a report that came a day or two late.
_GAP_FACTOR = 1.5
# The daily level around a gap is a mean over this many reports, to quieten their noise.
_LEVEL_REPORTS = 5
# Where a report is expected to be smaller than this, some reports should be zero.
_SMALL_COUNT = 4


def without_lost_days(reports: Counts) -> tuple[Counts, Ints]:
    """The reports without the days whose counts were lost, and those days.

    A running total always makes up for a gap. New counts may or may not: the next report either includes the
    gap's cases or covers only its usual span. One source does the same every time, so its gaps are judged together.
    """
    no_days = np.zeros(0, np.int64)
    if len(reports) < RHYTHM_REPORTS:
        return reports, no_days

    usual_length = _usual_length(reports)
    after_gap = reports.length >= _GAP_FACTOR * usual_length
    if after_gap.all() or not after_gap.any():
        return reports, no_days
    if not _gaps_were_lost(reports, after_gap, usual_length):
        return reports, no_days
    return _without_gaps(reports, after_gap, usual_length)


def over_usual_spans(reports: Counts) -> tuple[Counts, Ints]:
    """For values that never make up for a gap: each report over no more than its usual span, and the days left."""
    if len(reports) == 0:
        return reports, np.zeros(0, np.int64)
    usual_length = _usual_length(reports)
    return _without_gaps(reports, reports.length >= _GAP_FACTOR * usual_length, usual_length)


def _without_gaps(reports: Counts, after_gap: Flags, usual_length: Ints) -> tuple[Counts, Ints]:
    start = np.where(after_gap, reports.stop - usual_length, reports.start)
    gaps = [np.arange(reports.start[report], start[report]) for report in np.flatnonzero(after_gap)]
    return Counts(start, reports.stop, reports.value), np.concatenate([np.zeros(0, np.int64), *gaps])


def _usual_length(reports: Counts) -> Ints:
    padded = np.pad(reports.length, _USUAL_SPAN_REPORTS // 2, mode="reflect")
    windows = sliding_window_view(padded, _USUAL_SPAN_REPORTS)
    usual = np.asarray(np.median(windows, axis=1), dtype=np.int64)
    if len(reports) >= _USUAL_SPAN_REPORTS:
        # A mirror would count the last gaps twice.
        usual[-(_USUAL_SPAN_REPORTS // 2) :] = np.median(reports.length[-_USUAL_SPAN_REPORTS:])
    return usual


def _gaps_were_lost(reports: Counts, after_gap: Flags, usual_length: Ints) -> bool:
    """Whether the reports after gaps are nearer in size to their usual span than to their whole span."""
    level = _level_at_gaps(reports, after_gap)
    expected_if_made_up = level * reports.length[after_gap]
    expected_if_lost = level * usual_length[after_gap]

    # Small counts with no zero among them come from a file that leaves its zeros out.
    has_zeros = (reports.value == 0).any()
    if not has_zeros and np.median(expected_if_lost) < _SMALL_COUNT:
        return False

    observed = np.maximum(reports.value[after_gap], 0)
    return _log_distance(observed, expected_if_lost) < _log_distance(observed, expected_if_made_up)


def _level_at_gaps(reports: Counts, after_gap: Flags) -> Floats:
    """The daily count at each report that follows a gap, interpolated from the other reports."""
    regular = reports.where(~after_gap)
    per_day = np.maximum(regular.value, 0) / regular.length
    padded = np.pad(per_day, _LEVEL_REPORTS // 2, mode="edge")
    moving_mean = np.convolve(padded, np.ones(_LEVEL_REPORTS) / _LEVEL_REPORTS, "valid")
    return np.asarray(np.interp(reports.stop[after_gap], regular.stop, moving_mean))


def _log_distance(observed: Floats, expected: Floats) -> float:
    """The sum of absolute log ratios, with 1 added to both sides so that zeros have a log."""
    ratios = (observed + 1) / (expected + 1)
    return float(np.abs(np.log(ratios)).sum())
