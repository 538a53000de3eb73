"""From a table that tells when each row became known to a panel that remembers its earlier values."""

from __future__ import annotations

import dataclasses
import warnings

import numpy as np

from epiturn.arrays import Flags, Floats, Ints
from epiturn.errors import DataError, EpiturnWarning
from epiturn.reading import limits
from epiturn.reading.advice import Undecided
from epiturn.reading.layouts.grid import Grid
from epiturn.reading.layouts.releases import Releases
from epiturn.reading.layouts.timeline import Timeline
from epiturn.reading.layouts.unplaced import note_rows
from epiturn.reading.options import ReadOptions
from epiturn.reading.revisions import Publication
from epiturn.reading.series_table import INCOMPLETE, SeriesTable, require_size
from epiturn.reading.table import Table
from epiturn.series.findings import Finding
from epiturn.units import WEEK

# The dates of a very few people may share a weekday by chance.
_LEAST_WEEKS_IN_LINELIST = 4
# Two dates may lie a month apart by chance.
_LEAST_MONTHS = 3
# No report comes three years after all the other dates of its file, or before them. Its year is mistyped.
_LONGEST_SILENCE = 3 * 365

# Whole values seldom fall below this share of the previous one. Increments do so all the time, as they die away.
_PLUNGE_DEPTH = 0.7
_MOST_SHARE_OF_PLUNGES_IN_VERSIONS = 0.05
# Increments of 1 often follow each other, and so tell nothing.
_LEAST_TELLING_VALUE = 3
_LEAST_TELLING_STEPS = 5


def complete_releases(table: Table, timeline: Timeline, releases: Releases) -> tuple[Timeline, Releases]:
    """Gives every dated row a day on which it counts as known, with a finding where that is not its own."""
    days = releases.days
    unknown = timeline.has_day & (np.isnan(days) | _are_strays(days, timeline))
    if unknown[timeline.has_day].all():
        raise DataError(f"{table.origin}: no row with a date has a usable one in {table.names[releases.column]!r}.")
    last_release = days[timeline.has_day & ~unknown].max()
    # Any earlier day could let a backtest see them too soon.
    days = np.where(unknown, last_release, days)
    predicate = "have no usable day of publication, and count as known on the last one"
    note_rows(table, np.flatnonzero(unknown), "no_report_date", predicate)

    if releases.from_increments:
        own_dates = timeline.days - timeline.shift
        # The current week may be dated by its end. A later date must not fill the time until then with zeros.
        to_come = own_dates >= last_release + WEEK
        early = (days < own_dates) & ~to_come
        note_rows(table, np.flatnonzero(to_come), "undated_rows", "are dated after the last report and are not counted")
        note_rows(table, np.flatnonzero(early), "decision", "were reported before their date, and count from it")
        timeline = dataclasses.replace(timeline, days=np.where(to_come, np.nan, timeline.days))
        days = np.fmax(days, own_dates)
        if not timeline.has_day.any():
            raise DataError(f"{table.origin}: every date lies after the last report. Swap date= and report_date=.")
    return timeline, dataclasses.replace(releases, days=days)


def _are_strays(days: Floats, timeline: Timeline) -> Flags:
    """Whether each day of publication lies years from the dates of the series, and from the other such days."""
    distinct = np.unique(days[~np.isnan(days)])
    gaps = np.diff(distinct, prepend=distinct[0])
    after_silence = distinct[(gaps > _LONGEST_SILENCE) & (distinct > np.nanmax(timeline.days) + _LONGEST_SILENCE)]
    too_late = days >= after_silence.min(initial=np.inf)
    return np.asarray(too_late | (days < np.nanmin(timeline.days) - _LONGEST_SILENCE))


def look_like_versions(values: Floats, revises_previous: Flags) -> bool | None:
    """Whether a day's values stand or grow from report to report, as no increments do; None if too few tell."""
    before = np.roll(values, 1)
    telling = revises_previous & (before >= _LEAST_TELLING_VALUE)
    plunges = telling & (values < _PLUNGE_DEPTH * before)
    steps = np.count_nonzero(telling)
    if steps < _LEAST_TELLING_STEPS:
        return None
    return bool(plunges.sum() <= _MOST_SHARE_OF_PLUNGES_IN_VERSIONS * steps)


def with_archive(panel: SeriesTable, grid: Grid, timeline: Timeline, options: ReadOptions) -> SeriesTable:
    """The panel, whose `revisions` are still as the grid gave them, with its publication and any true zeros."""
    if grid.releases is None:
        return with_true_zeros(panel, int(panel.days[-1])) if panel.linelist else panel

    known_on = grid.releases.days[grid.rows].astype(np.int64)
    releases = np.unique(known_on)
    if not grid.from_increments:
        revisions = {key: own.without_unchanged() for key, own in panel.revisions.items()}
        panel = dataclasses.replace(panel, publication=Publication(releases), revisions=revisions)
        return with_true_zeros(panel, int(panel.days[-1])) if panel.linelist else panel

    name = grid.table.names[grid.releases.column]
    if options.report_date is None:
        panel.findings.append(Finding("decision", f"Each row adds to its date's count from the day in {name!r}."))
    if not panel.linelist:
        _check_increments(panel, name, grid.releases.is_doubtful, options)
    # Flags cannot be added up, so only the latest are kept.
    revisions = {key: own.take(~np.isnan(own.value)) for key, own in panel.revisions.items() if key != INCOMPLETE}
    if not panel.linelist and _are_months(grid.days):
        # Months have no fixed step on which to fill in zeros, so their increments are kept as whole versions.
        panel.findings.append(Finding("decision", "The rows are months. A month without a row is unobserved, not 0."))
        totals = {key: own.as_totals() for key, own in revisions.items()}
        return dataclasses.replace(panel, publication=Publication(releases), revisions=totals)
    first_days = np.full(len(releases), grid.days[-1])
    np.minimum.at(first_days, np.searchsorted(releases, known_on), timeline.days[grid.rows].astype(np.int64))
    publication = Publication(
        releases,
        from_increments=True,
        step=_step_of(grid.days, panel.linelist),
        lead=timeline.shift,
        first_days=np.minimum.accumulate(first_days),
    )
    panel = dataclasses.replace(panel, publication=publication, revisions=revisions)
    return with_true_zeros(panel, int(releases[-1]) + timeline.shift)


def _check_increments(panel: SeriesTable, name: str, is_doubtful: bool, options: ReadOptions) -> None:
    """Some files give the total so far on each day of report, and adding those up would multiply it."""
    as_versions = f"If each row holds its date's total so far, pass versions={name!r} (--versions)"
    if options.cumulative:
        raise DataError(f"{panel.origin}: increments are no running totals. {as_versions}, without cumulative=.")

    revisions = next(iter(panel.revisions.values()))
    like_versions = look_like_versions(revisions.value, revisions.revises_previous())
    if options.report_date is None and (like_versions or (is_doubtful and like_versions is None)):
        raise versions_or_increments(f"{panel.origin} has a row for each date and {name!r}.", name, like_versions)
    if like_versions:
        message = f"The values of a date hardly fall from one {name!r} to the next, yet were added up. {as_versions}."
        panel.findings.append(Finding("decision", message))
        warnings.warn(f"{panel.origin}: {message}", EpiturnWarning, stacklevel=2)


def versions_or_increments(problem: str, name: str, like_versions: bool | None) -> Undecided:
    """The question of what the dates in the column `name` mean."""
    question = (
        f"{problem} If a later row replaces an earlier one, pass versions={name!r} (--versions). "
        f"If it adds to it, pass report_date={name!r} (--report-date)."
    )
    return Undecided(question, **{"report_date" if like_versions is False else "versions": name})


def _are_months(days: Ints) -> bool:
    """Whether the days all end a month, or all have one place in theirs."""
    dates = days.astype("M8[D]")
    days_into_month = dates - dates.astype("M8[M]")
    are_ends = ((dates + 1).astype("M8[M]") != dates.astype("M8[M]")).all()
    return len(days) >= _LEAST_MONTHS and bool(are_ends or (days_into_month == days_into_month[0]).all())


def _step_of(days: Ints, linelist: bool) -> int:
    """A week if all the days share a weekday."""
    least_days = _LEAST_WEEKS_IN_LINELIST if linelist else 2
    return WEEK if len(days) >= least_days and not (np.diff(days) % WEEK).any() else 1


def with_true_zeros(panel: SeriesTable, last_day: int) -> SeriesTable:
    """With every day, or every week, up to `last_day`. One without a row had no cases, so it is 0 and not missing."""
    step = _step_of(panel.days, panel.linelist)
    first_day = int(panel.days[0])
    limits.require_days(panel.origin, last_day + 1 - first_day)
    days = np.arange(first_day, last_day + 1, step)
    require_size(panel.origin, panel.series_count, len(days))

    def filled(matrix: Floats) -> Floats:
        full = np.zeros((len(matrix), len(days)))
        full[:, (panel.days - first_day) // step] = np.nan_to_num(matrix)
        return full

    values = {measure: filled(matrix) for measure, matrix in panel.values.items()}
    incomplete = None if panel.incomplete is None else filled(panel.incomplete)
    return dataclasses.replace(panel, days=days, values=values, incomplete=incomplete)
