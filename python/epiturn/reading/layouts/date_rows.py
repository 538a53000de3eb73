"""Reading one column of dates or weeks, or a header of them, with the help of the columns beside it."""

from __future__ import annotations

import calendar
import dataclasses
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field

import numpy as np

from epiturn.arrays import Floats
from epiturn.dates import Recognised, Week, month_end, recognise, week_end
from epiturn.errors import DataError
from epiturn.reading.layouts import date_choice, date_parts, date_words, periods, seasons, week_systems
from epiturn.reading.layouts.date_columns import are_months, order_used, to_days
from epiturn.reading.layouts.numbered_periods import recognise_column
from epiturn.reading.layouts.week_systems import Settled, WeekEvidence
from epiturn.reading.numbers import holds_numbers
from epiturn.reading.options import ReadOptions
from epiturn.reading.table import Indices, Table, text_of
from epiturn.series.findings import Finding, decided
from epiturn.units import WEEK

# Enough rows to hold some Sundays, on which alone the two systems of weeks differ in most years.
_ROWS_COMPARED = 500
_READ_AS_MONTHS = "Dates were read as months, each dated by its last day; if they are weeks, pass weeks=."


@dataclass(frozen=True)
class DatedRows:
    """The day of each row, or of each column of a header.

    Attributes
    ----------
    days
        NaN where there is no date.
    findings
        What was decided, and what remains in doubt.
    shift
        The most days by which a period's first day was moved to its last.
    faults
        For each row in a week that does not exist, a sentence that says so and gives the remedy.
    settled
        The keywords of `read` that would give the same days.
    """

    days: Floats
    findings: Sequence[Finding] = ()
    shift: int = 0
    faults: Mapping[int, str] = field(default_factory=dict)
    settled: Mapping[str, object] = field(default_factory=dict)


def read_column(table: Table, column: int, options: ReadOptions) -> DatedRows:
    name = table.names[column]
    place = _place_of(table, column)
    if table.is_stored_as_dates(column):
        return _by_period_end(table, column, DatedRows(_days_of_timestamps(table, column)), options)

    codes, cells = table.distinct(column)
    dates = recognise_column(cells, name, place, options.weeks)
    if any(isinstance(date, Week) for date in dates):
        return _from_weeks(table, [column], codes, cells, dates, options)

    days, decisions = to_days(cells, dates, place, options.dayfirst, "iso")
    if _name_whole_months(cells):
        decisions.append(_READ_AS_MONTHS)
        return DatedRows(days[codes], list(map(decided, decisions)))
    rows = DatedRows(days[codes], list(map(decided, decisions)), settled=order_used(dates, days))
    return _by_period_end(table, column, rows, options)


def read_parts(table: Table, columns: dict[str, int], options: ReadOptions) -> DatedRows:
    """`columns` are by part, with the year or the season first."""
    # A missing part becomes 0, which no date has. Each different combination is parsed once.
    numbers = np.column_stack([date_parts.whole_numbers(table, column) for column in columns.values()])
    if "season" in columns:
        numbers[:, 0] = seasons.years_of_weeks(table, columns["season"], weeks=numbers[:, 1])
    distinct, codes = np.unique(np.nan_to_num(numbers).astype(int), axis=0, return_inverse=True)
    combinations = distinct.tolist()
    codes = codes.ravel()

    if "week" in columns:
        weeks = [Week(year, week) if year > 0 else None for year, week in combinations]
        written = table.sample(columns["week"])[:1] * len(weeks)
        return _from_weeks(table, list(columns.values()), codes, written, weeks, options)
    if "day" in columns:
        days = [recognise(f"{year:04}-{month}-{day}") for year, month, day in combinations]
        return _by_period_end(table, columns["day"], DatedRows(np.array(days, dtype=float)[codes]), options)
    month_ends = [month_end(f"{year:04}-{month:02}") for year, month in combinations]
    finding = decided("Rows are months, each dated by its last day.")
    return DatedRows(np.array(month_ends, dtype=float)[codes], [finding])


def read_header(table: Table, date_columns: list[int], options: ReadOptions) -> DatedRows:
    """The dates across the top. The header to their left, such as "week commencing", may say what they are."""
    cells = [table.header[column] for column in date_columns]
    place = f"{table.origin}, header"
    names_on_left = table.names[: date_columns[0]]
    corner = [name for name in names_on_left if date_words.names_week(name) or date_words.names_month(name)]
    name = corner[-1] if corner else ""
    dates = recognise_column(cells, name, place, options.weeks)

    if any(isinstance(date, Week) for date in dates):
        evidence = WeekEvidence(
            _weeks_among(dates), text_of(cells[0]), own_names=corner, other_names=(), titles=table.titles
        )
        system, finding = week_systems.choose_system(evidence, options.weeks, table.origin)
        days, decisions = to_days(cells, dates, place, options.dayfirst, system)
        for position, fault in _faults_of_weeks(dates, days, system).items():
            if holds_numbers(table, date_columns[position]):
                raise DataError(f"{place} of column {date_columns[position] + 1}: {fault}")
        return DatedRows(days, [*map(decided, decisions), finding], settled={"weeks": system})

    days, decisions = to_days(cells, dates, place, options.dayfirst, "iso")
    if _name_whole_months(cells):
        decisions.append(_READ_AS_MONTHS)
        return DatedRows(days, list(map(decided, decisions)))
    first_cell = text_of(cells[0])
    name = first_cell if date_words.names_week(first_cell) else name
    moved = periods.date_by_period_end(days, name, place, dated=options.dated, cumulative=options.cumulative)
    findings = [*map(decided, decisions), *filter(None, [moved.finding])]
    return DatedRows(moved.days, findings, moved.shift, settled=order_used(dates, days) | _dated(moved.shift))


def _place_of(table: Table, column: int) -> str:
    return f"{table.origin}, column {table.names[column]!r}"


def _name_whole_months(cells: Sequence[object]) -> bool:
    """Of cells that were not read as weeks."""
    return are_months(cells) or isinstance(recognise(cells[0], numbers_too=True, weekly=True), Week)


def _days_of_timestamps(table: Table, column: int) -> Floats:
    timestamps = table.columns[column]
    # The day is that of the local clock, not of UTC.
    if getattr(timestamps.dtype, "tz", None):
        timestamps = timestamps.dt.tz_localize(None)
    dates = timestamps.to_numpy().astype("datetime64[D]")
    return np.where(np.isnat(dates), np.nan, dates.astype(np.int64))


def _rows_compared(table: Table) -> Indices:
    """Drawn at random, since every seventh row of a daily table would be the same weekday."""
    if table.rows <= _ROWS_COMPARED:
        return np.arange(table.rows)
    return np.random.default_rng(0).integers(table.rows, size=_ROWS_COMPARED)


# Numbered weeks, and the dates beside them


def _from_weeks(
    table: Table,
    columns: list[int],
    codes: Indices,
    cells: Sequence[object],
    dates: Sequence[Recognised | None],
    options: ReadOptions,
) -> DatedRows:
    """`codes` give each row's place in `cells`, which are as written, and in `dates`."""
    numbers = np.array([date.week if isinstance(date, Week) else np.nan for date in dates])[codes]
    example = next((cell for cell, date in zip(cells, dates, strict=True) if isinstance(date, Week)), "")
    evidence = WeekEvidence(
        weeks=_weeks_among(dates),
        example=text_of(example),
        own_names=[table.names[column] for column in reversed(columns)],
        other_names=[table.names[column] for column in date_parts.searched_columns(table)],
        from_dates=None if options.weeks else _system_by_dates(table, numbers, options),
        titles=table.titles,
    )
    system, finding = week_systems.choose_system(evidence, options.weeks, table.origin)
    days, decisions = to_days(dates, dates, table.origin, options.dayfirst, system)
    findings = [*map(decided, decisions), finding]
    for week in week_systems.weeks_of_own_calendar(evidence.weeks, system):
        # It takes the place of week 52, and every earlier week makes room.
        days[[date == week for date in dates]] = week_end(Week(week.year + 1, 1), system)
        days[[isinstance(date, Week) and date <= week for date in dates]] -= WEEK
        message = (
            f"{week.year} has no week 53 in {system.upper()} weeks, so the rows up to it were dated a week earlier."
        )
        findings.append(decided(message))
    fault_of_code = _faults_of_weeks(dates, days, system)
    if not fault_of_code:
        return DatedRows(days[codes], findings, settled={"weeks": system})
    rows = np.flatnonzero(np.isin(codes, list(fault_of_code))).tolist()
    faults = {row: fault_of_code[codes[row]] for row in rows}
    message = f"Rows in weeks that do not exist were not used ({len(rows):,} in all). The first is at "
    findings.append(decided(f"{message}{table.place(rows[0])}: {faults[rows[0]]}"))
    return DatedRows(days[codes], findings, faults=faults, settled={"weeks": system})


def _weeks_among(dates: Sequence[Recognised | None]) -> frozenset[Week]:
    return frozenset(date for date in dates if isinstance(date, Week))


def _faults_of_weeks(dates: Sequence[Recognised | None], days: Floats, system: str) -> dict[int, str]:
    """By the position of each week that the system lacks."""
    faults = {}
    for position, date in enumerate(dates):
        if isinstance(date, Week) and np.isnan(days[position]):
            faults[position] = week_systems.why_no_such_week(date, system)
    return faults


def _system_by_dates(table: Table, numbers: Floats, options: ReadOptions) -> Settled | None:
    """`numbers` are the rows' weeks of the year."""
    rows = _rows_compared(table)
    for column in date_parts.searched_columns(table):
        if date_choice.holds_dates(table, column) and not date_choice.holds_weeks(table, column):
            systems = week_systems.systems_fitting(_days_as_written(table, column, options)[rows], numbers[rows])
            if len(systems) == 1:
                return Settled(systems[0], f"the dates in column {table.names[column]!r} fit them")
    return None


def lie_in_weeks(table: Table, day_column: int, week_column: int, options: ReadOptions) -> bool:
    """Whether the dates of one column lie in the numbered weeks of another, in either system."""
    rows = _rows_compared(table)
    days = _days_as_written(table, day_column, options)[rows]
    numbers = date_parts.week_numbers_in(table, week_column)[rows]
    return bool(week_systems.systems_fitting(days, numbers))


def _days_as_written(table: Table, column: int, options: ReadOptions) -> Floats:
    """Those of a column that only serves as evidence, and so is all NaN if it cannot be read."""
    if table.is_stored_as_dates(column):
        return _days_of_timestamps(table, column)
    codes, cells = table.distinct(column)
    dates = [recognise(cell, numbers_too=True) for cell in cells]
    try:
        days, _ = to_days(cells, dates, table.origin, options.dayfirst, "iso")
    except DataError:
        return np.full(table.rows, np.nan)
    return days[codes]


# Dates, and the numbered weeks beside them


def _by_period_end(table: Table, column: int, dated_rows: DatedRows, options: ReadOptions) -> DatedRows:
    name = table.names[column]
    rows = _rows_compared(table)
    looks_like_starts = periods.could_start_periods(dated_rows.days[rows])
    if options.dated == "end" or not (options.dated or looks_like_starts or date_words.names_start(name)):
        return dataclasses.replace(dated_rows, settled={**dated_rows.settled, **_dated(0)})

    sign = None
    header_says = date_words.names_start(name) or date_words.names_end(name)
    if looks_like_starts and not header_says and options.dated is None:
        sign = _sign_of_week_starts(table, column, dated_rows.days[rows], rows, options)
    moved = periods.date_by_period_end(
        dated_rows.days,
        name,
        _place_of(table, column),
        dated=options.dated,
        linelist=options.linelist,
        cumulative=options.cumulative,
        sign=sign,
    )
    findings = [*dated_rows.findings, *filter(None, [moved.finding])]
    return DatedRows(moved.days, findings, moved.shift, settled={**dated_rows.settled, **_dated(moved.shift)})


def _dated(shift: int) -> dict[str, object]:
    return {"dated": "start" if shift else "end"}


def _sign_of_week_starts(table: Table, column: int, days: Floats, rows: Indices, options: ReadOptions) -> str | None:
    """Why the `days` of these `rows` are first days, if a week number beside them shows that they are."""
    weekdays = week_systems.weekdays(days[~np.isnan(days)].astype(np.int64))
    # The people of a line list could all have fallen ill on one Monday.
    if len(np.unique(days[~np.isnan(days)])) == 1 and options.linelist:
        return None

    for other in date_parts.searched_columns(table):
        name = table.names[other]
        is_weeks = date_words.may_name_week(name) or date_choice.holds_weeks(table, other)
        if other == column or not is_weeks:
            continue
        systems = week_systems.systems_fitting(days, date_parts.week_numbers_in(table, other)[rows])
        # In 2015 and 2026 a Sunday ends an ISO week and starts the MMWR week of the same number.
        if len(systems) > 1:
            stated = options.weeks or week_systems.system_in_words([name], table.names)
            systems = [stated] if stated else []
        for system in systems:
            if np.mean(weekdays == week_systems.FIRST_WEEKDAY[system]) >= week_systems.LEAST_SHARE_AGREEING:
                first_day = "Sunday" if week_systems.FIRST_WEEKDAY[system] == calendar.SUNDAY else "Monday"
                return f"each is the {first_day} of the {system.upper()} week in column {name!r}"
    return None
