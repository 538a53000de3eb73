"""Joining any forecaster's samples to the past: each continues a draw of the nowcast, and keeps to what is possible."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from epiturn import _core
from epiturn.arrays import Floats, Ints
from epiturn.caching import cached_property
from epiturn.forecasters.sources import SampleSource
from epiturn.nowcasting.draws import NowcastDraws
from epiturn.series.curve import Curve
from epiturn.series.period import Periods
from epiturn.series.view import OutbreakView
from epiturn.targets.limits import WORLD_POPULATION, cap_total, unaffected
from epiturn.targets.sample_paths import SamplePaths

# At this count, half of a week's variance is the chance of counting, which says nothing of the weeks to come.
_HALF_CHANCE_COUNT = 20
# This share of the last period's value is added to a rate before its draws are compared, as 1 is to a count.
_OFFSET_SHARE = 0.03


@dataclass(frozen=True, eq=False)
class Continuation:
    """One measure of one region. It keeps no paths, since those of thousands of regions would not fit in memory.

    Attributes
    ----------
    series
        What is forecast from: with the nowcast's medians, and ending on the last day of any region.
    key
        Chooses the days without a report.
    cases
        For deaths, the cases that they cannot outnumber.
    """

    series: OutbreakView
    measure: str
    curve: Curve
    nowcast: NowcastDraws | None
    source: SampleSource
    key: int
    cases: Continuation | None = None

    def sample_paths(self, stop: int) -> SamplePaths:
        """On the series' own periods, as far as position `stop` at least. A later stop leaves these as they are."""
        series = self.series
        edges = Periods(series.period, self.curve.end, series.calendar).covering(self.curve.end, stop)
        samples = self.source.over(edges + series.calendar.origin)

        revised = self._revisions(samples.shape[1])
        factors = self._nowcast_factors(revised)
        if self.curve.counted:
            samples = _core.whole_counts(samples, factors)
            cap_total(samples.T, self._room)
            self._keep_within_cases(samples, edges)
        else:
            samples = np.minimum(samples * factors, series.ceiling(self.measure) if self.curve.has_scale else 0.0)

        values = np.vstack([revised.values, samples]) if len(revised.values) else samples
        return SamplePaths(series, self.measure, np.append(revised.edges[:-1], edges), values, self.key)

    @cached_property
    def _room(self) -> float:
        return unaffected(self.series, self.measure) or WORLD_POPULATION

    def _revisions(self, draws: int) -> SamplePaths:
        """Up to the last usable report: what each of the nowcast's draws adds to its median."""
        reports = self.series.counts(self.measure)
        if self.nowcast is None:
            return SamplePaths(self.series, self.measure, np.array([reports.end]), np.zeros((0, draws)))

        stops, revised, rows = np.intersect1d(reports.stop, self.nowcast.days + 1, True, return_indices=True)
        edges = np.unique(np.concatenate([reports.start[revised], stops, [reports.end]]))
        values = np.zeros((len(edges) - 1, draws))
        values[edges.searchsorted(stops) - 1] = (self.nowcast.paths[:, rows] - self.nowcast.median[rows]).T
        return SamplePaths(self.series, self.measure, edges, values)

    def _nowcast_factors(self, revised: SamplePaths) -> Floats:
        """A draw whose last week or month ends up higher goes on higher."""
        if not len(revised.values):
            return np.ones(revised.draws)
        last = revised.summary_periods(revised.end).edges(-1, 0)
        (median,) = revised.known_totals(last)
        (drawn,) = revised.totals(last)
        if self.curve.counted:
            signal = median / (median + _HALF_CHANCE_COUNT)
            return np.asarray(((drawn + 1) / (median + 1)) ** signal)
        offset = _OFFSET_SHARE * drawn.mean()
        return np.asarray((drawn + offset) / (median + offset)) if offset > 0 else np.ones(revised.draws)

    def _keep_within_cases(self, deaths: Floats, edges: Ints) -> None:
        """In place. Their running total stays within that of the cases, unless the data have already passed it."""
        if self.cases is None:
            return
        lead = self.series.total("cases") - self.series.total("deaths")
        if 0 <= lead < deaths.sum(axis=0).max():
            cases = self.cases.sample_paths(max(int(edges[-1]), self.cases.curve.end + 1))
            new_cases = cases.drawn(np.maximum(edges, cases.end))
            cap_total(deaths.T, np.floor(lead + new_cases.cumsum(axis=0)).T)
