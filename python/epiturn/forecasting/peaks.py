"""What a forecast can say of its peaks: whether there is a wave at all, which one, and how exactly its day is known."""

from __future__ import annotations

import numpy as np

from epiturn.arrays import Flags, Floats
from epiturn.forecasting.curve import WEEKLY_SPAN
from epiturn.results.milestones import END_THRESHOLD, Answers, peak
from epiturn.series.counts import Counts

NO_WAVE = "the counts are too few to make a wave"
_ABOUT_A_WAVE = ("peak_passed", "peak_date", "peak_height", "active_peak_date", "active_peak_height", "end_date")


def withheld_without_wave(curves: Floats) -> dict[str, str]:
    """Daily counts that are likely never to reach the level at which a wave ends have no peak and no end."""
    has_wave = np.median(curves.max(axis=1)) >= END_THRESHOLD
    return {} if has_wave else dict.fromkeys(_ABOUT_A_WAVE, NO_WAVE)


def peaks_of_wave(highest_days: Floats, active: Floats | None, has_yet_to_turn: Flags, today: int) -> Answers:
    """The peaks of new and active cases, from the day of each path's highest weekly mean.

    Weekly means cannot place a turn to the day. So a path that by its Rt `has_yet_to_turn`, but that gets no higher
    than it has been, peaks tomorrow.
    """
    earliest = np.where(has_yet_to_turn, today + 1, 0)
    peak_days = np.maximum(highest_days, earliest)
    answers = {"peak_date": peak_days, "peak_passed": (peak_days <= today).astype(float)}
    if active is not None:
        active_days, answers["active_peak_height"] = _active_peak(active, peak_days)
        answers["active_peak_date"] = np.maximum(active_days, earliest)
    return answers


def _active_peak(active: Floats, case_peak_days: Floats) -> tuple[Floats, Floats]:
    """Those left from an earlier wave make no peak, so it is sought from their trough before the peak of cases."""
    days = np.arange(active.shape[1])
    trough = np.where(days <= case_peak_days[:, None], active, np.inf).argmin(axis=1)
    return peak(np.where(days >= trough[:, None], active, -np.inf))


def within_reports(answers: Answers, reports: Counts) -> Answers:
    """The dates of the peaks. Those within a report of a week or more are spread evenly over as many days."""
    spread = {"peak_date": _spread(answers["peak_date"], reports, is_centred=False)}
    if "active_peak_date" in answers:
        # Active cases turn at the edge of a report, and may really have done so on either side of it.
        spread["active_peak_date"] = _spread(answers["active_peak_date"], reports, is_centred=True)
    return spread


def _spread(days: Floats, reports: Counts, is_centred: bool) -> Floats:
    covering = np.minimum(np.searchsorted(reports.stop, days, side="right"), len(reports) - 1)
    start = reports.start[covering]
    length = reports.length[covering]
    is_vague = (start <= days) & (days < start + length) & (length >= WEEKLY_SPAN)

    first = days - length // 2 if is_centred else start
    # The draws are in no order, so they can take the days in turn. The first takes the middle one.
    turn = np.cumsum(is_vague) - 1 + length // 2
    spread = np.clip(first + turn % length, reports.start[0], reports.end - 1)
    return np.where(is_vague, spread, days)
