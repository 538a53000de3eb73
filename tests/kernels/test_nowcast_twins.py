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
GRAINS = st.sampled_from([0.01, 1.0, 3.0])
# The twin of the smoother takes a tenth of a second.
FEW = settings(max_examples=8)


def random_triangle(generator, rows, delays):
    """With empty early rows, falls, unseen cells and the future's corner unseen."""
    sizes = generator.choice([0.5, 20, 2000]) * np.exp(np.cumsum(generator.normal(0, 0.2, rows)))
    sizes[: generator.integers(4)] = 0
    changes = generator.poisson(np.outer(sizes, generator.dirichlet(np.ones(delays)))).astype(float)
    cells = np.cumsum(np.where(generator.random(changes.shape) < 0.1, -changes // 3, changes), axis=1)
    is_future = np.add.outer(np.arange(rows), np.arange(delays)) >= rows
    return np.where(is_future | (generator.random(cells.shape) < 0.1), np.nan, cells)


@given(SEEDS, STEPS, GRAINS, st.integers(1, 60), st.integers(2, 20), st.booleans())
def test_links(seed, step, grain, rows, delays, is_pooled):
    generator = np.random.default_rng(seed)
    first = int(generator.integers(3))
    pooled = pooled_twin = None
    if is_pooled:
        others = random_triangle(generator, rows, delays)
        pooled = _core.nowcast_ladder(others, first, step, grain, 1)
        pooled_twin = ladder.links(others, first, step, grain, rows - 1, None)
    cells = random_triangle(generator, rows, delays)
    found = _core.nowcast_ladder(cells, first, step, grain, 1, pooled).log_factors()
    twin = ladder.links(cells, first, step, grain, rows - 1, pooled_twin)
    expected = [ladder.outlook(twin, row)[0] for row in range(len(found))]
    np.testing.assert_allclose(np.clip(found, -20, 20), expected, rtol=1e-6, atol=1e-9)


@FEW
@given(SEEDS, STEPS, GRAINS, st.integers(3, 18), st.integers(2, 6))
def test_past_nowcasts(seed, step, grain, rows, delays):
    cells = random_triangle(np.random.default_rng(seed), rows, delays)
    found = _core.nowcast_ladder(cells, 0, step, grain, 3).nowcasts().reshape(3, delays, 9)
    links = [ladder.links(cells, 0, step, grain, rows - 1 - age, None) for age in range(3)]
    np.testing.assert_allclose(found, ladder.past_nowcasts(cells, step, grain, links), rtol=1e-5, atol=1e-7)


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
