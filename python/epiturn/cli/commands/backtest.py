"""`epiturn backtest`."""

from __future__ import annotations

from functools import partial
from typing import Annotated, Any

from typer import Option

import epiturn as et
from epiturn.cli.delivering import Delivery, charts_of, deliver
from epiturn.cli.loading import input_files, load_one, wants_many
from epiturn.cli.many_regions import Batch, run_many
from epiturn.cli.options import DEFAULT_DRAWS, Disease, Draws, Forecaster, GenerationTime, Job
from epiturn.cli.parsing import parse_forecaster, parse_generation_time
from epiturn.cli.workers import HEAVY_TASK_COST, workers

_BATCH = Batch(
    printed_columns=("forecasts", "relative_wis", "relative_log_wis", "cover50", "cover95"),
    cost=HEAVY_TASK_COST,
)
# About this many origins cost as much as tracking a region.
_ORIGINS_PER_TRACKING = 3


def backtest(
    job: Job,
    target: Annotated[str, Option(metavar="cases|deaths", help="What to forecast.")] = "cases",
    weeks_ahead: Annotated[int, Option(help="Score weekly totals up to this far ahead; months, for monthly data.")] = 4,
    every: Annotated[int, Option(help="Days between origins.")] = 7,
    origins: Annotated[int | None, Option(help="Score only the latest so many origins.")] = None,
    draws: Draws = DEFAULT_DRAWS,
    generation_time: GenerationTime = None,
    disease: Disease = None,
    forecaster: Forecaster = None,
) -> None:
    """Score the forecast on this series' own past."""
    settings: dict[str, Any] = {
        "target": target,
        "weeks": weeks_ahead,
        "every": every,
        "origins": origins,
        "draws": draws,
        "generation_time": parse_generation_time(generation_time),
        "disease": disease,
        "forecaster": parse_forecaster(forecaster),
    }
    if wants_many(job.source):
        run_many(job, _BATCH, "backtest", settings)
        return
    outbreak = load_one(job.source, job.reading, with_neighbours=True)
    # `backtest` refuses an --every of 0 in words, so it must not fail here first.
    likely_origins = origins or len(outbreak) // max(every, 1)
    with workers(job.run, likely_origins // _ORIGINS_PER_TRACKING) as executor:
        result = et.backtest(outbreak, seed=job.run.seed, threads=job.run.threads, executor=executor, **settings)
    deliver(_delivery(result), job.output, input_files(job.source))


def _delivery(result: et.Backtest) -> Delivery:
    from epiturn.output.documents import backtest_document

    return Delivery(
        summary=partial(repr, result),
        document=partial(backtest_document, result),
        tables=lambda: {"summary": result.summary, "scores": result.scores},
        charts=charts_of(result, ["calibration", "forecasts"]),
    )
