"""The reporting schedule: on which days to come there will be a report, and which days each will cover."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from epiturn import _core
from epiturn.arrays import Floats, Ints
from epiturn.series.period import Periods, usual_gap_of
from epiturn.series.view import OutbreakView

# A running total that has been silent for longer, and for over two reports, is not expected to make up for it.
_LONGEST_CATCH_UP = 28


@dataclass(frozen=True, eq=False)
class DailySchedule:
    """For a series of days, on some of which nothing may be published.

    Attributes
    ----------
    chance
        The chance of a report, by position modulo 7.
    lapse_chance
        The chance on any day that reports stop for a while.
    unreported_from
        The position of the first day that the next report will cover.
    """

    chance: Floats
    lapse_chance: float
    unreported_from: int

    @classmethod
    def of(cls, series: OutbreakView, measure: str) -> DailySchedule:
        chance, lapse_chance, unreported_from = _core.reporting_schedule(
            series.counts(measure),
            _report_stops(series, measure),
            rows_end(series, measure),
            series.days,
            measure in series.cumulative,
        )
        return cls(np.array(chance), lapse_chance, unreported_from)


def days_covered(series: OutbreakView, measure: str, edges: Ints) -> Ints:
    """For a series of weeks or months: the edges of the days that the reports dated between these edges will cover."""
    stops = _report_stops(series, measure)
    last_stop = int(stops[-1])
    usual_gap = usual_gap_of(stops)
    periods_each = max(round(usual_gap / series.period.days), 1)
    due = Periods(series.period, last_stop, series.calendar).covering(last_stop, int(edges[-1]) + 1)[::periods_each]
    last_due = due[due.searchsorted(edges, side="right") - 1]

    # Late rows of new counts will come under their own dates, but a running total holds them in its next.
    makes_up = measure in series.cumulative and series.days - last_stop <= max(_LONGEST_CATCH_UP, 2 * usual_gap)
    return np.where(last_due <= series.days, last_stop, last_due) if makes_up else last_due


def rows_end(series: OutbreakView, measure: str) -> int:
    """The position after the last row, whatever it holds."""
    return int(np.flatnonzero(~np.isnan(series.reported(measure)))[-1]) + 1


def _report_stops(series: OutbreakView, measure: str) -> Ints:
    """The position after each report. Zeros that stand for "not yet" are no report."""
    repaired = series.repaired(measure)
    stops = repaired.reports.stop
    return stops[:-1] if repaired.reason_for(-1) == "not_yet_reported" else stops
