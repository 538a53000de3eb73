"""Running the learned forecaster over regions together, which leaves each with all that it needs to be drawn alone."""

from __future__ import annotations

import dataclasses
from collections.abc import Collection, Mapping
from dataclasses import dataclass

import numpy as np

from epiturn.arrays import Floats
from epiturn.forecasting.curve import Curve, panel_of
from epiturn.forecasting.learned.inputs import Inputs
from epiturn.forecasting.learned.network import MEDIAN
from epiturn.forecasting.learned.outlook import Outlook
from epiturn.forecasting.learned.panel import WEEKS_AHEAD
from epiturn.forecasting.learned.weights import Weights
from epiturn.forecasting.question import MAX_DAYS, Question
from epiturn.results.forecast import Drivers
from epiturn.series.view import OutbreakView

# A trend needs two reports, and more than one week.
LEAST_REPORTS = 2
LEAST_DAYS = 10
# The networks run on this many regions at a time, which bounds their memory.
_REGIONS_AT_ONCE = 512
# What drove a forecast is told of this week ahead, or of its last if that is sooner.
_WEEK_EXPLAINED = 4
# These are taken away in turn, and each is credited with the change that this makes. Recent growth is what is left.
_DRIVERS = (("neighbours", ("neighbours",)), ("season", ("years", "calendar")), ("cases", ("cases",)))


@dataclass(frozen=True, eq=False)
class Basis:
    """One measure of one region: its past, its learned distribution, and what drove that.

    `inputs` are its own row of the networks' inputs, by which it can be taken further ahead without its neighbours.
    """

    curve: Curve
    outlook: Outlook
    drivers: Drivers
    inputs: Inputs

    def reaching(self, weeks: int, weights: Weights) -> Basis:
        """With a distribution of its own for each of so many weeks after the last report."""
        inputs = self.inputs.part(np.arange(1), min(weeks, WEEKS_AHEAD))
        (quantiles,) = weights.quantiles(inputs)
        (copula,) = weights.copula(inputs)
        return dataclasses.replace(self, outlook=dataclasses.replace(self.outlook, quantiles=quantiles, copula=copula))


def curves_of(series: OutbreakView, measures: Collection[str] = ("cases", "deaths")) -> dict[str, Curve]:
    """The measures with enough recent reports to forecast from."""
    curves = {}
    for measure in measures:
        if measure in series.measures:
            reports = series.counts(measure)
            is_enough = len(reports) >= LEAST_REPORTS and reports.end - reports.start[0] >= LEAST_DAYS
            if is_enough and series.days - reports.end <= MAX_DAYS and reports.value.min() >= 0:
                curves[measure] = Curve.of(series, measure)
    return curves


def leading_cases(curves: Mapping[str, Curve]) -> Curve | None:
    """The cases that a region's deaths can be forecast from, if it has both."""
    if "cases" not in curves or "deaths" not in curves:
        return None
    cases = curves["cases"]
    return cases if cases.counted and cases.level.any() and cases.leads(curves["deaths"]) else None


def bases_of(
    regions: Mapping[str, OutbreakView], wanted: Collection[str], question: Question, weights: Weights
) -> dict[str, dict[str, Basis]]:
    """By wanted region and measure. The regions all end on one day, and all inform each other.

    Each has the measure asked for, and both cases and deaths where the one leads the other.
    """
    curves = {name: curves_of(series, question.measures) for name, series in regions.items()}
    any_series = next(iter(regions.values()))
    last_day_forecast = any_series.calendar.origin + any_series.days + question.days - 1
    disease = None if question.disease is None else question.disease.key
    bases: dict[str, dict[str, Basis]] = {name: {} for name in wanted}
    for measure in question.measures:
        # Sorted, so that no sum depends on the order in which the regions were given.
        names = sorted(name for name in curves if measure in curves[name])
        is_needed = [
            name in bases and (measure == question.measure or leading_cases(curves[name]) is not None) for name in names
        ]
        needed = np.flatnonzero(is_needed)
        if not len(needed):
            continue
        leading = [leading_cases(curves[name]) if measure == "deaths" else None for name in names]
        own = [curves[name][measure] for name in names]
        panel = panel_of(own, leading, any_series.calendar.dated, disease, question.pace)
        inputs = Inputs.of(panel).without_unfounded_calendar()
        weeks_needed = -((panel.last_day - last_day_forecast) // 7)
        for first in range(0, len(needed), _REGIONS_AT_ONCE):
            rows = needed[first : first + _REGIONS_AT_ONCE]
            weeks = min(int(weeks_needed[rows].max()), WEEKS_AHEAD)
            some = inputs.part(rows, weeks)
            quantiles = weights.quantiles(some)
            copula = weights.copula(some)
            effects = _effects(some, quantiles, weights)
            for number, row in enumerate(rows):
                outlook = Outlook(
                    now=float(panel.logs[row, -1]),
                    offset=float(panel.offset[row]),
                    weeks_behind=int(panel.weeks_behind[row]),
                    quantiles=quantiles[number],
                    copula=copula[number],
                )
                week = min(_WEEK_EXPLAINED, int(weeks_needed[row]))
                changes = {name: float(effect[number, week - 1]) for name, effect in effects.items()}
                drivers = Drivers(week, changes, outlook.now)
                own_inputs = dataclasses.replace(
                    inputs, values=inputs.values[row, None], guides=inputs.guides[row, None]
                )
                bases[names[row]][measure] = Basis(curves[names[row]][measure], outlook, drivers, own_inputs)
    return bases


def _effects(inputs: Inputs, quantiles: Floats, weights: Weights) -> dict[str, Floats]:
    """By region and week, each driver's part in the median change of the log."""
    inputs = inputs.part(np.arange(len(quantiles)), _WEEK_EXPLAINED)
    median = quantiles[:, :_WEEK_EXPLAINED, MEDIAN]
    effects = {}
    for driver, sources in _DRIVERS:
        if inputs.has_any(sources):
            inputs = inputs.without(sources)
            without = weights.quantiles(inputs)[..., MEDIAN]
            effects[driver] = median - without
            median = without
    return {"growth": median} | dict(reversed(effects.items()))
