"""Taking one-off backfills out of an archive.

When a source changes its definition or its denominators, one release rewrites all of history; when it mends a
mistake, one value collapses. Neither says what the next release will do, but a chain ladder would expect a share of
it every week.
"""

from __future__ import annotations

import dataclasses

import numpy as np
from epiturn.arrays import Floats, Ints
from epiturn.series.archive import Archive

# A release backfills if it moves half of the values that are between these ages, in days, by more than 2%.
_YOUNGEST = 56
_OLDEST = 240
_LEAST_CHANGE = 0.02
_LEAST_SHARE_MOVED = 0.5
_FEWEST_MOVED = 4
# A value that falls to under this share of itself was a mistake, if it was a count of at least this many.
_SHARE_LEFT_BY_MISTAKE = 0.7
_LEAST_MISTAKEN_COUNT = 30
# A source that backfills in this many releases, and in more than this share of them, does so by habit.
_FEWEST_FOR_HABIT = 3
_MOST_SHARE_OF_RELEASES = 0.25


def without_backfills(archive: Archive, are_counts: bool) -> Archive:
    """The archive as if each backfilled value had been published on its new footing from the start."""
    previous = previous_values(archive)
    has_collapsed = archive.value < _SHARE_LEFT_BY_MISTAKE * previous
    if are_counts:
        has_collapsed &= previous >= _LEAST_MISTAKEN_COUNT
    releases = np.union1d(_backfilling_releases(archive, previous), archive.known_on[has_collapsed])
    is_habit = len(releases) >= _FEWEST_FOR_HABIT and len(releases) > _MOST_SHARE_OF_RELEASES * len(archive.releases)
    if len(releases) == 0 or is_habit:
        return archive
    values = archive.value.copy()
    first_day = archive.day.min()
    for release in releases:
        is_backfilled = (archive.known_on == release) & (previous > 0) & ~np.isnan(archive.value)
        factors = np.ones(archive.day.max() + 1 - first_day)
        factors[archive.day[is_backfilled] - first_day] = archive.value[is_backfilled] / previous[is_backfilled]
        is_earlier = archive.known_on < release
        values[is_earlier] *= factors[archive.day[is_earlier] - first_day]
    return dataclasses.replace(archive, value=values)


def previous_values(archive: Archive) -> Floats:
    """The value that each revision replaced; NaN for a day's first."""
    by_day = np.argsort(archive.day, kind="stable")
    follows_same_day = np.diff(archive.day[by_day]) == 0
    previous = np.full(len(by_day), np.nan)
    previous[by_day[1:][follows_same_day]] = archive.value[by_day[:-1][follows_same_day]]
    return previous


def _backfilling_releases(archive: Archive, previous: Floats) -> Ints:
    ages = archive.known_on - archive.day
    has_moved = np.abs(archive.value - previous) > _LEAST_CHANGE * np.abs(previous)
    releases, moved = np.unique(
        archive.known_on[has_moved & (ages > _YOUNGEST) & (ages <= _OLDEST)], return_counts=True
    )
    days = np.unique(archive.day)
    of_that_age = np.searchsorted(days, releases - _YOUNGEST) - np.searchsorted(days, releases - _OLDEST)
    return np.asarray(releases[(moved >= _FEWEST_MOVED) & (moved >= _LEAST_SHARE_MOVED * of_that_age)])
