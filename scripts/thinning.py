"""Making daily reports sparser, as they became in later years."""

from __future__ import annotations

import numpy as np
import pandas as pd
from numpy.typing import NDArray


def random_rhythm(days: int, generator: np.random.Generator) -> NDArray[np.bool_]:
    """The days with a report: once a week, some weekdays, or at random."""
    weekday = np.arange(days) % 7
    rhythms = (
        weekday == generator.integers(7),
        np.isin(weekday, generator.choice(7, generator.integers(2, 6), replace=False)),
        generator.random(days) < generator.uniform(0.15, 0.7),
    )
    return rhythms[generator.integers(3)]


def thin(daily: pd.DataFrame, report_days: NDArray[np.bool_]) -> pd.DataFrame:
    """Zeros on the other days, and a catch-up in the next report."""
    totals = daily.fillna(0).cumsum().where(pd.Series(report_days, daily.index), axis=0).ffill().fillna(0)
    return totals - totals.shift(fill_value=0)
