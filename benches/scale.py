"""A million replicates, and start-up time."""

from __future__ import annotations

import json
import subprocess
import sys
import time

import epiturn as et
from common import DATA, best_time, peak_megabytes, show

PROJECTED_DAYS = 100
# Start-up is short and noisy, so it is timed more often than the rest.
START_UP_REPEATS = 9
START_UPS = {
    "import epiturn": ("-c", "import epiturn"),
    "  with read, forecast and the models loaded": (
        "-c",
        "from epiturn import read, forecast, track, ConvolutionModel, GrowthModel, DelayModel",
    ),
    "epiturn --help": ("-m", "epiturn", "--help"),
}


def run_python(*arguments: str) -> str:
    return subprocess.run([sys.executable, *arguments], check=True, capture_output=True, text=True).stdout


def measure_replicates(count: int) -> None:
    """Prints time and memory as JSON. It runs in a process of its own, so that the peak is this work's alone."""
    outbreak = et.read(DATA / "us" / "us_2020_worldometers.csv", repair=False)
    fit = et.ConvolutionModel(knots=["2020-03-13", "2020-03-27"], t0=range(1, 22)).fit(outbreak)
    # A small run first, so that no import is timed.
    fit.resample(100)
    started = time.perf_counter()
    projection = fit.resample(count).project(days=PROJECTED_DAYS)
    # Bands and milestones are computed when asked for, so asking is part of the work.
    bands = projection.bands()
    milestones = projection.milestones
    seconds = time.perf_counter() - started
    assert len(bands) == PROJECTED_DAYS
    assert len(milestones)
    print(json.dumps({"seconds": seconds, "megabytes": peak_megabytes()}))


def show_replicates() -> None:
    tenth = json.loads(run_python(__file__, "100000"))
    million = json.loads(run_python(__file__, "1000000"))
    show(
        f"a million replicates with {PROJECTED_DAYS}-day bands, memory",
        f"{million['megabytes']:.0f} MB",
        f"{million['seconds']:.0f} s on all threads",
    )
    show("  time against 100,000", f"{million['seconds'] / tenth['seconds']:.1f}x")


def start_up_seconds(*arguments: str) -> float:
    return best_time(lambda: run_python(*arguments), START_UP_REPEATS)


def show_start_up() -> None:
    pandas_seconds = start_up_seconds("-c", "import pandas")
    for name, arguments in START_UPS.items():
        show(name, f"{start_up_seconds(*arguments) / pandas_seconds:.2f}x", "of import pandas")


def main() -> None:
    show_replicates()
    show_start_up()


if __name__ == "__main__":
    if len(sys.argv) > 1:
        measure_replicates(int(sys.argv[1]))
    else:
        main()
