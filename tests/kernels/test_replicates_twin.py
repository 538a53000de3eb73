"""The core's replicate data and straight-line refits against their NumPy twins."""

import numpy as np
from epiturn import _core
from epiturn.models.setup import parameters_of
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose
from twins import fitting

seeds = st.integers(0, 2**32)


@given(seed=seeds, points=st.integers(6, 40), block=st.integers(1, 5))
def test_refits_of_a_line(seed, points, block):
    intercept = 2
    slope = -0.3
    count = 6
    generator = np.random.default_rng(seed)
    times = np.sort(generator.uniform(-20, 20, points))
    residuals = generator.normal(size=points)
    fitted = intercept + slope * times
    noise = _core.residual_noise(fitted, np.ones(points), residuals, block, replace=True, floor=-np.inf)

    problem = _core.lines_problem([times])
    fits, _ = problem.replicate(noise, np.array([[intercept, slope]]), seed, first=0, count=count, threads=1)
    expected = [fitting.line(times, values) for values in noise.draw([points], seed, count)]
    assert_allclose(parameters_of(fits), expected, atol=1e-4)


@given(seeds)
def test_permutation_is_the_papers(seed):
    reports = 12
    generator = np.random.default_rng(seed)
    fitted = generator.uniform(500, 900, reports)
    scale = np.sqrt(fitted)
    observed = fitted + scale * generator.normal(size=reports)
    residuals = (observed - fitted) / scale

    noise = _core.residual_noise(fitted, scale, residuals, block=1, replace=False, floor=0.0)
    (drawn,) = noise.draw([reports], seed, count=1)
    # Which residual went where is found by matching each drawn one to the nearest original.
    drawn_residuals = (drawn - fitted) / scale
    order = np.abs(drawn_residuals[:, np.newaxis] - residuals).argmin(axis=1)
    assert sorted(order) == list(range(reports))
    assert_allclose(drawn, fitting.permuted(fitted, observed, order))
