"""Running a command's analysis on many regions, and delivering them as one table."""

from __future__ import annotations

from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import TYPE_CHECKING, Any

from epiturn.cli.delivering import print_json, say_written
from epiturn.cli.loading import input_files, load_many, what_was_read
from epiturn.cli.options import Job
from epiturn.cli.workers import workers
from epiturn.version import VERSION

if TYPE_CHECKING:
    import pandas as pd

# About half a line of names.
_REGIONS_NAMED = 4


@dataclass(frozen=True)
class Batch:
    """How a command treats many regions.

    Attributes
    ----------
    printed_columns
        The columns that fit on a terminal. Those that the table lacks are left out.
    cost
        The Python that a region needs, as a multiple of tracking it. 0 for work in Rust, for which threads will do.
    assumes_trend
        Whether the summary must warn that the estimates hold only if the trend does.
    supersedes
        For a column, those that are not printed if most regions have it.
    """

    printed_columns: Sequence[str]
    cost: int = 1
    assumes_trend: bool = False
    supersedes: Mapping[str, Sequence[str]] = field(default_factory=dict)


def run_many(job: Job, batch: Batch, task: Any, settings: Mapping[str, Any]) -> None:
    """Run `task` with `settings`, as `run_regions` takes them, and deliver the table."""
    from epiturn.batch.regions import TABLE, table_of_regions
    from epiturn.output.files import require_not_input

    folder = job.output.out
    outbreaks = load_many(job.source, job.reading, with_neighbours=task in ("forecast", "backtest"))
    require_not_input(_files_in(folder), input_files(job.source))
    read = what_was_read(outbreaks)
    with workers(job.run, batch.cost * len(outbreaks)) as executor:
        seeded = {"seed": job.run.seed, **settings}
        table = table_of_regions(outbreaks, task, seeded, folder, job.run.threads, executor, needs_a_result=True)
    if job.output.json:
        print_json({"regions": table})
    else:
        print(_summary(table, batch, read))
    if folder is not None:
        say_written([TABLE], folder)


def _files_in(folder: Path | None) -> list[Path]:
    """What `run_regions` writes."""
    from epiturn.batch.regions import JOURNAL, TABLE

    if folder is None:
        return []
    return [folder / TABLE, folder / JOURNAL]


def _summary(table: pd.DataFrame, batch: Batch, read: str) -> str:
    from epiturn.output import text

    analysed = table["status"] == "ok"
    heading = f"{analysed.sum():,} of {len(table):,} regions analysed."
    if batch.assumes_trend:
        heading += " Estimates hold only if the trend does."
    heading += " --out or --json gives every column, with intervals."
    usual = table.columns[table[analysed].notna().mean() > 1 / 2]
    superseded = {other for name in usual for other in batch.supersedes.get(str(name), ())}
    columns = [name for name in batch.printed_columns if name in table and name not in superseded]
    reasons = [f"{name}: {message}" for name, message in table.loc[~analysed, "message"].items()]
    return text.page(
        text.paragraphs([heading, read]),
        text.table_text(table.loc[analysed, columns], None),
        text.paragraphs(reasons, "Not analysed: "),
        notes=[*_late_report_notes(table), *_other_release_notes(table)],
    )


def _late_report_notes(table: pd.DataFrame) -> list[str]:
    """Each region's own note is in its `message`, which is too long to print."""
    from epiturn.names import listing

    advice_by_code = {
        "nowcast": "Late reports are allowed for by a nowcast (--no-nowcast turns it off)",
        "incomplete": "The last values may be incomplete, which would make the answers too low,",
    }
    notes = []
    for code, advice in advice_by_code.items():
        regions = [str(name) for name, codes in table["note_codes"].items() if code in codes.split()]
        if len(regions):
            notes.append(f"{advice} in {listing(regions, _REGIONS_NAMED)}. --out or --json gives each one's note.")
    return notes


def _other_release_notes(table: pd.DataFrame) -> list[str]:
    """A resumed run keeps the journal's rows, and another release may not have got what this one would."""
    from epiturn.batch.regions import JOURNAL

    rows_by_release = Counter(release for release in table["version"] if release != VERSION)
    if not rows_by_release:
        return []
    shares = []
    for release, rows in rows_by_release.items():
        noun = "row" if rows == 1 else "rows"
        shares.append(f"{rows:,} {noun} made by release {release}")
    return [
        f"This run resumed an earlier one, and kept {' and '.join(shares)}. This is release {VERSION}. "
        f"To make every row anew, delete {JOURNAL} and run again."
    ]
