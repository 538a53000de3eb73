"""Which of a projection's answers the data cannot support, and why."""

from __future__ import annotations

import numpy as np

from epiturn.arrays import Flags, Floats
from epiturn.models.late_start import FALSE_PEAK, begins_mid_epidemic, is_at_the_drop
from epiturn.models.peaks import SUPPORTED_FACTOR
from epiturn.results.milestones import END_THRESHOLD, NO_PEAK, Answers
from epiturn.series.view import OutbreakView

# Without a peak, these depend only on where the run is stopped.
TOTALS = ("total", "curve_total", "deaths")
# These concern the present wave, and stand even if a later one runs away.
OF_THE_PEAK = ("peak_date", "peak_height", "cases_by_peak")
OF_THE_ACTIVE_PEAK = ("active_peak_date", "active_peak_height")
# These concern all the days up to the horizon.
OF_THE_WHOLE_RUN = (*TOTALS, "end_date", "duration", "highest_ahead", "active_highest_ahead")

RUNS_AWAY = (
    f"the curve passes {SUPPORTED_FACTOR} times the most daily cases so far, 1,000 times their total, or the population"
)
_RISING_AGAIN = "the curve has had a peak, but is rising again"
_BEFORE_THE_FIT = "the curve falls from the first day fitted, so its peak came no later"
_NOT_OVER = "the curve has died out, but cases are still being reported"

# A reason holds if it does in more than this share of the paths, since the median then rests on it.
_MOST = 0.5
# With more paths than this both past a peak and growing, the two chances would contradict each other.
_MOST_RISING_AGAIN = 0.2
# The latest reports contradict an end if, over this many days, they average more than its threshold.
_LATEST_DAYS = 14


def reasons_withheld(
    answers: Answers, runaway: Flags, series: OutbreakView, first_cases_leave: Floats, has_no_peak: bool
) -> dict[str, str]:
    """The reason for each answer that is withheld. `runaway` marks the paths that leave the data behind."""
    reasons: dict[str, str] = {}
    if np.mean(answers["peak_date"] == 0) > _MOST:
        reasons |= dict.fromkeys(OF_THE_PEAK, _BEFORE_THE_FIT)
    if is_at_the_drop(answers["peak_date"], first_cases_leave).mean() > _MOST and begins_mid_epidemic(series):
        reasons |= dict.fromkeys((*OF_THE_PEAK, *OF_THE_ACTIVE_PEAK), FALSE_PEAK)
    if np.mean(answers["growing"] * answers["peak_passed"]) > _MOST_RISING_AGAIN:
        reasons["peak_passed"] = _RISING_AGAIN

    latest = series.counts("cases").daily[-_LATEST_DAYS:]
    is_still_reported = latest.mean() > END_THRESHOLD
    if is_still_reported and np.mean(answers["end_date"] < series.days) > _MOST:
        reasons |= dict.fromkeys(("end_date", "duration"), _NOT_OVER)

    for name in (*OF_THE_PEAK, *OF_THE_ACTIVE_PEAK, *OF_THE_WHOLE_RUN):
        if has_no_peak:
            reasons[name] = NO_PEAK
        elif name in answers and np.mean(runaway & np.isinf(answers[name])) > _MOST:
            reasons[name] = RUNS_AWAY
    return reasons
