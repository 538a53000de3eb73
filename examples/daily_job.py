"""A daily surveillance job: forecast every region, list those that need attention, and write their reports.

    python examples/daily_job.py FILE OUT

Each day's data get a folder of their own in OUT. If the job is killed, running it again resumes it.
"""

import sys
from concurrent.futures import ProcessPoolExecutor
from pathlib import Path

import epiturn as et

BEDS_PER_100_000 = 40


def main(file: str, out: Path) -> None:
    regions = et.read_regions(file)
    folder = out / f"{max(outbreak.end for outbreak in regions.values()):%Y-%m-%d}"
    with ProcessPoolExecutor() as pool:
        table = et.run_regions(regions, "forecast", out=folder, executor=pool, days=28)
    for name, message in table.loc[table["status"] != "ok", "message"].items():
        print(f"No forecast for {name}: {message}")
    for number, name in enumerate(table.index[table["growing"] > 0.8], 1):
        population = regions[name].population
        capacity = population and round(population * BEDS_PER_100_000 / 100_000)
        # Numbered, because a region's name need not be a safe file name.
        page = folder / f"alert-{number}.html"
        et.report(regions[name], page, days=28, stay=et.Gamma(8, 5), admitted=0.05, capacity=capacity)
        print(f"{name} is growing (chance {table.loc[name, 'growing']:.0%}): see {page}")


if __name__ == "__main__":
    main(sys.argv[1], Path(sys.argv[2]))
