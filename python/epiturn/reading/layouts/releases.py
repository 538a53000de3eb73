"""Finding the day on which each row of a long table became known: its version, or its date of report."""

from __future__ import annotations

import dataclasses
import re
from dataclasses import dataclass

import numpy as np

from epiturn.arrays import Floats
from epiturn.errors import DataError
from epiturn.reading import vocabulary
from epiturn.reading.layouts import date_words
from epiturn.reading.layouts.date_choice import holds_dates
from epiturn.reading.layouts.timeline import Timeline, find_timeline
from epiturn.reading.options import ReadOptions
from epiturn.reading.table import Table, text_of
from epiturn.series.findings import decided
from epiturn.series.measures import DatedBy

# The patterns are for a name's folded words. In each list, the surest comes first.
_ANY_DATE = r"(date|dt|day|week|time)"
_NAMES_OF_VERSIONS = (
    re.compile(rf"(data )?as ?of( {_ANY_DATE})?"),
    re.compile(rf"(data )?(issue|version|vintage)( {_ANY_DATE})?"),
    re.compile(rf"(release|snapshot|publication) {_ANY_DATE}|snapshot|datenstand"),
)
_NAMES_OF_REPORT_DATES = (
    re.compile(rf"{_ANY_DATE} (of )?report(ed|ing)?|report(ed|ing)? (on|{_ANY_DATE})|reported|rep date|dt digita"),
    re.compile(rf"{_ANY_DATE} (of )?notif\w*|notif\w* {_ANY_DATE}|meldedatum|(fecha|data) (de )?notifica\w*"),
)
# The week of first symptoms in Brazil, and the day of onset, where known, in Germany.
_ONSET_IN_SHORT = re.compile(r"\bsem pri\b|refdatum")
_SPECIMEN = re.compile(r"specimen|sampl|collect|swab|coleta|muestra|prelevement|probe")
_REFERENCE = re.compile(r"\b(reference|ref|event)\b")

# Delphi numbers its issues like its weeks.
_NUMBERED_WEEK = re.compile(r"(19|20)\d\d[0-5]\d")
# A wide table has a column for each day or region, and these columns come before those.
_COLUMNS_SEARCHED = 200


@dataclass(frozen=True)
class Releases:
    """When each row became known.

    Attributes
    ----------
    column
        The column that says so.
    days
        The day of each row; NaN where the column has none.
    from_increments
        Whether a row adds to the value of its date. If not, it replaces that.
    is_doubtful
        Whether the headers leave that open, so that the values must show it.
    """

    column: int
    days: Floats
    from_increments: bool
    is_doubtful: bool = False


def find_days(table: Table, options: ReadOptions) -> tuple[Timeline, Releases | None]:
    """The day that each row is about, and the day on which it became known if the table tells."""
    if options.versions is not None:
        return _with_named_column(table, table.find(options.versions, "versions"), options, from_increments=False)
    if options.report_date is not None:
        return _with_named_column(table, table.find(options.report_date, "report_date"), options, from_increments=True)

    earlier_findings = list(table.findings)
    for attempt in (_with_versions, _with_report_dates):
        found = attempt(table, options)
        if found is not None:
            return found
        table.findings = list(earlier_findings)
    table.reserved = set()
    return find_timeline(table, options), None


def doubtful_report_dates(table: Table, timeline: Timeline, options: ReadOptions) -> Releases | None:
    """A column that is called a date of report, beside dates whose name does not say what they are."""
    for column in _columns_called(table, _NAMES_OF_REPORT_DATES, options):
        if timeline.dated and column != timeline.columns[0] and holds_dates(table, column):
            return Releases(column, _read_column(table, column, options).days, from_increments=True, is_doubtful=True)
    return None


def event_of_dates(table: Table, timeline: Timeline) -> DatedBy | None:
    """What the header of the dates says that they are dates of."""
    words = vocabulary.spaced(table.names[timeline.columns[0]]) if timeline.columns else ""
    if date_words.names_onset(words) or _ONSET_IN_SHORT.search(words):
        return "onset"
    return "specimen" if _SPECIMEN.search(words) else None


def _with_named_column(
    table: Table, column: int, options: ReadOptions, from_increments: bool
) -> tuple[Timeline, Releases]:
    keyword = "report_date" if from_increments else "versions"
    table.reserved = {column, *_columns_called(table, _NAMES_OF_VERSIONS, options)}
    timeline = find_timeline(table, options)
    if not timeline.columns or timeline.columns[0] == column:
        raise DataError(f"{table.origin} needs a column of dates besides that of {keyword}=. Name it with date=.")

    known = _read_column(table, column, options)
    if known.dated != timeline.dated or not known.has_day.any():
        wanted = "dates" if timeline.dated else "day numbers"
        raise DataError(f"{table.origin}: column {table.names[column]!r} (given as {keyword}=) must hold {wanted}.")
    return timeline, Releases(column, known.days, from_increments)


def has_column_of_versions(table: Table, options: ReadOptions) -> bool:
    """Whether the user named a column that tells when rows became known, or one is called so."""
    return bool(options.versions or options.report_date or _columns_called(table, _NAMES_OF_VERSIONS, options))


def _with_versions(table: Table, options: ReadOptions) -> tuple[Timeline, Releases] | None:
    candidates = _columns_called(table, _NAMES_OF_VERSIONS, options)
    found = _beside_other_dates(table, candidates, options)
    if found is None:
        return None
    timeline, column, days = found
    # A line list that is stamped with the day of its export may still have dates of report.
    if options.linelist and np.nanmin(days) == np.nanmax(days):
        return None
    # There, a date of release or issue may as well be that of a patient or of a result.
    if options.linelist and not _NAMES_OF_VERSIONS[0].fullmatch(vocabulary.spaced(table.names[column])):
        return None
    table.findings.append(decided(f"Column {table.names[column]!r} dates versions of the series; as_of picks one."))
    return timeline, Releases(column, days, from_increments=False)


def _with_report_dates(table: Table, options: ReadOptions) -> tuple[Timeline, Releases] | None:
    candidates = _columns_called(table, _NAMES_OF_REPORT_DATES, options)
    found = _beside_other_dates(table, candidates, options)
    if found is None:
        return None
    timeline, column, days = found
    is_reference_date = _REFERENCE.search(vocabulary.spaced(table.names[timeline.columns[0]]))
    if not is_reference_date and event_of_dates(table, timeline) is None:
        return None
    return timeline, Releases(column, days, from_increments=True)


def _columns_called(table: Table, patterns: tuple[re.Pattern[str], ...], options: ReadOptions) -> list[int]:
    """The columns whose name fits a pattern, in the patterns' order, but for those that the user gave a role."""
    names = [vocabulary.spaced(name) for name in table.names[:_COLUMNS_SEARCHED]]
    taken = {vocabulary.spaced(name) for name in options.names_given()}
    columns = []
    for pattern in patterns:
        columns += [column for column, name in enumerate(names) if pattern.fullmatch(name) and name not in taken]
    return columns


def _beside_other_dates(
    table: Table, candidates: list[int], options: ReadOptions
) -> tuple[Timeline, int, Floats] | None:
    """The dates of the series, and the first candidate that holds dates too, with its days."""
    for column in candidates:
        table.reserved = set(candidates)
        try:
            known = _read_column(table, column, options)
            timeline = find_timeline(table, options)
        except DataError:
            # Then the candidate holds no dates, or holds the table's only ones.
            continue
        if known.dated and known.has_day.any() and timeline.dated and timeline.columns[0] not in candidates:
            return timeline, column, known.days
    return None


def _read_column(table: Table, column: int, options: ReadOptions) -> Timeline:
    """The column's days, exactly as it gives them."""
    name = table.names[column]
    weeks = options.weeks
    if weeks is None and all(_NUMBERED_WEEK.fullmatch(text_of(cell)) for cell in table.sample(column)):
        has_epiweeks = any("epiweek" in vocabulary.words_of(other) for other in table.names[:_COLUMNS_SEARCHED])
        weeks = "mmwr" if has_epiweeks else "iso"
    return find_timeline(table, dataclasses.replace(options, date=name, dated="end", weeks=weeks))
