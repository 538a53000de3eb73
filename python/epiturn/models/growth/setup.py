"""The growth model bound to the counts of one region or many.

A row of its parameters holds, in this order:

- for each region in turn, the logarithm of `gamma1`, and that of `alpha` unless covariates give it;
- the coefficients of eta, which all regions share;
- a `beta` for each covariate.
"""

from __future__ import annotations

import dataclasses
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd

from epiturn import _core
from epiturn.arrays import Floats
from epiturn.caching import cached_property
from epiturn.execution import Recipe
from epiturn.models.growth.covariates import no_covariates, positive_direction
from epiturn.models.growth.eta import Eta
from epiturn.models.scenario import OFFSET, Step, held_values
from epiturn.models.setup import CASES, EXTRA_COLUMNS, HALF_A_CASE, Effect, Setup, parameters_of
from epiturn.series.counts import Counts
from epiturn.targets import milestones
from epiturn.targets.milestones import Answers

# Positions among a region's own parameters.
LOG_GAMMA = 0
LOG_ALPHA = 1

# The lowest and highest share of cases that need a ventilator, unless the user says.
DEFAULT_VENTILATED = (0.05, 0.10)
# The paper's rule for the plateau: the day-to-day ratio of new cases changes by no more than this.
_PLATEAU = 0.002
# A change in that ratio needs two earlier days, so this is the position of the first.
_FIRST_CHANGE_OF_RATIO = 2
# The core's bound on eta's slopes.
_STEEPEST_ETA = 0.05

# Pairs of the first Rt, which is gamma(1) times m, and eta. Between them they reach the optimum of any usual curve.
_GUESSES = ((2.0, 0.97), (6.0, 0.93), (1.2, 0.995), (12.0, 0.88))
# The guesses suit a series of up to this many days. A longer one gets the same decline, spread over its length.
_DAYS_OF_GUESSES = 45
# Stands in for the size of a guessed curve that has overflowed, so that alpha stays above zero.
_LARGEST_SIZE = 1e200
# Stretching a replicate may take this share off a region's alpha, and no more.
_LARGEST_FALL = 0.99
# Keeps a fall of zero out of a quotient.
_NO_FALL = 1e-9


@dataclass(frozen=True, eq=False)
class GrowthSetup(Setup):
    """The growth model bound to counts.

    Attributes
    ----------
    counts
        Those of each region, on one calendar.
    covariates
        A row for each region, and no columns if each alpha is free.
    region_names
        Empty unless the fit is joint.
    selection
        Every candidate that was tried, if the infectious period or eta's form was chosen from the data.
    """

    counts: tuple[Counts, ...]
    infectious_days: int
    eta: Eta
    covariates: Floats
    region_names: tuple[str, ...] = ()
    covariate_names: tuple[str, ...] = ()
    ventilated: tuple[float, float] = DEFAULT_VENTILATED
    selection: pd.DataFrame | None = None

    name = "growth"
    columns = ("cases", "gamma", "eta", "rt", "rt_paper")
    matched_power = 1.0
    # Its knots are chosen for how they predict the days held out, and not for the size of their effects.
    search_factor = 1.0
    own_charts = ("eta", "weekly_rt")
    printed_tables = ("weekly_rt", "ventilators", "shorter_infectious_period", "regions")

    @property
    def series(self) -> tuple[Counts, ...]:
        return self.counts

    @property
    def regions(self) -> int:
        return len(self.counts)

    @cached_property
    def days(self) -> int:
        """The last day observed in any region."""
        return max(counts.end for counts in self.counts)

    # Where the parameters lie in a row

    @property
    def alpha_is_free(self) -> bool:
        """Whether each region has an alpha of its own, and not one that follows from covariates."""
        _, covariate_count = self.covariates.shape
        return bool(covariate_count == 0)

    @property
    def parameters_per_region(self) -> int:
        """`gamma1` and `alpha`, or `gamma1` alone."""
        return 2 if self.alpha_is_free else 1

    @property
    def first_shared_column(self) -> int:
        """That of eta's `a0`."""
        return self.parameters_per_region * self.regions

    @property
    def first_slope_column(self) -> int:
        """That of eta's `a1`, or where it would be."""
        return self.first_shared_column + 1

    # Fitting

    def with_cases(self, counts: tuple[Counts, ...]) -> GrowthSetup:
        return dataclasses.replace(self, counts=counts)

    def problem(self) -> Recipe[_core.Problem]:
        spans = [counts.spans for counts in self.counts]
        return Recipe(_core.growth_problem, self.infectious_days, self.eta.basis(self.days), spans, self.covariates)

    def starts(self) -> Floats:
        return np.array([self._start_from(first_rt, eta) for first_rt, eta in _GUESSES])

    def _start_from(self, first_rt: float, eta: float) -> Floats:
        """A row of parameters with a constant eta, whose curves have the totals that were observed."""
        log_gamma = np.log(first_rt / self.infectious_days)
        eta = eta ** min(1, _DAYS_OF_GUESSES / self.days)
        totals = np.array([counts.value.sum() for counts in self.counts]) + HALF_A_CASE
        alpha = totals / self._size_at_unit_alpha(log_gamma, eta)

        own = np.full((self.regions, self.parameters_per_region), log_gamma)
        beta = np.zeros(0)
        if self.alpha_is_free:
            own[:, LOG_ALPHA] = np.log(alpha)
        else:
            beta = self._beta_for(alpha)
        slopes = np.zeros(self.eta.slope_count)
        return np.concatenate([own.ravel(), [eta], slopes, beta])

    def _size_at_unit_alpha(self, log_gamma: float, eta: float) -> float:
        """The total cases of one region over the fitted days, if its alpha is 1."""
        one_region = dataclasses.replace(self, counts=self.counts[:1], eta=Eta(), covariates=no_covariates())
        log_alpha = 0.0
        with np.errstate(over="ignore", invalid="ignore"):
            (traced,) = one_region.trace(np.array([[log_gamma, log_alpha, eta]]), self.days)
            size = traced[CASES].sum()
        return float(np.fmin(size, _LARGEST_SIZE))

    def _beta_for(self, alpha: Floats) -> Floats:
        """A beta that makes every region's alpha positive, and their sum that of `alpha`."""
        direction = positive_direction(self.covariates)
        assert direction is not None, "match_covariates refuses covariates that have none"
        return np.asarray(direction * alpha.sum() / (self.covariates @ direction).sum())

    def directions(self, best: Floats) -> Floats:
        # A region's own parameters move no other region, so one direction can move those of all at once.
        each = super().directions(best)
        own = each[: self.first_shared_column].reshape(self.regions, self.parameters_per_region, -1)
        return np.concatenate([own.sum(axis=0), each[self.first_shared_column :]])

    def stretch(self, fits: Floats, best: Floats, factor: float | Floats) -> None:
        if not self.alpha_is_free:
            factor = np.minimum(factor, self._longest_stretch(fits, best))
        super().stretch(fits, best, factor)

    def _longest_stretch(self, fits: Floats, best: Floats) -> Floats:
        """A column with the factor for each row up to which its covariates give every region a positive alpha."""
        betas = slice(self.first_slope_column + self.eta.slope_count, -EXTRA_COLUMNS)
        ratios = (fits[:, betas] @ self.covariates.T) / (self.covariates @ best[betas])
        largest_fall = 1 - ratios.min(axis=1, keepdims=True)
        return np.asarray(np.maximum(_LARGEST_FALL / np.maximum(largest_fall, _NO_FALL), 1))

    # ModelCurves

    def curve(
        self, days: int, steps: Sequence[Step], parameters: Floats, by_region: bool = False
    ) -> Recipe[_core.Curve]:
        """The regions added up. With `by_region`, each one's cases follow the `columns` as further series."""
        infectious_days = np.full(days, float(self.infectious_days))
        for day, scenario in steps:
            if scenario.infectious_days is not None:
                infectious_days[day - 1 :] = scenario.infectious_days
        # Rt needs the cases past the last day, for as long as that day's stay infectious.
        infectious_days = np.pad(infectious_days, (0, int(infectious_days.max())), mode="edge")

        fitted_basis = self.eta.basis(len(infectious_days))
        basis = fitted_basis.copy()
        changes = held_values(np.arange(1.0, len(infectious_days) + 1), steps, slope_releases=True)
        for day, scenario in steps:
            if scenario.slope_factor is not None:
                # From the next day, eta becomes 1 + factor (eta - 1).
                basis[day:] = scenario.slope_factor * fitted_basis[day:]
                changes[day:, OFFSET] = 1 - scenario.slope_factor
        return Recipe(_core.growth_curve, infectious_days, basis, changes, self.covariates, by_region)

    def by_region(self, best: Floats, days: int) -> Floats:
        """Each region's daily cases."""
        parameters = parameters_of(best[np.newaxis])
        curve = self.curve(days, (), parameters, by_region=True).build()
        regions_series = range(len(self.columns), len(self.columns) + self.regions)
        return curve.project(parameters, regions_series).reshape(self.regions, days)

    def fitted(self, best: Floats) -> Floats:
        daily_cases = self.by_region(best, self.days)
        return np.concatenate([counts.sums(daily) for counts, daily in zip(self.counts, daily_cases, strict=True)])

    # Results

    def named(self, fits: Floats) -> dict[str, Floats]:
        parameters = parameters_of(fits)
        with np.errstate(over="ignore"):
            own = np.exp(parameters[:, : self.first_shared_column].T)
        shared = parameters[:, self.first_shared_column :].T
        beta_names = [f"beta[{name}]" for name in self.covariate_names]

        named = self._by_region_name("gamma1", own[LOG_GAMMA :: self.parameters_per_region])
        named.update(zip([*self.eta.names, *beta_names], shared, strict=True))
        if self.alpha_is_free:
            named.update(self._by_region_name("alpha", own[LOG_ALPHA :: self.parameters_per_region]))
        return named

    def _by_region_name(self, parameter: str, values: Floats) -> dict[str, Floats]:
        """A row of `values` for each region, under names such as "alpha[Spain]"; or "alpha", if there is one."""
        names = [f"{parameter}[{region}]" for region in self.region_names] or [parameter]
        return dict(zip(names, values, strict=True))

    def effects(self) -> list[Effect]:
        _, *slope_names = self.eta.names
        if self.eta.ramp:
            return [Effect(self.eta.knots[0], "slope of eta on the ramp from here", slope_names[0])]
        knots_and_slopes = zip(self.eta.knots, slope_names, strict=True)
        return [Effect(day, "slope of eta that ends here", name) for day, name in knots_and_slopes]

    def without(self, effect: Effect) -> GrowthSetup:
        other_knots = () if self.eta.ramp else tuple(day for day in self.eta.knots if day != effect.day)
        return dataclasses.replace(self, eta=Eta(other_knots))

    def first_cases_leave(self, parameters: Floats) -> Floats:
        return np.full(len(parameters), float(self.infectious_days))

    def notes(self, fits: Floats) -> list[str]:
        (best,) = fits
        slopes = best[self.first_slope_column : self.first_slope_column + self.eta.slope_count]
        if (np.abs(slopes) >= _STEEPEST_ETA).any():
            return [
                f"A slope of eta is at its limit of {_STEEPEST_ETA} a day, so the data hardly determine it. "
                "Use fewer knots."
            ]
        return []

    def choices(self) -> dict[str, object]:
        return {"Infectious days": self.infectious_days}

    def answers(self, cases: Floats, peak_day: Floats) -> Answers:
        with np.errstate(divide="ignore", invalid="ignore"):
            ratio = cases[:, 1:] / cases[:, :-1]
            change_of_ratio = np.abs(np.diff(ratio, axis=1))
        if not change_of_ratio.size:
            return {}
        positions = np.arange(_FIRST_CHANGE_OF_RATIO, cases.shape[1])
        is_after_peak = positions > peak_day[:, np.newaxis]
        is_plateau = is_after_peak & (change_of_ratio <= _PLATEAU)
        return {"plateau_date": _FIRST_CHANGE_OF_RATIO + milestones.first_day(is_plateau)}
