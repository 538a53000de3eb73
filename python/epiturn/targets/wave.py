"""The current wave of a forecast: when it began, its course, and whether there is one to tell of."""

from __future__ import annotations

from statistics import NormalDist

import numpy as np

from epiturn import _core
from epiturn.arrays import Floats
from epiturn.notes import Reason
from epiturn.reproduction.curve import RtCurve
from epiturn.series.curve import Curve
from epiturn.series.period import Period, Periods
from epiturn.targets.course import Course
from epiturn.targets.milestones import END_THRESHOLD
from epiturn.targets.sample_paths import HALF_WEEK, SamplePaths
from epiturn.units import WEEK

_DAYS_TO_FIND_ZEROS = 13 * WEEK
_SILENCE_THAT_HIDES_A_PEAK = 4 * WEEK
# With this chance of growth, the peak that is asked about is that of the present rise.
_CHANCE_FOR_NEW_WAVE = 0.8
_SDS_FOR_NEW_WAVE = NormalDist().inv_cdf(_CHANCE_FOR_NEW_WAVE)


def first_day_of_wave(curve: Curve, rt: RtCurve | None) -> int:
    """The last trough; or the day from which its own Rt has been above 1, since earlier highs are another wave's."""
    first_of_level = curve.end - len(curve.level)
    first = first_of_level + _core.wave_starts(curve.level if curve.counted else _level_in_cases(curve))[-1]
    if rt is not None and rt.log_median[-1] >= _SDS_FOR_NEW_WAVE * rt.log_sd[-1]:
        (other_days,) = np.nonzero(~(rt.log_median > 0))
        first = max(first, rt.first + (int(other_days[-1]) + 1 if len(other_days) else 0))
    # Even a wave that has only just begun includes the last week's middle, and none is told by half a week.
    return max(min(first, curve.end - 1 - HALF_WEEK), first_of_level + HALF_WEEK)


def daily_course(paths: SamplePaths, first: int, stop: int) -> Course:
    """Centred 7-day means, as far as the days before `stop` tell them. There is always one to come."""
    stop = max(stop - HALF_WEEK, paths.today + 2)
    first_drawn = max(int(paths.edges[0]) - HALF_WEEK, first)
    settled = paths.known_days(first - HALF_WEEK, first_drawn + HALF_WEEK)
    past = np.convolve(settled, np.ones(WEEK), "valid")[: first_drawn - first] / WEEK
    return Course(np.arange(first, stop), past, paths.weekly_means(first_drawn, stop))


def period_course(paths: SamplePaths, periods: Periods, first: int, stop: int) -> Course:
    """The weeks or months that end on these days. There is always one to come."""
    next_stop = int(periods.covering(paths.today + 1, paths.today + 2)[-1])
    return Course.by_period(paths, periods.ending_within(first, max(stop, next_stop)))


def days_in_value(paths: SamplePaths, period: Period) -> float:
    """What a period's value is divided by to give one for a day, as heights are given."""
    return 1 if paths.reports.held else period.days


def reason_for_no_wave(paths: SamplePaths, curve: Curve, peak_heights: Floats) -> Reason | None:
    # Daily counts that are likely never to reach the level at which a wave ends have no peak and no end.
    if not curve.has_scale or (curve.counted and (peak_heights < END_THRESHOLD).mean() > 1 / 2):
        return Reason.NO_WAVE
    # A peak within the silence would be told as if it had been seen.
    if paths.series.days - curve.end > max(_SILENCE_THAT_HIDES_A_PEAK, 2 * curve.span):
        return Reason.LONG_SILENCE
    return None


def _level_in_cases(curve: Curve) -> Floats:
    """The daily level on a scale that shows its counting noise, so that a stray case does not pass for a wave.

    A rate that was lately zero rests on few cases, and its least value above zero is about one case a week.
    """
    recent = curve.level[-_DAYS_TO_FIND_ZEROS:]
    if recent.all() or not recent.any():
        return curve.level * curve.as_counts
    one_case_a_week = float(recent[recent > 0].min())
    return curve.level * min(curve.as_counts, 1 / (WEEK * one_case_a_week))
