"""A million replicates, start-up time, and batches of regions."""

from __future__ import annotations

import json
import multiprocessing
import resource
import subprocess
import sys
import time
from concurrent.futures import ProcessPoolExecutor

from common import DATA, best_time, show


def replicates(count: int) -> None:
    """Run in a process of its own, so that the peak memory is this work's alone."""
    import epiturn as et

    outbreak = et.read(DATA / "us" / "us_2020_worldometers.csv", repair=False)
    fit = et.ConvolutionModel(knots=["2020-03-13", "2020-03-27"], t0=range(1, 22)).fit(outbreak)
    fit.resample(100)
    started = time.perf_counter()
    projection = fit.resample(count).project(days=100)
    assert len(projection.bands()) == 100 and len(projection.milestones)
    unit = 1 if sys.platform == "darwin" else 1024
    print(json.dumps([time.perf_counter() - started, resource.getrusage(resource.RUSAGE_SELF).ru_maxrss * unit / 1e6]))


def python(*arguments: str) -> str:
    return subprocess.run([sys.executable, *arguments], check=True, capture_output=True, text=True).stdout


def main() -> None:
    (tenth, _), (whole, megabytes) = (json.loads(python(__file__, str(count))) for count in (100_000, 1_000_000))
    show("a million replicates with 100-day bands, memory", f"{megabytes:.0f} MB", f"{whole:.0f} s on all threads")
    show("  time against 100,000", f"{whole / tenth:.1f}x")

    pandas = best_time(lambda: python("-c", "import pandas"), 9)
    for name, arguments in {
        "import epiturn": ("-c", "import epiturn"),
        "  with read, forecast and the models loaded": (
            "-c",
            "from epiturn import read, forecast, track, ConvolutionModel, GrowthModel, DelayModel",
        ),
        "epiturn --help": ("-m", "epiturn", "--help"),
    }.items():
        show(name, f"{best_time(lambda: python(*arguments), 9) / pandas:.2f}x", "of import pandas")  # noqa: B023

    import epiturn as et
    from reading import counties

    for name, regions in {
        "JHU countries": et.read_regions(DATA / "jhu"),
        "simulated counties": et.read_regions(counties(3300, 365)),
    }.items():
        alone = best_time(lambda: et.run_regions(regions, threads=1), 1)  # noqa: B023
        with ProcessPoolExecutor(2, multiprocessing.get_context("spawn")) as pool:
            started = time.perf_counter()
            usable = (et.run_regions(regions, executor=pool)["status"] == "ok").sum()
        together = time.perf_counter() - started
        show(
            f"{len(regions):,} {name}, two processes against one",
            f"{alone / together:.2f}x",
            f"{together:.0f} s; {usable:,} forecast",
        )


if __name__ == "__main__":
    replicates(int(sys.argv[1])) if len(sys.argv) > 1 else main()
