"""In which way the numeric columns of a long table hold its counts: one for each measure, or one for each region."""

from __future__ import annotations

import dataclasses
from collections import Counter

import numpy as np

from epiturn.names import fold, listing
from epiturn.reading import vocabulary
from epiturn.reading.advice import ChoiceNeeded
from epiturn.reading.layouts.column_checks import check_choice
from epiturn.reading.layouts.columns import ColumnChooser, columns_by_region, could_be_cases, measure_of_file
from epiturn.reading.layouts.flags import find_incomplete_rows
from epiturn.reading.layouts.labels import are_topics
from epiturn.reading.layouts.placing import Placer
from epiturn.reading.layouts.populations import add_populations, add_populations_across, columns_about_population
from epiturn.reading.layouts.regions_across import stack_regions
from epiturn.reading.numbers import hold_percentages, holds_numbers
from epiturn.reading.scales import scale_in_name
from epiturn.reading.series_table import INCOMPLETE, REGIONS_IN_HEADER, Level, SeriesTable
from epiturn.reading.table import Table, text_of
from epiturn.series.findings import decided

# A table with a column for each region has a row a day, and a few copies at most. One with more is a line list.
_MOST_ROWS_PER_DAY_WITH_REGIONS_ACROSS = 1.5
# Enough names to show all of most headers, and still be read.
_NAMES_LISTED = 25


def read_counts(placer: Placer, region: str | None) -> SeriesTable:
    """The panel of a table whose rows have been placed. `region` is the one asked for, if known."""
    grid = placer.grid
    flag_column, is_incomplete = find_incomplete_rows(grid.table) or (None, None)
    no_counts = {flag_column, *columns_about_population(grid.table)}
    numeric = [column for column in placer.free if column not in no_counts and _may_hold_counts(grid.table, column)]
    panel = _read_in_first_way_that_fits(placer, numeric, region)

    if is_incomplete is not None:
        flags = grid.by_slot(is_incomplete.astype(float), "sum")
        # With a column for each region, a row's flag is for them all.
        grid_series = (np.arange(panel.series_count) % grid.series_count).tolist()
        panel.incomplete = grid.to_matrix(flags)[grid_series]
        if grid.releases is not None:
            panel.revisions[INCOMPLETE] = grid.to_revisions(flags).of(grid_series)
    return panel


def _may_hold_counts(table: Table, column: int) -> bool:
    if vocabulary.names_a_label(table.names[column]):
        return False
    return holds_numbers(table, column) or _is_measure_with_text(table, column)


def _is_measure_with_text(table: Table, column: int) -> bool:
    """Named as plain counts and with some digits, so that text in it is an error to report, not a reason to skip it."""
    found = vocabulary.meaning(table.names[column])
    if found is None or found.qualifiers or not table.is_stored_as_objects(column):
        return False
    texts = [text_of(cell) for cell in table.sample(column)]
    if found.tier is vocabulary.Tier.NAMED:
        return any(character.isdigit() for character in "".join(texts))
    return any(text.isdigit() for text in texts)


def _read_in_first_way_that_fits(placer: Placer, numeric: list[int], region: str | None) -> SeriesTable:
    grid = placer.grid
    table = grid.table
    is_one_series = grid.series_count == 1
    alike = _on_one_scale(table, numeric)

    if is_one_series and not placer.options.named_columns():
        by_measure_and_region = columns_by_region(table, alike)
        if by_measure_and_region and not _are_no_regions(list(by_measure_and_region["cases"]), region):
            return _regions_across(placer, by_measure_and_region)

    by_measure = ColumnChooser(table, alike, placer.options, placer.looks_cumulative).choose()
    if by_measure:
        check_choice(placer, by_measure, numeric)
        return _tidy(placer, by_measure)

    # No name says what is counted, so the names may be those of regions.
    measure = measure_of_file(table.origin)
    names = [table.names[column] for column in numeric]
    asked_for = [column for column in numeric if region is not None and fold(table.names[column]) == fold(region)]
    regions = [table.names[column] for column in alike]
    if len(alike) > 1 and is_one_series and _has_a_row_a_day(placer) and not are_topics(regions, bool(grid.levels)):
        _require_different_names(table, regions)
        return _regions_across(placer, {measure: dict(zip(regions, alike, strict=True))})
    if len(asked_for) == 1 and not grid.levels:
        panel = _tidy(placer, {measure: asked_for})
        return dataclasses.replace(panel, levels=[Level(REGIONS_IN_HEADER, [table.names[asked_for[0]]])])
    if len(numeric) == 1 and _may_stand_for_cases(names[0]) and (not grid.has_repeats or are_topics(names)):
        table.findings.append(decided(f"{names[0]!r} was read, as the only column of numbers.", measure))
        return _tidy(placer, {measure: numeric})

    candidates = f" Those with numbers are {listing(names, _NAMES_LISTED)}." if names else ""
    raise ChoiceNeeded(
        f"{table.origin} has no column of counts that epiturn recognises among {table.listing_of_names()}.{candidates} "
        "Name it with cases= (--cases), or pass linelist=True (--linelist) if each row is one case."
    )


def _on_one_scale(table: Table, numeric: list[int]) -> list[int]:
    """Cells such as 2.5% are read unasked only where there are no plain numbers."""
    return [column for column in numeric if not hold_percentages(table, [column])] or numeric


def _may_stand_for_cases(name: str) -> bool:
    """A file of "ICU patients" alone is about them. "Active cases" are too easily mistaken for all the cases."""
    return could_be_cases(name) or (scale_in_name(name) is not None and vocabulary.meaning(name) is None)


def _are_no_regions(names: list[str], region: str | None) -> bool:
    """Whether these are diseases, sexes or the like, of which the user has not asked for one as a region."""
    return are_topics(names) and (region is None or fold(region) not in map(fold, names))


def _has_a_row_a_day(placer: Placer) -> bool:
    return bool(placer.grid.rows_in_slot.mean() < _MOST_ROWS_PER_DAY_WITH_REGIONS_ACROSS)


def _require_different_names(table: Table, names: list[str]) -> None:
    for name, count in Counter(names).items():
        if count > 1:
            # This raises, since a name that heads several columns cannot be found.
            table.find(name, "region")


def _tidy(placer: Placer, columns: dict[str, list[int]]) -> SeriesTable:
    """`columns` are by measure."""
    grid = placer.grid
    panel = placer.panel(columns, placer.parse([column for own in columns.values() for column in own]))
    add_populations(panel, grid.table, grid.rows, grid.series, placer.options)
    return panel


def _regions_across(placer: Placer, columns: dict[str, dict[str, int]]) -> SeriesTable:
    """`columns` are by measure and then by region."""
    panel = stack_regions(placer, columns)
    add_populations_across(panel, placer.grid.table, placer.options)
    return panel
