"""What the checks share."""

from __future__ import annotations

import os
from collections.abc import Iterable
from pathlib import Path

import epiturn as et
import numpy as np
import pandas as pd
from epiturn.arrays import Floats
from epiturn.forecasters.learned.weights import OTHER_WEIGHTS


def use_weights(folder: Path, name: str) -> None:
    os.environ[OTHER_WEIGHTS] = str(folder / f"{name}.npz")


def holds(draws: Floats, truth: float, width: float) -> bool:
    """Whether the central interval of this width holds the truth."""
    low, high = np.quantile(draws, [0.5 - width / 2, 0.5 + width / 2])
    return bool(low <= truth <= high)


def pooled(backtests: Iterable[et.Backtest]) -> dict[str, float]:
    """The scores of all their forecasts together, relative to the baseline's."""
    scores = pd.concat([backtest.scores for backtest in backtests], ignore_index=True)
    return {
        "forecasts": len(scores),
        "log WIS": scores["log_wis"].sum() / scores["baseline_log_wis"].sum(),
        "WIS": scores["wis"].sum() / scores["baseline_wis"].sum(),
        "50%": scores["cover50"].mean(),
        "95%": scores["cover95"].mean(),
    }
