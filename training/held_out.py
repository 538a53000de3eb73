"""Weights that have not seen what they are scored on, and forecasters for the scorer that use them.

python -m training.held_out DATA out/weights [NAME ...]      # learns those named, or all
EPITURN_WEIGHTS=out/weights/to-2024-06.npz score_seasons.py DATA/seasons/flu-2024
EPITURN_FOLDS=out/weights score.py waves --forecaster training.held_out:waves
"""

from __future__ import annotations

import argparse
import json
import os
from functools import cache
from pathlib import Path
from typing import Any

import epiturn as et
import numpy as np
import pandas as pd
from epiturn.forecasters.learned.weights import OTHER_WEIGHTS

FOLDS = 3
WITHOUT_DISEASES = "without-fold-1"
# That simulation rests on how COVID-19 ran from 2022 to 2024.
_HINDSIGHT = ["simulated-endemic-covid"]


def _countries(waves_file: Path) -> list[str]:
    return list(pd.read_csv(waves_file, index_col="date", nrows=0))


def recipes(data: Path) -> dict[str, dict[str, Any]]:
    """The keywords of `learn`, by the name of the weights."""
    countries = _countries(data / "hub" / "waves.csv.gz")
    return {
        "to-2021-03": {"until": "2021-03-06", "leave_out": _HINDSIGHT},
        "to-2023-10": {"until": "2023-10-07", "leave_out": _HINDSIGHT},
        "to-2024-06": {"until": "2024-06-30"},
        "without-fold-0": {"leave_out": countries[0::FOLDS]},
        # These also lack three whole diseases, and so serve twice.
        WITHOUT_DISEASES: {"leave_out": [*countries[1::FOLDS], "dengue", "rsv", "mpox"]},
        "without-fold-2": {"leave_out": countries[2::FOLDS]},
    }


@cache
def _waves(folder: Path) -> pd.DataFrame:
    return pd.read_csv(json.loads((folder / "folds.json").read_text())["file"], index_col="date")


def waves(known: pd.DataFrame, target: str, days: int) -> np.ndarray:
    """With the weights that were learned without the country, which is recognised by its counts."""
    folder = Path(os.environ["EPITURN_FOLDS"])
    (column,) = np.flatnonzero((_waves(folder).to_numpy()[: len(known)] == known.to_numpy()).all(axis=0))
    os.environ[OTHER_WEIGHTS] = str(folder / f"without-fold-{column % FOLDS}.npz")
    return et.forecast(et.read(known, cumulative=False), target, days).paths.to_numpy().T


def main() -> None:
    # Imported here, so that the scorer need not load JAX.
    from training.train import cached_examples, learn

    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("data", type=Path)
    parser.add_argument("out", type=Path)
    parser.add_argument("names", nargs="*")
    args = parser.parse_args()
    args.out.mkdir(parents=True, exist_ok=True)
    (args.out / "folds.json").write_text(json.dumps({"file": str(args.data.resolve() / "hub" / "waves.csv.gz")}))
    examples = cached_examples(args.data, args.out / "examples.npz")
    known_recipes = recipes(args.data)
    for name in args.names or known_recipes:
        learn(examples, **known_recipes[name]).save(args.out / f"{name}.npz")
        print(f"Learned {name}", flush=True)


if __name__ == "__main__":
    main()
