"""Running fitted parameters forward in batches, so that memory does not grow with days times replicates."""

from __future__ import annotations

import itertools
import math
from collections.abc import Iterator
from dataclasses import dataclass, field

import numpy as np

from epiturn import _core
from epiturn.arrays import Flags, Floats, Ints
from epiturn.caching import cached_property
from epiturn.errors import require_number
from epiturn.estimate import LEVELS, sorted_quantiles
from epiturn.execution import progress, require_memory, thread_count
from epiturn.models.curves import ModelCurves
from epiturn.models.noise import Counting, Dispersion
from epiturn.models.peaks import is_within_reach, unsupported_days
from epiturn.models.read_off import ReplicateBatch, blur_peak_dates, read_off
from epiturn.models.scenario import Scenarios, Step, holds, place
from epiturn.models.setup import Setup
from epiturn.models.simulation import require_days
from epiturn.models.withholding import BestFit, reasons_withheld
from epiturn.series.period import Period
from epiturn.series.view import OutbreakView
from epiturn.targets.limits import WORLD_POPULATION, cap_total
from epiturn.targets.load import Load
from epiturn.targets.milestones import Answers, Summary

# Replicates times days in one batch, which is 8 MB for each series.
_BATCH_CELLS = 1_000_000
# Long runs get larger batches than that, because the quantiles of a small one are biased.
_LEAST_BATCH = 1000
# About how many milestones are kept for each replicate.
_ANSWERS_PER_REPLICATE = 20.0
# Stands in for an Rt that has overflowed, so that quantiles stay finite.
_HIGHEST_RT = 1e6
# Values closer than this differ only by rounding.
_ROUNDING = 1e-9


@dataclass(frozen=True, eq=False)
class Projector:
    """Rows of parameters, ready to run through the fitted days and on. It is the `PathSource` of a projection.

    Attributes
    ----------
    series
        The days that were fitted.
    parameters
        A row for each replicate, as the setup's curve takes it.
    days
        How many days to run beyond the data.
    steps
        The scenario.
    dispersion
        The noise with which counts are drawn around the expected cases. Without it, none are drawn.
    best_fit
        What it rules out for all the replicates.
    """

    series: OutbreakView
    setup: Setup
    parameters: Floats
    days: int
    steps: tuple[Step, ...]
    load: Load
    fatality_ratio: float | None
    dispersion: Dispersion | None = None
    seed: int = 0
    threads: int | None = 1
    best_fit: BestFit = field(default_factory=BestFit)

    @classmethod
    def of(
        cls,
        series: OutbreakView,
        setup: Setup,
        fits: Floats,
        days: int,
        scenario: Scenarios,
        load: Load,
        fatality_ratio: float | None,
    ) -> Projector:
        """Checks the user's arguments now, since the work itself waits until a result is asked for."""
        last_day = series.days + require_days(days)
        steps = place(scenario, series.calendar, series.days, last_day)
        if fatality_ratio is not None:
            require_number("fatality_ratio", fatality_ratio, 0, 1)
        parameters = setup.curve_parameters(fits)
        # Building the curve refuses a scenario that the model cannot take.
        setup.curve(last_day, steps, parameters).build()
        return cls(series, setup, parameters, days, steps, load, fatality_ratio)

    # What results ask for

    def answers(self) -> Answers:
        """The milestones of each row, where there are few enough for one batch. Those withheld are NaN."""
        (batch,) = self._batches()
        answers = self._read_off(batch)
        for name in answers.keys() & self._withheld(answers, batch.runaway).keys():
            answers[name][np.isfinite(answers[name])] = np.nan
        return answers

    def peak_days(self) -> Floats:
        """The position of each row's peak, even if it is withheld."""
        (batch,) = self._batches()
        return self._read_off(batch)["peak_date"]

    @property
    def summary(self) -> Summary:
        return self._summary_and_bands[0]

    @property
    def band_names(self) -> list[str]:
        return list(self._summary_and_bands[1])

    def band(self, name: str) -> Floats:
        return self._summary_and_bands[1][name]

    @cached_property
    def _summary_and_bands(self) -> tuple[Summary, dict[str, Floats]]:
        """The milestones of every replicate, and bands that are the mean of the batches' quantiles."""
        count = len(self.parameters)
        require_memory(_ANSWERS_PER_REPLICATE * count, "This projection", "Ask for fewer replicates.")
        answers: Answers = {}
        quantiles: dict[str, Floats] = {}
        runaway = np.empty(count, dtype=bool)
        for batch in self._batches():
            runaway[batch.rows] = batch.runaway
            for name, values in self._read_off(batch).items():
                if name not in answers:
                    answers[name] = np.empty(count)
                answers[name][batch.rows] = values
            share = len(batch.runaway) / count
            for name in batch.series:
                quantiles[name] = quantiles.get(name, 0.0) + self._quantiles(batch, name) * share

        withheld = self._withheld(answers, runaway)
        blur_peak_dates(
            answers, self.series, self.setup.first_cases_leave(self.parameters), last_day=self._total_days - 1
        )
        return Summary(self.series.calendar, answers, withheld), quantiles

    def paths(self) -> Floats:
        """The drawn counts, by future day and replicate."""
        count = len(self.parameters)
        require_memory(float(count) * self.days, "These paths", "Use bands() and milestones, which need little.")
        paths = np.empty((count, self.days))
        for batch in self._batches():
            paths[batch.rows] = batch.series["counts"]
        return paths.T

    def totals(self, period: Period, edges: Ints) -> Floats:
        return _core.regroup(self.paths(), np.arange(self.days + 1), edges, False)

    # Running the curves

    @property
    def _total_days(self) -> int:
        return self.series.days + self.days

    @property
    def _most_daily(self) -> float:
        return float(self.series.counts("cases").daily.max())

    @property
    def _uses_own_active(self) -> bool:
        """Whether active cases are the model's own series. Otherwise they follow from the cases and the stay."""
        return "active" in self.setup.columns and self.load.stay is None

    def _batches(self) -> Iterator[ReplicateBatch]:
        count = len(self.parameters)
        largest_batch = max(_BATCH_CELLS // self._total_days, _LEAST_BATCH)
        # An even split into batches that all fit could leave each with half the least size.
        batch_count = min(math.ceil(count / largest_batch), max(count // _LEAST_BATCH, 1))
        edges = np.linspace(0, count, batch_count + 1).astype(int)

        curves = ModelCurves.of(self.setup, self._total_days, self.steps, self.parameters)
        with progress("Projecting", count) as report:
            for first, stop in itertools.pairwise(edges.tolist()):
                rows = slice(first, stop)
                yield self._capped(rows, self._run(curves, rows))
                report(stop)

    def _run(self, curves: ModelCurves, rows: slice) -> dict[str, Floats]:
        """The core's series by name, for some of the replicates, from day 1."""
        names = ["cases", "rt"]
        if self._uses_own_active:
            names.append("active")

        counting = None
        if self.dispersion is not None:
            counting = Counting(self.dispersion.scale, self.dispersion.power, self.series.days, self.seed, rows.start)

        values = curves.run(self.parameters[rows], names, thread_count(self.threads), counting)
        if counting is not None:
            names.append("counts")
        # Counted back from the end, because the delay model begins with its state at time 0, before day 1.
        return {name: values[:, position, -self._total_days :] for position, name in enumerate(names)}

    def _capped(self, rows: slice, run: dict[str, Floats]) -> ReplicateBatch:
        """The core's series, stopped where they would infect more people than there are."""
        reported = self.series.total("cases")
        population = self.series.population or WORLD_POPULATION
        uninfected = max(population - reported, 0.0)

        cases = run["cases"]
        # A view, so capping it changes `cases` too.
        future_cases = cases[:, self.series.days :]
        cap_total(future_cases, uninfected)
        exhausted = np.cumsum(future_cases, axis=1) >= uninfected * (1 - _ROUNDING)
        is_assumed = any(holds(scenario) for _, scenario in self.steps)
        unsupported = exhausted | unsupported_days(future_cases, self._most_daily, reported, is_assumed)

        if self._uses_own_active:
            active = self.load.admitted * np.fmin(run["active"], uninfected + reported)
        else:
            active = self.load.active(self.series.daily_before("cases"), cases.T).T

        series = {"expected": cases, "rt": np.fmin(run["rt"], _HIGHEST_RT), "active": active}
        if "counts" in run:
            series["counts"] = run["counts"][:, self.series.days :]
            cap_total(series["counts"], np.floor(uninfected))
        return ReplicateBatch(rows, series, unsupported)

    # Summarising them

    def _read_off(self, batch: ReplicateBatch) -> Answers:
        answers = read_off(batch, self.series, self.load, self.fatality_ratio, follows_trend=not self.steps)
        return answers | self.setup.answers(batch.series["expected"], answers["peak_date"])

    def _withheld(self, answers: Answers, runaway: Flags) -> dict[str, str]:
        first_cases_leave = self.setup.first_cases_leave(self.parameters)
        return reasons_withheld(answers, runaway, self.series, first_cases_leave, self.best_fit)

    def _quantiles(self, batch: ReplicateBatch, name: str) -> Floats:
        """Of one series, by day and level."""
        by_day = batch.series[name].T.copy()
        if name != "rt":
            # NaN sorts last, so the quantiles that rest on such paths are withheld and the lower ones stand.
            future = by_day[-self.days :]
            future[batch.unsupported.T] = np.nan
        if name in ("expected", "active"):
            # A replicate of very few cases can be far off even on the days that were fitted.
            fitted = batch.series["expected"][:, : self.series.days]
            past = by_day[: self.series.days]
            past[~is_within_reach(fitted, self._most_daily).T] = np.nan
        by_day.sort(axis=1)
        return sorted_quantiles(by_day, LEVELS)
