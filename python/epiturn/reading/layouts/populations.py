"""The population of each series, from a column beside the counts or from a table of its own."""

from __future__ import annotations

import numpy as np

from epiturn.arrays import Floats
from epiturn.errors import DataError
from epiturn.reading import vocabulary
from epiturn.reading.header import dates_across
from epiturn.reading.layouts.grid import ALL_ROWS, Rows, identify_series
from epiturn.reading.numbers import holds_numbers, parse_counts
from epiturn.reading.options import ReadOptions
from epiturn.reading.series_table import SeriesTable
from epiturn.reading.table import Indices, Table
from epiturn.series.findings import Finding

# A population comes before the thousands of dates in a wide header.
_COLUMNS_SEARCHED = 100


def population_panel(table: Table, options: ReadOptions) -> SeriesTable | None:
    """The panel of a table of regions and populations, as folders of counts often hold; None for any other table."""
    population_columns = _population_columns(table.names)
    if len(population_columns) != 1 or _has_dates_or_counts(table):
        return None

    other_columns = [column for column in range(len(table.names)) if column not in population_columns]
    # Codes such as 06 look like numbers, but their header says that they name regions.
    label_columns = [
        column
        for column in other_columns
        if vocabulary.names_region(table.names[column]) or not holds_numbers(table, column)
    ]
    series, levels = identify_series(table, label_columns, ALL_ROWS)
    panel = SeriesTable(
        origin=table.origin,
        levels=levels,
        days=np.zeros(0, np.int64),
        dated=False,
        values={},
        sources={},
        findings=[],
    )
    add_populations(panel, table, ALL_ROWS, series, options)
    return panel


def add_populations(panel: SeriesTable, table: Table, rows: Rows, series: Indices, options: ReadOptions) -> None:
    """From the panel's table, if that has a column of populations. `series` is that of each of the rows."""
    columns = _population_columns(table.names[:_COLUMNS_SEARCHED])
    if not columns or options.population is not None:
        return
    populations = _parse_populations(table, columns[0], options)[rows]
    panel.population = _last_of_each_series(populations, series)
    is_given = np.bincount(series, weights=~np.isnan(populations)) > 0
    for unusable in np.flatnonzero(is_given & np.isnan(panel.population)).tolist():
        panel.remarks.setdefault(unusable, []).append(_unusable(table, columns[0]))


def add_populations_across(panel: SeriesTable, table: Table, options: ReadOptions) -> None:
    """For a table with a column for each region, from columns such as "Population_Guinea"."""
    series_of_region = {vocabulary.words_of(region): series for series, region in enumerate(panel.levels[0].labels)}
    panel.population = np.full(panel.series_count, np.nan)
    for column in columns_about_population(table):
        all_words = vocabulary.words_of(table.names[column])
        words = tuple(word for word in all_words if word not in vocabulary.WORDS["population"])
        if words not in series_of_region:
            message = f"Column {table.names[column]!r} is of no one region and was not used; give population=."
            table.findings.append(Finding("population", message))
            continue
        series = series_of_region[words]
        populations = _parse_populations(table, column, options)
        panel.population[series] = _last_of_each_series(populations, np.zeros(table.rows, np.intp))[0]
        if np.isnan(panel.population[series]):
            panel.remarks.setdefault(series, []).append(_unusable(table, column))


def columns_about_population(table: Table) -> list[int]:
    """Those that hold the people of the table's regions, or of one of them."""
    columns = []
    for column, name in enumerate(table.names):
        is_about_people = vocabulary.mentions(name, "population") and not vocabulary.mentions(name, "rate")
        if is_about_people and vocabulary.meaning(name) is None:
            columns.append(column)
    return columns


def _parse_populations(table: Table, column: int, options: ReadOptions) -> Floats:
    """Numbers whose marks are unclear are as unusable as text."""
    try:
        return parse_counts(table, [column], options.decimal).ravel()
    except DataError:
        return np.full(table.rows, np.inf)


def _unusable(table: Table, column: int) -> Finding:
    name = table.names[column]
    return Finding("population", f"Column {name!r} of {table.origin} is unclear and was not used; give population=.")


def _population_columns(names: list[str]) -> list[int]:
    return [column for column, name in enumerate(names) if vocabulary.names_population(name)]


def _has_dates_or_counts(table: Table) -> bool:
    if dates_across(table.header):
        return True
    return any(vocabulary.meaning(name) or vocabulary.mentions(name, "date") for name in table.names)


def _last_of_each_series(populations: Floats, series: Indices) -> Floats:
    """The last positive number among each series' rows; NaN if it has none."""
    by_series = np.full(series.max() + 1, np.nan)
    usable = np.isfinite(populations) & (populations > 0)
    by_series[series[usable]] = populations[usable]
    return by_series
