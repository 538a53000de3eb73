"""The options that several commands share, each declared once. `groups.py` explains the dataclasses."""

from __future__ import annotations

import dataclasses
from dataclasses import dataclass
from pathlib import Path
from typing import Annotated, Any

from typer import Argument, Option

from epiturn.cli.parsing import parse_delay
from epiturn.errors import DataError

# The defaults of the Python functions, which the help shows and so cannot import.
DEFAULT_DRAWS = 1000
DEFAULT_FORECAST_DAYS = 56

AsJson = Annotated[bool, Option("--json", help="Print one JSON document and nothing else.")]
Days = Annotated[int, Option(help="How many days ahead.")]
Draws = Annotated[int, Option(help="How many paths or replicates.")]
GenerationTime = Annotated[
    str | None, Option(metavar="DAYS[,SD]", help="The disease's generation time; the default suits COVID-19.")
]
Threshold = Annotated[float | None, Option(help="Give the chance that a week or month exceeds this.")]
Disease = Annotated[
    str | None,
    Option(metavar="influenza|covid|rsv|ili|ari", help="Use what is known of this disease and its seasons."),
]
Forecaster = Annotated[
    str | None,
    Option(metavar="learned|baseline|MODULE:OBJECT", help="What makes the forecast: one of ours, or your own."),
]
Knots = Annotated[
    list[str] | None, Option(metavar="DATE", help="A day on which the trend changes. Repeat it for several.")
]
Seed = Annotated[int, Option(help="The same seed gives the same result.")]
Scenarios = Annotated[
    list[str] | None,
    Option(
        metavar="[DATE:]NAME=VALUE",
        help=(
            "A what-if, such as 2020-04-10:slope_factor=0.5 or rt=1.3. Names: slope_factor, rate, rt, infectious_days."
        ),
    ),
]


@dataclass(frozen=True)
class Source:
    """Which files, regions and days to analyse."""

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
    as_of: Annotated[str | None, Option(metavar="DATE", help="Use an archive as it stood on this day.")] = None


@dataclass(frozen=True)
class Reading:
    """How to read the files. Each field is a keyword of `read`, and a flag of every command that reads."""

    date: Annotated[
        list[str] | None,
        Option(metavar="COLUMN", help="The column of dates. Or repeat it for their parts: year=Jahr, week=KW."),
    ] = None
    cases: Annotated[
        list[str] | None, Option(metavar="COLUMN", help="The column of cases. Repeat it to add several up.")
    ] = None
    deaths: Annotated[list[str] | None, Option(metavar="COLUMN", help="The column of deaths.")] = None
    recovered: Annotated[list[str] | None, Option(metavar="COLUMN", help="The column of recoveries.")] = None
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
    where: Annotated[
        list[str] | None, Option(metavar="COLUMN=VALUE", help="Read only the rows with this value. Repeat it at need.")
    ] = None
    missing: Annotated[
        list[str] | None, Option(metavar="MARK", help="A mark for no data, such as X. Repeat it for several.")
    ] = None
    blanks: Annotated[str | None, Option(metavar="zero|missing", help="What an empty cell means.")] = None
    dated: Annotated[str | None, Option(metavar="start|end", help="Which day of its period dates a row.")] = None
    scale: Annotated[str | None, Option(metavar="count|rate|share|level", help="What the values are.")] = None
    versions: Annotated[str | None, Option(metavar="COLUMN", help="The column that dates each version.")] = None
    report_date: Annotated[
        str | None, Option(metavar="COLUMN", help="The column of the day on which each row was reported.")
    ] = None
    reporting_delay: Annotated[
        str | None, Option(metavar="DAYS[,SD]", help="How late reports come, if the file does not show it.")
    ] = None
    delay_uncertainty: Annotated[float, Option(help="How unsure that delay is: 0.2 for a fifth either way.")] = 0.0
    nowcast: Annotated[bool, Option(help="Allow for late reports.")] = True

    def keywords(self) -> dict[str, Any]:
        """The keywords for `read`. A flag whose text needs parsing is parsed here."""
        keywords = dataclasses.asdict(self)
        for name in ("cases", "deaths", "recovered", "missing"):
            keywords[name] = keywords[name] or None
        keywords["date"] = _parse_date(self.date or [])
        keywords["reporting_delay"] = parse_delay(self.reporting_delay, "--reporting-delay")
        keywords["where"] = _parse_where(self.where or []) or None
        return keywords


def _parse_date(texts: list[str]) -> str | dict[str, str] | None:
    """As with any other flag that is repeated, the last column named counts."""
    parts = {part: column for part, _, column in (decoded(text).partition("=") for text in texts) if column}
    return parts if parts and parts.keys() <= {"year", "month", "week", "day"} else next(reversed(texts), None)


def _parse_where(conditions: list[str]) -> dict[str, list[str]]:
    """The values that are asked for in each column."""
    values_by_column: dict[str, list[str]] = {}
    for condition in conditions:
        column, equals_sign, value = decoded(condition).partition("=")
        if not equals_sign:
            raise DataError(f"Write --where as COLUMN=VALUE, such as pathogen=RSV; not {condition!r}.")
        values_by_column.setdefault(column, []).append(value)
    return values_by_column


def decoded(argument: str) -> str:
    """Under an ASCII locale, the bytes of an argument arrive undecoded. They are taken as UTF-8."""
    return argument.encode(errors="surrogateescape").decode(errors="replace")


@dataclass(frozen=True)
class Output:
    """Where the result goes, and in what form."""

    out: Annotated[Path | None, Option(metavar="FOLDER", help="Write tables and charts here.")] = None
    json: AsJson = False


@dataclass(frozen=True)
class Run:
    """The seed, and where the work runs."""

    seed: Seed = 0
    threads: Annotated[int | None, Option(help="How many processors to use; all by default.")] = None
    scheduler: Annotated[str | None, Option(metavar="ADDRESS", help="Spread the work over this Dask cluster.")] = None


@dataclass(frozen=True)
class Job:
    """All that a command takes if it reads a file, analyses it and delivers tables."""

    source: Source
    output: Output
    run: Run
    reading: Reading


@dataclass(frozen=True)
class Beds:
    """How cases turn into active cases or occupied beds."""

    stay: Annotated[
        str | None, Option(metavar="DAYS[,SD]", help="How long a case is active or in a bed; 20 by default.")
    ] = None
    admitted: Annotated[float, Option(help="The share of cases that take a bed.")] = 1.0
    capacity: Annotated[float | None, Option(help="Give the chance of exceeding this many, and when.")] = None

    def keywords(self) -> dict[str, Any]:
        """The keywords for `forecast`, `Resample.project` or `report`."""
        return {"stay": parse_delay(self.stay, "--stay"), "admitted": self.admitted, "capacity": self.capacity}
