"""The kernels behind sample paths against their NumPy twins, which draw the very same random numbers."""

import numpy as np
import pytest
from epiturn import _core
from epiturn.forecasters.learned.network import NORMAL_SCORES
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose
from scipy import stats
from twins import sample_paths

GENERATORS = st.integers(0, 2**32).map(np.random.default_rng)
KEYS = st.integers(0, 2**64 - 1)
# On both sides of the number of draws that the core takes at once.
SHAPES = st.tuples(st.integers(3, 12), st.sampled_from([1, 5, 32, 71]))


def assert_twins(kernel, *arguments):
    found = getattr(_core, kernel)(*arguments)
    assert_allclose(found, getattr(sample_paths, kernel)(*arguments), rtol=1e-9, atol=1e-9)
    return found


def random_copula(generator, weeks):
    return generator.normal(size=(weeks, weeks)), generator.uniform(0.2, 1, weeks), generator.uniform(0, 1, weeks)


def random_counts(generator, shape):
    return np.rint(generator.choice([0.3, 20, 1e5]) * generator.lognormal(size=shape))


@given(GENERATORS, SHAPES, st.sampled_from([0, 2, 20]))
def test_copula_scores(generator, shape, weeks_behind):
    own, shared = generator.normal(size=(2, *shape))
    assert_twins("copula_scores", own, shared, *random_copula(generator, shape[0]), weeks_behind)


@pytest.mark.parametrize("weeks_behind", [0, 2, 9])
def test_the_copula_keeps_each_week_standard_normal_and_ties_regions_together(weeks_behind):
    generator = np.random.default_rng(0)
    leaning, novelty, loading = random_copula(generator, 6)
    shared, *owns = generator.normal(size=(3, 6, 40_000))
    one, other = (_core.copula_scores(own, shared, leaning, novelty, loading, weeks_behind) for own in owns)
    assert_allclose(one.std(axis=1), 1, atol=0.02)
    assert (one * other).mean(axis=1)[0] == pytest.approx(0 if weeks_behind else loading[0] ** 2, abs=0.03)


@given(GENERATORS, SHAPES, st.floats(0, 6), st.sampled_from([0.3, 1.0]))
def test_values_at_scores(generator, shape, now, offset):
    quantiles = np.sort(generator.normal(0, 2, (shape[0], len(NORMAL_SCORES))))
    assert_twins("values_at_scores", generator.normal(0, 2, shape), quantiles, NORMAL_SCORES, now, offset)


@given(GENERATORS, SHAPES, st.sampled_from([0, 0.1, 5]), st.booleans(), KEYS)
def test_split_weeks(generator, shape, dispersion, counted, key):
    weeks = random_counts(generator, shape)
    days = assert_twins("split_weeks", weeks, generator.uniform(0.5, 1.5, 7).tolist(), dispersion, counted, 1.0, key)
    assert_allclose(days.reshape(-1, 7, shape[1]).sum(axis=1), weeks[1:-1])


@given(GENERATORS, SHAPES, st.sampled_from([0, 0.2]), st.integers(0, 4), KEYS)
def test_hold_back(generator, shape, lapse_chance, first_report, key):
    chance = generator.choice([0, 0.5, 1, 1], 7).tolist()
    assert_twins("hold_back", random_counts(generator, shape), chance, lapse_chance, first_report, key)


@given(GENERATORS, SHAPES, st.booleans())
def test_regroup(generator, shape, held):
    edges = generator.integers(1, 32, shape[0] + 1).cumsum() - 40
    new_edges = generator.integers(0, 32, generator.integers(1, 20)).cumsum() - 60
    assert_twins("regroup", random_counts(generator, shape), edges, new_edges, held)


@given(GENERATORS, SHAPES, st.integers(1, 20), st.integers(0, 3))
def test_convolve(generator, shape, lags, first):
    assert_twins("convolve", random_counts(generator, shape), generator.random(lags), first)


@given(GENERATORS, SHAPES)
def test_whole_counts(generator, shape):
    assert_twins("whole_counts", generator.lognormal(size=shape), generator.lognormal(size=shape[1]))


@given(GENERATORS, SHAPES, st.sampled_from("CF"))
def test_highest(generator, shape, order):
    table = np.array(random_counts(generator, shape), order=order)
    assert_twins("highest", table, *generator.integers(0, shape[0], (2, shape[1])).astype(float))


def test_standard_normals_are_as_numpys_and_begin_alike_however_many_are_drawn():
    normals = _core.standard_normals(1, 200, 1000)
    assert stats.ks_2samp(normals.ravel(), np.random.default_rng(0).standard_normal(normals.size)).pvalue > 0.01
    assert (np.abs(normals) > 3).mean() == pytest.approx(0.0027, rel=0.15)
    assert np.array_equal(_core.standard_normals(1, 3, 1000), normals[:3])
    assert abs(np.corrcoef(normals.ravel(), _core.standard_normals(2, 200, 1000).ravel())[0, 1]) < 0.01
