"""A fitted model. All three models share this class."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass
from functools import cached_property
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

from epiturn.data.calendar import show
from epiturn.data.counts import Counts, Floats
from epiturn.data.outbreak import Outbreak, require_outbreak
from epiturn.errors import DataError, require_choice
from epiturn.models.projection import Projector
from epiturn.models.resample import Resample, resample
from epiturn.models.scenario import Scenarios, place
from epiturn.models.setup import CONVERGED, LOSS, Setup, best_of
from epiturn.models.simulation import require_days
from epiturn.results.milestones import Load, as_value, in_order

if TYPE_CHECKING:
    from matplotlib.axes import Axes

# How far a fit's own milestones are looked for.
_LONG_RUN = 1000
_LEADING_ZEROS_KEPT = 13


def fitting_window(outbreak: Outbreak, least: int, purpose: str) -> tuple[Outbreak, Counts, list[str]]:
    """The outbreak without a long run of zeros before its first case, its counts, and a note if it was cut."""
    counts, notes = require_outbreak(outbreak)._require_counts("cases", least, purpose), []
    first = int(counts.start[np.flatnonzero(counts.value)[0]])
    if first > _LEADING_ZEROS_KEPT:
        outbreak = outbreak.between(outbreak._calendar.label(first))
        notes.append(f"The fit starts on {show(outbreak.start)}, the day of the first case.")
        counts = outbreak._require_counts("cases", least, purpose)
    if (positive := int(np.count_nonzero(counts.value))) < 3:
        raise DataError(f"{purpose} needs cases on at least 3 days; there are cases on {positive}.")
    return outbreak, counts, notes


class _Tables(Mapping[str, pd.DataFrame]):
    def __init__(self, fit: Fit, makers: dict[str, Callable[[Fit], pd.DataFrame]]) -> None:
        self._fit, self._makers = fit, makers

    def __getitem__(self, name: str) -> pd.DataFrame:
        return self._makers[name](self._fit)

    def __iter__(self) -> Iterator[str]:
        return iter(self._makers)

    def __len__(self) -> int:
        return len(self._makers)

    def __repr__(self) -> str:
        return f"Tables({', '.join(self)})"


@dataclass(frozen=True, eq=False, repr=False)
class Fit:
    """`model` has every automatic choice filled in; `outbreak` holds the days that were fitted."""

    model: Any
    outbreak: Outbreak
    _setup: Setup
    # The best fit of each variant.
    _fits: Floats
    _notes: tuple[str, ...]

    @classmethod
    def _from(cls, model: Any, outbreak: Outbreak, setup: Setup, fits: Floats, notes: list[str]) -> Fit:
        best = best_of(fits)
        if not np.isfinite(best[LOSS]):
            raise DataError(
                f"The {setup.name} model cannot follow these counts. Fit one wave at a time (between, or --from)."
            )
        if not best[CONVERGED]:
            notes = [
                *notes,
                "The fit did not converge: the data hardly determine some parameters. "
                "Use a simpler model or more days.",
            ]
        return cls(model, outbreak, setup, fits, (*notes, *setup.notes(fits, outbreak._calendar)))

    @property
    def _best(self) -> Floats:
        return best_of(self._fits)

    @property
    def params(self) -> pd.Series:
        """The estimates. Slopes are per day."""
        named = self._setup.named(self._best[None])
        return pd.Series({name: values[0] for name, values in named.items()}, dtype=float, name="estimate")

    @property
    def loss(self) -> float:
        """The sum of squared differences of square roots; for the growth model, the Poisson deviance."""
        return float(self._best[LOSS])

    @property
    def notes(self) -> tuple[str, ...]:
        """What to know before relying on this fit."""
        return (*self._notes, *filter(None, [self._no_peak]))

    @property
    def tables(self) -> Mapping[str, pd.DataFrame]:
        """What only this model has to show, by name."""
        return _Tables(self, self._setup.tables())

    def expected(self, days: int = 0, scenario: Scenarios = None) -> pd.DataFrame:
        """The model's series over the fitted days and `days` more. Values that overflow are NaN."""
        calendar, total = self.outbreak._calendar, len(self.outbreak) + require_days(days, 0)
        steps = place(scenario, calendar, len(self.outbreak), total)
        series = self._setup.trace(self._setup.curve_parameters(self._best[None]), total, steps)[0, :, -total:]
        return pd.DataFrame(
            np.where(np.isfinite(series), series, np.nan).T, calendar.index(0, total), list(self._setup.columns)
        )

    def _long_run(self, scenario: Scenarios, fatality_ratio: float | None = None) -> dict[str, float]:
        projector = Projector.of(
            self.outbreak, self._setup, self._best[None], _LONG_RUN, scenario, Load(), fatality_ratio
        )
        return {name: float(values[0]) for name, values in in_order(projector.answers()).items()}

    @cached_property
    def _no_peak(self) -> str | None:
        if np.isfinite(self._long_run(None)["peak_date"]):
            return None
        return "No peak can be projected: at the end of the data, growth is not slowing enough to turn."

    def milestones(self, scenario: Scenarios = None, *, fatality_ratio: float | None = None) -> pd.Series:
        """Peak, total, end and so on if the trend holds, looking 1,000 days ahead. What is not reached is None."""
        answers = self._long_run(scenario, fatality_ratio)
        if not np.isfinite(answers["peak_date"]):
            answers |= dict.fromkeys(answers.keys() & {"total", "curve_total", "deaths"}, np.inf)
        skipped = ("growing", "peak_passed", "highest_ahead", "active_highest_ahead")
        values = {
            name: as_value(name, value, self.outbreak._calendar)
            for name, value in answers.items()
            if name not in skipped
        }
        return pd.Series(values, dtype=object, name="if the trend holds")

    def resample(
        self,
        draws: int = 1000,
        *,
        method: str | None = None,
        block: int | None = None,
        precision: float | None = None,
        seed: int = 0,
        threads: int | None = None,
        executor: Any = None,
    ) -> Resample:
        """Refit `draws` perturbed copies of the data. A seed gives the same result on any threads or executor.

        method: "permutation" (the default), "block_permutation", "block_bootstrap", "poisson",
            "negative_binomial" (the growth model's default), or "regions" for a joint fit.
        block: reports to a block; by default a week's worth.
        precision: go on, from `draws`, until the Monte Carlo error of every 95% interval's ends is
            under this share of its width; 0.01, say.
        executor: a `concurrent.futures` executor or a Dask client to spread the work over.
        """
        return resample(self, draws, method, block, precision, seed, threads, executor)

    def plot(self, of: str = "cases", *, days: int = 0, ax: Axes | None = None, log: bool = False) -> Axes:
        """One column of `expected`, with the data where there are some; or the growth model's "weekly_rt"."""
        from epiturn.output.fit_plots import plot_fit

        choices = [*self._setup.columns, *({"weekly_rt"} & set(self.tables))]
        return plot_fit(self, require_choice("of", of, choices), days, ax, log)

    def __repr__(self) -> str:
        from epiturn.output.text import describe

        return describe(self)
