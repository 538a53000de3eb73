"""Running a model from parameters that the user gives."""

from __future__ import annotations

from functools import cache
from typing import Any

import numpy as np
import pandas as pd

from epiturn.arrays import Floats
from epiturn.errors import DataError, require_number, require_seed, require_whole
from epiturn.execution import require_memory, thread_count
from epiturn.models.curves import ModelCurves
from epiturn.models.noise import QUADRATIC, Counting
from epiturn.models.parameters import Parameters
from epiturn.models.scenario import Scenarios, place
from epiturn.models.setup import Setup
from epiturn.series.calendar import Calendar

# About 27 years: longer than any use, so that a mistaken number is refused before it fills the memory.
MAX_HORIZON = 10_000
# The core's output, its rearrangement by day, and room for the index.
_COPIES_IN_MEMORY = 3


def require_days(days: object, least: int = 1) -> int:
    """The number of days to run a model for, checked."""
    return require_whole("days", days, least, MAX_HORIZON)


def run_forward(
    setup: Setup,
    rows: Floats,
    calendar: Calendar,
    days: int,
    scenario: Scenarios,
    dispersion: float | None,
    seed: int,
    threads: int | None,
) -> tuple[tuple[str, ...], Floats]:
    """The names of the series, and their values by row of parameters, series and day. See `Model.simulate`."""
    steps = place(scenario, calendar, fitted_days=0, last_day=require_days(days))
    columns = setup.columns if dispersion is None else (*setup.columns, "counts")
    numbers_in_memory = _COPIES_IN_MEMORY * len(rows) * days * len(columns)
    require_memory(numbers_in_memory, "This simulation", "Simulate fewer sets at a time.")

    counting = None
    if dispersion is not None:
        scale = require_number("dispersion", dispersion, 0)
        counting = Counting(scale, QUADRATIC, first_day=0, seed=require_seed(seed), first_row=0)

    paths = ModelCurves.of(setup, days, steps, rows).run(rows, setup.columns, thread_count(threads), counting)
    _require_no_overflow(paths)
    return columns, paths


def _require_no_overflow(paths: Floats) -> None:
    is_finite = np.isfinite(paths)
    if is_finite.all():
        return
    is_finite_by_day = is_finite.all(axis=(0, 1))
    day = int(is_finite_by_day.argmin())
    raise DataError(
        f"With these parameters the counts overflow after {day} days. Lower the rate, or simulate fewer days."
    )


def as_frame(
    paths: Floats, columns: tuple[str, ...], params: Parameters, calendar: Calendar, days: int
) -> pd.DataFrame:
    """The result of `run_forward` as users get it: by day, and before that by set if `params` is a frame."""
    # Counted back from the end, because the delay model begins with its state at time 0, before day 1.
    _, _, time_count = paths.shape
    index = calendar.index(days - time_count, days)
    if isinstance(params, pd.DataFrame):
        levels: list[Any] = [params.index, index]
        index = pd.MultiIndex.from_product(levels, names=[params.index.name or "set", index.name])

    by_set_and_day = paths.transpose(0, 2, 1).reshape(-1, len(columns))
    return pd.DataFrame(by_set_and_day, index=index, columns=_header(columns).copy(), copy=False)


@cache
def _header(columns: tuple[str, ...]) -> pd.Index:
    """Cached, because building an index of strings takes ten times as long as a solve."""
    return pd.Index(columns)
