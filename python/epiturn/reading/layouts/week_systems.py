"""Whether numbered weeks are ISO's, from Monday to Sunday, or MMWR's, from Sunday to Saturday.

In most years a week of one ends a day from that of the other. In a year whose 4 January is a Sunday, such as 2015
and 2026, they share a single day. The year before such a one has a week 53 in MMWR only.
"""

from __future__ import annotations

import calendar
import re
import warnings
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from epiturn.arrays import Floats, Ints
from epiturn.dates import Week, week_end
from epiturn.errors import EpiturnWarning
from epiturn.reading.layouts import date_words
from epiturn.series.findings import Finding, decided
from epiturn.units import WEEK

SYSTEMS = ("iso", "mmwr")
LEAP_WEEK = 53
FIRST_WEEKDAY = {"iso": calendar.MONDAY, "mmwr": calendar.SUNDAY}
_LAST_DAY_OF_WEEK = {"iso": "Sunday", "mmwr": "Saturday"}
_OTHER_SYSTEM = {"iso": "mmwr", "mmwr": "iso"}
# Day 0, which is 1 January 1970.
_WEEKDAY_OF_EPOCH = calendar.THURSDAY
# A week belongs to the year that holds its fourth day.
_DAYS_TO_MIDWEEK = 3
# A few dates may be mistyped.
LEAST_SHARE_AGREEING = 0.9
# 2020-W11, as ISO 8601 writes a week.
_ISO_NOTATION = re.compile(r"\d{4}-?W\d\d", re.IGNORECASE)
_WEEKS_IN_TITLE = re.compile(
    r"\b(mmwr|cdc|iso([ -]?8601)?|epi\w*)[ _-]?(calendar )?weeks?\b|\bsemanas? epidemiol\w+|\b(kalender|melde)woche",
    re.IGNORECASE,
)
_LETTERS = re.compile(r"[^\W\d_]+")


class Settled(NamedTuple):
    """A system of weeks, and the reason for it in words that follow "because"."""

    system: str
    reason: str


@dataclass(frozen=True)
class WeekEvidence:
    """What a file shows of its system of weeks.

    Attributes
    ----------
    weeks
        Its different weeks.
    example
        One of them as it is written.
    own_names
        The headers of the columns that hold them.
    other_names
        The other headers.
    from_dates
        What a column of dates beside the weeks shows, if anything.
    titles
        The text above the header.
    """

    weeks: frozenset[Week]
    example: str
    own_names: Sequence[str]
    other_names: Sequence[str]
    from_dates: Settled | None = None
    titles: Sequence[str] = ()


def choose_system(evidence: WeekEvidence, asked: str | None, origin: str) -> tuple[str, Finding]:
    """The system that the user `asked` for, or else the file's, and a finding. Warns if a guess may be a week off."""
    if asked is not None:
        return asked, decided(f"{_read_as(asked)}; weeks= changes that.")
    settled = _settle(evidence)
    if settled is not None:
        return settled.system, decided(f"{_read_as(settled.system)}, because {settled.reason}; weeks= changes that.")

    years = sorted({week.year for week in evidence.weeks if _is_a_week_apart(week)})
    effect = "a day earlier"
    if years:
        effect = f"six days later in {' and '.join(map(str, years))}"
    message = (
        f"The file does not say whether its weeks are ISO or MMWR weeks. They were read as ISO weeks, which end on "
        f"Sunday; MMWR weeks would end on Saturday, {effect}. Pass weeks='iso' or 'mmwr' (--weeks)."
    )
    if years:
        warnings.warn(f"{origin}: {message}", EpiturnWarning, stacklevel=2)
    return "iso", Finding("unsettled_weeks", message)


def _read_as(system: str) -> str:
    return f"Weeks were read as {system.upper()} weeks, dated by their {_LAST_DAY_OF_WEEK[system]}"


def _is_a_week_apart(week: Week) -> bool:
    iso_end = week_end(week, "iso")
    mmwr_end = week_end(week, "mmwr")
    return iso_end is not None and mmwr_end is not None and mmwr_end > iso_end


def _settle(evidence: WeekEvidence) -> Settled | None:
    """By the strongest evidence that there is."""
    own_texts = [*evidence.own_names, " ".join(_LETTERS.findall(evidence.example))]
    return (
        evidence.from_dates
        or _by_name(own_texts)
        or _by_week_53(evidence.weeks)
        or _by_title(evidence.titles)
        or _by_custom(own_texts, evidence.other_names)
        or _by_notation(evidence.example)
        or _by_lack_of_week_53(evidence.weeks)
    )


def system_in_words(own_names: Sequence[str], other_names: Sequence[str]) -> str | None:
    """What the headers alone say."""
    settled = _by_name(own_names) or _by_custom(own_names, other_names)
    return settled.system if settled else None


def _by_name(texts: Iterable[str]) -> Settled | None:
    for text in texts:
        system = date_words.system_named(text)
        if system is not None:
            return Settled(system, f"the file says {text!r}")
    return None


def _by_title(titles: Sequence[str]) -> Settled | None:
    """Only by the words next to "week", since a title may name the CDC as its source or ISO for its codes."""
    phrases = [match[0] for title in titles for match in _WEEKS_IN_TITLE.finditer(title)]
    found = [_by_name([phrase]) or _by_custom([phrase], ()) for phrase in phrases]
    settled = [one for one in found if one is not None]
    return settled[0] if len({one.system for one in settled}) == 1 else None


def _by_custom(own_texts: Sequence[str], other_names: Sequence[str]) -> Settled | None:
    for text in own_texts:
        system = date_words.system_implied(text)
        if system is not None:
            return Settled(system, f"the file says {text!r}")
    if any(map(date_words.is_fluview_header, other_names)):
        return Settled("mmwr", "the headers are those of CDC's FluView")
    return None


def _by_notation(example: str) -> Settled | None:
    if _ISO_NOTATION.fullmatch(example):
        return Settled("iso", "they are written in ISO's notation")
    return None


def _systems_with_week_53(year: int) -> list[str]:
    return [system for system in SYSTEMS if week_end(Week(year, LEAP_WEEK), system) is not None]


def _by_week_53(weeks: frozenset[Week]) -> Settled | None:
    """Some publishers give every year a row for week 53. No system has them all, so they settle nothing."""
    years = sorted(week.year for week in weeks if week.week == LEAP_WEEK)
    possible = set(SYSTEMS).intersection(*map(_systems_with_week_53, years))
    if len(possible) != 1:
        return None
    telling_year = next(year for year in years if len(_systems_with_week_53(year)) == 1)
    return Settled(possible.pop(), f"only they have a week 53 in {telling_year}")


def _by_lack_of_week_53(weeks: frozenset[Week]) -> Settled | None:
    """Week 1 follows week 52. Some publishers leave out every week 53, and then no system fits all the years."""
    possible = set(SYSTEMS)
    telling_year = None
    for year in sorted({week.year for week in weeks}):
        turns_the_year = Week(year, LEAP_WEEK - 1) in weeks and Week(year + 1, 1) in weeks
        ruled_out = _systems_with_week_53(year)
        if turns_the_year and ruled_out and Week(year, LEAP_WEEK) not in weeks:
            possible -= set(ruled_out)
            telling_year = year
    if len(possible) != 1:
        return None
    return Settled(possible.pop(), f"{telling_year} has no week 53")


def weeks_of_own_calendar(weeks: frozenset[Week], system: str) -> list[Week]:
    """In a file with weeks 53 of each system that the other lacks: those that this one lacks, the latest first."""
    systems = {week: _systems_with_week_53(week.year) for week in weeks if week.week == LEAP_WEEK}
    if [] in systems.values() or [system] not in systems.values():
        return []
    return sorted((week for week, own in systems.items() if system not in own), reverse=True)


def why_no_such_week(week: Week, system: str) -> str:
    """For a week that the system lacks: a sentence that says so, and the remedy."""
    if week.week == 0:
        return f"The week of {week.year} is missing, 0 or not a number. Correct or remove it."
    other = _OTHER_SYSTEM[system]
    if week_end(week, other) is None:
        return f"{week.year} has no week {week.week}, in ISO or in MMWR weeks. Correct or remove it."
    return (
        f"{week.year} has a week {week.week} in {other.upper()} weeks, but none in {system.upper()} weeks. "
        f"Pass weeks={other!r} (--weeks {other}), or correct it."
    )


# Dates beside week numbers


def weekdays(days: Ints) -> Ints:
    """From 0 for Monday to 6 for Sunday."""
    return (days + _WEEKDAY_OF_EPOCH) % WEEK


def _days_into_week(days: Ints, system: str) -> Ints:
    return (weekdays(days) - FIRST_WEEKDAY[system]) % WEEK


def week_numbers(days: Ints, system: str) -> Ints:
    """The number of the week that holds each day."""
    midweek = (days - _days_into_week(days, system) + _DAYS_TO_MIDWEEK).astype("datetime64[D]")
    days_into_year = (midweek - midweek.astype("datetime64[Y]")).astype(np.int64)
    return np.asarray(days_into_year // WEEK + 1)


def systems_fitting(days: Floats, numbers: Floats) -> list[str]:
    """The systems in which the rows' dates lie best in the rows' weeks: none, one, or both if they cannot be told."""
    has_both = np.isfinite(days) & np.isfinite(numbers)
    if not has_both.any():
        return []
    whole_days = days[has_both].astype(np.int64)

    scores = {}
    for system in SYSTEMS:
        share_inside = np.mean(week_numbers(whole_days, system) == numbers[has_both])
        # A Saturday lies in the same week of both systems, but a publisher would choose it only as a last day.
        is_at_edge = np.isin(_days_into_week(whole_days, system), (0, WEEK - 1))
        if share_inside >= LEAST_SHARE_AGREEING:
            scores[system] = (share_inside, is_at_edge.mean() >= LEAST_SHARE_AGREEING)
    return [system for system, score in scores.items() if score == max(scores.values())]
