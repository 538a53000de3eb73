"""Columns that tell apart the rows of one region and day, such as those of pathogen and indicator."""

from __future__ import annotations

import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd

from epiturn.arrays import Floats
from epiturn.names import fold, listing
from epiturn.reading import vocabulary
from epiturn.reading.adding import are_kinds, likeliest_label, why_not_addable
from epiturn.reading.advice import ChoiceNeeded, narrowed
from epiturn.reading.layouts.date_choice import holds_dates
from epiturn.reading.layouts.grid import Grid
from epiturn.reading.numbers import holds_numbers
from epiturn.reading.table import Indices, Table, text_of
from epiturn.reading.totals import is_total_of

# A column that differs on fewer of a series' days holds remarks on single rows, and no kinds of series.
_LEAST_SHARE_OF_DAYS = 0.2
# A kind of series has several rows. A column that varies more numbers the rows.
_LEAST_ROWS_PER_LABEL = 2
# Of two equal rows, neither need be a total.
_LEAST_ROWS_WITH_A_TOTAL = 3
# Of numbered versions, the last is the one to offer.
_NUMBERS_VERSIONS = re.compile(r"\b(version|revision|release|vintage|issue)\b")


@dataclass(frozen=True)
class Kinds:
    """Examines rows that repeat each other. Rows are given as positions among those of the grid.

    Attributes
    ----------
    spare
        The columns that have no role yet.
    values
        The first measure, by row of the table.
    """

    grid: Grid
    spare: Sequence[int]
    values: Floats

    def telling_columns(self, positions: Indices) -> list[int]:
        """Those whose labels differ between rows that repeat each other. Text comes before numeric codes."""
        table = self.grid.table
        varying = [column for column in self.spare if self._tells_apart(column, positions)]
        texts = [column for column in varying if not holds_numbers(table, column) and not holds_dates(table, column)]
        codes = [column for column in varying if holds_numbers(table, column) and self._holds_codes(column, positions)]
        return [*texts, *codes]

    def telling_dates(self, positions: Indices, columns: Sequence[int]) -> list[int]:
        """Those of the columns that hold dates, and differ between rows that repeat each other."""
        table = self.grid.table
        return [column for column in columns if holds_dates(table, column) and self._varying_days(column, positions)]

    def tell_all_apart(self, column: int, positions: Indices) -> bool:
        """Whether no two of the rows share both their day and their cell in this column."""
        pairs = np.column_stack([self.grid.slots[positions], self._codes(column, positions)])
        return len(np.unique(pairs, axis=0)) == len(positions)

    def why_not_addable(self, positions: Indices, unasked: bool = False) -> str | None:
        """Why rows that repeat each other must not be added up, in words to follow "because"."""
        for column in self.telling_columns(positions):
            name = self.grid.table.names[column]
            labels = self._labels(column, positions)
            reason = why_not_addable(name, labels)
            if reason is None and unasked and are_kinds(name, labels):
                reason = "they are different kinds of series"
            if reason is not None:
                return reason
        return "one is the total of the others" if len(self._total_rows(positions)) else None

    def choice(self, positions: Indices) -> tuple[str, dict[str, str]] | None:
        """A sentence that lists the telling columns, and a label of each that leaves one of these rows a day."""
        telling = self.telling_columns(positions)
        if not telling:
            return None
        names = self.grid.table.names
        described = [f"{names[column]!r} ({listing(self._labels(column, positions))})" for column in telling]

        # The same choice should serve for the file's other series too.
        chosen: dict[str, str] = {}
        everywhere = np.arange(len(self.grid.slots))
        while telling:
            column = telling[0]
            label = self._label_to_offer(column, positions, list(chosen.values()))
            chosen[names[column]] = label
            positions = self._with_label(column, label, positions)
            everywhere = self._with_label(column, label, everywhere)
            telling = self.telling_columns(positions) or self.telling_columns(everywhere)
        return f"They differ in {' and '.join(described)}.", chosen

    def _codes(self, column: int, positions: Indices) -> Indices:
        return self.grid.table.distinct(column).codes[self.grid.table_rows[positions]]

    def _labels(self, column: int, positions: Indices) -> list[str]:
        cells = self.grid.table.distinct(column).cells
        return list(dict.fromkeys(text_of(cells[code]) for code in pd.unique(self._codes(column, positions)).tolist()))

    def _with_label(self, column: int, label: str, positions: Indices) -> Indices:
        has_label = np.array([text_of(cell) == label for cell in self.grid.table.distinct(column).cells])
        return np.compress(has_label[self._codes(column, positions)], positions)

    def _varying_days(self, column: int, positions: Indices) -> int:
        """The number of slots in which the column has several labels."""
        slots = self.grid.slots[positions]
        codes = self._codes(column, positions)
        last_code = np.zeros(self.grid.slot_count, np.intp)
        last_code[slots] = codes
        return len(np.unique(slots[codes != last_code[slots]]))

    def _tells_apart(self, column: int, positions: Indices) -> bool:
        varying_days = self._varying_days(column, positions)
        if varying_days == 0 or len(self._labels(column, positions)) == 1:
            return False
        if vocabulary.names_kind(self.grid.table.names[column]):
            return True
        is_usual = varying_days >= _LEAST_SHARE_OF_DAYS * len(np.unique(self.grid.slots[positions]))
        return is_usual and _LEAST_ROWS_PER_LABEL * len(self._labels(column, positions)) <= len(positions)

    def _holds_codes(self, column: int, positions: Indices) -> bool:
        """The same codes come back on every day, whereas counts take ever new values."""
        if vocabulary.meaning(self.grid.table.names[column]) is not None:
            return False
        labels = self._labels(column, positions)
        are_whole = all(label.isdigit() or not label for label in labels)
        return are_whole and len(labels) <= int(np.bincount(self.grid.slots[positions]).max())

    def _total_rows(self, positions: Indices) -> Indices:
        """The largest row of each day, if day after day it is the sum of the others; otherwise none."""
        rows = pd.DataFrame({"slot": self.grid.slots[positions], "value": self.values[self.grid.table_rows[positions]]})
        rows = rows.set_axis(positions).dropna()
        rows = rows[rows.groupby("slot")["value"].transform("size") >= _LEAST_ROWS_WITH_A_TOTAL]
        by_day = rows.groupby("slot")["value"]
        largest = by_day.max().to_numpy()
        if not is_total_of(largest, by_day.sum().to_numpy() - largest):
            return positions[:0]
        return np.asarray(by_day.idxmax().to_numpy()[largest > 0])

    def _label_to_offer(self, column: int, positions: Indices, chosen: list[str]) -> str:
        """That of a total, or one chosen in another column (the type "Influenza" of the pathogen "Influenza")."""
        totals = self._total_rows(positions)
        labels_of_totals = self._labels(column, totals)
        if len(labels_of_totals) == 1:
            return labels_of_totals[0]
        labels = self._labels(column, positions)
        if _NUMBERS_VERSIONS.search(fold(self.grid.table.names[column])) and all(map(str.isdigit, labels)):
            return max(labels, key=int)
        return likeliest_label(sorted(labels, key=lambda label: label not in chosen))


def mixed_scales(table: Table, column: int, given: Mapping[str, object] | None) -> ChoiceNeeded:
    """The error for a column of indicators whose labels are on different scales. A file is read on one."""
    labels = table.labels(column)
    return ChoiceNeeded(
        f"{table.origin} holds series on different scales in {table.names[column]!r}: {listing(labels)}. Choose one.",
        where=narrowed(given, {table.names[column]: likeliest_label(labels)}),
    )
