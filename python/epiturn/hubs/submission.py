"""Forecasting a hub's locations together, and gathering their answers into one checked table."""

from __future__ import annotations

import dataclasses
from collections import defaultdict
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

import numpy as np
import pandas as pd

from epiturn.arrays import Flags
from epiturn.errors import DataError
from epiturn.execution import local_workers, progress, run_tasks
from epiturn.forecasters.protocol import Forecaster
from epiturn.forecasting.regions import forecast_together
from epiturn.hubs.answers import Answerer, Row, can_give, sample_count
from epiturn.hubs.plan import Plan, TargetRequest
from epiturn.hubs.rules import rows_of, violations
from epiturn.hubs.tasks import OUTPUT_COLUMNS, Round
from epiturn.hubs.units import Units
from epiturn.hubs.values import HubValues, iso
from epiturn.names import listing
from epiturn.notes import Topic, about
from epiturn.results.forecast import Forecast
from epiturn.results.question import Question
from epiturn.series.view import OutbreakView
from epiturn.units import WEEK

# The code of the one series of a hub that has no locations.
NO_LOCATION = ""
# A season that has more of its days unreported may well have peaked in them.
_MOST_SHARE_UNREPORTED = 0.25


@dataclass
class Remarks:
    """Sentences, each with the locations that it concerns; with none if it concerns the whole submission."""

    locations: dict[str, list[str]] = field(default_factory=lambda: defaultdict(list))

    def add(self, sentence: str, code: str = NO_LOCATION) -> None:
        codes = self.locations[sentence]
        if code != NO_LOCATION and code not in codes:
            codes.append(code)

    def lines(self, most_codes: int) -> list[str]:
        """Every location may have a nowcast to tell of. Those come last, so as not to crowd out a caution."""
        lines = []
        for sentence in sorted(self.locations, key=lambda sentence: bool(about(Topic.NOWCAST, [sentence]))):
            codes = self.locations[sentence]
            lines.append(f"{listing(codes, most_codes)}: {sentence}" if codes else sentence)
        return lines


@dataclass(frozen=True)
class Location:
    """One of the hub's locations, with its region's name and series."""

    code: str
    region: str
    series: OutbreakView
    population: float | None


@dataclass(frozen=True)
class _Asked:
    """What is asked of every location. `last_day` is the last in any location's data."""

    requests: Sequence[TargetRequest]
    units: Units
    origin: int
    last_day: int


@dataclass
class _Answered:
    """One location's rows, and its part of each of a submission's remarks."""

    rows: list[Row] = field(default_factory=list)
    left_out: list[str] = field(default_factory=list)
    notes: list[str] = field(default_factory=list)
    forecast_notes: Sequence[str] = ()


class Submission:
    """The answers to one round's plan.

    Attributes
    ----------
    left_out
        What the hub asks for and does not get, with the reasons.
    notes
        What was decided here.
    forecast_notes
        The notes of the forecasts themselves.
    """

    def __init__(self, round_: Round, plan: Plan, units: Units) -> None:
        self._round = round_
        self._plan = plan
        self._units = units
        self._rows: list[Row] = []
        self.left_out = Remarks()
        self.notes = Remarks()
        self.forecast_notes = Remarks()
        for name, reason in plan.left_out.items():
            self.left_out.add(f"{name}: {reason}")
        for request in plan.requests:
            for output in request.task.output_types.values():
                if not can_give(request.kind, output):
                    self.left_out.add(f"{request.target.name}, {output.name}: This output type is not made for it.")
        for note in units.notes:
            self.notes.add(note)

    def forecast(
        self,
        locations: Sequence[Location],
        question: Question,
        forecaster: Forecaster,
        threads: int | None,
        executor: Any,
    ) -> None:
        """`question` is raised to the days and draws that the hub needs."""
        regions = {location.region: location.series for location in locations}
        last_day = max(series.calendar.origin + series.days - 1 for series in regions.values())
        requests = self._plan.requests
        outputs = [output for request in requests for output in request.task.output_types.values()]
        needed = Question.of(
            days=max(1, *(max(request.days) - last_day for request in requests)),
            draws=max([question.draws, *(sample_count(output.samples) for output in outputs if output.samples)]),
        )
        # The disease's defaults concern Rt and beds, of which a hub hears nothing.
        question = dataclasses.replace(question, days=needed.days, draws=needed.draws, defaults={}, paths_only=True)
        forecasts = forecast_together(regions, question, forecaster, zeros_count=True)
        asked = _Asked(requests, self._units, self._round.origin, last_day)
        # Each is taken out as it is sent, so that its draws are freed once they are used.
        jobs = ((asked, forecasts.pop(one.region), one.code, one.population) for one in locations)
        answered: dict[int, _Answered] = {}
        count = len(locations)
        with local_workers(executor, threads, count) as workers, progress("Locations", count) as show_done:
            for number, answers in run_tasks(_answer, jobs, workers):
                answered[number] = answers
                show_done(len(answered))
        for number, location in enumerate(locations):
            self._take(answered[number], location.code)

    def _take(self, answered: _Answered, code: str) -> None:
        self._rows += answered.rows
        for reason in answered.left_out:
            self.left_out.add(reason, code)
        for note in answered.notes:
            self.notes.add(note, code)
        for note in answered.forecast_notes:
            self.forecast_notes.add(note, code)

    def table(self, earlier: pd.DataFrame | None = None) -> pd.DataFrame:
        """Raises unless it meets the hub's rules. `earlier` is a table whose other rows are to be kept."""
        columns = [*self._round.columns, *OUTPUT_COLUMNS]
        table = pd.DataFrame(self._rows, columns=columns).drop_duplicates()
        reasons = " ".join(self.left_out.lines(most_codes=6))
        if table.empty:
            raise DataError(f"Nothing was written, since no location could be forecast. {reasons}")
        if earlier is not None:
            if sorted(earlier.columns) != sorted(columns):
                raise DataError("The file to add to has other columns than the hub's. Leave out --add to replace it.")
            table = pd.concat([self._not_replaced(earlier), table])[columns]
        table = _with_samples_numbered(table.reset_index(drop=True), self._round)
        problems = violations(table, self._round)
        if problems:
            left_out = f" Left out were: {reasons}" if reasons else ""
            raise DataError(f"Nothing was written, since the hub would refuse it. {' '.join(problems)}{left_out}")
        return table

    def contents(self, table: pd.DataFrame) -> list[dict[str, Any]]:
        """For each target that was answered, its output types and locations."""
        contents = []
        for request in self._plan.requests:
            rows = table[_answers(request, table) & rows_of(request.task, table)]
            if len(rows):
                codes = [] if request.location_column is None else list(rows[request.location_column].unique())
                output_types = list(rows["output_type"].unique())
                contents.append({"target": request.target.name, "output_types": output_types, "locations": codes})
        return contents

    def _not_replaced(self, earlier: pd.DataFrame) -> pd.DataFrame:
        """The rows of other targets, and of other values of a task id such as the age group."""
        for request in self._plan.requests:
            earlier = earlier[~_answers(request, earlier)]
        return earlier


def _answer(asked: _Asked, forecast: Forecast | DataError, code: str, population: float | None) -> _Answered:
    """A worker's job: one location's draws, and the rows that are read off them."""
    if isinstance(forecast, DataError):
        return _Answered(left_out=[str(forecast)])
    answered = _Answered(forecast_notes=forecast.notes)
    values = HubValues(forecast)
    if values.last_reported < asked.last_day:
        answered.notes.append(f"The forecast runs on from {iso(values.last_reported)}.")
    answerer = Answerer(values, asked.units, population, asked.origin)
    for request in asked.requests:
        place = _place_in(request, code)
        if place is None:
            continue
        try:
            _require_season_reported(values, request.season)
            rows = answerer.rows(request)
        except DataError as error:
            answered.left_out.append(f"{request.target.name}: {error}")
            continue
        answered.rows += [{**row, **place} for row in rows]
        answered.notes += values.caveats(min(request.days) - request.period + 1, max(request.days))
    return answered


def _require_season_reported(values: HubValues, season: range) -> None:
    if season and values.days_filled(season[0] - WEEK + 1, season[-1]) > _MOST_SHARE_UNREPORTED * WEEK * len(season):
        raise DataError("Too many of the season's weeks have no report.")


def _answers(request: TargetRequest, table: pd.DataFrame) -> Flags:
    """Which rows are of this request."""
    is_own = np.ones(len(table), bool)
    for column, value in request.task_ids.items():
        is_own &= (table[column] == value).to_numpy()
    return is_own


def _place_in(request: TargetRequest, code: str) -> Mapping[str, str] | None:
    """The task id that names the location; None if this target is not asked of it."""
    if request.location_column is None:
        return {} if code == NO_LOCATION else None
    is_asked = code in request.task.task_ids[request.location_column].allowed
    return {request.location_column: code} if is_asked else None


def _with_samples_numbered(table: pd.DataFrame, round_: Round) -> pd.DataFrame:
    """An id for each draw and each combination of the task ids that the hub holds fixed within a sample."""
    table = table.copy()
    used = 0
    is_numbered = pd.Series(False, table.index)
    for task in round_.tasks:
        rules = task.output_types["sample"].samples if "sample" in task.output_types else None
        is_own = (table["output_type"] == "sample") & rows_of(task, table) & ~is_numbered
        if rules is None or not is_own.any():
            continue
        numbers = table[is_own].groupby([*rules.compound, "output_type_id"], sort=False).ngroup() + used + 1
        table.loc[is_own, "output_type_id"] = numbers.astype(str)
        used = int(numbers.max())
        is_numbered |= is_own
    return table
