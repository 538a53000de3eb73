"""From the smoothed log Rt to the curve that is told, and to draws of its last day."""

from __future__ import annotations

import numpy as np
from epiturn.arrays import Floats
from epiturn.reproduction.curve import RtCurve, generation_factors
from scipy.special import ndtr, ndtri

_MOST_LOG_SD = 0.6
_HIGHEST_RT = 20
_USUAL_LOG_RT = 0.6
_DECIMALS = 6
_GRID_SDS = np.linspace(-6, 6, 49)
_LEAST_TAIL = 1e-12


def reconciled(log_rt: Floats, log_sd: Floats, by_medians: Floats) -> tuple[Floats, Floats]:
    """With half of any gap to what the nowcast's medians give, beyond the curve's own error."""
    gap = np.nan_to_num(by_medians - log_rt)
    half_of_excess = (gap - np.clip(gap, -log_sd, log_sd)) / 2
    return log_rt + half_of_excess, np.hypot(log_sd, half_of_excess)


def told(log_rt: Floats, log_sd: Floats) -> tuple[Floats, Floats]:
    """Withheld where it is too vague or too high, and otherwise drawn towards 0."""
    is_unsupported = (log_sd > _MOST_LOG_SD) | (log_rt > np.log(_HIGHEST_RT))
    prior_variance = (_USUAL_LOG_RT**2 + log_rt**2 + log_sd**2) / 2
    weight = np.where(is_unsupported, np.nan, prior_variance / (prior_variance + log_sd**2))
    return (weight * log_rt).round(_DECIMALS), np.sqrt(weight) * log_sd


def draws_now(curve: RtCurve, draws: int) -> Floats:
    """The last day's quantiles at even steps."""
    median = curve.log_median[-1]
    sd = curve.log_sd[-1]
    factors, weights = generation_factors(curve.generation_uncertainty)
    grid = median + np.hypot(sd, curve.generation_uncertainty * median) * _GRID_SDS
    below = ndtr((grid[:, None] / factors - median) / sd) @ weights
    scores = ndtri(np.clip(below, _LEAST_TAIL, 1 - _LEAST_TAIL))
    return np.asarray(np.exp(np.interp(ndtri((np.arange(draws) + 0.5) / draws), scores, grid)))
