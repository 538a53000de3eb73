"""Putting one region's series, from one file or several, on a single calendar."""

from __future__ import annotations

import dataclasses
from dataclasses import dataclass
from functools import reduce
from typing import NamedTuple

import numpy as np

from epiturn.arrays import Floats, Ints
from epiturn.caching import cached_property
from epiturn.errors import DataError
from epiturn.reading import limits
from epiturn.reading.accumulation import sum_of_rows
from epiturn.reading.hierarchy import Selection
from epiturn.reading.layouts.stray_dates import require_plausible
from epiturn.reading.series_table import INCOMPLETE, SeriesTable
from epiturn.reading.unequal_histories import CommonHistory, common_history
from epiturn.series import repairs
from epiturn.series.archive import Archive
from epiturn.series.calendar import Calendar
from epiturn.series.findings import Finding
from epiturn.series.history import History
from epiturn.series.measures import MEASURES
from epiturn.series.subject import Subject, subject_of
from epiturn.series.view import OutbreakView


class Reports(NamedTuple):
    """One measure's new counts on the days that have one, and whether they were published as running totals."""

    days: Ints
    values: Floats
    cumulative: bool

    def first_day_covered(self) -> int:
        """A first weekly count also covers days before its date. A first running total has no known start."""
        days_covered = 1 if self.cumulative else repairs.rhythm_at_start(self.days)
        return int(self.days[0]) + 1 - int(days_covered)

    def by_day(self, first_day: int, last_day: int) -> Floats:
        """With NaN on the days without a report."""
        length = last_day + 1 - first_day
        if len(self.values) == length:
            return self.values.astype(float)
        values = np.full(length, np.nan)
        values[self.days - first_day] = self.values
        return values


@dataclass(frozen=True)
class Part:
    """The series of one file that make up a region."""

    panel: SeriesTable
    selection: Selection

    def require_no_fault(self) -> None:
        for series in self.selection.series:
            if series in self.panel.faults:
                raise self.panel.faults[series]()

    def findings(self) -> list[Finding]:
        """Those of the whole file, then of the selection, then of its single series."""
        remarks = [remark for series in self.selection.series for remark in self.panel.remarks.get(series, [])]
        return [*self.panel.findings, *self.selection.findings, *self._common_history.findings, *remarks]

    @cached_property
    def _common_history(self) -> CommonHistory:
        return common_history(self.panel, self.selection.series)

    def subject(self) -> Subject:
        panel = self.panel
        column = panel.sources.get("cases", panel.origin)
        chosen = [value for value in (panel.where or {}).values() if isinstance(value, str)]
        if panel.linelist or column == panel.origin:
            # A line list's rows are cases, whatever its file is called.
            column = "cases" if panel.linelist else ""
        return subject_of(column, (*chosen, *panel.descriptions), panel.origin, panel.scale)

    def population(self) -> float | None:
        if self.panel.population is None:
            return None
        populations = self.panel.population[self.selection.series]
        # The rows of every age may repeat the whole region's population.
        if len(populations) > 1 and np.ptp(populations) == 0 and self._is_one_place():
            populations = populations[:1]
        people = float(np.nansum(populations))
        return people if people > 0 else None

    def _is_one_place(self) -> bool:
        places = [level for level in self.panel.levels if not level.stratum]
        return all(len({level.labels[series] for series in self.selection.series}) == 1 for level in places)

    def reports(self, measure: str) -> Reports | None:
        """The sum of the series, or None if none of them has a count."""
        matrix = self.panel.values[measure]
        series = self.selection.series
        values = matrix[series[0]] if len(series) == 1 else sum_of_rows(matrix[series])
        missing = np.isnan(values)
        if self._common_history.is_kept is not None:
            missing |= ~self._common_history.is_kept
        missing_count = np.count_nonzero(missing)
        if missing_count == len(values):
            return None

        days = self.panel.days
        if missing_count > 0:
            days = days[~missing]
            values = values[~missing]
        return Reports(days, values, self.panel.cumulative[measure])

    def archive(self, key: str, calendar: Calendar) -> Archive | None:
        """The earlier versions of the sum of the series, for a measure or for `INCOMPLETE`."""
        panel = self.panel
        if panel.publication is None or key not in panel.revisions:
            return None
        revisions = panel.revisions[key].of(self.selection.series)
        return panel.publication.archive(revisions, panel.cumulative.get(key, False)).shifted(calendar.origin)

    def incomplete(self, calendar: Calendar) -> Ints:
        """The positions of the reports that are flagged as incomplete in any of the series."""
        if self.panel.incomplete is None:
            return np.zeros(0, np.int64)
        series = self.selection.series
        is_flagged = (self.panel.incomplete[series] > 0) & ~np.isnan(self.panel.first_matrix[series])
        return np.asarray(self.panel.days[is_flagged.any(axis=0)] - calendar.origin)


def assemble_view(
    parts: list[Part],
    history: History,
    calendar: Calendar,
    population: float | None,
    findings: list[Finding],
    nowcast: bool,
) -> OutbreakView:
    """The parts' history and archives, with all that the files say of them. The first part is the main file's."""
    main = parts[0]
    archives = {}
    for part in parts:
        for measure in history.published:
            archive = part.archive(measure, calendar)
            if archive is not None:
                archives[measure] = archive
    return OutbreakView(
        history,
        calendar,
        region=main.selection.name,
        population=population,
        decisions=tuple(dict.fromkeys(findings)),
        corrects_late_reports=nowcast,
        scale=main.panel.scale,
        archives=archives,
        incomplete=main.incomplete(calendar),
        incomplete_archive=main.archive(INCOMPLETE, calendar),
        dated_by=main.panel.dated_by,
        subject=main.subject(),
    )


def without_incomplete_end(view: OutbreakView) -> OutbreakView:
    """Without the last reports if the publisher flags them, unless an archive or a delay lets a nowcast use them."""
    can_be_nowcast = bool(view.archives) or view.given_delay is not None
    is_left_as_it_stands = not (view.is_repaired and view.corrects_late_reports)
    if len(view.incomplete) == 0 or can_be_nowcast or is_left_as_it_stands:
        return view
    reports = np.flatnonzero(~np.isnan(view.published(view.measures[0])))
    complete_reports = np.setdiff1d(reports, view.incomplete)
    if len(complete_reports) == 0 or complete_reports[-1] == reports[-1]:
        return view

    stop = int(complete_reports[-1]) + 1
    dates = tuple(view.calendar.label(day) for day in reports[reports >= stop])
    message = (
        f"The last {len(dates):,} reports are flagged as incomplete by the publisher, and were set aside. "
        "nowcast=False (--no-nowcast) keeps them, and reporting_delay= (--reporting-delay) corrects them."
    )
    finding = Finding("incomplete", message, dates=dates)
    return dataclasses.replace(view.until(stop), decisions=(*view.decisions, finding))


def assemble_history(parts: list[Part], repair: bool) -> tuple[History, Calendar]:
    """Every measure of the parts by day, from the first day that any covers."""
    main = parts[0]
    by_measure = _reports_by_measure(parts)
    if not by_measure:
        subject = main.selection.name or "any day"
        raise DataError(f"{main.panel.origin} has no finite count for {subject}. Counts are needed.")

    first_day = min(reports.first_day_covered() for reports in by_measure.values())
    last_day = max(int(reports.days[-1]) for reports in by_measure.values())
    if len(parts) > 1:
        all_days = reduce(_union, (reports.days for reports in by_measure.values()))
        require_plausible(all_days, main.panel.dated, main.panel.origin)
    limits.require_days(main.panel.origin, last_day + 1 - min(int(own.days[0]) for own in by_measure.values()))
    measures = [measure for measure in MEASURES if measure in by_measure]
    published = {measure: by_measure[measure].by_day(first_day, last_day) for measure in measures}

    cumulative = frozenset(measure for measure, reports in by_measure.items() if reports.cumulative)
    from_increments = main.panel.has_true_zeros and not main.panel.linelist
    history = History(published, cumulative, repair, main.panel.linelist, from_increments)
    return history, Calendar(first_day, main.panel.dated)


def _union(days: Ints, other_days: Ints) -> Ints:
    # Files that are read together mostly have the same days, and this is asked for every region.
    return days if np.array_equal(days, other_days) else np.union1d(days, other_days)


def _reports_by_measure(parts: list[Part]) -> dict[str, Reports]:
    by_measure = {}
    for part in parts:
        for measure in part.panel.values:
            reports = part.reports(measure)
            if reports is not None:
                by_measure[measure] = reports
    return by_measure
