"""Which function describes each kind of result's charts. Results come here through `epiturn.display`."""

from __future__ import annotations

from collections.abc import Callable
from typing import Any

from matplotlib.axes import Axes

from epiturn.forecasting.past_scores import Backtest
from epiturn.models.fit import Fit
from epiturn.nowcasting.result import Nowcast
from epiturn.output.charts.backtest import backtest_chart
from epiturn.output.charts.chart import Chart
from epiturn.output.charts.fit import fit_chart
from epiturn.output.charts.forecast import forecast_chart
from epiturn.output.charts.plot import plot
from epiturn.output.charts.reports import nowcast_chart, outbreak_chart
from epiturn.output.charts.tracking import tracking_chart
from epiturn.results.forecast import Forecast
from epiturn.series.outbreak import Outbreak
from epiturn.tracking.track import Tracking

_CHART_OF: dict[type, Callable[..., Chart]] = {
    Outbreak: outbreak_chart,
    Forecast: forecast_chart,
    Backtest: backtest_chart,
    Fit: fit_chart,
    Nowcast: nowcast_chart,
    Tracking: tracking_chart,
}


def draw(result: Any, of: str, ax: Axes | None, log: bool = False, **options: Any) -> Axes:
    chart_of = next(chart_of for kind, chart_of in _CHART_OF.items() if isinstance(result, kind))
    outbreak = result if isinstance(result, Outbreak) else result.outbreak
    return plot(chart_of(result, of, **options), ax, log, outbreak.region)
