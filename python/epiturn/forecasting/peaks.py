"""What a forecast can say of its current wave: which one that is, whether there is one at all, and its peaks."""

from __future__ import annotations

import numpy as np

from epiturn import _core
from epiturn.arrays import Floats
from epiturn.forecasting.curve import Curve
from epiturn.forecasting.drawing import Drawn
from epiturn.forecasting.specification import WavePast
from epiturn.reproduction.curve import RtCurve
from epiturn.results.milestones import END_THRESHOLD, Answers
from epiturn.series.counts import Counts
from epiturn.tracking.waves import wave_starts
from epiturn.units import WEEK

_DAYS_TO_FIND_ZEROS = 13 * WEEK

NO_WAVE = "the counts are too few to make a wave"
_ABOUT_A_WAVE = ("peak_passed", "peak_date", "peak_height", "active_peak_date", "active_peak_height", "end_date")

# Even a wave that has only just begun includes today and the half week before it.
_LEAST_WAVE_DAYS = 4
# With this chance of growth, the peak that is asked about is that of the present rise.
_CHANCE_FOR_NEW_WAVE = 0.8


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
    drawn: Drawn, sampler: _core.Sampler, first: int, has_yet_to_turn: Floats
) -> tuple[Answers, dict[str, str]]:
    """Of the wave that began at position `first`, from which dates count; and the reasons for any that are withheld."""
    curve = drawn.curve
    past = WavePast(
        level=curve.level[first - curve.end :],
        revisions=drawn.daily_revisions(),
        reports=drawn.series.counts(drawn.measure),
        first=first,
        has_yet_to_turn=has_yet_to_turn,
        end_level=END_THRESHOLD,
    )
    load = _load(drawn) if has_active_cases(drawn) else None
    answers, has_wave = _core.forecast_answers(sampler, past, load, drawn.question.load.capacity)
    if not curve.counted:
        # A rate has no last case.
        del answers["end_date"]
    # Daily counts that are likely never to reach the level at which a wave ends have no peak and no end.
    return answers, dict.fromkeys(_ABOUT_A_WAVE, NO_WAVE) if curve.counted and not has_wave else {}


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
    if curve.counted or recent.all() or not recent.any():
        return curve.level * curve.as_counts
    one_case_a_week = float(recent[recent > 0].min())
    return curve.level * min(curve.as_counts, 1 / (WEEK * one_case_a_week))
