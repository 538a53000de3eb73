"""Run every analysis on every real region at random dates, and list the answers that contradict each other.

PYTHONPATH=tests python -m sweep DATA [SOURCE ...]
"""

import argparse
import os
import sys
from collections import Counter
from pathlib import Path

from sweep.analyses import MODELS, analyse
from sweep.sources import FOLDERS, cut_of, regions_of, source_names

parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
parser.add_argument("data", type=Path)
parser.add_argument("sources", nargs="*", help="such as jhu or seasons/flu-2024; by default, all")
parser.add_argument("--dates", type=int, default=4, help="how many cuts of each region")
parser.add_argument("--model-dates", type=int, default=1, help="how many of them to fit the three models to")
parser.add_argument("--seed", type=int, default=0, help="that of the first cut; the others follow on")
parser.add_argument("--texts", type=Path, default=Path(os.devnull), help="a file for all that the analyses print")
args = parser.parse_args()

counts = Counter()
faults = Counter()
with args.texts.open("w", encoding="utf-8") as texts:
    for source in args.sources or [name for folder in FOLDERS for name in source_names(args.data, folder)]:
        print(source, file=sys.stderr)
        for region, outbreak in regions_of(args.data, source).items():
            counts["regions"] += 1
            fitted = 0
            for number in range(args.dates):
                cut = cut_of(source, region, outbreak, args.seed + number)
                outcome = analyse(cut, with_models=fitted < args.model_dates)
                fitted += MODELS.keys() <= outcome.broken.keys()
                counts.update(["cuts", *outcome.broken])
                faults.update(outcome.faults)
                for fault in outcome.faults:
                    print(f"{cut.name} (seed {args.seed + number}): {fault}", flush=True)
                latest = cut.outbreak.reported["cases"].dropna().tail(14).round(2).tolist()
                for analysis, text in outcome.texts.items():
                    print(f"## {analysis}: {cut.name}. Last reports: {latest}\n{text}\n", file=texts)

print("Answered:", ", ".join(f"{name} {count:,}" for name, count in counts.items()))
for fault, count in faults.most_common():
    print(f"{count:>6}  {fault}")
sys.exit(1 if faults else 0)
