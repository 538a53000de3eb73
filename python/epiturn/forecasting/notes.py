"""What a forecast's reader should know: what it assumes, and what limits its answer."""

from __future__ import annotations

from collections.abc import Mapping

import numpy as np

from epiturn.forecasting.drawing import Drawn
from epiturn.forecasting.question import Question
from epiturn.series.calendar import show
from epiturn.series.view import OutbreakView

# The last few reports show how often reports now come.
_RECENT_REPORTS = 5
# From here, a forecast's interval may well reach 1.
_SHARE_NEAR_ONE = 0.3
# Intervals were tested this far ahead: on waves of any disease, and on seasons where a year of data shows them.
_DAYS_TESTED = 56
_SEASON_DAYS_TESTED = 7 * 28
_DAYS_A_YEAR = 365


def notes_on(given: OutbreakView, drawn: Mapping[str, Drawn], question: Question) -> tuple[str, ...]:
    main = drawn[question.measure]
    notes = [*main.completion.notes, *_silence_notes(main), *_scale_notes(main), *_horizon_notes(given, question.days)]
    if "cases" not in drawn:
        notes.append("There are no recent cases to go by, so deaths were forecast from their own trend.")
    # Only counts make active cases, so nothing else uses a stay.
    defaults = [words for name, words in question.defaults.items() if name != "stay" or given.scale == "count"]
    if question.disease is not None and defaults:
        notes.append(f"For {question.disease.title}, this assumes {' and '.join(defaults)}.")
    return tuple(notes)


def _silence_notes(drawn: Drawn) -> list[str]:
    """A silence is worth a note once it has lasted a week, and as long as any of the recent reports."""
    series = drawn.series
    measure = drawn.measure
    reports = series.counts(measure)
    silence = series.days - reports.end
    if silence < max(7, reports.length[-_RECENT_REPORTS:].max()):
        return []
    reason = f"There has been no usable report of {measure} for {silence} days"
    if drawn.completion.series.counts(measure).end > reports.end:
        reason = f"Too few of the {measure} of the last {silence} days have been reported yet to go by"
    return [f"{reason}; the forecast runs on from {show(series.calendar.label(reports.end - 1))}."]


def _scale_notes(drawn: Drawn) -> list[str]:
    if not drawn.curve.has_scale:
        return ["The forecast is zero only because the values have been: nothing shows how high they might go."]
    series = drawn.series
    if series.scale != "share" or series.subject.unit == "%" or series.ceiling(drawn.measure) == 1:
        return []
    if drawn.curve.weeks[-1] < _SHARE_NEAR_ONE or np.nanmax(series.published(drawn.measure)) > 1:
        return []
    return [
        "These shares were taken as percentages, so the forecast may pass 1. If they are shares of 1, "
        'put "proportion" in the name of their column.'
    ]


def _horizon_notes(series: OutbreakView, days: int) -> list[str]:
    days_tested = _SEASON_DAYS_TESTED if series.days > _DAYS_A_YEAR else _DAYS_TESTED
    if days <= days_tested:
        return []
    return [f"Intervals were tested up to {days_tested} days ahead on data this long; later days are less sure."]
