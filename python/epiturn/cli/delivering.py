"""Delivering a result: a summary or JSON on standard output, and tables and charts in a folder."""

from __future__ import annotations

import json
import sys
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING, Any

from epiturn.cli.options import Output

if TYPE_CHECKING:
    import pandas as pd

# Draws on the axes that it is given as `ax`.
Chart = Callable[..., Any]


@dataclass(frozen=True)
class Delivery:
    """A result in each of its forms. They are functions, so that only those asked for are computed.

    Attributes
    ----------
    summary
        The text for a person.
    document
        What --json prints.
    tables
        What --out writes as NAME.csv. Bytes are written as they are.
    charts
        What --out writes as NAME.png.
    pages
        What --out writes as NAME.html.
    """

    summary: Callable[[], str]
    document: Callable[[], Any]
    tables: Callable[[], Mapping[str, pd.DataFrame | bytes]]
    charts: Mapping[str, Chart] = field(default_factory=dict)
    pages: Mapping[str, str] = field(default_factory=dict)


def deliver(delivery: Delivery, output: Output, inputs: Sequence[Path] = ()) -> None:
    """Write the files, never over `inputs`, and then print. If writing fails, nothing is printed."""
    from epiturn.output.files import write_files

    contents: dict[str, bytes] = {}
    if output.out is not None:
        contents = _file_contents(delivery)
        write_files({output.out / name: content for name, content in contents.items()}, inputs)
    if output.json:
        print_json(delivery.document())
    else:
        print(delivery.summary())
    if output.out is not None:
        say_written(contents, output.out)


def _file_contents(delivery: Delivery) -> dict[str, bytes]:
    from epiturn.output.files import to_csv

    contents = {}
    for name, table in delivery.tables().items():
        contents[f"{name}.csv"] = table if isinstance(table, bytes) else to_csv(table)
    for name, chart in delivery.charts.items():
        contents[f"{name}.png"] = _as_png(chart)
    for name, page in delivery.pages.items():
        contents[f"{name}.html"] = page.encode()
    contents["summary.txt"] = delivery.summary().encode() + b"\n"
    return contents


def _as_png(chart: Chart) -> bytes:
    from epiturn.output.charts.plot import render

    return render(lambda ax: chart(ax=ax))


def charts_of(result: Any, names: Iterable[str]) -> dict[str, Chart]:
    """For each name, the chart that `result.plot(name)` draws."""
    return {name: partial(result.plot, name) for name in names}


def csv_text(table: pd.DataFrame) -> str:
    """A table as --csv prints it. `print` adds the last line's end."""
    from epiturn.output.files import to_csv

    return to_csv(table).decode().rstrip("\n")


def print_json(document: Any) -> None:
    from epiturn.output.documents import plain

    print(json.dumps(plain(document), allow_nan=False))


def say_written(names: Iterable[str], folder: Path) -> None:
    """On standard error, so that standard output holds the result alone."""
    from epiturn.output.text import printable

    print(printable(f"Wrote {', '.join(names)} to {folder}"), file=sys.stderr)
