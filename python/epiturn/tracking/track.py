"""`track` and its result: where an outbreak stands, read off straight lines (Huang, Qiao, Wang and Tung 2020)."""

from __future__ import annotations

from dataclasses import dataclass
from typing import TYPE_CHECKING

import pandas as pd

from epiturn import display
from epiturn.distributions import Delay
from epiturn.errors import require_choice, require_seed
from epiturn.estimate import Estimate
from epiturn.nowcasting.series import STEADY_DRAWS, complete
from epiturn.reproduction.curve import rt_curve
from epiturn.reproduction.prior import DEFAULT_GENERATION_TIME
from epiturn.series.calendar import Label
from epiturn.series.outbreak import Outbreak, checked_view
from epiturn.targets.load import DEFAULT_STAY
from epiturn.tracking.analysis.order import analyse
from epiturn.tracking.hindcast import hindcast
from epiturn.tracking.late_reports import add_nowcast_uncertainty
from epiturn.tracking.settings import Settings
from epiturn.tracking.view import TrackingView
from epiturn.tracking.waves import mixed_waves_note

if TYPE_CHECKING:
    from matplotlib.axes import Axes

PLOTS = ("ratio", "derivatives", "correlations", "hindcast", "rt")

# Fewer reports than this are refused. With a few more, each estimate says for itself that it has too few.
_LEAST_REPORTS = 3


@dataclass(frozen=True, eq=False, repr=False)
class Tracking:
    """Estimates from straight lines, each with its interval or the reason why it is withheld.

    Get one from `track`, not by calling this class. It cannot be changed, it pickles, and it prints in words.
    `tracking[name]` gives any row of `table` as an `Estimate`.

    Parameters
    ----------
    outbreak : Outbreak
        The data that were tracked.
    method : {"recoveries", "cases only"}
        Whether the turning point is from the line through log(new cases / removals), or from the peak of new
        cases and an assumed time to recover.
    start : pandas.Timestamp or int
        The first day of the lines.
    smooth : int
        The number of days that the counts were averaged over.
    notes : tuple of str
        What the reader should know in using it.
    _view : TrackingView
        Internal; `track` supplies it.

    Examples
    --------
    >>> import epiturn as et
    >>> tracking = et.track(et.example())
    >>> tracking.method
    'recoveries'
    >>> peak = tracking["cases_peak"]
    >>> peak.low < peak.value < peak.high
    True
    """

    outbreak: Outbreak
    method: str
    start: Label
    smooth: int
    notes: tuple[str, ...]
    _view: TrackingView

    def __epiturn_view__(self) -> TrackingView:
        return self._view

    def __getitem__(self, name: str) -> Estimate:
        require_choice("The estimate", name, self._view.estimates)
        return self._view.estimates[name]

    @property
    def turning_point(self) -> Estimate:
        """When active cases peak."""
        return self["turning_point"]

    @property
    def table(self) -> pd.DataFrame:
        """A row for each estimate: its `value`, its 95% interval from `low` to `high`, and a `note`.

        An unbounded end is None. So is a withheld value, and the note says why. Removals are recoveries plus
        deaths, and widths, lags and times are in days. Where the curve itself rules out a line's peak, the peak is
        given as seen, or withheld, and its note says so.

        - `turning_point`, `active_peak_height`: when active cases peak, and how high.
        - `log_ratio_slope`: the daily slope of the line through log(new cases / removals).
        - `growth_rate`, `doubling_time`, `e_folding_time`: how fast active cases grow now.
        - `rt`: the reproduction number on the last day, as `epiturn.rt` gives it.
        - `rt_paper`, `r0`: the paper's `1 + growth rate * width` now, and over the ten days after the 100th case.
          It takes the wave's width for the generation time, and so is far from `rt` in a wide wave.
        - `gaussian_peak`, `gaussian_width`: active cases as a bell curve, from the line through their growth rate.
        - `cases_peak`, `removed_peak`, `deaths_peak`, and a `_width` for each: when that daily curve peaks, and
          its standard deviation as a bell curve.
        - `turning_point_paper`, `cases_peak_paper`, `deaths_peak_paper`: those peaks from the lines alone, unchecked.
        - `cases_peak_height`, `deaths_peak_height`: the daily count at the peak.
        - `recovery_time`: from the peak of cases to the peak of removals.
        - `removed_lag`, `recovered_lag`, `deaths_lag`: the lag at which that curve is most like new cases.
        - `total_cases`, `total_deaths`, `fatality_ratio`, `cases_per_million`, `deaths_per_million`: by the end,
          if the wave falls as it rose.
        - `end`, `all_clear`: three widths after the peak of cases, and two incubation periods after that.
        - `farr_ratio`, `brownlee_r0`: the ratio of successive ratios of weekly totals, and the first such ratio.
        - `herd_immunity`, `share_infected`: the share to vaccinate, and the share reported as cases so far.
        """
        estimates = self._view.estimates
        rows = [(estimate.value, estimate.low, estimate.high, estimate.note) for estimate in estimates.values()]
        index = pd.Index(list(estimates), name="answer")
        return pd.DataFrame(rows, index=index, columns=["value", "low", "high", "note"], dtype=object)

    def hindcast(self) -> pd.DataFrame:
        """Estimate the turning point as it would have been on each earlier day.

        Each estimate starts its lines on the same day and sees no later data. Together they show whether the
        answer has settled. A long series is thinned to at most 120 days, and each takes at most 400 replicates.

        Returns
        -------
        pandas.DataFrame
            A row for each last day of data, with the columns of `table`.

        Examples
        --------
        >>> import epiturn as et
        >>> outbreak = et.example()
        >>> past = et.track(outbreak, draws=100).hindcast()
        >>> list(past.columns)
        ['value', 'low', 'high', 'note']
        >>> past.index[-1] == outbreak.end
        True
        """
        return hindcast(self._view)

    def plot(self, of: str | None = None, *, ax: Axes | None = None) -> Axes:
        """Plot the lines or the curves that the estimates are read off.

        Parameters
        ----------
        of : {"ratio", "derivatives", "correlations", "hindcast", "rt"}, optional
            "ratio" is log(new cases / removals) with its line, band and crossing. "derivatives" is the daily
            growth of cases, removals and deaths with their lines. "correlations" is their correlation with new
            cases by lag. "hindcast" is the table of `hindcast`. "rt" is the curve of `epiturn.rt`. The default is
            "ratio" if recoveries were used, and otherwise "derivatives".
        ax : matplotlib.axes.Axes, optional
            Where to draw; by default, on a new figure.

        Returns
        -------
        matplotlib.axes.Axes
            The axes that were drawn on.

        Examples
        --------
        >>> import epiturn as et
        >>> ax = et.track(et.example()).plot("ratio")
        >>> ax.get_ylabel()
        'log(new cases / removals)'
        """
        default = "ratio" if self.method == "recoveries" else "derivatives"
        chosen = require_choice("of", of or default, PLOTS)
        return display.draw(self, chosen, ax)

    def __repr__(self) -> str:
        return display.describe(self)


def track(
    outbreak: Outbreak,
    *,
    smooth: int | None = None,
    recovery_days: float = DEFAULT_STAY,
    use_recoveries: bool = True,
    incubation_days: float = 14.0,
    efficacy: float = 1.0,
    draws: int = 1000,
    seed: int = 0,
    threads: int | None = None,
    nowcast: bool = True,
    generation_time: Delay = DEFAULT_GENERATION_TIME,
) -> Tracking:
    """Estimate the turning point, and much else, from straight lines.

    The growth rate of a bell-shaped wave falls along a straight line, which crosses zero at the peak. Each
    estimate has an interval from a block bootstrap of its line's residuals. Real waves fall more slowly than they
    rise, so the totals and the end come out too low and too early.

    Parameters
    ----------
    outbreak : Outbreak
        The data. The lines cover its current wave, or all of its days if `Outbreak.between` gave it a start.
    smooth : int, optional
        The number of days to average over, from 1 to 60. The default is 3, or 7 where there is a weekday pattern
        or there are gaps in reporting.
    recovery_days : float, default 20
        How long a case stays active, where recoveries are not used.
    use_recoveries : bool, default True
        Whether to use reported recoveries, if they are sound.
    incubation_days : float, default 14
        The incubation period. The all-clear comes two of these after the end.
    efficacy : float, default 1
        The efficacy of a vaccine, from 0.01 to 1, for herd immunity.
    draws : int, default 1000
        The number of bootstrap replicates, from 40 to a million.
    seed : int, default 0
        The same seed gives the same intervals, on any number of threads.
    threads : int, optional
        The most threads to use; by default, one for each core.
    nowcast : bool, default True
        Whether to allow for late reports. The estimates then rest on the nowcast and carry its uncertainty.
        Without earlier versions or a delay, rows flagged as incomplete are set aside.
    generation_time : Gamma, distribution, sequence of float or float, default Gamma(mean=5.5, sd=2.5)
        The days from one infection to those that it causes, for `rt`. The default suits COVID-19 in 2020.

    Returns
    -------
    Tracking
        The estimates. One that the data cannot support is withheld, with the reason.

    Raises
    ------
    DataError
        If there are fewer than three usable reports of cases, all are zero, or a setting is out of range.

    References
    ----------
    Huang, Qiao, Wang and Tung (2020), "Herd immunity vs suppressed equilibrium in COVID-19 pandemic: different
    goals require different models for tracking".

    Examples
    --------
    >>> import epiturn as et
    >>> outbreak = et.example()
    >>> et.track(outbreak).turning_point.value > outbreak.end
    True
    >>> et.track(outbreak, use_recoveries=False, recovery_days=14).method
    'cases only'
    """
    checked_view(outbreak).require_count_scale("Tracking")
    completed = complete(checked_view(outbreak), nowcast, draws=STEADY_DRAWS, seed=require_seed(seed))
    series = completed.series
    cases = series.require_counts("cases", _LEAST_REPORTS, "Tracking")
    settings = Settings.checked(
        cases,
        smooth=smooth,
        recovery_days=recovery_days,
        use_recoveries=use_recoveries,
        incubation_days=incubation_days,
        efficacy=efficacy,
        draws=draws,
        seed=seed,
        threads=threads,
        generation_time=generation_time,
    )
    rt = rt_curve(completed, settings.generation_time, last_days=1)
    given_start = series.earlier_days if series.start_given else None
    analysis = analyse(series, settings, given_start, float(rt.growing[-1]))
    if completed.recent:
        add_nowcast_uncertainty(analysis, completed)

    notes = list(completed.notes)
    if series.start_given:
        notes += mixed_waves_note(series)
    problem = analysis.curves.problem
    if problem:
        notes.append(f"{problem} Falling back on cases alone, each taken to stay active for {recovery_days:g} days.")
    view = TrackingView(
        series=analysis.series,
        completed=completed,
        settings=settings,
        start=analysis.start,
        estimates=analysis.sheet.estimates() | {"rt": rt.estimate_now()},
        chance_of_growth=analysis.chance_of_growth,
        lines=analysis.lines,
        correlations=analysis.correlations,
    )
    return Tracking(
        outbreak=completed.days_of(outbreak),
        method="cases only" if problem else "recoveries",
        start=analysis.series.calendar.label(analysis.start),
        smooth=settings.smooth,
        notes=tuple(notes),
        _view=view,
    )
