"""What a forecast can say of its current wave: which one that is, whether there is one at all, and its peaks."""

from __future__ import annotations

import numpy as np

from epiturn import _core
from epiturn.arrays import Floats
from epiturn.forecasting.curve import WEEKLY_SPAN, Curve
from epiturn.forecasting.drawing import Drawn
from epiturn.forecasting.specification import WavePast
from epiturn.reproduction.curve import RtCurve
from epiturn.results.milestones import ABOUT_A_WAVE, END_THRESHOLD, LONG_SILENCE, NO_WAVE, Answers
from epiturn.series.counts import Counts
from epiturn.tracking.waves import wave_starts
from epiturn.units import WEEK

_DAYS_TO_FIND_ZEROS = 13 * WEEK

_LONGEST_SILENCE = 4 * WEEK

# Even a wave that has only just begun includes today and the half week before it.
_LEAST_WAVE_DAYS = 4
# With this chance of growth, the peak that is asked about is that of the present rise.
_CHANCE_FOR_NEW_WAVE = 0.8
# During such a rise, at most these shares of the paths are past their peak, unless more are shrinking. The second is
# for reports of a week or more: the last one can be well up on the one before, and still prove the highest.
_MOST_PASSED = 0.1
_MOST_PASSED_IF_WEEKLY = 0.4


def start_of_rise(rt: RtCurve) -> int | None:
    """The position from which Rt has been above 1; or None unless growth is likely enough to make a wave."""
    if not rt.growing[-1] >= _CHANCE_FOR_NEW_WAVE:
        return None
    (other_days,) = np.nonzero(~(rt.log_median > 0))
    return rt.first + (int(other_days[-1]) + 1 if len(other_days) else 0)


def first_day_of_wave(curve: Curve, rise: int | None) -> int:
    """The position at which the current wave began. If it is on a `rise`, earlier highs belong to another."""
    first_of_level = curve.end - len(curve.level)
    first = first_of_level + wave_starts(curve.level if curve.counted else _level_in_cases(curve))[-1]
    if rise is not None:
        first = max(first, rise)
    return max(min(first, curve.end - _LEAST_WAVE_DAYS), first_of_level, 0)


def wave_answers(
    drawn: Drawn, sampler: _core.Sampler, first: int, rt_of_rise: Floats | None
) -> tuple[Answers, dict[str, str]]:
    """Of the wave that began at position `first`, from which dates count; and the reasons for any that are withheld.

    `rt_of_rise` is each path's Rt now if the wave is a present rise, and otherwise None.
    """
    curve = drawn.curve
    past = WavePast(
        level=curve.level[first - curve.end :],
        revisions=drawn.daily_revisions(),
        reports=drawn.series.counts(drawn.measure),
        first=first,
        has_yet_to_turn=np.zeros(1),
        end_level=END_THRESHOLD,
    )
    load = _load(drawn) if has_active_cases(drawn) else None
    capacity = drawn.question.load.capacity
    answers, has_wave = _core.forecast_answers(sampler, past, load, capacity)
    if rt_of_rise is not None:
        has_yet_to_turn = _turning_too_soon(answers["peak_passed"], rt_of_rise, past.reports)
        if has_yet_to_turn.any():
            past = past._replace(has_yet_to_turn=has_yet_to_turn)
            answers, has_wave = _core.forecast_answers(sampler, past, load, capacity)
    # A path that stays low has still not ended before its peak.
    answers["end_date"] = np.maximum(answers["end_date"], answers["peak_date"])
    if not curve.counted:
        # A rate has no last case.
        del answers["end_date"]
    reason = _reason_for_no_wave(drawn, has_wave)
    return answers, dict.fromkeys(ABOUT_A_WAVE, reason) if reason else {}


def _reason_for_no_wave(drawn: Drawn, reaches_end_level: bool) -> str | None:
    curve = drawn.curve
    # Daily counts that are likely never to reach the level at which a wave ends have no peak and no end.
    if (curve.counted and not reaches_end_level) or not curve.has_scale:
        return NO_WAVE
    # A peak within the silence would be told as if it had been seen.
    if drawn.series.days - curve.end > max(_LONGEST_SILENCE, 2 * curve.span):
        return LONG_SILENCE
    return None


def _turning_too_soon(has_passed: Floats, rt_now: Floats, reports: Counts) -> Floats:
    """1 for each path that is past its peak beyond the share that a rise allows. They are those of the highest Rt."""
    share = _MOST_PASSED_IF_WEEKLY if reports.length[-1] >= WEEKLY_SPAN else _MOST_PASSED
    allowed = max(int(share * len(rt_now)), np.count_nonzero(rt_now <= 1))
    (passed,) = np.nonzero(has_passed)
    by_rising_rt = passed[np.argsort(rt_now[passed], kind="stable")]
    too_soon = np.zeros(len(rt_now))
    too_soon[by_rising_rt[allowed:]] = 1
    return too_soon


def weekly_means(drawn: Drawn) -> Floats:
    """By day from today on, and draw: the past joined to each path, as centred 7-day means."""
    return _core.forecast_weekly_means(drawn.sampler(), drawn.curve.level[-_LEAST_WAVE_DAYS:], drawn.daily_revisions())


def has_active_cases(drawn: Drawn) -> bool:
    return drawn.measure == "cases" and drawn.curve.counted


def active_cases(drawn: Drawn) -> Floats:
    """By day from today on, and draw."""
    return _core.forecast_active(drawn.sampler(), _load(drawn))


def _load(drawn: Drawn) -> tuple[Floats, Counts]:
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
