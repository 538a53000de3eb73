"""What `sniff` settles about a table, and all that `load` needs to read it."""

from __future__ import annotations

from dataclasses import dataclass, field

from epiturn.arrays import Flags
from epiturn.reading.layouts.date_rows import DatedRows
from epiturn.reading.layouts.placing import Placer
from epiturn.reading.layouts.stray_dates import Stray
from epiturn.reading.layouts.timeline import Timeline
from epiturn.reading.options import ReadOptions
from epiturn.reading.table import Table


@dataclass(frozen=True)
class CountColumns:
    """The columns of a long table that hold its counts, given in one of two ways.

    Attributes
    ----------
    by_measure
        The columns whose sum is each measure.
    by_region
        Each measure's column for each region.
    region
        The name of the one column in `by_measure`, if the user asked for it as a region.
    """

    by_measure: dict[str, list[int]] = field(default_factory=dict)
    by_region: dict[str, dict[str, int]] = field(default_factory=dict)
    region: str | None = None

    @property
    def columns(self) -> list[int]:
        groups = [*self.by_measure.values(), *(own.values() for own in self.by_region.values())]
        return [column for group in groups for column in group]


@dataclass(frozen=True)
class Long:
    """Dates down the side.

    Attributes
    ----------
    placer
        The series and the day of each row that is used.
    timeline, strays
        The day of every row, and the stray dates for which the placer left rows out.
    counts
        Their columns; or, for a line list, whether each row is a case.
    is_incomplete
        Whether the publisher flags each row as incomplete, if it has such flags.
    """

    placer: Placer
    timeline: Timeline
    strays: list[Stray]
    counts: CountColumns | Flags
    is_incomplete: Flags | None = None

    @property
    def count_columns(self) -> list[int]:
        return self.counts.columns if isinstance(self.counts, CountColumns) else []

    @property
    def has_columns_of_regions(self) -> bool:
        return isinstance(self.counts, CountColumns) and bool(self.counts.by_region)


@dataclass(frozen=True)
class Wide:
    """Dates across the top.

    Attributes
    ----------
    count_columns, header
        The columns whose header looks like a date, and their days.
    labels, other_labels
        The columns that plainly tell the series apart, and those that do if the first leave two rows alike.
    """

    count_columns: list[int]
    header: DatedRows
    labels: list[int]
    other_labels: list[int]


@dataclass(frozen=True)
class Layout:
    """The role of each of a table's rows and columns.

    Attributes
    ----------
    table
        The rows that `where` keeps. A cross table has become a long one.
    options
        The user's, with whether it is a line list and its decimal mark filled in.
    named_labels
        With dates across the top, the label that the user gave for each measure's rows.
    is_pivot
        Whether the table has a cell for every series and period, and so may leave zeros blank.
    settled
        The keywords of `read` that would give this layout without a guess.
    """

    table: Table
    options: ReadOptions
    shape: Long | Wide
    named_labels: dict[str, list[str]]
    is_pivot: bool
    settled: dict[str, object]
