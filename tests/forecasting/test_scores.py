"""The weighted interval score."""

import numpy as np
from epiturn.forecasting import scores
from pytest import approx


def test_the_wis_of_a_point_is_its_absolute_error():
    point_forecast = np.full((1, 23), 10.0)
    assert scores.wis(point_forecast, np.array([14.0]))[0] == approx(4)
