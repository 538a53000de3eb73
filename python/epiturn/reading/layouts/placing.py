"""From the columns of counts of a long table to the values, faults and remarks of its series."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from epiturn.arrays import Floats
from epiturn.errors import DataError
from epiturn.names import listing
from epiturn.reading import vocabulary
from epiturn.reading.accumulation import looks_cumulative, sum_of_rows
from epiturn.reading.adding import why_columns_do_not_add
from epiturn.reading.advice import Fault
from epiturn.reading.layouts.cells import faults_of_cells
from epiturn.reading.layouts.flags import rows_without_report
from epiturn.reading.layouts.grid import Grid
from epiturn.reading.layouts.kinds import Kinds
from epiturn.reading.layouts.repeats import Repeats
from epiturn.reading.layouts.timeline import Timeline
from epiturn.reading.layouts.unplaced import faults_of_undated_rows, note_rows
from epiturn.reading.numbers import are_no_counts, hold_percentages, parse_counts
from epiturn.reading.options import ReadOptions
from epiturn.reading.scales import has_fractions, scale_in_name
from epiturn.reading.series_table import SeriesTable
from epiturn.reading.table import Indices
from epiturn.series.findings import Finding

# Of two equal columns, neither need be a total.
_LEAST_COLUMNS_WITH_A_TOTAL = 3


@dataclass(frozen=True)
class Placer:
    """Reads columns of a long table into the grid of its rows.

    Attributes
    ----------
    undated
        The rows that have no date, and no known reason for it.
    free
        The columns that hold neither dates nor labels.
    """

    grid: Grid
    timeline: Timeline
    undated: Indices
    free: list[int]
    options: ReadOptions

    def parse(self, columns: Sequence[int]) -> dict[int, Floats]:
        """Each column by row of the table. Text is still infinite."""
        counts = parse_counts(self.grid.table, columns, self.options.decimal)
        unreported = rows_without_report(self.grid.table)
        if unreported is not None:
            # On a day without a report, a zero only fills the cell.
            counts[unreported & (counts == 0)] = np.nan
        return dict(zip(columns, counts, strict=True))

    def looks_cumulative(self, column: int) -> bool | None:
        values = self.parse([column])[column]
        return looks_cumulative(self.grid.place(np.where(are_no_counts(values), np.nan, values)))

    def panel(self, columns: dict[str, list[int]], parsed: dict[int, Floats]) -> SeriesTable:
        """The panel of the grid's series. Each measure is the sum of its `columns`, which are among the `parsed`."""
        grid = self.grid
        used = [column for own_columns in columns.values() for column in own_columns]
        checked, faults = self._without_text({column: parsed[column] for column in used})
        faults |= faults_of_undated_rows(grid, self.timeline, self.undated, list(checked.values()))

        counts = {measure: self._added({column: checked[column] for column in own}) for measure, own in columns.items()}
        placed = {measure: grid.by_slot(values, self.options.repeats) for measure, values in counts.items()}
        sources = {measure: " + ".join(map(self._name, own)) for measure, own in columns.items()}
        remarks: dict[int, list[Finding]] = defaultdict(list)
        if grid.has_repeats:
            repeats = self._repeats(used, next(iter(counts.values())), next(iter(sources.values())))
            faults |= repeats.faults(counts, placed)
            for series, remark in repeats.remarks().items():
                remarks[series].append(remark)

        return SeriesTable(
            origin=grid.table.origin,
            levels=grid.levels,
            days=grid.days,
            dated=grid.dated,
            values={measure: grid.to_matrix(values) for measure, values in placed.items()},
            sources=sources,
            findings=grid.table.findings,
            faults=faults,
            remarks=dict(remarks),
            revisions={measure: grid.to_revisions(values) for measure, values in placed.items() if grid.releases},
        )

    def _name(self, column: int) -> str:
        """With the sign that its cells carry, which tells their scale."""
        name = self.grid.table.names[column]
        is_untold = hold_percentages(self.grid.table, [column]) and scale_in_name(name) != "share"
        return f"{name} (%)" if is_untold else name

    def _without_text(self, parsed: dict[int, Floats]) -> tuple[dict[int, Floats], dict[int, Fault]]:
        """The columns with NaN for what is no count, and a fault for each series that has any."""
        grid = self.grid
        checked = dict(parsed)
        positions = []
        columns = []
        for column, values in parsed.items():
            is_wrong = are_no_counts(values)
            if is_wrong.any():
                checked[column] = np.where(is_wrong, np.nan, values)
                positions.append(np.flatnonzero(is_wrong[grid.rows]))
                columns.append(np.full(len(positions[-1]), column))
        if not positions:
            return checked, {}
        wrong = np.concatenate(positions)
        return checked, faults_of_cells(grid.table, grid.table_rows[wrong], np.concatenate(columns), grid.series[wrong])

    def _added(self, columns: dict[int, Floats]) -> Floats:
        """The sum of the columns of one measure."""
        if len(columns) == 1:
            return next(iter(columns.values()))
        table = self.grid.table
        names = [self._name(column) for column in columns]
        parts = np.array(list(columns.values()))
        reason = self._why_not_added(names, parts)
        if reason is not None:
            raise DataError(f"{table.origin}: {listing(names)} cannot be added up, because {reason}. Name fewer.")

        total = sum_of_rows(parts)
        is_partial = np.isnan(parts).any(axis=0) & ~np.isnan(total)
        whole_total = np.where(is_partial, np.nan, total)
        is_cumulative = self.options.cumulative
        if is_cumulative is None and is_partial.any():
            is_called_so = all(vocabulary.mentions(name, "cumulative") for name in names)
            is_cumulative = is_called_so or looks_cumulative(self.grid.place(whole_total))
        # A running total without one of its parts would seem to fall.
        outcome = "were left out" if is_cumulative else "hold the sum of the others"
        note_rows(table, np.flatnonzero(is_partial), "decision", f"lack some of {listing(names)}, and {outcome}")
        return whole_total if is_cumulative else total

    def _why_not_added(self, names: list[str], parts: Floats) -> str | None:
        if self.options.scale not in (None, "count"):
            return f"they are {self.options.scale}s"
        if len(parts) >= _LEAST_COLUMNS_WITH_A_TOTAL:
            counts = np.nan_to_num(parts)
            for name, own in zip(names, counts, strict=True):
                is_sum_of_several = np.count_nonzero(counts.any(axis=1)) >= _LEAST_COLUMNS_WITH_A_TOTAL
                if is_sum_of_several and np.array_equal(own, counts.sum(axis=0) - own):
                    return f"{name!r} is the total of the others"
        return why_columns_do_not_add(names)

    def _repeats(self, used: list[int], values: Floats, name: str) -> Repeats:
        spare = [column for column in self.free if column not in used]
        scale = self.options.scale or scale_in_name(name) or "count"
        return Repeats(
            Kinds(self.grid, spare, values),
            other_dates=[*self.timeline.columns[1:], *spare],
            options=self.options,
            are_counts=scale == "count" and not has_fractions(values),
        )
