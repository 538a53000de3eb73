"""The learned forecaster: it runs the networks over all regions together, and leaves each to be drawn alone."""

from __future__ import annotations

import math

import numpy as np

from epiturn.forecasters.learned.context import WEEKS_AHEAD, Context
from epiturn.forecasters.learned.features import Features
from epiturn.forecasters.learned.jumps import jumps_in
from epiturn.forecasters.learned.sampling import PredictiveDistribution
from epiturn.forecasters.learned.weights import weights_in_use
from epiturn.forecasters.protocol import Panel, Samples
from epiturn.forecasters.sources import LazySamples, random_stream
from epiturn.series.curve import has_leading_cases
from epiturn.units import WEEK
from epiturn.views import view_of

# The networks run on this many regions at a time, which bounds their memory.
_REGIONS_AT_ONCE = 512


class Learned:
    """Networks that were trained on many epidemics give each week's quantiles, and how the weeks hang together."""

    def predict(self, panel: Panel, horizon: int, draws: int, seed: int) -> dict[str, Samples]:
        view = view_of(panel)
        weights = weights_in_use()
        # Sorted, so that no sum depends on the order in which the regions were given.
        names = sorted(view.series)
        curves = [view.curves[name] for name in names]
        context = Context.of(curves, view.measure, view.periods.calendar.dated, view.disease, view.generation_time)
        features = Features.of(context).without_unfounded_calendar()
        jumps = jumps_in(context)

        ahead = view.ahead(horizon)
        wanted = set(view.wanted)
        wanted_rows = np.flatnonzero([name in wanted for name in names])
        # One week more sets the trend within the last.
        weeks = min(math.ceil((ahead[-1] - context.last_day[wanted_rows].min()) / WEEK) + 1, WEEKS_AHEAD)

        samples: dict[str, Samples] = {}
        for first in range(0, len(wanted_rows), _REGIONS_AT_ONCE):
            rows = wanted_rows[first : first + _REGIONS_AT_ONCE]
            some = features.part(rows, weeks)
            for row, quantiles, copula in zip(rows, weights.quantiles(some), weights.copula(some), strict=True):
                name = names[row]
                follows_cases = view.measure == "deaths" and has_leading_cases(curves[row])
                distribution = PredictiveDistribution(
                    curve=curves[row][view.measure],
                    now=float(context.logs[row, -1]),
                    offset=float(context.offset[row]),
                    weeks_behind=int(context.weeks_behind[row]),
                    quantiles=jumps[row].floored(quantiles, weights) if row in jumps else quantiles,
                    copula=copula,
                    features=features.to_explain(row),
                    cases=(curves[row]["cases"].last_day, random_stream(seed, "cases", name))
                    if follows_cases
                    else None,
                    stream=random_stream(seed, view.measure, name),
                    draws=draws,
                )
                samples[name] = LazySamples(distribution, ahead)
        return samples
