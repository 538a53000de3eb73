"""Forecasting regions together: one last day for all, and what each is refused for."""

from __future__ import annotations

import dataclasses
from collections.abc import Collection, Mapping
from functools import partial

from epiturn.errors import DataError
from epiturn.execution import require_memory
from epiturn.forecasters.choice import name_of
from epiturn.forecasters.panel_view import PanelView
from epiturn.forecasters.protocol import Forecaster
from epiturn.forecasters.sources import SampleSource, random_key, random_stream, sources_from
from epiturn.forecasting.members import projections_beside
from epiturn.forecasting.notes import notes_on
from epiturn.nowcasting.series import NowcastSeries, complete_all
from epiturn.results.continuation import Continuation
from epiturn.results.forecast import Forecast, ForecastView
from epiturn.results.prediction import Prediction, reach
from epiturn.results.question import Question
from epiturn.series.calendar import show
from epiturn.series.curve import LEAST_DAYS, LEAST_REPORTS, LONGEST_SILENCE, Curve, curves_of, has_leading_cases
from epiturn.series.measures import LARGEST_SHARE
from epiturn.series.neighbours import with_neighbours
from epiturn.series.outbreak import Outbreak
from epiturn.series.view import OutbreakView
from epiturn.targets.season_calendar import SEASONAL_DISEASES, Season, usual_season

# About this many arrays of draws by days are alive at once.
_ARRAYS_HELD = 8.0
# Below this share reported, a day's nowcast is mostly a trend run on.
_LEAST_COMPLETENESS = 0.2
# The days without a report have random numbers of their own, apart from any forecaster's.
_SCHEDULE_STREAM = 1


def forecast_together(
    regions: Mapping[str, OutbreakView],
    question: Question,
    forecaster: Forecaster,
    zeros_count: bool = False,
    threads: int = 1,
) -> dict[str, Forecast | DataError]:
    """Each region's forecast, or why it has none. Their neighbours inform them too.

    `zeros_count` says that a region with nothing but zeros is to be forecast, as a sum over regions needs.
    `threads` are for the nowcast.
    """
    given = _ending_together(with_neighbours(regions), regions.keys())
    if question.season is not None:
        any_series = given[next(iter(regions))]
        season = Season.of(any_series, question.season)
        question = dataclasses.replace(question, days=max(question.days, season.last + 1 - any_series.days))
    longest = max(given[name].days for name in regions)
    require_memory(_ARRAYS_HELD * question.draws * (longest + question.days), "This forecast", "Ask for fewer draws.")

    completed = complete_all(given, question.nowcast, draws=question.draws, seed=question.seed, threads=threads)
    everyone = {name: _to_forecast_from(completed[name], given[name].days) for name in given}
    results: dict[str, Forecast | DataError] = {}
    seasons = {}
    for name in regions:
        try:
            _require_forecastable(everyone[name], question, zeros_count)
            seasons[name] = _season_of(everyone[name], question)
        except DataError as error:
            results[name] = error

    curves = {name: curves_of(series, question.measures) for name, series in everyone.items()}
    sources = _predict(forecaster, everyone, curves, seasons, question)
    for name, season_or_none in seasons.items():
        measures = _continuations(name, completed[name], everyone[name], curves[name], sources[name], question.seed)
        prediction = Prediction(question, name_of(forecaster), completed[name], measures, season_or_none)
        results[name] = _forecast(given[name], prediction)
    return {name: results[name] for name in regions}


def _season_of(series: OutbreakView, question: Question) -> Season | None:
    if question.paths_only:
        return None
    if question.season is not None:
        return Season.of(series, question.season)
    return usual_season(series, question.measure, is_known_seasonal(series, question))


def is_known_seasonal(series: OutbreakView, question: Question) -> bool:
    """Whether the user, or else the file, names a disease that has seasons."""
    return (question.disease.key if question.disease else series.subject.disease.lower()) in SEASONAL_DISEASES


def _predict(
    forecaster: Forecaster,
    everyone: Mapping[str, OutbreakView],
    curves: Mapping[str, Mapping[str, Curve]],
    seasons: Mapping[str, Season | None],
    question: Question,
) -> dict[str, dict[str, SampleSource]]:
    """For the regions that `seasons` names: the measure asked about, and both where cases lead deaths."""
    sources: dict[str, dict[str, SampleSource]] = {name: {} for name in seasons}
    with_both = [name for name in seasons if has_leading_cases(curves[name])]
    for measure in question.measures:
        wanted = tuple(seasons if measure == question.measure else with_both)
        if not wanted:
            continue
        panel = PanelView(
            series={name: series for name, series in everyone.items() if measure in curves[name]},
            curves=curves,
            measure=measure,
            wanted=wanted,
            disease=question.disease.key if question.disease else None,
            generation_time=question.mean_generation_time,
        )
        stop = max(everyone[name].calendar.origin + reach(everyone[name], question, seasons[name]) for name in wanted)
        for name, source in sources_from(forecaster, panel, stop, question.draws, question.seed).items():
            sources[name][measure] = source
    return sources


def _continuations(
    name: str,
    completed: NowcastSeries,
    series: OutbreakView,
    curves: Mapping[str, Curve],
    sources: Mapping[str, SampleSource],
    seed: int,
) -> dict[str, Continuation]:
    measures: dict[str, Continuation] = {}
    # Cases come first, since deaths follow them.
    for measure, source in sorted(sources.items()):
        key = random_key((*random_stream(seed, measure, name), _SCHEDULE_STREAM))
        nowcast = completed.recent.get(measure)
        measures[measure] = Continuation(series, measure, curves[measure], nowcast, source, key, measures.get("cases"))
    return measures


def _to_forecast_from(completed: NowcastSeries, days: int) -> OutbreakView:
    """With the nowcast in place. Even if its last rows are set aside, it still has `days` days, like the others."""
    series = completed.series.until(_informed_stop(completed))
    return series.extended(days) if series.days < days else series


def _informed_stop(completed: NowcastSeries) -> int:
    """The position from which so little has been reported that those days are better forecast than nowcast."""
    series = completed.series
    recent = next(iter(completed.recent.values()), None)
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
    if series.days - reports.end > LONGEST_SILENCE:
        raise DataError(
            f"Reports of {measure} stopped on {show(series.calendar.label(reports.end - 1))}, too long ago to "
            "forecast from. End the data there (--until)."
        )


def _forecast(given: OutbreakView, prediction: Prediction) -> Forecast:
    question = prediction.question
    calendar = given.calendar.shifted(given.days)
    project = partial(projections_beside, prediction)
    view = ForecastView(prediction, question.load, calendar, question.days, project)
    notes = notes_on(given, prediction)
    return Forecast(
        "forecast", Outbreak(given), question.target, question.days, question.draws, question.seed, notes, view
    )
