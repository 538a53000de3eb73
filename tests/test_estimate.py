"""How an estimate reads, and the quantiles behind intervals."""

import epiturn as et
import numpy as np
import pytest
from epiturn.estimate import LEVELS, censored_quantiles, sorted_quantiles
from numpy.testing import assert_allclose


@pytest.mark.parametrize(
    ("estimate", "text"),
    [
        (et.Estimate(1234.5678, 0.12345, None), "1,235 (95% interval 0.123 to unbounded)"),
        (et.Estimate(0.5, 0.5, 0.5, "so far"), "0.5; so far"),
        (et.Estimate(note="needs deaths"), "needs deaths"),
    ],
)
def test_an_estimate_in_words(estimate, text):
    assert str(estimate) == text


def test_sorted_quantiles_are_numpys_own():
    ordered = np.sort(np.random.default_rng(0).normal(size=(3, 40)))
    expected = np.quantile(ordered, LEVELS, axis=1).T
    assert_allclose(sorted_quantiles(ordered, LEVELS), expected)


def test_a_quantile_past_the_horizon_stays_infinite():
    draws = np.array([1.0, 2.0, 3.0, np.inf, np.inf])
    assert list(censored_quantiles(draws)) == [3, 1, np.inf]
