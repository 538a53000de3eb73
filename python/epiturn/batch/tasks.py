"""The analyses that `run_regions` offers, each of which turns one region into one row.

A task is the name of an analysis, or a model. Rows hold JSON values alone, since the journal stores them.
"""

from __future__ import annotations

import inspect
from collections.abc import Callable, Collection, Mapping, Sequence
from dataclasses import dataclass
from typing import Any, TypeAlias

from epiturn.batch.cells import Row, cells_of_forecast, flattened
from epiturn.errors import DataError, EpiturnError
from epiturn.execution import thread_count
from epiturn.forecasters.choice import chosen_forecaster
from epiturn.forecasting.backtest import BacktestPlan, backtest, backtest_together
from epiturn.forecasting.forecast import forecast
from epiturn.forecasting.past_scores import Backtest
from epiturn.forecasting.regions import forecast_together
from epiturn.models.fit import Fit
from epiturn.models.resample import Resample
from epiturn.notes import codes_of
from epiturn.output.documents import plain
from epiturn.results.forecast import Forecast
from epiturn.results.question import Question
from epiturn.series.outbreak import Outbreak
from epiturn.tracking.track import track
from epiturn.version import VERSION
from epiturn.views import view_of

Settings: TypeAlias = Mapping[str, Any]
# What a worker makes a row of: an outbreak, or the part of a result that needed all regions at once.
Subject: TypeAlias = Outbreak | Forecast | Backtest
# A region's name with that, or with the reason that there is none.
Region: TypeAlias = tuple[str, Subject | str]

# The run supplies these itself. The regions share the workers, so each analysis gets one thread.
_NOT_SETTINGS = {"self", "outbreak", "threads", "executor"}

_QUICK_REGIONS_PER_JOB = 4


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


def most_per_job(task: Any) -> int:
    """Several quick regions to a job keep the cost of sending them small, and still lose little to a kill or Ctrl-C."""
    return _QUICK_REGIONS_PER_JOB if isinstance(task, str) else 1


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
                asked = dict(settings)
                forecaster = chosen_forecaster(asked.pop("forecaster", None))
                nowcast_threads = thread_count(threads) if executor is None else 1
                begun = forecast_together(everyone, Question.of(**asked), forecaster, threads=nowcast_threads)
            else:
                begun = backtest_together(everyone, BacktestPlan.of(**settings), threads, executor)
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
    return [
        plain({"region": name, **_outcome(task, subject, settings), "version": VERSION}) for name, subject in regions
    ]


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
    last_day = (outbreak if isinstance(outbreak, Outbreak) else outbreak.outbreak).end
    codes = " ".join(codes_of(notes))
    return {"status": "ok", "message": " ".join(notes), "last_day": last_day, **answers, "note_codes": codes}


def _analyse(task: Any, outbreak: Any, settings: Settings) -> tuple[Sequence[str], Row]:
    """The result's notes, and its cells."""
    if isinstance(task, str):
        return _ANALYSES[task].summarise(outbreak, settings)
    return _summarise_fit(task, outbreak, settings)


def _summarise_forecast(result: Forecast, settings: Settings) -> tuple[Sequence[str], Row]:
    prediction = view_of(result).prediction
    assert prediction is not None
    return result.notes, cells_of_forecast(prediction)


def _summarise_tracking(outbreak: Outbreak, settings: Settings) -> tuple[Sequence[str], Row]:
    result = track(outbreak, **settings, threads=1)
    notes = list(result.notes)
    if result.turning_point.note:
        notes.insert(0, f"{result.turning_point.note.capitalize()}.")
    return notes, {"method": result.method, **flattened(result.table.to_dict("index"), "value")}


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
        **flattened(projection.milestones.to_dict("index"), "median"),
        **flattened(replicates.intervals().to_dict("index"), "estimate"),
    }


@dataclass(frozen=True)
class _Analysis:
    """A named task. Its settings are the keywords of the public `function`."""

    function: Callable[..., Any]
    summarise: Callable[[Any, Settings], tuple[Sequence[str], Row]]


_ANALYSES = {
    "forecast": _Analysis(forecast, _summarise_forecast),
    "track": _Analysis(track, _summarise_tracking),
    "backtest": _Analysis(backtest, _summarise_backtest),
}


def _keywords(function: Callable[..., Any]) -> set[str]:
    return set(inspect.signature(function).parameters) - _NOT_SETTINGS


def _settings_of(function: Callable[..., Any], settings: Settings) -> dict[str, Any]:
    keywords = _keywords(function)
    return {name: value for name, value in settings.items() if name in keywords}
