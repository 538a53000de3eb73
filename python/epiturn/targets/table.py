"""The table of milestones as a DataFrame. Made in the usual way, it would take longer than a region's forecast."""

from __future__ import annotations

import math
from collections.abc import Mapping
from functools import lru_cache
from itertools import chain
from typing import NamedTuple

import numpy as np
import pandas as pd

try:
    from pandas.api.internals import create_dataframe_from_blocks as _from_blocks  # type: ignore[import-not-found,import-untyped,unused-ignore]
except ImportError:
    # It came with pandas 3.
    _from_blocks = None


class Milestone(NamedTuple):
    """The quantiles are numbers, dates or None. The other numbers are NaN where they do not apply."""

    median: object = None
    low: object = None
    high: object = None
    probability: float = math.nan
    beyond_horizon: float = math.nan
    low_error: float = math.nan
    high_error: float = math.nan
    note: str = ""


_COLUMNS = pd.Index(Milestone._fields)
_NUMBERS = np.flatnonzero([isinstance(default, float) for default in Milestone()])
_OTHERS = np.flatnonzero([not isinstance(default, float) for default in Milestone()])


def table_of(rows: Mapping[str, Milestone]) -> pd.DataFrame:
    # `np.array` would ask each date whether it is an array, which is slow.
    cells = np.fromiter(chain.from_iterable(rows.values()), dtype=object).reshape(len(rows), -1)
    # Views, so that renaming one table's labels leaves the others alone.
    index = _index_of(tuple(rows)).view()
    columns = _COLUMNS.view()
    if _from_blocks is None:
        return pd.DataFrame(cells, index, columns, dtype=object).astype(dict.fromkeys(columns[_NUMBERS], float))
    blocks = [
        (cells.T.take(_NUMBERS, axis=0).astype(float), _NUMBERS.copy()),
        (cells.T.take(_OTHERS, axis=0), _OTHERS.copy()),
    ]
    table: pd.DataFrame = _from_blocks(blocks, index, columns)
    return table


@lru_cache(maxsize=64)
def _index_of(names: tuple[str, ...]) -> pd.Index:
    return pd.Index(names, name="answer")
