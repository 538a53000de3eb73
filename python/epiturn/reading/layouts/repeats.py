"""What to say of a long table's rows that have the same series and the same day."""

from __future__ import annotations

import re
from dataclasses import dataclass
from functools import partial

import numpy as np

from epiturn.arrays import Flags, Floats
from epiturn.errors import DataError
from epiturn.names import fold, listing
from epiturn.reading.advice import ChoiceNeeded, Fault, Undecided, narrowed
from epiturn.reading.layouts.archives import look_like_versions, versions_or_increments
from epiturn.reading.layouts.cells import group_by_series
from epiturn.reading.layouts.kinds import Kinds
from epiturn.reading.layouts.people import may_list_people
from epiturn.reading.layouts.unplaced import note_rows
from epiturn.reading.options import ReadOptions
from epiturn.reading.table import Indices
from epiturn.series.calendar import Calendar, show
from epiturn.series.findings import Finding

WHAT_WAS_DONE = {
    "sum": "were added up",
    "first": "gave way to the first",
    "last": "gave way to the last",
    None: "were exact copies, and count once",
}
_NAMES_DELAY = re.compile(r"\b(delay|lag)\b")


@dataclass(frozen=True)
class Repeats:
    """The repeats of a grid that has some. Rows are given as positions among those of the grid.

    Attributes
    ----------
    other_dates
        The columns that may hold dates other than those of the series.
    are_counts
        Whether the values seem to be counts, so that adding them may be advised.
    """

    kinds: Kinds
    other_dates: list[int]
    options: ReadOptions
    are_counts: bool

    @property
    def _rule(self) -> str | None:
        """Increments add up unless the user says otherwise."""
        if self.options.repeats is None and self.kinds.grid.from_increments:
            return "sum"
        return self.options.repeats

    def _repeated(self) -> Indices:
        grid = self.kinds.grid
        return np.flatnonzero(grid.rows_in_slot[grid.slots] > 1)

    def remarks(self) -> dict[int, Finding]:
        """A finding for each series with repeats, which counts them and lists their days."""
        grid = self.kinds.grid
        calendar = Calendar(0, grid.dated)
        repeated = self._repeated()
        if self._rule != self.options.repeats:
            # Increments often share their dates, and a region of many series would be told so many times.
            note_rows(
                grid.table, grid.table_rows[repeated], "repeated_dates", "share both their dates and were added up"
            )
            return {}
        outcome = WHAT_WAS_DONE[self._rule]
        telling = self._telling_names(repeated) if self._rule is None else []
        if telling:
            outcome = f"differ in {listing(telling)} but not in their counts, and count once"
        remarks = {}
        for series, own in group_by_series(grid.series[repeated]).items():
            days = grid.days[np.unique(grid.cells[repeated[own]]) % len(grid.days)]
            message = f"{len(own):,} rows with a repeated date {outcome}."
            remarks[series] = Finding("repeated_dates", message, dates=tuple(calendar.label(day) for day in days))
        return remarks

    def faults(self, columns: dict[str, Floats], placed: dict[str, Floats]) -> dict[int, Fault]:
        """Exact copies count once. Repeats that differ are a fault, unless the user gave a rule that is safe for them.

        `columns` holds each measure by row of the table, and `placed` what the grid made of it by slot.
        """
        repeated = self._repeated()
        reason = None
        if self._rule is None:
            conflicts = [self._conflicts(repeated, column, placed[measure]) for measure, column in columns.items()]
            repeated = repeated[np.any(conflicts, axis=0)]
        else:
            if self._rule == "sum":
                reason = self.kinds.why_not_addable(repeated, unasked=self.options.repeats is None)
            if reason is None:
                return {}
        first_conflicts = {series: own[0] for series, own in group_by_series(self.kinds.grid.series[repeated]).items()}
        return {series: partial(self._error, int(repeated[first]), reason) for series, first in first_conflicts.items()}

    def _conflicts(self, repeated: Indices, column: Floats, placed: Floats) -> Flags:
        """Which of the repeated rows have a count that would be lost."""
        grid = self.kinds.grid
        values = column[grid.rows]
        # Rows that all count 1 are people, not copies.
        if (values == 1).all():
            return np.ones(len(repeated), dtype=bool)
        own_values = values[repeated]
        return np.asarray((own_values != placed[grid.slots[repeated]]) & ~np.isnan(own_values))

    def _error(self, position: int, why_not_added: str | None) -> DataError:
        """The error for the series of this row, with the remedy that fits what tells its rows apart."""
        grid = self.kinds.grid
        place = grid.table.place(int(grid.table_rows[position]))
        date = show(Calendar(0, grid.dated).label(grid.days[grid.cells[position] % len(grid.days)]))
        problem = f"{place}: {date} is repeated with different counts."
        if why_not_added is not None:
            problem = f"{place}: the rows of {date} cannot be added up, because {why_not_added}."

        own = np.flatnonzero(grid.series == grid.series[position])
        are_all_one = (self.kinds.values[grid.table_rows[own]] == 1).all()
        if why_not_added is None and (are_all_one or may_list_people(grid.table)):
            return Undecided(f"{problem} Each row may be one case.", linelist=True)
        delays = [name for name in self._telling_names(own) if _NAMES_DELAY.search(fold(name))]
        if delays:
            # Any one delay holds only a part of the cases, or an early version.
            return DataError(
                f"{problem} They differ in {delays[0]!r}. Add a column with the date of each report, and name it with "
                "report_date= (--report-date) if the rows add up, or with versions= (--versions) if they do not."
            )
        dates = [] if grid.releases else self.kinds.telling_dates(own, self.other_dates)
        choice = self.kinds.choice(own)
        if choice is not None and not any(self.kinds.tell_all_apart(column, own) for column in dates):
            differences, chosen = choice
            question = f"{problem} {differences} Choose one series. If a column names regions, give it as by= (--by)."
            return ChoiceNeeded(question, where=narrowed(self.options.where, chosen))
        return self._without_kinds(problem, own, dates)

    def _telling_names(self, positions: Indices) -> list[str]:
        return [self.kinds.grid.table.names[column] for column in self.kinds.telling_columns(positions)]

    def _without_kinds(self, problem: str, own: Indices, dates: list[int]) -> DataError:
        grid = self.kinds.grid
        if dates:
            by_day = own[np.argsort(grid.slots[own], kind="stable")]
            revises_previous = np.diff(grid.slots[by_day], prepend=-1) == 0
            like_versions = look_like_versions(self.kinds.values[grid.table_rows[by_day]], revises_previous)
            return versions_or_increments(problem, grid.table.names[dates[0]], like_versions)
        remedy = "Correct the row, or keep one with repeats='last' or 'first' (--repeats)."
        if grid.releases is not None and not grid.from_increments:
            return Undecided(f"{problem} {remedy} Versions are told apart by their day, not its time.", repeats="last")
        may_be_added = self.are_counts and self.kinds.why_not_addable(own) is None
        if may_be_added:
            remedy += " Only if the rows count different people, pass repeats='sum'."
        # A few repeats are corrections. Repeats on most days are parts, of which one alone would mislead.
        if np.median(grid.rows_in_slot[np.unique(grid.slots[own])]) == 1:
            return Undecided(f"{problem} {remedy}", repeats="last")
        return Undecided(f"{problem} {remedy}", repeats="sum") if may_be_added else DataError(f"{problem} {remedy}")
