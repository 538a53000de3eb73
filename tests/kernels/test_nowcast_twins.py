"""The nowcast's kernels against their NumPy twins."""

import numpy as np
import pytest
from epiturn import _core
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import stats
from twins.nowcasting import ladder, level

SEEDS = st.integers(0, 2**32)
STEPS = st.sampled_from([1.0, 7.0])
# The twin of the smoother takes a tenth of a second.
FEW = settings(max_examples=8)


@FEW
@given(SEEDS, STEPS, st.integers(1, 18))
def test_a_given_delay(seed, step, count):
    generator = np.random.default_rng(seed)
    log_factor = np.sort(generator.exponential(1, count))
    rows = np.column_stack([generator.poisson(50 * np.exp(-log_factor)), log_factor, generator.random(count) / 2])
    roughness = level.likely_roughness(rows, step, 1.0)
    size, stretch, shared, own = level.estimates(rows, step, 1.0, roughness).T
    completeness = np.exp(-log_factor[::-1] * stretch)
    expected = [rows[::-1, 0], completeness, size * (1 - completeness), 0 * size, shared, own]
    np.testing.assert_allclose(_core.nowcast_given_delay(rows, step, 1.0).T, expected, rtol=1e-5, atol=1e-7)


@FEW
@given(SEEDS, st.booleans(), st.sampled_from([1.0, 4.0]))
def test_draws_have_the_twins_distribution(seed, whole, grain):
    rows = np.random.default_rng(seed).uniform([5, 0, 0.1, 0], [200, 20, 0.4, 0.05], (3, 4))
    found = _core.nowcast_draws(rows, grain, whole, (0.8, 0.5), (seed, seed + 1), 20_000)
    twin = ladder.draws(rows, grain, whole, 0.8, 20_000, seed)
    levels = [0.05, 0.5, 0.95]
    distance = np.abs(np.quantile(found, levels, axis=0) - np.quantile(twin, levels, axis=0))
    assert (distance <= 0.12 * twin.std(axis=0) + whole).all()
    np.testing.assert_allclose(np.corrcoef(found.T), np.corrcoef(twin.T), atol=0.04)


@pytest.mark.parametrize("mean", [0.02, 0.9, 29, 31])
@pytest.mark.parametrize("grain", [1, 1.5, 40, 1500])
def test_counts_are_negative_binomial(mean, grain):
    draws = 100_000
    found = _core.nowcast_draws(np.array([[mean, 0.0, 0, 0]]), grain, True, (0, 0), (1, 2), draws)[:, 0]
    exact = stats.poisson(mean) if grain == 1 else stats.nbinom(mean / (grain - 1), 1 / grain)
    counts = exact.ppf([0.05, 0.5, 0.95, 0.999])
    chances = exact.cdf(counts)
    errors = np.sqrt(chances * (1 - chances) / draws)
    assert (np.abs((found[:, None] <= counts).mean(axis=0) - chances) < 4.5 * errors).all()


def test_strata_with_one_seed_share_their_error():
    rows = np.array([[1e6, 0, 0.01, 0]])
    one, other = (_core.nowcast_draws(rows, 0.0, False, (0.0, 0.7), (0, own), 5000)[:, 0] for own in (1, 2))
    assert np.corrcoef(one, other)[0, 1] == pytest.approx(0.7, abs=0.03)
