"""`run_regions`: spreads one task over many regions, and keeps the journal by which a killed run resumes."""

from __future__ import annotations

import contextlib
import os
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

import pandas as pd

from epiturn.batch.cells import Row
from epiturn.batch.fingerprint import fingerprints
from epiturn.batch.journal import Journal, open_journal
from epiturn.batch.table import table_of
from epiturn.batch.tasks import Region, begin_together, most_per_job, require_task, rows_for
from epiturn.errors import DataError
from epiturn.execution import local_workers, progress, run_tasks
from epiturn.output.files import to_csv, write_files
from epiturn.reading.regions import each_region
from epiturn.series.outbreak import Outbreak

# The files that a run leaves in its folder.
TABLE = "regions.csv"
JOURNAL = "regions.journal"

# Regions go one to a job until there are this many jobs, so that no worker is left idle.
_LEAST_JOBS = 50


def run_regions(
    regions: Mapping[str, Outbreak],
    task: Any = "forecast",
    *,
    out: str | os.PathLike[str] | None = None,
    threads: int | None = None,
    executor: Any = None,
    **settings: Any,
) -> pd.DataFrame:
    """Run the same analysis on every region, and gather the answers in one table.

    A region that fails does not stop the others. In a forecast or a backtest the regions inform each other, as
    in `forecast` of a mapping. In any other task, a region's row is what it would be alone. A region that has only
    ever had zeros is "unusable" here, though `forecast` of a mapping draws it, so that sums are whole.

    Parameters
    ----------
    regions : mapping of str to Outbreak
        The regions by name, as `read_regions` gives them.
    task : {"forecast", "track", "backtest"} or model, default "forecast"
        The function to run; or a model, such as `GrowthModel()`, to fit, resample and project.
    out : str or path-like, optional
        A folder for the table, `regions.csv`, and for `regions.journal`, which gains a line as each region
        finishes. The same call resumes from the journal, even one that an earlier release wrote.
    threads : int, optional
        How many regions to analyse at once. The default is one for each core.
    executor : concurrent.futures.Executor or distributed.Client, optional
        Where to analyse the regions, in place of threads. Processes are faster for any task but a forecast.
    **settings
        The keywords of the task's function. For a model, those of `Fit.resample` and `Resample.project`.

    Returns
    -------
    pandas.DataFrame
        A row for each region. Its `status` is "ok", "unusable" (the data do not allow the analysis) or
        "error" (a fault in epiturn), and `message` holds the reason or the result's notes. The answers
        follow, with their 95% intervals in columns that end in `_low` and `_high`. A forecast adds those of
        `Forecast.season`, and `weekly_peak_height` or `monthly_peak_height` for such data, since `peak_height` is
        a day's. `note_codes` has "nowcast" if one was used, or "incomplete" if the last values may be. The last
        column, `version`, is the release of epiturn that made the row.

    Raises
    ------
    DataError
        If the task or a setting is unknown, or `out` holds a journal of other data or settings, or another run
        is writing to it.

    Examples
    --------
    >>> import epiturn as et
    >>> outbreak = et.example()
    >>> regions = {"Whole": outbreak, "First day": outbreak.between(None, outbreak.start)}
    >>> table = et.run_regions(regions, "forecast", days=28, draws=200)
    >>> table["status"].to_dict()
    {'Whole': 'ok', 'First day': 'unusable'}
    >>> [name for name in table if name.startswith("rt_now")]
    ['rt_now', 'rt_now_low', 'rt_now_high']
    """
    return table_of_regions(regions, task, settings, None if out is None else Path(out), threads, executor)


def table_of_regions(
    regions: Mapping[str, Outbreak],
    task: Any,
    settings: dict[str, Any],
    folder: Path | None,
    threads: int | None,
    executor: Any,
    needs_a_result: bool = False,
) -> pd.DataFrame:
    """As `run_regions`. With `needs_a_result`, a run in which every region fails is an error, and leaves nothing."""
    require_task(task, settings)
    if not isinstance(regions, Mapping) or not regions:
        raise DataError("regions must be a mapping from name to Outbreak, as read_regions gives, and not empty.")

    with contextlib.ExitStack() as cleanup:
        all_regions = list(each_region(regions))
        journal = None
        if folder is not None:
            journal = cleanup.enter_context(open_journal(folder / JOURNAL, fingerprints(task, all_regions, settings)))
        table = _analyse(all_regions, task, settings, threads, executor, journal)
        if needs_a_result and not (table["status"] == "ok").any():
            if journal is not None:
                # Nothing is worth resuming, and it would refuse a corrected command.
                journal.path.unlink(missing_ok=True)
            raise DataError(f"No region could be analysed. {table.index[0]}: {table['message'].iloc[0]}")
        if folder is not None:
            write_files({folder / TABLE: to_csv(table)})
    return table


def _analyse(
    all_regions: Sequence[tuple[str, Outbreak | str]],
    task: Any,
    settings: dict[str, Any],
    threads: int | None,
    executor: Any,
    journal: Journal | None,
) -> pd.DataFrame:
    """The table, of which only the rows that the journal lacks are made."""
    finished: dict[str, Row] = {}
    if journal is not None:
        # A fault may have passed or been mended since, so its region is tried again.
        finished = {name: row for name, row in journal.rows.items() if row["status"] != "error"}

    unfinished = {name for name, _ in all_regions} - finished.keys()
    remaining = begin_together(task, all_regions, unfinished, settings, threads, executor)
    jobs = [(task, group, settings) for group in _grouped(remaining, most_per_job(task))]
    with local_workers(executor, threads, len(jobs)) as workers, progress("Regions", len(all_regions)) as show_done:
        for _, rows in run_tasks(rows_for, jobs, workers):
            for row in rows:
                finished[row["region"]] = row
                if journal is not None:
                    journal.add(row)
            show_done(len(finished))

    return table_of([finished[name] for name, _ in all_regions])


def _grouped(regions: Sequence[Region], most: int) -> list[Sequence[Region]]:
    """The regions of each job."""
    size = min(max(len(regions) // _LEAST_JOBS, 1), most)
    return [regions[first : first + size] for first in range(0, len(regions), size)]
