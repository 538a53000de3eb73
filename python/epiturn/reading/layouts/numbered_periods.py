"""Cells such as 202411 and 2024-11, which are weeks or months according to their header and to each other."""

from __future__ import annotations

import itertools
from collections.abc import Sequence

from epiturn.dates import Recognised, Week, day_of, full_year, month_end, recognise
from epiturn.reading.advice import Undecided
from epiturn.reading.layouts import date_words
from epiturn.reading.layouts.week_systems import LEAP_WEEK, LEAST_SHARE_AGREEING
from epiturn.reading.table import is_number, text_of

_MONTHS_IN_YEAR = 12
# Enough to tell how a column is written, though one or two may be notes.
_CELLS_PROBED = 5
# Fewer numbers could follow each other by chance.
_LEAST_WEEKS_IN_SEQUENCE = 3
_YEARS_IN_CENTURY = 100


def recognise_column(cells: Sequence[object], name: str, place: str, weeks: str | None) -> list[Recognised | None]:
    """What each of the different cells of a column of dates says. `weeks` is the user's system of weeks, if any."""
    if not are_numbered_periods(cells[:_CELLS_PROBED], least_share=1 / _CELLS_PROBED):
        return [recognise(cell, numbers_too=True) for cell in cells]

    dates = [recognise(cell, numbers_too=True, weekly=True) for cell in cells]
    if _are_weeks(cells, dates, name, place, weeks):
        return dates
    return [month_end(f"{date.year}-{date.week:02}") if isinstance(date, Week) else date for date in dates]


def are_numbered_periods(cells: Sequence[object], least_share: float = LEAST_SHARE_AGREEING) -> bool:
    """Whether the cells are each a year and a number up to 53, without a word that says which period it is."""
    filled = [cell for cell in cells if text_of(cell)]
    periods = sum(_as_period(cell) is not None for cell in filled)
    return periods > 0 and periods >= least_share * len(filled)


def _as_period(cell: object) -> Week | None:
    period = recognise(cell, numbers_too=True, weekly=True)
    if not isinstance(period, Week) or recognise(cell) is not None:
        return None
    return period if 1 <= period.week <= LEAP_WEEK else None


def follow_week_by_week(cells: Sequence[object]) -> bool:
    """Whether numbers such as 202451, 202452 and 202501 step as only a calendar does. They may come in any order."""
    if not are_numbered_periods(cells):
        return False
    periods = sorted({period for period in map(_as_period, cells) if period is not None})
    if len(periods) < _LEAST_WEEKS_IN_SEQUENCE:
        return False
    steps = sum(_is_next(earlier, later) for earlier, later in itertools.pairwise(periods))
    return steps >= LEAST_SHARE_AGREEING * (len(periods) - 1)


def _is_next(earlier: Week, later: Week) -> bool:
    if earlier.year == later.year:
        return later.week == earlier.week + 1
    is_last_of_year = earlier.week in (_MONTHS_IN_YEAR, LEAP_WEEK - 1, LEAP_WEEK)
    return is_last_of_year and later == Week(earlier.year + 1, 1)


def _are_weeks(
    cells: Sequence[object], dates: Sequence[Recognised | None], name: str, place: str, weeks: str | None
) -> bool:
    """If not, they are months. Raises if bare numbers could be either, or could be days."""
    if weeks is not None or date_words.may_name_week(name):
        return True
    if date_words.names_month(name):
        return False

    periods = {date for date in dates if isinstance(date, Week)}
    example = next(cell for cell, date in zip(cells, dates, strict=True) if isinstance(date, Week))
    are_bare_numbers = is_number(example)
    if _turn_the_year_after_december(periods):
        return False
    passes_december = any(period.week > _MONTHS_IN_YEAR for period in periods)
    if not are_bare_numbers:
        return passes_december

    if not passes_december:
        alternative = "a month; write months like 2020-03"
    elif all(map(_is_a_day_as_yymmdd, periods)):
        alternative = "a day with a year of two digits; write dates like 2020-03-13"
    else:
        return True
    raise Undecided(
        f"{place}: {text_of(example)} could be a week; if so, pass weeks='iso' or 'mmwr' (--weeks). "
        f"It could also be {alternative}.",
        weeks="iso",
    )


def _turn_the_year_after_december(periods: set[Week]) -> bool:
    """Whether the number 1 follows a year that stops at 12."""
    last_of_year = {period.year: period.week for period in sorted(periods)}
    return any(last == _MONTHS_IN_YEAR and Week(year + 1, 1) in periods for year, last in last_of_year.items())


def _is_a_day_as_yymmdd(period: Week) -> bool:
    short_year, month = divmod(period.year, _YEARS_IN_CENTURY)
    return day_of(full_year(short_year), month, period.week) is not None
