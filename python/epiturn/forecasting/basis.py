"""Running the learned forecaster over regions together, which leaves each with all that it needs to be drawn alone."""

from __future__ import annotations

import dataclasses
from collections.abc import Collection, Mapping
from dataclasses import dataclass

import numpy as np

from epiturn.forecasting.curve import Curve, panel_of
from epiturn.forecasting.learned.inputs import Inputs
from epiturn.forecasting.learned.jumps import Jump, jumps_in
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
    """One measure of one region: its past and its learned distribution.

    `inputs` are its own row of the networks' inputs, by which it is explained, or taken further ahead, alone.
    """

    curve: Curve
    outlook: Outlook
    inputs: Inputs
    jump: Jump | None

    def reaching(self, weeks: int, weights: Weights) -> Basis:
        """With a distribution of its own for each of so many weeks after the last report."""
        inputs = self.inputs.part(np.arange(1), min(weeks, WEEKS_AHEAD))
        (quantiles,) = weights.quantiles(inputs)
        if self.jump is not None:
            quantiles = self.jump.floored(quantiles, weights)
        (copula,) = weights.copula(inputs)
        return dataclasses.replace(self, outlook=dataclasses.replace(self.outlook, quantiles=quantiles, copula=copula))

    def drivers(self, weeks: int, weights: Weights) -> Drivers:
        """For a forecast of so many weeks after the last report."""
        week = min(_WEEK_EXPLAINED, weeks)
        inputs = self.inputs.part(np.arange(1), week)
        median = float(self.outlook.quantiles[week - 1, MEDIAN])
        changes = {}
        for driver, sources in _DRIVERS:
            if inputs.has_any(sources):
                inputs = inputs.without(sources)
                without = float(weights.quantiles(inputs)[0, -1, MEDIAN])
                changes[driver] = median - without
                median = without
        return Drivers(week, {"growth": median} | dict(reversed(changes.items())), self.outlook.now)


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
    regions: Mapping[str, OutbreakView],
    wanted: Collection[str],
    question: Question,
    weights: Weights,
    are_apart: bool = False,
) -> dict[str, dict[str, Basis]]:
    """By wanted region and measure. The regions all inform each other, unless they `are_apart`.

    Each has the measure asked for, and both cases and deaths where the one leads the other.
    """
    curves = {name: curves_of(series, question.measures) for name, series in regions.items()}
    any_series = next(iter(regions.values()))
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
        panel = dataclasses.replace(panel, are_apart=are_apart)
        inputs = Inputs.of(panel).without_unfounded_calendar()
        jumps = jumps_in(panel)
        days_drawn = np.array([regions[name].days + question.days - curves[name][measure].end for name in names])
        weeks_needed = -(-days_drawn // 7)
        for first in range(0, len(needed), _REGIONS_AT_ONCE):
            rows = needed[first : first + _REGIONS_AT_ONCE]
            weeks = min(int(weeks_needed[rows].max()), WEEKS_AHEAD)
            some = inputs.part(rows, weeks)
            quantiles = weights.quantiles(some)
            copula = weights.copula(some)
            for number, row in enumerate(rows):
                jump = jumps.get(row)
                outlook = Outlook(
                    now=float(panel.logs[row, -1]),
                    offset=float(panel.offset[row]),
                    weeks_behind=int(panel.weeks_behind[row]),
                    quantiles=quantiles[number] if jump is None else jump.floored(quantiles[number], weights),
                    copula=copula[number],
                )
                own_inputs = Inputs(
                    inputs.names, inputs.values[row, None], inputs.guide_names, inputs.guides[row, None]
                )
                bases[names[row]][measure] = Basis(curves[names[row]][measure], outlook, own_inputs, jump)
    return bases
