"""The delay model bound to counts."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from epiturn import _core
from epiturn.arrays import Floats
from epiturn.execution import Recipe
from epiturn.models.rate import Rate
from epiturn.models.scenario import HELD_RATE, HELD_RT, Step, rate_schedule
from epiturn.models.setup import CASES, HALF_A_CASE, NO_COUNTS, Effect, Setup, best_of, parameters_of
from epiturn.series.counts import Counts

# A row of parameters holds the rate's coefficients, then the logarithm of `I0`, then `T`.
COEFFICIENTS = slice(None, -2)
LOG_INITIAL = -2
RECOVERY_TIME = -1

# A jump in the rate is a ramp this short, which the integrator's mesh treats as one instant.
INSTANT = 1e-9

# Accurate to about 1e-5, far inside the noise of counts, at a quarter of the default step's cost.
_FITTING_STEP = 0.5
# This step keeps the relative error under 1e-6 for rates up to this one.
_LONGEST_STEP = 0.125
_RATE_AT_LONGEST_STEP = 0.4
# Higher rates than these halvings serve overflow within weeks, whatever the step.
_MOST_HALVINGS = 5
# Keeps a rate or a growth of exactly zero out of a logarithm or a quotient.
_NEARLY_ZERO = 1e-9

# `I0` is first guessed as the mean cases of this many days, divided by a rate of at least this.
_DAYS_FOR_INITIAL = 3
_LEAST_STARTING_RATE = 0.02
# A fitted recovery time is doubted unless its ratio to the lag seen in the data lies between these.
_LOWEST_RATIO_TO_LAG = 0.6
_HIGHEST_RATIO_TO_LAG = 1.7


def default_step(highest_rate: float) -> float:
    """The integrator's step for a relative error under 1e-6. It only ever halves, so similar rates share one."""
    excess = max(highest_rate, _NEARLY_ZERO) / _RATE_AT_LONGEST_STEP
    halvings = np.clip(np.ceil(np.log2(excess)), 0, _MOST_HALVINGS)
    return float(_LONGEST_STEP / 2**halvings)


@dataclass(frozen=True, eq=False)
class DelaySetup(Setup):
    """The delay model bound to counts. Its curve begins at time 0, so it has one more value than there are days.

    Attributes
    ----------
    recovery_bounds
        The shortest and longest `T`. Equal ends fix it.
    removed
        The recoveries and deaths that are fitted beside the cases, when `T` is estimated.
    recovery_guess
        The days by which total removals trail total cases, when `T` is estimated.
    population
        Infinite, unless the susceptibles are depleted.
    step
        The integrator's step in days, if the user chose one.
    """

    counts: Counts
    rate: Rate
    recovery_bounds: tuple[float, float]
    removed: Counts = NO_COUNTS
    recovery_guess: float | None = None
    population: float = np.inf
    step: float | None = None

    name = "delay"
    columns = ("cases", "active", "removed", "rate", "rt", "susceptible", "rt_instant")

    @property
    def series(self) -> tuple[Counts, ...]:
        return self.counts, self.removed

    @property
    def _last_day(self) -> int:
        return max(self.counts.end, self.removed.end)

    def nodes(self, horizon: float, steps: Sequence[Step] = ()) -> Floats:
        """The times from 0 to `horizon` between which the rate is a straight line."""
        bends = list(self.rate.knots)
        jumps = list(self.rate.jumps)
        for day, scenario in steps:
            if scenario.slope_factor is None:
                jumps.append(day)
            else:
                bends.append(day)
        just_before_jumps = [day - INSTANT for day in jumps]

        times = np.array([*bends, *jumps, *just_before_jumps], dtype=float)
        inside = times[(times > 0) & (times < horizon)]
        return np.unique([0.0, *inside, horizon])

    def problem(self) -> Recipe[_core.Problem]:
        nodes = self.nodes(self._last_day)
        return Recipe(
            _core.delay_problem,
            nodes,
            self.rate.basis(nodes),
            self.step or _FITTING_STEP,
            self.population,
            self.counts.spans,
            self.removed.spans,
            self.recovery_bounds,
        )

    def starts(self) -> Floats:
        shortest, _ = self.recovery_bounds
        recovery_time = self.recovery_guess or shortest

        def rate_for_growth(growth: Floats) -> Floats:
            # In steady growth, `growth = a (1 - exp(-growth T))`.
            growth = growth + _NEARLY_ZERO
            return np.asarray(growth / -np.expm1(-growth * recovery_time))

        coefficients = self.rate.starts(self.counts, rate_for_growth)
        # New cases are the rate times the active cases.
        first_cases = self.counts.daily[:_DAYS_FOR_INITIAL].mean() + HALF_A_CASE
        first_rates = np.maximum(coefficients[:, 0], _LEAST_STARTING_RATE)
        log_initial = np.log(first_cases / first_rates)
        return np.column_stack([coefficients, log_initial, np.full(len(coefficients), recovery_time)])

    def curve(self, days: int, steps: Sequence[Step], parameters: Floats) -> Recipe[_core.Curve]:
        times = np.arange(days + 1.0)
        # Rt needs the rate past the last day, for as long as that day's cases stay active.
        longest_recovery = np.ceil(parameters[:, RECOVERY_TIME].max())
        nodes = self.nodes(days + longest_recovery, steps)
        basis, changes = rate_schedule(self.rate.basis, nodes, steps)
        step = self.step or default_step(_highest_rate(parameters, basis, changes))
        return Recipe(_core.delay_curve, nodes, basis, changes, step, self.population, times)

    def fitted(self, best: Floats) -> Floats:
        parameters = parameters_of(best[np.newaxis])
        (traced,) = self.trace(parameters, self._last_day)
        from_day_one = traced[:, 1:]
        cases = from_day_one[CASES]
        removed = from_day_one[self.columns.index("removed")]

        # The `I0` first cases all leave at time `T`. The loss leaves them out of the removals, so this does too.
        position_of_leaving = int(np.ceil(parameters[0, RECOVERY_TIME])) - 1
        if position_of_leaving < self._last_day:
            initial = np.exp(parameters[0, LOG_INITIAL])
            removed[position_of_leaving] = max(removed[position_of_leaving] - initial, 0.0)
        return np.concatenate([self.counts.sums(cases), self.removed.sums(removed)])

    def named(self, fits: Floats) -> dict[str, Floats]:
        parameters = parameters_of(fits)
        named = dict(zip(self.rate.names, parameters[:, COEFFICIENTS].T, strict=True))
        named["I0"] = np.exp(parameters[:, LOG_INITIAL])
        named["T"] = parameters[:, RECOVERY_TIME]
        return named

    def effects(self) -> list[Effect]:
        return self.rate.effects()

    def without(self, effect: Effect) -> DelaySetup:
        return replace(self, rate=self.rate.without(effect))

    def first_cases_leave(self, parameters: Floats) -> Floats:
        return parameters[:, RECOVERY_TIME]

    def notes(self, fits: Floats) -> list[str]:
        (best,) = parameters_of(best_of(fits)[np.newaxis])
        recovery_time = best[RECOVERY_TIME]
        shortest, longest = self.recovery_bounds
        is_estimated = shortest < longest
        if is_estimated and recovery_time in (shortest, longest):
            return [
                f"The recovery time is at its limit of {recovery_time:g} days, so the recoveries hardly determine it. "
                "Give recovery_days."
            ]
        lag = self.recovery_guess
        if lag and not _LOWEST_RATIO_TO_LAG < recovery_time / lag < _HIGHEST_RATIO_TO_LAG:
            return [
                f"The fitted recovery time, {recovery_time:.1f} days, is far from the {lag:.0f} days by which total "
                "removals trail total cases, so the model fits poorly. Add knots, or give recovery_days."
            ]
        return []


def _highest_rate(parameters: Floats, basis: Floats, changes: Floats) -> float:
    """The highest rate that any row of parameters reaches, by its own trend or because a scenario holds it."""
    by_trend = (parameters[:, COEFFICIENTS] @ basis.T).max()
    # Rt is the rate times `T`, so a held Rt needs the highest rate where `T` is shortest.
    shortest_recovery = max(parameters[:, RECOVERY_TIME].min(), 1)
    held_rates = np.concatenate([changes[:, HELD_RATE], changes[:, HELD_RT] / shortest_recovery])
    by_scenario = np.nan_to_num(held_rates).max()
    return float(max(by_trend, by_scenario))
