"""In which way the numeric columns of a long table hold its counts: one for each measure, or one for each region."""

from __future__ import annotations

from collections import Counter

import numpy as np

from epiturn.names import fold, listing
from epiturn.reading import vocabulary
from epiturn.reading.adding import likeliest_label
from epiturn.reading.advice import ChoiceNeeded
from epiturn.reading.layouts.blanks import note_empty_series
from epiturn.reading.layouts.column_checks import check_choice
from epiturn.reading.layouts.columns import ColumnChooser, columns_by_region, could_be_cases, measure_of_file
from epiturn.reading.layouts.date_choice import holds_dates
from epiturn.reading.layouts.date_parts import YEARS, whole_number
from epiturn.reading.layouts.labels import are_topics
from epiturn.reading.layouts.layout import CountColumns
from epiturn.reading.layouts.non_counts import is_no_measure, names_circumstance, names_comparison, names_other_numbers
from epiturn.reading.layouts.placing import Placer
from epiturn.reading.layouts.populations import columns_about_population
from epiturn.reading.layouts.seasons import first_year
from epiturn.reading.numbers import hold_percentages, holds_nothing, holds_numbers
from epiturn.reading.scales import has_fractions, scale_in_name
from epiturn.reading.table import Table, text_of
from epiturn.series.findings import decided

# A table with a column for each region has a row a day, and a few copies at most. One with more is a line list.
_MOST_ROWS_PER_DAY_WITH_REGIONS_ACROSS = 1.5
# Enough names to show all of most headers, and still be read.
_NAMES_LISTED = 25


def choose_counts(placer: Placer, flag_column: int | None, region: str | None) -> CountColumns:
    """`flag_column` marks incomplete rows. `region` is the one asked for, if known."""
    table = placer.grid.table
    no_counts = {flag_column, *columns_about_population(table)}
    numeric = [column for column in placer.free if column not in no_counts and _may_hold_counts(table, column)]
    observed = [column for column in numeric if not names_comparison(table.names[column])]
    return _first_that_fits(placer, observed or numeric, region)


def _may_hold_counts(table: Table, column: int) -> bool:
    if vocabulary.names_a_label(table.names[column]) or names_other_numbers(table.names[column]):
        return False
    if vocabulary.names_time(table.names[column]) and holds_dates(table, column):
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


def _first_that_fits(placer: Placer, numeric: list[int], region: str | None) -> CountColumns:
    grid = placer.grid
    table = grid.table
    is_one_series = grid.series_count == 1
    alike = _on_one_scale(table, numeric)
    measures = [column for column in numeric if not is_no_measure(table, column)]
    plain_measures = [column for column in alike if column in measures]

    if is_one_series and not placer.options.named_columns():
        by_measure_and_region = columns_by_region(table, plain_measures)
        if by_measure_and_region and not _are_no_regions(list(by_measure_and_region["cases"]), region):
            return CountColumns(by_region=by_measure_and_region)

    measure = measure_of_file(table.origin)
    unnamed = [column for column in alike if vocabulary.meaning(table.names[column]) is None]
    asked_for = [column for column in numeric if region is not None and fold(table.names[column]) == fold(region)]
    may_be_regions = is_one_series and _has_a_row_a_day(placer)
    if may_be_regions and not grid.levels and not placer.options.named_columns() and set(asked_for) & set(unnamed):
        # The columns that are named as measures are then of the whole country.
        has_own_column = measure in (vocabulary.plainly_named_measure(table.names[column]) for column in alike)
        return _across(placer, "cases" if has_own_column else measure, unnamed)

    by_measure = ColumnChooser(table, plain_measures, placer.options, placer.looks_cumulative).choose()
    if by_measure:
        check_choice(placer, by_measure, measures)
        return CountColumns(by_measure)

    # No name says that it counts cases, so the names may be those of regions.
    headers = [table.names[column] for column in alike]
    are_places = not are_topics(headers, bool(grid.levels)) and not any(map(_names_amount, headers))
    are_places = are_places and not _are_years(headers)
    if len(alike) > 1 and may_be_regions and are_places and len(measures) != 1:
        return _across(placer, measure, alike)
    if len(asked_for) == 1 and not grid.levels:
        return CountColumns({measure: asked_for}, region=table.names[asked_for[0]])
    winner = _clear_winner(placer, measures)
    if winner is not None:
        column, reason = winner
        table.findings.append(decided(f"{table.names[column]!r} was read, as {reason}.", measure))
        return CountColumns({measure: [column]})

    names = [table.names[column] for column in measures]
    candidates = f" Those that may hold counts are {listing(names, _NAMES_LISTED)}." if names else ""
    raise ChoiceNeeded(
        f"{table.origin} has no column of counts that epiturn recognises among {table.listing_of_names()}.{candidates} "
        "Name it with cases= (--cases), or pass linelist=True (--linelist) if each row is one case.",
        **_likeliest_reading(placer, names),
    )


def _likeliest_reading(placer: Placer, names: list[str]) -> dict[str, object]:
    """`names` are those of the columns that may hold counts."""
    counted = [name for name in names if _names_amount(name) or vocabulary.names_what_is_counted(name)]
    # Where dates repeat and no number is called a count, the rows are people.
    if not counted and (placer.grid.has_repeats or not names):
        return {"linelist": True}
    return {"cases": likeliest_label(counted or names)}


def _clear_winner(placer: Placer, measures: list[int]) -> tuple[int, str] | None:
    """The one column that can be meant, and why, in words that follow "as"."""
    table = placer.grid.table
    names = {column: table.names[column] for column in measures}
    amounts = [column for column, name in names.items() if _names_amount(name) and not vocabulary.names_tests(name)]
    if len(measures) == 1:
        # Where dates repeat, the rows may be people and the number their weight.
        is_counted = amounts or are_topics(list(names.values())) or not placer.grid.has_repeats
        winners, reason = measures if is_counted else [], "the only column of numbers that can be counts"
    else:
        whole = [column for column in measures if not has_fractions(placer.parse([column])[column][None])]
        is_alone = len(whole) == 1 and (whole == amounts or vocabulary.names_what_is_counted(names[whole[0]]))
        winners, reason = whole if is_alone else [], "the only column of whole numbers"
    if winners and _may_stand_for_cases(names[winners[0]]):
        return winners[0], reason
    return None


def _names_amount(name: str) -> bool:
    """Such as "visit count". No place is called so."""
    return not {"count", "counts", "anzahl", "aantal", "number"}.isdisjoint(vocabulary.words_of(name))


def _across(placer: Placer, measure: str, columns: list[int]) -> CountColumns:
    """Each column's name is that of a region."""
    table = placer.grid.table
    columns = sorted({*columns, *(column for column in placer.free if _is_place_after_all(placer, column))})
    regions = [table.names[column] for column in columns]
    _require_different_names(table, regions)
    unused = [column for column in placer.free if column not in columns]
    note_empty_series(table, [table.names[column] for column in unused if holds_nothing(table, column)])
    others = [table.names[column] for column in unused if holds_numbers(table, column)]
    if others:
        table.findings.append(decided(f"The numbers in {listing(others)} were not taken for those of regions."))
    return CountColumns(by_region={measure: dict(zip(regions, columns, strict=True))})


def _on_one_scale(table: Table, numeric: list[int]) -> list[int]:
    """Cells such as 2.5% are read unasked only where there are no plain numbers."""
    return [column for column in numeric if not hold_percentages(table, [column])] or numeric


def _may_stand_for_cases(name: str) -> bool:
    """A file of "ICU patients" alone is about them. "Active cases" are too easily mistaken for all the cases."""
    return could_be_cases(name) or (scale_in_name(name) is not None and vocabulary.meaning(name) is None)


def _are_no_regions(names: list[str], region: str | None) -> bool:
    """Whether these are diseases, sexes or the like, of which the user has not asked for one as a region."""
    return (are_topics(names) or _are_years(names)) and (region is None or fold(region) not in map(fold, names))


def _are_years(names: list[str]) -> bool:
    """Postcodes may look like years, but do not follow each other."""
    years = sorted(first_year(name) or whole_number(name) for name in names)
    return all(year in YEARS for year in years) and bool((np.diff(years) == 1).all())


def _is_place_after_all(placer: Placer, column: int) -> bool:
    """Among the names of places, ID is Idaho and Rain a town, if they are whole numbers that recur, as counts do."""
    name = placer.grid.table.names[column]
    if not (name == "ID" or names_circumstance(name)) or not holds_numbers(placer.grid.table, column):
        return False
    values = placer.parse([column])[column]
    return not has_fractions(values[None]) and 1 < len(np.unique(values)) < np.isfinite(values).sum()


def _has_a_row_a_day(placer: Placer) -> bool:
    return bool(placer.grid.rows_in_slot.mean() < _MOST_ROWS_PER_DAY_WITH_REGIONS_ACROSS)


def _require_different_names(table: Table, names: list[str]) -> None:
    for name, count in Counter(names).items():
        if count > 1:
            # This raises, since a name that heads several columns cannot be found.
            table.find(name, "region")
