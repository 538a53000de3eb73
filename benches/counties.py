"""Forecasts a file of counties, and prints the time and memory as JSON. It also runs on release 0.1.0.

`forecast.py` runs it in a process of its own, so that the peak of memory is this work's alone.
"""

from __future__ import annotations

import hashlib
import json
import sys
import time
from collections.abc import Mapping

import epiturn as et
import pandas as pd
from common import peak_megabytes

DAYS = 56


def forecast_all(regions: Mapping[str, et.Outbreak], threads: int) -> list[pd.DataFrame]:
    """With 0 threads, by `forecast` and every forecast's milestones in place of `run_regions`."""
    if threads == 0:
        tables = [forecast.milestones for forecast in et.forecast(regions, days=DAYS).values()]
        assert len(tables) == len(regions)
        return tables
    table = et.run_regions(regions, days=DAYS, threads=threads)
    assert (table["status"] == "ok").all()
    return [table]


def main(file: str, threads: str) -> None:
    regions = et.read_regions(file)
    # One region first, so that no import is timed.
    forecast_all({"first": next(iter(regions.values()))}, 1)
    started, processor_started = time.perf_counter(), time.process_time()
    tables = forecast_all(regions, int(threads))
    times = {"seconds": time.perf_counter() - started, "processor": time.process_time() - processor_started}
    digest = hashlib.sha256(tables[0].to_csv().encode()).hexdigest()
    print(json.dumps({**times, "megabytes": peak_megabytes(), "digest": digest}))


if __name__ == "__main__":
    main(*sys.argv[1:])
