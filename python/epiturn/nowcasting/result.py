"""`Nowcast`: a nowcast as users see it."""

from __future__ import annotations

from dataclasses import dataclass
from typing import TYPE_CHECKING

import numpy as np
import pandas as pd

from epiturn import display
from epiturn.errors import require_choice
from epiturn.nowcasting.draws import NowcastDraws
from epiturn.nowcasting.grid import share_later_than
from epiturn.series.calendar import show
from epiturn.series.outbreak import Outbreak
from epiturn.views import view_of

if TYPE_CHECKING:
    from matplotlib.axes import Axes

PLOTS = ("values", "delay")
# Below this completeness, a date's nowcast owes more to the dates before it than to its own reports.
LITTLE_KNOWN = 0.1
# With fewer releases than this, the intervals rest more on the model than on its past errors.
_FEW_RELEASES = 8
# A longest delay that leaves out more than this share of the reports can make a level series seem to fall.
_MOST_SHARE_LEFT_OUT = 0.1


@dataclass(frozen=True, eq=False)
class NowcastView:
    """A nowcast as epiturn's own modules see it. `recent` is empty if every date has settled."""

    outbreak: Outbreak
    measure: str
    recent: NowcastDraws
    seed: int
    max_delay: int | None


@dataclass(frozen=True, eq=False, repr=False)
class Nowcast:
    """What will be known in the end for the recent dates. Make one with `nowcast`.

    Parameters
    ----------
    _view : NowcastView
        Internal.

    Examples
    --------
    >>> import epiturn as et
    >>> reports = et.example().reported[["cases"]]
    >>> outbreak = et.read(reports, cumulative=False, reporting_delay=[0.5, 0.3, 0.2])
    >>> et.nowcast(outbreak).summary["completeness"].round(2).tolist()
    [0.8, 0.5]
    """

    _view: NowcastView

    def __epiturn_view__(self) -> NowcastView:
        return self._view

    @property
    def outbreak(self) -> Outbreak:
        """The data as they stand."""
        return self._view.outbreak

    @property
    def measure(self) -> str:
        """What was nowcast: "cases", "deaths" or "recovered"."""
        return self._view.measure

    @property
    def paths(self) -> pd.DataFrame:
        """The final values: a row for each recent date (each report, if weekly), and a column for each draw."""
        paths = self._view.recent.paths
        return pd.DataFrame(paths.T.copy(), self._dates, pd.RangeIndex(len(paths), name="draw"))

    @property
    def summary(self) -> pd.DataFrame:
        """For each recent date: `reported` so far, the final value's `median`, `low` and `high`, and `completeness`.

        The interval is the 95% one. Completeness is the share of the final value that is expected to be known by
        now; it is over 1 where values tend to be revised down.
        """
        recent = self._view.recent
        low, high = recent.ends
        columns = {
            "reported": recent.known,
            "median": recent.median,
            "low": low,
            "high": high,
            "completeness": recent.completeness,
        }
        return pd.DataFrame(columns, self._dates)

    @property
    def delay(self) -> pd.Series:
        """The delay's distribution: the share of a final value that is known after so many days, as delays now run.

        The last of its days is the longest delay, after which a date counts as settled.
        """
        recent = self._view.recent
        return pd.Series(recent.reported_by.copy(), pd.Index(recent.delays, name="days"), name="reported_by")

    @property
    def notes(self) -> tuple[str, ...]:
        """What to know before relying on this nowcast."""
        series = view_of(self.outbreak)
        recent = self._view.recent
        notes = self._notes_on_max_delay()
        if len(recent.days) == 0:
            return ("Every date is older than the longest delay, so nothing is left to nowcast.", *notes)
        if series.given_delay is not None:
            doubt = "and to its uncertainty" if series.given_delay.uncertainty else "which is taken as certain"
            notes.append(f"The intervals are only as good as the delay that was given, {doubt}.")
        elif len(series.archives[self.measure].releases) < _FEW_RELEASES:
            releases = len(series.archives[self.measure].releases)
            notes.append(f"There are only {releases} releases to learn from, so the intervals are hardly tested.")
        well_known = np.flatnonzero(recent.completeness >= LITTLE_KNOWN)
        first_guessed = int(well_known[-1]) + 1 if len(well_known) else 0
        if first_guessed < len(recent.days):
            day = show(series.calendar.label(recent.days[first_guessed]))
            notes.append(
                f"From {day} on, under {LITTLE_KNOWN:.0%} is known, so the values mostly follow the earlier trend."
            )
        return tuple(notes)

    def plot(self, of: str = "values", *, ax: Axes | None = None, log: bool = False) -> Axes:
        """Draw the nowcast over what has been reported, or the delay.

        Parameters
        ----------
        of : {"values", "delay"}, default "values"
            Which chart.
        ax : matplotlib.axes.Axes, optional
            Where to draw. By default, a new figure.
        log : bool, default False
            Whether the values' axis is logarithmic.

        Returns
        -------
        matplotlib.axes.Axes
            The axes drawn on.

        Examples
        --------
        >>> import epiturn as et
        >>> reports = et.example().reported[["cases"]]
        >>> outbreak = et.read(reports, cumulative=False, reporting_delay=et.Gamma(mean=3, sd=2))
        >>> et.nowcast(outbreak).plot().get_ylabel()
        'Cases a day'
        """
        return display.draw(self, require_choice("of", of, PLOTS), ax, log=log)

    def __repr__(self) -> str:
        return display.describe(self)

    def _notes_on_max_delay(self) -> list[str]:
        series = view_of(self.outbreak)
        max_delay = self._view.max_delay
        if max_delay is None:
            return []
        if series.given_delay is None:
            left_out = share_later_than(series.archives[self.measure], max_delay)
        else:
            left_out = 1 - series.given_delay.reported_by[: max_delay + 1][-1]
        if left_out <= _MOST_SHARE_LEFT_OUT:
            return []
        return [
            f"{left_out:.0%} of the reports come later than max_delay (--max-delay). Older dates have those and "
            "recent ones do not, which looks like a decline. Choose a longer one, or leave it out."
        ]

    @property
    def _dates(self) -> pd.Index:
        return view_of(self.outbreak).calendar.labels(self._view.recent.days)
