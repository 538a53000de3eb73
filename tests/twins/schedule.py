"""The twin of the Rust core's habits of publishing, and of the reports that it draws by them."""

from __future__ import annotations

import numpy as np
from epiturn.arrays import Flags, Floats, Ints
from epiturn.forecasting.reporting import Reporting
from epiturn.forecasting.specification import Specification
from epiturn.series.view import OutbreakView

from twins.curve import HABIT_DAYS, faded_sums

# The rows of a file keep a schedule if its last few are at least this many days apart, as weeks and months are.
_LEAST_PERIOD = 7
_SCHEDULE_ROWS = 13
# Months differ in length by up to this share, and so may the gaps of any schedule.
_PERIOD_TOLERANCE = 0.12

# The days of reporting change abruptly, so past weeks fade faster than in the weekday pattern.
_RHYTHM_FADE = 0.6
# Where reports are far apart, the rhythm is still judged on this many.
_LEAST_RHYTHM_REPORTS = 4
# A weekday with less than this share of the highest chance never has one.
_NEVER_SHARE = 0.15
# After a longer silence, what went unreported is not expected to be made up for.
_LONGEST_CATCH_UP = 28
# The reports of the last fortnight show how long a report is now.
_RECENT_DAYS = 14

# A lapse is a gap more than two days longer than the rhythm's usual longest. In JHU's countries in 2020 and 2021,
# the lapses in four weeks were these many: for any country, for each share of days without a report, and
# for each lapse in the half year before. They lasted five days beyond the usual gap, on average.
_LAPSES_OF_ANY = 0.01
_LAPSES_IF_SPARSE = 0.3
_LAPSES_PER_PAST_LAPSE = 0.15
_LAPSE_DAYS = 5
_LAPSE_MEMORY_DAYS = 182
_GAP_SLACK = 2
# Past lapses say nothing of a country that has since reported every day. They count fully from this share missed.
_SHARE_MISSED_THAT_COUNTS = 0.125


def habits(series: OutbreakView, measure: str) -> Reporting:
    row_stops = np.flatnonzero(~np.isnan(series.reported(measure))) + 1
    rows_end = int(row_stops[-1])
    period = _period(row_stops[-_SCHEDULE_ROWS:])
    if period is not None:
        unreported_from = _first_unreported_on_schedule(series, measure, rows_end, period)
        return Reporting(period, np.ones(7), 0.0, unreported_from, rows_end)
    counts = series.counts(measure)
    longest = int(counts.length[counts.stop > counts.end - _RECENT_DAYS].max())
    stops = _report_stops(series, measure)
    chance = _chance_of_report(stops, int(counts.start[0]), longest)
    unreported_from = _first_unreported(series, measure, int(stops[-1]), longest)
    return Reporting(None, chance, _lapse_chance(stops, chance), unreported_from, rows_end)


def publish(wanted: Specification, days: Floats, generator: np.random.Generator) -> Floats:
    """By draw and day forecast: the `days` drawn, each held back until a day with a report."""
    days_waiting = wanted.forecast[0] - wanted.unreported_from
    due = np.cumsum(days[:, wanted.unreported_from :], axis=1)[:, days_waiting:]
    published_total = np.maximum.accumulate(np.where(_report_days(wanted, generator), due, 0.0), axis=1)
    return np.diff(published_total, axis=1, prepend=0.0)


def _report_days(wanted: Specification, generator: np.random.Generator) -> Flags:
    """By draw and day, or by day alone where all draws are alike."""
    positions = np.arange(*wanted.forecast)
    if wanted.period is not None:
        days_covered = positions + 1 - wanted.unreported_from
        reports_made = np.maximum(np.rint(days_covered / wanted.period), 1)
        return np.asarray(days_covered == np.rint(reports_made * wanted.period))
    shape = (wanted.draws, len(positions))
    is_due = wanted.chance[(wanted.first_weekday + positions) % 7] > generator.random(shape)
    draw, day = np.nonzero(generator.random(shape) < wanted.lapse_chance)
    # A lapse must outlast the usual gap to be one.
    usual_gap = 1 / max(wanted.chance.mean(), 1 / 7)
    resumes_on = np.zeros(shape)
    resumes_on[draw, day] = day + usual_gap + generator.geometric(1 / _LAPSE_DAYS, len(day)) - 1
    return np.asarray(is_due & (np.arange(shape[1]) >= np.maximum.accumulate(resumes_on, axis=1)))


def _period(row_stops: Ints) -> float | None:
    """The days between rows, if they keep a schedule. A row that is missing leaves a multiple of it."""
    gaps = np.diff(row_stops)
    if not len(gaps) or gaps.min() < _LEAST_PERIOD:
        return None
    periods = np.rint(gaps / gaps.min())
    period = float(gaps.sum() / periods.sum())
    keeps_schedule = np.abs(gaps - periods * period).max() <= _PERIOD_TOLERANCE * period
    return period if keeps_schedule else None


def _first_unreported_on_schedule(series: OutbreakView, measure: str, last_stop: int, period: float) -> int:
    """A running total makes up for rows that are missing. A table of new counts does not."""
    silence = series.days - last_stop
    if measure in series.cumulative and silence <= _LONGEST_CATCH_UP:
        return last_stop
    return last_stop + int(silence // period * period)


def _report_stops(series: OutbreakView, measure: str) -> Ints:
    """The position after each report that was made, usable or not. Zeros that stand for "not yet" are none."""
    repaired = series.repaired(measure)
    stops = repaired.reports.stop
    return stops[:-1] if repaired.set_aside[-1] == "not_yet_reported" else stops


def _chance_of_report(report_stops: Ints, first: int, longest_report: int) -> Floats:
    """By weekday, judged from position `first` up to the last report."""
    stop = int(report_stops[-1])
    has_report = np.zeros(stop)
    has_report[report_stops[report_stops > 0] - 1] = 1
    days_judged = max(HABIT_DAYS, _LEAST_RHYTHM_REPORTS * longest_report)
    has_report = has_report[first:][-days_judged:]

    occasions = faded_sums(np.ones(len(has_report)), stop, _RHYTHM_FADE)
    reports = faded_sums(has_report, stop, _RHYTHM_FADE)
    # A weekday that has not come round yet gets the chance of any day.
    chance = np.full(7, has_report.mean())
    np.divide(reports, occasions, out=chance, where=occasions > 0)

    never = chance < _NEVER_SHARE * chance.max()
    chance[never] = 0.0
    return chance


def _lapse_chance(report_stops: Ints, chance: Floats) -> float:
    gaps = np.diff(report_stops)
    age = report_stops[-1] - report_stops[1:]
    if not len(gaps):
        return 0.0
    usual_longest = np.quantile(gaps[age < HABIT_DAYS], 0.85, method="lower")
    past_lapses = np.count_nonzero(gaps[age < _LAPSE_MEMORY_DAYS] > usual_longest + _GAP_SLACK)
    share_missed = 1 - chance.mean()
    from_past = _LAPSES_PER_PAST_LAPSE * past_lapses * min(share_missed / _SHARE_MISSED_THAT_COUNTS, 1)
    return float(min(_LAPSES_OF_ANY + _LAPSES_IF_SPARSE * share_missed + from_past, 1) / 28)


def _first_unreported(series: OutbreakView, measure: str, last_stop: int, longest_report: int) -> int:
    """The days since the last report will be in the next one, unless the silence has lasted too long."""
    silence = series.days - last_stop
    rows_just_end = np.isnan(series.reported(measure)[last_stop:]).all() and measure not in series.cumulative
    # New counts whose rows end early, against their rhythm, are late: they will come under their own dates.
    longest_silence = longest_report if rows_just_end else max(_LONGEST_CATCH_UP, 2 * longest_report) + 1
    return last_stop if silence < longest_silence else series.days
