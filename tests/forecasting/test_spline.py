import numpy as np
from epiturn.forecasters.learned.network import KNOTS
from epiturn.forecasters.learned.spline import natural_spline
from pytest import approx
from scipy.interpolate import CubicSpline


def test_the_spline_is_scipys():
    weeks = np.arange(KNOTS[0], KNOTS[-1] + 1)
    expected = CubicSpline(KNOTS, np.eye(len(KNOTS)), bc_type="natural")(weeks)
    assert natural_spline(KNOTS, weeks) == approx(expected, abs=1e-9)
