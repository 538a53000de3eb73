"""A forecast's or a projection's answers in plain words."""

from __future__ import annotations

from collections.abc import Callable
from functools import partial
from typing import Any

import pandas as pd

from epiturn.forecasting.paths import SamplePaths
from epiturn.forecasting.peaks import NO_WAVE
from epiturn.output.phrases import UNKNOWN, about, about_total, chance, day, load_name, two_decimals, with_interval
from epiturn.output.sentences.drivers import driver_sentences
from epiturn.output.sentences.season import season_sentences
from epiturn.output.weekly import sparse_week_sentences
from epiturn.results.estimate import is_missing
from epiturn.results.forecast import Forecast
from epiturn.results.milestones import DEFAULT_STAY, NO_PEAK, Load
from epiturn.views import view_of

# The words for a chance of growth below each limit. Only the outer twentieths are stated without a hedge.
_TRENDS = (
    (0.05, "is shrinking"),
    (0.3, "is probably shrinking"),
    (0.7, "could be growing or shrinking"),
    (0.95, "is probably growing"),
    (float("inf"), "is growing"),
)
# With this share of draws past the horizon, the upper end of a 95% interval is past it too.
_UPPER_TAIL = 0.025


def forecast_sentences(forecast: Forecast) -> list[str]:
    """Whether it is growing and why, then the peaks, the capacity, the season, the totals and the end."""
    answers = _Answers(forecast)
    if answers.has_no_peak:
        return [answers.growth(), "No peak can be projected, so neither can a total or an end."]
    return [
        answers.growth(),
        *driver_sentences(forecast),
        *answers.peaks(),
        *answers.capacity(),
        *season_sentences(forecast),
        *answers.totals(),
        *sparse_week_sentences(forecast),
        *answers.end(),
    ]


def load_assumption(load: Load) -> str:
    """What the numbers of active cases or beds rest on."""
    who = "every case is active" if load.admitted == 1 else f"{load.admitted * 100:.3g}% of cases take a bed"
    mean_stay = DEFAULT_STAY if load.stay is None else load.weights().sum() / load.admitted
    stays_vary = hasattr(load.stay, "cdf")
    how_long = f"{mean_stay:.0f} days"
    if stays_vary:
        how_long = f"{round(mean_stay, 1):g} days on average"
    return f"{load_name(load).capitalize()} assume that {who} for {how_long}."


def counted_measure(forecast: Forecast) -> str:
    """What its daily counts are of. A forecast of active cases counts cases."""
    if forecast.outbreak.scale != "count":
        return f"the {forecast.outbreak.scale}"
    return "deaths" if forecast.target == "deaths" else "cases"


def total_phrase(forecast: Forecast, measure: str | None = None) -> Callable[[float], str]:
    """How to write its total, so that rounding never takes it below what has been reported."""
    if forecast.outbreak.scale != "count":
        return about
    series = view_of(forecast.outbreak)
    measure = measure or counted_measure(forecast)
    # A projection can give deaths from a fatality ratio alone.
    return partial(about_total, so_far=series.total(measure)) if measure in series.measures else about


class _Answers:
    """The sentences about each milestone. One that the forecast does not have gets none."""

    def __init__(self, forecast: Forecast) -> None:
        view = view_of(forecast)
        self.milestones = {str(name): row for name, row in forecast.milestones.iterrows()}
        self.measure = counted_measure(forecast)
        self.scale = forecast.outbreak.scale
        self.load = view.load
        self.today = forecast.outbreak.end
        self.horizon = day(view.future[-1])
        self.withheld = view.digest.withheld
        self.has_no_wave = self.withheld.get("peak_date") == NO_WAVE
        has_rt_of_cases = isinstance(view.source, SamplePaths) and view.source.rt_measure == "cases"
        self.deaths_follow_cases = forecast.target == "deaths" and has_rt_of_cases
        self.total_phrase = partial(total_phrase, forecast)

    @property
    def has_no_peak(self) -> bool:
        return bool(self.milestones["peak_date"]["note"] == NO_PEAK)

    def growth(self) -> str:
        probability = self.milestones["growing"]["probability"]
        if is_missing(probability):
            return "There are too few recent cases to tell whether the outbreak is growing."
        trend = next(words for limit, words in _TRENDS if probability < limit)
        rt = _median_and_interval(self.milestones["rt_now"], two_decimals)
        subject = "Going by its cases, the outbreak" if self.deaths_follow_cases else "The outbreak"
        return f"{subject} {trend}: the chance of growth is {chance(probability)}, and Rt is {rt}."

    def peaks(self) -> list[str]:
        if self.has_no_wave:
            return [f"There are too few {self.measure} to make a wave, so there is no peak or end to give."]
        passed = chance(self.milestones["peak_passed"]["probability"])
        wave = "this wave of deaths" if self.deaths_follow_cases else "this wave"
        sentences = [f"The chance that the peak of {wave} has passed is {passed}."]
        if "peak_passed" in self.withheld:
            sentences = [f"The chance that the peak has passed is withheld: {self.withheld['peak_passed']}."]
        if self.scale == "count":
            sentences.append(self._peak("peak", subject=f"new {self.measure}", unit=" a day"))
        elif self.scale == "rate":
            # The milestone is a day's, but rates are known by the week.
            sentences.append(self._peak("peak", subject="rates", unit=" a week", factor=7))
        else:
            sentences.append(self._peak("peak", subject=f"{self.scale}s", unit=""))
        if "active_peak_date" in self.milestones:
            sentences.append(self._peak("active_peak", subject=load_name(self.load), unit=""))
        return sentences

    def capacity(self) -> list[str]:
        if "capacity_exceeded" not in self.milestones:
            return []
        capacity = f"the capacity of {self.load.capacity:,.0f}"
        date = self.milestones["capacity_date"]
        if date["high"] == self.today:
            return [f"{load_name(self.load).capitalize()} are already above {capacity}."]
        exceeded = chance(self.milestones["capacity_exceeded"]["probability"])
        words = f"The chance of exceeding {capacity} by {self.horizon} is {exceeded}."
        if not is_missing(date["median"]):
            words += f" It is as likely as not by {day(date['median'])}."
        if not is_missing(date["low"]):
            words += f" It could happen as soon as {day(date['low'])}."
        return [words]

    def totals(self) -> list[str]:
        measure_of = {"total": self.measure}
        if self.measure != "deaths":
            measure_of["deaths"] = "deaths"
        if "total" in self.withheld:
            return [f"The total is withheld: {self.withheld['total']}."]
        sentences = []
        for name, measure in measure_of.items():
            total = self.milestones.get(name)
            if total is not None and not is_missing(total["median"]):
                phrase = self.total_phrase(measure)
                sentences.append(f"By {self.horizon}, {measure} will total {_median_and_interval(total, phrase)}.")
        return sentences

    def end(self) -> list[str]:
        if "end_date" not in self.milestones or self.has_no_wave:
            return []
        if "end_date" in self.withheld:
            return [f"The end is withheld: {self.withheld['end_date']}."]
        date = self.milestones["end_date"]
        definition = f"under one {self.measure.removesuffix('s')} in two days"
        subject = "the wave of deaths" if self.deaths_follow_cases else "it"
        if is_missing(date["median"]):
            over = chance(1 - date["beyond_horizon"])
            return [f"The chance that {subject} is over by {self.horizon} ({definition}) is {over}."]
        if date["median"] <= self.today and is_missing(date["high"]):
            return [
                f"{subject.capitalize()} was over ({definition}) on {day(date['median'])}, unless it returns. "
                f"The chance that it is back above that level on {self.horizon} is {chance(date['beyond_horizon'])}."
            ]
        verb = "was" if date["median"] <= self.today else "will be"
        return [f"{subject.capitalize()} {verb} over ({definition}) on {self._when(date)}."]

    def _peak(self, name: str, subject: str, unit: str, factor: int = 1) -> str:
        if f"{name}_date" in self.withheld:
            return f"The peak of {subject} is withheld: {self.withheld[f'{name}_date']}."
        date = self.milestones[f"{name}_date"]
        may_be_later = f"The chance that it comes after {self.horizon} is {chance(date['beyond_horizon'])}."
        if is_missing(date["median"]):
            return f"The peak of {subject} is not in sight. {may_be_later}"
        is_past = date["median"] <= self.today
        verb = "peaked on" if is_past else "are expected to peak on"
        height = _height(self.milestones[f"{name}_height"], lambda height: about(factor * height), is_past)
        words = f"{subject.capitalize()} {verb} {self._when(date)}, at {height}{unit}."
        if date["beyond_horizon"] >= _UPPER_TAIL:
            words += f" {may_be_later}"
        return words

    def _when(self, date: pd.Series) -> str:
        return _median_and_interval(date, day, open_end=f"after {self.horizon}")


def _height(milestone: pd.Series, phrase: Callable[[Any], str], is_past: bool) -> str:
    """A peak that stands unless a higher one is still to come has no lower end worth saying."""
    if is_past and is_missing(milestone["high"]) and phrase(milestone["low"]) == phrase(milestone["median"]):
        return phrase(milestone["median"])
    return _median_and_interval(milestone, phrase)


def _median_and_interval(milestone: pd.Series, phrase: Callable[[Any], str], open_end: str = UNKNOWN) -> str:
    return with_interval(milestone["median"], milestone["low"], milestone["high"], phrase, open_end)
