"""Placing the rows of a table in a grid of series by day."""

from __future__ import annotations

from collections.abc import Sequence
from functools import cached_property

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from epiturn.data import vocabulary
from epiturn.data.accumulation import Matrix
from epiturn.data.calendar import Calendar, show
from epiturn.data.findings import Finding
from epiturn.data.panel import Level, Panel, require_size
from epiturn.data.table import Table, text_of
from epiturn.data.timeline import Timeline, require_plausible


def identify_series(
    table: Table, columns: Sequence[int], rows: NDArray[np.intp] | slice
) -> tuple[NDArray[np.intp], list[Level]]:
    """The series that each of the rows belongs to, and every series' labels."""
    series = np.zeros(table.rows, dtype=np.intp)[rows]
    coded = []
    for column in columns:
        codes, cells = table.distinct(column)
        texts = [text_of(cell) for cell in cells]
        # Spellings that differ only in case or spaces are one label.
        merged, names = pd.factorize(np.array([text.casefold() for text in texts], dtype=object))
        coded.append((codes[rows], texts))
        series = pd.factorize(series * len(names) + merged[codes[rows]])[0]
    example = np.zeros(series.max(initial=0) + 1, dtype=np.intp)
    example[series[::-1]] = np.arange(len(series))[::-1]
    levels = [
        Level(
            name := table.names[column], [texts[code] for code in codes[example]], vocabulary.mentions(name, "stratum")
        )
        for column, (codes, texts) in zip(columns, coded, strict=True)
    ]
    return series, [level for level in levels if any(level.labels)]


class Grid:
    def __init__(self, table: Table, timeline: Timeline, labels: Sequence[int], used: NDArray[np.bool_]) -> None:
        self.table, self.dated = table, timeline.dated
        self.rows: NDArray[np.intp] | slice = slice(None) if used.all() else np.flatnonzero(used)
        codes, days = pd.factorize(timeline.days[self.rows].astype(np.int64), sort=True)
        self.days = np.asarray(days, dtype=np.int64)
        require_plausible(self.days, self.dated, table.origin)
        self.series, self.levels = identify_series(table, labels, self.rows)
        self.shape = (int(self.series.max()) + 1, len(self.days))
        require_size(table.origin, *self.shape)
        self.cells = self.series * len(self.days) + codes

    @cached_property
    def tally(self) -> NDArray[np.intp]:
        """The number of rows in each cell."""
        return np.bincount(self.cells, minlength=self.shape[0] * self.shape[1])

    def place(self, values: NDArray[np.float64], repeats: str | None = None) -> Matrix:
        values, cells = values[self.rows], self.cells
        matrix = np.full(self.shape[0] * self.shape[1], np.nan)
        if (missing := np.isnan(values)).any():
            values, cells = values[~missing], cells[~missing]
        matrix[cells] = np.bincount(cells, values)[cells] if repeats == "sum" else values
        return matrix.reshape(self.shape)

    def note_repeats(self, panel: Panel, columns: dict[str, NDArray[np.float64]], repeats: str | None) -> None:
        """Exact copies count once. Repeats that differ are a fault, unless the user said what to do."""
        if self.tally.max() == 1:
            return
        repeated = np.flatnonzero(self.tally[self.cells] > 1)
        cells, calendar = self.cells[repeated], Calendar(0, self.dated)
        differs = np.zeros(len(repeated), dtype=bool)
        for measure, values in columns.items():
            own = values[self.rows][repeated]
            # Rows that all count 1 are people, not copies.
            differs |= (own != panel.values[measure].ravel()[cells]) & ~np.isnan(own) | bool(
                (values[self.rows] == 1).all()
            )
        action = {"sum": "were added up", "last": "gave way to the last", None: "were exact copies, and count once"}[
            repeats
        ]
        series, days = np.divmod(np.unique(cells), len(self.days))
        for one, own_days in zip(np.unique(series), np.split(days, np.flatnonzero(np.diff(series)) + 1), strict=True):
            dates = tuple(calendar.label(day) for day in self.days[own_days])
            panel.remarks[int(one)] = Finding("repeated_dates", f"Rows with a repeated date {action}.", None, dates)
        if repeats is None:
            faulty, first = np.unique(cells[differs] // len(self.days), return_index=True)
            for one, row in zip(faulty, repeated[differs][first], strict=True):
                date = show(calendar.label(self.days[self.cells[row] % len(self.days)]))
                panel.faults[int(one)] = (
                    f"{self.table.place(int(np.arange(self.table.rows)[self.rows][row]))}: {date} is repeated with "
                    "different counts. Name the column that tells the rows apart with by= (--by), or pass "
                    "repeats='sum' or 'last' (--repeats), or linelist=True (--linelist) if each row is one case."
                )
