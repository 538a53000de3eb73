"""The refit of `numba_convolution`, written out by hand for the benchmark's model alone.

With exactly four coefficients, the derivatives stay in registers. With a geometric delay to detection, a recurrence
needs no sum over lags. Another knot, or another delay, would need new code.
"""

from __future__ import annotations

from typing import TypeAlias

import numpy as np
from epiturn.arrays import Floats
from numba_convolution import MOST_STEPS, TOLERANCE, compiled

# The rate before day 0 and three slopes.
PARAMETERS = 4

# A number for each parameter. Unlike an array, a tuple stays in registers.
Four: TypeAlias = tuple[float, float, float, float]
ZEROS = (0.0, 0.0, 0.0, 0.0)


@compiled
def row_of(matrix: Floats, row: int) -> Four:
    return matrix[row, 0], matrix[row, 1], matrix[row, 2], matrix[row, 3]


@compiled
def times(factor: float, x: Four) -> Four:
    return factor * x[0], factor * x[1], factor * x[2], factor * x[3]


@compiled
def plus(x: Four, factor: float, y: Four) -> Four:
    return x[0] + factor * y[0], x[1] + factor * y[1], x[2] + factor * y[2], x[3] + factor * y[3]


@compiled
def dot(x: Four, y: Four) -> float:
    return x[0] * y[0] + x[1] * y[1] + x[2] * y[2] + x[3] * y[3]


@compiled
def solve(normal: tuple[Four, Four, Four, Four], descent: Four) -> Four:
    """Gaussian elimination, written out. It reads only the upper triangle, so the compiler drops the lower."""
    a, b, c, d = normal
    b, right_b = plus(b, -a[1] / a[0], a), descent[1] - a[1] / a[0] * descent[0]
    c, right_c = plus(c, -a[2] / a[0], a), descent[2] - a[2] / a[0] * descent[0]
    d, right_d = plus(d, -a[3] / a[0], a), descent[3] - a[3] / a[0] * descent[0]
    c, right_c = plus(c, -b[2] / b[1], b), right_c - b[2] / b[1] * right_b
    d, right_d = plus(d, -b[3] / b[1], b), right_d - b[3] / b[1] * right_b
    d, right_d = plus(d, -c[3] / c[2], c), right_d - c[3] / c[2] * right_c
    fourth = right_d / d[3]
    third = (right_c - c[3] * fourth) / c[2]
    second = (right_b - b[2] * third - b[3] * fourth) / b[1]
    first = (descent[0] - a[1] * second - a[2] * third - a[3] * fourth) / a[0]
    return first, second, third, fourth


@compiled
def evaluate(
    theta: Four, t0: int, roots: Floats, basis: Floats, detected: Floats, past: Floats
) -> tuple[float, Four, float]:
    """The loss, the Gauss-Newton step, and the fall that it promises.

    `detected` is the share detected by lag, which must fall geometrically. `past` is memory for each day's
    derivatives and then its infections, and begins with a zero row for each lag.
    """
    lags = len(detected)
    decay = detected[1] / detected[0]
    entering = detected[0]
    leaving = -detected[-1] * decay
    past[lags, PARAMETERS] = 1.0
    cases, cases_by = entering, ZEROS
    latent, latent_by = 1.0 - entering, ZEROS

    loss = 0.0
    descent = first = second = third = fourth = ZEROS
    for step in range(t0 - 1 + len(roots)):
        day = step - (t0 - 1)
        row = row_of(basis, max(day, 0))
        rate = dot(theta, row)
        new, new_by = 0.0, ZEROS
        if rate >= 0:
            new, new_by = rate * latent, plus(times(rate, latent_by), latent, row)
        today = lags + 1 + step
        past[today, 0], past[today, 1], past[today, 2], past[today, 3] = new_by
        past[today, PARAMETERS] = new

        oldest = today - lags
        cases = decay * cases + leaving * past[oldest, PARAMETERS] + entering * new
        cases_by = plus(plus(times(decay, cases_by), leaving, row_of(past, oldest)), entering, new_by)
        latent += new - cases
        latent_by = plus(plus(latent_by, 1.0, new_by), -1.0, cases_by)

        if day >= 0:
            root = np.sqrt(cases)
            residual = roots[day] - root
            jacobian = times(0.5 / root, cases_by)
            loss += residual * residual
            descent = plus(descent, residual, jacobian)
            first = plus(first, jacobian[0], jacobian)
            second = plus(second, jacobian[1], jacobian)
            third = plus(third, jacobian[2], jacobian)
            fourth = plus(fourth, jacobian[3], jacobian)
    move = solve((first, second, third, fourth), descent)
    return loss, move, dot(move, descent)


@compiled
def least_losses(replicates: Floats, starts: Floats, basis: Floats, detected: Floats) -> Floats:
    """Each replicate's least loss over t0. `starts` has a row for each t0 from 1."""
    past = np.zeros((len(detected) + len(starts) + replicates.shape[1], PARAMETERS + 1))
    best = np.full(len(replicates), np.finfo(np.float64).max)
    for replicate in range(len(replicates)):
        roots = np.sqrt(replicates[replicate])
        shift = ZEROS
        for variant in range(len(starts)):
            start = row_of(starts, variant)
            theta = plus(start, 1.0, shift)
            for _ in range(MOST_STEPS):
                loss, move, promised = evaluate(theta, variant + 1, roots, basis, detected, past)
                if promised <= TOLERANCE * loss:
                    break
                theta = plus(theta, 1.0, move)
            shift = plus(theta, -1.0, start)
            best[replicate] = min(best[replicate], loss)
    return best
