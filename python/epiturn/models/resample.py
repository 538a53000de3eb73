"""The result of refitting a model many times: intervals, effects and projections."""

from __future__ import annotations

import dataclasses
from dataclasses import dataclass
from typing import TYPE_CHECKING, NamedTuple

import pandas as pd

from epiturn import display
from epiturn.arrays import Floats
from epiturn.caching import cached_property
from epiturn.distributions import Delay
from epiturn.models.intervals import (
    allows_for_search,
    converged_fits,
    effect_intervals,
    failure_count,
    parameter_intervals,
)
from epiturn.models.noise import AUTOCORRELATED, Dispersion
from epiturn.models.projection import Projector
from epiturn.models.replicates import run_replicates
from epiturn.models.scenario import Scenarios
from epiturn.models.setup import CONVERGED, LOSS
from epiturn.models.withholding import BestFit
from epiturn.results.forecast import Forecast, ForecastView
from epiturn.targets.load import Load
from epiturn.views import view_of

if TYPE_CHECKING:
    from epiturn.models.fit import Fit

# So many more refits place a p-value to within 0.002, and take seconds at most.
_MOST_FOR_EFFECTS = 100_000

_ERRORS_TAKEN_AS_INDEPENDENT = (
    "As in the paper, the intervals of parameters and projections take the reports' errors as independent. They are "
    'too narrow if the errors run in streaks, which method="autocorrelated" (--method) allows for.'
)


class EffectTest(NamedTuple):
    """The method by which a resample's effects are tested, and whether it allows for a search for the knots."""

    method: str
    allows_for_search: bool


@dataclass(frozen=True, eq=False, repr=False)
class Resample:
    """Refits of a model to perturbed copies of its data, as `Fit.resample` returns them.

    Every replicate is listed, and ``len`` counts them all. Intervals and projections use those that converged.

    Parameters
    ----------
    fit : Fit
        The fit whose data were perturbed.
    method : str
        How they were perturbed.
    seed : int
        The seed of the replicates, and of the counts that projections draw.
    _fits : numpy.ndarray
        Internal: a row for each replicate.
    _dispersion : Dispersion
        Internal: the noise of the counts that projections draw.
    _threads : int or None
        Internal: how many threads projections use.
    _is_default : bool, default False
        Internal: whether the user left the method to the model.

    Examples
    --------
    >>> import epiturn as et
    >>> fit = et.ConvolutionModel(knots=["2030-01-28"]).fit(et.example())
    >>> draws = fit.resample(200)
    >>> len(draws), draws.method
    (200, 'permutation')
    """

    fit: Fit
    method: str
    seed: int
    _fits: Floats
    _dispersion: Dispersion
    _threads: int | None
    _is_default: bool = False

    def __len__(self) -> int:
        return len(self._fits)

    @property
    def params(self) -> pd.DataFrame:
        """The parameters of every replicate.

        Returns
        -------
        pandas.DataFrame
            A row for each replicate, and a column for each of the fit's `params`.

        Examples
        --------
        >>> import epiturn as et
        >>> fit = et.ConvolutionModel(knots=["2030-01-28"]).fit(et.example())
        >>> fit.resample(200).params.shape
        (200, 4)
        """
        named = view_of(self.fit).setup.named(self._fits)
        return pd.DataFrame(named).rename_axis("replicate")

    @property
    def loss(self) -> pd.Series:
        """The loss of every replicate on its own data.

        Returns
        -------
        pandas.Series
            By replicate, as `Fit.loss` defines it.

        Examples
        --------
        >>> import epiturn as et
        >>> fit = et.ConvolutionModel(knots=["2030-01-28"]).fit(et.example())
        >>> fit.resample(200).loss.shape
        (200,)
        """
        return pd.Series(self._fits[:, LOSS].copy(), name="loss").rename_axis("replicate")

    @property
    def converged(self) -> pd.Series:
        """Whether each replicate converged.

        Returns
        -------
        pandas.Series
            True or False, by replicate.

        Examples
        --------
        >>> import epiturn as et
        >>> fit = et.ConvolutionModel(knots=["2030-01-28"]).fit(et.example())
        >>> bool(fit.resample(200).converged.all())
        True
        """
        return pd.Series(self._fits[:, CONVERGED] == 1, name="converged").rename_axis("replicate")

    @property
    def failed(self) -> int:
        """The number of replicates that did not converge.

        Returns
        -------
        int
            If it is over half of them, no interval or projection is given.

        Examples
        --------
        >>> import epiturn as et
        >>> fit = et.ConvolutionModel(knots=["2030-01-28"]).fit(et.example())
        >>> fit.resample(200).failed
        0
        """
        return failure_count(self._fits)

    @property
    def notes(self) -> tuple[str, ...]:
        """What to know before relying on these replicates.

        Returns
        -------
        tuple of str
            The fit's notes, a caution if the default method ignores streaks, and the count of failed replicates.

        Examples
        --------
        >>> import epiturn as et
        >>> fit = et.ConvolutionModel(knots=["2030-01-28"]).fit(et.example())
        >>> fit.resample(200, method="autocorrelated").notes == fit.notes
        True
        """
        return (*self.fit.notes, *self._own_notes())

    def _own_notes(self) -> list[str]:
        notes = []
        if self._is_default and self.method != AUTOCORRELATED:
            notes.append(_ERRORS_TAKEN_AS_INDEPENDENT)
        if self.failed:
            notes.append(
                f"{self.failed:,} of {len(self):,} replicates did not converge and are left out of the intervals."
            )
        return notes

    def __epiturn_view__(self) -> EffectTest:
        return EffectTest(self._effect_method, allows_for_search(view_of(self.fit), self._effect_method))

    @property
    def _effect_method(self) -> str:
        return AUTOCORRELATED if self._is_default else self.method

    @cached_property
    def _effect_fits(self) -> Floats:
        if self._effect_method == self.method:
            return self._fits
        draws = min(len(self), _MOST_FOR_EFFECTS)
        return run_replicates(view_of(self.fit), draws, AUTOCORRELATED, None, None, self.seed, self._threads, None).fits

    def intervals(self, level: float = 0.95) -> pd.DataFrame:
        """Give each parameter's estimate and percentile interval.

        Parameters
        ----------
        level : float, default 0.95
            The share of the replicates that the interval holds.

        Returns
        -------
        pandas.DataFrame
            A row for each parameter, with its `estimate` and the interval's ends, `low` and `high`.
            `low_error` and `high_error` are their Monte Carlo standard errors, which more replicates reduce.

        Examples
        --------
        >>> import epiturn as et
        >>> fit = et.ConvolutionModel(knots=["2030-01-28"]).fit(et.example())
        >>> table = fit.resample(200).intervals(level=0.9)
        >>> list(table.index)
        ['t0', 'a0', 'a1', 'a2']
        >>> list(table.columns)
        ['estimate', 'low', 'high', 'low_error', 'high_error']
        """
        return parameter_intervals(view_of(self.fit), self._fits, level)

    def effects(self, level: float = 0.95) -> pd.DataFrame:
        """Estimate what changed at each knot and jump.

        At a knot the effect is the slope after less the slope before, and at a jump it is the jump's size.
        In the growth model it is the slope of eta that ends at the knot, or that of the ramp.

        Unless another method was asked for, effects are tested by "autocorrelated". That weights the reports by their
        noise, so an interval need not be centred on its estimate. If the knots were chosen from the data, it widens
        the intervals and raises the p-values to allow for the search. A change at a date does not prove its cause.

        Parameters
        ----------
        level : float, default 0.95
            The share of the replicates that the interval holds.

        Returns
        -------
        pandas.DataFrame
            A row for each effect, by date, with its `kind`, the columns of `intervals`, and a two-sided `p_value`.

        Examples
        --------
        >>> import epiturn as et
        >>> fit = et.ConvolutionModel(knots=["2030-01-28"]).fit(et.example())
        >>> effect = fit.resample(200).effects().loc["2030-01-28"]
        >>> effect["kind"], bool(effect["estimate"] < 0)
        ('change of slope', True)
        """
        return effect_intervals(view_of(self.fit), self._effect_fits, level, self._effect_method)

    def project(
        self,
        days: int = 100,
        scenario: Scenarios = None,
        *,
        fatality_ratio: float | None = None,
        stay: Delay | None = None,
        admitted: float = 1.0,
        capacity: float | None = None,
    ) -> Forecast:
        """Run every replicate forward, if the trend holds or under a scenario.

        The intervals show how well the data determine the model. They do not allow for a change of trend, as
        those of `forecast` do.

        Parameters
        ----------
        days : int, default 100
            How many days to run beyond the data.
        scenario : Scenario or list of Scenario, optional
            Changes to the rate. Without any, the fitted trend goes on.
        fatality_ratio : float, optional
            Also give deaths, at this share of the total cases.
        stay : float, distribution or sequence of float, optional
            How long a case stays active, or in a bed. By default 20 days, or the delay model's recovery time.
        admitted : float, default 1.0
            The share of the cases that count as active, such as those who need a bed.
        capacity : float, optional
            Also say whether and when active cases exceed this number.

        Returns
        -------
        Forecast
            Of the kind "projection", with a draw for each replicate that converged.

        Examples
        --------
        >>> import epiturn as et
        >>> draws = et.ConvolutionModel(knots=["2030-01-28"]).fit(et.example()).resample(200)
        >>> projection = draws.project(days=60, scenario=et.Scenario(rt=0.8))
        >>> projection.paths.shape
        (60, 200)
        >>> projection.notes[-1]
        'Scenario: Rt held at 0.8.'
        """
        fit = view_of(self.fit)
        load = Load(stay, admitted, capacity)
        projector = Projector.of(
            fit.series, fit.setup, converged_fits(self._fits), days, scenario, load, fatality_ratio
        )
        projector = dataclasses.replace(projector, dispersion=self._dispersion, seed=self.seed, threads=self._threads)

        notes = list(self.notes)
        if not projector.steps:
            projector = dataclasses.replace(projector, best_fit=BestFit(fit.no_peak is not None, fit.peaks_at_the_drop))
        else:
            # A scenario may well bring the peak that the fitted trend lacks.
            notes = [*fit.notes_under_any_trend, *self._own_notes()]
            if any(change.rt is not None for _, change in projector.steps):
                notes.append(
                    "Each model has its own generation time, so the same Rt gives another pace in another model."
                )
            notes += [f"Scenario: {change}." for _, change in projector.steps]

        view = ForecastView(projector, load, fit.series.calendar.shifted(fit.series.days), days)
        draws = len(projector.parameters)
        return Forecast("projection", self.fit.outbreak, "cases", days, draws, self.seed, tuple(notes), view)

    def __repr__(self) -> str:
        return display.describe(self)
