"""The report's charts, each drawn from a forecast in the data's own words."""

from __future__ import annotations

from collections.abc import Callable, Mapping

import numpy as np
import pandas as pd

from epiturn.arrays import Floats, Ints
from epiturn.briefing.standing import Standing
from epiturn.forecasting.past_scores import Backtest
from epiturn.forecasting.paths import SamplePaths
from epiturn.forecasting.season import weeks_ending
from epiturn.forecasting.season_outlook import SeasonOutlook
from epiturn.nowcasting.grid import rhythm_of
from epiturn.output.phrases import about, capital, day, two_decimals
from epiturn.output.report.chart import Chart
from epiturn.output.sentences.forecast import terms_of
from epiturn.output.sentences.season import has_peaked
from epiturn.results.estimate import censored_quantiles
from epiturn.results.forecast import Forecast
from epiturn.series.view import OutbreakView
from epiturn.units import WEEK
from epiturn.views import view_of

# A fan's rows.
_LEVELS = [0.025, 0.25, 0.5, 0.75, 0.975]
_LOW, _LOWER_QUARTILE, _MEDIAN, _UPPER_QUARTILE, _HIGH = range(len(_LEVELS))

# Four months show the wave that a forecast continues, without earlier waves dwarfing it. Weekly points need longer.
_DAYS_SHOWN = 120
_WEEKS_SHOWN = 30
# A close look at the latest reports.
_RECENT_DAYS = 35
_RECENT_WEEKS = 10
_WEEKS_COMPARED = 2
# A fan is drawn at least four weeks ahead, and further while it stays under this multiple of the past and its median.
_LEAST_DAYS_AHEAD = 28
_FAN_ROOM = 2.5
# The latest earlier seasons each have a style and a place in the tips. Older ones share the last style.
_SEASON_STYLES = ("last-season", "season-before", "older-season")
# The style sheet has this many colours and dashes for projections, which makes twenty pairs.
_COLOURS = 5
_DASHES = 4
# A projection is followed up to this multiple of the highest report, beyond which it would flatten the rest.
_RUNAWAY_ROOM = 4
# Rt is drawn once its interval has come under this, which the noise of a wave's first cases exceeds.
_HIGHEST_FIRST_RT = 5


class Figures:
    """The charts of one forecast."""

    def __init__(self, standing: Standing) -> None:
        if standing.drawn is None or standing.latest is None:
            raise TypeError("A report is of a forecast, not of a projection.")
        self.standing = standing
        self.drawn = standing.drawn
        self.forecast = standing.forecast
        self.series = standing.series
        self.terms = terms_of(standing)
        # The last day of the latest week.
        self.last = self.series.calendar.position(standing.latest.end)

    def season(self, season: SeasonOutlook) -> Chart:
        terms = self.terms
        chart = self._chart(f"The {season.name} season over earlier ones", WEEK)
        known = season.weeks_known
        for number, earlier in reversed(list(enumerate(season.earlier))):
            is_named = number < len(_SEASON_STYLES) - 1 or len(season.earlier) <= len(_SEASON_STYLES)
            style = _SEASON_STYLES[min(number, len(_SEASON_STYLES) - 1)]
            chart.line(style, earlier.name if is_named else "Older seasons", season.ends, earlier.weeks)
        if not season.is_over:
            ahead = slice(max(known - 1, 0), None)
            _fan(chart, season.ends[ahead], _quantiles(season.weeks[:, ahead]), terms.about, tips_from=min(known, 1))
            chart.today = int(season.ends[known - 1]) if known else None
            if not has_peaked(self.standing):
                chart.remark = "The peak could come in any of several weeks, so its expected height is above the line."
        _tips(chart, season.name, season.ends[:known], season.so_far, self._settled)
        for earlier in season.earlier[: len(_SEASON_STYLES)]:
            _tips(chart, earlier.name, season.ends, earlier.weeks, terms.exactly)
        chart.line("reported", season.name, season.ends[:known], season.so_far)
        chart.dots("latest", "", season.ends[:known][-1:], season.so_far[-1:])
        if season.threshold is not None:
            chart.rule(season.threshold, "Epidemic threshold")
        return chart

    def course(self, by_week: bool) -> Chart:
        """The last months and the forecast."""
        title = f"{capital(self.terms.the_title)}, so far and as forecast"
        if by_week:
            chart = self._chart(title, WEEK)
            past_ends, past = self._past_weeks(_WEEKS_SHOWN)
            ends = self._ends_ahead(self.drawn.days_drawn // WEEK)
            ends, quantiles = self._while_legible(chart, ends, _quantiles(weeks_ending(self.drawn, ends)), past)
            _fan(chart, ends, quantiles, self.terms.about, tips_from=1)
            self._draw_weeks(chart, past_ends, past)
            threshold = view_of(self.forecast).threshold
            if threshold is not None:
                chart.rule(threshold, "Threshold")
        else:
            chart = self._chart(title, 1)
            first = self._first_day_shown()
            mean = _weekly_mean(self.drawn.series)[first:]
            days, quantiles = self._while_legible(chart, *_bands(self.forecast, "expected", self.series), mean)
            _fan(chart, days, quantiles, self.terms.about, tips_from=1)
            _daily_reports(chart, self.series, first, self.terms.exactly)
            # The forecast's curve takes over where the mean lacks its later days.
            mean[-1] = quantiles[_MEDIAN, 0]
            joined = pd.Series(mean).interpolate(limit_area="inside")
            chart.line("reported", "7-day mean", np.arange(first, self.series.days), joined)
        chart.today = self.series.days - 1
        return chart

    def nowcast(self) -> Chart | None:
        recent = self.drawn.recent
        if recent is None:
            return None
        values = self.series.published(self.standing.measure)
        days = np.flatnonzero(~np.isnan(values))
        step = max(round(rhythm_of(days)), 1)
        days = days[-(_RECENT_DAYS if step == 1 else _RECENT_WEEKS) :]
        is_shown = recent.days >= days[0]
        open_days = recent.days[is_shown]
        final = _quantiles(recent.paths[:, is_shown])

        chart = self._chart("The latest reports, completed", step)
        chart.bars("to-come", "", open_days, final[_MEDIAN])
        chart.bars("so-far", "Reported so far", days, values[days])
        chart.whiskers("nowcast", "95% interval", open_days, final[_LOW], final[_HIGH])
        chart.dots("nowcast", "Nowcast", open_days, final[_MEDIAN])
        _tips(chart, "Reported so far", days, values[days], self.terms.exactly)
        _interval_tips(chart, "Nowcast", open_days, final, self.terms.about)
        return chart

    def against_last_week(self, then: Standing) -> Chart | None:
        """None if the two forecasts have no week in common."""
        if then.drawn is None or then.latest is None:
            return None
        ends = self.last + WEEK * np.arange(-_RECENT_WEEKS, _WEEKS_COMPARED + 1)
        last_known = then.series.calendar.position(then.latest.end)
        ends = ends[(ends >= last_known) & (ends < then.series.days + then.forecast.days)]
        if not len(ends):
            return None
        chart = self._chart("The last forecast and this one", WEEK)
        earlier = _quantiles(weeks_ending(then.drawn, ends))
        chart.band("earlier", "Its 95% interval", ends, earlier[_LOW], earlier[_HIGH])
        chart.line("earlier", "Last forecast", ends, earlier[_MEDIAN])
        ahead = self._ends_ahead(_WEEKS_COMPARED)
        medians = _quantiles(weeks_ending(self.drawn, ahead))[_MEDIAN]
        chart.line("forecast", "This forecast", ahead, medians)
        self._draw_weeks(chart, *self._past_weeks(_RECENT_WEEKS // 2))
        _tips(chart, "This forecast", ahead[1:], medians[1:], self.terms.about)
        _interval_tips(chart, "Last forecast", ends, earlier, self.terms.about)
        return chart

    def load(self) -> Chart:
        load = view_of(self.forecast).load
        name = capital(self.terms.load_name(load))
        chart = Chart(name, "At any one time", self.series.calendar, 1, whole=True, today=self.series.days - 1)
        # Cases from before the analysis may still be active in it.
        cases = self.drawn.series.whole().counts("cases").daily
        (active,) = load.active(before=np.zeros(0), cases=cases[np.newaxis])
        past_days = np.arange(self._first_day_shown(), self.drawn.curve.end)
        past = active[past_days + self.series.earlier_days]
        days, quantiles = self._while_legible(chart, *_bands(self.forecast, "active", self.series), past)
        _fan(chart, days, quantiles, about, tips_from=1)
        chart.line("reported", "So far", [*past_days, days[0]], [*past, quantiles[_MEDIAN, 0]])
        _tips(chart, "So far", past_days, past, about)
        if load.capacity is not None:
            chart.rule(load.capacity, "Capacity")
        return chart

    def rt(self) -> Chart | None:
        view = view_of(self.forecast)
        if "rt" not in view.digest.bands or not isinstance(view.source, SamplePaths):
            return None
        unit = "How many people each case infects. Above 1, the outbreak grows"
        chart = Chart("Reproduction number, Rt", unit, self.series.calendar, 1, today=self.series.days - 1)
        days, quantiles = _bands(self.forecast, "rt", self.series)
        # Further ahead, a path's Rt says little but that trends change.
        _fan(chart, days[: 2 * WEEK + 1], quantiles[:, : 2 * WEEK + 1], two_decimals, tips_from=1)
        past = view.source.past_rt(self.series.days - self._first_day_shown())
        past = past[(past[0.975] < _HIGHEST_FIRST_RT).cummax()]
        days = _positions(past.index, self.series)
        quantiles = past.reindex(columns=_LEVELS).to_numpy(float).T
        chart.band("past", "", days, quantiles[_LOW], quantiles[_HIGH])
        chart.line("reported", "So far", days, quantiles[_MEDIAN])
        _interval_tips(chart, "Rt", days, quantiles, two_decimals)
        chart.rule(1, "")
        return chart

    def models(self) -> Chart:
        """For daily counts. Each projection is followed for as long as it stays within the forecast's interval."""
        chart = self._chart("The models side by side", 1)
        first = max(self.series.days - _RECENT_DAYS, 0)
        highest = _daily_reports(chart, self.series, first, self.terms.exactly)
        days, quantiles = self._while_legible(
            chart, *_bands(self.forecast, "expected", self.series), np.array([highest])
        )
        chart.band("outer", "95% interval", days, quantiles[_LOW], quantiles[_HIGH])
        chart.line("forecast", "Forecast", days, quantiles[_MEDIAN])
        _tips(chart, "Forecast", days[1:], quantiles[_MEDIAN, 1:], about)
        room = max(highest, quantiles[_HIGH].max())
        projections = self.forecast.projections.head(len(days) - 1).dropna(axis=1, how="all")
        for number, (name, curve) in enumerate(projections.items()):
            ahead = _positions(curve.index, self.series)
            chart.line(_pen(number), capital(str(name)), ahead, curve.where(curve <= room))
            _tips(chart, capital(str(name)), ahead, curve.to_numpy(), about)
        chart.today = self.series.days - 1
        return chart

    def scenarios(self, projections: Mapping[str, Forecast]) -> Chart:
        """Each projection's median under its name. The first is the baseline."""
        terms = self.terms
        factor = terms.period_factor
        chart = Chart("Projections", terms.axis(), self.series.calendar, 1, whole=True, today=self.series.days - 1)
        fitted = view_of(next(iter(projections.values())).outbreak)
        first = fitted.calendar.origin - self.series.calendar.origin
        highest = _daily_reports(chart, self.series, first, terms.about, factor)
        for number, (name, projection) in reversed(list(enumerate(projections.items()))):
            days, quantiles = _bands(projection, "expected", self.series)
            quantiles = factor * quantiles
            shown = np.where(quantiles <= _RUNAWAY_ROOM * highest, quantiles, np.nan)
            style = "forecast" if number == 0 else _pen(number - 1)
            chart.band(style, "", days, shown[_LOW], shown[_HIGH])
            chart.line(style, name, days, shown[_MEDIAN])
            _tips(chart, name, days, quantiles[_MEDIAN], about)
        return chart

    def track_record(self, backtest: Backtest) -> Chart | None:
        """Of the forecasts for one week ahead."""
        is_next_week = backtest.quantiles.index.get_level_values("weeks_ahead") == 1
        if not is_next_week.any():
            return None
        scores = backtest.scores[is_next_week]
        ends = _positions(scores.index.get_level_values("origin"), self.series) + WEEK
        quantiles = backtest.quantiles[is_next_week][_LEVELS].to_numpy().T
        observed = scores["observed"].to_numpy()
        is_held = scores["cover95"].to_numpy()
        chart = self._chart("Past forecasts for a week ahead", WEEK)
        chart.whiskers("outer", "95% interval", ends, quantiles[_LOW], quantiles[_HIGH])
        chart.whiskers("inner", "50% interval", ends, quantiles[_LOWER_QUARTILE], quantiles[_UPPER_QUARTILE])
        if not is_held.all():
            chart.dots("missed", "Outside the interval", ends[~is_held], observed[~is_held])
        chart.dots("outcome", "Reported", ends[is_held], observed[is_held])
        _tips(chart, "Reported", ends, observed, self.terms.exactly)
        _interval_tips(chart, "Forecast", ends, quantiles, self.terms.about)
        return chart

    def _chart(self, title: str, step: int) -> Chart:
        return Chart(title, self.terms.axis(by_week=step > 1), self.series.calendar, step, whole=self.terms.is_count)

    def _settled(self, value: float) -> str:
        """A past week, which a nowcast may have completed."""
        return self.terms.about(value) if self.standing.is_nowcast else self.terms.exactly(value)

    def _ends_ahead(self, weeks: int) -> Ints:
        """The last week known, and up to so many whole weeks forecast."""
        weeks_forecast = (self.series.days + self.forecast.days - 1 - self.last) // WEEK
        return self.last + WEEK * np.arange(min(weeks, weeks_forecast) + 1)

    def _past_weeks(self, weeks: int) -> tuple[Ints, Floats]:
        """The ends and values of the latest whole weeks, with the nowcast's medians."""
        ends = self.last - WEEK * np.arange(weeks)[::-1]
        ends = ends[ends >= min(WEEK - 1, self.last)]
        return ends, _quantiles(weeks_ending(self.drawn, ends))[_MEDIAN]

    def _draw_weeks(self, chart: Chart, ends: Ints, values: Floats) -> None:
        label = "So far" if self.standing.is_nowcast else "Reported"
        chart.line("reported", label, ends, values)
        chart.dots("latest", "", ends[-1:], values[-1:])
        _tips(chart, label, ends, values, self._settled)

    def _while_legible(self, chart: Chart, days: Ints, quantiles: Floats, past: Floats) -> tuple[Ints, Floats]:
        """A fan up to where its far end would flatten the past. The chart says so if that leaves any out."""
        bulk = np.nan_to_num(np.append(past, quantiles[_MEDIAN])).max()
        is_too_wide = (quantiles[_HIGH] > _FAN_ROOM * bulk) & (days >= self.series.days + _LEAST_DAYS_AHEAD)
        if not is_too_wide.any():
            return days, quantiles
        stop = int(np.argmax(is_too_wide))
        last = day(self.series.calendar.label(days[stop - 1]))
        chart.remark = f"Drawn to {last}. After that the 95% interval would dwarf the rest."
        return days[:stop], quantiles[:, :stop]

    def _first_day_shown(self) -> int:
        first_case = int(np.argmax(self.series.reported("cases") > 0))
        return min(max(self.series.days - _DAYS_SHOWN, first_case - 1, 0), self.drawn.curve.end - 1)


def _pen(number: int) -> str:
    return f"pen-{number % _COLOURS} dash-{number % _DASHES}"


def _quantiles(draws: Floats) -> Floats:
    """Of each column, at the levels of a fan. They are draws themselves, as in the sentences."""
    return censored_quantiles(draws, np.array(_LEVELS))


def _positions(labels: pd.Index, series: OutbreakView) -> Ints:
    days = labels.to_numpy().astype("datetime64[D]") if series.calendar.dated else labels.to_numpy()
    return np.asarray(days.astype(np.int64) - series.calendar.origin)


def _bands(forecast: Forecast, of: str, series: OutbreakView) -> tuple[Ints, Floats]:
    bands = forecast.bands(of)
    return _positions(bands.index, series), bands[_LEVELS].to_numpy().T


def _weekly_mean(series: OutbreakView) -> Floats:
    """Centred on each day."""
    daily = pd.Series(series.counts("cases").on_days(series.days))
    return np.array(daily.rolling(WEEK, center=True).mean())


def _daily_reports(
    chart: Chart, series: OutbreakView, first: int, phrase: Callable[[float], str], factor: int = 1
) -> float:
    """A dot for each usable report from position `first` on, by the day times `factor`. Returns the highest."""
    reports = series.counts("cases")
    reports = reports.where(reports.stop > first)
    values = factor * reports.per_day
    chart.dots("report", "Reported", reports.stop - 1, values)
    _tips(chart, "Reported", reports.stop - 1, values, phrase)
    return float(values.max(initial=0))


def _fan(chart: Chart, days: Ints, quantiles: Floats, phrase: Callable[[float], str], tips_from: int) -> None:
    """Its first `tips_from` days only join it to the past."""
    chart.band("outer", "95% interval", days, quantiles[_LOW], quantiles[_HIGH])
    chart.band("inner", "50% interval", days, quantiles[_LOWER_QUARTILE], quantiles[_UPPER_QUARTILE])
    chart.line("forecast", "Forecast", days, quantiles[_MEDIAN])
    _interval_tips(chart, "Forecast", days[tips_from:], quantiles[:, tips_from:], phrase)


def _tips(chart: Chart, name: str, days: Ints, values: Floats, phrase: Callable[[float], str]) -> None:
    for position, value in zip(days.tolist(), values.tolist(), strict=True):
        if np.isfinite(value):
            chart.tip(position, name, phrase(value))


def _interval_tips(chart: Chart, name: str, days: Ints, quantiles: Floats, phrase: Callable[[float], str]) -> None:
    for position, column in zip(days.tolist(), quantiles.T, strict=True):
        if np.isfinite(column[[_LOW, _MEDIAN, _HIGH]]).all():
            chart.tip(position, name, phrase(column[_MEDIAN]))
            chart.tip(position, "95% interval", f"{phrase(column[_LOW])} to {phrase(column[_HIGH])}")
