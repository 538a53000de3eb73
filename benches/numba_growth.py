"""The growth model's refit as an expert would write it, wholly in numba, for the benchmark's models alone.

It takes Gauss-Newton (Fisher scoring) steps with exact derivatives, and eliminates each region's own parameter, so
that a step costs time linear in regions. It trusts every step, and so needs logarithms only for the last deviance.
The parameters are each region's log gamma(1), then eta, then log beta.
"""

from __future__ import annotations

import numba
import numpy as np
from epiturn.arrays import Floats

# A fit has converged once a step promises less than this share of its deviance, as in the core.
TOLERANCE = 1e-9
MOST_STEPS = 100

compiled = numba.njit(fastmath=True, error_model="numpy")


@compiled
def region_sums(
    gamma: float, eta: float, alpha: float, counts: Floats, m: int, past: Floats, means: Floats
) -> tuple[float, ...]:
    """One region's information and score by g (log gamma), e (eta) and b (log beta). Also writes its `means`.

    `past` is memory for each day's product with its two derivatives.
    """
    product, product_by_g, product_by_e = 1.0, 0.0, 0.0
    gg = ge = gb = ee = eb = bb = score_g = score_e = score_b = 0.0
    inverse_eta = 1.0 / eta
    for t in range(len(counts)):
        past[t, 0], past[t, 1], past[t, 2] = product, product_by_g, product_by_e
        infectious, by_g, by_e = product, product_by_g, product_by_e
        if t >= m:
            infectious -= past[t - m + 1, 0]
            by_g -= past[t - m + 1, 1]
            by_e -= past[t - m + 1, 2]
        mean = alpha * gamma * infectious
        means[t] = mean

        # The derivatives of the logarithm of the mean. That by log beta is 1.
        inverse = 1.0 / infectious
        g = 1.0 + by_g * inverse
        e = t * inverse_eta + by_e * inverse
        residual = counts[t] - mean
        gg += mean * g * g
        ge += mean * g * e
        gb += mean * g
        ee += mean * e * e
        eb += mean * e
        bb += mean
        score_g += residual * g
        score_e += residual * e
        score_b += residual

        increment = gamma * product
        product_by_g += gamma * product_by_g + increment
        product_by_e += gamma * product_by_e + increment * t * inverse_eta
        product += increment
        gamma *= eta
    return gg, ge, gb, ee, eb, bb, score_g, score_e, score_b


@compiled
def step(
    parameters: Floats, counts: Floats, m: int, covariate: Floats, past: Floats, means: Floats, own: Floats
) -> float:
    """Moves the parameters, and returns the fall promised. `own` is memory for each region's eliminated row."""
    eta, beta = parameters[-2], np.exp(parameters[-1])
    all_ee = all_eb = all_bb = right_e = right_b = promised = 0.0
    for region in range(len(counts)):
        gamma, alpha = np.exp(parameters[region]), beta * covariate[region]
        sums = region_sums(gamma, eta, alpha, counts[region], m, past, means[region])
        gg, ge, gb, ee, eb, bb, score_g, score_e, score_b = sums
        own[region, 0], own[region, 1], own[region, 2] = score_g / gg, ge / gg, gb / gg
        all_ee += ee - ge * ge / gg
        all_eb += eb - ge * gb / gg
        all_bb += bb - gb * gb / gg
        right_e += score_e - ge * score_g / gg
        right_b += score_b - gb * score_g / gg
        promised += score_g * score_g / gg

    determinant = all_ee * all_bb - all_eb * all_eb
    move_e = (right_e * all_bb - right_b * all_eb) / determinant
    move_b = (right_b * all_ee - right_e * all_eb) / determinant
    parameters[-2] += move_e
    parameters[-1] += move_b
    for region in range(len(counts)):
        parameters[region] += own[region, 0] - own[region, 1] * move_e - own[region, 2] * move_b
    return float(promised + move_e * right_e + move_b * right_b)


@compiled
def deviance(counts: Floats, means: Floats) -> float:
    half = 0.0
    for region in range(counts.shape[0]):
        for t in range(counts.shape[1]):
            count, mean = counts[region, t], means[region, t]
            half += mean - count
            if count > 0:
                half += count * np.log(count / mean)
    return 2 * half


@compiled
def least_deviances(replicates: Floats, start: Floats, m: int, covariate: Floats) -> Floats:
    """`replicates` is by replicate, region and day, and `m` is the infectious period."""
    count, regions, days = replicates.shape
    past, means, own = np.empty((days, 3)), np.empty((regions, days)), np.empty((regions, 3))
    parameters = np.empty_like(start)
    deviances = np.empty(count)
    # The deviance of Poisson counts is about their number.
    negligible = TOLERANCE * regions * days
    for replicate in range(count):
        parameters[:] = start
        for _ in range(MOST_STEPS):
            if step(parameters, replicates[replicate], m, covariate, past, means, own) <= negligible:
                break
        deviances[replicate] = deviance(replicates[replicate], means)
    return deviances
