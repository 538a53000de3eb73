"""Placing the rows of a table in a grid of series by day.

A table can have tens of millions of rows. So everything here works on arrays of integer codes, in place where it
can, and avoids sorting or hashing the rows.
"""

from __future__ import annotations

from collections.abc import Sequence
from typing import TypeAlias

import numpy as np
import pandas as pd

from epiturn.arrays import Floats
from epiturn.caching import cached_property
from epiturn.reading import ages, vocabulary
from epiturn.reading.accumulation import Matrix
from epiturn.reading.layouts.releases import Releases
from epiturn.reading.layouts.timeline import Timeline
from epiturn.reading.repetition import STRETCH, Blocks
from epiturn.reading.revisions import Revisions
from epiturn.reading.series_table import Level, require_size
from epiturn.reading.table import Distinct, Indices, Table, label_key, text_of

# Some of a table's rows. All of them are given as a slice, since that takes them without a copy.
Rows: TypeAlias = Indices | slice
ALL_ROWS = slice(None)

# A flag for every possible key is quicker than hashing, as long as the flags take no more memory than the keys
# (of eight bytes each) or next to none.
_FLAGS_PER_KEY = 8
_FLAGS_ALWAYS_AFFORDABLE = 100_000


class Grid:
    """The cell, by series and day, of each row of a long table that has a day.

    Attributes
    ----------
    rows
        The rows of the table that are placed. `series` and `cells` have an item for each.
    days
        The different days, in order: one for each column of the grid.
    levels
        The labels of the series: one for each row of the grid.
    series
        The series of each placed row.
    cells
        The position of each placed row in the flattened grid.
    releases
        When each row of the table became known, if it tells. Every placed row has such a day.
    slots
        A number that the placed rows share if they repeat each other. It is that of their cell, unless there are
        `releases`: then a cell has a slot for each day on which something of it became known.
    has_repeats
        Whether any slot has several rows.
    """

    def __init__(
        self, table: Table, timeline: Timeline, label_columns: Sequence[int], releases: Releases | None = None
    ) -> None:
        self.table = table
        self.releases = releases
        self.label_columns = list(label_columns)
        self.dated = timeline.dated
        has_day = timeline.has_day
        self.rows: Rows = ALL_ROWS if has_day.all() else np.flatnonzero(has_day)

        offsets = timeline.days[self.rows].astype(np.intp)
        first_day = int(offsets.min())
        offsets -= first_day
        day_of_row, distinct_offsets = _renumber(offsets, int(offsets.max()) + 1)
        self.days = distinct_offsets.astype(np.int64) + first_day

        self.series, self.levels = identify_series(table, label_columns, self.rows)
        self.series_count = int(self.series.max()) + 1
        require_size(table.origin, self.series_count, len(self.days))

        self.cells = day_of_row
        for first in range(0, len(self.cells), STRETCH):
            self.cells[first : first + STRETCH] += self.series[first : first + STRETCH] * len(self.days)
        self.slots = self.cells
        self.slot_count = self.size
        if releases is not None:
            self._split_cells(releases.days[self.rows].astype(np.intp))
        self._is_in_order = bool((self.slots[1:] > self.slots[:-1]).all())
        self.has_repeats = not self._is_in_order and self._count_filled_slots() < len(self.slots)

    def _count_filled_slots(self) -> int:
        is_filled = np.zeros(self.slot_count, dtype=bool)
        is_filled[self.slots] = True
        return int(np.count_nonzero(is_filled))

    def _split_cells(self, known_on: Indices) -> None:
        """Numbers the slots in order of cell, and within each in the order of becoming known."""
        first_release = int(known_on.min())
        span = int(known_on.max()) + 1 - first_release
        keys = self.cells * span
        keys += known_on
        keys -= first_release
        self.slots, keys = _renumber(keys, self.size * span)
        self.slot_count = len(keys)
        self._cell_of_slot, offsets = np.divmod(keys, span)
        self._release_of_slot = offsets.astype(np.int64) + first_release

    @property
    def shape(self) -> tuple[int, int]:
        return self.series_count, len(self.days)

    @property
    def size(self) -> int:
        return self.series_count * len(self.days)

    @cached_property
    def rows_in_slot(self) -> Indices:
        return np.bincount(self.slots, minlength=self.slot_count)

    @cached_property
    def table_rows(self) -> Indices:
        """`rows`, never as a slice."""
        return np.arange(self.table.rows)[self.rows]

    @property
    def from_increments(self) -> bool:
        return self.releases is not None and self.releases.from_increments

    def place(self, column: Floats, repeats: str | None = None) -> Matrix:
        """A column of the table as a matrix of the latest values."""
        return self.to_matrix(self.by_slot(column, repeats))

    def by_slot(self, column: Floats, repeats: str | None = None) -> Floats:
        """The value of each slot. One with several takes the last, or adds increments, unless `repeats` differs.

        The result may share the column's memory.
        """
        values = column[self.rows]
        if self._is_in_order and len(values) == self.slot_count:
            return np.asarray(values, dtype=float)
        slots = self.slots
        missing = np.isnan(values)
        if missing.any():
            values = values[~missing]
            slots = slots[~missing]

        if repeats == "sum" or (repeats is None and self.from_increments):
            sums = np.asarray(np.bincount(slots, weights=values), dtype=float)
            values = sums[slots]
        elif repeats == "first":
            # The last assignment to a slot stands. NumPy may walk a reversed view in memory order, hence the copies.
            values = values[::-1].copy()
            slots = slots[::-1].copy()

        by_slot = np.full(self.slot_count, np.nan)
        by_slot[slots] = values
        return by_slot

    def to_matrix(self, by_slot: Floats) -> Matrix:
        """The last version of each cell, or the sum of its increments."""
        if self.releases is None:
            return by_slot.reshape(self.shape)
        if self.from_increments:
            sums = np.bincount(self._cell_of_slot, weights=np.nan_to_num(by_slot), minlength=self.size)
            return np.asarray(sums, dtype=float).reshape(self.shape)
        matrix = np.full(self.size, np.nan)
        matrix[self._cell_of_slot] = by_slot
        return matrix.reshape(self.shape)

    def to_revisions(self, by_slot: Floats) -> Revisions:
        """For a grid with `releases`: what was said in each slot."""
        series, day_numbers = np.divmod(self._cell_of_slot, len(self.days))
        return Revisions(series.astype(np.int64), self.days[day_numbers], self._release_of_slot, by_slot)


def identify_series(table: Table, label_columns: Sequence[int], rows: Rows) -> tuple[Indices, list[Level]]:
    """The series that each of the rows belongs to, and every series' labels. Blank columns give no level."""
    if not label_columns:
        return np.zeros(table.rows, dtype=np.intp)[rows], []
    blocks = [own for own in map(table.blocks, label_columns) if own is not None]
    if rows is ALL_ROWS and len(blocks) == len(label_columns):
        return _identify_blocks(table, label_columns, blocks)
    columns = [table.distinct(column) for column in label_columns]
    return _identify(table, label_columns, [Distinct(codes[rows], cells) for codes, cells in columns])


def _identify_blocks(table: Table, label_columns: Sequence[int], blocks: list[Blocks]) -> tuple[Indices, list[Level]]:
    """For all the rows, of which one can stand for each run in which no label changes."""
    stops = np.unique(np.concatenate([own.stops for own in blocks]))
    columns = [Distinct(own.codes[np.searchsorted(own.stops, stops)], [*own.cells, None]) for own in blocks]
    series_of_run, levels = _identify(table, label_columns, columns)
    return np.repeat(series_of_run, np.diff(stops, prepend=0)), levels


def _identify(table: Table, label_columns: Sequence[int], columns: list[Distinct]) -> tuple[Indices, list[Level]]:
    """`columns` are the label columns' cells in the rows concerned. There is at least one."""
    series_of_row = np.zeros(len(columns[0].codes), dtype=np.intp)
    series_count = 1
    # For each column so far: its different labels, and which of them each series has.
    labels_of_columns: list[list[str]] = []
    choices_of_columns: list[Indices] = []

    # Each column splits the series so far. The pair (series, label) becomes one key, as two digits make a number.
    for distinct in columns:
        labels, label_of_row = _merged_labels(distinct)
        series_of_row *= len(labels)
        series_of_row += label_of_row
        series_of_row, keys = _renumber(series_of_row, series_count * len(labels))
        series_count = len(keys)

        former_series, choices = np.divmod(keys, len(labels))
        choices_of_columns = [earlier_choices[former_series] for earlier_choices in choices_of_columns]
        choices_of_columns.append(choices)
        labels_of_columns.append(labels)

    levels = []
    for column, labels, choices in zip(label_columns, labels_of_columns, choices_of_columns, strict=True):
        name = table.names[column]
        label_of_series = [labels[choice] for choice in choices.tolist()]
        if any(label_of_series):
            is_stratum = vocabulary.mentions(name, "stratum") or vocabulary.names_kind(name) or column in table.parts
            are_ages = not vocabulary.names_region(name) and ages.are_bands(labels)
            levels.append(Level(name, label_of_series, is_stratum or are_ages))
    return series_of_row, levels


def _merged_labels(column: Distinct) -> tuple[list[str], Indices]:
    """A column's different labels, and each row's index into them.

    Spellings that differ only in case, spaces or Unicode form are one label, which is spelt as it first was.
    """
    codes, cells = column
    texts = [text_of(cell) for cell in cells]
    caseless = np.array([label_key(text) for text in texts], dtype=object)
    label_of_cell, _ = pd.factorize(caseless)
    _, first_cells = np.unique(label_of_cell, return_index=True)
    return [texts[cell] for cell in first_cells.tolist()], label_of_cell[codes]


def _renumber(keys: Indices, bound: int) -> tuple[Indices, Indices]:
    """For keys from 0 to under `bound`: each one's rank among the different keys, and those keys in order."""
    if bound > _FLAGS_PER_KEY * len(keys) + _FLAGS_ALWAYS_AFFORDABLE:
        ranks, distinct = pd.factorize(keys, sort=True)
        return ranks, np.asarray(distinct)

    occurs = np.zeros(bound, dtype=bool)
    occurs[keys] = True
    distinct_keys = np.flatnonzero(occurs)
    if occurs.all():
        return keys, distinct_keys
    rank_of_key = np.cumsum(occurs) - 1
    return rank_of_key[keys], distinct_keys
