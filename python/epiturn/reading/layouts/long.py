"""Tables with dates down the side: placing their rows by series and day, and reading or counting them."""

from __future__ import annotations

import re
import warnings
from collections.abc import Sequence

import numpy as np

from epiturn.errors import DataError, EpiturnWarning
from epiturn.names import fold
from epiturn.reading.layouts import row_checks, unplaced
from epiturn.reading.layouts.archives import complete_releases, with_archive
from epiturn.reading.layouts.columns import columns_named_by_user
from epiturn.reading.layouts.count_columns import read_counts
from epiturn.reading.layouts.grid import Grid
from epiturn.reading.layouts.labels import (
    coded_strata,
    columns_of_kinds,
    find_label_columns,
    may_name_regions,
)
from epiturn.reading.layouts.linelist import count_rows
from epiturn.reading.layouts.people import are_cases
from epiturn.reading.layouts.placing import Placer
from epiturn.reading.layouts.releases import Releases, doubtful_report_dates, event_of_dates, find_days
from epiturn.reading.layouts.timeline import Timeline
from epiturn.reading.numbers import holds_numbers
from epiturn.reading.options import ReadOptions
from epiturn.reading.series_table import SeriesTable
from epiturn.reading.table import Table, text_of
from epiturn.series.findings import decided

# Fewer rows that share their date with a later report are corrections, and no way of publishing.
_LEAST_SHARE_OF_LATER_REPORTS = 0.1
# In the singular, "case" numbers the people of a line list.
_NAMES_COUNTS = re.compile(r"(new |n |num |number of )?(cases|casos)|(case )?counts?|freq(uency)?|anzahl( ?fall)?")


def read_long(table: Table, options: ReadOptions, region: str | None) -> SeriesTable:
    """A tidy table, a table with regions across the top, or a line list. `region` is the one asked for, if known."""
    timeline, releases = find_days(table, options)
    table.findings += map(decided, timeline.decisions)
    table.settled |= timeline.settled
    if releases is None and not options.linelist and options.repeats is None:
        releases = _report_dates_that_tell_rows_apart(table, timeline, options, region)
    timeline, undated = unplaced.without_marked_dates(table, timeline)
    if not timeline.has_day.any():
        raise DataError(f"{table.origin} has no row with a date. Name the column of dates with date= (--date).")
    if releases is not None:
        timeline, releases = complete_releases(table, timeline, releases)

    # Series in which an absent row is a zero all run over the same days.
    shares_days = options.linelist or (releases is not None and releases.from_increments)
    placed, strays = unplaced.without_stray_dates(table, timeline) if shares_days else (timeline, [])
    free = _free_columns(table, timeline, options)
    grid = _place_rows(table, placed, releases, free, options, region)
    row_checks.note_unnamed_rows(table, grid.levels, grid.rows, grid.series)

    if options.linelist:
        _note_unread_counts(table, free)
        panel = count_rows(grid, undated, are_cases(table, options))
    else:
        free = [column for column in free if column not in grid.label_columns]
        panel = read_counts(Placer(grid, timeline, undated, free, options), region)
    if shares_days:
        stray_faults = unplaced.faults_of_removed_dates(grid, timeline, strays)
    else:
        stray_faults = unplaced.faults_of_stray_dates(grid, timeline)
    for series in range(panel.series_count) if stray_faults else []:
        # With a column for each region, all the regions are the grid's one series.
        if series % grid.series_count in stray_faults:
            panel.faults[series] = stray_faults[series % grid.series_count]

    panel.dated_by = event_of_dates(table, timeline)
    panel = with_archive(panel, grid, placed, options)
    if releases is not None and panel.publication is not None:
        table.settled["report_date" if panel.publication.from_increments else "versions"] = table.names[releases.column]
    return panel


def _note_unread_counts(table: Table, free: list[int]) -> None:
    """A row of a line list is one case, even if a column says that it stands for several."""
    for column in free:
        name = table.names[column]
        if not _NAMES_COUNTS.fullmatch(fold(name)) or not holds_numbers(table, column):
            continue
        if set(map(text_of, table.sample(column))) != {"1"}:
            message = f"Each row was counted as one case, and {name!r} passed over. To add it up, leave out linelist=."
            table.findings.append(decided(message))
            warnings.warn(f"{table.origin}: {message}", EpiturnWarning, stacklevel=2)


def _report_dates_that_tell_rows_apart(
    table: Table, timeline: Timeline, options: ReadOptions, region: str | None
) -> Releases | None:
    """Beside a plain "date", a date of report matters only if a region's dates repeat with different ones."""
    releases = doubtful_report_dates(table, timeline, options)
    if releases is None or not timeline.has_day.any():
        return None
    grid = Grid(table, timeline, find_label_columns(table, _free_columns(table, timeline, options), options, region))
    reported_on = np.nan_to_num(releases.days)
    last_reported_on = grid.by_slot(reported_on)[grid.slots]
    if (reported_on[grid.rows] != last_reported_on).mean() < _LEAST_SHARE_OF_LATER_REPORTS:
        return None
    table.reserved.add(releases.column)
    return releases


def _free_columns(table: Table, timeline: Timeline, options: ReadOptions) -> list[int]:
    """The named columns whose role is still open."""
    taken = {*timeline.columns, *table.reserved}
    for columns in columns_named_by_user(table, options).values():
        taken.update(columns)
    return [column for column, name in enumerate(table.names) if name and column not in taken]


def _place_rows(
    table: Table,
    timeline: Timeline,
    releases: Releases | None,
    free: list[int],
    options: ReadOptions,
    region: str | None,
) -> Grid:
    """By the columns that are plainly labels, and by less plain ones where those leave rows that repeat each other."""
    labels = find_label_columns(table, free, options, region)
    others = [column for column in free if column not in labels]
    if options.linelist:
        return Grid(table, timeline, labels, releases)
    if releases is not None and releases.from_increments:
        # Increments of different kinds are too sparse to show as repeats.
        labels += columns_of_kinds(table, others) + coded_strata(table, others)

    grid = Grid(table, timeline, labels, releases)
    row_checks.require_no_extra_cells(table, timeline.has_day)
    row_checks.require_named_regions(grid)
    if not grid.has_repeats or grid.from_increments:
        return grid

    strata = coded_strata(table, others)
    if strata:
        grid = Grid(table, timeline, [*labels, *strata], releases)
    if grid.has_repeats and not labels and options.repeats is None:
        return _split_by_unknown_column(grid, timeline, others) or grid
    return grid


def _split_by_unknown_column(unsplit: Grid, timeline: Timeline, free: Sequence[int]) -> Grid | None:
    """Repeated dates are regions if one column of text tells the rows apart, unless it names something else."""
    table = unsplit.table
    for column in free:
        if not may_name_regions(table, column):
            continue
        grid = Grid(table, timeline, [*unsplit.label_columns, column], unsplit.releases)
        if not grid.has_repeats:
            if not grid.levels[-1].stratum:
                table.findings.append(decided(f"Column {table.names[column]!r} was taken to name regions."))
            return grid
    return None
