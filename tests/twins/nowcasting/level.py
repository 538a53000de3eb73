"""The nowcast's smooth level. Each of `rows` holds what is known, its log factor and that factor's relative error.

The core runs a Kalman smoother. This conditions one joint normal distribution over all rows, one row at a time.
"""

from __future__ import annotations

import itertools

import numpy as np
from epiturn.arrays import Floats
from scipy.special import wrightomega

OWN_DELAY_ERROR = 0.1


def first_row(rows: Floats) -> int:
    latest_start = max(len(rows) - 8, 0)
    with_cases = np.flatnonzero(rows[:latest_start, 0] > 0)
    return int(with_cases[0]) if len(with_cases) else latest_start


def weekday_effects(rows: Floats, step: float, grain: float) -> Floats:
    """For each row."""
    sizes = np.maximum(rows[:, 0], 0) * np.exp(rows[:, 1])
    observed = np.full(7, 30 * grain)
    expected = observed.copy()
    for row in range(max(len(rows) - 70, 3), len(rows) - 3 if step == 1 else 0):
        week = sizes[row - 3 : row + 4].mean()
        if not np.isnan(week):
            observed[row % 7] += np.exp(-rows[row + 3, 1]) * sizes[row]
            expected[row % 7] += np.exp(-rows[row + 3, 1]) * week
    effects = np.log(observed / expected)
    return np.asarray((effects - effects.mean())[np.arange(len(rows)) % 7])


def prior(rows: Floats, step: float, grain: float, roughness: Floats) -> tuple[Floats, Floats]:
    """The mean and covariance of each row's level, delay error, own size error and own delay error, in four blocks."""
    count = len(rows)
    earlier, later = np.indices((count, count))
    damping = 0.9**step
    slope = roughness[1] / (1 - damping**2) * damping ** np.abs(earlier - later)
    steps_before = np.tril(np.ones((count, count)), -1)
    level = 2 + roughness[0] * np.minimum(earlier, later) + damping**2 * steps_before @ slope @ steps_before.T
    blocks = [level, 0.995 ** (step * np.abs(earlier - later)), roughness[2] * np.eye(count)]
    blocks.append(OWN_DELAY_ERROR**2 * np.eye(count))
    covariance = sum(np.kron(np.diag(unit), block) for unit, block in zip(np.eye(4), blocks, strict=True))

    seen = rows[~np.isnan(rows[:, 0])][:4]
    start = (np.maximum(seen[:, 0], 0) @ np.exp(seen[:, 1]) + grain / 2) / max(len(seen), 1)
    return np.repeat([np.log(start), 0, 0, 0], count), np.asarray(covariance)


def posterior(rows: Floats, step: float, grain: float, roughness: Floats) -> tuple[Floats, Floats, Floats, float]:
    """From the first row on: the mean, the covariance, each count's variance as a normal, and the log likelihood."""
    first = first_row(rows)
    weekday = weekday_effects(rows, step, grain)[first:]
    rows = rows[first:]
    mean, covariance = prior(rows, step, grain, roughness)
    mean[2 * len(rows) : 3 * len(rows)] = weekday
    count_variances = np.full(len(rows), np.inf)
    log_likelihood = 0.0
    for row in np.flatnonzero(~np.isnan(rows[:, 0])):
        known, log_factor, delay_error = rows[row]
        loading = np.zeros(len(mean))
        loading[row :: len(rows)] = [1, -log_factor * delay_error, 1, -log_factor]
        covariances = covariance @ loading
        variance = loading @ covariances
        expected = loading @ mean - log_factor - np.log(grain)
        count = max(known, 0) / grain
        mode = np.log(wrightomega(expected + variance * count + np.log(variance)).real / variance)
        rate = np.exp(mode) + 1e-12
        log_likelihood += count * mode - rate - (mode - expected) ** 2 / variance / 2 - np.log1p(variance * rate) / 2
        skew = rate / (rate + 1 / variance) ** 2 / 2
        mean = mean + covariances * (mode - skew - expected) / variance
        covariance = covariance - np.outer(covariances, covariances) / (variance + 1 / rate)
        count_variances[row] = 1 / rate
    return mean, covariance, count_variances, log_likelihood


def likely_roughness(rows: Floats, step: float, grain: float) -> Floats:
    """The variances of a step of the level, a step of the slope, and a row: a geometric mean by likelihood."""
    grid = itertools.product([0.02, 0.06, 0.18], [0.03, 0.08, 0.2, 0.5], [0.02, 0.06, 0.15, 0.35])
    candidates = np.array(list(grid)) ** 2 * [step / 7, (step / 7) ** 3, 1]
    log_likelihoods = np.array([posterior(rows, step, grain, candidate)[3] for candidate in candidates])
    weights = np.exp(log_likelihoods - log_likelihoods.max())
    return np.asarray(np.exp(weights @ np.log(candidates) / weights.sum()))


def estimates(rows: Floats, step: float, grain: float, roughness: Floats) -> Floats:
    """For each row, the newest first: its size, its stretch, and the shared and own variances of what is to come."""
    mean, covariance, count_variances, _ = posterior(rows, step, grain, roughness)
    count = len(count_variances)
    found = []
    for row, (known, log_factor, delay_error) in enumerate(rows[-count:]):
        level, shared_delay, own_size, own_delay = mean[row::count]
        stretch = np.exp(delay_error * shared_delay + own_delay)
        stretched = log_factor * stretch
        sensitivity = stretched / np.expm1(stretched) if stretched else float(not np.isnan(known))
        loading = np.array([1, sensitivity * delay_error, 1, sensitivity])
        variance = loading @ covariance[row::count, row::count] @ loading

        # A row's own variance is what would be left if the level and the shared delay error were known.
        own_prior = np.array([roughness[2], OWN_DELAY_ERROR**2])
        to_count = np.array([1, -log_factor])
        explained = (own_prior @ (loading[2:] * to_count)) ** 2 / (own_prior @ to_count**2 + count_variances[row])
        own = own_prior @ loading[2:] ** 2 - explained
        found.append([np.exp(level + own_size), stretch, variance - own, own])
    return np.array(found[::-1] + found[:1] * (len(rows) - count))
