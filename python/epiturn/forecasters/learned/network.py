"""The networks' arithmetic. It uses only what NumPy and JAX share, so learning differentiates this very code."""

from __future__ import annotations

from collections.abc import Mapping
from functools import cache
from statistics import NormalDist
from typing import Any

import numpy as np

from epiturn.forecasters.learned.context import WEEKS_AHEAD
from epiturn.forecasters.learned.spline import natural_spline

# An array of NumPy or of JAX.
Array = Any
Layers = Mapping[str, Array]

# A network answers for these weeks ahead. A spline gives the weeks between, so that no week attracts peaks.
KNOTS = np.array([1, 2, 3, 4, 5, 6, 8, 10, 12, 15, 18, 22, 26, 32, 41, 52])

QUANTILE_LEVELS = np.array([0.01, 0.025, 0.1, 0.25, 0.5, 0.75, 0.9, 0.975, 0.99])
NORMAL_SCORES = np.array([NormalDist().inv_cdf(level) for level in QUANTILE_LEVELS])
MEDIAN = len(QUANTILE_LEVELS) // 2
GAPS = len(QUANTILE_LEVELS) - 1
# Adds up the gaps from the median out to each level.
_OUTWARDS = np.cumsum(np.pad(np.diag(np.diff(NORMAL_SCORES)), ((0, 0), (1, 0))), axis=1)
_OUTWARDS = _OUTWARDS - _OUTWARDS[:, [MEDIAN]]
# Baselines are followed in steps of this size, so that learning moves them no faster than the rest.
_BASELINE_STEP = 0.3


def usual_error(weeks: Array) -> Array:
    """A rough size of the error in the log so many weeks ahead, which leaves all outputs of one size."""
    return np.minimum(0.25 * weeks**0.6, 1.0)


def outputs(layers: Layers, values: Array, xp: Any = np, kept: Array = 1.0) -> Array:
    """By row, knot and output, from two hidden layers. Learning drops some of the first's units by `kept`."""
    first = kept * _activated(values @ layers["first"] + layers["first_bias"], xp)
    second = first + _activated(first @ layers["second"] + layers["second_bias"], xp)
    last = second @ layers["last"] + layers["last_bias"]
    return last.reshape(len(values), len(KNOTS), -1)


def _activated(values: Array, xp: Any) -> Array:
    """The hard swish."""
    return values * xp.clip(values / 6 + 0.5, 0, 1)


def every_week(output: Array, weeks: int = WEEKS_AHEAD) -> Array:
    """From outputs by row and knot to outputs by row and week."""
    return _spline()[:weeks] @ output


@cache
def _spline() -> Array:
    return natural_spline(KNOTS, np.arange(1, WEEKS_AHEAD + 1))


def outputs_per_week(baselines: int) -> int:
    return 2 + GAPS + baselines


def quantiles(output: Array, baselines: Array, weeks: Array, xp: Any = np) -> Array:
    """Of the change in the log, by row, week and level.

    A week's outputs are a shift, a log scale, the log of each gap between levels, and how far to follow each baseline.
    """
    size = usual_error(weeks)
    followed = _BASELINE_STEP * (output[..., 2 + GAPS :] * baselines).sum(axis=-1)
    median = size * output[..., 0] + followed
    gaps = xp.exp(xp.clip(output[..., 1:2] + output[..., 2 : 2 + GAPS] / 2, -5, 2.5))
    return median[..., None] + size[:, None] * (gaps @ _OUTWARDS)
