"""The twin of the Rust core's reporting schedule of a daily series."""

from __future__ import annotations

import numpy as np
from epiturn.arrays import Floats, Ints
from epiturn.series.schedule import DailySchedule
from epiturn.series.view import OutbreakView

from twins.curve import HABIT_DAYS, faded_sums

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

_LAPSES_IF_SPARSE = 0.3
_LAPSES_PER_PAST_LAPSE = 0.15
_LAPSE_MEMORY_DAYS = 182
_GAP_SLACK = 2
# Past lapses say nothing of a country that has since reported every day. They count fully from this share missed.
_SHARE_MISSED_THAT_COUNTS = 0.125


def schedule(series: OutbreakView, measure: str) -> DailySchedule:
    counts = series.counts(measure)
    longest = int(counts.length[counts.stop > counts.end - _RECENT_DAYS].max())
    stops = _report_stops(series, measure)
    chance = _chance_of_report(stops, int(counts.start[0]), longest)
    unreported_from = _first_unreported(series, measure, int(stops[-1]), longest)
    return DailySchedule(chance, _lapse_chance(stops, chance), unreported_from)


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
    return float(min(_LAPSES_IF_SPARSE * share_missed + from_past, 1) / 28)


def _first_unreported(series: OutbreakView, measure: str, last_stop: int, longest_report: int) -> int:
    """The days since the last report will be in the next one, unless the silence has lasted too long."""
    silence = series.days - last_stop
    rows_just_end = np.isnan(series.reported(measure)[last_stop:]).all() and measure not in series.cumulative
    # New counts whose rows end early, against their rhythm, are late: they will come under their own dates.
    longest_silence = longest_report if rows_just_end else max(_LONGEST_CATCH_UP, 2 * longest_report) + 1
    return last_stop if silence < longest_silence else series.days
