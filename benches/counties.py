"""Forecasts a file of counties, and prints the time and memory as JSON. It also runs on release 0.1.0.

`forecast.py` runs it in a process of its own, so that the peak of memory is this work's alone.
"""

from __future__ import annotations

import hashlib
import json
import sys
import time

import epiturn as et
from common import peak_megabytes

DAYS = 56


def main(file: str, threads: str) -> None:
    """With no `threads`, as 0, it is `forecast` and every forecast's milestones in place of `run_regions`."""
    regions = et.read_regions(file)
    # One region first, so that no import is timed.
    et.run_regions({"first": next(iter(regions.values()))}, days=DAYS, threads=1)
    started = time.perf_counter()
    if threads == "0":
        forecasts = et.forecast(regions, days=DAYS)
        results = [forecast.milestones for forecast in forecasts.values()]
        seconds = time.perf_counter() - started
        assert len(results) == len(regions)
        digest = None
    else:
        table = et.run_regions(regions, days=DAYS, threads=int(threads))
        seconds = time.perf_counter() - started
        assert (table["status"] == "ok").all()
        digest = hashlib.sha256(table.to_csv().encode()).hexdigest()
    print(json.dumps({"seconds": seconds, "megabytes": peak_megabytes(), "digest": digest}))


if __name__ == "__main__":
    main(*sys.argv[1:])
