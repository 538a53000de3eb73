"""The forecast hubs' baseline: a random walk from the last week or month."""

from __future__ import annotations

from functools import lru_cache

import numpy as np

from epiturn.arrays import Floats, Ints
from epiturn.forecasters.protocol import Panel, Samples
from epiturn.forecasters.sources import LazySamples, StoredSamples
from epiturn.series.period import Periods
from epiturn.series.totals import published_totals
from epiturn.series.view import OutbreakView
from epiturn.views import view_of


class Baseline:
    """Its median is the last period's value, and its steps are past changes, with either sign."""

    def predict(self, panel: Panel, horizon: int, draws: int, seed: int) -> dict[str, Samples]:
        view = view_of(panel)
        ahead = view.ahead(horizon)
        samples: dict[str, Samples] = {}
        for name in view.wanted:
            series = view.series[name]
            curve = view.curves[name][view.measure]
            periods = Periods(series.period.summary, curve.end, series.calendar)
            edges = periods.covering(curve.end, int(ahead[-1]) - series.calendar.origin)
            walks = random_walks(past_values(series, view.measure, periods), len(edges) - 1, draws, seed)
            samples[name] = LazySamples(StoredSamples(walks, edges + series.calendar.origin, curve.held), ahead)
        return samples


def past_values(series: OutbreakView, measure: str, periods: Periods) -> Floats:
    """Those that were published for the whole periods before number 0."""
    totals = published_totals(series, measure, periods.within(0, periods.anchor))
    return np.maximum(totals[~np.isnan(totals)], 0)


def random_walks(past: Floats, periods: int, draws: int, seed: int) -> Floats:
    """By period and draw. Each walk is followed by its mirror image, which keeps the median where it started."""
    changes = np.diff(past) if len(past) > 1 else np.zeros(1)
    steps = np.append(changes, -changes).take(_random_steps(len(changes), periods, draws, seed))
    # `cumsum` is several times slower along this axis.
    for period in range(1, periods):
        steps[period] += steps[period - 1]
    return np.asarray(np.maximum(past[-1] + steps, 0))


# The regions of one forecast mostly have as many changes as each other.
@lru_cache(maxsize=8)
def _random_steps(changes: int, periods: int, draws: int, seed: int) -> Ints:
    """By period and draw: which of the past changes, or of their opposites, which are numbered after them."""
    steps = np.random.default_rng(seed).integers(2 * changes, size=(periods, draws))
    steps[:, 1::2] = (steps[:, : draws - 1 : 2] + changes) % (2 * changes)
    return steps
