"""A refit that leaves out values of t0 must give the answer of one that fits them all."""

import dataclasses
import itertools

import epiturn as et
import numpy as np
import pytest
from epiturn import _core
from epiturn.distributions import survival
from epiturn.models.autocorrelated import autocorrelated_noise
from epiturn.models.convolution.setup import ConvolutionSetup
from epiturn.models.noise import AUTOCORRELATED, METHODS, Dispersion, noise_for
from epiturn.models.rate import Rate
from epiturn.models.setup import CONVERGED, LOSS, VARIANT, best_of, parameters_of
from epiturn.series.counts import Counts
from numpy.testing import assert_allclose, assert_array_equal
from twins import convolution, fitting

METHODS_FOR_ONE_REGION = [method for method in METHODS if method != "regions"]
# Two fits that have converged to the same optimum differ by a few times the core's tolerance.
SAME_LOSS = 1e-8


@dataclasses.dataclass(frozen=True)
class Case:
    """A simulated outbreak whose Rt runs straight between `rts`, from day 0 through the knots to the last day."""

    rts: tuple
    knots: tuple = ()
    true_t0: int = 15
    days: int = 50
    onset: object = et.Exponential(5.2, 21)
    grid: tuple = tuple(range(1, 22))
    spread: float = 0.1

    def setup(self, seed):
        undetected = survival(self.onset, "onset")
        rts = np.interp(np.arange(self.days + len(undetected) + 1), [0, *self.knots, self.days], self.rts)
        means = convolution.curve(undetected, rts / undetected[1:].sum(), self.days, self.true_t0)["cases"]
        generator = np.random.default_rng(seed)
        counts = generator.poisson(means * generator.lognormal(0, self.spread, self.days))
        return ConvolutionSetup(Counts.each_day(counts.astype(float)), undetected, Rate(self.knots, ()), self.grid)


CASES = {
    "flat in t0": Case((2.5, 3.0, 1.5, 0.9), knots=(20.0, 34.0), true_t0=8),
    "sharp in t0": Case((3.0, 0.9), spread=0.01),
    "best at t0 of 1": Case((3.5, 1.2), true_t0=1),
    "small counts": Case((1.8, 0.9), true_t0=8),
    "rate falls to 0": Case((3.0, 2.0, 0.05), knots=(20.0,)),
    "narrow onset": Case((3.5, 2.5, 0.8), knots=(25.0,), onset=et.Gamma(7, 1.5)),
    "four knots": Case((3.0, 2.5, 1.5, 1.6, 1.0, 0.8), knots=(12.0, 20.0, 30.0, 40.0)),
    "wide grid": Case((2.2, 1.0), true_t0=30, grid=tuple(range(1, 61))),
    "grid with a hole": Case((2.5, 1.0), true_t0=20, grid=(*range(1, 9), *range(30, 46))),
}


class Refits:
    def __init__(self, case, seed=0):
        self.setup = CASES[case].setup(seed)
        self.variants = self.setup.solve()
        self.starts = parameters_of(self.variants)
        self.problem = self.setup.problem().build()

    def noise(self, method):
        best = best_of(self.variants)
        if method == AUTOCORRELATED:
            return autocorrelated_noise(self.setup, best).build()
        fitted = self.setup.fitted(best)
        dispersion = Dispersion.estimate(self.setup.observed, fitted, parameters=self.starts.shape[1])
        return noise_for(self.setup, fitted, dispersion, method, None).build()

    def run(self, noise, count, first=0, threads=1, exhaustive=False):
        return self.problem.replicate(noise, self.starts, 0, first, count, threads, exhaustive=exhaustive)

    def check(self, method, count):
        """Returns the share of the exhaustive search's evaluations that ours took."""
        noise = self.noise(method)
        fits, evaluations = self.run(noise, count)
        expected, all_evaluations = self.run(noise, count, exhaustive=True)
        assert_allclose(fits[:, LOSS], expected[:, LOSS], rtol=SAME_LOSS, err_msg=method)
        assert_array_equal(fits[:, CONVERGED], expected[:, CONVERGED])
        # Only a tie may go another way.
        is_same_t0 = fits[:, VARIANT] == expected[:, VARIANT]
        assert is_same_t0.mean() > 0.98
        assert_allclose(parameters_of(fits)[is_same_t0], parameters_of(expected)[is_same_t0], atol=1e-3)
        return evaluations / all_evaluations


@pytest.mark.parametrize("case", CASES)
def test_the_optimum_is_the_exhaustive_one(case):
    refits = Refits(case)
    for method in METHODS_FOR_ONE_REGION:
        refits.check(method, count=48)


@pytest.mark.slow
@pytest.mark.parametrize(("case", "seed"), list(itertools.product(CASES, [1, 2])))
def test_the_optimum_is_the_exhaustive_one_in_many_replicates(case, seed):
    refits = Refits(case, seed)
    for method in METHODS_FOR_ONE_REGION:
        refits.check(method, count=600)


def test_most_of_the_work_is_saved_where_the_loss_is_flat_in_t0():
    assert Refits("flat in t0").check("permutation", count=512) < 0.3


def test_the_optimum_is_that_of_the_twin_at_every_t0():
    refits = Refits("flat in t0")
    setup = refits.setup
    days = len(setup.counts)
    noise = refits.noise("poisson")
    basis = setup.rate.basis(np.arange(days + len(setup.survival) + 1.0))

    def least_loss(counts, t0, start):
        def residuals(coefficients):
            cases = convolution.curve(setup.survival, basis @ coefficients, days, t0)["cases"]
            return np.sqrt(counts) - np.sqrt(cases)

        return fitting.fit(residuals, start)[1]

    (counts,) = noise.draw([days], 0, 1)
    (fit,), _ = refits.run(noise, 1)
    losses = [least_loss(counts, t0, start) for t0, start in zip(setup.t0, refits.starts, strict=True)]
    assert fit[VARIANT] == np.argmin(losses)
    assert fit[LOSS] == pytest.approx(min(losses), rel=SAME_LOSS)


@pytest.mark.parametrize("path", _core.simd_paths())
@pytest.mark.parametrize("case", ["flat in t0", "rate falls to 0"])
def test_a_replicate_does_not_depend_on_its_company(monkeypatch, case, path):
    monkeypatch.setenv("EPITURN_SIMD", path)
    refits = Refits(case)
    noise = refits.noise("negative_binomial")
    together, _ = refits.run(noise, 270, threads=2)
    assert_array_equal(refits.run(noise, 30, first=239)[0], together[239:269])
    for number in range(6):
        assert_array_equal(refits.run(noise, 1, first=number)[0][0], together[number])
