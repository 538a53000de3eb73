"""Dates in their usual spellings, one cell at a time. A day is a count of days since 1 January 1970."""

from __future__ import annotations

import calendar
import datetime as dt
import numbers
import re
import unicodedata
from functools import lru_cache
from typing import NamedTuple, TypeAlias

import numpy as np

from epiturn.names import fold
from epiturn.units import WEEK

_EPOCH = dt.date(1970, 1, 1).toordinal()
# The day that spreadsheets number 0.
_SPREADSHEET_EPOCH = dt.date(1899, 12, 30).toordinal() - _EPOCH
_SECONDS_IN_DAY = 86_400

# Bare numbers are told apart by their size. Each range excludes its end.
_SPREADSHEET_SERIALS = (20_000, 80_000)  # 1954 to 2119
_YYYYMMDD_NUMBERS = (1e7, 1e8)
_UNIX_SECONDS = (3e8, 5e9)  # 1979 to 2128
# JSON exports count seconds or milliseconds.
_TICKS_IN_SECOND = (1, 1000)
_YYYYWW_NUMBERS = (1800_00, 2200_00)

# A file of December may reach into January, so next year is not yet taken for one of the last century.
_YEARS_AHEAD = 1
_FIRST_FOUR_DIGIT_YEAR = 1000
# Longer text is a note, and is not worth a place in the cache.
_LONGEST_DATE = 60
# "Mar" is the shortest way that a month is written.
_SHORTEST_MONTH = 3

# A line for each month, without accents: English, Spanish, Portuguese, French, Italian, German and Dutch.
_MONTH_NAMES = (
    "january enero janeiro janvier gennaio januar januari janner",
    "february febrero fevereiro fevrier febbraio februar februari",
    "march marzo marco mars marz maart mrz mrt",
    "april abril avril aprile",
    "may mayo maio mai maggio mei",
    "june junio junho juin giugno juni",
    "july julio julho juillet luglio juli",
    "august agosto aout augustus",
    "september septiembre setembro septembre settembre",
    "october octubre outubro octobre ottobre oktober",
    "november noviembre novembro novembre",
    "december diciembre dezembro decembre dicembre dezember",
)

# What surrounds a date and is dropped. All the patterns are for text in lower case.
_LEADING_WEEKDAY = re.compile(r"^(mon|tue|wed|thu|fri|sat|sun)[a-z]*\W+")
_WEEKDAY_OR_FILLER = re.compile(r"\b(mon|tues?|wed(nes)?|thu(rs?)?|fri|sat(ur)?|sun)(day)?\b|\b(of|de|del|the)\b")
# "Week commencing 6 Jan 2025" or "w/e 11/01/2025". The column as a whole is moved to the weeks' ends.
_LEADING_WORDS_FOR_WEEK = re.compile(r"^(w/?[cbe]|week[ _](of|commencing|beginning|starting|ending|ended))[ _:.]+")
_ORDINAL_ENDING = re.compile(r"(?<=\d)(st|nd|rd|th|er)\b")
_TIME_OF_DAY = re.compile(
    r"""
    (?<=\d) [t\s,]+                          # after the date
    \d{1,2}:\d{2} (:\d{2} ([.,]\d+)?)?       # 23:30, 23:30:15 or 23:30:15.5
    \s* ([ap]\.?m\.?)?
    \s* (z|utc|gmt|[a-z]{2,3}t)? ([+-][\d:]+)?   # the zone, by name and by offset
    $
    """,
    re.VERBOSE,
)

_BARE_NUMBER = re.compile(r"[0-9]+(\.[0-9]+)?")
# 2020-03-13, 13/3/20 or 2020年3月13日. R puts an X before a header that starts with a digit.
_THREE_NUMBERS = re.compile(r"x?(\d{1,4})\s*[-/._ 年년]\s*(\d{1,2})\s*[-/._ 月월]\s*(\d{1,4})\s*[.日일]?")
_WORD_FOR_WEEK = r"(?:w|s|ew|kw|se|wk|sem|(?:epi|iso|mmwr)?[ _]?week|semana|semaine|settimana|woche|uge|uke|vecka)\.?"
# 2020-W11, or 2020-W11-5 for a day in that week.
_YEAR_THEN_WEEK = re.compile(
    rf"(?P<year>\d{{4}})[-_ /,]*{_WORD_FOR_WEEK}[-_ ]?(?P<week>\d{{1,2}})(?:-(?P<weekday>[1-7]))?"
)
# KW 11/2020
_WEEK_THEN_YEAR = re.compile(rf"{_WORD_FOR_WEEK}[-_ ]?(?P<week>\d{{1,2}})(?:[-_ /,]+| of | de )(?P<year>\d{{4}})")
# 2020-11, which could as well be a month.
_UNMARKED_YEAR_THEN_WEEK = re.compile(r"(?P<year>\d{4})[-_/ ](?P<week>\d{1,2})")
# 11/2020, likewise.
_UNMARKED_WEEK_THEN_YEAR = re.compile(r"(?P<week>\d{1,2})[-_/ ](?P<year>\d{4})")
# 2020-03-09/2020-03-15, as pandas writes a week, or "9 Mar 2020 to 15 Mar 2020".
_RANGE_JOINT = re.compile(r" (?:-|–|to|au|al|a|bis) |(?<=\d{4}-\d\d-\d\d)/")
# 2020-03 or 2020M03, and March 2020.
_NUMBERED_MONTH = re.compile(r"(?P<year>\d{4})[-/m](?P<month>\d\d)")
_NAMED_MONTH = re.compile(r"(?P<month>[a-z]+) (?P<year>\d{4})")


class Unordered(NamedTuple):
    """Three numbers, such as 01/02/03, whose order only the whole column can settle."""

    first: int
    second: int
    third: int
    # Whether the third has at most two digits, so that the year could be the first.
    short_year: bool


class Week(NamedTuple):
    """A numbered week, whose days depend on the system of weeks."""

    year: int
    week: int


# All that one cell can say: a day, or something that needs its column to become one.
Recognised: TypeAlias = int | Week | Unordered


def day_of(year: int, month: int, day: int) -> int | None:
    """The day of a date; None if the calendar has no such date."""
    try:
        return dt.date(year, month, day).toordinal() - _EPOCH
    except ValueError:
        return None


def full_year(year: int) -> int:
    """A year of two digits in the latest century that does not put it in the future; any other as it is."""
    if year >= 100:
        return year
    latest = latest_short_year()
    return latest - (latest - year) % 100


def latest_short_year() -> int:
    """The last year that two digits can stand for."""
    return today().year + _YEARS_AHEAD


def today() -> dt.date:
    return dt.date.today()


def week_end(week: Week, system: str) -> int | None:
    """The Sunday that ends an ISO week, or the Saturday that ends an MMWR week; None if the year has no such week."""
    if not _FIRST_FOUR_DIGIT_YEAR <= week.year < dt.MAXYEAR or week.week < 1:
        return None
    end = _start_of_week_one(week.year, system) + WEEK * week.week - 1
    if end >= _start_of_week_one(week.year + 1, system):
        return None
    return end


def _start_of_week_one(year: int, system: str) -> int:
    """In both systems, week 1 is the one that holds 4 January."""
    first_weekday = calendar.SUNDAY if system == "mmwr" else calendar.MONDAY
    fourth_of_january = dt.date(year, 1, 4)
    days_into_week = (fourth_of_january.weekday() - first_weekday) % WEEK
    return fourth_of_january.toordinal() - _EPOCH - days_into_week


def month_end(text: str) -> int | None:
    """The last day of a month written as 2020-03 or March 2020, which is the day that dates a monthly count."""
    month: int | None
    if numbered := _NUMBERED_MONTH.fullmatch(text):
        year = int(numbered["year"])
        month = int(numbered["month"])
    elif named := _NAMED_MONTH.fullmatch(fold(text)):
        year = int(named["year"])
        month = month_number(named["month"])
    else:
        return None

    if month is None or day_of(year, month, 1) is None:
        return None
    _, days_in_month = calendar.monthrange(year, month)
    return day_of(year, month, days_in_month)


def parse_one_date(cell: object) -> int | None:
    """A date given as an argument, which must be clear on its own."""
    is_yyyymmdd = isinstance(cell, str) and len(cell) == len("yyyymmdd") and cell.isdigit()
    found = recognise(cell, numbers_too=is_yyyymmdd)
    return found if isinstance(found, int) else None


def recognise(cell: object, *, numbers_too: bool = False, weekly: bool = False) -> Recognised | None:
    """What one cell says on its own; None if it is no date.

    Pass `numbers_too` only where the column is known to hold dates, since bare numbers and months then count.
    With `weekly`, 202011 and 2020-11 are weeks.
    """
    if isinstance(cell, dt.date):
        # pandas' NaT is a date, and the only one that differs from itself.
        return None if cell != cell else cell.toordinal() - _EPOCH
    if isinstance(cell, np.datetime64):
        return None if np.isnat(cell) else int(cell.astype("datetime64[D]").astype(np.int64))
    if isinstance(cell, numbers.Real):
        return _from_number(float(cell), weekly) if numbers_too else None
    if isinstance(cell, str) and len(cell) <= _LONGEST_DATE:
        return _from_text(cell, numbers_too, weekly)
    return None


def _within(number: float, bounds: tuple[float, float]) -> bool:
    least, end = bounds
    return least <= number < end


def _from_number(number: float, weekly: bool) -> int | Week | None:
    if weekly and _within(number, _YYYYWW_NUMBERS) and number.is_integer():
        year, week = divmod(int(number), 100)
        return Week(year, week)
    if _within(number, _YYYYMMDD_NUMBERS):
        year, month_and_day = divmod(int(number), 10_000)
        month, day = divmod(month_and_day, 100)
        return day_of(year, month, day)
    if _within(number, _SPREADSHEET_SERIALS):
        return _SPREADSHEET_EPOCH + int(number)
    for ticks in _TICKS_IN_SECOND:
        seconds = number / ticks
        if _within(seconds, _UNIX_SECONDS):
            return int(seconds // _SECONDS_IN_DAY)
    return None


# A date is looked at several times while a file's layout is found. The cache holds over twenty years of days.
@lru_cache(maxsize=8192)
def _from_text(cell: str, numbers_too: bool, weekly: bool) -> Recognised | None:
    text = _without_surroundings(cell)
    if _BARE_NUMBER.fullmatch(text):
        return _from_number(float(text), weekly) if numbers_too else None

    three_numbers = _THREE_NUMBERS.fullmatch(text)
    if three_numbers:
        return _from_three_numbers(*three_numbers.groups())

    week = _from_week(text, weekly)
    if week is not None:
        return week

    month = month_end(text) if numbers_too else None
    if month is not None:
        return month

    ends = _RANGE_JOINT.split(text)
    if len(ends) == 2 and all(_from_text(end, False, False) is not None for end in ends):
        return _from_text(ends[1], False, False)
    return _from_words(text)


def _without_surroundings(cell: str) -> str:
    """In lower case, without a spreadsheet's quoting, a footnote's star, the weekday or the time."""
    text = unicodedata.normalize("NFKC", cell).strip(" \t'\"=*").lower()
    text = _TIME_OF_DAY.sub("", text)
    text = _LEADING_WORDS_FOR_WEEK.sub("", text)
    return _LEADING_WEEKDAY.sub("", text)


def _from_three_numbers(first: str, second: str, third: str) -> int | Unordered | None:
    # After a full year, the month always comes before the day.
    if len(first) == 4:
        return day_of(int(first), int(second), int(third))
    # Neither a day nor a year has three digits.
    if len(third) == 3:
        return None
    return Unordered(int(first), int(second), int(third), short_year=len(third) <= 2)


def _from_week(text: str, weekly: bool) -> int | Week | None:
    if match := _YEAR_THEN_WEEK.fullmatch(text):
        week = Week(int(match["year"]), int(match["week"]))
        # Only ISO numbers the days of a week, from 1 for Monday to 7 for Sunday.
        sunday = week_end(week, "iso")
        if match["weekday"] and sunday is not None:
            return sunday - WEEK + int(match["weekday"])
        return week
    if match := _WEEK_THEN_YEAR.fullmatch(text):
        return Week(int(match["year"]), int(match["week"]))
    unmarked = _UNMARKED_YEAR_THEN_WEEK.fullmatch(text) or _UNMARKED_WEEK_THEN_YEAR.fullmatch(text)
    if weekly and unmarked:
        return Week(int(unmarked["year"]), int(unmarked["week"]))
    return None


def _from_words(text: str) -> int | None:
    """A date with its month in letters, such as "13th of March 2020" or "13-Mar-20"."""
    text = _ORDINAL_ENDING.sub("", fold(text))
    text = _WEEKDAY_OR_FILLER.sub(" ", text)
    words = re.findall(r"[a-z]+", text)
    digit_groups = re.findall(r"\d+", text)
    if len(words) != 1 or len(digit_groups) != 2:
        return None

    if len(digit_groups[0]) == 4:
        year, day = digit_groups
    else:
        day, year = digit_groups
    month = month_number(words[0])
    if month is None or len(year) not in (2, 4) or len(day) > 2:
        return None
    return day_of(full_year(int(year)), month, int(day))


@lru_cache(maxsize=256)
def month_number(word: str) -> int | None:
    """The month that a word names or begins to name; None unless there is exactly one."""
    if len(word) < _SHORTEST_MONTH:
        return None
    months = []
    for month, names in enumerate(_MONTH_NAMES, start=1):
        if any(name.startswith(word) for name in names.split()):
            months.append(month)
    return months[0] if len(months) == 1 else None
