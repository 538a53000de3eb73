"""The growth model's Rust kernels against their NumPy twin."""

from dataclasses import dataclass

import numpy as np
from epiturn.models.growth.covariates import no_covariates
from epiturn.models.growth.eta import Eta
from epiturn.models.growth.setup import LOG_ALPHA, LOG_GAMMA, GrowthSetup
from epiturn.models.setup import CASES, CONVERGED, LOSS, parameters_of
from epiturn.series.counts import Counts
from helpers import central_differences, random_spans
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose
from pytest import approx
from twins import fitting, growth

FORMS = [Eta(), Eta((12.0,)), Eta((10.0, 20.0)), Eta((10.0, 20.0), ramp=True)]
SLOPE = -0.001
BETA = 20.0


@dataclass
class Twin:
    """The model in NumPy, with its parameters in the order that `GrowthSetup` describes."""

    days: int
    infectious_days: int
    eta: Eta
    covariates: np.ndarray

    def means(self, parameters):
        """Expected cases by region and day."""
        regions, covariate_count = self.covariates.shape
        per_region = 1 if covariate_count else 2
        own, shared = np.split(parameters, [regions * per_region])
        own = own.reshape(regions, per_region)
        coefficients, beta = np.split(shared, [len(self.eta.names)])

        gamma1 = np.exp(own[:, LOG_GAMMA])
        alpha = self.covariates @ beta if covariate_count else np.exp(own[:, LOG_ALPHA])
        eta = self.eta.basis(self.days) @ coefficients
        return np.exp([growth.log_mean(gamma1[k], alpha[k], eta, self.infectious_days) for k in range(regions)])


@dataclass
class Case:
    """A random model, and a setup bound to counts that were drawn from it."""

    twin: Twin
    truth: np.ndarray
    setup: GrowthSetup

    def residuals(self, parameters):
        by_region = zip(self.setup.counts, self.twin.means(parameters), strict=True)
        return np.concatenate([fitting.deviance_residuals(counts, means) for counts, means in by_region])

    def deviance(self, parameters):
        return (self.residuals(parameters) ** 2).sum()


@st.composite
def cases(draw):
    regions = draw(st.integers(1, 5))
    days = draw(st.integers(30, 50))
    infectious_days = draw(st.integers(3, 13))
    seed = draw(st.integers(0, 2**32))
    eta = draw(st.sampled_from(FORMS))
    covariate_count = draw(st.integers(0, min(2, regions)))
    a0 = draw(st.floats(0.92, 0.96))

    generator = np.random.default_rng(seed)
    covariates = generator.uniform(1, 3, (regions, covariate_count))
    log_gamma = np.log(generator.uniform(0.5, 0.9, regions))
    log_alpha = generator.uniform(3, 5, regions)
    own = log_gamma if covariate_count else np.column_stack([log_gamma, log_alpha]).ravel()
    truth = np.concatenate([own, [a0], np.full(eta.slope_count, SLOPE), np.full(covariate_count, BETA)])

    twin = Twin(days, infectious_days, eta, covariates)
    counts = tuple(random_spans(means, seed + region) for region, means in enumerate(twin.means(truth)))
    return Case(twin, truth, GrowthSetup(counts, infectious_days, eta, covariates))


def traced_cases(setup, parameters, days):
    (traced,) = setup.trace(parameters[np.newaxis], days)
    return traced[CASES]


def deviance_and_gradient(setup, parameters):
    return setup.problem().build().evaluate(setup.observed, 0, parameters)


def extrapolated_differences(function, at, step):
    """Richardson's extrapolation. With counts near 1e8, plain central differences are themselves 1% out."""
    steps = np.full(len(at), step)
    fine = central_differences(function, at, steps)
    coarse = central_differences(function, at, 2 * steps)
    return (4 * fine - coarse) / 3


@given(cases())
def test_the_curve_the_deviance_and_its_gradient(case):
    total = case.twin.means(case.truth).sum(axis=0)
    assert_allclose(traced_cases(case.setup, case.truth, case.twin.days), total, rtol=1e-10)

    deviance, gradient = deviance_and_gradient(case.setup, case.truth)
    assert deviance == approx(case.deviance(case.truth), rel=1e-7)
    expected = extrapolated_differences(case.deviance, case.truth, step=1e-7)
    assert_allclose(gradient, expected, rtol=1e-3, atol=1e-5 * np.abs(gradient).max())


@given(cases())
def test_rt(case):
    period = case.twin.infectious_days
    total = case.twin.means(case.truth).sum(axis=0)
    (traced,) = case.setup.trace(case.truth[np.newaxis], case.twin.days)
    rt = traced[case.setup.columns.index("rt")]
    assert_allclose(rt[period - 1 : -period], growth.offspring(total, period), rtol=1e-9)


@given(cases())
def test_the_fit(case):
    _, deviance_from_the_truth = fitting.fit(case.residuals, case.truth)
    fits = case.setup.solve()
    (best,) = fits
    assert best[CONVERGED]
    assert best[LOSS] <= deviance_from_the_truth + 1e-5
    assert best[LOSS] == approx(case.deviance(parameters_of(fits)[0]), rel=1e-6)


@given(gamma1=st.floats(39, 45), eta=st.floats(0.9995, 1.0), infectious_days=st.integers(2, 12))
def test_where_the_bare_product_overflows(gamma1, eta, infectious_days):
    days = 197
    # So small an alpha brings the means back into range, though the product alone is out of it.
    log_alpha = -690.0
    log_product = np.log1p(gamma1 * eta ** np.arange(days)).sum()
    assert log_product > np.log(np.finfo(float).max)

    means = np.exp(growth.log_mean(gamma1, np.exp(log_alpha), np.full(days, eta), infectious_days))
    is_observed = means > 1
    counts = Counts.each_day(np.where(is_observed, 1.1 * means, np.nan))
    setup = GrowthSetup((counts,), infectious_days, Eta(), no_covariates())
    parameters = np.array([np.log(gamma1), log_alpha, eta])
    assert_allclose(traced_cases(setup, parameters, days), means, rtol=1e-9)

    deviance, gradient = deviance_and_gradient(setup, parameters)
    assert deviance == approx((fitting.deviance_residuals(counts, means) ** 2).sum(), rel=1e-7)
    # The derivative by log alpha is twice the sum of mean less count, and each count is 1.1 means.
    assert gradient[LOG_ALPHA] == approx(-0.2 * means[is_observed].sum(), rel=1e-7)

    parameters[LOG_ALPHA] = 0.0
    overflowed, _ = deviance_and_gradient(setup, parameters)
    assert overflowed == np.inf


def test_the_tail_does_not_cancel():
    days = 300
    infectious_days = 7
    gamma1 = 0.9
    log_alpha = 2.0
    eta = 0.85
    means = np.exp(growth.log_mean(gamma1, np.exp(log_alpha), np.full(days, eta), infectious_days))
    assert means[-1] < 1e-35

    counts = Counts.each_day(np.ones(days))
    setup = GrowthSetup((counts,), infectious_days, Eta(), no_covariates())
    parameters = np.array([np.log(gamma1), log_alpha, eta])
    assert_allclose(traced_cases(setup, parameters, days), means, rtol=1e-9)
    deviance, _ = deviance_and_gradient(setup, parameters)
    assert deviance == approx((fitting.deviance_residuals(counts, means) ** 2).sum())
