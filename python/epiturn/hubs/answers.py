"""The rows that answer one request for one location, in each output type that the hub takes."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

from epiturn.arrays import Floats
from epiturn.errors import DataError
from epiturn.estimate import quantiles
from epiturn.hubs import rate_change
from epiturn.hubs.plan import TargetRequest
from epiturn.hubs.targets import Kind
from epiturn.hubs.tasks import NA, OutputType, SampleRules
from epiturn.hubs.units import Units
from epiturn.hubs.values import HubValues, day_of, tidied
from epiturn.units import WEEK

Row = dict[str, str | float]

# As many as hubs commonly take. More make the file large and say little more.
_USUAL_SAMPLES = 100


def sample_count(rules: SampleRules) -> int:
    return max(rules.least, min(_USUAL_SAMPLES, rules.most))


def can_give(kind: Kind, output: OutputType) -> bool:
    if kind is Kind.RATE_CHANGE:
        return output.name == "pmf"
    if kind is Kind.PEAK_WEEK:
        return output.name in ("pmf", "cdf") and output.ids.are_dates
    if output.name == "cdf":
        return all(_is_number(threshold) for threshold in output.ids.allowed)
    return output.name in ("quantile", "sample", "mean", "median")


def _is_number(text: str) -> bool:
    try:
        float(text)
    except ValueError:
        return False
    return True


@dataclass(frozen=True)
class Answerer:
    """One location's forecast. A sample's id is the number of its draw, which is the same in every location."""

    values: HubValues
    units: Units
    population: float | None
    origin: int

    def rows(self, request: TargetRequest) -> list[Row]:
        """Without the location's own column. Raises, with the reason, if this location has no answer."""
        rows: list[Row] = []
        for output in request.task.output_types.values():
            if not can_give(request.kind, output):
                continue
            for step_ids, values in self._values(request, output):
                shared = {**request.task_ids, **step_ids, "output_type": output.name}
                rows += [{**shared, "output_type_id": name, "value": value} for name, value in values.items()]
        return rows

    def _values(self, request: TargetRequest, output: OutputType) -> list[tuple[Mapping[str, str], dict[str, float]]]:
        """For each step, its task ids and its values by output type id."""
        if request.kind is Kind.VALUE:
            return [
                (step.task_ids, self._stated(self.values.ending(step.day, request.period), output))
                for step in request.steps
            ]
        if request.kind is Kind.RATE_CHANGE:
            return [(step.task_ids, self._rate_change(step.day, step.horizon or 0)) for step in request.steps]
        heights, chances = self.values.peak(request.season)
        if request.kind is Kind.PEAK_SIZE:
            return [({}, self._stated(heights, output))]
        return [({}, _by_week(request.season, chances, output))]

    def _stated(self, draws: Floats, output: OutputType) -> dict[str, float]:
        draws = np.minimum(draws * self.units.factor, self.units.most)
        ids = output.ids.allowed
        if output.name == "cdf":
            return {threshold: float((draws <= float(threshold)).mean()) for threshold in ids}
        if output.name == "mean":
            return {NA: float(tidied(draws.mean(keepdims=True), output.is_whole)[0])}
        if output.samples is not None:
            values = draws[: sample_count(output.samples)]
            ids = tuple(str(draw + 1) for draw in range(len(values)))
        elif output.name == "median":
            values = quantiles(draws)[:1]
        else:
            values = quantiles(draws, np.array(ids, dtype=float))
        return dict(zip(ids, tidied(values, output.is_whole or self.values.counted).tolist(), strict=True))

    def _rate_change(self, day: int, horizon: int) -> dict[str, float]:
        if not self.values.counted:
            raise DataError("Rate changes are worked out from counts.")
        if self.population is None:
            raise DataError("Rate changes need a population. Give the hub's table of them with --locations.")
        baseline = self.values.ending(day - WEEK * (horizon + 1))
        return rate_change.chances(self.values.ending(day) - baseline, self.population, horizon, self.origin)


def _by_week(season: range, chances: Floats, output: OutputType) -> dict[str, float]:
    """A week that the hub lists for another season has no chance."""
    weeks = np.array(season)
    values = {}
    for week in output.ids.allowed:
        day = day_of(week, "the hub's week")
        is_counted = weeks <= day if output.name == "cdf" else weeks == day
        values[week] = min(float(chances[is_counted].sum()), 1.0)
    return dict(zip(values, tidied(np.array(list(values.values())), whole=False).tolist(), strict=True))
