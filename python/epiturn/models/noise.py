"""How replicate data are made from a fit."""

from __future__ import annotations

import math
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from epiturn import _core
from epiturn.arrays import Floats
from epiturn.errors import DataError, require_choice, require_whole
from epiturn.execution import Recipe
from epiturn.models.setup import Setup
from epiturn.units import WEEK

AUTOCORRELATED = "autocorrelated"
METHODS = (
    AUTOCORRELATED,
    "permutation",
    "block_permutation",
    "block_bootstrap",
    "poisson",
    "negative_binomial",
    "regions",
)

# The powers of the mean by which a count's variance may exceed Poisson's.
LINEAR = 1.0
QUADRATIC = 2.0

# A stray case where the model expects almost none would otherwise give an endless residual.
_LEAST_MEAN = 0.01
# Pearson's statistic may exceed its degrees of freedom by this share through rounding alone.
_ROUNDING = 1e-6
# The logarithm of the quadratic scale is found by bisection: any real one lies within this bound,
# and so many halvings leave an error under 1e-10.
_LOG_SCALE_BOUND = 30.0
_BISECTIONS = 40

# Fewer regions give too few distinct resamples for an interval.
_LEAST_REGIONS = 5
# The quantile at the upper end of a 95% interval.
_UPPER_END = 0.975
# The best length of a block grows as the cube root of the length of the series.
_BLOCK_EXPONENT = 1 / 3
# There must be several blocks to shuffle. The user may ask for fewer than the default leaves.
_LEAST_BLOCKS_BY_DEFAULT = 3
_LEAST_BLOCKS = 2
# A perturbed count is never negative.
_LEAST_COUNT = 0.0


class Counting(NamedTuple):
    """How the core's `Curve.project` draws counts around the expected cases, as one more series."""

    # As in `Dispersion`.
    scale: float
    power: float
    # The position of the first day to draw.
    first_day: int
    seed: int
    # The number of the first row of parameters. Each row has its own random stream, however rows are batched.
    first_row: int


@dataclass(frozen=True)
class Dispersion:
    """Counts with variance `mean + scale * mean**power`. The default is Poisson."""

    scale: float = 0.0
    power: float = LINEAR

    @classmethod
    def estimate(cls, observed: Floats, fitted: Floats, parameters: int) -> Dispersion:
        """Matches Pearson's statistic to its degrees of freedom, with the power (1 or 2) that is more likely."""
        mean = np.maximum(fitted, _LEAST_MEAN)
        squared_errors = (observed - mean) ** 2
        pearson = (squared_errors / mean).sum()
        degrees_of_freedom = max(len(observed) - parameters, 1)
        if pearson <= degrees_of_freedom * (1 + _ROUNDING):
            return cls()

        linear = cls(float(pearson / degrees_of_freedom - 1), LINEAR)
        quadratic = cls(_quadratic_scale(squared_errors, mean, degrees_of_freedom), QUADRATIC)
        return max(linear, quadratic, key=lambda candidate: candidate.log_likelihood(observed, mean))

    def log_likelihood(self, observed: Floats, mean: Floats) -> float:
        """Of the negative binomial distribution, without the term that depends on the counts alone."""
        # SciPy is slow to import, and most commands never need it.
        from scipy.special import gammaln

        excess_variance_ratio = self.scale * mean ** (self.power - 1)
        shape = mean / excess_variance_ratio
        terms = (
            gammaln(observed + shape)
            - gammaln(shape)
            + observed * np.log(excess_variance_ratio)
            - (observed + shape) * np.log1p(excess_variance_ratio)
        )
        return float(terms.sum())


def _quadratic_scale(squared_errors: Floats, mean: Floats, degrees_of_freedom: int) -> float:
    """The scale at which Pearson's statistic, which falls as the scale rises, equals its degrees of freedom."""
    low = -_LOG_SCALE_BOUND
    high = _LOG_SCALE_BOUND
    for _ in range(_BISECTIONS):
        middle = (low + high) / 2
        variance = mean + math.exp(middle) * mean**2
        if (squared_errors / variance).sum() > degrees_of_freedom:
            low = middle
        else:
            high = middle
    return math.exp(low)


def require_method(method: str, block: int | None) -> str:
    require_choice("method", method, METHODS)
    if block is not None and not method.startswith("block"):
        raise DataError("block applies only to the methods block_permutation and block_bootstrap.")
    return method


def noise_for(
    setup: Setup, fitted: Floats, dispersion: Dispersion, method: str, block: int | None
) -> Recipe[_core.Noise]:
    """The core's source of replicate data for any method but `AUTOCORRELATED`, around the `fitted` reports."""
    if method == "regions":
        return _resampled_regions(setup)
    if method in ("poisson", "negative_binomial"):
        return Recipe(_core.count_noise, fitted, dispersion.scale, dispersion.power)
    return _resampled_residuals(setup, fitted, method, block)


def _resampled_regions(setup: Setup) -> Recipe[_core.Noise]:
    if setup.regions < _LEAST_REGIONS:
        raise DataError(
            f"Resampling regions needs a joint fit of at least {_LEAST_REGIONS}; this one has {setup.regions}."
        )
    return Recipe(_core.series_noise, setup.observed)


def few_regions_factor(regions: int) -> float:
    """How much too narrow the 95% intervals from resampling so few regions are.

    The spread of the resamples is that of the sample without Bessel's correction, and is itself an estimate.
    """
    from scipy.special import ndtri, stdtrit

    student_over_normal = stdtrit(regions - 1, _UPPER_END) / ndtri(_UPPER_END)
    return float(math.sqrt(regions / (regions - 1)) * student_over_normal)


def _resampled_residuals(setup: Setup, fitted: Floats, method: str, block: int | None) -> Recipe[_core.Noise]:
    """Pearson residuals, shuffled or drawn in blocks of reports, and added back to the fitted values."""
    reports = max(len(counts) for counts in setup.series)
    if block is None:
        block = 1 if method == "permutation" else _default_block(setup, reports)
    block = require_whole("block", block, 1, max(reports // _LEAST_BLOCKS, 1))

    scale = np.sqrt(np.maximum(fitted, _LEAST_MEAN))
    residuals = (setup.observed - fitted) / scale
    if block > 1:
        # Fitted residuals sum to about zero, so the sum of a block varies too little, by this factor.
        residuals *= np.sqrt(reports / (reports - block))
    with_replacement = method == "block_bootstrap"
    return Recipe(_core.residual_noise, fitted, scale, residuals, block, with_replacement, _LEAST_COUNT)


def _default_block(setup: Setup, reports: int) -> int:
    """A week of reports, or more in a long series."""
    days_per_report = np.median(setup.series[0].length)
    reports_per_week: int = round(WEEK / days_per_report)
    best_length: int = round(reports**_BLOCK_EXPONENT)
    return min(max(reports_per_week, best_length), reports // _LEAST_BLOCKS_BY_DEFAULT)
