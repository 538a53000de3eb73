"""Reading the milestones off a batch of a model's curves."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from epiturn.arrays import Flags, Floats
from epiturn.models.late_start import is_at_the_drop
from epiturn.models.peaks import Wave, is_rising, is_within_reach
from epiturn.models.withholding import OF_THE_ACTIVE_PEAK, OF_THE_PEAK, OF_THE_WHOLE_RUN
from epiturn.series.view import OutbreakView
from epiturn.targets.course import Course
from epiturn.targets.load import Load
from epiturn.targets.milestones import END_THRESHOLD, Answers, first_day

# Its multiples fill an interval more evenly than random numbers do, however many are taken.
_GOLDEN_RATIO = (1 + 5**0.5) / 2


@dataclass(frozen=True)
class ReplicateBatch:
    """Some replicates run forward. Every array has a row for each."""

    # The replicates that these are.
    rows: slice
    # "expected", "rt" and "active" on all days, and "counts" on the future days if they are drawn.
    series: dict[str, Floats]
    # By future day: whether the path has grown so far beyond the data that nothing can be read off it.
    unsupported: Flags

    @property
    def runaway(self) -> Flags:
        """Whether each path does so at all."""
        return self.unsupported[:, -1]


def read_off(
    batch: ReplicateBatch, series: OutbreakView, load: Load, fatality_ratio: float | None, follows_trend: bool
) -> Answers:
    """The milestones of each path after the fitted days `series`. Those that it does not reach are infinite."""
    today = series.days - 1
    cases = batch.series["expected"]
    active = batch.series["active"]
    course = Course.of_curves(cases)
    answers = {"highest_ahead": course.highest_after(today)} | load.answers(Course.of_curves(active), today)
    answers |= _rt_answers(batch.series["rt"], today)

    growing = answers["growing"] == 1
    wave = Wave.of(cases, growing, today, follows_trend)
    peak_day, answers["peak_height"] = wave.peak(cases)
    answers["peak_date"] = peak_day
    answers["active_peak_date"], answers["active_peak_height"] = wave.from_day(peak_day).peak(active)
    answers |= _totals(cases, peak_day, series, fatality_ratio)

    # A curve that is low has not ended before its peak, nor while it is still rising.
    end_day = np.maximum(course.stays_below(END_THRESHOLD), peak_day + 1)
    end_day[is_rising(cases[:, -1], cases[:, -2])] = np.inf
    answers["end_date"] = end_day
    # Dates are positions from the first day fitted, so the end's is also the duration.
    answers["duration"] = end_day.copy()

    wave_runs_away = today + 1 + first_day(batch.unsupported) <= wave.last
    _set_infinite(answers, (*OF_THE_PEAK, *OF_THE_ACTIVE_PEAK), wave_runs_away)
    _set_infinite(answers, OF_THE_WHOLE_RUN, batch.runaway)
    # A replicate of very few cases can be far off even on the days that were fitted.
    is_near = is_within_reach(cases[:, : series.days], series.counts("cases").daily.max())
    is_far_off = np.asarray(~is_near.all(axis=1))
    _set_infinite(answers, ("peak_height", "active_peak_height", "curve_total"), is_far_off)
    # A curve that is highest today, and still growing, is at its peak and not past it.
    last_day_passed = np.where(growing, today - 1, today)
    answers["peak_passed"] = (answers["peak_date"] <= last_day_passed).astype(float)
    return answers


def blur_peak_dates(answers: Answers, series: OutbreakView, first_cases_leave: Floats, last_day: int) -> None:
    """Spreads the replicates' peak dates over the days that the data cannot tell apart.

    A weekly count says nothing of its days, and a peak at the model's drop could have been on any day near it.
    No date crosses today, so the chance that the peak has passed still agrees with them.
    """
    span = np.full(len(first_cases_leave), np.median(series.counts("cases").length))
    at_the_drop = is_at_the_drop(answers["peak_date"], first_cases_leave)
    span[at_the_drop] = np.maximum(span, 2 * first_cases_leave)[at_the_drop]
    evenly_spread = (np.arange(len(span)) * _GOLDEN_RATIO + 0.5) % 1 - 0.5
    shifts = np.round(span * evenly_spread)

    today = series.days - 1
    for name in ("peak_date", "active_peak_date"):
        days = answers[name]
        is_past = days <= today
        earliest = np.where(is_past, 0, today + 1)
        latest = np.where(is_past, today, last_day)
        answers[name] = np.where(np.isfinite(days), np.clip(days + shifts, earliest, latest), days)
    for name in ("end_date", "duration"):
        answers[name] = np.maximum(answers[name], answers["peak_date"] + 1)


def _set_infinite(answers: Answers, names: tuple[str, ...], paths: Flags) -> None:
    for name in answers.keys() & set(names):
        answers[name][paths] = np.inf


def _rt_answers(rt: Floats, today: int) -> Answers:
    rt_now = rt[:, today].copy()
    return {
        "rt_now": rt_now,
        "growing": (rt_now > 1).astype(float),
        "rt_below_one_date": Course.of_curves(rt).stays_below(1),
    }


def _totals(cases: Floats, peak_day: Floats, series: OutbreakView, fatality_ratio: float | None) -> Answers:
    running_total = np.cumsum(cases, axis=1)
    # What was reported so far, and what the curve adds from tomorrow.
    total = series.total("cases") + cases[:, series.days :].sum(axis=1)

    has_peak = np.isfinite(peak_day)
    peak_position = np.where(has_peak, peak_day, 0).astype(int)
    by_peak = running_total[np.arange(len(cases)), peak_position] + series.total_before("cases")
    totals = {
        # A curve that lies above the reports could otherwise pass the total.
        "cases_by_peak": np.where(has_peak, np.minimum(by_peak, total), np.inf),
        "total": total,
        "curve_total": running_total[:, -1].copy(),
    }
    if fatality_ratio is not None:
        totals["deaths"] = fatality_ratio * total
    return totals
