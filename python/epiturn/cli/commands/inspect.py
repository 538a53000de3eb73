"""`epiturn inspect`."""

from __future__ import annotations

import dataclasses
from collections.abc import Mapping
from typing import TYPE_CHECKING, Annotated, Any

from typer import Option

import epiturn as et
from epiturn.cli.delivering import Chart, Delivery, csv_text, deliver
from epiturn.cli.loading import input_files, load_many, load_one, wants_many, what_was_read
from epiturn.cli.options import Output, Reading, Source
from epiturn.errors import DataError
from epiturn.views import view_of

if TYPE_CHECKING:
    import pandas as pd


def inspect(
    source: Source,
    output: Output,
    reading: Reading,
    csv: Annotated[bool, Option("--csv", help="Print the new counts by day, as published.")] = False,
) -> None:
    """Show what a file holds, how it was read, and what was repaired."""
    from epiturn.cli.command_line import likeliest_command
    from epiturn.reading.advice import ChoiceNeeded

    if csv and output.json:
        raise DataError("Give --csv or --json, not both.")
    # A person who names no region or series gets the list of them. A program must ask for it, as the output's
    # shape differs, and standard input cannot be read a second time.
    may_list_regions = not (csv or output.json or "-" in source.files)
    try:
        loaded = _load(source, reading, may_list_regions)
        delivery = (
            _one_region(loaded, source, csv) if isinstance(loaded, et.Outbreak) else _many_regions(loaded, source, csv)
        )
    except ChoiceNeeded as error:
        if not may_list_regions or output.out is not None:
            raise
        delivery = _contents(source, reading, f"{error}\n{likeliest_command(error, source, reading)}")
    deliver(delivery, output, input_files(source))


def _load(source: Source, reading: Reading, may_list_regions: bool) -> et.Outbreak | Mapping[str, et.Outbreak]:
    from epiturn.reading.hierarchy import RegionNeeded

    if wants_many(source):
        return load_many(source, reading)
    try:
        return load_one(source, reading)
    except RegionNeeded:
        if not may_list_regions:
            raise
    return load_many(dataclasses.replace(source, all_regions=True), reading)


def _contents(source: Source, reading: Reading, question: str) -> Delivery:
    """The columns of a file that holds several kinds of series, and then how to choose one."""
    from epiturn.output import text
    from epiturn.reading.contents import contents_of
    from epiturn.reading.options import ReadOptions

    def summary() -> str:
        contents = contents_of(source.files, ReadOptions(**reading.keywords()))
        blocks = [f"{origin}\n{text.table_text(columns, None)}" for origin, columns in contents.items()]
        # The question is not wrapped, so that its flags can be copied.
        return text.page(*blocks, question)

    return Delivery(summary, document=dict, tables=dict)


def _options_of(outbreak: et.Outbreak) -> dict[str, object]:
    provenance = view_of(outbreak).provenance
    return {} if provenance is None else dict(provenance.options)


def _for_json(options: Mapping[str, object]) -> dict[str, object]:
    """A delay with a spread becomes the shares that come on each day, which `read` takes too."""
    import numpy as np

    from epiturn.distributions import shares_reported

    delay = options.get("reporting_delay")
    if not isinstance(delay, et.Gamma):
        return dict(options)
    return {**options, "reporting_delay": np.diff(shares_reported(delay), prepend=0).tolist()}


def _how_to_read_again(source: Source, options: Mapping[str, object]) -> str:
    """The command is not wrapped, so that it can be copied."""
    from epiturn.cli.command_line import command_line

    cuts = {"from": source.start, "until": source.until, "as_of": source.as_of}
    command = command_line(["forecast", *source.files], {**options, **cuts})
    return f"With these options, a later file is read in the same way or refused:\n{command}"


def _one_region(outbreak: et.Outbreak, source: Source, as_csv: bool) -> Delivery:
    from epiturn.output.descriptions import describe
    from epiturn.output.documents import outbreak_document
    from epiturn.output.text import page

    options = _options_of(outbreak)

    def summary() -> str:
        if as_csv:
            return csv_text(outbreak.reported)
        return page(describe(outbreak), _how_to_read_again(source, options))

    def document() -> dict[str, Any]:
        return outbreak_document(outbreak) | {"options": _for_json(options)}

    def tables() -> dict[str, pd.DataFrame]:
        return {"reported": outbreak.reported, "repaired": outbreak.daily}

    charts: dict[str, Chart] = {}
    if len(view_of(outbreak).counts("cases")):
        charts["cases"] = outbreak.plot
    return Delivery(summary, document, tables, charts)


def _many_regions(regions: Mapping[str, et.Outbreak], source: Source, as_csv: bool) -> Delivery:
    import pandas as pd

    from epiturn.output import text
    from epiturn.output.documents import outbreak_document

    readable, problems = _readable_and_problems(regions)
    rows = [_overview_row(name, outbreak) for name, outbreak in readable.items()]
    overview = pd.DataFrame(rows).set_index("region")
    first = next(iter(readable.values()))
    options = {key: value for key, value in _options_of(first).items() if key != "region"}

    def summary() -> str:
        if as_csv:
            reported = {name: outbreak.reported for name, outbreak in readable.items()}
            return csv_text(pd.concat(reported, names=["region"]))
        notes = [f"{name}: {reason}" for name, reason in problems.items()]
        read = text.paragraphs([what_was_read(readable)])
        chosen = {"region": source.region} if source.region else {"all_regions": True}
        table = text.page(read, text.table_text(overview, None), notes=notes)
        return text.page(table, _how_to_read_again(source, chosen | options))

    def document() -> dict[str, Any]:
        documents = [outbreak_document(outbreak) for outbreak in readable.values()]
        return {"regions": documents, "unreadable": problems, "options": _for_json(options)}

    return Delivery(summary, document, tables=lambda: {"regions": overview})


def _readable_and_problems(regions: Mapping[str, et.Outbreak]) -> tuple[dict[str, et.Outbreak], dict[str, str]]:
    """The regions that can be read, and why the others cannot. It is an error if none can."""
    from epiturn.reading.regions import each_region

    readable = {}
    problems = {}
    for name, outbreak_or_reason in each_region(regions):
        if isinstance(outbreak_or_reason, str):
            problems[name] = outbreak_or_reason
        else:
            readable[name] = outbreak_or_reason
    if not readable:
        # Asking for a region again raises its own kind of error.
        first_name = next(iter(problems))
        readable[first_name] = regions[first_name]
    return readable, problems


def _overview_row(name: str, outbreak: et.Outbreak) -> dict[Any, Any]:
    values = outbreak.reported.sum(min_count=1)
    if outbreak.scale != "count":
        last_values = outbreak.reported.ffill().iloc[-1].dropna()
        values = last_values.rename({"cases": outbreak.scale}).add_prefix("last ")
    repairs = sum(finding.kind != "decision" for finding in outbreak.findings)
    return {"region": name, "start": outbreak.start, "end": outbreak.end, **values, "repairs": repairs}
