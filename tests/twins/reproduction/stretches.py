"""Overlapping stretches, each smoothed by itself, and joined."""

from __future__ import annotations

import numpy as np
from epiturn.arrays import Flags, Floats
from epiturn.series.counts import Counts
from epiturn.units import WEEK

from twins.reproduction.prior import prior_over
from twins.reproduction.reports import Reports, Source
from twins.reproduction.smoother import smooth

# A stretch holds this many reports, to learn their noise from; but at least ten weeks, for the weekday pattern,
# and at most a year, since the work grows as the cube of its length.
_REPORTS_PER_STRETCH = 20
_LEAST_STRETCH_DAYS = 10 * WEEK
_MOST_STRETCH_DAYS = 52 * WEEK
# Two reports give a growth rate, and a third shows the noise. Under a week, growth is not told from weekdays.
_LEAST_REPORTS = 3
_LEAST_DAYS = WEEK

# A day has an Rt if the fortnight up to it, or its last three reports, had the cases that Cori et al. advise.
_LEAST_CASES = 12
_RECENT_DAYS = 2 * WEEK
# One report among zeros is a backlog or an import, and shows no transmission.
_LEAST_REPORTS_WITH_CASES = 2


def log_rt(source: Source, weights: tuple[float, ...], first: int, stop: int) -> tuple[Floats, Floats]:
    """The mean and standard deviation of log Rt on those days. Each stretch fades into the next."""
    total_weight = np.zeros(stop)
    mean_sum = np.zeros(stop)
    variance_sum = np.zeros(stop)
    for days, fade in _stretches(source.counts, first, stop):
        reports = source.between(days.start, days.stop)
        has_enough = _has_enough(reports)
        if not has_enough.any():
            continue
        mean, variance = smooth(reports, prior_over(reports.days, weights))
        weight = fade * has_enough
        total_weight[days] += weight
        mean_sum[days] += weight * mean
        variance_sum[days] += weight * variance
    total_weight[total_weight == 0] = np.nan
    return (mean_sum / total_weight)[first:], np.sqrt(variance_sum / total_weight)[first:]


def _stretches(counts: Counts, first: int, stop: int) -> list[tuple[slice, Floats]]:
    """Those that bear on the days from `first` to `stop`, the latest first, each with its weight on each day.

    Neighbours overlap by half. Of the overlap, each has the third nearer its own middle to itself.
    """
    if len(counts) < _LEAST_REPORTS:
        return []
    first_case = int(counts.start[0])
    stretches = []
    fading_out = np.zeros(0)
    while stop > first_case:
        start = max(stop - _stretch_days(counts, stop), first_case)
        fade = np.ones(stop - start)
        shared_days = min(len(fading_out), len(fade))
        fade[len(fade) - shared_days :] = fading_out[len(fading_out) - shared_days :]
        overlap = 0 if start == first_case else len(fade) // 2
        fading_in = np.clip(np.linspace(-1, 2, overlap), 0, 1)
        fade[:overlap] *= fading_in
        stretches.append((slice(start, stop), fade))
        if overlap == 0 or start + overlap <= first:
            break
        stop = start + overlap
        fading_out = 1 - fading_in
    return stretches


def _stretch_days(counts: Counts, stop: int) -> int:
    """The length of the stretch that ends at `stop`, in whole weeks."""
    last_spans = counts.length[counts.start < stop][-_REPORTS_PER_STRETCH:]
    weeks = np.ceil(_REPORTS_PER_STRETCH * last_spans.sum() / (len(last_spans) * WEEK))
    return int(np.clip(WEEK * weeks, _LEAST_STRETCH_DAYS, _MOST_STRETCH_DAYS))


def _has_enough(reports: Reports) -> Flags:
    """For each day, whether the reports up to it, its own included, have cases enough for an Rt."""
    if len(reports) < _LEAST_REPORTS or reports.stop[-1] - reports.start[0] < _LEAST_DAYS:
        return np.zeros(reports.days, bool)
    days = np.arange(reports.days)[:, None]
    has_begun = reports.start <= days
    spans = reports.stop - reports.start
    is_recent = has_begun & (reports.stop > days + 1 - np.maximum(_RECENT_DAYS, _LEAST_REPORTS * spans))
    known_cases = reports.cases * reports.completeness
    reports_with_cases = (is_recent & (reports.cases > 0)).sum(axis=1)
    return np.asarray((is_recent @ known_cases >= _LEAST_CASES) & (reports_with_cases >= _LEAST_REPORTS_WITH_CASES))
