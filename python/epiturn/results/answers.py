"""A forecast's milestones, as a pure function of the past and the sample paths."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

from epiturn.arrays import Floats
from epiturn.notes import Reason
from epiturn.reproduction.curve import RtCurve
from epiturn.results.question import Question
from epiturn.series.curve import Curve
from epiturn.series.period import Period
from epiturn.targets.course import Course
from epiturn.targets.growth import growth
from epiturn.targets.milestones import ABOUT_A_WAVE, END_THRESHOLD, Answers, Summary
from epiturn.targets.sample_paths import SamplePaths
from epiturn.targets.season import SeasonCourse
from epiturn.targets.wave import daily_course, days_in_value, first_day_of_wave, period_course, reason_for_no_wave
from epiturn.units import WEEK

# These of a season that the user gave are milestones too.
_OF_A_GIVEN_SEASON = (
    "season_peak_date",
    "season_peak_height",
    "season_total",
    "last_season_peak_height",
    "last_season_exceeded",
)


@dataclass(frozen=True, eq=False)
class Evidence:
    """Each measure's paths; the curve and the season of the one asked about; and Rt, which is of `rt_measure`."""

    paths: Mapping[str, SamplePaths]
    curve: Curve
    rt: RtCurve
    rt_measure: str
    season: SeasonCourse | None


def summary_of(evidence: Evidence, question: Question) -> Summary:
    paths = evidence.paths[question.measure]
    stop = paths.series.days + question.days

    answers, withheld = growth(evidence.paths[evidence.rt_measure], evidence.rt)
    answers |= _wave(evidence, question, stop)
    if reason := reason_for_no_wave(paths, evidence.curve, answers["peak_height"]):
        withheld |= dict.fromkeys(ABOUT_A_WAVE, reason)
    if paths.counted:
        answers["total"] = paths.total_by(stop)
        if "deaths" in evidence.paths:
            answers["deaths"] = evidence.paths["deaths"].total_by(stop)

    asked_for = {} if question.threshold is None else _threshold(paths, question.threshold, stop)
    if evidence.season is not None and evidence.season.season.is_given:
        season = evidence.season.summary
        asked_for |= {name: season.answers[name] for name in _OF_A_GIVEN_SEASON if name in season.answers}
        withheld |= {name: reason for name, reason in season.withheld.items() if name in asked_for}
    if not evidence.curve.has_scale:
        withheld |= dict.fromkeys(asked_for, Reason.NO_SCALE)
    return Summary(paths.series.calendar, answers | asked_for, withheld)


def _wave(evidence: Evidence, question: Question, stop: int) -> Answers:
    """The peak and the end of the current wave, and the active cases that it brings. Heights are by the day."""
    paths = evidence.paths[question.measure]
    season = evidence.season
    if season is not None and is_under_way(season):
        # A season has one peak, so a lull within it or the quiet weeks before it make no wave of their own.
        first = max(int(season.edges[0]), 0)
        period = season.period
        course = period_course(paths, season.periods, first, stop)
        peak_date, peak_height = season.peak
        peak_date = np.where(peak_date <= course.days[-1], peak_date, np.inf)
    else:
        # Growing cases do not yet make a new wave of deaths.
        first = first_day_of_wave(evidence.curve, evidence.rt if evidence.rt_measure == paths.measure else None)
        period = paths.series.period
        if period is Period.DAY:
            course = daily_course(paths, first, stop)
        else:
            course = period_course(paths, paths.summary_periods(paths.end), first, stop)
        peak_date, peak_height = course.peak()
        peak_date = course.censored(peak_date)

    days_each = days_in_value(paths, period)
    answers = {
        "peak_passed": (peak_date <= paths.today).astype(float),
        "peak_date": peak_date,
        "peak_height": peak_height / days_each,
        "highest_ahead": course.highest_after(paths.today) / days_each,
    }
    if paths.counted:
        # A path that stays low has still not ended before its peak.
        answers["end_date"] = np.maximum(course.stays_below(END_THRESHOLD * days_each), peak_date)
    if paths.counted and paths.measure == "cases":
        active = question.load.course(paths, min(first, paths.end - 1), stop)
        answers |= _active_peak(active, peak_date) | question.load.answers(active, paths.today)
    return answers


def is_under_way(season: SeasonCourse) -> bool:
    """Whether the season's peak is the one that `peak_date` tells of."""
    return season.season.first <= season.paths.today + 1 and not season.is_over and season.is_well_reported


def _active_peak(active: Course, peak_of_cases: Floats) -> Answers:
    day, height = active.peak(first=peak_of_cases)
    return {"active_peak_date": active.censored(day), "active_peak_height": height}


def _threshold(paths: SamplePaths, threshold: float, stop: int) -> Answers:
    """Of the weeks or months that end within the days forecast. Fewer than seven days of daily data have none."""
    first = paths.today + 1
    if paths.series.period is Period.DAY and stop - first < WEEK:
        return {}
    first_above = period_course(paths, paths.summary_periods(first), first, stop).first_above(threshold, since=first)
    return {"threshold_exceeded": np.isfinite(first_above).astype(float), "threshold_date": first_above}
