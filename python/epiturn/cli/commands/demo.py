"""`epiturn demo`."""

from __future__ import annotations

import dataclasses
import shlex
from pathlib import Path
from typing import Annotated

from typer import Option

import epiturn as et
from epiturn.cli.commands.forecast import forecast_delivery
from epiturn.cli.delivering import deliver
from epiturn.cli.options import AsJson, Output

Folder = Annotated[Path, Option(metavar="FOLDER", help="Where to write the data, tables and charts.")]

# A made-up hospital, so that the demo also answers the questions about beds.
_STAY_DAYS = 8
_SHARE_ADMITTED = 0.05
_BEDS = 2500
_WEEKLY = "weekly"
_BRIEFING = "briefing"


def demo(out: Folder = Path("out/demo"), json: AsJson = False, seed: int = 0) -> None:
    """Write a briefing on a simulated influenza season, and forecast a simulated outbreak."""
    from epiturn.example_weekly import weekly_admissions
    from epiturn.output.files import to_csv

    outbreak = et.example()
    result = et.forecast(outbreak, seed=seed, stay=_STAY_DAYS, admitted=_SHARE_ADMITTED, capacity=_BEDS)
    # Named so that the other commands read the file back without options.
    new_counts = outbreak.reported.astype(int).add_prefix("new_")
    weekly = weekly_admissions()
    tables = {"simulated": new_counts.assign(region=outbreak.region), _WEEKLY: to_csv(weekly, index=False)}

    page = et.report(et.read_regions(weekly), seed=seed, disease="influenza", command="epiturn demo", threads=1)
    delivery = dataclasses.replace(forecast_delivery(result, tables), pages={_BRIEFING: page})
    deliver(delivery, Output(out, json))
    if not json:
        print(_on_the_weekly_job(out))


def _on_the_weekly_job(folder: Path) -> str:
    from epiturn.output.text import paragraphs, printable

    page = folder / f"{_BRIEFING}.html"
    data = folder / f"{_WEEKLY}.csv"
    words = f"Open {page} for a briefing on a simulated influenza season in five regions. This makes it again:"
    command = shlex.join(
        ["epiturn", "report", str(data), "--all-regions", "--disease", "influenza", "--out", str(page)]
    )
    return printable(f"\n{paragraphs([words])}\n\n    {command}")
