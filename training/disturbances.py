"""Other ways in which the same epidemic might have been reported, or might have run in one place."""

from __future__ import annotations

import dataclasses
import math

import numpy as np
from epiturn.arrays import Flags, Floats, Ints

from training.simulated import log_uniform
from training.sources import Weekly

# In the log. Of the hubs' first reports from 2022 to 2024, about 3 in 1,000 were over twofold off. A tenth of the
# weekly examples have first reports, so gross errors are about ten times as common among those.
_USUAL_ERROR = 0.06
_GROSS_ERRORS = (0.5, 2.5)
_SHARE_GROSS = 0.05
# The Poisson sampler takes no more.
_LARGEST_COUNT = 1e9
# Local outbreaks strike this share of the regions, and have been in view for up to so many weeks.
_SHARE_STRUCK = 0.1
_WEEKS_IN_VIEW = 6
# Cases a week.
_LEAST_BACKGROUND = 3


def random_rhythm(days: int, generator: np.random.Generator) -> Flags:
    """The days with a report: once a week, some weekdays, or at random."""
    weekday = np.arange(days) % 7
    rhythms = (
        weekday == generator.integers(7),
        np.isin(weekday, generator.choice(7, generator.integers(2, 6), replace=False)),
        generator.random(days) < generator.uniform(0.15, 0.7),
    )
    return rhythms[generator.integers(3)]


def disturbed_rhythm(days: int, generator: np.random.Generator) -> Flags:
    """A rhythm that may have begun only lately, and that may lapse now and then for a few days."""
    report_days = random_rhythm(days, generator)
    if generator.random() < 0.4:
        report_days[: max(days - generator.integers(7, 120), 0)] = True
    if generator.random() < 0.5:
        for first in np.flatnonzero(generator.random(days) < 1 / 60):
            report_days[first : first + generator.geometric(1 / 6)] = False
    return report_days


def thinned(daily: Floats, report_days: Flags) -> Floats:
    """Zeros on the other days, and a catch-up in the next report."""
    totals = np.cumsum(np.nan_to_num(daily))
    reports = np.zeros(len(daily))
    reports[report_days] = np.diff(totals[report_days], prepend=0.0)
    return reports


def first_reported(values: Floats, counted: bool, generator: np.random.Generator) -> Floats:
    """Most first reports are a little off. A few are partial, or hold a wrong entry, and are mended a week later."""
    errors = generator.normal(0, _USUAL_ERROR, len(values))
    gross_errors = generator.choice([-1, 1], len(values)) * generator.uniform(*_GROSS_ERRORS, len(values))
    is_gross = generator.random(len(values)) < _SHARE_GROSS
    reported = values * np.exp(np.where(is_gross, gross_errors, errors))
    return np.rint(reported) if counted else reported


def _mean_so_far(values: Floats) -> Floats:
    known = np.isfinite(values)
    return np.cumsum(np.where(known, values, 0), axis=1) / np.maximum(np.cumsum(known, axis=1), 1)


def remeasured(source: Weekly, origin: int, generator: np.random.Generator) -> Weekly:
    """The same seasons through another instrument: flatter or steeper, over a background, as counts or as a rate.

    Admissions, tests and visits follow one epidemic with different gains, and few of each have been recorded.
    """
    values = source.values ** generator.uniform(0.6, 1.15)
    values = values + generator.choice([0, 0.03, 0.1]) * _mean_so_far(values)
    if generator.random() < 0.3:
        return dataclasses.replace(source, values=values, counted=False)
    # The weeks up to the origin set the scale, so that the size of a count does not hint at what follows.
    usual = _mean_so_far(values)[:, origin]
    size = np.exp(generator.normal(generator.uniform(3, 6), 1.0, len(values)))
    expected = values * (size / np.where(usual > 0, usual, np.nan))[:, None]
    counts = generator.poisson(np.nan_to_num(expected).clip(max=_LARGEST_COUNT))
    return dataclasses.replace(source, values=np.where(np.isnan(expected), np.nan, counts), counted=True)


def with_local_outbreaks(source: Weekly, origin: int, generator: np.random.Generator) -> tuple[Weekly, Ints]:
    """With an outbreak on top of a few regions' own curves, which has lately come into view; and those regions."""
    regions, weeks = source.values.shape
    struck = generator.choice(regions, math.ceil(_SHARE_STRUCK * regions), replace=False)
    values = source.values.copy()
    for region in struck:
        in_view = origin - generator.integers(_WEEKS_IN_VIEW)
        before = np.nan_to_num(values[region, max(in_view - 4, 0) : max(in_view, 1)])
        background = before.mean() + (_LEAST_BACKGROUND if source.counted else 0)
        extra = background * _local_outbreak(np.arange(weeks) - in_view, generator)
        values[region] += generator.poisson(extra) if source.counted else extra
    return dataclasses.replace(source, values=values), struck


def _local_outbreak(weeks: Ints, generator: np.random.Generator) -> Floats:
    """As a multiple of the background, which it about equals in week 0."""
    rise = log_uniform(0.5, 1.5, generator)
    fall = rise * log_uniform(0.4, 1.3, generator)
    height = log_uniform(4, 100, generator)
    after_turn = (weeks + generator.random()) - np.log(height) / rise
    log_curve = np.log(height) - np.logaddexp(-rise * after_turn, fall * after_turn)
    return np.exp(log_curve + generator.normal(0, 0.15, len(weeks)))
