"""Other ways in which the same epidemic might have been reported."""

from __future__ import annotations

import dataclasses

import numpy as np
from epiturn.arrays import Flags, Floats

from learning.sources import Weekly

# In the log. Of the hubs' first reports from 2022 to 2024, about 3 in 1,000 were over twofold off. A tenth of the
# weekly examples have first reports, so gross errors are about ten times as common among those.
_USUAL_ERROR = 0.06
_GROSS_ERRORS = (0.5, 2.5)
_SHARE_GROSS = 0.05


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


def remeasured(source: Weekly, generator: np.random.Generator) -> Weekly:
    """The same seasons through another instrument: flatter or steeper, over a background, as counts or as a rate.

    Admissions, tests and visits follow one epidemic with different gains, and few of each have been recorded.
    """
    regions = len(source.values)
    values = source.values ** generator.uniform(0.6, 1.15)
    values = values + generator.choice([0, 0.03, 0.1]) * _mean_so_far(values)
    if generator.random() < 0.3:
        return dataclasses.replace(source, values=values, counted=False)
    # The first two years set the scale, so that no value depends on what came long after it.
    begun = np.isfinite(values).argmax(axis=1)
    usual = _mean_so_far(values)[np.arange(regions), np.minimum(begun + 104, values.shape[1] - 1)]
    size = np.exp(generator.normal(generator.uniform(3, 6), 1.0, regions))
    expected = values * (size / np.maximum(usual, 1e-9))[:, None]
    counts = generator.poisson(np.nan_to_num(expected).clip(max=1e9))
    return dataclasses.replace(source, values=np.where(np.isnan(values), np.nan, counts), counted=True)
