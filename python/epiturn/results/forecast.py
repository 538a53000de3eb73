"""The one result type: a forecast, or a model's projection."""

from __future__ import annotations

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from functools import lru_cache
from typing import TYPE_CHECKING, Literal, Protocol

import numpy as np
import pandas as pd

from epiturn import display
from epiturn.arrays import Floats, Ints
from epiturn.errors import DataError, require_choice
from epiturn.estimate import LEVELS
from epiturn.results.prediction import Prediction
from epiturn.series.calendar import Calendar
from epiturn.series.measures import measure_of
from epiturn.series.outbreak import Outbreak
from epiturn.series.period import Period, Periods
from epiturn.targets.load import Load
from epiturn.targets.milestones import Summary
from epiturn.views import view_of

if TYPE_CHECKING:
    from matplotlib.axes import Axes


class PathSource(Protocol):
    """Where a result's numbers come from. Tables have a column for each draw, and are not stored."""

    def paths(self) -> Floats:
        """Future reports, by day."""

    def totals(self, period: Period, edges: Ints) -> Floats:
        """As `Forecast.weekly` describes, for the periods between these edges. Position 0 is the first day forecast."""

    @property
    def summary(self) -> Summary:
        """The milestones."""

    @property
    def band_names(self) -> list[str]:
        """The series that have bands."""

    def band(self, name: str) -> Floats:
        """A row of quantiles at `LEVELS` for each day, up to the last one forecast."""


@dataclass(frozen=True, eq=False)
class ForecastView:
    """A forecast as epiturn's own modules see it.

    Attributes
    ----------
    load
        How cases turn into active cases or beds.
    calendar, days
        Position 0 is the first of the days forecast.
    project
        Fits the models whose projections stand beside a forecast, and gives their daily counts by name.
    """

    source: PathSource
    load: Load
    calendar: Calendar
    days: int
    project: Callable[[], Mapping[str, Floats]] = dict
    _bands: dict[str, Floats] = field(default_factory=dict)

    @property
    def future(self) -> pd.Index:
        """The label of each day forecast."""
        return self.calendar.index(0, self.days)

    @property
    def prediction(self) -> Prediction | None:
        """The source, if this is no projection."""
        return self.source if isinstance(self.source, Prediction) else None

    def band(self, name: str) -> Floats:
        if name not in self._bands:
            self._bands[name] = self.source.band(name)
        return self._bands[name]


@dataclass(frozen=True, eq=False, repr=False)
class Forecast:
    """Sample paths of the future, and the answers that are read off them.

    Get one from `forecast` or `Resample.project`, not by calling this class. It cannot be changed, it pickles,
    and it prints in words.

    Parameters
    ----------
    kind : {"forecast", "projection"}
        A forecast's intervals are tested against what happened. A projection holds only if a model's present
        trend, or the scenario, goes on.
    outbreak : Outbreak
        The data that it starts from.
    target : {"cases", "deaths", "active"}
        What the paths count.
    days : int
        The horizon: how many days it looks ahead.
    draws : int
        The number of sample paths.
    seed : int
        The seed that they were drawn with.
    notes : tuple of str
        What the reader should know in using it.
    _view : ForecastView
        Internal; `forecast` and `Resample.project` supply it.

    Examples
    --------
    >>> import epiturn as et
    >>> forecast = et.forecast(et.example(), days=14, draws=200)
    >>> forecast.kind, forecast.target
    ('forecast', 'cases')
    >>> forecast.paths.shape
    (14, 200)
    >>> chance = forecast.milestones.loc["growing", "probability"]
    >>> bool(0 <= chance <= 1)
    True
    """

    kind: Literal["forecast", "projection"]
    outbreak: Outbreak
    target: str
    days: int
    draws: int
    seed: int
    notes: tuple[str, ...]
    _view: ForecastView

    def __epiturn_view__(self) -> ForecastView:
        return self._view

    @property
    def paths(self) -> pd.DataFrame:
        """The counts that will be reported, with their noise and their silent days.

        There is a row for each future day and a column for each draw. A share or a level stands on every day that
        its report covers.
        """
        return self._by_draw(self._view.source.paths(), self._view.future)

    @property
    def weekly(self) -> pd.DataFrame:
        """The paths by week: the total of a count or rate, the mean of a share or level, or active cases at its end.

        There is a row for each whole week forecast, labelled by its last day, and a column for each draw. Monthly
        data are shared out among the weeks by their days.
        """
        return self._by_period(Periods(Period.WEEK, 0, self._view.calendar))

    @property
    def monthly(self) -> pd.DataFrame:
        """The paths by calendar month, as `weekly` gives them by week. It needs data with dates.

        There is a row for each whole month forecast, labelled by its last day, and a column for each draw. Weekly
        data are shared out among the months by their days. Monthly data that end on another day of the month, such
        as the 15th, keep their own months.
        """
        if not self._view.calendar.dated:
            raise DataError("These data have no dates, and so no calendar months. Use weekly or paths.")
        series = view_of(self.outbreak)
        if series.period is not Period.MONTH:
            return self._by_period(Periods.calendar_months(self._view.calendar))
        last_report = series.counts(measure_of(self.target)).end - series.days
        return self._by_period(Periods(Period.MONTH, last_report, self._view.calendar))

    def _by_period(self, periods: Periods) -> pd.DataFrame:
        edges, labels = _whole_periods(periods, self.days)
        return self._by_draw(self._view.source.totals(periods.period, edges), labels.view())

    def _by_draw(self, values: Floats, labels: pd.Index) -> pd.DataFrame:
        return pd.DataFrame(values, index=labels, columns=pd.RangeIndex(self.draws, name="draw"), copy=False)

    @property
    def milestones(self) -> pd.DataFrame:
        """A row for each answer, with its median and 95% interval or its probability.

        The rows are those of the following that apply.

        - `rt_now`, `growing`: Rt, and the chance that it is above 1. Monthly data have no Rt, and `growing` is
          the chance that their last month was above the one before, beyond their usual noise.
        - `peak_passed`, `peak_date`, `peak_height`: the highest point of the target's current wave, or of the
          season that is under way, and the chance that it is behind us. Days are taken as centred 7-day means. A week
          or month is dated by its last day, and its height is given by the day: its total over 7, or over 30.4375.
        - `active_peak_date`, `active_peak_height`: the highest of active cases or beds, from that peak on.
        - `highest_ahead`, `active_highest_ahead`: the highest level within the horizon.
        - `capacity_exceeded`, `capacity_date`: the chance of exceeding `capacity`, and the first day.
        - `total`, `deaths`: all reported so far, plus those up to the horizon.
        - `end_date`: the first day from which under 0.5 a day are expected.
        - `threshold_exceeded`, `threshold_date`: the chance that a week ahead exceeds `threshold`, and the last
          day of the first that does.
        - `season_peak_date`, `season_peak_height`, `season_total`: the last day and the value of the highest week
          of `season`, and its count in all.
        - `last_season_peak_height`, `last_season_exceeded`: the highest of the same weeks a year before, and the
          chance that this season's is higher.

        For monthly data, read "month" for "week".

        Rates, shares and levels have no active cases, totals or end. A forecast withholds the peaks and the end of
        counts that stay under 0.5 a day, and after four weeks without a report.

        Only a projection has these.

        - `rt_below_one_date`: the first day from which Rt stays below 1.
        - `cases_by_peak`: the total on the day of the peak.
        - `curve_total`: the sum of the model's curve, over the past as well as the future.
        - `duration`: the days from the first day of the data to `end_date`.
        - `plateau_date`: for the growth model, the first day after the peak on which the day-to-day ratio of
          new cases has levelled off.

        The columns are these.

        - `median`, `low`, `high`: the median and the 95% interval; None for one that lies past the horizon.
        - `probability`: the answer, in a row that is a chance.
        - `beyond_horizon`: the chance that the answer lies past the horizon.
        - `low_error`, `high_error`: the Monte Carlo standard errors of the interval's ends; in days, for a date.
        - `note`: why the answer is missing, if it is.
        """
        return self._view.source.summary.table()

    @property
    def season(self) -> pd.DataFrame | None:
        """The answers about the present season, with the columns of `milestones`; None if the series has no seasons.

        The season is the one given to `forecast`, or else is found from the earlier years. These answers look to
        its end, however few `days` were forecast. A date is the last day of a week. Monthly data go by the
        month, and one month above the threshold starts their season.

        - `epidemic_threshold`: the weekly value that marks an epidemic, by the moving epidemic method.
        - `season_started`, `season_start_date`: the chance that two weeks in a row have been above it, and the
          first of them. `beyond_horizon` is the chance that the season passes without any.
        - `season_peak_passed`, `season_peak_date`, `season_peak_height`: the season's highest week, and the chance
          that it is behind us.
        - `season_total`: its count in all.
        - `last_season_peak_height`, `last_season_exceeded`: the last season's highest week, and the chance that this
          one's is higher.
        - `usual_peak_height`, `all_seasons_exceeded`: the median of up to ten earlier peaks, and the chance of
          passing them all.
        """
        season = self._view.prediction and self._view.prediction.season_course()
        return None if season is None else season.summary.table()

    def bands(self, of: str = "counts") -> pd.DataFrame:
        """Give the quantiles of a series for each day.

        Parameters
        ----------
        of : {"counts", "expected", "active", "rt"}, default "counts"
            The series. "counts" are the future reports, with their noise and their silent days, and "expected"
            is the curve beneath them. "active" is active cases or beds, and "rt" is the reproduction number.

        Returns
        -------
        pandas.DataFrame
            A row for each day, and a column for each of the forecast hubs' 23 levels from 0.01 to 0.99.

        Raises
        ------
        DataError
            If this result has no such series. The message lists those that it has.

        Examples
        --------
        >>> import epiturn as et
        >>> bands = et.forecast(et.example(), days=14, draws=200).bands()
        >>> bands.shape
        (14, 23)
        >>> interval = bands[[0.025, 0.975]]
        """
        quantiles = self._view.band(require_choice("of", of, self._view.source.band_names))
        days = self._view.calendar.index(self.days - len(quantiles), self.days)
        return pd.DataFrame(np.array(quantiles), index=days, columns=pd.Index(LEVELS, name="level"))

    @property
    def projections(self) -> pd.DataFrame:
        """Beside a forecast, each model's daily counts if its present trend holds. These are not forecasts.

        One is NaN where it cannot be fitted to the recent counts, and from the day on which it passes 100 times the
        most daily cases of the last four weeks, twice the higher of those and the top of the forecast's 95% band,
        1,000 times the total so far, or the population.
        """
        return pd.DataFrame(dict(self._view.project()), index=self._view.future)

    def plot(self, of: str = "expected", *, ax: Axes | None = None, log: bool = False) -> Axes:
        """Draw a fan chart.

        Parameters
        ----------
        of : {"expected", "counts", "active", "rt", "projections", "season"}, default "expected"
            One of the series of `bands`, the models' `projections` beside the forecast, or this season over the
            earlier ones. Weekly and monthly data are drawn by the week and the month.
        ax : matplotlib.axes.Axes, optional
            Where to draw; by default, on a new figure.
        log : bool, default False
            Whether the counts are on a logarithmic axis.

        Returns
        -------
        matplotlib.axes.Axes
            The axes that were drawn on.

        Examples
        --------
        >>> import epiturn as et
        >>> ax = et.forecast(et.example(), days=14, draws=200).plot(log=True)
        >>> ax.get_yscale()
        'log'
        """
        require_choice("of", of, [*self._view.source.band_names, "projections", "season"])
        return display.draw(self, of, ax, log=log)

    def __repr__(self) -> str:
        return display.describe(self)


# Regions share their weeks, and an index is slow to make.
@lru_cache(maxsize=8)
def _whole_periods(periods: Periods, days: int) -> tuple[Ints, pd.Index]:
    """The edges of those within so many days, and their labels."""
    edges = periods.within(0, days)
    return edges, periods.calendar.labels(edges[1:] - 1)
