"""A forecast's or a projection's milestones in plain words: the wave's peak, beds, a threshold, totals and the end."""

from __future__ import annotations

from collections.abc import Callable, Mapping
from functools import partial
from typing import Any

from epiturn.briefing.standing import Standing, median_of
from epiturn.estimate import is_missing
from epiturn.notes import Reason
from epiturn.output.by_period import shown_periods
from epiturn.output.phrases import about, about_total, capital, chance, day, of_draws, of_row
from epiturn.output.sentences.answers import Answer
from epiturn.output.terms import Terms
from epiturn.series.period import Period
from epiturn.series.view import OutbreakView
from epiturn.targets.load import DEFAULT_STAY, Load
from epiturn.units import YEAR
from epiturn.views import view_of

# With this share of draws past the horizon, the upper end of a 95% interval is past it too.
_UPPER_TAIL = 0.025
# With less chance than this, a peak is not stated as a fact.
_PEAK_PASSED = 0.7
# After a year, nobody needs telling that an epidemic will not end within weeks, unless it may.
_DAYS_OF_A_YOUNG_OUTBREAK = YEAR
_NOTABLE_CHANCE_OF_END = 0.05


def load_assumption(load: Load, terms: Terms) -> str:
    """What the numbers of active cases or beds rest on."""
    if load.admitted != 1:
        who = f"{load.admitted * 100:.3g}% of {terms.noun} take a bed"
    elif terms.load_name(load) == "active cases":
        who = "every case is active"
    else:
        who = "every patient stays"
    mean_stay = DEFAULT_STAY if load.stay is None else load.weights.sum() / load.admitted
    stays_vary = hasattr(load.stay, "cdf")
    how_long = f"{mean_stay:.0f} days"
    if stays_vary:
        how_long = f"{round(mean_stay, 1):g} days on average"
    return f"{capital(terms.load_name(load))} assume that {who} for {how_long}."


def total_phrase(series: OutbreakView, measure: str) -> Callable[[float], str]:
    """How to write a total, so that rounding never takes it below what has been reported."""
    # A projection can give deaths from a fatality ratio alone.
    return partial(about_total, so_far=series.total(measure)) if measure in series.measures else about


class MilestoneWords:
    """The answers about each milestone. One that the forecast does not have, or that does not apply, gets none."""

    def __init__(self, standing: Standing, terms: Terms) -> None:
        view = view_of(standing.forecast)
        self.standing = standing
        self.terms = terms
        self.milestones = standing.milestones
        self.load = view.load
        self.today = standing.series.end
        self.horizon = day(view.future[-1])
        self.last_period = day(standing.last_period_end)
        self.withheld = standing.withheld
        self.has_no_wave = self.withheld.get("peak_date") is Reason.NO_WAVE
        self.is_long_silent = self.withheld.get("peak_date") is Reason.LONG_SILENCE
        self.has_wave = not (self.has_no_wave or self.is_long_silent)

    @property
    def has_no_peak(self) -> bool:
        return self.withheld.get("peak_date") is Reason.NO_PEAK

    @property
    def is_over(self) -> bool:
        end: Any = self.milestones.get("end_date", {}).get("median")
        return not is_missing(end) and end <= self.today

    def peak(self) -> Answer:
        """That of the current wave."""
        terms = self.terms
        if self.has_no_wave:
            too_low = f"There are too few {terms.noun}" if terms.is_count else f"{capital(terms.the)} is too low"
            return Answer("Peak", "No wave", f"{too_low} to make a wave, so there is no peak or end to give.")
        if self.is_long_silent:
            return Answer("Peak", "Withheld", f"The peak and the end are withheld: {Reason.LONG_SILENCE}.")
        wave = "this wave of deaths" if self.standing.follows_cases else "this wave"
        probability = self.milestones["peak_passed"]["probability"]
        passed = f"The chance that the peak of {wave} has passed is {chance(probability)}."
        if "peak_passed" in self.withheld:
            passed = f"The chance that the peak has passed is withheld: {self.withheld['peak_passed']}."
        words = self._peak(
            "peak",
            terms.new,
            terms.are,
            lambda height: terms.about(terms.period_factor * height),
            f"{terms.denominator}{terms.per(terms.period)}",
        )
        date = self.milestones["peak_date"]["median"]
        if is_missing(date):
            return Answer("Peak", "Withheld" if "peak_date" in self.withheld else "Not in sight", f"{words} {passed}")
        if date > self.today and self.standing.chance_of_growth is not None and self.standing.direction == 0:
            words = f"With no clear trend there may be no wave, and the peak is only the highest point. {words}"
        return Answer("Peak" if date <= self.today else "Expected peak", capital(day(date)), f"{words} {passed}")

    def load_peak(self) -> list[str]:
        is_between_seasons = self.standing.season is not None and self.standing.season.is_over
        date: Any = self.milestones.get("active_peak_date", {}).get("median")
        is_history = (self.is_over or is_between_seasons) and not is_missing(date) and date <= self.today
        if not self.standing.concerns_load or not self.has_wave or is_history:
            return []
        return [self._peak("active_peak", self.terms.load_name(self.load), "are", about, unit="")]

    def capacity(self) -> list[Answer]:
        if "capacity_exceeded" not in self.milestones:
            return []
        capacity = f"the capacity of {self.load.capacity:,.0f}"
        date = self.milestones["capacity_date"]
        if date["high"] == self.today:
            words = f"{capital(self.terms.load_name(self.load))} are already above {capacity}."
            return [Answer("Capacity", "Exceeded", words)]
        exceeded = chance(self.milestones["capacity_exceeded"]["probability"])
        words = f"The chance of exceeding {capacity} by {self.horizon} is {exceeded}."
        if not is_missing(date["median"]):
            words += f" It is as likely as not by {day(date['median'])}."
        if not is_missing(date["low"]):
            words += f" It could happen as soon as {day(date['low'])}."
        return [Answer("Chance of exceeding capacity", capital(exceeded), words)]

    def threshold(self) -> list[Answer]:
        if "threshold_exceeded" not in self.milestones or self.standing.prediction is None:
            return []
        period = self.standing.period
        level = f"{self.standing.prediction.question.threshold:,.10g}{self.terms.sign}"
        if reason := self.withheld.get("threshold_exceeded"):
            words = f"The chance that a {period} exceeds {level} is withheld: {reason}."
            return [Answer(f"Chance of exceeding {level}", "Withheld", words)]
        exceeded = chance(self.milestones["threshold_exceeded"]["probability"])
        words = f"The chance that a {period} up to {self.last_period} exceeds {level} is {exceeded}."
        median = self.milestones["threshold_date"]["median"]
        if not is_missing(median):
            words += f" It is as likely as not by the {period} to {day(median)}."
        return [Answer(f"Chance of exceeding {level}", capital(exceeded), words)]

    def next_period(self) -> list[Answer]:
        periods = shown_periods(self.standing)
        if periods.empty or self.standing.forecast.target == "active":
            return []
        draws = periods.iloc[0].to_numpy()
        terms = self.terms
        when = f"{self.standing.period} to {day(periods.index[0])}"
        amount = of_draws(draws, terms.about)
        words = f"In the {when}, {terms.the} should be {amount}{terms.denominator}."
        if terms.is_count:
            words = f"The {when} should have {amount} {terms.noun}."
        return [Answer(f"Forecast for the {when}", terms.about(median_of(draws)), words)]

    def totals(self) -> list[Answer]:
        """Since the data began. For years of routine counts that means nothing, so theirs is of the days ahead."""
        if "total" not in self.milestones:
            return []
        if "total" in self.withheld:
            return [Answer("Total", "Withheld", f"The total is withheld: {self.withheld['total']}.")]
        whole = self.standing.series.whole()
        if self.standing.is_routine and whole.days > _DAYS_OF_A_YOUNG_OUTBREAK:
            return self._total_ahead()
        since = f" since {day(whole.start)}" if self.standing.is_routine else ""
        measure_of = {"total": self.terms.measure}
        if self.terms.measure != "deaths":
            measure_of["deaths"] = "deaths"
        answers = []
        for name, measure in measure_of.items():
            total = self.milestones.get(name)
            if total is not None and not is_missing(total["median"]):
                phrase = total_phrase(self.standing.series, measure)
                noun = self.terms.subject.noun(measure, "count")
                words = f"By {self.horizon}, {noun}{since} will total {of_row(total, phrase)}."
                answers.append(Answer(f"Total {noun} by {self.horizon}", phrase(total["median"]), words))
        return answers

    def end(self) -> list[str]:
        if "end_date" not in self.milestones or not self.has_wave or self.standing.is_routine:
            return []
        if "end_date" in self.withheld:
            return [f"The end is withheld: {self.withheld['end_date']}."]
        date = self.milestones["end_date"]
        definition = f"under one {self.terms.noun.removesuffix('s')} in two days"
        subject = "the wave of deaths" if self.standing.follows_cases else "it"
        if is_missing(date["median"]):
            over = 1 - date["beyond_horizon"]
            if over < _NOTABLE_CHANCE_OF_END and self.standing.series.days > _DAYS_OF_A_YOUNG_OUTBREAK:
                return []
            return [f"The chance that {subject} is over by {self.horizon} ({definition}) is {chance(over)}."]
        if date["median"] <= self.today and is_missing(date["high"]):
            return [
                f"{subject.capitalize()} was over ({definition}) on {day(date['median'])}, unless it returns. "
                f"The chance that it is back above that level on {self.horizon} is {chance(date['beyond_horizon'])}."
            ]
        verb = "was" if date["median"] <= self.today else "will be"
        return [f"{subject.capitalize()} {verb} over ({definition}) on {self._when(date)}."]

    def _total_ahead(self) -> list[Answer]:
        forecast = self.standing.forecast
        if forecast.target == "active":
            return []
        periods = shown_periods(self.standing)
        # A single period has a sentence of its own.
        if len(periods) < 2:
            return []
        totals = periods.sum().to_numpy()
        last = day(periods.index[-1])
        span = f"{len(periods)} {self.standing.period}s"
        words = f"The {span} to {last} should bring {of_draws(totals, about)} {self.terms.noun}."
        return [Answer(f"{capital(self.terms.noun)} to {last}", about(median_of(totals)), words)]

    def _peak(self, name: str, subject: str, are: str, phrase: Callable[[float], str], unit: str) -> str:
        if f"{name}_date" in self.withheld:
            return f"The peak of {subject} is withheld: {self.withheld[f'{name}_date']}."
        date = self.milestones[f"{name}_date"]
        beyond = chance(date["beyond_horizon"])
        # A forecast dates the peak of weekly or monthly counts by the period's last day.
        is_by_period = name == "peak" and self.standing.prediction is not None and self.terms.period is not Period.DAY
        horizon = self.last_period if is_by_period else self.horizon
        later = f"in the {self.terms.period} to {horizon} or later" if is_by_period else f"after {horizon}"
        may_be_later = f"The chance that it comes {later} is {beyond}."
        if is_missing(date["median"]):
            return f"The peak of {subject} is not in sight. {may_be_later}"
        is_past = date["median"] <= self.today
        verb = "peaked" if is_past else f"{are} expected to peak"
        if is_past and self.standing.is_routine:
            # Counts that never stop may have wandered down from their highest point without any wave.
            verb = "were highest" if are == "are" else "was highest"
        if is_past and name == "peak" and self.milestones["peak_passed"]["probability"] < _PEAK_PASSED:
            verb = "may have peaked"
        on = "on" if self.terms.period is Period.DAY else "around"
        when = f"in the {self.terms.period} to" if is_by_period else on
        height = _height(self.milestones[f"{name}_height"], phrase, is_past)
        words = f"{capital(subject)} {verb} {when} {of_row(date, day, f'after {horizon}')}, at {height}{unit}."
        if date["beyond_horizon"] < _UPPER_TAIL:
            return words
        if is_past:
            return f"{words} The chance of a higher peak {later} is {beyond}."
        return f"{words} {may_be_later}"

    def _when(self, date: Mapping[Any, Any]) -> str:
        return of_row(date, day, open_end=f"after {self.horizon}")


def _height(milestone: Mapping[Any, Any], phrase: Callable[[Any], str], is_past: bool) -> str:
    """A peak that stands unless a higher one is still to come has no lower end worth saying."""
    if is_past and is_missing(milestone["high"]) and phrase(milestone["low"]) == phrase(milestone["median"]):
        return phrase(milestone["median"])
    return of_row(milestone, phrase)
