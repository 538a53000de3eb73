"""What a forecast's reader should know: what it assumes, and what limits its answer."""

from __future__ import annotations

import numpy as np

from epiturn.results.continuation import Continuation
from epiturn.results.prediction import Prediction
from epiturn.series.calendar import show
from epiturn.series.period import Period
from epiturn.series.view import OutbreakView
from epiturn.targets.limits import unaffected
from epiturn.units import MONTH, WEEK, YEAR

# The last few reports show how often reports now come.
_RECENT_REPORTS = 5
# From here, a forecast's interval may well reach 1.
_SHARE_NEAR_ONE = 0.3
# Intervals were tested this far ahead: on waves of any disease, and on seasons where a year of data shows them.
_DAYS_TESTED = 56
_SEASON_DAYS_TESTED = 28 * WEEK
# A shorter forecast of monthly data is probably the default, which suits days and weeks.
_LEAST_MONTHS = 2
# Once a new outbreak has reached this share of the people, their number shapes its forecast.
_SHARE_REACHED = 0.1


def notes_on(given: OutbreakView, prediction: Prediction) -> tuple[str, ...]:
    question = prediction.question
    main = prediction.main
    notes = [*prediction.completed.notes, *_silence_notes(prediction), *_scale_notes(main), *_population_notes(main)]
    if prediction.forecaster == "learned":
        notes += _horizon_notes(given, question.days)
    else:
        notes.append(f"The forecaster is {prediction.forecaster!r}. A backtest shows how far to trust its intervals.")
    if given.period is Period.MONTH and question.days < _LEAST_MONTHS * MONTH:
        notes.append(f"{question.days} days hold few whole months. For six, pass days=186 (--days 186).")
    if "cases" not in prediction.measures:
        notes.append("There are no recent cases to go by, so deaths were forecast from their own trend.")
    # Only counts make active cases, so nothing else uses a stay.
    defaults = [words for name, words in question.defaults.items() if name != "stay" or given.scale == "count"]
    if question.disease is not None and defaults:
        notes.append(f"For {question.disease.title}, this assumes {' and '.join(defaults)}.")
    return tuple(notes)


def _silence_notes(prediction: Prediction) -> list[str]:
    """A silence is worth a note once it has lasted a week, and as long as any of the recent reports."""
    series = prediction.series
    measure = prediction.question.measure
    reports = series.counts(measure)
    silence = series.days - reports.end
    if silence < max(WEEK, reports.length[-_RECENT_REPORTS:].max()):
        return []
    reason = f"There has been no usable report of {measure} for {silence} days"
    if prediction.completed.series.counts(measure).end > reports.end:
        reason = f"Too few of the {measure} of the last {silence} days have been reported yet to go by"
    return [f"{reason}; the forecast runs on from {show(series.calendar.label(reports.end - 1))}."]


def _scale_notes(main: Continuation) -> list[str]:
    if not main.curve.has_scale:
        return ["The forecast is zero only because the values have been: nothing shows how high they might go."]
    series = main.series
    if series.scale != "share" or series.subject.unit == "%" or series.ceiling(main.measure) == 1:
        return []
    if main.curve.weeks[-1] < _SHARE_NEAR_ONE or np.nanmax(series.published(main.measure)) > 1:
        return []
    return [
        "These shares were taken as percentages, so the forecast may pass 1. If they are shares of 1, "
        'put "proportion" in the name of their column.'
    ]


def _population_notes(main: Continuation) -> list[str]:
    population = main.series.population
    if not population or main.series.total(main.measure) < _SHARE_REACHED * population:
        return []
    if unaffected(main.series, main.measure) is None:
        return []
    return [
        f"This is taken to be a new outbreak, so no path takes its total past the population of {population:,.0f}. "
        "If people can fall ill again, add earlier years or leave the population out."
    ]


def _horizon_notes(series: OutbreakView, days: int) -> list[str]:
    days_tested = _SEASON_DAYS_TESTED if series.days > YEAR else _DAYS_TESTED
    if days <= days_tested:
        return []
    return [f"Intervals were tested up to {days_tested} days ahead on data this long; later days are less sure."]
