"""Reading a county-sized file and an archive of versions, against pandas.read_csv; and the cost by regions."""

from __future__ import annotations

import tempfile
from pathlib import Path
from typing import Any

import epiturn as et
import numpy as np
import pandas as pd
from common import DATA, best_time, show

# About the size of the series of COVID-19 in the counties of the United States.
COUNTIES = 3300
STATES = 50
DAYS = 1150

ROUNDS = 5
# With every Outbreak built, as a multiple of the time of read_csv.
TARGET = 3


def counties(count: int, days: int = DAYS) -> pd.DataFrame:
    """Simulated running totals with a row for each county. Each has waves of its own length, timing and height."""
    generator = np.random.default_rng(0)
    one_per_county = (count, 1)
    days_per_radian = generator.uniform(15, 40, one_per_county)
    phase = generator.uniform(0, 6, one_per_county)
    typical_cases = generator.lognormal(mean=2, sigma=1.2, size=one_per_county)
    waves = np.exp(1.5 * np.sin(np.arange(days) / days_per_radian + phase))
    totals = generator.poisson(waves * typical_cases).cumsum(axis=1)

    county_names = [f"County {number}" for number in range(count)]
    state_names = [f"State {number % STATES}" for number in range(count)]
    names = pd.MultiIndex.from_arrays([county_names, state_names], names=["county", "state"])
    dates = pd.date_range("2030-01-01", periods=days, name="date").strftime("%Y-%m-%d")
    return pd.DataFrame(totals, index=names, columns=dates)


def write_counties(path: Path, count: int, layout: str) -> None:
    table = counties(count)
    if layout == "wide":
        table.to_csv(path)
    else:
        table.stack().rename("cases").to_csv(path)


def time_every_outbreak(path: Path, repeats: int, **options: Any) -> float:
    return best_time(lambda: list(et.read_regions(path, **options).values()), repeats)


def compare(name: str, path: Path, target: str, **options: Any) -> float:
    """Returns the seconds that it takes to build every Outbreak."""
    rounds = []
    # Taken in turns, so that a busy spell on the machine slows all three.
    for _ in range(ROUNDS):
        theirs = best_time(lambda: pd.read_csv(path), repeats=1)
        ours = best_time(lambda: et.read_regions(path, **options), repeats=1)
        rounds.append((theirs, ours, time_every_outbreak(path, repeats=1, **options)))
    read_csv, read_regions, every_outbreak = np.min(rounds, axis=0)
    show(
        f"read_regions, {name}, against read_csv",
        f"{read_regions / read_csv:.1f}x",
        f"{read_regions:.2f} s against {read_csv:.2f} s",
    )
    show("  with every region's Outbreak built", f"{every_outbreak / read_csv:.1f}x", target)
    return float(every_outbreak)


def main() -> None:
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder) / "cases.csv"
        write_counties(path, COUNTIES, "long")
        compare("long", path, f"target at most {TARGET}")

        write_counties(path, COUNTIES, "wide")
        seconds = compare("wide", path, f"target at most {TARGET}")
        write_counties(path, 10 * COUNTIES, "wide")
        show("  ten times the counties", f"{time_every_outbreak(path, repeats=1) / seconds:.1f}x")

    archive = DATA / "seasons" / "flu-2024" / "known.csv.gz"
    compare("a season's versions", archive, "no target", by="location", cases="value")


if __name__ == "__main__":
    main()
