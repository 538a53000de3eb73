"""What a forecast can say of its current wave: which one that is, whether there is one at all, and its peaks."""

from __future__ import annotations

from statistics import NormalDist

import numpy as np

from epiturn import _core
from epiturn.arrays import Floats
from epiturn.forecasting.curve import WEEKLY_SPAN, Curve
from epiturn.forecasting.drawing import Drawn
from epiturn.forecasting.specification import WavePast
from epiturn.reproduction.curve import RtCurve
from epiturn.results.milestones import ABOUT_A_WAVE, END_THRESHOLD, LONG_SILENCE, NO_WAVE
from epiturn.series.counts import Counts
from epiturn.tracking.waves import wave_starts
from epiturn.units import WEEK

_DAYS_TO_FIND_ZEROS = 13 * WEEK

_LONGEST_SILENCE = 4 * WEEK

# Even a wave that has only just begun includes today and the half week before it.
_LEAST_WAVE_DAYS = 4
# With this chance of growth, the peak that is asked about is that of the present rise.
_CHANCE_FOR_NEW_WAVE = 0.8
_SDS_FOR_NEW_WAVE = NormalDist().inv_cdf(_CHANCE_FOR_NEW_WAVE)
# During such a rise, at most these shares of the paths are past their peak, unless more are shrinking. The second is
# for reports of a week or more: the last one can be well up on the one before, and still prove the highest.
_MOST_PASSED = 0.1
_MOST_PASSED_IF_WEEKLY = 0.4


def start_of_rise(rt: RtCurve) -> int | None:
    """The position from which Rt has been above 1; or None unless growth is likely enough to make a wave."""
    if not rt.log_median[-1] >= _SDS_FOR_NEW_WAVE * rt.log_sd[-1]:
        return None
    (other_days,) = np.nonzero(~(rt.log_median > 0))
    return rt.first + (int(other_days[-1]) + 1 if len(other_days) else 0)


def _first_day_of_wave(curve: Curve, rise: int | None) -> int:
    """The position at which the current wave began. If it is on a `rise`, earlier highs belong to another."""
    first_of_level = curve.end - len(curve.level)
    first = first_of_level + wave_starts(curve.level if curve.counted else _level_in_cases(curve))[-1]
    if rise is not None:
        first = max(first, rise)
    return max(min(first, curve.end - _LEAST_WAVE_DAYS), first_of_level, 0)


def wave_past(drawn: Drawn, rise: int | None) -> WavePast:
    """`rise` is the position from which the measure has been rising, if it is."""
    curve = drawn.curve
    reports = drawn.series.counts(drawn.measure)
    first = _first_day_of_wave(curve, rise)
    most_passed = 1.0
    if rise is not None:
        most_passed = _MOST_PASSED_IF_WEEKLY if reports.stop[-1] - reports.start[-1] >= WEEKLY_SPAN else _MOST_PASSED
    return WavePast(
        curve.level[first - curve.end :], drawn.daily_revisions(), reports, first, most_passed, END_THRESHOLD
    )


def withheld_of_wave(drawn: Drawn, reaches_end_level: bool) -> dict[str, str]:
    """The answers about the wave, each with the reason, if there is none to tell of."""
    curve = drawn.curve
    # Daily counts that are likely never to reach the level at which a wave ends have no peak and no end.
    if (curve.counted and not reaches_end_level) or not curve.has_scale:
        return dict.fromkeys(ABOUT_A_WAVE, NO_WAVE)
    # A peak within the silence would be told as if it had been seen.
    if drawn.series.days - curve.end > max(_LONGEST_SILENCE, 2 * curve.span):
        return dict.fromkeys(ABOUT_A_WAVE, LONG_SILENCE)
    return {}


def weekly_means(drawn: Drawn) -> Floats:
    """By day from today on, and draw: the past joined to each path, as centred 7-day means."""
    return _core.forecast_weekly_means(drawn.sampler(), drawn.curve.level[-_LEAST_WAVE_DAYS:], drawn.daily_revisions())


def has_active_cases(drawn: Drawn) -> bool:
    return drawn.measure == "cases" and drawn.curve.counted


def active_cases(drawn: Drawn) -> Floats:
    """By day from today on, and draw."""
    return _core.forecast_active(drawn.sampler(), load_of(drawn))


def load_of(drawn: Drawn) -> tuple[Floats, Counts]:
    """Cases from before the analysis count too."""
    return drawn.question.load.weights(), drawn.series.whole().counts("cases")


def _level_in_cases(curve: Curve) -> Floats:
    """The daily level on a scale that shows its counting noise, so that a stray case does not pass for a wave.

    A rate that was lately zero rests on few cases, and its least value above zero is about one case a week.
    """
    recent = curve.level[-_DAYS_TO_FIND_ZEROS:]
    if recent.all() or not recent.any():
        return curve.level * curve.as_counts
    one_case_a_week = float(recent[recent > 0].min())
    return curve.level * min(curve.as_counts, 1 / (WEEK * one_case_a_week))
