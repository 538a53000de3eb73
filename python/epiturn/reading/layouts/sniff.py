"""Weighing what a table's rows and columns could be, in phases: its shape, its dates, its labels and its counts.

Each takes the user's word where there is one. Otherwise it takes a clear winner and says so in a finding, or asks.
"""

from __future__ import annotations

import dataclasses
import re
import warnings
from collections.abc import Sequence

import numpy as np

from epiturn.errors import DataError, EpiturnWarning
from epiturn.names import fold, listing
from epiturn.reading import vocabulary
from epiturn.reading.filters import filter_rows
from epiturn.reading.header import dates_across
from epiturn.reading.layouts import row_checks, unplaced
from epiturn.reading.layouts.archives import complete_releases
from epiturn.reading.layouts.columns import columns_named_by_user
from epiturn.reading.layouts.count_columns import choose_counts
from epiturn.reading.layouts.cross_tables import unpivoted
from epiturn.reading.layouts.date_rows import read_header
from epiturn.reading.layouts.flags import find_incomplete_rows
from epiturn.reading.layouts.grid import Grid
from epiturn.reading.layouts.labels import (
    coded_strata,
    columns_of_kinds,
    find_label_columns,
    may_name_regions,
    with_regions_named,
)
from epiturn.reading.layouts.layout import CountColumns, Layout, Long, Wide
from epiturn.reading.layouts.people import are_cases, has_a_row_a_person
from epiturn.reading.layouts.placing import Placer
from epiturn.reading.layouts.releases import Releases, doubtful_report_dates, find_days, has_column_of_versions
from epiturn.reading.layouts.timeline import Timeline
from epiturn.reading.layouts.wide import as_long
from epiturn.reading.numbers import decimal_mark, holds_numbers
from epiturn.reading.options import ReadOptions, as_list
from epiturn.reading.table import Table, text_of
from epiturn.series.findings import decided

# Fewer rows that share their date with a later report are corrections, and no way of publishing.
_LEAST_SHARE_OF_LATER_REPORTS = 0.1
# In the singular, "case" numbers the people of a line list.
_NAMES_COUNTS = re.compile(r"(new |n |num |number of )?(cases|casos)|(case )?counts?|freq(uency)?|anzahl( ?fall)?")


def sniff(table: Table, options: ReadOptions, region: str | None) -> Layout:
    """`region` is the one that will be asked for, if known. A column that holds it is a column of regions."""
    if not any(column.notna().any() for column in table.columns):
        raise DataError(f"{table.origin} is empty. It needs a row for each day, with a date and a count.")
    marks = [text_of(mark) for mark in as_list(options.missing)]
    table.missing = frozenset(mark.lower() for mark in marks)
    if marks:
        table.findings.append(decided(f"Cells with {listing(marks)} were read as no data, which is not zero."))

    own_names = table.names
    is_surely_long = options.date or options.linelist
    asks_for_column = region is not None and fold(region) in map(fold, table.names)
    if not (is_surely_long or options.named_columns() or asks_for_column):
        table = unpivoted(table)
    is_cross_table = table.names != own_names
    date_columns = [] if is_surely_long else dates_across(table.header)
    if not date_columns and not options.linelist and has_a_row_a_person(table, options):
        options = dataclasses.replace(options, linelist=True)
    if options.where:
        table = filter_rows(table, options.where)
    table = with_regions_named(table)

    # With dates across the top, the user can only mean labels of rows.
    named_labels = options.named_columns() if date_columns else {}
    if date_columns:
        options = dataclasses.replace(options, cases=None, deaths=None, recovered=None)
    shape: Long | Wide
    if date_columns and not has_column_of_versions(table, options):
        shape = _sniff_wide(table, date_columns, options)
    else:
        table = as_long(table, date_columns) if date_columns else table
        shape = _sniff_long(table, options, region)

    options = dataclasses.replace(options, decimal=options.decimal or decimal_mark(table, shape.count_columns))
    is_pivot = is_cross_table or isinstance(shape, Wide) or shape.has_columns_of_regions
    settled = _keywords_of(shape, options, has_own_columns=table.names == own_names)
    return Layout(table, options, shape, named_labels, is_pivot, settled)


def _keywords_of(shape: Long | Wide, options: ReadOptions, has_own_columns: bool) -> dict[str, object]:
    """The columns that reshaping made are not in the file, and cannot be named."""
    keywords: dict[str, object] = {"decimal": options.decimal} if options.decimal else {}
    if isinstance(shape, Wide):
        return {**shape.header.settled, **keywords}
    grid = shape.placer.grid
    names = grid.table.names
    keywords = {**shape.timeline.settled, **keywords}
    if grid.releases is not None:
        keywords["report_date" if grid.from_increments else "versions"] = names[grid.releases.column]
    if not has_own_columns:
        keywords.pop("date", None)
    elif not isinstance(shape.counts, CountColumns):
        keywords["linelist"] = True
    elif shape.counts.region is None:
        keywords |= {measure: names[own[0]] for measure, own in shape.counts.by_measure.items()}
    return keywords


def _sniff_wide(table: Table, date_columns: list[int], options: ReadOptions) -> Wide:
    header = read_header(table, date_columns, options)
    table.findings += header.findings
    free = sorted(set(range(len(table.names))) - set(date_columns))
    labels = find_label_columns(table, free, options, region=None)
    others = [column for column in free if column not in labels and _may_be_label(table, column)]
    return Wide(date_columns, header, labels, others)


def _may_be_label(table: Table, column: int) -> bool:
    return not holds_numbers(table, column) or vocabulary.mentions(table.names[column], "stratum")


def _sniff_long(table: Table, options: ReadOptions, region: str | None) -> Long:
    """A tidy table, a table with regions across the top, or a line list."""
    timeline, releases = find_days(table, options)
    table.findings += map(decided, timeline.decisions)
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

    placer = Placer(grid, placed, undated, [column for column in free if column not in grid.label_columns], options)
    if options.linelist:
        _note_unread_counts(table, free)
        return Long(placer, timeline, strays, are_cases(table, options))
    flag_column, is_incomplete = find_incomplete_rows(table) or (None, None)
    counts = choose_counts(placer, flag_column, region)
    return Long(placer, timeline, strays, counts, is_incomplete)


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
