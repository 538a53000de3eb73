"""Whether the papers' models would earn a place among the forecaster's inputs."""

from __future__ import annotations

from pathlib import Path

import epiturn as et
import numpy as np
import pandas as pd

from training.checks.common import use_weights

_FIRST_ORIGIN = "2021-03-08"
_DAYS_BETWEEN_ORIGINS = 14
_FOLDS = 4
# A projection is not followed further than this from the forecast, in the log.
_LARGEST_GAP = 1.0


def projections_as_inputs(data: Path, weights: Path) -> pd.DataFrame:
    """The mean absolute error of the median's log for European cases in 2021, alone and corrected by the models.

    The correction is a regression on how far each projection lies from the median, learned on other months.
    """
    use_weights(weights, "to-2021-03")
    cases = pd.read_csv(data / "hub" / "truth_cases.csv.gz", index_col="date", parse_dates=True)
    origins = np.arange(cases.index.get_loc(_FIRST_ORIGIN), len(cases) - 28, _DAYS_BETWEEN_ORIGINS)
    errors = []
    gaps = []
    for origin in origins:
        for country in cases:
            forecast = et.forecast(et.read(cases[country].iloc[:origin], cumulative=False), days=28, draws=200)
            median = np.log1p(forecast.weekly.median(axis=1).to_numpy())
            truth = cases[country].to_numpy()[origin : origin + 28].reshape(4, 7).sum(axis=1)
            projected = forecast.projections.to_numpy().reshape(4, 7, -1).sum(axis=1)
            errors.append(np.log1p(np.where(truth > 0, truth, np.nan)) - median)
            gaps.append(np.nan_to_num(np.log1p(projected) - median[:, None]).clip(-_LARGEST_GAP, _LARGEST_GAP))
    folds = np.repeat(np.arange(len(origins)) * _FOLDS // len(origins), cases.shape[1])
    result = {}
    for week in range(4):
        error = np.array(errors)[:, week]
        gap = np.array(gaps)[:, week]
        corrected = error.copy()
        for fold in range(_FOLDS):
            others = (folds != fold) & np.isfinite(error)
            slopes = np.linalg.lstsq(gap[others], error[others].clip(-_LARGEST_GAP, _LARGEST_GAP), rcond=None)[0]
            corrected[folds == fold] -= gap[folds == fold] @ slopes
        result[f"week {week + 1}"] = {"alone": np.nanmean(np.abs(error)), "corrected": np.nanmean(np.abs(corrected))}
    return pd.DataFrame(result).T
