"""Groups of options that several commands share."""

from __future__ import annotations

import dataclasses
import functools
import inspect
import typing
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path
from typing import Annotated, Any

from typer import Argument, Option

from epiturn.errors import DataError


@dataclass(frozen=True)
class Source:
    files: Annotated[
        list[str],
        Argument(metavar="FILE", help="A file, a folder or files (one per measure), a URL, or - for standard input."),
    ]
    region: Annotated[
        list[str] | None, Option(metavar="NAME", help="A region's name or code. Repeat it for several.")
    ] = None
    all_regions: Annotated[bool, Option("--all-regions", help="Every region, as one table.")] = False
    start: Annotated[str | None, Option("--from", metavar="DATE", help="The first day to use.")] = None
    until: Annotated[str | None, Option(metavar="DATE", help="The last day to use.")] = None


@dataclass(frozen=True)
class Reading:
    date: Annotated[str | None, Option(metavar="COLUMN", help="The column of dates.")] = None
    cases: Annotated[str | None, Option(metavar="COLUMN", help="The column of cases.")] = None
    deaths: Annotated[str | None, Option(metavar="COLUMN", help="The column of deaths.")] = None
    recovered: Annotated[str | None, Option(metavar="COLUMN", help="The column of recoveries.")] = None
    by: Annotated[str | None, Option(metavar="COLUMN", help="The column of regions.")] = None
    cumulative: Annotated[bool | None, Option("--cumulative/--daily", help="Running totals, or new counts.")] = None
    linelist: Annotated[bool, Option("--linelist", help="Each row is one case.")] = False
    dayfirst: Annotated[bool | None, Option("--dayfirst/--monthfirst", help="How to read 01/02/2020.")] = None
    repair: Annotated[bool, Option(help="Repair gaps, backlogs and revisions.")] = True
    population: Annotated[float | None, Option(help="The region's population.")] = None
    repeats: Annotated[str | None, Option(metavar="sum|first|last", help="What to do with repeated dates.")] = None
    weeks: Annotated[str | None, Option(metavar="iso|mmwr", help="The system of week numbers.")] = None
    decimal: Annotated[str | None, Option(metavar=".|,", help="The decimal mark.")] = None
    encoding: Annotated[str | None, Option(help="The encoding of a text file.")] = None
    sheet: Annotated[str | None, Option(help="The sheet of a workbook.")] = None


@dataclass(frozen=True)
class Output:
    out: Annotated[Path | None, Option(metavar="FOLDER", help="Write tables and charts here.")] = None
    json: Annotated[bool, Option("--json", help="Print one JSON document and nothing else.")] = False


@dataclass(frozen=True)
class Run:
    seed: Annotated[int, Option(help="The same seed gives the same result.")] = 0
    threads: Annotated[int | None, Option(help="How many processors to use; all by default.")] = None
    scheduler: Annotated[str | None, Option(metavar="ADDRESS", help="Spread the work over this Dask cluster.")] = None


@dataclass(frozen=True)
class Beds:
    stay: Annotated[
        str | None, Option(metavar="DAYS[,SD]", help="How long a case is active or in a bed; 20 by default.")
    ] = None
    admitted: Annotated[float, Option(help="The share of cases that take a bed.")] = 1.0
    capacity: Annotated[float | None, Option(help="Give the chance of exceeding this many, and when.")] = None

    def keywords(self) -> dict[str, Any]:
        return {"stay": parse_delay(self.stay, "--stay"), "admitted": self.admitted, "capacity": self.capacity}


GenerationTime = Annotated[
    str | None, Option(metavar="DAYS[,SD]", help="The disease's generation time; the default suits COVID-19.")
]
Days = Annotated[int, Option(help="How many days ahead.")]
Draws = Annotated[int, Option(help="How many paths or replicates.")]
Knot = Annotated[
    list[str] | None, Option(metavar="DATE", help="A day on which the trend changes. Repeat it for several.")
]
Jump = Annotated[list[str] | None, Option(metavar="DATE", help="A day from which the rate steps up or down.")]
Scenarios = Annotated[
    list[str] | None,
    Option(
        metavar="[DATE:]NAME=VALUE",
        help=(
            "A what-if, such as 2020-04-10:slope_factor=0.5 or rt=1.3. Names: slope_factor, rate, rt, infectious_days."
        ),
    ),
]


def parse_delay(text: str | None, flag: str) -> Any:
    from epiturn.distributions import Gamma

    if text is None:
        return None
    try:
        mean, *sd = map(float, text.split(",", 1))
    except ValueError:
        raise DataError(
            f"{flag} takes a mean in days, or a mean and a standard deviation such as 5.5,2.5; not {text!r}."
        ) from None
    return Gamma(mean, sd[0]) if sd else mean


def parse_scenarios(texts: list[str] | None) -> list[Any]:
    from epiturn.models.scenario import Scenario

    scenarios = []
    for text in texts or []:
        start, _, change = text.rpartition(":")
        name, _, value = change.replace("-", "_", change.partition("=")[0].count("-")).partition("=")
        try:
            setting: dict[str, Any] = {name: int(value) if name == "infectious_days" else float(value)}
            scenarios.append(Scenario(start=start or None, **setting))
        except (TypeError, ValueError) as error:
            reason = f" {error}" if isinstance(error, DataError) else ""
            raise DataError(
                f"--scenario {text!r} is unclear. Write it like 2020-04-10:slope_factor=0.5, or rt=1.3.{reason}"
            ) from None
    return scenarios


def grouped(command: Callable[..., None]) -> Callable[..., None]:
    """Shows Typer the fields of each dataclass parameter as options, and hands the command the dataclasses."""
    hints, groups, parameters = typing.get_type_hints(command, include_extras=True), {}, []
    for name, parameter in inspect.signature(command).parameters.items():
        group = hints[name]
        if isinstance(group, type) and dataclasses.is_dataclass(group):
            groups[name], own = group, typing.get_type_hints(group, include_extras=True)
            parameters += [
                field.replace(annotation=own[field.name]) for field in inspect.signature(group).parameters.values()
            ]
        else:
            parameters.append(parameter.replace(annotation=group))

    @functools.wraps(command)
    def run(**values: Any) -> None:
        built = {
            name: group(**{field.name: values.pop(field.name) for field in dataclasses.fields(group)})
            for name, group in groups.items()
        }
        command(**built, **values)

    run.__signature__ = inspect.Signature([one.replace(kind=one.KEYWORD_ONLY) for one in parameters])  # type: ignore[attr-defined]
    run.__annotations__ = {one.name: one.annotation for one in parameters}
    return run
