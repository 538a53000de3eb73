"""Autocorrelated noise against its NumPy twin."""

import numpy as np
from epiturn import _core
from epiturn.models.noise_forms import all_forms, restricted_likelihood
from hypothesis import given, settings
from hypothesis import strategies as st
from numpy.testing import assert_allclose
from pytest import approx
from twins import noise

seeds = st.integers(0, 2**32)


@given(seed=seeds, reports=st.integers(6, 30))
def test_the_restricted_likelihood(seed, reports):
    generator = np.random.default_rng(seed)
    steps = np.cumsum(generator.integers(0, 4, reports))
    level = generator.uniform(0.1, 3, reports)
    residuals = generator.normal(size=reports)
    followed, _ = np.linalg.qr(generator.normal(size=(reports, 3)))
    forms = all_forms()
    log_likelihoods, squares = restricted_likelihood(forms, residuals, followed, level, steps)

    form = generator.integers(len(forms.prior))
    slow, fast = forms.variances(level)
    covariance = noise.covariance(forms.persistence[form], slow[:, form], fast[:, form], steps)
    expected = noise.restricted_likelihood(covariance, residuals, followed)
    assert (log_likelihoods[form], squares[form]) == approx(expected, rel=1e-5, abs=1e-5)


@settings(max_examples=10)
@given(seed=seeds, persistence=st.floats(0, 0.97), shared=st.floats(0, 1), power=st.sampled_from([0.5, 1.0]))
def test_the_mean_and_covariance_of_the_replicates(seed, persistence, shared, power):
    steps = 8
    fitted = 1e6
    degrees_of_freedom = 1e6
    slow = 30.0
    fast = 10.0
    one_series = np.column_stack([np.full(steps, fitted), np.ones(steps), np.arange(steps), np.zeros(steps)])
    form = [1, persistence, slow, 0, 0, fast, degrees_of_freedom, degrees_of_freedom]
    source = _core.correlated_noise(
        np.tile(one_series, (2, 1)), np.array([form]), np.ones((2, 7)), np.full(2, degrees_of_freedom), shared, power
    )
    drawn = source.draw([steps, steps], seed, count=20_000)

    between_series = np.array([[1, shared], [shared, 1]])
    expected = np.kron(between_series, slow * noise.streak_covariance(persistence, steps)) + fast * np.eye(2 * steps)
    assert_allclose(np.cov(np.sqrt(drawn).T), expected, atol=2)
    assert_allclose((drawn**power).mean(axis=0), fitted**power, rtol=4e-4)
