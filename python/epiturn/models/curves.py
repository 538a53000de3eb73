"""Running a model's curve under a scenario, so that no day's Rt depends on a change that has yet to come."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass

from epiturn import _core
from epiturn.arrays import Floats
from epiturn.execution import core_errors
from epiturn.models.noise import Counting
from epiturn.models.scenario import Step, first_day_changed
from epiturn.models.setup import Setup


@dataclass(frozen=True, eq=False)
class ModelCurves:
    """A model's curve under a scenario, and as it stood before each of the scenario's steps.

    Rt counts offspring who are infected on later days, so a step would otherwise reach back before its start.

    Attributes
    ----------
    before_steps
        From the last step to the first: the number of days before it, and the curve without it or any later one.
    """

    setup: Setup
    days: int
    whole: _core.Curve
    before_steps: tuple[tuple[int, _core.Curve], ...]

    @classmethod
    def of(cls, setup: Setup, days: int, steps: Sequence[Step], parameters: Floats) -> ModelCurves:
        """Over days 1 to `days`, for these rows of curve parameters or any part of them."""
        with core_errors():
            whole = setup.curve(days, steps, parameters).build()
            before_steps = []
            for number, step in enumerate(steps):
                without_it = setup.curve(days, steps[:number], parameters).build()
                before_steps.append((min(first_day_changed(step) - 1, days), without_it))
        return cls(setup, days, whole, tuple(reversed(before_steps)))

    def run(
        self, parameters: Floats, names: Sequence[str], threads: int = 1, counting: Counting | None = None
    ) -> Floats:
        """The series so named and then any drawn counts, indexed by row of `parameters`, by series and by time."""
        columns = [self.setup.columns.index(name) for name in names]
        series_count = len(names) + (counting is not None)
        with core_errors():
            values = self.whole.project(parameters, columns, threads, counting)
            values = values.reshape(len(parameters), series_count, -1)
            # The delay model begins with its state at time 0, before day 1.
            times_before_day_one = values.shape[2] - self.days
            for days_before, curve in self.before_steps:
                earlier = slice(max(times_before_day_one + days_before, 0))
                rt = curve.project(parameters, [self.setup.columns.index("rt")], threads)
                values[:, names.index("rt"), earlier] = rt[:, earlier]
        return values
