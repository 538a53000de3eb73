"""A fitted model, as users see it. Every model's `fit` returns this one class."""

from __future__ import annotations

import warnings
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

import pandas as pd

from epiturn import display
from epiturn.errors import EpiturnWarning, require_choice
from epiturn.models.fit_view import FitView
from epiturn.models.replicates import run_replicates
from epiturn.models.resample import Resample
from epiturn.models.scenario import Scenarios
from epiturn.models.setup import LOSS
from epiturn.series.outbreak import Outbreak

if TYPE_CHECKING:
    from matplotlib.axes import Axes


class _Tables(Mapping[str, pd.DataFrame]):
    """A model's own tables by name. Each is made when it is asked for, since some need long runs."""

    def __init__(self, fit: FitView) -> None:
        self._fit = fit

    def __getitem__(self, name: str) -> pd.DataFrame:
        make_table = self._fit.tables[name]
        return make_table(self._fit)

    def __contains__(self, name: object) -> bool:
        # A mapping's own test would make the table.
        return name in self._fit.tables

    def __iter__(self) -> Iterator[str]:
        return iter(self._fit.tables)

    def __len__(self) -> int:
        return len(self._fit.tables)

    def __repr__(self) -> str:
        return f"Tables({', '.join(self)})"


@dataclass(frozen=True, eq=False, repr=False)
class Fit:
    """A model fitted to an outbreak, as a model's `fit` returns it.

    It holds the single best curve. For intervals, call `resample`.

    Parameters
    ----------
    model : ConvolutionModel, GrowthModel or DelayModel
        The model, with every automatic choice filled in. A recovery time that was estimated is in `params`, as `T`.
    outbreak : Outbreak
        The days that were fitted, without any long run of zeros before the first case. For a joint fit, the
        regions added up.
    _view : FitView
        Internal: what the model's `fit` found.

    Examples
    --------
    >>> import epiturn as et
    >>> fit = et.ConvolutionModel(knots=["2030-01-28"]).fit(et.example())
    >>> print(fit.milestones()["peak_date"].date())
    2030-03-01
    >>> et.GrowthModel(infectious_days="auto", knots=[]).fit(et.example()).model.infectious_days
    4
    """

    model: Any
    outbreak: Outbreak
    _view: FitView

    def __epiturn_view__(self) -> FitView:
        return self._view

    @property
    def params(self) -> pd.Series:
        """The estimates of the model's parameters.

        Returns
        -------
        pandas.Series
            By the names that the model's description gives. Slopes are per day.

        Examples
        --------
        >>> import epiturn as et
        >>> list(et.ConvolutionModel(knots=["2030-01-28"]).fit(et.example()).params.index)
        ['t0', 'a0', 'a1', 'a2']
        """
        return self._view.params

    @property
    def loss(self) -> float:
        """How far the curve lies from the data.

        Returns
        -------
        float
            The sum of squared differences of square roots; for the growth model, the Poisson deviance.

        Examples
        --------
        >>> import epiturn as et
        >>> with_knot = et.ConvolutionModel(knots=["2030-01-28"]).fit(et.example())
        >>> with_knot.loss < et.ConvolutionModel(knots=[]).fit(et.example()).loss
        True
        """
        return float(self._view.best[LOSS])

    @property
    def notes(self) -> tuple[str, ...]:
        """What to know before relying on this fit.

        Returns
        -------
        tuple of str
            Each assumption made, each doubt, and why no peak or final size can be projected if none can.

        Examples
        --------
        >>> import epiturn as et
        >>> et.ConvolutionModel(knots=["2030-01-28"], t0=[2, 3]).fit(et.example()).notes[0]
        't0 = 3 is at the edge of its grid (2 to 3); a wider grid may fit better.'
        """
        view = self._view
        return (*view.notes_under_any_trend, *view.trend_notes)

    @property
    def tables(self) -> Mapping[str, pd.DataFrame]:
        """What only this model has to show.

        Returns
        -------
        mapping of str to pandas.DataFrame
            By the names that the model's `fit` describes.

        Examples
        --------
        >>> import epiturn as et
        >>> list(et.ConvolutionModel(knots=["2030-01-28"], t0=range(15, 22)).fit(et.example()).tables)
        ['t0_profile']
        """
        return _Tables(self._view)

    def expected(self, days: int = 0, scenario: Scenarios = None) -> pd.DataFrame:
        """Give the model's series over the fitted days, and beyond them.

        Parameters
        ----------
        days : int, default 0
            How many days to run beyond the data.
        scenario : Scenario or list of Scenario, optional
            Changes to the rate. Without any, the fitted trend goes on.

        Returns
        -------
        pandas.DataFrame
            A row for each day, and a column for each of the model's series. Values that overflow are NaN.

        Examples
        --------
        >>> import epiturn as et
        >>> expected = et.ConvolutionModel(knots=["2030-01-28"]).fit(et.example()).expected(days=30)
        >>> len(expected), list(expected.columns)
        (82, ['cases', 'infections', 'latent', 'rate', 'rt', 'rt_paper'])
        """
        return self._view.expected(days, scenario)

    def milestones(self, scenario: Scenarios = None, *, fatality_ratio: float | None = None) -> pd.Series:
        """Read the peak, the total, the end and so on off the best curve, looking 1,000 days ahead.

        Parameters
        ----------
        scenario : Scenario or list of Scenario, optional
            Changes to the rate. Without any, the fitted trend goes on.
        fatality_ratio : float, optional
            Also give deaths, at this share of the total cases.

        Returns
        -------
        pandas.Series
            Dates and numbers, by name. What is not reached, or is withheld as in a projection, is None.

        Examples
        --------
        >>> import epiturn as et
        >>> fit = et.ConvolutionModel(knots=["2030-01-28"]).fit(et.example())
        >>> found = fit.milestones(fatality_ratio=0.01)
        >>> found["peak_date"] < found["end_date"]
        True
        >>> print(fit.milestones(et.Scenario(rt=1.5))["peak_date"])
        None
        """
        return self._view.milestones(scenario, fatality_ratio)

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
        """Refit the model to perturbed copies of the data, to learn how sure its answers are.

        Parameters
        ----------
        draws : int, default 1000
            How many copies.
        method : str, optional
            How to perturb the data. "autocorrelated" draws new data with the weekday pattern and the streaks that the
            residuals show, and allows for how little they say of those. The others take less into account, and
            their intervals are too narrow on most real data. "permutation" shuffles the residuals, and
            "block_permutation" and "block_bootstrap" move them in blocks. "poisson" and "negative_binomial" draw
            independent counts. "regions" resamples the regions of a joint fit, for intervals of the parameters that
            they share. The default is "permutation" for the convolution model, as in its paper, and otherwise
            "autocorrelated". By default, the effects of every model are tested by "autocorrelated".
        block : int, optional
            How many reports make a block. By default a week's worth, or more in a long series.
        precision : float, optional
            Go on, from `draws`, until the Monte Carlo error of every 95% interval's ends is under this share of
            its width; 0.01, say.
        seed : int, default 0
            The same seed gives the same result, on any threads or executor.
        threads : int, optional
            How many threads to use. By default one for each processor, or one for each task of an executor.
        executor : concurrent.futures.Executor or dask.distributed.Client, optional
            Spread the work over this.

        Returns
        -------
        Resample
            The refits, which give intervals and projections.

        Examples
        --------
        >>> import epiturn as et
        >>> fit = et.ConvolutionModel(knots=["2030-01-28"]).fit(et.example())
        >>> draws = fit.resample(200, method="block_bootstrap", seed=1)
        >>> bool(draws.intervals().loc["a2", "high"] < 0)
        True
        """
        replicates = run_replicates(self._view, draws, method, block, precision, seed, threads, executor)
        result = Resample(
            self, replicates.method, replicates.seed, replicates.fits, replicates.dispersion, threads, method is None
        )
        if result.failed:
            *_, note_on_failures = result.notes
            warnings.warn(note_on_failures, EpiturnWarning, stacklevel=2)
        return result

    def plot(self, of: str = "cases", *, days: int = 0, ax: Axes | None = None, log: bool = False) -> Axes:
        """Draw one of the model's series, with the data where there are some.

        Parameters
        ----------
        of : str, default "cases"
            A column of `expected`, or the growth model's "weekly_rt".
        days : int, default 0
            How many days to draw beyond the data.
        ax : matplotlib.axes.Axes, optional
            Where to draw. By default, in a new figure.
        log : bool, default False
            Whether the vertical axis is logarithmic.

        Returns
        -------
        matplotlib.axes.Axes
            The axes drawn on.

        Examples
        --------
        >>> import epiturn as et
        >>> fit = et.ConvolutionModel(knots=["2030-01-28"]).fit(et.example())
        >>> ax = fit.plot("rt", days=30)
        """
        setup = self._view.setup
        # A chart may also be a column, and should be offered once.
        choices = dict.fromkeys([*setup.columns, *setup.own_charts])
        return display.draw(self, require_choice("of", of, choices), ax, days=days, log=log)

    def __repr__(self) -> str:
        return display.describe(self)
