"""Data that begin in mid-epidemic, given to a model whose first cases all stop infecting on one day.

Such a model can only rise until that day, and then drops. Where an outbreak is seen from its start, the first cases
are too few for the drop to matter.
"""

from __future__ import annotations

import numpy as np

from epiturn.arrays import Flags, Floats
from epiturn.series.calendar import show
from epiturn.series.view import OutbreakView
from epiturn.units import WEEK

FALSE_PEAK = "the data begin in mid-epidemic, and the curve peaks only because the model's first cases all leave then"

# An outbreak was under way if its first days have this share of its highest weekly mean, and this many cases a day.
_FIRST_DAYS = 3
_SHARE_OF_HIGHEST = 0.1
_LEAST_DAILY_CASES = 5


def begins_mid_epidemic(series: OutbreakView) -> bool:
    daily = series.counts("cases").daily
    highest = np.convolve(daily, np.ones(WEEK) / WEEK).max()
    return bool(daily[:_FIRST_DAYS].mean() >= max(_SHARE_OF_HIGHEST * highest, _LEAST_DAILY_CASES))


def is_at_the_drop(peak_day: Floats, first_cases_leave: Floats) -> Flags:
    """Whether a peak is only the drop in the curve when the model's first cases all leave at once."""
    return np.asarray(np.abs(peak_day + 1 - first_cases_leave) < 1)


def late_start_notes(series: OutbreakView, has_false_peak: bool, first_cases_leave: float) -> list[str]:
    """What the drop does to a fit, if anything. `first_cases_leave` is NaN for a model without one."""
    remedy = "Start the fit where the wave began, or use the convolution model, which can start in mid-epidemic."
    if np.isfinite(first_cases_leave) and begins_mid_epidemic(series):
        date = show(series.calendar.label(int(first_cases_leave)))
        effect = "so that peak is withheld, and its Rt is rough" if has_false_peak else "whatever the reports did"
        return [
            f"The data begin in mid-epidemic, but this model's first cases all leave at once. That bends its curve "
            f"down on {date}, {effect}. {remedy}"
        ]
    if has_false_peak:
        cause = "The curve peaks only because the model's first cases all leave at once"
        return [f"{cause}, so its peak and Rt are rough. {remedy}"]
    return []
