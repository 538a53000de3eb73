"""Distribution functions from the Rust core, since SciPy takes longer to load than a hundred forecasts take."""

from __future__ import annotations

import numpy as np
from numpy.typing import ArrayLike

from epiturn import _core
from epiturn.arrays import Floats

# The core's series keeps twelve digits up to this shape, at which the sd is a twentieth of the mean.
_LARGEST_SHAPE_FOR_CORE = 400


def normal_cdf(scores: Floats) -> Floats:
    return _core.normal_cdf(scores.ravel()).reshape(scores.shape)


def gamma_cdf(shape: float, values: ArrayLike) -> Floats:
    """For a scale of 1."""
    values = np.asarray(values, dtype=float)
    if shape > _LARGEST_SHAPE_FOR_CORE:
        from scipy.special import gammainc

        return np.asarray(gammainc(shape, values))
    return _core.gamma_cdf(shape, values.ravel()).reshape(values.shape)
