"""Drawing one region's sample paths from its predictive distribution: first the weeks, and then their days."""

from __future__ import annotations

import math
from dataclasses import dataclass
from functools import lru_cache

import numpy as np

from epiturn import _core
from epiturn.arrays import Floats, Ints
from epiturn.forecasters.learned import dependence
from epiturn.forecasters.learned.features import WEEK_EXPLAINED, Features
from epiturn.forecasters.learned.network import MEDIAN, NORMAL_SCORES
from epiturn.forecasters.learned.weights import weights_in_use
from epiturn.forecasters.sources import Drivers, random_key
from epiturn.series.curve import Curve
from epiturn.units import WEEK

# Errors in deaths go with those in the cases of this many weeks before.
CASE_LEAD = 1
# These are taken away in turn, and each is credited with the change that this makes. Recent growth is what is left.
_DRIVERS = (("neighbours", ("neighbours",)), ("season", ("years", "calendar")), ("cases", ("cases",)))
# The days within weeks have random numbers of their own.
_DAYS_STREAM = 0

Stream = tuple[int, int, int]


@dataclass(frozen=True, eq=False)
class PredictiveDistribution:
    """Of log(1 + value / offset) in each week after a region's last report. It is a `SampleSource`.

    Attributes
    ----------
    now
        That log in the last week reported.
    weeks_behind
        By how many weeks the region's reports end before the latest region's.
    quantiles, copula
        By week, as `Weights` gives them. Past the last, its distribution holds.
    features
        Its own row of them, by which it is explained.
    cases
        For deaths that follow cases: the last day of those, and their stream of random numbers.
    """

    curve: Curve
    now: float
    offset: float
    weeks_behind: int
    quantiles: Floats
    copula: Floats
    features: Features
    cases: tuple[int, Stream] | None
    stream: Stream
    draws: int

    def over(self, edges: Ints) -> Floats:
        days = edges - (self.curve.last_day + 1)
        weeks = math.ceil(days[-1] / WEEK)
        if self.curve.is_daily and (days % WEEK).any():
            values = self._days(weeks)
            own_edges = np.arange(WEEK * weeks + 1)
        else:
            values = self._weeks(weeks)
            own_edges = WEEK * np.arange(weeks + 1)

        if np.array_equal(own_edges[: len(days)], days):
            return values[: len(days) - 1]
        return _core.regroup(values, own_edges, days, self.curve.held)

    def drivers(self, weeks: int) -> Drivers:
        week = min(WEEK_EXPLAINED, weeks)
        features = self.features.part(np.arange(1), week)
        median = float(self.quantiles[week - 1, MEDIAN])

        changes = {}
        for driver, sources in _DRIVERS:
            if features.has_any(sources):
                features = features.without(sources)
                without = float(weights_in_use().quantiles(features)[0, -1, MEDIAN])
                changes[driver] = median - without
                median = without
        return Drivers(week, {"growth": median} | dict(reversed(changes.items())), self.now)

    def _weeks(self, count: int) -> Floats:
        quantiles = self.quantiles.take(np.arange(count), axis=0, mode="clip")
        values = _core.values_at_scores(self._scores(count), quantiles, NORMAL_SCORES, self.now, self.offset)
        values = values[:, : self.draws]
        return np.rint(values, out=values) if self.curve.counted else values

    def _days(self, weeks: int) -> Floats:
        curve = self.curve
        last_reported = np.full((1, self.draws), curve.weeks[-1])
        around = np.vstack([last_reported, self._weeks(weeks + 1)])
        factors = curve.factors[(curve.end + np.arange(WEEK)) % WEEK].tolist()
        key = random_key((*self.stream, _DAYS_STREAM))
        days = _core.split_weeks(around, factors, curve.dispersion, curve.counted, self.offset, key)
        # The week of a share or level is the mean of its days.
        return WEEK * days if curve.held else days

    def _scores(self, weeks: int) -> Floats:
        """Normal scores by week, for the first draw of each mirrored pair."""
        scores = self._correlated(self.stream, weeks)
        if self.cases is None:
            return scores

        # A path with more cases has more deaths.
        last_day_of_cases, stream_of_cases = self.cases
        case_weeks = np.arange(weeks) + round((self.curve.last_day - last_day_of_cases) / WEEK) - CASE_LEAD
        of_cases = self._correlated(stream_of_cases, max(case_weeks[-1] + 1, 1)).take(case_weeks, axis=0, mode="clip")
        coupling = weights_in_use().coupling.take(np.arange(weeks), mode="clip") * (case_weeks >= 0)
        return np.asarray(np.sqrt(1 - coupling**2)[:, None] * scores + coupling[:, None] * of_cases)

    def _correlated(self, stream: Stream, weeks: int) -> Floats:
        shape = (weeks, math.ceil(self.draws / 2))
        own = _core.standard_normals(random_key(stream), *shape)
        leaning, novelty, loading = dependence.of_one_region(self.copula.take(np.arange(weeks), axis=0, mode="clip"))
        return _core.copula_scores(
            own, _shared_normals(stream[:-1], shape), leaning, novelty, loading, self.weeks_behind
        )


@lru_cache(maxsize=4)
def _shared_normals(stream: tuple[int, ...], shape: tuple[int, int]) -> Floats:
    """Those of all regions."""
    return _core.standard_normals(random_key(stream), *shape)
