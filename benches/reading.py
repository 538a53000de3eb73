"""Reading a county-sized file, against pandas.read_csv, and at ten times the size."""

from __future__ import annotations

import tempfile
from pathlib import Path

import epiturn as et
import numpy as np
import pandas as pd
from common import best_time, show

COUNTIES, DAYS = 3300, 1150


def counties(count: int, days: int = DAYS) -> pd.DataFrame:
    """Simulated running totals, a row for each county."""
    generator = np.random.default_rng(0)
    waves = np.exp(
        1.5 * np.sin(np.arange(days) / generator.uniform(15, 40, (count, 1)) + generator.uniform(0, 6, (count, 1)))
    )
    totals = generator.poisson(waves * generator.lognormal(2, 1.2, (count, 1))).cumsum(axis=1)
    names = pd.MultiIndex.from_arrays(
        [[f"County {i}" for i in range(count)], [f"State {i % 50}" for i in range(count)]], names=["county", "state"]
    )
    return pd.DataFrame(totals, names, pd.date_range("2030-01-01", periods=days, name="date").strftime("%Y-%m-%d"))


def main() -> None:
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder) / "cases.csv"
        for layout in ("wide", "long"):
            times = []
            for scale, repeats in ((1, 5), (10, 2)):
                table = counties(scale * COUNTIES)
                (table if layout == "wide" else table.stack().rename("cases")).to_csv(path)
                del table
                times.append(best_time(lambda: list(et.read_regions(path).values()), repeats))
                if scale == 1:
                    theirs = best_time(lambda: pd.read_csv(path))
                    alone = best_time(lambda: et.read_regions(path))
                    show(
                        f"read_regions, {layout}, against read_csv",
                        f"{alone / theirs:.1f}x",
                        f"{alone:.2f} s against {theirs:.2f} s",
                    )
                    show("  with every county's Outbreak built", f"{times[0] / theirs:.1f}x")
            show(f"  ten times the counties, {layout}", f"{times[1] / times[0]:.1f}x")


if __name__ == "__main__":
    main()
