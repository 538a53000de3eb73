"""One file's counts as a matrix of series by report day, whatever its layout was."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field

import numpy as np

from epiturn.arrays import Flags, Floats, Ints
from epiturn.errors import DataError
from epiturn.reading import limits
from epiturn.reading.accumulation import Matrix
from epiturn.reading.advice import Fault
from epiturn.reading.revisions import Publication, Revisions
from epiturn.series.findings import Finding
from epiturn.series.measures import DatedBy, Scale

# The name of the level of a file that has a column for each region, and so no name for that level.
REGIONS_IN_HEADER = "region"
# The key, beside those of the measures, of the publisher's flags that a report is incomplete.
INCOMPLETE = "incomplete"


@dataclass(frozen=True)
class Level:
    """A column of labels, with one label for each series. A blank cell is the label ""."""

    name: str
    labels: list[str]
    # Age, sex or pathogen, say: a part of a region rather than a region.
    stratum: bool = False


@dataclass(kw_only=True)
class SeriesTable:
    """The series of one file. A series is known by its row in the matrices.

    Attributes
    ----------
    origin
        The file's name, for messages.
    levels
        The columns whose labels tell the series apart. A file of one series may have none.
    days
        The day of each column of the matrices, in order.
    dated
        Whether `days` are dates, counted from 1970, or the file's own day numbers.
    values
        A matrix for each measure, with NaN where nothing was reported. They are new counts after `settle`.
    sources
        The name of the column, or of the file, that each measure came from.
    findings
        What was noticed and decided about the whole file.
    population
        That of each series, if the file has a column for it.
    linelist
        Whether the values count rows.
    faults
        Why a series cannot be used. This is an error only for a reader of that series.
    remarks
        The findings that concern one series only.
    cumulative
        Whether each measure was published as running totals. `settle` fills it in.
    scale
        What the values are. `settle` fills it in.
    may_be_rates
        Whether values that are read as counts have fractions, and a name that does not explain them.
    descriptions
        The labels that say what every row holds, such as its indicator or its unit.
    publication, revisions
        If the file tells what was known when: how it came out, and the earlier values of each measure and of
        `INCOMPLETE`. Those stay as published, even if they are running totals.
    incomplete
        A matrix with 1 for each report that the publisher flags as incomplete, if the file has such flags.
    dated_by
        The event that dates the rows, if their header names it.
    where
        The user's filter, which any advice must keep.
    settled
        The keywords of `read` that would settle the layout.
    """

    origin: str
    levels: list[Level]
    days: Ints
    dated: bool
    values: dict[str, Matrix]
    sources: dict[str, str]
    findings: list[Finding]
    population: Floats | None = None
    linelist: bool = False
    faults: dict[int, Fault] = field(default_factory=dict)
    remarks: dict[int, list[Finding]] = field(default_factory=dict)
    cumulative: dict[str, bool] = field(default_factory=dict)
    scale: Scale = "count"
    may_be_rates: bool = False
    descriptions: list[str] = field(default_factory=list)
    publication: Publication | None = None
    revisions: dict[str, Revisions] = field(default_factory=dict)
    incomplete: Matrix | None = None
    dated_by: DatedBy | None = None
    where: Mapping[str, object] | None = None
    settled: Mapping[str, object] = field(default_factory=dict)

    @property
    def series_count(self) -> int:
        return len(self.levels[0].labels) if self.levels else 1

    @property
    def first_matrix(self) -> Matrix:
        """That of the first measure, by which the series are compared with each other."""
        return next(iter(self.values.values()))

    @property
    def has_true_zeros(self) -> bool:
        """Whether the values are sums of rows, so that a day without any had no cases."""
        return self.linelist or (self.publication is not None and self.publication.from_increments)

    def series_known_by(self, day: int) -> Flags:
        """Whether each series had been published by that day. One of increments is all zeros until then."""
        is_known = np.full(self.series_count, self.has_true_zeros)
        for measure in self.values:
            revisions = self.revisions[measure]
            is_known[revisions.series[revisions.known_on <= day]] = True
        # A series that cannot be read stays, so that its fault is told.
        is_known[list(self.faults)] = True
        return is_known


def labels_by_series(levels: Sequence[Level]) -> list[tuple[str, ...]]:
    """For each series, its label at every level. It is empty if there are no levels."""
    return list(zip(*(level.labels for level in levels), strict=True))


def group_by_label(labels: Sequence[str], series: Iterable[int]) -> dict[str, list[int]]:
    """The given series under each label, in the order in which the labels first occur."""
    groups = defaultdict(list)
    for member in series:
        groups[labels[member]].append(member)
    return groups


def require_size(origin: str, series: int, days: int) -> None:
    """To be called before a matrix of this size is made."""
    if series > limits.MAX_REGIONS or series * days > limits.MAX_CELLS:
        raise DataError(
            f"{origin} holds {series:,} series of {days:,} days. The limits are {limits.MAX_REGIONS:,} series and "
            f"{limits.MAX_CELLS:,} series-days. Split the file, or name the column of regions with by= (--by)."
        )
