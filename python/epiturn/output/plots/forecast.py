"""Fan charts of a forecast or a projection: of its counts, its active cases, or Rt."""

from __future__ import annotations

import numpy as np
import pandas as pd
from matplotlib.axes import Axes

from epiturn.briefing.standing import Standing
from epiturn.forecasting.paths import SamplePaths
from epiturn.output.phrases import capital
from epiturn.output.plots import style
from epiturn.output.plots.outbreak import draw_reports
from epiturn.output.plots.rt import draw_rt
from epiturn.output.plots.season import plot_season
from epiturn.output.sentences.forecast import terms_of
from epiturn.results.estimate import is_missing
from epiturn.results.forecast import Forecast
from epiturn.views import view_of

# Four months show the wave that a forecast continues, without earlier waves dwarfing it.
_LEAST_HISTORY_DAYS = 120
# The past takes at least two thirds of the width, where the data reach back so far.
_HISTORY_PER_DAY_AHEAD = 2
# A few empty days show that the first case is the first.
_DAYS_BEFORE_FIRST_CASE = 3

# The Rt axis always has room above 1, and cuts off the past where only the noise of a wave's first cases reaches.
_LOWEST_RT_TOP = 1.5
_HIGHEST_RT_TOP = 5


def plot_forecast(forecast: Forecast, of: str, ax: Axes | None, log: bool) -> Axes:
    if of == "season":
        return plot_season(forecast, ax, log)
    chart = _FanChart(forecast, style.axes(ax), log)
    if of == "rt":
        return chart.of_rt()
    if of == "active" or forecast.target == "active":
        return chart.of_load(with_projections=of == "projections")
    if of == "projections":
        return chart.of_counts("expected", with_projections=True)
    return chart.of_counts(of, with_projections=False)


class _FanChart:
    """One forecast on one axes. Each `of_` method draws a whole chart, from the steps that follow them."""

    def __init__(self, forecast: Forecast, ax: Axes, log: bool) -> None:
        self.forecast = forecast
        self.ax = ax
        self.log = log
        self.view = view_of(forecast)
        self.series = view_of(forecast.outbreak)
        self.terms = terms_of(Standing(forecast))
        self.is_projection = forecast.kind == "projection"
        self.history_days = self._history_days()
        self.first_day = self.series.calendar.label(self.series.days - self.history_days)

    def of_counts(self, of: str, with_projections: bool) -> Axes:
        measure = self.terms.measure
        factor = self.terms.period_factor
        # The reports to come are in the data's own period already, and the curve beneath them is by the day.
        is_daily_curve = of == "expected" or self.is_projection
        bands = self.forecast.bands(of) * (factor if is_daily_curve else 1)
        # A projection's own curve runs through the past, in place of the mean.
        highest = draw_reports(self.ax, self.forecast.outbreak, measure, self.history_days, mean=not self.is_projection)
        self._draw_future(bands, "peak", with_projections, factor)
        self._set_height(bands, highest)
        subject = self.terms.title if self.terms.disease else self.terms.new.removeprefix("the ")
        label = capital(self.terms.new + self.terms.a_period) if self.terms.is_count else self.terms.axis()
        return self._finish(subject, ylabel=label)

    def of_load(self, with_projections: bool) -> Axes:
        load = self.view.load
        bands = self.forecast.bands("active")
        highest = self._draw_past_load()
        self._draw_future(bands, "active_peak", with_projections)
        if load.capacity is not None:
            self.ax.axhline(load.capacity, color=style.ORANGE, linestyle="--", linewidth=1.5, label="Capacity")
            highest = max(highest, load.capacity)
        self._set_height(bands, highest)
        return self._finish(self.terms.load_name(load), ylabel=capital(self.terms.load_name(load)))

    def of_rt(self) -> Axes:
        bands = self.forecast.bands("rt")
        # A projection's own band runs through the past.
        if isinstance(self.view.source, SamplePaths):
            draw_rt(self.ax, self.view.source.past_rt(self.history_days), "So far")
        style.mark_threshold(self.ax)
        self._draw_fan(bands)
        _, top = self.ax.get_ylim()
        ahead = bands[0.975].iloc[-self.forecast.days :].max()
        self.ax.set_ylim(0, np.fmax(np.clip(top, _LOWEST_RT_TOP, _HIGHEST_RT_TOP), ahead))
        title = style.titled(self.series.region, "Rt")
        return style.finish(self.ax, title, "Rt", dated=self.series.calendar.dated, log=self.log, counts=False)

    # The past

    def _history_days(self) -> int:
        """How many past days are shown. A projection shows all that were fitted."""
        days = self.series.days
        if not self.is_projection:
            wanted = max(_LEAST_HISTORY_DAYS, _HISTORY_PER_DAY_AHEAD * self.forecast.days)
            days = min(days, wanted)
        first_case = int(np.argmax(self.series.reported("cases") > 0))
        return min(days, self.series.days - first_case + _DAYS_BEFORE_FIRST_CASE)

    def _draw_past_load(self) -> float:
        """Returns its highest point."""
        # Cases from before the analysis may still be active in it.
        whole = self.series.whole()
        cases = whole.counts("cases").daily
        (active,) = self.view.load.active(before=np.zeros(0), cases=cases[np.newaxis])
        first_shown = max(whole.days - self.history_days, self.series.earlier_days)
        shown = pd.Series(active, whole.calendar.index(0, len(cases))).iloc[first_shown:]
        self.ax.plot(shown.index.to_numpy(), shown, color=style.INK, linewidth=1.3, label="So far")
        return float(shown.max()) if len(shown) else 0.0

    # The future

    def _draw_fan(self, bands: pd.DataFrame) -> None:
        style.fan(self.ax, bands, "Projection" if self.is_projection else "Forecast")

    def _draw_future(self, bands: pd.DataFrame, peak: str, with_projections: bool, factor: int = 1) -> None:
        """The fan, the last day of data, and either the models' projections or the milestone `peak`.

        `factor` turns those from a day's values into the period of the bands.
        """
        self._draw_fan(bands)
        (today,) = style.coordinates([self.series.end])
        self.ax.axvline(today, color=style.GREY, linewidth=0.8, linestyle=":")
        if with_projections:
            self._draw_projections(factor)
        else:
            self._mark_peak(peak, factor)

    def _draw_projections(self, factor: int) -> None:
        projections = factor * self.forecast.projections.dropna(axis=1, how="all")
        days = projections.index.to_numpy()
        for (model, curve), (colour, dashes) in zip(projections.items(), style.PENS, strict=False):
            self.ax.plot(days, curve, color=colour, linestyle=dashes, linewidth=1.5, label=f"{model}, if trend holds")

    def _mark_peak(self, peak: str, factor: int) -> None:
        """A diamond at the median, on a bar over the 95% interval of dates as far as the chart reaches."""
        milestones = self.forecast.milestones
        date = milestones.loc[f"{peak}_date"].to_dict()
        if is_missing(date["median"]) or date["median"] < self.first_day:
            return
        if Standing(self.forecast).is_peak_unclear:
            return
        height = factor * milestones.loc[f"{peak}_height"].to_dict()["median"]
        earliest = max(date["low"], self.first_day)
        latest = self.view.future[-1] if is_missing(date["high"]) else date["high"]
        self.ax.plot(style.coordinates([earliest, latest]), [height, height], color=style.RED, linewidth=1)
        median = style.coordinates([date["median"]])
        self.ax.plot(median, [height], "D", color=style.RED, markersize=6, label="Peak, 95% of dates")

    # The frame

    def _set_height(self, bands: pd.DataFrame, must_show: float) -> None:
        tail = bands[0.975].max()
        least = 1 if self.series.scale == "count" else np.finfo(float).eps
        bulk = np.nanmax([must_show, tail if self.log else bands[0.75].max(), least])
        style.fit_height(self.ax, bulk, np.fmax(tail, bulk))

    def _finish(self, subject: str, ylabel: str) -> Axes:
        kind = "projection (if the trend holds)" if self.is_projection else "forecast"
        title = style.titled(self.series.region, f"{subject}, {kind}")
        return style.finish(self.ax, title, ylabel, dated=self.series.calendar.dated, log=self.log)
