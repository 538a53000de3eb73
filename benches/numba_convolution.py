"""The convolution refit wholly in numba, for any knots and any delay to detection, as the core is.

It has exact derivatives, Gauss-Newton steps, warm starts that carry each t0's move to the next, and no allocation
in its loops. Every t0 is fitted, to the core's tolerance.
"""

from __future__ import annotations

import numba
import numpy as np
from epiturn.arrays import Floats

# A fit has converged once a step promises less than this share of its loss.
TOLERANCE = 1e-9
MOST_STEPS = 100

compiled = numba.njit(fastmath=True, error_model="numpy")


@compiled
def evaluate(
    theta: Floats, t0: int, roots: Floats, basis: Floats, shares: Floats, past: Floats, state: Floats, equations: Floats
) -> float:
    """The loss. Writes the upper triangle of the normal equations, whose last column is the right-hand side.

    `shares` are those still latent, from the longest lag to the shortest. `past` is memory for the infections'
    derivatives and then their values, by day, and begins with zeros. `state` is memory for two such columns.
    """
    size, lags = len(theta), len(shares)
    latent, cases = state[0], state[1]
    latent[:] = 0.0
    latent[size] = shares[-1]
    past[size, lags - 1] = 1.0
    equations[:] = 0.0
    loss = 0.0
    for step in range(t0 - 1 + len(roots)):
        day = step - (t0 - 1)
        row = max(day, 0)
        rate = 0.0
        for j in range(size):
            rate += theta[j] * basis[row, j]
        spreading = latent[size] if rate >= 0 else 0.0
        rate = max(rate, 0.0)

        for j in range(size + 1):
            new = rate * latent[j] + (spreading * basis[row, j] if j < size else 0.0)
            past[j, lags + step] = new
            still_latent = 0.0
            for lag in range(lags):
                # An unsigned index needs no check for wrapping round, which lets the compiler vectorise the sum.
                still_latent += shares[lag] * past[j, np.uint64(step + 1 + lag)]
            cases[j] = latent[j] + new - still_latent
            latent[j] = still_latent

        if day >= 0:
            root = np.sqrt(cases[size])
            scale = 0.5 / root
            for j in range(size):
                cases[j] *= scale
            cases[size] = roots[day] - root
            loss += cases[size] ** 2
            for i in range(size):
                for j in range(i, size + 1):
                    equations[i, j] += cases[i] * cases[j]
    return loss


@compiled
def solve(equations: Floats, move: Floats) -> float:
    """Gaussian elimination in place. Writes the step, and returns the fall that it promises."""
    size = len(move)
    promised = 0.0
    for i in range(size):
        promised += equations[i, size] ** 2 / equations[i, i]
        for k in range(i + 1, size):
            factor = equations[i, k] / equations[i, i]
            for j in range(k, size + 1):
                equations[k, j] -= factor * equations[i, j]
    for i in range(size - 1, -1, -1):
        remainder = equations[i, size]
        for j in range(i + 1, size):
            remainder -= equations[i, j] * move[j]
        move[i] = remainder / equations[i, i]
    return promised


@compiled
def least_losses(replicates: Floats, starts: Floats, basis: Floats, survival: Floats) -> Floats:
    """Each replicate's least loss over t0. `starts` has a row for each t0 from 1."""
    variants, size = starts.shape
    shares = survival[1:][::-1].copy()
    past = np.zeros((size + 1, len(shares) + variants + replicates.shape[1]))
    state, equations = np.empty((2, size + 1)), np.empty((size, size + 1))
    theta, move = np.empty(size), np.empty(size)
    best = np.full(len(replicates), np.finfo(np.float64).max)
    for replicate in range(len(replicates)):
        roots = np.sqrt(replicates[replicate])
        for variant in range(variants):
            for j in range(size):
                theta[j] = starts[variant, j] + (theta[j] - starts[variant - 1, j] if variant > 0 else 0.0)
            for _ in range(MOST_STEPS):
                loss = evaluate(theta, variant + 1, roots, basis, shares, past, state, equations)
                if solve(equations, move) <= TOLERANCE * loss:
                    break
                theta += move
            best[replicate] = min(best[replicate], loss)
    return best
