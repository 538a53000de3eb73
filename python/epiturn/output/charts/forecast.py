"""The charts of a forecast or a projection, in the data's own words."""

from __future__ import annotations

from collections.abc import Mapping

import numpy as np
import pandas as pd

from epiturn.arrays import Floats, Ints
from epiturn.briefing.standing import Standing
from epiturn.errors import DataError
from epiturn.estimate import is_missing, quantiles
from epiturn.output.charts import pens
from epiturn.output.charts.chart import FAN_LEVELS, HIGH, LOW, MEDIAN, Chart, Phrase
from epiturn.output.charts.reports import RECENT_DAYS, RECENT_PERIODS, add_reports, chart_in, positions, weekly_mean
from epiturn.output.phrases import about, capital, day, two_decimals
from epiturn.output.sentences.forecast import terms_of
from epiturn.output.sentences.season import has_peaked
from epiturn.results.forecast import Forecast
from epiturn.series.period import Period, Periods
from epiturn.targets.sample_paths import SamplePaths
from epiturn.units import WEEK
from epiturn.views import view_of

# Four months show the wave that a forecast continues, without earlier waves dwarfing it. Periods need longer.
_DAYS_SHOWN = 120
_PERIODS_SHOWN = 30
_PERIODS_COMPARED = 2
# A report draws a fan at least four weeks ahead, and further while it stays under this multiple of all else.
_LEAST_DAYS_AHEAD = 28
_FAN_ROOM = 2.5
# A projection is followed up to this multiple of the highest report, beyond which it would flatten the rest.
_RUNAWAY_ROOM = 4
# Rt is drawn once its interval has come under this, which the noise of a wave's first cases exceeds.
_HIGHEST_FIRST_RT = 5
# Further ahead, a path's Rt says little but that trends change.
_DAYS_OF_RT_IN_REPORT = 2 * WEEK


def forecast_chart(forecast: Forecast, of: str) -> Chart:
    """As `Forecast.plot` describes it."""
    charts = ForecastCharts(Standing(forecast), whole_horizon=True)
    if of in ("season", "rt", "projections"):
        return {"season": charts.season, "rt": charts.rt, "projections": charts.models}[of]()
    if of == "active" or forecast.target == "active":
        return charts.with_peak(charts.load(), "active_peak", factor=1)
    is_by_day = charts.series.period is Period.DAY or forecast.kind == "projection"
    return charts.with_peak(charts.by_day(of) if is_by_day else charts.by_period(), "peak", charts.terms.period_factor)


class ForecastCharts:
    """Without `whole_horizon`, a fan stops where it would flatten the past."""

    def __init__(self, standing: Standing, whole_horizon: bool = False) -> None:
        self.standing = standing
        self.whole_horizon = whole_horizon
        self.forecast = standing.forecast
        self.series = standing.series
        self.calendar = standing.series.calendar
        self.terms = terms_of(standing)
        self.today = self.series.days - 1
        self.is_projection = standing.prediction is None
        # With any nowcast's medians.
        self.completed = self.series if standing.prediction is None else standing.prediction.series
        future = "projected if the trend holds" if self.is_projection else "forecast"
        self.title = f"{capital(self.terms.the_title)}, so far and as {future}"

    def by_day(self, of: str = "expected") -> Chart:
        chart = self._daily_chart(self.title)
        first = self._first_day_shown()
        mean = weekly_mean(self.completed, self.terms.measure)[first:]
        days, fan = self._while_legible(chart, *self._bands(self.forecast, of), mean)
        self._add_fan(chart, days, self.terms.period_factor * fan, self.terms.about)
        add_reports(chart, self.series, self.terms, first)
        # A projection's own curve runs through the past, in place of the mean.
        if not self.is_projection:
            if of == "expected":
                # The forecast's curve takes over where the mean lacks its later days.
                mean[-1] = fan[MEDIAN, 0]
            joined = pd.Series(mean).interpolate(limit_area="inside")
            chart.line(pens.PAST, "7-day mean", np.arange(first, self.series.days), joined)
        return chart

    def by_period(self) -> Chart:
        chart = chart_in(self.terms, self.title, self.calendar, self.standing.period)
        chart.today = self.today
        past_ends, past = self._past_periods(_PERIODS_SHOWN)
        ends, fan = self._while_legible(chart, *self._periods_ahead(), past)
        self._add_fan(chart, ends, fan, self.terms.about)
        self._add_periods(chart, past_ends, past)
        prediction = self.standing.prediction
        if prediction is not None and prediction.question.threshold is not None:
            chart.rules.append((prediction.question.threshold, "Threshold"))
        return chart

    def season(self) -> Chart:
        season = self.standing.season
        if season is None:
            raise DataError("These data show no seasons to plot. Add earlier years, or give season= (--season).")
        chart = chart_in(self.terms, f"The {season.name} season over earlier ones", self.calendar, season.period)
        known = season.periods_known
        for number, earlier in reversed(list(enumerate(season.earlier))):
            is_named = number < len(pens.SEASONS) - 1 or len(season.earlier) <= len(pens.SEASONS)
            pen = pens.SEASONS[min(number, len(pens.SEASONS) - 1)]
            chart.line(pen, earlier.name if is_named else "Older seasons", season.ends, earlier.values)
        if not season.is_over:
            ahead = slice(max(known - 1, 0), None)
            self._add_fan(chart, season.ends[ahead], quantiles(season.values[ahead].T, FAN_LEVELS), self.terms.about)
            chart.today = int(season.ends[known - 1]) if known else None
            if not has_peaked(self.standing):
                chart.remark = (
                    f"The peak could come in any of several {season.period}s, so its expected height is above the line."
                )
        self._add_periods(chart, season.ends[:known], season.so_far, season.name)
        for earlier in season.earlier[: len(pens.SEASONS)]:
            chart.add_tips(earlier.name, season.ends, earlier.values, self.terms.exactly)
        if season.threshold is not None:
            chart.rules.append((season.threshold, "Epidemic threshold"))
        return chart

    def against_last_week(self, then: Standing) -> Chart | None:
        """None if the two forecasts have no period in common."""
        if then.paths is None:
            return None
        shift = self.calendar.origin - then.series.calendar.origin
        edges = self._periods.edges(-RECENT_PERIODS, _PERIODS_COMPARED)
        edges = edges[edges + shift <= then.series.days + then.forecast.days]
        edges = edges[max(int((edges + shift).searchsorted(then.paths.end)) - 1, 0) :]
        if len(edges) < 2:
            return None
        chart = chart_in(self.terms, "The last forecast and this one", self.calendar, self.standing.period)
        ends, earlier = edges[1:] - 1, quantiles(then.paths.totals(edges + shift).T, FAN_LEVELS)
        chart.band(pens.band_of(pens.numbered(0)), "Its 95% interval", ends, earlier[LOW], earlier[HIGH])
        chart.line(pens.numbered(0), "Last forecast", ends, earlier[MEDIAN])
        ahead, fan = self._periods_ahead(_PERIODS_COMPARED)
        chart.line(pens.FORECAST, "This forecast", ahead, fan[MEDIAN])
        self._add_periods(chart, *self._past_periods(RECENT_PERIODS // 2))
        chart.add_tips("This forecast", ahead[1:], fan[MEDIAN, 1:], self.terms.about)
        chart.add_interval_tips("Last forecast", ends, earlier, self.terms.about)
        return chart

    def load(self) -> Chart:
        load = view_of(self.forecast).load
        name = capital(self.terms.load_name(load))
        title = f"{name}, if the trend holds" if self.is_projection else name
        chart = Chart(title, f"{name} at any one time", self.calendar, values="counts", today=self.today)
        # Cases from before the analysis may still be active in it.
        active = load.active_after(self.completed.whole().counts("cases").daily)[self.series.earlier_days :]
        past_days = np.arange(self._first_day_shown(), len(active))
        days, fan = self._while_legible(chart, *self._bands(self.forecast, "active"), active[past_days])
        self._add_fan(chart, days, fan, about)
        chart.line(pens.PAST, "So far", past_days, active[past_days])
        chart.add_tips("So far", past_days, active[past_days], about)
        if load.capacity is not None:
            chart.rules.append((load.capacity, "Capacity"))
        return chart

    def rt(self) -> Chart:
        title = "Reproduction number, Rt"
        chart = Chart(title, "People whom each case infects", self.calendar, today=self.today)
        days, fan = self._bands(self.forecast, "rt")
        shown = slice(None if self.whole_horizon else _DAYS_OF_RT_IN_REPORT + 1)
        self._add_fan(chart, days[shown], fan[:, shown], two_decimals)
        chart.rules.append((1, ""))
        # A projection's own band runs through the past.
        if self.standing.prediction is None:
            return chart
        first = self._first_day_shown()
        curve = self.standing.prediction.rt(self.series.days - first)
        past = np.array([curve.quantile(level) for level in FAN_LEVELS])
        days = curve.first + np.arange(past.shape[1])
        is_shown = np.maximum.accumulate((past[HIGH] < _HIGHEST_FIRST_RT) & (days >= first))
        days, past = days[is_shown], past[:, is_shown]
        chart.band(pens.band_of(pens.PAST), "", days, past[LOW], past[HIGH])
        chart.line(pens.PAST, "So far", days, past[MEDIAN])
        chart.add_interval_tips("Rt", days, past, two_decimals)
        return chart

    def models(self) -> Chart:
        """Each projection is followed for as long as it stays within the forecast's interval."""
        if self.forecast.target == "active":
            chart, factor = self.load(), 1.0
        else:
            chart, factor = self._daily_chart("The models side by side"), self.terms.period_factor
            _, reports = add_reports(chart, self.series, self.terms, self.series.days - RECENT_DAYS)
            days, fan = self._while_legible(chart, *self._bands(self.forecast, "expected"), reports / factor)
            self._add_fan(chart, days, factor * fan, about)
        _, _, highest = chart.heights()
        days_drawn = int(max(mark.days.max(initial=0) for mark in chart.marks)) - self.today
        projections = factor * self.forecast.projections.head(days_drawn).dropna(axis=1, how="all")
        days = positions(projections.index, self.calendar)
        for number, (name, curve) in enumerate(projections.items()):
            chart.line(pens.numbered(number), capital(str(name)), days, curve.where(curve <= highest))
            chart.add_tips(capital(str(name)), days, curve, about)
        return chart

    def scenarios(self, projections: Mapping[str, Forecast]) -> Chart:
        """Each projection's median under its name. The first is the baseline."""
        chart = self._daily_chart("Projections")
        fitted = view_of(next(iter(projections.values())).outbreak)
        _, reports = add_reports(chart, self.series, self.terms, fitted.calendar.origin - self.calendar.origin)
        for number, (name, projection) in reversed(list(enumerate(projections.items()))):
            days, fan = self._bands(projection, "expected")
            fan = self.terms.period_factor * fan
            shown = np.where(fan <= _RUNAWAY_ROOM * reports.max(initial=0), fan, np.nan)
            pen = pens.FORECAST if number == 0 else pens.numbered(number - 1)
            chart.band(pens.band_of(pen), "", days, shown[LOW], shown[HIGH])
            chart.line(pen, name, days, shown[MEDIAN])
            chart.add_tips(name, days, fan[MEDIAN], about)
        return chart

    def with_peak(self, chart: Chart, peak: str, factor: float) -> Chart:
        """A dot at the median, on a bar over the 95% interval of dates as far as the chart reaches."""
        date = self.standing.milestones[f"{peak}_date"]
        height = self.standing.milestones[f"{peak}_height"]["median"]
        if is_missing(date["median"]) or is_missing(height):
            return chart
        days = np.concatenate([mark.days for mark in chart.marks])
        low, median = self.calendar.position(date["low"]), self.calendar.position(date["median"])
        high = days.max() if is_missing(date["high"]) else self.calendar.position(date["high"])
        if median >= days.min():
            chart.line(pens.ALERT, "", [max(low, days.min()), high], [factor * height] * 2)
            chart.dots(pens.dots_of(pens.ALERT), "Peak, 95% of dates", [median], [factor * height])
        return chart

    def _daily_chart(self, title: str) -> Chart:
        """Its curves have a point for each day, though their values are by the data's own period."""
        chart = chart_in(self.terms, title, self.calendar)
        chart.step, chart.today = 1, self.today
        return chart

    def _bands(self, forecast: Forecast, of: str) -> tuple[Ints, Floats]:
        bands = forecast.bands(of)
        return positions(bands.index, self.calendar), bands[FAN_LEVELS].to_numpy().T

    def _add_fan(self, chart: Chart, days: Ints, fan: Floats, phrase: Phrase) -> None:
        label = "Projection" if self.is_projection else "Forecast"
        chart.fan(label, days, fan)
        # Earlier days only join it to the past.
        is_ahead = days >= self.completed.counts(self.terms.measure).end
        chart.add_interval_tips(label, days[is_ahead], fan[:, is_ahead], phrase)

    def _add_periods(self, chart: Chart, ends: Ints, values: Floats, label: str | None = None) -> None:
        is_nowcast = self.standing.is_nowcast
        label = label or ("So far" if is_nowcast else "Reported")
        chart.line(pens.PAST, label, ends, values)
        chart.dots(pens.dots_of(pens.PAST), "", ends[-1:], values[-1:])
        chart.add_tips(label, ends, values, self.terms.about if is_nowcast else self.terms.exactly)

    @property
    def _paths(self) -> SamplePaths:
        if self.standing.paths is None:
            raise TypeError("A projection is drawn by the day.")
        return self.standing.paths

    @property
    def _periods(self) -> Periods:
        """Number 0 is the first after the last report."""
        return self._paths.summary_periods(self._paths.end)

    def _fan_of(self, edges: Ints) -> tuple[Ints, Floats]:
        return edges[1:] - 1, quantiles(self._paths.totals(edges).T, FAN_LEVELS)

    def _periods_ahead(self, most: int | None = None) -> tuple[Ints, Floats]:
        """The last one known, and the whole ones forecast."""
        count = self._periods.number(self.series.days + self.forecast.days)
        # The paths hold the whole of a week or month that has begun.
        count = max(count, self.series.period is not Period.DAY)
        return self._fan_of(self._periods.edges(-1, min(count, most or count)))

    def _past_periods(self, count: int) -> tuple[Ints, Floats]:
        """The ends and values of the latest whole ones, with the nowcast's medians."""
        first_whole = min(self._periods.number(-1) + 1, -1)
        ends, fan = self._fan_of(self._periods.edges(max(-count, first_whole), 0))
        return ends, fan[MEDIAN]

    def _while_legible(self, chart: Chart, days: Ints, fan: Floats, past: Floats) -> tuple[Ints, Floats]:
        """The chart says so if this leaves any out."""
        bulk = np.nan_to_num(np.append(past, fan[MEDIAN])).max()
        least_days = max(_LEAST_DAYS_AHEAD, 2 * self.series.period.days)
        is_too_wide = (fan[HIGH] > _FAN_ROOM * bulk) & (days >= self.series.days + least_days)
        if self.whole_horizon or not is_too_wide.any():
            return days, fan
        stop = int(np.argmax(is_too_wide))
        last = day(self.calendar.label(days[stop - 1]))
        chart.remark = f"Drawn to {last}. After that the 95% interval would dwarf the rest."
        return days[:stop], fan[:, :stop]

    def _first_day_shown(self) -> int:
        """A projection shows all that were fitted. The past takes two thirds of a plot, if the data reach back."""
        days = max(_DAYS_SHOWN, 2 * self.forecast.days * self.whole_horizon)
        first_case = int(np.argmax(self.series.reported("cases") > 0))
        first = max(0 if self.is_projection else self.series.days - days, first_case - 1, 0)
        return min(first, self.completed.counts(self.terms.measure).end - 1)
