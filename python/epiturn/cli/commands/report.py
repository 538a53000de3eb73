"""`epiturn report`."""

from __future__ import annotations

import re
import shlex
import sys
from collections.abc import Mapping
from pathlib import Path
from typing import Annotated

from typer import Option

import epiturn as et
from epiturn.cli.loading import input_files, load_many, load_one, wants_many
from epiturn.cli.options import (
    DEFAULT_FORECAST_DAYS,
    Beds,
    Days,
    Disease,
    Forecaster,
    GenerationTime,
    Reading,
    Run,
    Scenarios,
    Source,
    Threshold,
)
from epiturn.cli.parsing import parse_forecaster, parse_generation_time, parse_scenarios
from epiturn.cli.workers import HEAVY_TASK_COST, workers

# In an address: "user:password@" after the scheme, and the query, which may hold a key.
_SECRETS = re.compile(r"(?<=://)[^/@]*@|\?.*")


def report(
    source: Source,
    beds: Beds,
    run: Run,
    reading: Reading,
    out: Annotated[Path, Option(metavar="FILE", help="The page to write.")] = Path("report.html"),
    days: Days = DEFAULT_FORECAST_DAYS,
    generation_time: GenerationTime = None,
    disease: Disease = None,
    forecaster: Forecaster = None,
    season: Annotated[
        tuple[str, str] | None, Option(metavar="FIRST LAST", help="The season; by default found from earlier years.")
    ] = None,
    threshold: Threshold = None,
    intervention: Annotated[
        list[str] | None, Option(metavar="DATE", help="Test the effect of measures taken on this day.")
    ] = None,
    scenario: Scenarios = None,
) -> None:
    """Write a briefing: one self-contained HTML page."""
    from epiturn.output.files import require_not_input
    from epiturn.output.text import printable

    require_not_input([out], input_files(source))
    data: et.Outbreak | Mapping[str, et.Outbreak]
    if wants_many(source):
        data = load_many(source, reading, with_neighbours=True)
        work = HEAVY_TASK_COST * len(data)
    else:
        data = load_one(source, reading, with_neighbours=True)
        work = 0
    with workers(run, work) as executor:
        et.report(
            data,
            out,
            days=days,
            seed=run.seed,
            generation_time=parse_generation_time(generation_time),
            disease=disease,
            forecaster=parse_forecaster(forecaster),
            season=season,
            threshold=threshold,
            interventions=intervention or (),
            scenarios=parse_scenarios(scenario),
            command=_command_without_secrets(),
            threads=run.threads,
            executor=executor,
            **beds.keywords(),
        )
    print(printable(f"Wrote {out}"))


def _command_without_secrets() -> str:
    """The page shows the command that made it, and is meant to be sent on."""
    words = ["epiturn"]
    for argument in sys.argv[1:]:
        is_address = "://" in argument
        words.append(_SECRETS.sub("", argument) if is_address else argument)
    return shlex.join(words)
