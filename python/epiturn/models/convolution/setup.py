"""The convolution model bound to counts."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from epiturn import _core
from epiturn.arrays import Floats
from epiturn.execution import Recipe
from epiturn.models.rate import Rate
from epiturn.models.scenario import Step, rate_schedule
from epiturn.models.setup import HALF_A_CASE, LOSS, VARIANT, Effect, Setup, parameters_of
from epiturn.series.counts import Counts

# A row of the curve's parameters holds the rate's coefficients, and then the origin:
# `t0`, or for a start in mid-epidemic the logarithm of `level`.
COEFFICIENTS = slice(None, -1)
ORIGIN = -1

# The level in mid-epidemic is first guessed from the mean of this many days.
_DAYS_FOR_LEVEL = 5
# The 5% point of the F distribution with 1 and many degrees of freedom.
_F_CRITICAL = 3.84
# `t0` is called barely identified if the values that fit as well as the best are more than
# this many, and more than a third of the grid.
_MOST_TIED_VALUES = 2
_GRID_PARTS = 3


@dataclass(frozen=True, eq=False)
class ConvolutionSetup(Setup):
    """The convolution model bound to counts.

    Attributes
    ----------
    survival
        The chance of being still undetected, by days since infection.
    t0
        The values to try, each of which is a variant. Empty for a start in mid-epidemic.
    """

    counts: Counts
    survival: Floats
    rate: Rate
    t0: tuple[int, ...]

    name = "convolution"
    # The paper's. Under autocorrelated noise, some replicates of most short series never stop growing.
    default_method = "permutation"
    columns = ("cases", "infections", "latent", "rate", "rt", "rt_paper")
    whole_parameters = ("t0",)

    @property
    def starts_mid_epidemic(self) -> bool:
        return not self.t0

    @property
    def series(self) -> tuple[Counts, ...]:
        return (self.counts,)

    def problem(self) -> Recipe[_core.Problem]:
        basis = self.rate.basis(np.arange(self.counts.end + 1.0))
        t0 = np.array(self.t0, dtype=float)
        return Recipe(_core.convolution_problem, self.survival, basis, self.counts.spans, t0)

    def starts(self) -> Floats:
        coefficients = self.rate.starts(self.counts, self._rate_for_growth)
        if not self.starts_mid_epidemic:
            return coefficients
        log_level = np.log(self.counts.daily[:_DAYS_FOR_LEVEL].mean() + HALF_A_CASE)
        return np.column_stack([coefficients, np.full(len(coefficients), log_level)])

    def _rate_for_growth(self, growth: Floats) -> Floats:
        """The Euler-Lotka equation: `1 = a sum_k exp(-growth k) S(k)`, over lags from 1."""
        lags = np.arange(1, len(self.survival))
        discounts = np.exp(-np.outer(growth, lags))
        return np.asarray(1 / (discounts @ self.survival[1:]))

    def curve(self, days: int, steps: Sequence[Step], parameters: Floats) -> Recipe[_core.Curve]:
        # The rate is needed past the last day, for as long as that day's infections stay latent.
        times = np.arange(days + len(self.survival), dtype=float)
        basis, changes = rate_schedule(self.rate.basis, times, steps)
        return Recipe(_core.convolution_curve, self.survival, basis, changes, self.starts_mid_epidemic)

    def curve_parameters(self, fits: Floats) -> Floats:
        if self.starts_mid_epidemic:
            return parameters_of(fits)
        variants = fits[:, VARIANT].astype(int)
        return np.column_stack([parameters_of(fits), np.array(self.t0)[variants]])

    def named(self, fits: Floats) -> dict[str, Floats]:
        parameters = self.curve_parameters(fits)
        origin = parameters[:, ORIGIN]
        named = {"level": np.exp(origin)} if self.starts_mid_epidemic else {"t0": origin}
        named.update(zip(self.rate.names, parameters[:, COEFFICIENTS].T, strict=True))
        return named

    def effects(self) -> list[Effect]:
        return self.rate.effects()

    def without(self, effect: Effect) -> ConvolutionSetup:
        return replace(self, rate=self.rate.without(effect))

    def notes(self, fits: Floats) -> list[str]:
        if len(self.t0) <= 1:
            return []
        notes = []
        losses = fits[:, LOSS]

        best = self.t0[int(losses.argmin())]
        lowest = min(self.t0)
        highest = max(self.t0)
        # No grid can reach below 1.
        if best == highest or (best == lowest and lowest > 1):
            notes.append(
                f"t0 = {best} is at the edge of its grid ({lowest} to {highest}); a wider grid may fit better."
            )

        tied = self._tied_with_best(losses)
        if len(tied) > max(_MOST_TIED_VALUES, len(self.t0) / _GRID_PARTS):
            notes.append(f"t0 is barely identified: values from {tied.min()} to {tied.max()} fit about as well.")
        return notes

    def _tied_with_best(self, losses: Floats) -> Floats:
        """The values of `t0` that an F test cannot tell from the best."""
        parameter_count = len(self.rate.names) + 1
        degrees_of_freedom = max(len(self.counts) - parameter_count, 1)
        highest_tied_loss = losses.min() * (1 + _F_CRITICAL / degrees_of_freedom)
        return np.asarray(np.array(self.t0)[losses <= highest_tied_loss])
