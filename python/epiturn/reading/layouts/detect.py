"""From a table to a panel, however it is laid out."""

from __future__ import annotations

import dataclasses
from functools import partial

from epiturn.errors import DataError
from epiturn.names import listing
from epiturn.reading.filters import filter_rows
from epiturn.reading.header import dates_across
from epiturn.reading.layouts.cross_tables import unpivoted
from epiturn.reading.layouts.kinds import mixed_scales
from epiturn.reading.layouts.labels import (
    columns_of_kinds,
    descriptions_of_rows,
    scales_of_all_rows,
    with_regions_named,
)
from epiturn.reading.layouts.long import read_long
from epiturn.reading.layouts.people import has_a_row_a_person
from epiturn.reading.layouts.releases import has_column_of_versions
from epiturn.reading.layouts.stacked_measures import unstack_measures
from epiturn.reading.layouts.wide import as_long, read_wide
from epiturn.reading.numbers import hold_percentages
from epiturn.reading.options import ReadOptions, as_list
from epiturn.reading.scales import names_any_value, scale_in_name
from epiturn.reading.series_table import SeriesTable
from epiturn.reading.table import Table, text_of
from epiturn.series.findings import decided
from epiturn.series.measures import MEASURES


def to_panel(table: Table, options: ReadOptions, region: str | None) -> SeriesTable:
    """`region` is the one that will be asked for, if known. A column that holds it is a column of regions."""
    if not any(column.notna().any() for column in table.columns):
        raise DataError(f"{table.origin} is empty. It needs a row for each day, with a date and a count.")
    marks = [text_of(mark) for mark in as_list(options.missing)]
    table.missing = frozenset(mark.lower() for mark in marks)
    if marks:
        table.findings.append(decided(f"Cells with {listing(marks)} were read as no data, which is not zero."))
    own_names = table.names
    is_surely_long = options.date or options.linelist
    if not is_surely_long and not options.named_columns():
        table = unpivoted(table)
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
    if date_columns and not has_column_of_versions(table, options):
        stacked = read_wide(table, date_columns, options, named_labels)
        stacked.descriptions += ["%"] if hold_percentages(table, date_columns) else []
    else:
        table = as_long(table, date_columns) if date_columns else table
        stacked = read_long(table, options, region)

    stacked.where = options.where
    stacked.settled = table.settled | ({"linelist": True} if options.linelist else {})
    if table.names != own_names:
        # The columns that reshaping made are not in the file.
        stacked.settled = {key: value for key, value in table.settled.items() if key not in ("date", *MEASURES)}
    panel = unstack_measures(stacked, named_labels)
    level_names = {level.name for level in stacked.levels}
    _describe(panel, table, settled=level_names - {level.name for level in panel.levels})
    _note_mixed_kinds(panel, table, level_names)
    return panel


def _describe(panel: SeriesTable, table: Table, settled: set[str]) -> None:
    """From the columns of indicators or units, but for the `settled` one that named the measures."""
    if panel.linelist:
        return
    for column, labels in descriptions_of_rows(table).items():
        if table.names[column] in settled:
            continue
        if len({scale_in_name(label) for label in labels}) <= 1:
            panel.descriptions += labels
            continue
        for series in range(panel.series_count):
            panel.faults.setdefault(series, partial(mixed_scales, table, column, panel.where))
    if all(map(names_any_value, panel.sources.values())):
        panel.descriptions += [label for label in scales_of_all_rows(table) if label not in panel.descriptions]


def _note_mixed_kinds(panel: SeriesTable, table: Table, level_names: set[str]) -> None:
    """Rows of different kinds that never share a day, or that are people, make one series without any conflict."""
    unused = [column for column, name in enumerate(table.names) if name not in level_names]
    for column in columns_of_kinds(table, unused):
        labels = listing(table.labels(column))
        message = f"Rows were not told apart by {table.names[column]!r} ({labels}); where= picks one."
        panel.findings.append(decided(message))
