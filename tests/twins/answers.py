"""The twin of the Rust core's answers about a wave, and of its summaries. Arrays have a row for each draw."""

from __future__ import annotations

import numpy as np
from epiturn.arrays import Flags, Floats
from epiturn.estimate import CENTRAL_95, censored_quantiles, monte_carlo_error
from epiturn.forecasting.specification import WavePast
from epiturn.series.counts import Counts
from epiturn.series.curve import WEEKLY_SPAN
from epiturn.targets.load import Load
from epiturn.targets.milestones import Answers, peak, read_off
from epiturn.tracking.waves import centred_mean

_HALF_WEEK = 3
_DRAWS_FOR_USUAL_WEEK = 128


def answers(
    past: WavePast, curves: Floats, active: Floats | None, horizon: int, capacity: float | None, rt_now: Floats
) -> Answers:
    today = curves.shape[1] - horizon - 1
    found = read_off(curves, active, today, capacity)
    has_yet_to_turn = _turning_too_soon(found["peak_passed"], rt_now, past.most_passed)
    found |= peaks_of_wave(found["peak_date"], active, has_yet_to_turn, today)
    found["peak_height"] = _highest_censored(found["peak_height"], curves)
    if active is not None:
        found["active_peak_height"] = _highest_censored(found["active_peak_height"], active)
    found |= within_reports(found, past.reports.shifted(past.first))
    found["end_date"] = np.maximum(found["end_date"], found["peak_date"])
    return found | {"rt_now": rt_now, "growing": (rt_now > 1).astype(float)}


def _turning_too_soon(has_passed: Floats, rt_now: Floats, most_passed: float) -> Flags:
    """The paths that are past their peak beyond the share allowed. They are those of the highest Rt."""
    allowed = max(int(most_passed * len(rt_now)), np.count_nonzero(rt_now <= 1))
    (passed,) = np.nonzero(has_passed)
    by_rising_rt = passed[np.argsort(rt_now[passed], kind="stable")]
    return np.isin(np.arange(len(rt_now)), by_rising_rt[allowed:])


def _highest_censored(heights: Floats, curves: Floats) -> Floats:
    """As many heights are infinite as paths are still rising, but they are the highest within the horizon."""
    is_still_rising = np.isinf(heights)
    reached = np.where(is_still_rising, curves[:, -1], heights)
    reached[np.argsort(reached, kind="stable")[np.count_nonzero(~is_still_rising) :]] = np.inf
    return reached


def weekly_means(past: WavePast, expected: Floats) -> Floats:
    revisions = past.revisions.T[:, -len(past.level) :]
    revised = np.tile(past.level, (len(expected), 1))
    revised[:, len(past.level) - revisions.shape[1] :] += revisions
    return _weekly_means(np.maximum(revised, 0), expected)


def active_cases(load: Load, known: Floats, wave_days: int, expected: Floats) -> Floats:
    past = load.active(known[:-wave_days], known[None, -wave_days:])
    future = load.active(_without_daily_noise(known, expected, load), expected)
    return np.hstack([np.repeat(past, len(expected), axis=0), future])


def summary(draws: Floats) -> Floats:
    errors = monte_carlo_error(np.sort(draws), CENTRAL_95[1:])
    return np.hstack([censored_quantiles(draws), np.isinf(draws).mean(), errors])


def _without_daily_noise(known: Floats, expected: Floats, load: Load) -> Floats:
    """The last cases as a smooth curve, scaled so that as many are active on the last day.

    The cases ahead are smooth. If the past's weekdays and noise were kept, they would come back as kinks in the
    active cases when those patients leave.
    """
    weights = load.weights()[: len(known)]
    recent = known[-(len(weights) + 7) :]
    joined = np.concatenate([recent, np.median(expected[:_DRAWS_FOR_USUAL_WEEK, :7], axis=0)])
    smooth = centred_mean(centred_mean(joined))[len(recent) - len(weights) : len(recent)]
    active_if_smooth = smooth @ weights[::-1]
    if active_if_smooth <= 0:
        return known
    return np.asarray(smooth * (known[-len(weights) :] @ weights[::-1]) / active_if_smooth)


def _weekly_means(past: Floats, expected: Floats) -> Floats:
    """The past joined to each path, as centred 7-day means. The last three days are left as they are."""
    joined = np.hstack([past, expected])
    if joined.shape[1] < 7:
        return joined
    running_total = np.cumsum(np.pad(joined, ((0, 0), (1, 0))), axis=1)
    weekly_totals = np.maximum(running_total[:, 7:] - running_total[:, :-7], 0)
    joined[:, _HALF_WEEK:-_HALF_WEEK] = weekly_totals / 7
    if past.shape[1] >= 7:
        joined[:, :_HALF_WEEK] = joined[:, [_HALF_WEEK]]
    return joined


def peaks_of_wave(highest_days: Floats, active: Floats | None, has_yet_to_turn: Flags, today: int) -> Answers:
    """The peaks of new and active cases, from the day of each path's highest weekly mean.

    Weekly means cannot place a turn to the day. So a path that by its Rt `has_yet_to_turn`, but that gets no higher
    than it has been, peaks tomorrow.
    """
    earliest = np.where(has_yet_to_turn, today + 1, 0)
    peak_days = np.maximum(highest_days, earliest)
    answers = {"peak_date": peak_days, "peak_passed": (peak_days <= today).astype(float)}
    if active is not None:
        answers["active_peak_date"], answers["active_peak_height"] = _active_peak(active, peak_days)
    return answers


def _active_peak(active: Floats, case_peak_days: Floats) -> tuple[Floats, Floats]:
    """A high before the peak of cases is left from an earlier wave or hump, so it is not this one's peak."""
    days = np.arange(active.shape[1])
    first = np.minimum(case_peak_days, days[-1])
    return peak(np.where(days >= first[:, None], active, -np.inf))


def within_reports(answers: Answers, reports: Counts) -> Answers:
    """The dates of the peaks. Those within a report of a week or more are spread evenly over as many days."""
    spread = {"peak_date": _spread(answers["peak_date"], reports, is_centred=False)}
    if "active_peak_date" in answers:
        # Active cases turn at the edge of a report, and may really have done so on either side of it.
        active_days = _spread(answers["active_peak_date"], reports, is_centred=True)
        spread["active_peak_date"] = np.maximum(active_days, spread["peak_date"])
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
