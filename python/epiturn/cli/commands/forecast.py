"""`epiturn forecast`."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass
from functools import partial
from typing import TYPE_CHECKING, Annotated, Any

from typer import Option

import epiturn as et
from epiturn.cli.delivering import Chart, Delivery, charts_of, deliver
from epiturn.cli.loading import input_files, load_named, open_dataset, wants_many
from epiturn.cli.many_regions import Batch, run_many
from epiturn.cli.options import (
    DEFAULT_DRAWS,
    DEFAULT_FORECAST_DAYS,
    Beds,
    Days,
    Disease,
    Draws,
    Forecaster,
    GenerationTime,
    Job,
    Threshold,
    decoded,
)
from epiturn.cli.parsing import parse_forecaster, parse_generation_time
from epiturn.errors import DataError

if TYPE_CHECKING:
    from epiturn.reading.dataset import Dataset

_BATCH = Batch(
    cost=0,
    printed_columns=(
        "last_day",
        "rt_now",
        "growing",
        "peak_passed",
        "peak_date",
        "peak_height",
        "weekly_peak_height",
        "monthly_peak_height",
        "season_started",
        "season_peak_date",
        "season_peak_height",
        "threshold_exceeded",
        "total",
        "season_total",
        "capacity_exceeded",
    ),
    supersedes={
        "weekly_peak_height": ("peak_height",),
        "monthly_peak_height": ("rt_now", "peak_height"),
        "season_peak_date": (
            "rt_now",
            "peak_passed",
            "peak_date",
            "peak_height",
            "weekly_peak_height",
            "monthly_peak_height",
            "total",
        ),
    },
)


@dataclass(frozen=True)
class HubOutput:
    """The options that also write one region's forecast in a hub's format."""

    hubverse: Annotated[
        str | None, Option(metavar="TARGET", help="With --out, write hubverse.csv for this hub target.")
    ] = None
    location: Annotated[str | None, Option(help="The hub's code for the region; the file's by default.")] = None
    season: Annotated[
        tuple[str, str] | None,
        Option(metavar="FIRST LAST", help="Give this season's peak and total. For a hub, both days are Saturdays."),
    ] = None

    def check(self, job: Job) -> None:
        if not self.hubverse:
            return
        if job.output.out is None or not (self.location or job.source.region) or wants_many(job.source):
            raise DataError("Hub output needs --hubverse, --out, and one region named by --region or --location.")

    def tables(self, result: et.Forecast, job: Job, dataset: Dataset) -> dict[str, bytes]:
        from epiturn.hubs.locations import code_in_file
        from epiturn.output.files import to_csv

        if not self.hubverse:
            return {}
        location = self.location
        if not location and job.source.region:
            location = code_in_file(dataset, decoded(job.source.region[0]))
        table = et.to_hubverse(result, location=str(location), target=self.hubverse, season=self.season)
        return {"hubverse": to_csv(table, index=False)}


def forecast(
    job: Job,
    beds: Beds,
    *,
    target: Annotated[str, Option(metavar="cases|deaths|active", help="What to forecast.")] = "cases",
    days: Days = DEFAULT_FORECAST_DAYS,
    draws: Draws = DEFAULT_DRAWS,
    generation_time: GenerationTime = None,
    disease: Disease = None,
    forecaster: Forecaster = None,
    threshold: Threshold = None,
    hub: HubOutput,
) -> None:
    """Forecast cases, deaths or beds, with tested intervals."""
    settings = {
        "target": target,
        "days": days,
        "draws": draws,
        "generation_time": parse_generation_time(generation_time),
        "disease": disease,
        "forecaster": parse_forecaster(forecaster),
        "season": hub.season,
        "threshold": threshold,
        **beds.keywords(),
    }
    hub.check(job)
    if wants_many(job.source):
        run_many(job, _BATCH, "forecast", settings)
        return
    dataset = open_dataset(job.source, job.reading)
    (outbreak,) = load_named(dataset, job.source, with_neighbours=True).values()
    result = et.forecast(outbreak, seed=job.run.seed, **settings)
    deliver(forecast_delivery(result, hub.tables(result, job, dataset)), job.output, input_files(job.source))


def forecast_delivery(result: et.Forecast, further_tables: Mapping[str, Any]) -> Delivery:
    from epiturn.briefing.standing import Standing
    from epiturn.output.documents import forecast_document

    standing = Standing(result)

    def tables() -> dict[str, Any]:
        return {
            "milestones": result.milestones,
            "quantiles": result.bands(),
            "projections": result.projections,
            **({} if standing.season is None else {"season": result.season}),
            **further_tables,
        }

    charts: dict[str, Chart] = {"forecast": result.plot}
    charts |= charts_of(result, ["projections"])
    if result.target == "cases" and result.outbreak.scale == "count":
        charts |= charts_of(result, ["active"])
    if standing.season is not None:
        charts |= charts_of(result, ["season"])
    return Delivery(partial(repr, result), partial(forecast_document, result), tables, charts)
