"""The natural cubic spline as a matrix. SciPy has one, but takes longer to load than a forecast takes."""

from __future__ import annotations

import numpy as np
from numpy.typing import ArrayLike

from epiturn.arrays import Floats


def natural_spline(knots: ArrayLike, points: ArrayLike) -> Floats:
    """What turns values at the knots into values at the points: a row for each point, a column for each knot."""
    knots = np.asarray(knots, dtype=float)
    # In these units the cubes stay under 1, which keeps the equations well conditioned.
    span = knots[-1] - knots[0]
    at_knots = _terms(knots / span, knots / span)
    at_points = _terms(np.asarray(points) / span, knots / span)

    # The cubes must add up to a straight line beyond the outer knots.
    straight_ends = np.hstack([at_knots[:, -2:].T, np.zeros((2, 2))])
    coefficients = np.linalg.inv(np.vstack([at_knots, straight_ends]))[:, : len(knots)]
    return np.asarray(at_points @ coefficients)


def _terms(points: Floats, knots: Floats) -> Floats:
    """The cubed distance from each knot, a constant, and a slope."""
    return np.column_stack([np.abs(points[:, None] - knots) ** 3, np.ones(len(points)), points])
