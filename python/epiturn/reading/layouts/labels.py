"""Which columns tell a table's series apart: regions, strata, and the name of the measure."""

from __future__ import annotations

import dataclasses
from collections.abc import Iterable, Sequence

from epiturn.names import fold
from epiturn.reading import ages, limits, vocabulary
from epiturn.reading.layouts.date_choice import holds_dates
from epiturn.reading.layouts.flags import holds_statuses
from epiturn.reading.layouts.stacked_measures import lists_measures
from epiturn.reading.numbers import holds_numbers
from epiturn.reading.options import ReadOptions, as_list
from epiturn.reading.scales import scale_in_name
from epiturn.reading.table import Table, text_of

# A region's code comes back on every day, so it has many rows. Counts seldom repeat as often as this.
_LEAST_ROWS_PER_CODE = 3
# A region has at least this many rows. A column that varies more holds notes or the numbers of rows.
_LEAST_ROWS_PER_REGION = 2
# A place or two may happen to have such a name: Test Valley, or Sari.
_LEAST_SHARE_OF_TOPICS = 1 / 3
# A wide table has a column for each day or region, and its labels come before those.
_COLUMNS_SEARCHED = 60
_MARK_FOR_NO_REGION = "X"


def find_label_columns(table: Table, free: Sequence[int], options: ReadOptions, region: str | None) -> list[int]:
    """The column that the user named, then those of `free` whose name tells, then those whose cells tell.

    `region` is the one that will be asked for, if that is known.
    """
    text_columns = [column for column in free if _holds_text(table, column)]
    labels = [] if options.by is None else [table.find(options.by, "by")]
    for column in free:
        if column not in labels and _is_label_by_name(table, column, column in text_columns, options):
            labels.append(column)
    for column in text_columns:
        if column not in labels and _is_label_by_cells(table, column, options, region):
            labels.append(column)
    return labels + _listed_parts(table, [column for column in free if column not in labels], options)


def _listed_parts(table: Table, free: Sequence[int], options: ReadOptions) -> list[int]:
    """The columns of which `where` lists several values, whose rows are to be added up."""
    listed = [table.find(name, "where") for name, wanted in (options.where or {}).items() if len(as_list(wanted)) > 1]
    parts = [column for column in listed if column in free and not options.linelist]
    table.parts.update(parts)
    return parts


def coded_strata(table: Table, free: Sequence[int]) -> list[int]:
    """The columns of ages or sexes that hold numbers. "Age 0-4" is none, since it holds that age's counts."""
    strata = []
    for column in free:
        name = table.names[column]
        words = vocabulary.words_of(name)
        is_plain_name = vocabulary.mentions(name, "stratum") and not any(word.isdigit() for word in words)
        if is_plain_name and vocabulary.meaning(name) is None and _repeats_like_labels(table, column):
            strata.append(column)
    return strata


def columns_of_kinds(table: Table, columns: Iterable[int]) -> list[int]:
    """Those that are called pathogens or indicators, and hold several."""
    named = [column for column in columns if vocabulary.names_kind(table.names[column])]
    return [column for column in named if _holds_text(table, column) and len(table.labels(column)) > 1]


def descriptions_of_rows(table: Table) -> dict[int, list[str]]:
    """The labels that say what the rows hold, for each column of indicators or of units."""
    columns = [column for column, name in enumerate(table.names) if _names_description(name)]
    return {column: table.labels(column) for column in columns if _holds_text(table, column)}


def scales_of_all_rows(table: Table) -> list[str]:
    """Labels such as "ICU occupancy" that state a scale and stand in every row, whatever their column is called."""
    labels = []
    for column, name in enumerate(table.names[:_COLUMNS_SEARCHED]):
        if not table.is_stored_as_objects(column) or vocabulary.names_region(name):
            continue
        first = table.text_at(0, column)
        if scale_in_name(first) is not None and table.labels(column) == [first]:
            labels.append(first)
    return labels


def with_regions_named(table: Table) -> Table:
    """Where the region is only a mark, its type names it. FluView's rows have the type "National" and the region X."""
    names = [fold(name) for name in table.names[:_COLUMNS_SEARCHED]]
    columns = list(table.columns)
    for column, name in enumerate(names):
        if vocabulary.names_region(name) and f"{name} type" in names and _MARK_FOR_NO_REGION in table.labels(column):
            regions = columns[column].astype(object)
            types = columns[names.index(f"{name} type")].astype(object)
            columns[column] = regions.mask(regions == _MARK_FOR_NO_REGION, types)
            return dataclasses.replace(table, columns=columns)
    return table


def _names_description(name: str) -> bool:
    """A hub's "target end date" is none."""
    return vocabulary.mentions(name, "indicator", "unit") and not vocabulary.mentions(name, "date", "week")


def may_name_regions(table: Table, column: int) -> bool:
    """For a column whose name does not say so. One of pathogens can be listed like regions, but is never added."""
    name = table.names[column]
    if not _holds_text(table, column) or holds_dates(table, column) or vocabulary.mentions(name, "indicator"):
        return False
    labels = table.labels(column)
    if _LEAST_ROWS_PER_REGION * len(labels) > table.rows:
        return False
    return vocabulary.mentions(name, "pathogen") or not are_topics(labels)


def are_topics(names: Sequence[str], beside_regions: bool = False) -> bool:
    """Whether these headers or labels name things that are counted, and so no places.

    In a table that names its region elsewhere, one such name is enough.
    """
    kinds = ("topic", "sex", "covid", "other_disease", "tests", "event", "stratum", "rate")
    topics = sum(vocabulary.mentions(name, *kinds) or scale_in_name(name) is not None for name in names)
    return topics > 0 and (beside_regions or topics >= _LEAST_SHARE_OF_TOPICS * len(names))


def _repeats_like_labels(table: Table, column: int) -> bool:
    return _LEAST_ROWS_PER_CODE * len(table.distinct(column).cells) < table.rows


def _holds_text(table: Table, column: int) -> bool:
    if table.is_stored_as_numbers(column) or table.is_stored_as_flags(column) or table.is_stored_as_dates(column):
        return False
    return not holds_numbers(table, column)


def _is_label_by_name(table: Table, column: int, holds_text: bool, options: ReadOptions) -> bool:
    name = table.names[column]
    if vocabulary.names_region(name) and (holds_text or _holds_codes(table, column)):
        return not holds_statuses(table, column)
    # In a line list, age and sex describe a person and not a series.
    return holds_text and vocabulary.mentions(name, "stratum") and not options.linelist


def _holds_codes(table: Table, column: int) -> bool:
    """A numeric column named like a region holds codes if it says so, or has none of a count's variety."""
    name = table.names[column]
    if vocabulary.mentions(name, "code"):
        return True
    if not vocabulary.WORDS["region"].issuperset(vocabulary.words_of(name)):
        return False
    return _repeats_like_labels(table, column)


def _is_label_by_cells(table: Table, column: int, options: ReadOptions, region: str | None) -> bool:
    """Whether the column holds the region asked for, the names of measures or bands of ages."""
    cells = table.distinct(column).cells
    if len(cells) > limits.MAX_REGIONS:
        return False
    texts = [text_of(cell) for cell in cells]
    if region is not None and options.by is None and fold(region) in map(fold, texts):
        return True
    return not options.linelist and (lists_measures(texts) or ages.are_bands(texts))
