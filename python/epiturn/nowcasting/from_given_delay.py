"""The nowcast of a single version of the data, from a reporting delay that the user gives."""

from __future__ import annotations

import numpy as np

from epiturn import _core
from epiturn.arrays import Floats, Ints
from epiturn.execution import core_errors
from epiturn.nowcasting.draws import Drawing, Expectation, NowcastDraws
from epiturn.nowcasting.grid import rows_back
from epiturn.series.given_delay import GivenDelay
from epiturn.series.period import rhythm_of
from epiturn.series.view import OutbreakView

# The level is followed over this many settled rows before the unsettled ones.
_SETTLED_ROWS = 70
# A row that is expected to be emptier than this says nothing of its size.
_LEAST_COMPLETENESS = 1e-6
# The core's limit on the relative error of a row's log completeness.
_LARGEST_DELAY_ERROR = 2.0
# Rates and shares have no natural grain, so theirs is at least this share of their usual level.
_LEAST_RELATIVE_GRAIN = 1e-4
_TINY = 1e-12


def nowcast_given_delay(
    series: OutbreakView, measure: str, max_delay: int | None, drawing: Drawing
) -> NowcastDraws | None:
    """None if every report has settled. The series must have a given delay."""
    given = series.given_delay
    assert given is not None
    if max_delay is not None:
        given = given.cut_at(max_delay)
    values = series.whole().published(measure)
    days = np.flatnonzero(~np.isnan(values))
    if len(days) == 0:
        return None
    step = rhythm_of(days)
    lags = rows_back(days, int(days[-1]), step)
    rows = min(int(lags[0]) + 1, int(len(given.reported_by) / step) + 1 + _SETTLED_ROWS)
    known = np.full(rows, np.nan)
    known[lags[lags < rows]] = values[days[lags < rows]]

    newest_age = given.today - series.whole().calendar.origin - int(days[-1])
    # A week that is still running is taken to have ended today.
    newest_age = max(newest_age, 0)
    ages = newest_age + np.rint(step * np.arange(rows)).astype(np.int64)
    spans = _spans(series, measure, int(days[-1]), step, rows)
    completeness = _completeness(given, ages, spans, stretch=1.0)
    unsettled_rows = int((completeness < 1).sum())
    positions = days - series.earlier_days
    is_recent = (lags < unsettled_rows) & (positions >= 0)
    if not is_recent.any():
        return None

    grain = least_grain(known, series.scale == "count")
    log_factor = -np.log(completeness)
    seen = np.where(completeness > _LEAST_COMPLETENESS, known, np.nan)
    oldest_first = np.column_stack([seen, log_factor, _delay_errors(given, ages, spans, log_factor)])[::-1]
    with core_errors():
        outlook = Expectation(*_core.nowcast_given_delay(oldest_first, step, grain)[:unsettled_rows].T)
    paths = drawing.final_values(series, measure, outlook, step, grain)

    lags = lags[is_recent]
    paths = np.maximum(paths[:, lags], known[lags])
    delays = np.arange(len(given.reported_by))
    return NowcastDraws(positions[is_recent], known[lags], completeness[lags], paths, delays, given.reported_by)


def least_grain(values: Floats, are_counts: bool) -> float:
    if are_counts:
        return 1.0
    known = np.abs(values[~np.isnan(values)])
    return max(_LEAST_RELATIVE_GRAIN * float(known.mean()), _TINY) if len(known) else _TINY


def _spans(series: OutbreakView, measure: str, last_day: int, step: float, rows: int) -> Ints:
    """The days that each row covers, the newest first. In daily data, a Monday's may hold the weekend too."""
    spans = np.full(rows, round(step))
    if step == 1:
        reports = series.whole().counts(measure)
        lags = last_day - (reports.start + reports.length - 1)
        is_followed = (lags >= 0) & (lags < rows)
        spans[lags[is_followed]] = reports.length[is_followed]
    return spans


def _completeness(given: GivenDelay, ages: Ints, spans: Ints, stretch: float) -> Floats:
    """Of rows that ended `ages` days ago, if delays are `stretch` times as long as given."""
    days_before_end = np.arange(spans.max())
    days_to_report = ages[:, None] + days_before_end + 1
    whole_days = np.arange(len(given.reported_by) + 1)
    by_day = np.interp(days_to_report / stretch, whole_days, np.append(0.0, given.reported_by))
    by_row = by_day.mean(axis=1, where=days_before_end < spans[:, None])
    return np.asarray(np.maximum(by_row, _LEAST_COMPLETENESS))


def _delay_errors(given: GivenDelay, ages: Ints, spans: Ints, log_factor: Floats) -> Floats:
    """The relative error of each row's log factor, from delays one standard deviation longer and shorter."""
    if_shorter = _completeness(given, ages, spans, np.exp(-given.uncertainty))
    if_longer = _completeness(given, ages, spans, np.exp(given.uncertainty))
    spread = np.log(if_shorter / if_longer) / 2
    errors = np.divide(spread, log_factor, out=np.zeros(len(ages)), where=log_factor > 0)
    return np.clip(errors, 0, _LARGEST_DELAY_ERROR)
