"""What a forecaster is given, and what it gives back."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Protocol

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from epiturn.arrays import Floats
from epiturn.caching import cached_property
from epiturn.errors import DataError
from epiturn.forecasters.panel_view import PanelView


@dataclass(frozen=True, eq=False, repr=False)
class Panel:
    """The series that a `Forecaster` continues: one measure of one or more regions, on the same periods.

    `forecast` makes it. The values are repaired, and those that are still incomplete are the nowcast's medians.

    Parameters
    ----------
    _view : PanelView
        Internal; `forecast` supplies it.

    Examples
    --------
    >>> import epiturn as et
    >>> class Looking:
    ...     def predict(self, panel, horizon, draws, seed):
    ...         print(panel.period, horizon, panel.table.index[-1].date())
    ...         return {name: et.Samples([[0] * draws] * horizon) for name in panel.regions}
    >>> backtest = et.backtest(et.example(), weeks=1, origins=1, forecaster=Looking())
    day 7 2030-02-...
    """

    _view: PanelView

    def __epiturn_view__(self) -> PanelView:
        return self._view

    @property
    def regions(self) -> tuple[str, ...]:
        """The names of the regions to forecast. A series without a name has the empty one."""
        return self._view.wanted

    @property
    def period(self) -> str:
        """What a row of the table is of: "day", "week" or "month"."""
        return str(self._view.periods.period)

    @property
    def disease(self) -> str | None:
        """The disease that the user named, if any."""
        return self._view.disease

    @cached_property
    def table(self) -> pd.DataFrame:
        """A row for each period, labelled by its last day, and a column for each region; NaN without a report.

        It has the other regions of the file too, which may inform the forecast.
        """
        return self._view.table()

    def __repr__(self) -> str:
        return f"Panel({self._view.measure} by {self.period}, {len(self.regions)} to forecast)"


class Samples:
    """One region's sample paths, which start with the period after the last row of the `Panel`'s table.

    Parameters
    ----------
    values : array-like
        A row for each period and a column for each draw, in the table's units. Fractions of counts are rounded
        without bias, and a value below zero is taken as zero.

    Raises
    ------
    DataError
        If the values are no table of finite numbers.

    Examples
    --------
    >>> import epiturn as et
    >>> et.Samples([[10, 12, 9], [11, 15, 7]])
    Samples(2 periods, 3 draws)
    """

    def __init__(self, values: ArrayLike) -> None:
        try:
            table = np.array(values, dtype=float)
        except (TypeError, ValueError) as error:
            raise DataError(f"Samples must be a table of numbers: {error}") from error
        if table.ndim != 2:
            raise DataError(f"Samples need a row for each period and a column for each draw, not shape {table.shape}.")
        if not np.isfinite(table).all():
            raise DataError("Samples must be finite. The panel's table has NaN where a period had no report.")
        self._values: Floats = np.maximum(table, 0)

    @property
    def values(self) -> Floats:
        """A row for each period and a column for each draw."""
        return self._values

    def __repr__(self) -> str:
        periods, draws = self.values.shape
        return f"Samples({periods} periods, {draws} draws)"


class Forecaster(Protocol):
    """Anything with this one method can be passed as `forecaster=`. It need not inherit from this class.

    Examples
    --------
    >>> import epiturn as et
    >>> import numpy as np
    >>> class LikeLately:
    ...     def predict(self, panel, horizon, draws, seed):
    ...         generator = np.random.default_rng(seed)
    ...         lately = {name: panel.table[name].dropna().tail(7) for name in panel.regions}
    ...         return {name: et.Samples(generator.choice(past, (horizon, draws))) for name, past in lately.items()}
    >>> et.forecast(et.example(), days=14, draws=200, forecaster=LikeLately()).weekly.shape
    (2, 200)
    """

    def predict(self, panel: Panel, horizon: int, draws: int, seed: int) -> Mapping[str, Samples]:
        """Draw sample paths of the periods after the panel's last.

        It is called once for each measure, and a backtest calls it from several threads.

        Parameters
        ----------
        panel : Panel
            The series so far.
        horizon : int
            How many periods to draw.
        draws : int
            How many paths to draw. Those with the same number in different regions are added up as one future.
        seed : int
            The same seed must give the same paths.

        Returns
        -------
        mapping of str to Samples
            The paths of each of `panel.regions`.

        Examples
        --------
        >>> import epiturn as et
        >>> class Nothing:
        ...     def predict(self, panel, horizon, draws, seed):
        ...         return {name: et.Samples([[0] * draws] * horizon) for name in panel.regions}
        >>> print(et.forecast(et.example(), forecaster=Nothing()).paths.max().max())
        0.0
        """
