"""Replicates of the US fit, against numba under SciPy and against an expert's numba; and two threads against one."""

from __future__ import annotations

import os
from functools import partial

import epiturn as et
import numba
import numba_convolution
import numba_convolution_unrolled
import numpy as np
from common import DATA, best_time, show
from epiturn import _core
from epiturn.arrays import Floats
from epiturn.models.noise import Dispersion, noise_for
from epiturn.models.setup import LOSS, parameters_of
from epiturn.views import view_of
from races import cpu_times
from scipy.optimize import least_squares

# The paper's values of t0.
GRID = range(1, 22)
SEED = 0
# Each side gets enough replicates to be timed well.
OUR_REPLICATES = 10_000
EXPERT_REPLICATES = 400
SCIPY_REPLICATES = 8
THREADED_REPLICATES = 50_000
# All must reach the same optimum for their times to compare.
LARGEST_GAP = 1e-6
TARGET_AGAINST_EXPERT = 20
TARGET_FOR_TWO_THREADS = 1.8


@numba.njit(fastmath=True)
def residuals(coefficients: Floats, basis: Floats, survival: Floats, t0: int, roots: Floats) -> Floats:
    """SciPy's model: the square roots of the counts, less those of the expected cases."""
    days = len(roots)
    lags = len(survival) - 1
    differences = np.empty(days)
    infections = np.zeros(t0 + days)
    infections[0] = 1.0
    latent_before = 0.0
    for t in range(t0 + days):
        latent = 0.0
        for lag in range(min(lags, t + 1)):
            latent += infections[t - lag] * survival[lag + 1]
        if t >= t0:
            detected = infections[t] + latent_before - latent
            differences[t - t0] = roots[t - t0] - np.sqrt(max(detected, 0.0))
        if t + 1 < t0 + days:
            rate = 0.0
            for column in range(len(coefficients)):
                rate += coefficients[column] * basis[max(t + 1 - t0, 0), column]
            infections[t + 1] = max(rate, 0.0) * latent
        latent_before = latent
    return differences


def starts_of(fit: et.Fit) -> Floats:
    """The fitted coefficients for each t0, from which every side starts."""
    return parameters_of(view_of(fit).variants).copy()


def noise_of(fit: et.Fit) -> _core.Noise:
    """The source of the data that the paper's method refits."""
    view = view_of(fit)
    return noise_for(view.setup, view.setup.fitted(view.best), Dispersion(), "permutation", None).build()


def scipy_losses(replicates: Floats, starts: Floats, basis: Floats, survival: Floats) -> list[float]:
    """The least loss of each replicate over the grid."""
    best_losses = []
    for counts in replicates:
        roots = np.sqrt(counts)
        losses = []
        for t0, start in zip(GRID, starts, strict=True):
            solution = least_squares(residuals, start, method="lm", args=(basis, survival, t0, roots))
            # SciPy's cost is half the sum of squares.
            losses.append(2 * solution.cost)
        best_losses.append(min(losses))
    return best_losses


def our_losses(fit: et.Fit, count: int, path: str) -> Floats:
    os.environ["EPITURN_SIMD"] = path
    try:
        return fit.resample(count, method="permutation", seed=SEED, threads=1).loss.to_numpy()
    finally:
        del os.environ["EPITURN_SIMD"]


def exhaustive_losses(fit: et.Fit, count: int) -> Floats:
    """By the core, made to fit every t0."""
    problem = view_of(fit).setup.problem().build()
    fits, _ = problem.replicate(noise_of(fit), starts_of(fit), SEED, 0, count, threads=1, exhaustive=True)
    return fits[:, LOSS]


def compare_with_baselines(fit: et.Fit) -> None:
    setup = view_of(fit).setup
    days = len(fit.outbreak)
    replicates = noise_of(fit).draw([days], SEED, OUR_REPLICATES)
    starts = starts_of(fit)
    basis = setup.rate.basis(np.arange(days + 1.0))
    detected = -np.diff(setup.survival)
    # The core lists the best first.
    best_path, *other_paths = _core.simd_paths()

    def expert(count: int) -> Floats:
        return numba_convolution.least_losses(replicates[:count], starts, basis, setup.survival)

    def unrolled(count: int) -> Floats:
        return numba_convolution_unrolled.least_losses(replicates[:count], starts, basis, detected)

    def scipy(count: int) -> Floats:
        return np.array(scipy_losses(replicates[:count], starts, basis, setup.survival))

    ours = our_losses(fit, OUR_REPLICATES, best_path)
    others = [
        exhaustive_losses(fit, OUR_REPLICATES),
        unrolled(OUR_REPLICATES),
        expert(EXPERT_REPLICATES),
        scipy(SCIPY_REPLICATES),
    ]
    gap = max(np.abs(ours[: len(losses)] / losses - 1).max() for losses in others)
    assert gap < LARGEST_GAP, f"the sides disagree on the loss by {gap:g}"

    seconds = cpu_times(
        {
            "scipy": (scipy, SCIPY_REPLICATES),
            "expert": (expert, EXPERT_REPLICATES),
            "unrolled": (unrolled, EXPERT_REPLICATES),
            "exhaustive": (partial(exhaustive_losses, fit), OUR_REPLICATES // 5),
            **{path: (partial(our_losses, fit, path=path), OUR_REPLICATES) for path in _core.simd_paths()},
        }
    )

    def show_ratio(name: str, baseline: str, side: str, remark: str = "") -> None:
        times = f"{seconds[side] * 1e6:.1f} us against {seconds[baseline] * 1e6:,.0f} us"
        show(name, f"{seconds[baseline] / seconds[side]:,.1f}x", times + remark)

    show_ratio("convolution replicates, against SciPy", "scipy", best_path, f"; all losses within {gap:.0e}")
    target = f"; target at least {TARGET_AGAINST_EXPERT}"
    show_ratio("  against an expert's numba, for any model", "expert", best_path, target)
    show_ratio("    if we fit every t0", "expert", "exhaustive")
    for path in other_paths:
        show_ratio(f"    on our {path} path", "expert", path)
    show_ratio("  against an expert's numba, for this model alone", "unrolled", best_path, target)


def compare_threads(fit: et.Fit) -> None:
    one_thread = []
    two_threads = []
    # Taken in turns, so that a busy spell on the machine slows both.
    for _ in range(10):
        one_thread.append(best_time(partial(fit.resample, THREADED_REPLICATES, threads=1), repeats=1))
        two_threads.append(best_time(partial(fit.resample, THREADED_REPLICATES, threads=2), repeats=1))
    show(
        "two threads against one",
        f"{min(one_thread) / min(two_threads):.2f}x",
        f"target at least {TARGET_FOR_TWO_THREADS}",
    )


def main() -> None:
    outbreak = et.read(DATA / "us" / "us_2020_worldometers.csv", repair=False)
    fit = et.ConvolutionModel(knots=["2020-03-13", "2020-03-27"], t0=GRID).fit(outbreak)
    compare_with_baselines(fit)
    compare_threads(fit)


if __name__ == "__main__":
    main()
