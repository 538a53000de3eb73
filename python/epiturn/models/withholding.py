"""Which of a projection's answers the data cannot support, and why."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from epiturn.arrays import Flags, Floats
from epiturn.models.late_start import FALSE_PEAK, begins_mid_epidemic, is_at_the_drop
from epiturn.models.peaks import SUPPORTED_FACTOR
from epiturn.notes import Reason
from epiturn.series.view import OutbreakView
from epiturn.targets.milestones import ABOUT_A_WAVE, END_THRESHOLD, Answers

# Without a peak, these depend only on where the run is stopped.
TOTALS = ("total", "curve_total", "deaths")
# These concern the present wave, and stand even if a later one runs away.
OF_THE_PEAK = ("peak_date", "peak_height", "cases_by_peak")
OF_THE_ACTIVE_PEAK = ("active_peak_date", "active_peak_height")
# These concern all the days up to the horizon.
OF_THE_WHOLE_RUN = (*TOTALS, "end_date", "duration", "highest_ahead", "active_highest_ahead")
_OF_RT = ("rt_now", "growing", "rt_below_one_date")

RUNS_AWAY = (
    f"the curve passes {SUPPORTED_FACTOR} times the most daily cases so far, 1,000 times their total, or the population"
)
_RISING_AGAIN = "the curve has had a peak, but is rising again"
_BEFORE_THE_FIT = "the curve falls from the first day fitted, so its peak came no later"
_TOO_FEW_FOR_RT = "too few cases to tell"
_FAR_OFF = "the counts are too few to fix the curve's height"
_NOT_OVER = "the curve has died out, but cases are still being reported"

# A reason holds if it does in more than this share of the paths, since the median then rests on it.
_MOST = 0.5
# With more paths than this both past a peak and growing, the two chances would contradict each other.
_MOST_RISING_AGAIN = 0.2
# The latest reports contradict an end if, over this many days, they average more than its threshold.
_LATEST_DAYS = 14
# No curve has an Rt unless some three weeks had the cases that Cori et al. advise.
_DAYS_FOR_RT = 21
_LEAST_CASES_FOR_RT = 12


class BestFit(NamedTuple):
    """What the notes say of the best curve's trend, and so must hold for the replicates' too."""

    has_no_peak: bool = False
    peaks_at_the_drop: bool = False


def reasons_withheld(
    answers: Answers, runaway: Flags, series: OutbreakView, first_cases_leave: Floats, best_fit: BestFit
) -> dict[str, str]:
    """The reason for each answer that is withheld. `runaway` marks the paths that leave the data behind."""
    reasons: dict[str, str] = {}
    if np.mean(answers["peak_date"] == 0) > _MOST:
        reasons |= dict.fromkeys(OF_THE_PEAK, _BEFORE_THE_FIT)
    peaks_at_the_drop = is_at_the_drop(answers["peak_date"], first_cases_leave).mean() > _MOST
    if (peaks_at_the_drop or best_fit.peaks_at_the_drop) and begins_mid_epidemic(series):
        reasons |= dict.fromkeys((*OF_THE_PEAK, *OF_THE_ACTIVE_PEAK), FALSE_PEAK)
    if np.mean(answers["growing"] * answers["peak_passed"]) > _MOST_RISING_AGAIN:
        reasons["peak_passed"] = _RISING_AGAIN

    latest = series.counts("cases").daily[-_LATEST_DAYS:]
    is_still_reported = latest.mean() > END_THRESHOLD
    if is_still_reported and np.mean(answers["end_date"] < series.days) > _MOST:
        reasons |= dict.fromkeys(("end_date", "duration"), _NOT_OVER)

    for name in (*OF_THE_PEAK, *OF_THE_ACTIVE_PEAK, *OF_THE_WHOLE_RUN):
        if best_fit.has_no_peak:
            reasons[name] = Reason.NO_PEAK
        elif name in answers and np.mean(runaway & np.isinf(answers[name])) > _MOST:
            reasons[name] = RUNS_AWAY
    for date, height, *_ in (OF_THE_PEAK, OF_THE_ACTIVE_PEAK):
        if np.isinf(answers[height]).mean() >= _MOST and (np.isinf(answers[height]) > np.isinf(answers[date])).any():
            reasons = dict.fromkeys((date, height), _FAR_OFF) | reasons

    busiest_stretch = np.convolve(series.counts("cases").daily, np.ones(_DAYS_FOR_RT)).max()
    has_too_few = round(busiest_stretch) < _LEAST_CASES_FOR_RT
    if has_too_few:
        reasons |= dict.fromkeys(_OF_RT, _TOO_FEW_FOR_RT)
    if has_too_few or np.mean(answers["peak_height"] < END_THRESHOLD) > _MOST:
        reasons |= dict.fromkeys((*ABOUT_A_WAVE, "cases_by_peak", "duration"), Reason.NO_WAVE)
    return reasons
