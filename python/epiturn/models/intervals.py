"""Percentile intervals of parameters and of effects, from replicate fits in rows as the core returns them."""

from __future__ import annotations

import numpy as np
import pandas as pd

from epiturn.arrays import Floats
from epiturn.errors import DataError, require_number
from epiturn.estimate import monte_carlo_error, sorted_quantiles
from epiturn.models.fit_view import FitView
from epiturn.models.knots import day_label
from epiturn.models.noise import AUTOCORRELATED
from epiturn.models.setup import CONVERGED
from epiturn.models.weighted_effects import weighted_effects

DEFAULT_LEVEL = 0.95
# Beyond these an interval is empty, or its ends rest on a handful of replicates.
_LOWEST_LEVEL = 0.01
_HIGHEST_LEVEL = 0.999
# If more replicates fail than this, those that converged no longer stand for the whole.
MOST_FAILED_SHARE = 0.5
# A knot that was chosen takes the noise that looked most like a change out of the residuals. That matters with fewer
# reports than this, and the allowance for the search then grows as the root of the shortfall.
_AMPLE_REPORTS = 50
_COLUMNS = ["estimate", "low", "high", "low_error", "high_error"]


def failure_count(fits: Floats) -> int:
    """How many replicates did not converge."""
    return int((fits[:, CONVERGED] == 0).sum())


def converged_fits(fits: Floats) -> Floats:
    """The replicates that converged, or an error if they are too few."""
    failed = failure_count(fits)
    if failed > MOST_FAILED_SHARE * len(fits):
        raise DataError(
            f"{failed:,} of {len(fits):,} replicates did not converge, so no interval can be given. "
            "Use a simpler model or more days."
        )
    if failed == 0:
        # There may be millions of rows, which selecting would copy.
        return fits
    return np.asarray(fits[fits[:, CONVERGED] == 1])


def parameter_intervals(fit: FitView, fits: Floats, level: float) -> pd.DataFrame:
    """See `Resample.intervals`."""
    estimates = fit.params
    draws = fit.setup.named(converged_fits(fits))
    rows = [_interval(estimates[name], values, level) for name, values in draws.items()]
    return pd.DataFrame(rows, index=pd.Index(list(draws), name="parameter"), columns=_COLUMNS)


def allows_for_search(fit: FitView, method: str) -> bool:
    """Whether effects are widened because the knots were chosen from the data."""
    return fit.knots_were_chosen and method == AUTOCORRELATED


def effect_intervals(fit: FitView, fits: Floats, level: float, method: str) -> pd.DataFrame:
    """See `Resample.effects`."""
    estimates = fit.setup.named(fit.best[np.newaxis])
    converged = converged_fits(fits)
    parameter_draws = fit.setup.named(converged)
    effects = fit.setup.effects()
    weighted = weighted_effects(fit, len(converged)) if method == AUTOCORRELATED else [None] * len(effects)
    rows = []
    for effect, weighted_draws in zip(effects, weighted, strict=True):
        (estimate,) = effect.size(estimates)
        draws = effect.size(parameter_draws) if weighted_draws is None else weighted_draws
        if allows_for_search(fit, method):
            centre = np.median(draws)
            draws = centre + _search_factor(fit) * (draws - centre)
        date = day_label(effect.day, fit.series.calendar)
        rows.append([date, effect.kind, *_interval(float(estimate), draws, level), _p_value(draws)])
    return pd.DataFrame(rows, columns=["date", "kind", *_COLUMNS, "p_value"]).set_index("date")


def _search_factor(fit: FitView) -> float:
    reports = max(len(counts) for counts in fit.setup.series)
    shortfall = max(_AMPLE_REPORTS / reports, 1)
    return float(fit.setup.search_factor * np.sqrt(shortfall))


def _interval(estimate: float, draws: Floats, level: float) -> list[float]:
    """A value for each of `_COLUMNS`."""
    level = require_number("level", level, _LOWEST_LEVEL, _HIGHEST_LEVEL)
    ends = np.array([0.5 - level / 2, 0.5 + level / 2])
    ordered = np.sort(draws)
    # These make the quantiles median-unbiased (Hyndman and Fan's type 8), which matters for few replicates.
    unbiased_ends = (ends * (len(draws) + 1 / 3) - 2 / 3) / max(len(draws) - 1, 1)
    return [estimate, *sorted_quantiles(ordered, unbiased_ends), *monte_carlo_error(ordered, ends)]


def _p_value(draws: Floats) -> float:
    """Two-sided, for an effect of zero. The data count as one more replicate, so it is never 0."""
    in_smaller_tail = min(int((draws <= 0).sum()), int((draws >= 0).sum()))
    return min(1.0, 2 * (in_smaller_tail + 1) / (len(draws) + 1))
