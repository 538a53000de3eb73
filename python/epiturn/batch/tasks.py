"""The analyses that `run_regions` offers, each of which turns one region into one row.

A task is the name of an analysis, or a model. Rows hold JSON values alone, since the journal stores them.
"""

from __future__ import annotations

import copy
import inspect
import math
from collections.abc import Callable, Collection, Mapping, Sequence
from dataclasses import dataclass
from typing import Any, TypeAlias

from epiturn.errors import DataError, EpiturnError
from epiturn.forecasting.backtest import Plan, backtest, backtest_together
from epiturn.forecasting.forecast import forecast
from epiturn.forecasting.past_scores import Backtest
from epiturn.forecasting.question import Question
from epiturn.forecasting.regions import forecast_together
from epiturn.models.fit import Fit
from epiturn.models.resample import Resample
from epiturn.output.documents import plain
from epiturn.output.terms import Terms
from epiturn.results.forecast import Forecast
from epiturn.results.milestones import summarise
from epiturn.series.measures import measure_of
from epiturn.series.outbreak import Outbreak
from epiturn.tracking.track import track
from epiturn.version import VERSION
from epiturn.views import view_of

Row: TypeAlias = dict[str, Any]
Settings: TypeAlias = Mapping[str, Any]
# What a worker makes a row of: an outbreak, or the part of a result that needed all regions at once.
Subject: TypeAlias = Outbreak | Forecast | Backtest
# A region's name with that, or with the reason that there is none.
Region: TypeAlias = tuple[str, Subject | str]

# The run supplies these itself. The regions share the workers, so each analysis gets one thread.
_NOT_SETTINGS = {"self", "outbreak", "threads", "executor"}


def require_task(task: Any, settings: Settings) -> None:
    """Refuses an unknown task or setting before any region is run."""
    if isinstance(task, str) and task in _ANALYSES:
        allowed = _keywords(_ANALYSES[task].function)
    elif hasattr(task, "fit"):
        allowed = _keywords(Fit.resample) | _keywords(Resample.project)
    else:
        raise DataError(f"task must be 'forecast', 'track', 'backtest' or a model, not {task!r}.")
    unknown = settings.keys() - allowed
    if unknown:
        raise DataError(
            f"Unknown settings: {', '.join(sorted(unknown))}. This task takes {', '.join(sorted(allowed))}."
        )


def is_quick(task: Any) -> bool:
    """Whether a region takes so little time that sending it to a worker is a large part of the cost."""
    return isinstance(task, str) and _ANALYSES[task].is_quick


def begin_together(
    task: Any,
    regions: Sequence[tuple[str, Outbreak | str]],
    remaining: Collection[str],
    settings: Settings,
    threads: int | None,
    executor: Any,
) -> list[Region]:
    """The remaining regions, ready for the workers. Forecasts and backtests first need all the regions at once.

    Finished regions take part too, so that a resumed run gives what an unbroken one would.
    """
    everyone = {name: view_of(outbreak) for name, outbreak in regions if not isinstance(outbreak, str)}
    begun: Mapping[str, Subject | DataError] = {}
    if task in ("forecast", "backtest") and everyone.keys() & remaining:
        try:
            if task == "forecast":
                begun = forecast_together(everyone, Question.of(**settings))
            else:
                begun = backtest_together(everyone, Plan.of(**settings), threads, executor)
        except DataError as error:
            begun = dict.fromkeys(everyone, error)
    ready: list[Region] = []
    for name, outbreak in regions:
        if name in remaining:
            subject = begun.get(name, outbreak)
            ready.append((name, str(subject) if isinstance(subject, DataError) else subject))
    return ready


def rows_for(task: Any, regions: Sequence[Region], settings: Settings) -> list[Row]:
    """A worker's job: a row for each region, whatever goes wrong in it."""
    rows = []
    for name, outbreak in regions:
        outcome = _outcome(task, outbreak, settings)
        rows.append(plain({"region": name, **outcome, "version": VERSION}))
    return rows


def _outcome(task: Any, outbreak: Subject | str, settings: Settings) -> Row:
    if isinstance(outbreak, str):
        return {"status": "unusable", "message": outbreak}
    try:
        notes, answers = _analyse(task, outbreak, settings)
    except EpiturnError as error:
        return {"status": "unusable", "message": str(error)}
    except Exception as error:
        # A fault of ours in one region must not cost the user all the others.
        return {"status": "error", "message": f"{type(error).__name__}: {error}"}
    last_day = outbreak.end if isinstance(outbreak, Outbreak) else outbreak.outbreak.end
    return {"status": "ok", "message": " ".join(notes), "last_day": last_day, **answers}


def _analyse(task: Any, outbreak: Any, settings: Settings) -> tuple[Sequence[str], Row]:
    """The result's notes, and its cells."""
    if isinstance(task, str):
        return _ANALYSES[task].summarise(outbreak, settings)
    return _summarise_fit(task, outbreak, settings)


def _summarise_forecast(result: Forecast, settings: Settings) -> tuple[Sequence[str], Row]:
    # No draws stay with the forecast, since those of thousands of regions would not fit in memory.
    view = view_of(result)
    digest = view.source.digest()
    season = None if view.seasons is None else copy.copy(view.seasons).table()

    rows = summarise(digest.answers, digest.calendar, digest.withheld)
    cells = _flattened({name: row._asdict() for name, row in rows.items()}, "median")
    factor = Terms.of(view_of(result.outbreak), measure_of(result.target)).period_factor
    if factor > 1:
        heights = {name: cells[name] for name in ("peak_height", "peak_height_low", "peak_height_high")}
        cells |= {f"weekly_{name}": height and factor * height for name, height in heights.items()}
    if season is not None:
        of_season = _flattened(season.to_dict("index"), "median")
        cells |= {name: cell for name, cell in of_season.items() if name not in cells}
    return result.notes, cells


def _summarise_tracking(outbreak: Outbreak, settings: Settings) -> tuple[Sequence[str], Row]:
    result = track(outbreak, **settings, threads=1)
    notes = list(result.notes)
    if result.turning_point.note:
        notes.insert(0, f"{result.turning_point.note.capitalize()}.")
    return notes, {"method": result.method, **_flattened(result.table.to_dict("index"), "value")}


def _summarise_backtest(result: Backtest, settings: Settings) -> tuple[Sequence[str], Row]:
    all_horizons = result.summary.iloc[-1]
    return result.notes, {str(name): score for name, score in all_horizons.items()}


def _summarise_fit(model: Any, outbreak: Outbreak, settings: Settings) -> tuple[Sequence[str], Row]:
    fit = model.fit(outbreak)
    replicates = fit.resample(**_settings_of(Fit.resample, settings), threads=1)
    projection = replicates.project(**_settings_of(Resample.project, settings))
    knots = [str(knot) for knot in plain(fit.model.knots)]
    return projection.notes, {
        "loss": fit.loss,
        "failed": replicates.failed,
        "knots": " ".join(knots),
        **_flattened(projection.milestones.to_dict("index"), "median"),
        **_flattened(replicates.intervals().to_dict("index"), "estimate"),
    }


@dataclass(frozen=True)
class _Analysis:
    """A named task. Its settings are the keywords of the public `function`."""

    function: Callable[..., Any]
    summarise: Callable[[Any, Settings], tuple[Sequence[str], Row]]
    is_quick: bool


_ANALYSES = {
    "forecast": _Analysis(forecast, _summarise_forecast, is_quick=True),
    "track": _Analysis(track, _summarise_tracking, is_quick=True),
    "backtest": _Analysis(backtest, _summarise_backtest, is_quick=True),
}


def _keywords(function: Callable[..., Any]) -> set[str]:
    return set(inspect.signature(function).parameters) - _NOT_SETTINGS


def _settings_of(function: Callable[..., Any], settings: Settings) -> dict[str, Any]:
    keywords = _keywords(function)
    return {name: value for name, value in settings.items() if name in keywords}


def _flattened(answers: Mapping[Any, Mapping[Any, Any]], central_column: str) -> Row:
    """A table with a row for each answer, as the cells `answer`, `answer_low` and `answer_high`."""
    row: Row = {}
    for label, cells in answers.items():
        name = str(label)
        has_horizon = "beyond_horizon" in cells
        # Among milestones, only a probability has no chance of lying beyond the horizon.
        if has_horizon and math.isnan(cells["beyond_horizon"]):
            row[name] = cells["probability"]
            continue
        row[name] = cells[central_column]
        row[f"{name}_low"] = cells["low"]
        row[f"{name}_high"] = cells["high"]
        if has_horizon and name.endswith("_date"):
            row[f"{name}_beyond_horizon"] = cells["beyond_horizon"]
    return row
