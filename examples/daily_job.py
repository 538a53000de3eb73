"""A daily surveillance job: forecast every region, list those that need attention, and write their reports.

    python examples/daily_job.py FILE OUT

Each day's data get a folder of their own in OUT. If the job is killed, running it again resumes it.
"""

import sys
from pathlib import Path

import epiturn as et

DAYS_AHEAD = 28
# A region needs attention if its chance of growing is above this.
ALERT_CHANCE = 0.8

# Made-up hospitals. Put your own figures here.
BEDS_PER_100_000 = 40
SHARE_ADMITTED = 0.05
STAY = et.Gamma(mean=8, sd=5)


def write_report(outbreak: et.Outbreak, page: Path) -> None:
    capacity = None
    if outbreak.population:
        capacity = round(outbreak.population * BEDS_PER_100_000 / 100_000)
    et.report(outbreak, page, days=DAYS_AHEAD, stay=STAY, admitted=SHARE_ADMITTED, capacity=capacity)


def main(file: str, out: Path) -> None:
    regions = et.read_regions(file)
    last_day = max(outbreak.end for outbreak in regions.values())
    folder = out / f"{last_day:%Y-%m-%d}"
    table = et.run_regions(regions, "forecast", out=folder, days=DAYS_AHEAD)

    failed = table[table["status"] != "ok"]
    for name, message in failed["message"].items():
        print(f"No forecast for {name}: {message}")

    growing = table[table["growing"] > ALERT_CHANCE]
    for number, name in enumerate(growing.index, start=1):
        # Numbered, because a region's name need not be a safe file name.
        page = folder / f"alert-{number}.html"
        write_report(regions[name], page)
        print(f"{name} is growing (chance {growing.loc[name, 'growing']:.0%}): see {page}")


if __name__ == "__main__":
    main(sys.argv[1], Path(sys.argv[2]))
