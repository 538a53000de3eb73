"""Constants and forecasters for scoring out of sample.

    python scripts/out_of_sample.py DATA out/constants      # learns every set of constants, in about ten minutes
    EPITURN_CONSTANTS=out/constants PYTHONPATH=scripts score.py hub --forecaster out_of_sample:hub

`hub` uses constants learned up to 6 March 2021. `waves` uses those learned without the fifth of the
countries that the scored one is in. The `thinned_` forecasters see the same data reported more sparsely.
"""

from __future__ import annotations

import json
import os
import sys
from functools import cache
from pathlib import Path
from typing import Any

import epiturn as et
import numpy as np
import pandas as pd
from epiturn.forecasting.forecast import forecast_with
from learn_constants import as_json, gather, learn, learn_cases
from thinning import thin

HUB_CUT_OFF, LAST_DAY, FOLDS = "2021-03-06", "2021-12-31", 5


def _folder() -> Path:
    return Path(os.environ["EPITURN_CONSTANTS"])


@cache
def _load(name: str) -> Any:
    return json.loads((_folder() / f"{name}.json").read_text())


@cache
def _waves() -> pd.DataFrame:
    return pd.read_csv(_load("folds")["file"], index_col="date")


def _paths(constants: Any, known: pd.DataFrame, target: str, days: int) -> np.ndarray:
    return forecast_with(constants, et.read(known, cumulative=False), target, days).paths.to_numpy().T


def hub(known: pd.DataFrame, target: str, days: int) -> np.ndarray:
    return _paths(_load("hub"), known, target, days)


def waves(known: pd.DataFrame, target: str, days: int) -> np.ndarray:
    # The scorer does not name the country, so it is recognised by its counts.
    same = (_waves().to_numpy()[: len(known)] == known.to_numpy()).all(axis=0)
    (country,) = _waves().columns[same]
    return _paths(_load(f"without_fold_{_load('folds')['of'][country]}"), known, target, days)


def thinned_weekly(known: pd.DataFrame, target: str, days: int) -> np.ndarray:
    return hub(thin(known, np.arange(len(known))[::-1] % 7 == 0), target, days)


def thinned_irregular(known: pd.DataFrame, target: str, days: int) -> np.ndarray:
    """Reports on two days in five, at random. The truth stays daily, so the future's rhythm is misjudged too."""
    return hub(thin(known, np.random.default_rng(len(known)).random(len(known)) < 0.4), target, days)


def main(data: Path, out: Path) -> None:
    out.mkdir(parents=True, exist_ok=True)
    (out / "hub.json").write_text(as_json(learn(gather(data / "jhu", HUB_CUT_OFF), HUB_CUT_OFF)))
    examples = gather(data / "jhu", LAST_DAY)
    folds = {country: number % FOLDS for number, country in enumerate(sorted({one.country for one in examples}))}
    (out / "folds.json").write_text(json.dumps({"file": str(data.resolve() / "hub" / "waves.csv.gz"), "of": folds}))
    for fold in range(FOLDS):
        constants = learn_cases([one for one in examples if folds[one.country] != fold])
        (out / f"without_fold_{fold}.json").write_text(as_json({"cases": constants}))
    (out / "all.json").write_text(as_json(learn(examples, LAST_DAY)))


if __name__ == "__main__":
    main(*map(Path, sys.argv[1:]))
