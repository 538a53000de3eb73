"""The forecast against AutoETS and release 0.1.0, on many regions, in a backtest and in a report.

Work on one thread is timed by the processor, and the rest by the clock.
Name some of the parts to run only those: `python benches/forecast.py autoets counties`.
"""

from __future__ import annotations

import compileall
import functools
import json
import subprocess
import sys
import tempfile
import time
import warnings
from collections.abc import Mapping
from concurrent.futures import ThreadPoolExecutor
from operator import itemgetter
from pathlib import Path
from typing import Any

import epiturn as et
import numpy as np
import pandas as pd
import peers
from common import DATA, best_time, show
from reading import counties

HERE = Path(__file__).parent
SEASON = DATA / "seasons" / "flu-2024"
# The version of the data that is forecast from, in the middle of the season.
AS_OF = "2025-02-01"
SEASON_DAYS = 28

# About as many as the United States has, each with a year of daily counts.
COUNTIES = 3300
COUNTY_DAYS = 365
# Release 0.1.0 forecasts each county by itself and needs minutes for all, so its time is scaled up from this many.
COUNTIES_FOR_RELEASE = 220

# Things that are compared take turns this often, so that a busy spell on the machine slows them all.
ROUNDS = 3

REPORT = ("report", str(DATA / "jhu"), "--region", "Germany", "--until", "2021-12-31")


def run(*command: str, environment: Mapping[str, str] | None = None) -> str:
    return subprocess.run(command, check=True, stdout=subprocess.PIPE, text=True, env=environment).stdout


def show_ratio(name: str, ratio: float, target: str, detail: str = "") -> None:
    show(name, f"{ratio:.2f}x", f"target: {target}; {detail}" if detail else f"target: {target}")


def forecasts_of(regions: Mapping[str, et.Outbreak]) -> list[et.Forecast]:
    return list(et.forecast(regions, days=SEASON_DAYS, draws=1000, disease="influenza").values())


def milestones_of(regions: Mapping[str, et.Outbreak]) -> list[pd.DataFrame]:
    return [forecast.milestones for forecast in forecasts_of(regions)]


def weeks_of(forecast: et.Forecast) -> Any:
    """The intervals that AutoETS gives."""
    return np.quantile(forecast.weekly.to_numpy(), [0.025, 0.25, 0.5, 0.75, 0.975], axis=1)


def weeks_and_milestones_of(regions: Mapping[str, et.Outbreak]) -> list[tuple[Any, pd.DataFrame]]:
    return [(weeks_of(forecast), forecast.milestones) for forecast in forecasts_of(regions)]


def autoets(folder: Path) -> None:
    versions = pd.read_csv(SEASON / "known.csv.gz", dtype={"location": str})
    table = versions[versions["as_of"] == AS_OF].drop(columns="as_of").dropna()
    file = folder / "series.json"
    file.write_text(json.dumps([rows["value"].astype(float).tolist() for _, rows in table.groupby("location")]))

    # These build each Outbreak anew, so no repeat inherits a repair from the one before.
    regions = et.read_regions(table, cumulative=False)
    with_versions = et.read_regions(versions, cumulative=False).as_of(AS_OF)
    work = [
        lambda: milestones_of(regions),
        lambda: weeks_and_milestones_of(regions),
        lambda: milestones_of(with_versions),
        lambda: et.run_regions(regions, days=SEASON_DAYS, disease="influenza", threads=1),
    ]
    rounds = []
    for _ in range(ROUNDS):
        theirs = float(run(peers.statsforecast_python(), str(HERE / "autoets.py"), str(file)))
        rounds.append([theirs, *(best_time(one, repeats=3, clock=time.process_time) for one in work)])
    theirs, ours, with_weeks, with_nowcast, with_season = np.min(rounds, axis=0)
    each = f"{1000 * ours / len(regions):.1f} ms a series against {1000 * theirs / len(regions):.1f}"
    show_ratio(f"{len(regions)} weekly forecasts with milestones, on AutoETS", theirs / ours, "5, goal 10", each)
    show("  with each week's quantiles too", f"{theirs / with_weeks:.2f}x")
    show("  with a nowcast from every earlier version too", f"{theirs / with_nowcast:.2f}x")
    show("  by run_regions, with the whole season's answers too", f"{theirs / with_season:.2f}x")


@functools.cache
def county_file(folder: Path, count: int) -> str:
    file = folder / f"cases-{count}.csv"
    counties(count, COUNTY_DAYS).to_csv(file)
    return str(file)


def measure(file: str, threads: int, environment: Mapping[str, str] | None = None) -> dict[str, Any]:
    return json.loads(run(sys.executable, str(HERE / "counties.py"), file, str(threads), environment=environment))


def side_by_side(file: str) -> dict[str, Any]:
    """The slower of two separate runs at once, which shows how much a second core of this machine is worth."""
    with ThreadPoolExecutor(2) as pool:
        return max(pool.map(measure, [file, file], [1, 1]), key=itemgetter("seconds"))


@functools.cache
def fastest(file: str) -> list[dict[str, Any]]:
    """On one thread, on two, and side by side."""
    rounds = [(measure(file, 1), measure(file, 2), side_by_side(file)) for _ in range(ROUNDS)]
    return [min(results, key=itemgetter("seconds")) for results in zip(*rounds, strict=True)]


def many_counties(folder: Path) -> None:
    file = county_file(folder, COUNTIES)
    sample = measure(county_file(folder, COUNTIES_FOR_RELEASE), 1, peers.release_environment())
    release = sample["processor"] * COUNTIES / COUNTIES_FOR_RELEASE
    results = {f"{COUNTIES:,} counties by run_regions, on 0.1.0": fastest(file)[0]}
    results["  by forecast and milestones"] = measure(file, 0)
    for name, result in results.items():
        detail = f"{result['processor']:.1f} s against {release:.0f}, on one thread"
        show_ratio(name, release / result["processor"], "10", detail)
        show("    memory", f"{result['megabytes']:.0f} MB", "target: under 2,000")


def threads(folder: Path) -> None:
    file = county_file(folder, COUNTIES)
    one, two, pair = fastest(file)
    assert one["digest"] == two["digest"]
    show_ratio("two threads against one", one["seconds"] / two["seconds"], "1.8", f"{two['seconds']:.1f} s, same bits")
    show("  what this machine gains from two separate runs at once", f"{2 * one['seconds'] / pair['seconds']:.2f}x")
    command = (sys.executable, "-m", "epiturn", "forecast", file, "--all-regions", "--out", str(folder / "regions"))
    show("  epiturn forecast --all-regions, start to end", f"{best_time(lambda: run(*command), repeats=1):.1f} s")


def growth(folder: Path) -> None:
    # A long run cannot pick a quiet spell, so it is compared with the mean of short ones before and after it.
    before = [measure(county_file(folder, COUNTIES), 2) for _ in range(ROUNDS)]
    large = measure(county_file(folder, 10 * COUNTIES), 2)
    after = [measure(county_file(folder, COUNTIES), 2) for _ in range(ROUNDS)]
    usual = np.mean([one["seconds"] for one in before + after])
    detail = f"{large['seconds']:.0f} s and {large['megabytes']:,.0f} MB, on two threads"
    show_ratio(f"{10 * COUNTIES:,} counties against {COUNTIES:,}", large["seconds"] / usual, "11 at most", detail)


def backtest(folder: Path) -> None:
    regions = et.read_regions(SEASON / "known.csv.gz", cumulative=False)
    scored = et.backtest(regions, disease="influenza")

    # Each origin is the last day of the first version that reached it.
    versions = pd.read_csv(SEASON / "known.csv.gz", parse_dates=["date"]).groupby("as_of")["date"].max()
    origins = {origin for result in scored.values() for origin in result.scores.index.get_level_values("origin")}
    days = versions[versions.isin(origins)].drop_duplicates().index
    assert len(days) == len(origins)
    work = [
        lambda: et.backtest(regions, disease="influenza", threads=1),
        lambda: [milestones_of(regions.as_of(day)) for day in days],
        lambda: [weeks_of(forecast) for day in days for forecast in forecasts_of(regions.as_of(day))],
    ]
    rounds = [[best_time(one, repeats=1, clock=time.process_time) for one in work] for _ in range(ROUNDS)]
    seconds, with_milestones, with_weeks = np.min(rounds, axis=0)
    detail = f"{len(days)} origins, {len(scored)} regions, {seconds:.1f} s on one thread"
    show_ratio("a season's backtest against its forecasts", seconds / with_milestones, "1 at most", detail)
    show("  against their weekly quantiles without milestones", f"{seconds / with_weeks:.2f}x")


def report(folder: Path) -> None:
    command = (sys.executable, "-m", "epiturn", *REPORT, "--out", str(folder / "report.html"))
    environment = peers.release_environment()
    # The release was compiled when it was installed, as a user's would be. A checkout may not have been.
    compileall.compile_dir(Path(et.__file__).parent, quiet=1)
    work = [lambda: run(*command, environment=environment), lambda: run(*command)]
    release, ours = np.min([[best_time(one, repeats=1) for one in work] for _ in range(ROUNDS)], axis=0)
    show_ratio("one report against 0.1.0's", ours / release, "0.5 at most", f"{ours:.1f} s against {release:.1f}")


PARTS = {
    "autoets": autoets,
    "counties": many_counties,
    "threads": threads,
    "growth": growth,
    "backtest": backtest,
    "report": report,
}


def main(names: list[str]) -> None:
    if not PARTS.keys() >= set(names):
        sys.exit(f"The parts are {', '.join(PARTS)}.")
    warnings.simplefilter("ignore", et.EpiturnWarning)
    with tempfile.TemporaryDirectory() as folder:
        for name in names or PARTS:
            PARTS[name](Path(folder))


if __name__ == "__main__":
    main(sys.argv[1:])
