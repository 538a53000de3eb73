"""Drawing one region's sample paths: weeks, then their days, then the reports that will show them."""

from __future__ import annotations

import dataclasses
import zlib
from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from epiturn.arrays import Floats
from epiturn.forecasting.basis import Basis
from epiturn.forecasting.curve import Curve
from epiturn.forecasting.learned.outlook import CASE_LEAD, normals
from epiturn.forecasting.learned.panel import last_columns
from epiturn.forecasting.learned.weights import weights_in_use
from epiturn.forecasting.question import Question
from epiturn.forecasting.reporting import Reporting
from epiturn.forecasting.smoothing import daily_logs, noise_share, without_counting_noise
from epiturn.forecasting.weekdays import as_counts, dispersion_of, weekdays
from epiturn.nowcasting.completion import Completion
from epiturn.nowcasting.recent import Recent
from epiturn.results import milestones
from epiturn.series.view import OutbreakView

# Each measure and each use has its own stream of random numbers, so that none depends on whether another is drawn.
_MEASURE_STREAMS = {"cases": 0, "deaths": 1}
_SHARED, _OWN, _DAYS, _REPORTS = range(4)
# Below this, days differ by counting noise alone.
_NEGLIGIBLE_DISPERSION = 1e-3
# Keeps the days of a week in which nothing is expected from having no shares at all.
_LEAST_WEIGHT = 1e-9
# People can fall ill again after about this many days, so earlier cases do not count against the population.
_IMMUNE_DAYS = 365
# The weeks that the daily curve is joined to.
_KNOWN_DAYS = 14
# No share is larger, whether it is a percentage or a proportion.
_LARGEST_SHARE = 100.0


@dataclass(frozen=True, eq=False)
class Drawn:
    """One measure's paths, each computed when it is first asked for. Arrays have a row for each draw.

    They start after the curve's end, which may lie before today.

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

    @property
    def days_drawn(self) -> int:
        return self.series.days + self.question.days - self.curve.end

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

    def _seed(self, use: int) -> list[int]:
        region = 0 if use == _SHARED else zlib.crc32(self.name.encode(errors="replace"))
        return [self.question.seed, _MEASURE_STREAMS[self.measure], use, region]

    @cached_property
    def scores(self) -> Floats:
        """Each week's place in its distribution, by week and draw."""
        weeks = -(-self.days_drawn // 7)
        own = normals(weeks, self.question.draws, self._seed(_OWN))
        shared = normals(weeks, self.question.draws, self._seed(_SHARED))
        scores = self.basis.outlook.scores(own, shared)
        if self.cases is None or self.coupling is None:
            return scores
        # A path with more cases has more deaths.
        weeks_later = round((self.curve.end - self.cases.curve.end) / 7)
        case_weeks = np.clip(np.arange(weeks) + weeks_later - CASE_LEAD, 0, len(self.cases.scores) - 1)
        coupling = self.coupling[np.minimum(np.arange(weeks), len(self.coupling) - 1), None]
        return np.asarray(coupling * self.cases.scores[case_weeks] + np.sqrt(1 - coupling**2) * scores)

    @cached_property
    def revisions(self) -> Floats:
        """By draw and day up to the curve's end: how far the nowcast's draw lies from its median."""
        reports = self.series.counts(self.measure)
        if self.recent is None or not np.isin(self.recent.days + 1, reports.stop).any():
            return np.zeros((self.question.draws, _KNOWN_DAYS))
        is_used = np.isin(self.recent.days + 1, reports.stop)
        revised = reports.where(np.isin(reports.stop, self.recent.days + 1))
        apart = (self.recent.paths - self.recent.median)[:, is_used] / (1 if reports.held else revised.length)
        revisions = np.zeros((self.question.draws, max(reports.end - int(revised.start[0]), _KNOWN_DAYS)))
        first = reports.end - revisions.shape[1]
        for number, (start, stop) in enumerate(zip(revised.start, revised.stop, strict=True)):
            revisions[:, start - first : stop - first] = apart[:, [number]]
        return revisions

    @cached_property
    def _known_weeks(self) -> Floats:
        """The last two, as they will be in each draw."""
        known = np.nan_to_num(last_columns(self.curve.weeks, 2), nan=self.curve.weeks[-1])
        revised = self.revisions[:, -_KNOWN_DAYS:].reshape(-1, 2, 7).sum(axis=2)
        return np.asarray(np.maximum(known + (revised / 7 if self.curve.held else revised), 0))

    def _shift_by_nowcast(self) -> Floats:
        """Where a draw's last week turns out higher than the median, so does its future."""
        last_week = self._known_weeks[:, -1]
        logs = np.log1p(last_week / self.basis.outlook.offset)
        # The late part of a small count is mostly chance, which says nothing of the weeks to come.
        signal = 1 - noise_share(last_week.mean()) if self.curve.counted else 1.0
        return np.asarray(signal * (logs - np.median(logs)))

    @cached_property
    def weeks(self) -> Floats:
        """Weekly totals, or weekly means of a share or level, with their noise."""
        outlook = self.basis.outlook
        changes = outlook.changes(self.scores)
        if self.recent is not None:
            changes += self._shift_by_nowcast()
        weeks = outlook.values(changes).T.copy()
        if not self.curve.counted:
            return np.minimum(weeks, _LARGEST_SHARE) if self.series.scale == "share" else weeks
        weeks = np.rint(weeks)
        population = self.series.population or milestones.WORLD_POPULATION
        immune = np.nansum(self.series.whole().reported(self.measure)[-_IMMUNE_DAYS:])
        milestones.cap_total(weeks, np.floor(max(population - immune, 0.0)))
        return weeks

    @cached_property
    def _smooth_logs(self) -> Floats:
        """By week, from the last one reported."""
        weeks = np.hstack([self._known_weeks, self.weeks])
        if self.curve.counted:
            weeks = without_counting_noise(weeks)
        return np.log1p(weeks[:, 1:] / self.basis.outlook.offset)

    def logs_on(self, days: Floats) -> Floats:
        """The log of the smooth curve, so many days after the last one reported."""
        return daily_logs(self._smooth_logs, days)

    @cached_property
    def _smooth_days(self) -> Floats:
        """For whole weeks."""
        logs = self.logs_on(np.arange(1.0, 7 * self.weeks.shape[1] + 1))
        weekly = self.basis.outlook.offset * np.maximum(np.expm1(logs), 0)
        return np.asarray(weekly if self.curve.held else weekly / 7)

    @property
    def expected(self) -> Floats:
        """The curve beneath the reports, by day."""
        return self._smooth_days[:, : self.days_drawn]

    @cached_property
    def reporting(self) -> Reporting:
        return Reporting.of(self.series, self.measure)

    @cached_property
    def days(self) -> Floats:
        """Each day's value, before any is held back. Weekly reports tell nothing of days, so theirs are level."""
        is_weekly = self.reporting.period == 7 and (self.reporting.unreported_from - self.curve.end) % 7 == 0
        if is_weekly or not (self.curve.counted or self.curve.is_daily):
            level = self.weeks if self.curve.held else self.weeks / 7
            return np.repeat(level, 7, axis=1)[:, : self.days_drawn]
        generator = np.random.default_rng(self._seed(_DAYS))
        shares = self._shares_of_weeks(generator)
        if self.curve.counted:
            days = generator.multinomial(self.weeks.astype(np.int64), shares).astype(float)
        else:
            days = self.weeks[..., None] * shares * (7 if self.curve.held else 1)
        days = days.reshape(len(days), -1)[:, : self.days_drawn]
        return np.minimum(days, _LARGEST_SHARE) if self.series.scale == "share" else days

    def _shares_of_weeks(self, generator: np.random.Generator) -> Floats:
        """By draw, week and day of the week."""
        curve = self.curve
        weights = self._smooth_days + _LEAST_WEIGHT * self.basis.outlook.offset
        weights = weights * curve.factors[weekdays(curve.end, curve.end + weights.shape[1])]
        dispersion = dispersion_of(curve.level if curve.counted else as_counts(curve.level))
        if dispersion > _NEGLIGIBLE_DISPERSION:
            weights = weights * generator.gamma(1 / dispersion, dispersion, weights.shape)
        by_week = weights.reshape(len(weights), -1, 7)
        return np.asarray(by_week / by_week.sum(axis=2, keepdims=True))

    @cached_property
    def reports(self) -> Floats:
        """What is published on each day forecast. A share or level holds on every day that its report covers."""
        if self.curve.held:
            return self.days[:, -self.question.days :]
        generator = np.random.default_rng(self._seed(_REPORTS))
        reports = self.reporting.publish(self.days, self.curve.end, self.question.days, generator)
        return np.rint(reports) if self.curve.counted else reports

    def unreported_total(self) -> Floats:
        """What each draw adds to the series' total before the forecast starts: late reports, and missing rows."""
        rows_end = int(np.flatnonzero(~np.isnan(self.series.reported(self.measure)))[-1]) + 1
        missing = self.days[:, rows_end - self.curve.end : self.reporting.unreported_from - self.curve.end]
        return np.asarray(np.rint(self.revisions.sum(axis=1) + missing.sum(axis=1)))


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
