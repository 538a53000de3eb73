"""Forecasting regions together: one last day for all, and what each is refused for."""

from __future__ import annotations

import dataclasses
from collections.abc import Collection, Mapping, Sequence

from epiturn.arrays import Floats
from epiturn.errors import DataError
from epiturn.execution import require_memory
from epiturn.forecasting.basis import LEAST_DAYS, LEAST_REPORTS, Basis, bases_of
from epiturn.forecasting.drawing import Drawn, draw_measures
from epiturn.forecasting.learned.weights import weights_in_use
from epiturn.forecasting.notes import notes_on
from epiturn.forecasting.paths import SamplePaths
from epiturn.forecasting.question import MAX_DAYS, Question
from epiturn.forecasting.season import Season
from epiturn.forecasting.season_outlook import Seasons
from epiturn.nowcasting.completion import Completion, complete_all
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


def forecast_together(
    regions: Mapping[str, OutbreakView],
    question: Question,
    zeros_count: bool = False,
    threads: int = 1,
) -> dict[str, Forecast | DataError]:
    """Each region's forecast, or why it has none. Their neighbours inform them too.

    `zeros_count` says that a region with nothing but zeros is to be forecast, as a sum over regions needs.
    `threads` are for the nowcast.
    """
    return {
        name: started if isinstance(started, DataError) else _forecast(started)
        for name, started in draw_together(regions, question, zeros_count, threads).items()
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
    threads: int = 1,
) -> dict[str, Started | DataError]:
    """As `forecast_together`, for those who need only the draws."""
    prepared = _prepared(regions, question, zeros_count, threads)
    bases = bases_of(prepared.completed, regions.keys() - prepared.refusals.keys(), prepared.question, weights_in_use())
    return {name: prepared.refusals.get(name) or prepared.started(name, bases[name]) for name in regions}


def draw_apart(name: str, versions: Sequence[OutbreakView], question: Question) -> list[Started | DataError]:
    """Versions of one region, each as `draw_together` gives it alone. It takes no season, nor neighbours.

    The networks run over them all at once, which takes little longer than over one.
    """
    assert question.season is None
    assert not any(series.neighbours for series in versions)
    prepared = {str(number): _prepared({name: series}, question) for number, series in enumerate(versions)}
    usable = {key: one.completed[name] for key, one in prepared.items() if not one.refusals}
    bases = bases_of(usable, usable.keys(), question, weights_in_use(), are_apart=True) if usable else {}
    return [one.refusals.get(name) or one.started(name, bases[key]) for key, one in prepared.items()]


@dataclasses.dataclass(frozen=True, eq=False)
class _Prepared:
    """Regions and their neighbours before the networks: as given, and `completed` by any nowcast."""

    question: Question
    given: Mapping[str, OutbreakView]
    completions: Mapping[str, Completion]
    completed: Mapping[str, OutbreakView]
    refusals: Mapping[str, DataError]
    coupling: Floats

    def started(self, name: str, bases: Mapping[str, Basis]) -> Started:
        drawn = draw_measures(name, self.completed[name], self.completions[name], bases, self.question, self.coupling)
        return Started(self.given[name], drawn)


def _prepared(
    regions: Mapping[str, OutbreakView],
    question: Question,
    zeros_count: bool = False,
    threads: int = 1,
) -> _Prepared:
    everyone = _ending_together(with_neighbours(regions), regions.keys())
    if question.season is not None:
        any_series = everyone[next(iter(regions))]
        season = Season.of(any_series, question.season)
        question = dataclasses.replace(question, days=max(question.days, season.last + 1 - any_series.days))
    longest = max(everyone[name].days for name in regions)
    require_memory(_ARRAYS_HELD * question.draws * (longest + question.days), "This forecast", "Ask for fewer draws.")

    completions = complete_all(everyone, question.nowcast, draws=question.draws, seed=question.seed, threads=threads)
    completed = {name: _to_forecast_from(completions[name], everyone[name].days) for name in everyone}
    refusals: dict[str, DataError] = {}
    for name in regions:
        try:
            _require_forecastable(completed[name], question, zeros_count)
        except DataError as error:
            refusals[name] = error
    return _Prepared(question, everyone, completions, completed, refusals, weights_in_use().coupling)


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


def _forecast(started: Started) -> Forecast:
    given = started.given
    drawn = started.measures
    question = next(iter(drawn.values())).question
    main = drawn[question.measure]
    notes = notes_on(given, drawn, question)
    view = ForecastView(
        source=SamplePaths(drawn, question),
        load=question.load,
        calendar=given.calendar.shifted(given.days),
        days=question.days,
        explain=main.drivers,
        threshold=question.threshold,
        seasons=Seasons(main),
        draw_weeks=None if question.target == "active" else main.weekly_reports,
    )
    return Forecast(
        "forecast", Outbreak(given), question.target, question.days, question.draws, question.seed, notes, view
    )
