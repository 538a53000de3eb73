"""The one result type: a forecast, or a model's projection."""

from __future__ import annotations

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from functools import lru_cache
from typing import TYPE_CHECKING, Literal, Protocol

import numpy as np
import pandas as pd

from epiturn import display
from epiturn.arrays import Floats
from epiturn.caching import cached_property
from epiturn.errors import require_choice
from epiturn.results.estimate import LEVELS
from epiturn.results.milestones import Answers, Load, tabulate
from epiturn.series.calendar import Calendar
from epiturn.series.measures import HELD_SCALES
from epiturn.series.outbreak import Outbreak
from epiturn.series.view import OutbreakView
from epiturn.views import view_of

if TYPE_CHECKING:
    from matplotlib.axes import Axes


@dataclass(frozen=True)
class Digest:
    """What is kept of the draws, which may be too many to store.

    Attributes
    ----------
    calendar
        Positions here count from its first day.
    answers
        Each milestone's value in each draw.
    bands
        For each series: the position of its first day, and a row of quantiles at `LEVELS` for each day.
    withheld
        The milestones that the data cannot support, each with the reason.
    """

    calendar: Calendar
    answers: Answers
    bands: Mapping[str, tuple[int, Floats]]
    withheld: dict[str, str]


@dataclass(frozen=True)
class Drivers:
    """What drove a forecast: each driver's part in the median change of the log, `weeks` after the last report.

    The drivers are "growth", and those of "cases", "season" and "neighbours" that the data had. The log is of
    1 plus the week's value in units of a small offset, and `start` is that log for the last week reported.
    """

    weeks: int
    changes: Mapping[str, float]
    start: float


class Draws(Protocol):
    """Where a result's numbers come from. Large ones are computed when asked for, not stored."""

    def paths(self) -> Floats:
        """Future reports: a row for each draw, a column for each day."""

    def digest(self) -> Digest:
        """The milestones and the bands."""

    def projections(self) -> Mapping[str, Floats]:
        """Each model's future daily counts if its present trend holds, by the model's name."""


class SeasonAnswers(Protocol):
    """Where the answers about a forecast's season come from."""

    def table(self) -> pd.DataFrame | None:
        """None if the series has no seasons."""


@dataclass(frozen=True, eq=False)
class ForecastView:
    """A forecast as epiturn's own modules see it.

    Attributes
    ----------
    source
        Where its numbers come from.
    load
        How cases turn into active cases or beds.
    calendar, days
        Position 0 is the first of the days forecast.
    explain
        Works out what drove it; None for a projection.
    threshold
        The weekly value whose passing was asked about, if any.
    seasons
        None for a projection.
    draw_weeks
        Gives the paths by draw and week, where that is quicker than adding up their days.
    read_digest
        Gives the source's digest, where that is quicker together with those of other regions.
    """

    source: Draws
    load: Load
    calendar: Calendar
    days: int
    explain: Callable[[], Drivers] | None = None
    threshold: float | None = None
    seasons: SeasonAnswers | None = None
    draw_weeks: Callable[[], Floats] | None = None
    read_digest: Callable[[], Digest] | None = None

    @classmethod
    def after(cls, series: OutbreakView, days: int, source: Draws, load: Load) -> ForecastView:
        """The view of a forecast for the `days` days that follow `series`."""
        return cls(source, load, series.calendar.shifted(series.days), days)

    @property
    def future(self) -> pd.Index:
        """The label of each day forecast."""
        return self.calendar.index(0, self.days)

    @cached_property
    def drivers(self) -> Drivers | None:
        return None if self.explain is None else self.explain()

    @cached_property
    def digest(self) -> Digest:
        return self.source.digest() if self.read_digest is None else self.read_digest()

    @staticmethod
    def by_week(paths: Floats, target: str, scale: str) -> Floats:
        """From rows of daily values to rows of their whole weeks, as `Forecast.weekly` describes."""
        weeks = paths.shape[1] // 7
        days = paths[:, : 7 * weeks].reshape(len(paths), weeks, 7)
        if target == "active":
            return days[..., -1]
        return np.asarray(days.mean(axis=2) if scale in HELD_SCALES else days.sum(axis=2))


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
        by_draw = self._view.source.paths()
        draws = pd.RangeIndex(self.draws, name="draw")
        return pd.DataFrame(by_draw.T, index=self._view.future, columns=draws, copy=False)

    @property
    def weekly(self) -> pd.DataFrame:
        """The paths by week: the total of a count or rate, the mean of a share or level, or active cases at its end.

        There is a row for each whole week forecast, labelled by its last day, and a column for each draw.
        """
        view = self._view
        if view.draw_weeks is None:
            weeks = view.by_week(view.source.paths(), self.target, view_of(self.outbreak).scale)
        else:
            weeks = view.draw_weeks()
        draws = pd.RangeIndex(self.draws, name="draw")
        return pd.DataFrame(weeks.T, index=_week_ends(view.calendar, view.days).view(), columns=draws, copy=False)

    @property
    def milestones(self) -> pd.DataFrame:
        """A row for each answer, with its median and 95% interval or its probability.

        The rows are those of the following that apply.

        - `rt_now`, `growing`: Rt, and the chance that it is above 1.
        - `peak_passed`, `peak_date`, `peak_height`: the highest point of the target's current wave, and the
          chance that it is behind us. A forecast's heights are those reached within the horizon.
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
        digest = self._view.digest
        return tabulate(digest.answers, digest.calendar, digest.withheld)

    @property
    def season(self) -> pd.DataFrame | None:
        """The answers about the present season, with the columns of `milestones`; None if the series has no seasons.

        The season is the one given to `forecast`, or else is found from the earlier years. These answers look to
        its end, however few `days` were forecast. A date is the last day of a week.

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
        return None if self._view.seasons is None else self._view.seasons.table()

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
        digest = self._view.digest
        require_choice("of", of, digest.bands)
        first, quantiles = digest.bands[of]
        days = digest.calendar.index(first, first + len(quantiles))
        return pd.DataFrame(np.array(quantiles), index=days, columns=pd.Index(LEVELS, name="level"))

    @property
    def projections(self) -> pd.DataFrame:
        """Beside a forecast, each model's daily counts if its present trend holds. These are not forecasts.

        One is NaN where it cannot be fitted to the recent counts, and from the day on which it passes 100 times the
        most daily cases of the last four weeks, twice the higher of those and the top of the forecast's 95% band,
        1,000 times the total so far, or the population.
        """
        by_model = dict(self._view.source.projections())
        return pd.DataFrame(by_model, index=self._view.future)

    def plot(self, of: str = "expected", *, ax: Axes | None = None, log: bool = False) -> Axes:
        """Draw a fan chart.

        Parameters
        ----------
        of : {"expected", "counts", "active", "rt", "projections", "season"}, default "expected"
            One of the series of `bands`, the models' `projections` beside the forecast, or this season over the
            earlier ones. Weekly data are drawn by the week.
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
        require_choice("of", of, [*self._view.digest.bands, "projections", "season"])
        return display.draw(self, of, ax, log=log)

    def __repr__(self) -> str:
        return display.describe(self)


# Regions share their weeks, and an index is slow to make.
@lru_cache(maxsize=8)
def _week_ends(calendar: Calendar, days: int) -> pd.Index:
    return calendar.index(0, days)[6::7]
