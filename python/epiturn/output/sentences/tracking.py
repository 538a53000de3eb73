"""The tracking lines' answers in plain words."""

from __future__ import annotations

from collections.abc import Callable
from typing import Any

from epiturn.estimate import Estimate
from epiturn.output.phrases import about, capital, day, two_decimals, with_interval
from epiturn.output.terms import Terms
from epiturn.reproduction.prior import mean_generation_time
from epiturn.tracking.lines import FLAT
from epiturn.tracking.track import Tracking
from epiturn.units import WEEK
from epiturn.views import view_of

# Growth that takes a year to double is as good as none, and its doubling time is mostly noise.
_LONGEST_DOUBLING_DAYS = 365
# A shorter doubling time would be far off if it were rounded to whole days.
_LEAST_WHOLE_DAYS = 3
# A direction is called probable from this chance on.
_PROBABLE = 0.85
# Below this, an unclear growth rate is noise, however large it looks.
_FEW_CASES_A_WEEK = 10


def tracking_sentences(tracking: Tracking) -> list[str]:
    terms = Terms.of(view_of(tracking.outbreak))
    sentences = [
        _method(tracking),
        _peak("Turning point (the peak of active cases)", tracking["turning_point"], tracking["active_peak_height"]),
        _peak(f"Peak of {terms.new}", tracking["cases_peak"], tracking["cases_peak_height"], terms)
        + _may_be_now(tracking),
    ]
    if tracking["growth_rate"].value is not None:
        sentences.append(_growth(tracking))
    sentences.append(_rt(tracking, terms))
    sentences.append("These lines hold only if the trend does; the forecast gives tested intervals.")
    return sentences


def _method(tracking: Tracking) -> str:
    if tracking.method == "recoveries":
        method = "the line through log(new cases / removals)"
    else:
        method = "the growth of new cases alone"
    return f"Method: {method}, from {day(tracking.start)}, on {tracking.smooth}-day means."


def _peak(subject: str, date: Estimate, height: Estimate, terms: Terms | None = None) -> str:
    """`terms` are given for a daily flow, which is then said in the data's own period."""
    if date.value is None:
        return f"{subject}: {date.note}."
    words = f"{subject}: {_in_words(date, day)}"
    if height.value is not None:
        factor, unit = (1, "") if terms is None else (terms.period_factor, terms.per(terms.period))
        words += f", at {_in_words(height, lambda value: about(factor * value))}{unit}"
    if date.note:
        words += f", {date.note}"
    return f"{words}."


def _may_be_now(tracking: Tracking) -> str:
    """A peak dated just before today would otherwise seem to contradict cases that are still growing."""
    date = tracking["cases_peak"]
    today: Any = tracking.outbreak.end
    is_open = date.value is not None and date.value <= today and (date.high is None or date.high > today)
    if is_open and not _is_well_past(tracking, "cases_peak"):
        return " That is about now, and it may be still to come."
    return ""


def _growth(tracking: Tracking) -> str:
    rate = tracking["growth_rate"]
    if not _is_clear_of(rate, 0):
        if view_of(tracking.outbreak).counts("cases").daily[-WEEK:].sum() < _FEW_CASES_A_WEEK:
            return "There are too few cases to tell whether active cases are growing."
        return f"Active cases are neither clearly growing nor falling: {_in_words(rate, _signed_percent)} a day."
    if rate.value < 0:
        return f"Active cases are falling by {-rate.value:.1%} a day."

    again = " again" if _is_well_past(tracking, "turning_point") else ""
    words = f"Active cases are growing{again} by {rate.value:.1%} a day"
    doubling_days = tracking["doubling_time"].value
    if doubling_days is not None and doubling_days < _LONGEST_DOUBLING_DAYS:
        words += f", doubling every {doubling_days:.{1 if doubling_days < _LEAST_WHOLE_DAYS else 0}f} days"
    return f"{words}."


def _rt(tracking: Tracking, terms: Terms) -> str:
    rt = tracking["rt"]
    if rt.value is None:
        return f"Rt: {rt.note}."
    generation_days = mean_generation_time(view_of(tracking).settings.generation_time)
    return (
        f"{capital(terms.new)} {terms.are} {_direction(tracking)}: Rt is {_in_words(rt, two_decimals)}, "
        f"for a generation time of {generation_days:.3g} days."
    )


def _direction(tracking: Tracking) -> str:
    """Of new cases."""
    growing = view_of(tracking).chance_of_growth
    if max(growing, 1 - growing) < _PROBABLE:
        return "neither clearly growing nor falling"
    hedge = "" if _is_clear_of(tracking["rt"], 1) else "probably "
    if growing < 1 / 2:
        return f"{hedge}falling"
    again = " again" if _is_well_past(tracking, "cases_peak") else ""
    return f"{hedge}growing{again}"


def _is_clear_of(estimate: Estimate, threshold: float) -> bool:
    """Whether its whole interval lies on one side."""
    is_above = estimate.low is not None and estimate.low > threshold + FLAT
    is_below = estimate.high is not None and estimate.high < threshold - FLAT
    return is_above or is_below


def _is_well_past(tracking: Tracking, peak: str) -> bool:
    date = tracking[peak].value
    series = view_of(tracking).series
    return date is not None and date < series.calendar.label(series.days - 1 - WEEK)


def _signed_percent(rate: float) -> str:
    return f"{rate:+z.1%}"


def _in_words(estimate: Estimate, phrase: Callable[[Any], str]) -> str:
    return with_interval(estimate.value, estimate.low, estimate.high, phrase, open_end="unbounded")
