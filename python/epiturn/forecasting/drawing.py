"""Drawing one region's sample paths: weeks, then their days, then the reports that will show them."""

from __future__ import annotations

import dataclasses
import math
import zlib
from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

from epiturn import _core
from epiturn.arrays import Floats, Ints
from epiturn.caching import cached_property
from epiturn.forecasting.basis import Basis
from epiturn.forecasting.curve import Curve
from epiturn.forecasting.learned import dependence
from epiturn.forecasting.learned.network import NORMAL_SCORES
from epiturn.forecasting.learned.outlook import CASE_LEAD
from epiturn.forecasting.learned.weights import weights_in_use
from epiturn.forecasting.question import Question
from epiturn.forecasting.reporting import Reporting
from epiturn.forecasting.smoothing import daily_weights
from epiturn.forecasting.specification import Specification, Total
from epiturn.nowcasting.completion import Completion
from epiturn.nowcasting.recent import Recent
from epiturn.results import milestones
from epiturn.results.forecast import Drivers
from epiturn.series.view import OutbreakView

# Each measure has its own random numbers, so that neither depends on whether the other is drawn.
_MEASURE_STREAMS = {"cases": 0, "deaths": 1}
# People can fall ill again after about this many days, so earlier cases do not count against the population.
_IMMUNE_DAYS = 365
# The weeks that the daily curve is joined to.
_KNOWN_DAYS = 14


@dataclass(frozen=True, eq=False)
class Drawn:
    """One measure's paths, which the Rust core draws when they are asked for. Arrays have a row for each draw.

    They start after the curve's end, which may lie before today. None is kept, since those of thousands of regions
    would not fit in memory.

    Attributes
    ----------
    name
        The region's name, which chooses its random numbers.
    series
        What is forecast from: with the nowcast's medians, and ending on the last day of any region.
    completion
        The nowcast. Each path continues one of its draws.
    cases, coupling
        For deaths, the paths of the cases that lead them, and how closely they follow in each week.
    """

    name: str
    series: OutbreakView
    completion: Completion
    measure: str
    basis: Basis
    question: Question
    cases: Drawn | None = None
    coupling: Floats | None = None

    @property
    def recent(self) -> Recent | None:
        return self.completion.recent.get(self.measure)

    @property
    def curve(self) -> Curve:
        return self.basis.curve

    @cached_property
    def days_drawn(self) -> int:
        return self.series.days + self.question.days - self.curve.end

    @property
    def weeks_drawn(self) -> int:
        return -(-self.days_drawn // 7)

    def drivers(self) -> Drivers:
        return self.basis.drivers(self.weeks_drawn, weights_in_use())

    def further(self, days: int) -> Drawn:
        """The same paths, run on to `days` days ahead. A season's peak may lie past the days that were asked for."""
        if days <= self.question.days:
            return self
        weeks = -(-(self.series.days + days - self.curve.end) // 7)
        return dataclasses.replace(
            self,
            basis=self.basis.reaching(weeks, weights_in_use()),
            question=dataclasses.replace(self.question, days=days),
            cases=self.cases and self.cases.further(days),
        )

    @cached_property
    def reporting(self) -> Reporting:
        return Reporting.of(self.series, self.measure)

    @property
    def days(self) -> Floats:
        """Each day's value, before any is held back."""
        return self.sampler().days().T

    @property
    def reports(self) -> Floats:
        """What is published on each day forecast. A share or level holds on every day that its report covers."""
        return self.days[:, -self.question.days :] if self.curve.held else self._published(1)

    def weekly_reports(self) -> Floats:
        """The totals of `reports` in each whole week forecast, or their means for a share or level."""
        if not self.curve.held:
            return self._published(7)
        days = self.reports[:, : self.question.days // 7 * 7]
        return np.asarray(days.reshape(len(days), self.question.days // 7, 7).mean(axis=2))

    def _published(self, days_each: int) -> Floats:
        published = self.sampler().published(days_each).T
        return np.rint(published) if self.curve.counted else published

    def total(self) -> Total:
        revisions = np.zeros(1) if self.recent is None else self._revision_over(self.recent, self._revised_rows)
        return Total(self.measure, self.series.total(self.measure), revisions, self.reporting.rows_end - self.curve.end)

    def daily_revisions(self) -> Floats:
        """By day up to the curve's end, and draw: the nowcast's draw less its median. Without one there are no days."""
        if self.recent is None:
            return np.zeros((0, 1))
        by_row = np.zeros((len(self.recent.days) + 1, self.question.draws))
        by_row[:-1] = (self.recent.paths - self.recent.median).T
        by_row[:-1] /= self._days_sharing(self.recent)[:, None]
        return by_row[self._revised_rows]

    @cached_property
    def _revised_rows(self) -> Ints:
        """For each of the last days, two weeks at least, the nowcast's row that covers it; -1 if none does."""
        rows = np.full(_KNOWN_DAYS, -1)
        if self.recent is None:
            return rows
        reports = self.series.counts(self.measure)
        stops = self.recent.days + 1
        covering = np.minimum(np.searchsorted(reports.stop, stops), len(reports) - 1)
        (used,) = np.nonzero(reports.stop[covering] == stops)
        if len(used):
            starts = reports.start[covering]
            rows = np.full(max(reports.end - int(starts[used[0]]), _KNOWN_DAYS), -1)
            first = reports.end - len(rows)
            for row in used.tolist():
                rows[starts[row] - first : stops[row] - first] = row
        return rows

    def _days_sharing(self, recent: Recent) -> Ints:
        """For each of the nowcast's rows, among how many days its revision is shared out."""
        days = _days_in_rows(recent, self._revised_rows)
        return np.ones_like(days) if self.curve.held else np.maximum(days, 1)

    def _revision_over(self, recent: Recent, rows: Ints) -> Floats:
        """By draw, the sum of the daily revisions on the days that have these `rows`."""
        shares = _days_in_rows(recent, rows) / self._days_sharing(recent)
        (used,) = np.nonzero(shares)
        return np.asarray(np.einsum("dr,r->d", recent.paths[:, used] - recent.median[used], shares[used]))

    def sampler(self) -> _core.Sampler:
        if self.cases is None or self.coupling is None:
            return _core.Sampler(self.specification())
        # A path with more cases has more deaths.
        weeks_later = round((self.curve.end - self.cases.curve.end) / 7)
        return _core.Sampler(self.specification(), (self.cases.sampler(), weeks_later - CASE_LEAD, self.coupling))

    def specification(self) -> Specification:
        curve = self.curve
        outlook = self.basis.outlook
        reporting = self.reporting
        # Past the last week learned, its distribution holds.
        copula = outlook.copula.take(np.arange(self.weeks_drawn), axis=0, mode="clip")
        leaning, novelty, loading = dependence.of_one_region(copula)
        return Specification(
            seed=self.question.seed,
            measure=_MEASURE_STREAMS[self.measure],
            region=zlib.crc32(self.name.encode(errors="replace")),
            draws=self.question.draws,
            leaning=leaning,
            novelty=novelty,
            loading=loading,
            weeks_behind=outlook.weeks_behind,
            now=outlook.now,
            offset=outlook.offset,
            quantiles=outlook.quantiles,
            levels=NORMAL_SCORES,
            counted=curve.counted,
            held=curve.held,
            limit=self._limit(),
            known_weeks=self._known_weeks(),
            smoothing=daily_weights(len(copula)),
            factors=None if self._has_level_weeks() else curve.factors,
            dispersion=curve.dispersion,
            first_weekday=curve.end % 7,
            period=reporting.period,
            chance=reporting.chance,
            lapse_chance=reporting.lapse_chance,
            unreported_from=reporting.unreported_from - curve.end,
            forecast=(self.series.days - curve.end, self.days_drawn),
        )

    def _has_level_weeks(self) -> bool:
        """Weekly reports tell nothing of days."""
        is_weekly = self.reporting.period == 7 and (self.reporting.unreported_from - self.curve.end) % 7 == 0
        return is_weekly or not (self.curve.counted or self.curve.is_daily)

    def _limit(self) -> float:
        if not self.curve.counted:
            return self.series.ceiling(self.measure) if self.curve.has_scale else 0.0
        if not self.series.population:
            return milestones.WORLD_POPULATION
        immune = np.nansum(self.series.whole().reported(self.measure)[-_IMMUNE_DAYS:])
        return float(np.floor(max(self.series.population - immune, 0.0)))

    def _known_weeks(self) -> Floats:
        """The last two, as they will be in each draw, or in one column for all."""
        weeks = self.curve.weeks[-2:].tolist()
        before = weeks[-1] if math.isnan(weeks[0]) else weeks[0]
        known = np.array([[before], [weeks[-1]]])
        if self.recent is None:
            return known
        rows_by_week = self._revised_rows[-_KNOWN_DAYS:].reshape(2, 7)
        revised = np.array([self._revision_over(self.recent, rows) for rows in rows_by_week])
        return np.asarray(np.maximum(known + (revised / 7 if self.curve.held else revised), 0))


def _days_in_rows(recent: Recent, rows: Ints) -> Ints:
    return np.bincount(rows[rows >= 0], minlength=len(recent.days))


def draw_measures(
    name: str,
    series: OutbreakView,
    completion: Completion,
    bases: Mapping[str, Basis],
    question: Question,
    coupling: Floats,
) -> dict[str, Drawn]:
    drawn: dict[str, Drawn] = {}
    # Cases come first, since deaths follow them.
    for measure, basis in sorted(bases.items()):
        drawn[measure] = Drawn(name, series, completion, measure, basis, question, drawn.get("cases"), coupling)
    return drawn
