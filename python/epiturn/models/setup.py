"""A model bound to counts: the little that differs between models once they are fitted."""

from __future__ import annotations

import dataclasses
from abc import ABC, abstractmethod
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import ClassVar, Self

import numpy as np

from epiturn import _core
from epiturn.arrays import Floats
from epiturn.execution import Recipe, core_errors
from epiturn.models.scenario import Step
from epiturn.series.counts import Counts
from epiturn.targets.milestones import Answers

# The core returns a fit as a row: its parameters, and then three more columns.
EXTRA_COLUMNS = 3
# Which of the problem's variants was fitted. The convolution model has one for each `t0`; the others have one.
VARIANT = -3
LOSS = -2
# 1 if the solver converged, and otherwise 0.
CONVERGED = -1

# Every model's first series is its daily cases.
CASES = 0
# What a setup is bound to when it only simulates.
NO_COUNTS = Counts.each_day(np.zeros(0))
# Added to a count before its logarithm is taken, since it may be zero.
HALF_A_CASE = 0.5
# No period in any model may be longer than a year.
LONGEST_PERIOD = 366


def parameters_of(fits: Floats) -> Floats:
    """The columns of `fits` that hold parameters."""
    return fits[:, :-EXTRA_COLUMNS]


def best_of(fits: Floats) -> Floats:
    """The row of `fits` with the least loss."""
    return np.asarray(fits[fits[:, LOSS].argmin()])


@dataclass(frozen=True)
class Effect:
    """An intervention's effect: the parameter `after`, less the parameter `before` if there is one.

    `improves` names what a negative effect makes better. It is None where the sign says nothing so simple.
    """

    day: float
    kind: str
    after: str
    before: str | None = None
    improves: str | None = None

    def size(self, parameters: Mapping[str, Floats]) -> Floats:
        """In each of some fits, from their parameters by name."""
        if self.before is None:
            return parameters[self.after]
        return parameters[self.after] - parameters[self.before]


class Setup(ABC):
    """A model bound to counts. It is pickled with results, so it holds recipes for the core's objects, never them.

    Day 1 is position 0 of the counts. `fits` always means rows as the core returns them, and `best` one such row.

    Attributes
    ----------
    name
        As in "the growth model".
    columns
        The series that the core's curve gives, in its order. "cases" comes first, and "rt" is among them.
        If "active" is too, projections use it unless the user gives a stay.
    default_method
        How its data are resampled unless the user says otherwise.
    matched_power
        The loss matches the mean of the counts to this power: their square roots, or themselves.
    search_factor
        How much wider an effect's interval must be if its knot was chosen. The best fitting of the places tried
        needs about 2.55 standard errors in place of 1.96. benches/effects.py measures the result.
    whole_parameters
        Parameters that take whole values only, whose intervals more replicates cannot refine.
    own_charts, printed_tables
        What the command line shows for this model alone, by the names that `Fit.plot` and `Fit.tables` know.
    """

    name: ClassVar[str]
    columns: ClassVar[tuple[str, ...]]
    default_method: ClassVar[str] = "autocorrelated"
    matched_power: ClassVar[float] = 0.5
    search_factor: ClassVar[float] = 1.3
    whole_parameters: ClassVar[tuple[str, ...]] = ()
    own_charts: ClassVar[tuple[str, ...]] = ()
    printed_tables: ClassVar[tuple[str, ...]] = ()

    # What every model supplies

    @property
    @abstractmethod
    def series(self) -> tuple[Counts, ...]:
        """The counts that are fitted, in the order in which the core's problem takes them."""

    @abstractmethod
    def problem(self) -> Recipe[_core.Problem]:
        """The loss that the core minimises."""

    @abstractmethod
    def starts(self) -> Floats:
        """Rows of parameters for the solver to start from, the most promising first."""

    @abstractmethod
    def curve(self, days: int, steps: Sequence[Step], parameters: Floats) -> Recipe[_core.Curve]:
        """The curve over days 1 to `days` under a scenario's steps, for these rows of curve parameters."""

    @abstractmethod
    def named(self, fits: Floats) -> dict[str, Floats]:
        """The parameters as users see them."""

    @abstractmethod
    def effects(self) -> list[Effect]:
        """The effect to estimate at each knot and jump."""

    @abstractmethod
    def without(self, effect: Effect) -> Self:
        """The same model, in which that effect is zero."""

    # What a model may replace

    @property
    def regions(self) -> int:
        """How many regions are fitted together."""
        return 1

    def with_cases(self, counts: tuple[Counts, ...]) -> Self:
        """The same model bound to other cases, given for each region. A subclass keeps them in a field `counts`."""
        (own,) = counts
        return dataclasses.replace(self, counts=own)  # type: ignore[type-var]

    def curve_parameters(self, fits: Floats) -> Floats:
        """The rows that the core's curve takes."""
        return parameters_of(fits)

    def fitted(self, best: Floats) -> Floats:
        """The expected value of each observation. A model with several `series` must replace this."""
        (counts,) = self.series
        parameters = self.curve_parameters(best[np.newaxis])
        (traced,) = self.trace(parameters, counts.end)
        return counts.sums(traced[CASES])

    def directions(self, best: Floats) -> Floats:
        """Rows of changes to the parameters that between them move each series in every way that a fit can."""
        return np.eye(len(best) - EXTRA_COLUMNS)

    def stretch(self, fits: Floats, best: Floats, factor: float | Floats) -> None:
        """Moves the parameters of `fits`, in place, `factor` times as far from those of `best`."""
        centre = parameters_of(best[np.newaxis])
        parameters_of(fits)[:] = centre + factor * (parameters_of(fits) - centre)

    def first_cases_leave(self, parameters: Floats) -> Floats:
        """For each row of curve parameters, the time at which the first cases all stop infecting; NaN if none."""
        return np.full(len(parameters), np.nan)

    def notes(self, fits: Floats) -> list[str]:
        """What is doubtful about the best fits of the variants, in sentences."""
        return []

    def choices(self) -> dict[str, object]:
        """The settings to print with a fit, besides its knots, by their names in words."""
        return {}

    def answers(self, cases: Floats, peak_day: Floats) -> Answers:
        """Milestones that only this model has, from paths of daily cases and the position of each one's peak."""
        return {}

    # What follows from those

    @property
    def observed(self) -> Floats:
        """The values of all the `series`, end to end."""
        return np.concatenate([counts.value for counts in self.series])

    def solve(self) -> Floats:
        """The best fit of each variant."""
        with core_errors():
            problem = self.problem().build()
            return problem.fit(self.observed, self.starts())

    def trace(self, parameters: Floats, days: int) -> Floats:
        """Every series if the trend holds, indexed by row of `parameters`, by column and by day."""
        curve = self.curve(days, (), parameters).build()
        column_count = len(self.columns)
        with core_errors():
            values = curve.project(parameters, range(column_count))
            return values.reshape(len(parameters), column_count, -1)
