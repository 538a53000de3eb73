"""Sums of series that did not all report for as long. Such a sum steps up or down where one joins or leaves."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from epiturn.arrays import Flags
from epiturn.names import listing
from epiturn.reading.adding import are_kinds
from epiturn.reading.series_table import SeriesTable
from epiturn.series.calendar import Calendar, show
from epiturn.series.findings import Finding

# A series joins in full flow if its first reports are this share of the sum, and this many cases each. A place
# that is first listed with its first few cases had none before, and leaves the sum sound.
_REPORTS_COMPARED = 4
_LEAST_SHARE = 0.2
_LEAST_CASES = 10


class CommonHistory(NamedTuple):
    """Which of the panel's days the sum is given for, and what to say of it."""

    is_kept: Flags | None = None
    findings: tuple[Finding, ...] = ()


def common_history(panel: SeriesTable, series: list[int]) -> CommonHistory:
    """Different diseases are added only while all report. Places are added throughout, with a finding."""
    if len(series) == 1 or panel.has_true_zeros or any(panel.cumulative.values()):
        return CommonHistory()
    reporting = [member for member in series if not np.isnan(panel.first_matrix[member]).all()]
    values = panel.first_matrix[reporting]
    is_known = ~np.isnan(values)
    is_running = (
        np.logical_or.accumulate(is_known, axis=1) & np.logical_or.accumulate(is_known[:, ::-1], axis=1)[:, ::-1]
    )
    (days_of_sum,) = np.nonzero(is_known.any(axis=0))
    (shorter,) = np.nonzero((~is_running[:, days_of_sum]).sum(axis=1) >= _REPORTS_COMPARED)
    if not len(shorter):
        return CommonHistory()

    levels = [level for level in panel.levels if len({level.labels[member] for member in reporting}) > 1]
    names = [", ".join(level.labels[member] for level in levels) for member in reporting]
    measure = next(iter(panel.values))
    in_common = np.asarray(is_running.all(axis=0))
    if in_common.any() and any(
        are_kinds(level.name, [level.labels[member] for member in reporting]) for level in levels
    ):
        first, last = (show(Calendar(0, panel.dated).label(day)) for day in panel.days[in_common][[0, -1]])
        message = (
            f"{listing(names[row] for row in shorter)} reported for less long, so the sum runs from {first} to {last}."
        )
        return CommonHistory(in_common, (Finding("unequal_histories", message, measure),))

    stepping = [names[row] for row in shorter.tolist() if _makes_a_step(values[:, days_of_sum], row)]
    if not stepping:
        return CommonHistory()
    message = f"{listing(stepping)} reported for only a part of the time, so earlier and later sums do not compare."
    return CommonHistory(None, (Finding("unequal_histories", message, measure),))


def _makes_a_step(values: np.ndarray, row: int) -> bool:
    (reported,) = np.nonzero(~np.isnan(values[row]))
    joins = reported[:_REPORTS_COMPARED] if reported[0] >= _REPORTS_COMPARED else reported[:0]
    leaves = reported[-_REPORTS_COMPARED:] if reported[-1] < values.shape[1] - _REPORTS_COMPARED else reported[:0]
    return any(
        len(days)
        and values[row, days].min() >= max(_LEAST_CASES, _LEAST_SHARE * np.nansum(values[:, days]) / len(days))
        for days in (joins, leaves)
    )
