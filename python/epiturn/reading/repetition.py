"""Finding a column's different cells.

Comparing cells is cheaper than hashing them, and a long table is mostly sorted. So its columns of text often run in
blocks, or go round in a cycle, and then only the first cell of each block or the first round is hashed.
"""

from __future__ import annotations

from typing import Any, NamedTuple

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from epiturn.arrays import Flags

# From this many rows on, the shortcuts for long columns repay their overhead.
LONG_COLUMN = 100_000
# A column is taken to run in blocks if its first cells make this few of them.
_CELLS_PROBED = 1000
_MOST_BLOCKS_IN_PROBE = 100
# More days or regions than a table is likely to have.
_LONGEST_CYCLE = 50_000
# A long column is worked on so many rows at a time, since fresh memory for a copy of it all costs more than the work.
STRETCH = 131_072


class Blocks(NamedTuple):
    """A column as runs of equal cells: the row after each run, and its index into `cells`, or -1 if it is empty."""

    stops: NDArray[np.intp]
    codes: NDArray[np.intp]
    cells: list[Any]

    def codes_of_rows(self) -> NDArray[np.intp]:
        return np.repeat(self.codes, np.diff(self.stops, prepend=0))


def find_blocks(values: pd.Series) -> Blocks | None:
    """For a long column of text that repeats each value for many rows on end, as one of regions does."""
    if not _is_long_text(values):
        return None
    probe = values.iloc[:_CELLS_PROBED]
    if len(_last_of_each_run(probe.array)) > _MOST_BLOCKS_IN_PROBE:
        return None

    stops = []
    last_cells = []
    for first in range(0, len(values), STRETCH):
        stretch = values.array[first : first + STRETCH]
        last_rows = _last_of_each_run(stretch)
        stops.append(first + last_rows + 1)
        last_cells.append(pd.Series(stretch[last_rows]))
    codes, cells = pd.factorize(pd.concat(last_cells))
    return Blocks(np.concatenate(stops), codes, cells.tolist())


def factorize(values: pd.Series) -> tuple[NDArray[np.intp], list[Any]]:
    """As `pandas.factorize`, by the quickest way for a column that does not run in blocks."""
    if isinstance(values.dtype, pd.CategoricalDtype):
        return values.cat.codes.to_numpy().astype(np.intp), values.cat.categories.tolist()
    cycle = _length_of_cycle(values)
    if cycle is not None:
        codes, cells = pd.factorize(values.iloc[:cycle])
        return np.resize(codes, len(values)), cells.tolist()
    try:
        codes, cells = pd.factorize(values)
    except TypeError:
        # The cells of a JSON file can be lists, which cannot be hashed.
        codes, cells = pd.factorize(values.map(str))
    return codes, cells.tolist()


def _is_long_text(values: pd.Series) -> bool:
    return len(values) >= LONG_COLUMN and isinstance(values.dtype, pd.StringDtype)


def _last_of_each_run(cells: Any) -> NDArray[np.intp]:
    is_like_next = _flags(cells[1:] == cells[:-1])
    return np.append(np.flatnonzero(~is_like_next), len(cells) - 1)


def _flags(comparison: Any) -> Flags:
    """Some types of text compare as missing, and not as false, where a cell is empty."""
    if isinstance(comparison, np.ndarray):
        return comparison
    return np.asarray(comparison.to_numpy(bool, na_value=False))


def _length_of_cycle(values: pd.Series) -> int | None:
    """After how many rows the whole column repeats itself, as the dates do where every region has them all."""
    if not _is_long_text(values):
        return None
    cells = values.array
    is_like_first = _flags(cells[1:_LONGEST_CYCLE] == cells[0])
    cycle = int(is_like_first.argmax()) + 1
    return cycle if cells[cycle:].equals(cells[:-cycle]) else None
