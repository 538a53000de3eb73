"""Forecasting regions together: one last day for all, what each is refused for, and what limits its answer."""

from __future__ import annotations

import dataclasses
from collections.abc import Collection, Mapping

import numpy as np

from epiturn.errors import DataError
from epiturn.execution import require_memory
from epiturn.forecasting.basis import LEAST_DAYS, LEAST_REPORTS, bases_of
from epiturn.forecasting.drawing import Drawn, draw_measures
from epiturn.forecasting.head_start import HeadStart
from epiturn.forecasting.learned.weights import weights_in_use
from epiturn.forecasting.paths import SamplePaths
from epiturn.forecasting.question import MAX_DAYS, Question
from epiturn.forecasting.season import Season
from epiturn.forecasting.season_outlook import Seasons
from epiturn.nowcasting.completion import Completion, each_completion
from epiturn.nowcasting.recent import Drawing
from epiturn.reproduction.curve import RtCurve
from epiturn.results.forecast import Forecast, ForecastView
from epiturn.series.calendar import show
from epiturn.series.measures import LARGEST_SHARE
from epiturn.series.neighbours import with_neighbours
from epiturn.series.outbreak import Outbreak
from epiturn.series.view import OutbreakView

# About this many arrays of draws by days are alive at once.
_ARRAYS_HELD = 8.0
# Below this share reported, a day's nowcast is mostly a trend run on.
_LEAST_COMPLETENESS = 0.2
# The last few reports show how often reports now come.
_RECENT_REPORTS = 5
# From here, a forecast's interval may well reach 1.
_SHARE_NEAR_ONE = 0.3
# Intervals were tested this far ahead: on waves of any disease, and on seasons where a year of data shows them.
_DAYS_TESTED = 56
_SEASON_DAYS_TESTED = 7 * 28
_DAYS_A_YEAR = 365


def forecast_together(
    regions: Mapping[str, OutbreakView],
    question: Question,
    zeros_count: bool = False,
    head_start: HeadStart | None = None,
) -> dict[str, Forecast | DataError]:
    """Each region's forecast, or why it has none. Their neighbours inform them too.

    `zeros_count` says that a region with nothing but zeros is to be forecast, as a sum over regions needs.
    """
    all_started = draw_together(regions, question, zeros_count, head_start)
    rt_curves = {} if head_start is None else head_start.finish()
    return {
        name: started if isinstance(started, DataError) else _forecast(started, rt_curves.get(name))
        for name, started in all_started.items()
    }


@dataclasses.dataclass(frozen=True, eq=False)
class Started:
    """One region's series as it was given, but ending with the others', and its measures ready to be drawn."""

    given: OutbreakView
    measures: Mapping[str, Drawn]


def draw_together(
    regions: Mapping[str, OutbreakView],
    question: Question,
    zeros_count: bool = False,
    head_start: HeadStart | None = None,
) -> dict[str, Started | DataError]:
    """As `forecast_together`, for those who need only the draws."""
    everyone = _ending_together(with_neighbours(regions), regions.keys())
    if question.season is not None:
        any_series = everyone[next(iter(regions))]
        season = Season.of(any_series, question.season)
        question = dataclasses.replace(question, days=max(question.days, season.last + 1 - any_series.days))
    longest = max(everyone[name].days for name in regions)
    require_memory(_ARRAYS_HELD * question.draws * (longest + question.days), "This forecast", "Ask for fewer draws.")

    drawing = Drawing(question.draws, question.seed, threads=1 if head_start is None else head_start.threads)
    completions = {}
    for name, completion in each_completion(everyone, question.nowcast, drawing):
        completions[name] = completion
        if head_start is not None:
            head_start.add(name, completion, question)
    completed = {name: _to_forecast_from(completions[name], everyone[name].days) for name in everyone}
    refusals: dict[str, DataError] = {}
    for name in regions:
        try:
            _require_forecastable(completed[name], question, zeros_count)
        except DataError as error:
            refusals[name] = error
    weights = weights_in_use()
    bases = bases_of(completed, regions.keys() - refusals.keys(), question, weights)

    results: dict[str, Started | DataError] = {}
    for name in regions:
        if name in refusals:
            results[name] = refusals[name]
        else:
            drawn = draw_measures(name, completed[name], completions[name], bases[name], question, weights.coupling)
            results[name] = Started(everyone[name], drawn)
    return results


def _to_forecast_from(completion: Completion, days: int) -> OutbreakView:
    """With the nowcast in place. Even if its last rows are set aside, it still has `days` days, like the others."""
    series = completion.series.until(_informed_stop(completion))
    return series.extended(days) if series.days < days else series


def _informed_stop(completion: Completion) -> int:
    """The position from which so little has been reported that those days are better forecast than nowcast."""
    series = completion.series
    recent = next(iter(completion.recent.values()), None)
    if recent is None or recent.completeness[-1] >= _LEAST_COMPLETENESS:
        return series.days
    informed = recent.days[recent.completeness >= _LEAST_COMPLETENESS]
    # A young outbreak has no days to spare.
    if not len(informed) or informed[-1] < 2 * LEAST_DAYS:
        return series.days
    return int(informed[-1]) + 1


def _ending_together(everyone: Mapping[str, OutbreakView], wanted: Collection[str]) -> dict[str, OutbreakView]:
    """All up to the last day of any wanted region, so that no forecast sees a neighbour's later days."""
    if len({series.calendar.dated for series in everyone.values()}) > 1:
        raise DataError("Some of these regions have dates and others only day numbers. Forecast the two kinds apart.")
    stop = max(everyone[name].calendar.origin + everyone[name].days for name in wanted)
    ended = {}
    for name, series in everyone.items():
        own_stop = stop - series.calendar.origin
        if own_stop > 0:
            ended[name] = series.until(own_stop) if own_stop <= series.days else series.extended(own_stop)
    return ended


def _require_forecastable(series: OutbreakView, question: Question, zeros_count: bool) -> None:
    measure = question.measure
    load = question.load
    if series.scale != "count" and (question.target == "active" or load.capacity is not None or load.admitted != 1):
        raise DataError(
            f"Active cases and beds are worked out from counts, and these values are {series.scale}s. "
            "Forecast the values themselves, with threshold= (--threshold) for the chance of passing a level."
        )
    reports = series.counts(measure)
    # No deaths so far is information too, where there are cases to forecast them from.
    zeros_count = zeros_count or (measure == "deaths" and bool(series.counts("cases").value.any()))
    if len(reports) < LEAST_REPORTS or not (zeros_count or reports.value.any()):
        series.require_reports(measure, LEAST_REPORTS, "A forecast")
    days_known = reports.end - reports.start[0] if len(reports) else 0
    if days_known < LEAST_DAYS or len(reports) < LEAST_REPORTS:
        raise DataError(f"Too short: a forecast needs at least {LEAST_DAYS} days of {measure}; there are {days_known}.")
    if reports.value.min() < 0:
        raise DataError("Some of these levels are below zero, as logarithms can be. Give the levels themselves.")
    if series.scale == "share" and reports.value.max() > LARGEST_SHARE:
        raise DataError(
            f"Some of these shares are above {LARGEST_SHARE:g}, so they are no percentages. "
            "Read them with scale='rate' or 'level' (--scale)."
        )
    if series.days - reports.end > MAX_DAYS:
        raise DataError(
            f"Reports of {measure} stopped on {show(series.calendar.label(reports.end - 1))}, too long ago to "
            "forecast from. End the data there (--until)."
        )


def _forecast(started: Started, rt_of_cases: RtCurve | None) -> Forecast:
    given = started.given
    drawn = started.measures
    question = next(iter(drawn.values())).question
    main = drawn[question.measure]
    notes = [*main.completion.notes, *_silence_notes(main), *_scale_notes(main), *_horizon_notes(given, question.days)]
    if "cases" not in drawn:
        notes.append("There are no recent cases to go by, so deaths were forecast from their own trend.")
    # Only counts make active cases, so nothing else uses a stay.
    defaults = [words for name, words in question.defaults.items() if name != "stay" or given.scale == "count"]
    if question.disease is not None and defaults:
        notes.append(f"For {question.disease.title}, this assumes {' and '.join(defaults)}.")
    view = ForecastView(
        source=SamplePaths(drawn, question, rt_of_cases if "cases" in drawn else None),
        load=question.load,
        calendar=given.calendar.shifted(given.days),
        days=question.days,
        explain=main.drivers,
        threshold=question.threshold,
        seasons=Seasons(main),
        draw_weeks=None if question.target == "active" else main.weekly_reports,
    )
    return Forecast(
        "forecast", Outbreak(given), question.target, question.days, question.draws, question.seed, tuple(notes), view
    )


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
