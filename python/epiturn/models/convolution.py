"""The survival-convolution model (Wang, Xie, Wang and Zeng 2020)."""

from __future__ import annotations

import dataclasses
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass
from typing import Literal

import numpy as np
import pandas as pd

from epiturn import _core, distributions
from epiturn.data.calendar import Calendar, When
from epiturn.data.counts import Counts, Floats
from epiturn.data.outbreak import Outbreak
from epiturn.distributions import Delay, Exponential
from epiturn.errors import DataError, require_whole
from epiturn.execution import Recipe
from epiturn.models import simulation
from epiturn.models.fit import Fit, fitting_window
from epiturn.models.knots import Knots, Rate, as_tuple, choose_knots, day_numbers, frozen_knots
from epiturn.models.scenario import Scenarios, Step, rate_schedule
from epiturn.models.setup import LOSS, VARIANT, Effect, Setup, best_of

PAPER_ONSET = Exponential(mean=5.2, maximum=20)
_PAPER_GRID = tuple(range(1, 22))
# A start in mid-epidemic is preferred only when it fits this much better than one first case.
_CLEARLY_BETTER = 0.8


@dataclass(frozen=True, eq=False)
class ConvolutionSetup(Setup):
    counts: Counts
    survival: Floats
    rate: Rate
    # Empty for a start in mid-epidemic.
    t0: tuple[int, ...]

    name = "convolution"
    columns = ("cases", "infections", "latent", "rate", "rt", "rt_paper")

    @property
    def series(self) -> tuple[Counts, ...]:
        return (self.counts,)

    def problem(self) -> Recipe[_core.Problem]:
        basis = self.rate.basis(np.arange(self.counts.end + 1.0))
        return Recipe(
            _core.convolution_problem, self.survival, basis, self.counts.spans, np.array(self.t0, dtype=float)
        )

    def starts(self) -> Floats:
        lags = np.arange(1, len(self.survival))
        starts = self.rate.starts(self.counts, lambda growth: 1 / (np.exp(-np.outer(growth, lags)) @ self.survival[1:]))
        if self.t0:
            return starts
        return np.column_stack([starts, np.full(len(starts), np.log(self.counts.daily[:5].mean() + 0.5))])

    def curve(self, days: int, steps: Sequence[Step], parameters: Floats) -> Recipe[_core.Curve]:
        schedule = rate_schedule(self.rate.basis, np.arange(days + len(self.survival), dtype=float), steps)
        return Recipe(_core.convolution_curve, self.survival, *schedule, not self.t0)

    def curve_parameters(self, fits: Floats) -> Floats:
        if not self.t0:
            return fits[:, :VARIANT]
        return np.column_stack([fits[:, :VARIANT], np.array(self.t0)[fits[:, VARIANT].astype(int)]])

    def named(self, fits: Floats) -> dict[str, Floats]:
        *coefficients, origin = self.curve_parameters(fits).T
        return ({"t0": origin} if self.t0 else {"level": np.exp(origin)}) | dict(
            zip(self.rate.names, coefficients, strict=True)
        )

    def effects(self) -> list[Effect]:
        return self.rate.effects()

    def notes(self, fits: Floats, calendar: Calendar) -> list[str]:
        if len(self.t0) < 2:
            return []
        losses, notes = fits[:, LOSS], []
        best = self.t0[int(losses.argmin())]
        if best == max(self.t0) or best == min(self.t0) > 1:
            notes.append(
                f"t0 = {best} is at the edge of its grid ({min(self.t0)} to {max(self.t0)}); "
                "a wider grid may fit better."
            )
        # The values that an F test at 5% cannot tell from the best.
        close = np.array(self.t0)[
            losses <= losses.min() * (1 + 3.84 / max(len(self.counts) - len(self.rate.names) - 1, 1))
        ]
        if len(close) > max(2, len(self.t0) / 3):
            notes.append(f"t0 is barely identified: values from {close.min()} to {close.max()} fit about as well.")
        return notes

    def tables(self) -> dict[str, Callable[[Fit], pd.DataFrame]]:
        return {"t0_profile": self._profile} if self.t0 else {}

    def _profile(self, fit: Fit) -> pd.DataFrame:
        return pd.DataFrame({**self.named(fit._fits), "loss": fit._fits[:, LOSS]}).astype({"t0": int}).set_index("t0")


@dataclass(frozen=True, kw_only=True)
class ConvolutionModel:
    """Infections come from latent cases at a piecewise-linear rate, and are detected after a delay.

        latent(t) = sum_k infections(t-k) S(k+1)      infections(t+1) = a(t) latent(t)
        cases(t)  = sum_k infections(t-k) (S(k) - S(k+1))

    knots: the days on which the slope of `a` changes, or "auto". jumps: days from which `a` steps up or down.
    t0: the values to try for the number of days from the first infection to day 1. None starts in
        mid-epidemic and estimates `level`, day 0's infections. "auto" is 1 to 21, or None if clearly better.
    onset: the delay from infection to detection, whose survival function is `S`.

    Wang, Xie, Wang and Zeng (2020), "Survival-convolution models for predicting COVID-19 cases and
    assessing effects of mitigation strategies".
    """

    knots: Knots = "auto"
    jumps: Sequence[When] = ()
    t0: Iterable[int] | int | Literal["auto"] | None = "auto"
    onset: Delay = PAPER_ONSET

    def __post_init__(self) -> None:
        object.__setattr__(self, "knots", frozen_knots(self.knots))
        object.__setattr__(self, "jumps", as_tuple(self.jumps))
        object.__setattr__(self, "onset", distributions.frozen(self.onset))
        if self.t0 is not None and not (isinstance(self.t0, str) and self.t0 == "auto"):
            grid = sorted({require_whole("t0", value, 1, 366) for value in as_tuple(self.t0)})
            if not grid:
                raise DataError("t0 needs at least one value, such as range(1, 22).")
            object.__setattr__(self, "t0", tuple(grid))
        if len(self._survival) < 3:
            raise DataError("onset must leave some cases undetected for a day or more, or none could infect others.")

    @property
    def _survival(self) -> Floats:
        return distributions.survival(self.onset, "onset")

    def fit(self, outbreak: Outbreak) -> Fit:
        """Least squares on the square roots of the counts, for each value of `t0`."""
        given = 0 if self.knots == "auto" else len(self.knots)
        least = given + len(self.jumps) + 5
        outbreak, counts, notes = fitting_window(outbreak, least, "The convolution model")
        calendar, survival = outbreak._calendar, self._survival
        jumps = day_numbers(self.jumps, calendar, counts.end, "jump")

        def setup(knots: tuple[float, ...], t0: tuple[int, ...]) -> ConvolutionSetup:
            return ConvolutionSetup(counts, survival, Rate(knots, jumps), t0)

        def with_knots(t0: tuple[int, ...]) -> tuple[ConvolutionSetup, Floats]:
            if self.knots == "auto":
                knots = choose_knots(counts, lambda knots: setup(knots, t0[:: len(t0) // 3 + 1]), len(counts) - least)
            else:
                knots = day_numbers(self.knots, calendar, counts.end)
            return setup(knots, t0), setup(knots, t0).solve()

        chosen, fits = with_knots(self.t0 if isinstance(self.t0, tuple) else () if self.t0 is None else _PAPER_GRID)
        if self.t0 == "auto":
            steady, steady_fits = with_knots(())
            if best_of(steady_fits)[LOSS] < _CLEARLY_BETTER * best_of(fits)[LOSS]:
                chosen, fits = steady, steady_fits
                notes.append("The data begin in mid-epidemic, so the first level was estimated in place of t0.")
        knots = tuple(calendar.label(int(day) - 1) for day in chosen.rate.knots)
        return Fit._from(dataclasses.replace(self, knots=knots, t0=chosen.t0 or None), outbreak, chosen, fits, notes)

    def simulate(
        self,
        params: simulation.Parameters,
        days: int,
        *,
        start: When | None = None,
        scenario: Scenarios = None,
        dispersion: float | None = None,
        seed: int = 0,
        threads: int | None = None,
    ) -> pd.DataFrame:
        """Days 1 to `days` for `t0` (or `level`), `a0`, `a1`, ...; a frame of parameters gives one run a row.

        `start` is the date of day 1. With `dispersion`, a column `counts` is drawn around `cases` with
        variance `mean + dispersion * mean**2`; 0 is Poisson.
        """
        calendar, steady = Calendar.starting(start), "level" in params
        knots = () if self.knots == "auto" else day_numbers(self.knots, calendar, None)
        rate = Rate(knots, day_numbers(self.jumps, calendar, None, "jump"))
        rows = simulation.parameter_rows(
            params, [*rate.names, "level" if steady else "t0"], {} if steady else {"t0": 1}
        )
        if steady:
            rows[:, -1] = simulation.logarithm(rows[:, -1], "level")
        elif not np.isin(rows[:, -1], np.arange(1, 367)).all():
            raise DataError("The parameter t0 must be a whole number from 1 to 366.")
        setup = ConvolutionSetup(Counts.each_day(np.zeros(0)), self._survival, rate, () if steady else (1,))
        return simulation.simulate(setup, params, rows, calendar, days, scenario, dispersion, seed, threads)
