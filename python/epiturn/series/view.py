"""An outbreak as epiturn's own modules see it."""

from __future__ import annotations

import contextlib
import dataclasses
import math
from collections.abc import Mapping
from dataclasses import dataclass, field

import numpy as np
import pandas as pd

from epiturn.arrays import Floats, Ints
from epiturn.caching import cached_property
from epiturn.errors import DataError
from epiturn.series.archive import Archive
from epiturn.series.calendar import Calendar, Label, show
from epiturn.series.counts import Counts
from epiturn.series.findings import Finding
from epiturn.series.given_delay import GivenDelay
from epiturn.series.history import History
from epiturn.series.measures import LARGEST_SHARE, DatedBy, Scale
from epiturn.series.period import Period
from epiturn.series.provenance import Provenance
from epiturn.series.repairs import Repaired
from epiturn.series.subject import Subject

ONE_VERSION = (
    "The data have only one version, so what was known on an earlier day cannot be told. Read an archive with "
    "versions= (--versions) or report_date= (--report-date), or cut the dates with between (--until)."
)
# A century. Increments run up to the day asked for, and so a mistyped year must not go through.
_MOST_DAYS_AFTER_LAST_RELEASE = 36_525


class NothingKnown(DataError):
    """None of the series had been published by the day asked for."""


@dataclass(frozen=True, eq=False)
class OutbreakView:
    """One region's series, with one origin of days: position 0 is the first day of the analysis.

    Every array and position that goes in or comes out counts from that day, so earlier days are negative.
    They stay known, for totals and repairs. Code that needs them as a curve takes `whole()`, which is a view
    like any other that starts on the first day ever reported.

    On every scale, `published`, `reported` and `counts(measure).value` are the values as published. For a count
    or a rate, a value is the sum over its span: a weekly rate is per week, and `counts(measure).daily` is a seventh
    of it. A share or a level holds on each day of its span, so `daily` is the value itself (`Counts.held`), and
    totals mean nothing. Only counts are repaired; on the other scales a gap is unobserved and a zero is a zero.

    Attributes
    ----------
    calendar
        Turns positions into dates or day numbers, and back.
    earlier_days
        How many days are known before position 0.
    start_given
        Whether the user chose the first day. If not, a method may choose a later one.
    decisions
        What was noticed and decided in reading the source.
    scale
        Whether the values are counts, rates, shares or levels.
    full_name
        The name that the file gives a region that goes by its code.
    subject
        What they are of, as far as the source's names tell.
    archives
        The earlier versions of each measure, where the source has them.
    neighbours
        The other regions that are analysed with this one, by name. Each has its own calendar.
    incomplete
        The positions of the reports that the publisher flagged as incomplete, in order.
    incomplete_archive
        The earlier versions of those flags, as 1 and 0.
    dated_by
        The event that dates the rows, if their header names one that comes before a report.
    as_of_given
        Whether `as_of` has dropped what became known later.
    given_delay
        The reporting delay, if the user gave one.
    corrects_late_reports
        False if analyses are to take the latest values as they stand.
    is_cut
        Whether later days were dropped, so that the last day is not the source's last.
    """

    _history: History
    calendar: Calendar
    region: str | None = None
    population: float | None = None
    earlier_days: int = 0
    start_given: bool = False
    decisions: tuple[Finding, ...] = ()
    scale: Scale = "count"
    archives: Mapping[str, Archive] = field(default_factory=dict)
    neighbours: Mapping[str, OutbreakView] = field(default_factory=dict)
    incomplete: Ints = field(default_factory=lambda: np.zeros(0, np.int64))
    incomplete_archive: Archive | None = None
    dated_by: DatedBy | None = None
    as_of_given: bool = False
    given_delay: GivenDelay | None = None
    corrects_late_reports: bool = True
    is_cut: bool = False
    subject: Subject = field(default_factory=Subject)
    full_name: str | None = None
    provenance: Provenance | None = None

    # Its days

    @property
    def days(self) -> int:
        """The length of the analysis, which is also the position of the first day to come."""
        return self._history.days - self.earlier_days

    @property
    def start(self) -> Label:
        return self.calendar.label(0)

    @property
    def end(self) -> Label:
        return self.calendar.label(self.days - 1)

    @property
    def index(self) -> pd.Index:
        """The label of each day."""
        return self.calendar.index(0, self.days)

    @cached_property
    def period(self) -> Period:
        """What its latest rows are of: days, weeks or calendar months."""
        has_row = np.logical_or.reduce([~np.isnan(values) for values in self._history.published.values()])
        return Period.of_rows(np.flatnonzero(has_row) - self.earlier_days, self.calendar)

    def since(self, first: int) -> OutbreakView:
        """The view whose position 0 is this one's position `first`."""
        if first == 0:
            return self
        return dataclasses.replace(
            self,
            calendar=self.calendar.shifted(first),
            earlier_days=self.earlier_days + first,
            archives={measure: archive.shifted(first) for measure, archive in self.archives.items()},
            incomplete=self.incomplete - first,
            incomplete_archive=self.incomplete_archive and self.incomplete_archive.shifted(first),
        )

    def whole(self) -> OutbreakView:
        """The view that starts on the first day ever reported."""
        return self.since(-self.earlier_days)

    def until(self, stop: int) -> OutbreakView:
        """Without the days from position `stop` on, here or in a neighbour, so that nothing can see them."""
        if stop == self.days and not (self.neighbours or self.archives or self.incomplete_archive):
            return self
        neighbours = {}
        for name, neighbour in self.neighbours.items():
            own_stop = stop + self.calendar.origin - neighbour.calendar.origin
            if own_stop > 0:
                neighbours[name] = neighbour.until(own_stop)
        # An uncut history keeps the repairs that it has already made.
        history = self._history if stop >= self.days else self._history.until(self.earlier_days + stop)
        archives = {measure: archive.before(stop) for measure, archive in self.archives.items()}
        return dataclasses.replace(
            self,
            _history=history,
            archives=archives,
            neighbours=neighbours,
            incomplete=self.incomplete[self.incomplete < stop],
            incomplete_archive=self.incomplete_archive and self.incomplete_archive.before(stop),
            is_cut=self.is_cut or stop < self.days,
        )

    def settled(self, values: Mapping[str, tuple[Ints, Floats]]) -> OutbreakView:
        """The view in which some measures' reports, by position, have other values, which are taken as final."""
        published = dict(self._history.published)
        for measure, (positions, new_values) in values.items():
            published[measure] = published[measure].copy()
            published[measure][positions + self.earlier_days] = new_values
        return dataclasses.replace(
            self,
            _history=dataclasses.replace(self._history, published=published),
            archives={},
            incomplete=self.incomplete[:0],
            incomplete_archive=None,
            given_delay=None,
            corrects_late_reports=False,
        )

    def as_of(self, position: int) -> OutbreakView:
        """The view as it stood on a day, with the same origin. Its repairs and neighbours see nothing later.

        A measure that has no archive is left out. Raises `NothingKnown` if no day from position 0 on was known.
        """
        if not self.archives:
            raise DataError(ONE_VERSION)
        archives = {measure: self._archive_as_of(archive, position) for measure, archive in self.archives.items()}
        stop = max(archive.end() or 0 for archive in archives.values())
        if stop <= 0:
            raise NothingKnown(
                f"{self.region or 'The data'} from {show(self.start)} on: nothing had been published by "
                f"{show(self.calendar.label(position))}. Choose a later day for as_of (--as-of)."
            )

        published = {measure: self._latest(archive, stop) for measure, archive in archives.items()}
        flags = self.incomplete_archive and self._archive_as_of(self.incomplete_archive, position)
        incomplete = self.incomplete[:0]
        if flags is not None:
            incomplete = np.flatnonzero(self._latest(flags, stop) > 0) - self.earlier_days
        return dataclasses.replace(
            self,
            _history=dataclasses.replace(self._history, published=published),
            archives=archives,
            neighbours=self._neighbours_as_of(position),
            incomplete=incomplete,
            incomplete_archive=flags,
            as_of_given=True,
            given_delay=self.given_delay and self.given_delay.as_of(self.calendar.origin + position),
        )

    def _archive_as_of(self, archive: Archive, position: int) -> Archive:
        """A source is taken to be complete, so nothing new came between its last release and a later day."""
        if self.as_of_given:
            return archive.as_of(position)
        if position - archive.known_until > _MOST_DAYS_AFTER_LAST_RELEASE:
            last_release = show(self.calendar.label(archive.known_until))
            raise DataError(f"as_of (--as-of) lies over a century after the last report, {last_release}. Correct it.")
        return dataclasses.replace(archive.as_of(position), known_until=position)

    def _latest(self, archive: Archive, stop: int) -> Floats:
        """The archive's values from the first day ever reported up to position `stop`."""
        return archive.shifted(-self.earlier_days).latest(self.earlier_days + stop)

    def _neighbours_as_of(self, position: int) -> dict[str, OutbreakView]:
        """Those of which anything was known. Of one without an archive, that cannot be told."""
        neighbours = {}
        for name, neighbour in self.neighbours.items():
            if neighbour.archives:
                with contextlib.suppress(NothingKnown):
                    neighbours[name] = neighbour.as_of(position + self.calendar.origin - neighbour.calendar.origin)
        return neighbours

    def extended(self, stop: int) -> OutbreakView:
        """With days on which nothing was reported, up to position `stop`."""
        unreported = np.full(stop - self.days, np.nan)
        published = {measure: np.append(values, unreported) for measure, values in self._history.published.items()}
        return dataclasses.replace(self, _history=dataclasses.replace(self._history, published=published))

    # How it was published

    @property
    def measures(self) -> tuple[str, ...]:
        """Those of cases, deaths and recovered that the source has."""
        return tuple(self._history.published)

    @property
    def cumulative(self) -> frozenset[str]:
        """The measures that the source gave as running totals."""
        return self._history.cumulative

    @property
    def is_linelist(self) -> bool:
        return self._history.linelist

    @property
    def is_repaired(self) -> bool:
        """False if the user turned the repairs off."""
        return self._history.repair

    @property
    def recoveries_end(self) -> tuple[int, str] | None:
        """The position from which recoveries are no longer reported, and how that shows."""
        if self._history.recoveries_end is None:
            return None
        day, how = self._history.recoveries_end
        return day - self.earlier_days, how

    # Its values, from the rawest to the most repaired

    def published(self, measure: str) -> Floats:
        """New counts by day exactly as read, for one of `measures`; NaN where there was no report."""
        return self._history.published[measure][self.earlier_days :]

    def reported(self, measure: str) -> Floats:
        """As `published`, but for any measure, and without recoveries from after their reporting ended.

        Where a running total restarts, its fall takes back only what these days hold, so their sum is not negative.
        """
        values = self._history.reported(measure)
        if self.earlier_days <= 0:
            return values
        earlier, own = np.split(values, [self.earlier_days])
        if measure in self.cumulative and (own < 0).any():
            restarts = self.repaired(measure).restarts()
            own[restarts[restarts >= 0][:1]] += np.nansum(earlier)
        return own

    def repaired(self, measure: str) -> Repaired:
        """Every report with its span, those of earlier days and those set aside included."""
        return self._history.repaired(measure, self.scale).shifted(self.earlier_days)

    def counts(self, measure: str) -> Counts:
        """The reports that models may use. One that began before position 0 keeps its share."""
        return self._history.counts(measure, self.scale, self.earlier_days)

    def daily_before(self, measure: str) -> Floats:
        """The repaired curve of the earlier days."""
        return self._history.counts(measure, self.scale).daily[: self.earlier_days]

    def total(self, measure: str) -> float:
        """All that was reported up to the end, earlier days included."""
        values = self._history.reported(measure)
        return float(values[~np.isnan(values)].sum())

    def ceiling(self, measure: str) -> float:
        """The whole that a share cannot pass; infinite for anything else.

        Values up to 1 may be small percentages, so it is 1 only if they are named as proportions or stop there.
        """
        if self.scale != "share":
            return math.inf
        values = self._history.published[measure]
        highest = np.nanmax(values, initial=0.0)
        stops_at_one = np.count_nonzero(values == 1) > 1 and self.subject.unit != "%"
        if highest <= 1 and (self.subject.is_proportion or stops_at_one):
            return 1.0
        return LARGEST_SHARE if highest <= LARGEST_SHARE else math.inf

    def total_before(self, measure: str) -> float:
        """All that was reported on the earlier days."""
        return self.total(measure) - float(np.nansum(self.reported(measure)))

    def running_total(self, measure: str) -> Floats:
        """The total on each day, earlier days included."""
        totals = np.cumsum(np.nan_to_num(self._history.reported(measure)))
        return totals[self.earlier_days :]

    def require_count_scale(self, purpose: str) -> None:
        """Raises for rates, shares and levels. `purpose` starts a sentence."""
        if self.scale != "count":
            raise DataError(
                f"{self.region or 'The data'}: the values are {self.scale}s. {purpose} needs counts. Choose counts "
                "with cases= (--cases) or where= (--where), or pass scale='count' (--scale) if these are counts."
            )

    def require_counts(self, measure: str, least: int, purpose: str) -> Counts:
        """As `require_reports`, for a method that takes no scale but counts."""
        self.require_count_scale(purpose)
        return self.require_reports(measure, least, purpose)

    def require_reports(self, measure: str, least: int, purpose: str) -> Counts:
        """`counts`, or an error if there are fewer than `least` or all are zero. `purpose` starts a sentence."""
        where = f"{self.region or 'The data'} from {show(self.start)} to {show(self.end)}"
        if np.isnan(self._history.reported(measure)).all():
            remedy = f"Name their column with {measure}= (--{measure})."
            if measure == "cases" and "deaths" in self.measures:
                remedy += " Or forecast the deaths, with target='deaths' (--target deaths)."
            raise DataError(f"{where}: no {measure} are reported. {remedy}")
        counts = self.counts(measure)
        if len(counts) < least:
            raise DataError(
                f"{where}: too short. {purpose} needs at least {least} usable reports of {measure}; "
                f"there are {len(counts)}."
            )
        if not counts.value.any():
            raise DataError(f"{where}: all counts are zero. {purpose} needs some days with {measure}.")
        return counts
