"""From a table to a panel, for each way that tables are laid out."""

from __future__ import annotations

import dataclasses
import warnings
from collections.abc import Sequence

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from epiturn.data import vocabulary
from epiturn.data.accumulation import looks_cumulative
from epiturn.data.columns import choose_columns, measure_in_name, suffixed_regions
from epiturn.data.dates import parse_dates
from epiturn.data.findings import Finding, decided
from epiturn.data.grid import Grid, identify_series
from epiturn.data.numbers import holds_numbers, parse_counts, require_counts
from epiturn.data.options import ReadOptions
from epiturn.data.panel import Level, Panel, require_size
from epiturn.data.table import Table, dates_across, listing, text_of
from epiturn.data.timeline import Timeline, find_timeline, require_plausible
from epiturn.errors import DataError, EpiturnWarning

Floats = NDArray[np.float64]


def to_panel(table: Table, options: ReadOptions, region: str | None) -> Panel:
    if not any(column.notna().any() for column in table.columns):
        raise DataError(f"{table.origin} is empty. It needs a row for each day, with a date and a count.")
    across = [] if options.date or options.linelist else dates_across(table.header)
    panel = _dates_across(table, across, options) if across else _dates_down(table, options, region)
    return _spread_measures(panel)


def population_panel(table: Table, options: ReadOptions) -> Panel | None:
    """A table of regions and populations with no counts in it, as folders of counts often hold."""
    columns = [column for column, name in enumerate(table.names) if vocabulary.names_population(name)]
    if (
        len(columns) != 1
        or dates_across(table.header)
        or any(vocabulary.meaning(name) or vocabulary.mentions(name, "date") for name in table.names)
    ):
        return None
    series, levels = identify_series(
        table,
        [column for column in range(len(table.names)) if column != columns[0] and not holds_numbers(table, column)],
        slice(None),
    )
    population = _per_series(parse_counts(table, columns, options.decimal)[0], series)
    return Panel(table.origin, levels, np.zeros(0, np.int64), False, {}, {}, [], population)


def _per_series(values: Floats, series: NDArray[np.intp]) -> Floats:
    result = np.full(series.max() + 1, np.nan)
    usable = np.isfinite(values) & (values > 0)
    result[series[usable]] = values[usable]
    return result


def _population(
    table: Table, rows: NDArray[np.intp] | slice, series: NDArray[np.intp], options: ReadOptions
) -> Floats | None:
    columns = [column for column, name in enumerate(table.names[:100]) if vocabulary.names_population(name)]
    try:
        return _per_series(parse_counts(table, columns[:1], options.decimal)[0][rows], series) if columns else None
    except DataError:
        table.findings.append(
            decided(f"Column {table.names[columns[0]]!r} is unclear and was not used; give population=.")
        )
        return None


def _lists_measures(labels: Sequence[str]) -> bool:
    distinct = set(labels) - {""}
    return 1 < len(distinct) < 50 and any(
        (own := vocabulary.meaning(label)) and own.tier == 0 and not own.rest for label in distinct
    )


def _label_columns(table: Table, free: Sequence[int], options: ReadOptions, region: str | None) -> list[int]:
    """The columns that tell series apart: regions, strata, and the name of the measure."""
    texts = [
        column
        for column in free
        if table.columns[column].dtype.kind not in "iufbM" and not holds_numbers(table, column)
    ]
    labels = [table.find(options.by, "by")] if options.by is not None else []
    for column in free:
        name = table.names[column]
        is_region = vocabulary.names_region(name) and (column in texts or _is_code(table, column))
        if column not in labels and (
            is_region or (vocabulary.mentions(name, "stratum") and column in texts and not options.linelist)
        ):
            labels.append(column)
    for column in texts:
        cells = table.distinct(column)[1]
        if column in labels or len(cells) > 100_000:
            continue
        names = [text_of(cell) for cell in cells]
        holds_region = (
            region is not None and options.by is None and vocabulary.fold(region) in map(vocabulary.fold, names)
        )
        if holds_region or (_lists_measures(names) and not options.linelist):
            labels.append(column)
    return labels


def _is_code(table: Table, column: int) -> bool:
    """A numeric column named like a region holds codes if it says so, or has none of a count's variety."""
    name = table.names[column]
    words = vocabulary.words_of(name)
    return vocabulary.mentions(name, "code") or (
        all(word in vocabulary.WORDS["region"] for word in words) and len(table.distinct(column)[1]) * 3 < table.rows
    )


def _dates_across(table: Table, columns: list[int], options: ReadOptions) -> Panel:
    cells = [table.header[column] for column in columns]
    days, decisions = parse_dates(
        cells, "", f"{table.origin}, header", dayfirst=options.dayfirst, weeks=options.weeks, numbers_too=True
    )
    free = sorted(set(range(len(table.names))) - set(columns))
    strays = [column for column in free if column > columns[0]]
    for column in [*np.array(columns)[np.isnan(days)], *strays]:
        name = table.names[column]
        if holds_numbers(table, column) and (column <= columns[-1] or not name or name[0].isdigit()):
            raise DataError(f"{table.origin}: the header of column {column + 1}, {name!r}, is not a date. Correct it.")
    if (repeated := pd.Index(days).duplicated() & ~np.isnan(days)).any():
        twice = table.names[columns[int(repeated.argmax())]]
        raise DataError(f"{table.origin}: the date {twice!r} heads two columns. Remove or correct one.")
    order = [int(position) for position in np.argsort(days) if not np.isnan(days[position])]
    columns, sorted_days = [columns[position] for position in order], days[order].astype(np.int64)
    require_plausible(sorted_days, True, table.origin)
    require_size(table.origin, table.rows, len(columns))
    values = np.array(parse_counts(table, columns, options.decimal)).T
    used = np.isfinite(values).any(axis=1)
    if not used.any():
        raise DataError(f"{table.origin} has dates across the top but no counts under them.")
    for position in np.flatnonzero((np.abs(values) > 1e12).any(axis=0)):
        require_counts(table, columns[position], values[:, position], used)
    labels = _label_columns(table, free, options, None)
    rows = np.flatnonzero(used)
    series, levels = identify_series(table, labels, rows)
    if series.max() + 1 < len(rows) or not labels:
        series, levels = identify_series(
            table,
            [*labels, *(column for column in free if column not in labels and not holds_numbers(table, column))],
            rows,
        )
    measure = measure_in_name(table.origin) or "cases"
    merged = np.full((series.max() + 1, len(columns)), np.nan)
    merged[series] = values[rows]
    findings = [*table.findings, *map(decided, decisions)]
    panel = Panel(
        table.origin,
        levels,
        sorted_days,
        True,
        {measure: merged},
        {measure: table.origin},
        findings,
        _population(table, rows, series, options),
    )
    for one in np.flatnonzero(np.bincount(series) > 1):
        same = values[rows[series == one]]
        if options.repeats == "sum":
            merged[one] = np.where(np.isnan(same).all(axis=0), np.nan, np.nansum(same, axis=0))
        elif options.repeats is None and not all(np.array_equal(row, same[0], equal_nan=True) for row in same):
            panel.faults[int(one)] = (
                f"{table.place(int(rows[series == one][1]))} repeats an earlier row's region with other counts. "
                "Pass repeats='sum' or 'last' (--repeats), or name the column that tells them apart with by= (--by)."
            )
    return panel


def _check_undated_rows(table: Table, timeline: Timeline, counts: Sequence[Floats]) -> None:
    """Footnotes, blank rows and a closing total may lack a date. A row of counts may not."""
    undated = np.flatnonzero(np.isnan(timeline.days))
    for row in undated[np.any([np.isfinite(values[undated]) for values in counts], axis=0)]:
        texts = [text_of(column.iloc[row]) for column in table.columns[:20]]
        if not any(vocabulary.fold(text) in vocabulary.TOTAL_LABELS for text in texts):
            column = timeline.columns[0]
            raise DataError(
                f"{table.place(int(row), column)}: {text_of(table.columns[column].iloc[row])[:60]!r} is not a date, "
                "but the row has counts. Correct it (like 2020-03-13), or remove the row."
            )


def _check_row_lengths(table: Table, used: NDArray[np.bool_]) -> None:
    if table.first_line is None:
        return
    last_named = max((column for column, name in enumerate(table.names) if name), default=0)
    for column in range(last_named + 1, len(table.names)):
        if holds_numbers(table, column):
            codes, cells = table.distinct(column)
            filled = np.flatnonzero(np.array([bool(text_of(cell)) for cell in cells])[codes] & used)
            if len(filled):
                raise DataError(
                    f"{table.place(int(filled[0]))} has more cells than the header has names. "
                    "Put quotes around numbers and names that contain the separator, or name the column."
                )


def _reporting_days(table: Table) -> NDArray[np.bool_] | None:
    """A true-or-false column that says whether a report was made that day."""
    for column, name in enumerate(table.names):
        if vocabulary.fold(name) in ("reporting", "reported"):
            codes, cells = table.distinct(column)
            texts = [text_of(cell).lower() for cell in cells]
            if set(texts) <= {"true", "false", "yes", "no", ""}:
                return np.array([text not in ("false", "no") for text in texts])[codes]
    return None


def _line_list(table: Table, timeline: Timeline, grid: Grid) -> Panel:
    days = np.arange(grid.days[0], grid.days[-1] + 1)
    require_size(table.origin, grid.shape[0], len(days))
    counts = np.zeros((grid.shape[0], len(days)))
    counts[:, grid.days - grid.days[0]] = grid.tally.reshape(grid.shape)
    undated = np.flatnonzero(np.isnan(timeline.days))
    filled = (
        sum((column.iloc[undated].map(text_of).to_numpy() != "").astype(int) for column in table.columns)
        if len(undated)
        else 0
    )
    people = undated[np.asarray(filled) >= min(2, sum(map(bool, table.names)))] if len(undated) else undated
    if len(people):
        message = f"{len(people):,} rows have no readable date and are not counted; the first is at {table.place(int(people[0]))}."
        table.findings.append(Finding("undated_rows", message, "cases"))
        warnings.warn(message, EpiturnWarning, stacklevel=2)
    return Panel(
        table.origin, grid.levels, days, grid.dated, {"cases": counts}, {"cases": "rows"}, table.findings, linelist=True
    )


def _regions_across(table: Table, grid: Grid, columns: dict[str, dict[str, Floats]], options: ReadOptions) -> Panel:
    names = list(dict.fromkeys(name for regions in columns.values() for name in regions))
    require_size(table.origin, len(names), len(grid.days))
    missing = np.full(table.rows, np.nan)
    values = {
        measure: np.vstack([grid.place(regions.get(name, missing), options.repeats) for name in names])
        for measure, regions in columns.items()
    }
    panel = Panel(
        table.origin,
        [Level("region", names)],
        grid.days,
        grid.dated,
        values,
        dict.fromkeys(values, table.origin),
        table.findings,
    )
    for index, name in enumerate(names if grid.tally.max() > 1 else []):
        one = dataclasses.replace(
            panel, values={measure: matrix[index] for measure, matrix in values.items()}, faults={}, remarks={}
        )
        grid.note_repeats(
            one, {measure: regions.get(name, missing) for measure, regions in columns.items()}, options.repeats
        )
        panel.faults.update({index: fault for fault in one.faults.values()})
        panel.remarks.update({index: remark for remark in one.remarks.values()})
    return panel


def _dates_down(table: Table, options: ReadOptions, region: str | None) -> Panel:
    timeline = find_timeline(table, options)
    used = ~np.isnan(timeline.days)
    if not used.any():
        raise DataError(f"{table.origin} has no row with a date. Name the column of dates with date= (--date).")
    given = [
        table.find(name, measure)
        for measure in vocabulary.MEASURES
        if (name := options.column_for(measure)) is not None
    ]
    free = [
        column
        for column, name in enumerate(table.names)
        if name and column not in timeline.columns and column not in given
    ]
    labels = _label_columns(table, free, options, region)
    grid = Grid(table, timeline, labels, used)
    if options.linelist:
        return _line_list(table, timeline, grid)
    _check_row_lengths(table, used)
    if grid.tally.max() > 1 and not grid.levels and options.repeats is None:
        grid = _with_unnamed_regions(
            table, timeline, [column for column in free if not holds_numbers(table, column)], grid
        )
    numeric = [
        column
        for column in free
        if column not in labels
        and (holds_numbers(table, column) or _is_surely_a_measure(table, column))
        and not vocabulary.names_a_label(table.names[column])
    ]

    def counts_in(columns: Sequence[int]) -> list[Floats]:
        counts = parse_counts(table, columns, options.decimal)
        for column, values in zip(columns, counts, strict=True):
            require_counts(table, column, values, used)
        _check_undated_rows(table, timeline, counts)
        reporting = _reporting_days(table)
        return (
            counts if reporting is None else [np.where(reporting | (values != 0), values, np.nan) for values in counts]
        )

    one_series = grid.shape[0] == 1
    if one_series and not given and (suffixed := suffixed_regions(table, numeric)):
        columns = {
            measure: dict(zip(regions, counts_in(list(regions.values())), strict=True))
            for measure, regions in suffixed.items()
        }
        return _regions_across(table, grid, columns, options)
    chosen = choose_columns(
        table, numeric, options, lambda column: looks_cumulative(grid.place(counts_in([column])[0]))
    )
    if not chosen and one_series and len(numeric) > 1 and grid.tally.mean() < 1.5:
        names = [table.names[column] for column in numeric]
        if len(set(names)) < len(names):
            table.find(next(name for name in names if names.count(name) > 1), "region")
        measure = measure_in_name(table.origin) or "cases"
        return _regions_across(table, grid, {measure: dict(zip(names, counts_in(numeric), strict=True))}, options)
    if not chosen and len(numeric) == 1 and grid.tally.max() == 1:
        chosen = {measure_in_name(table.origin) or "cases": numeric[0]}
        if (
            not grid.levels
            and region is not None
            and vocabulary.fold(region) == vocabulary.fold(table.names[numeric[0]])
        ):
            grid.levels = [Level("region", [table.names[numeric[0]]])]
    if not chosen:
        raise DataError(
            f"{table.origin} has no column of counts that epiturn recognises among {listing(filter(None, table.names), 25)}. "
            "Name it with cases= (--cases), or pass linelist=True (--linelist) if each row is one case."
        )
    counts = dict(zip(chosen, counts_in(list(chosen.values())), strict=True))
    values = {measure: grid.place(column, options.repeats) for measure, column in counts.items()}
    sources = {measure: table.names[column] for measure, column in chosen.items()}
    population = _population(table, grid.rows, grid.series, options)
    panel = Panel(table.origin, grid.levels, grid.days, grid.dated, values, sources, table.findings, population)
    grid.note_repeats(panel, counts, options.repeats)
    return panel


def _is_surely_a_measure(table: Table, column: int) -> bool:
    """Named as plain counts and not empty, so that text in it is an error to report, not a reason to skip it."""
    own = vocabulary.meaning(table.names[column])
    return (
        own is not None
        and own.tier == 0
        and not own.rest
        and table.columns[column].dtype.kind == "O"
        and any(any(char.isdigit() for char in text_of(cell)) for cell in table.sample(column))
    )


def _with_unnamed_regions(table: Table, timeline: Timeline, texts: Sequence[int], grid: Grid) -> Grid:
    """Repeated dates are regions if one column of text tells the rows apart."""
    for column in texts:
        if len(table.distinct(column)[1]) * 2 <= table.rows + 2:
            split = Grid(table, timeline, [column], ~np.isnan(timeline.days))
            if split.tally.max() == 1:
                table.findings.append(decided(f"Column {table.names[column]!r} was taken to name regions."))
                return split
    return grid


def _spread_measures(panel: Panel) -> Panel:
    """Where a column of labels names the measure, gives each measure a matrix of its own."""
    level = next((level for level in panel.levels if _lists_measures(level.labels)), None)
    if level is None or len(panel.values) != 1:
        return panel
    others = [other for other in panel.levels if other is not level]
    keys = list(zip(*(other.labels for other in others), strict=True)) if others else [()] * panel.series
    index = {key: position for position, key in enumerate(dict.fromkeys(keys))}
    (matrix,) = panel.values.values()
    values, sources = {}, {}
    for measure in vocabulary.MEASURES:
        names = sorted(
            {
                label
                for label in level.labels
                if (own := vocabulary.meaning(label)) and own.measure == measure and own.tier == 0 and not own.rest
            }
        )
        names = [name for name in names if len(names) == 1 or not vocabulary.mentions(name, "daily")]
        if len(names) > 1:
            raise DataError(
                f"{panel.origin}, column {level.name!r}: {listing(names)} could each be the {measure}. Keep one."
            )
        for name in names:
            rows = [row for row, label in enumerate(level.labels) if label == name]
            values[measure], sources[measure] = np.full((len(index), len(panel.days)), np.nan), name
            values[measure][[index[keys[row]] for row in rows]] = matrix[rows]
    levels = [
        dataclasses.replace(other, labels=[key[position] for key in index]) for position, other in enumerate(others)
    ]
    faults = {index[keys[row]]: fault for row, fault in panel.faults.items()}
    remarks = {index[keys[row]]: remark for row, remark in panel.remarks.items()}
    return Panel(
        panel.origin, levels, panel.days, panel.dated, values, sources, panel.findings, faults=faults, remarks=remarks
    )
