"""Results as the documents that `--json` prints. Their fields are promised to users, so they are only added to."""

from __future__ import annotations

import dataclasses
import datetime as dt
import math
from collections.abc import Mapping
from functools import lru_cache
from typing import Any

import numpy as np
import pandas as pd

from epiturn.briefing.standing import Standing
from epiturn.estimate import is_missing
from epiturn.forecasting.past_scores import Backtest
from epiturn.models.resample import Resample
from epiturn.nowcasting.result import Nowcast
from epiturn.output.sentences.trend import break_sentences, doubt_sentences
from epiturn.results.forecast import Forecast
from epiturn.series.outbreak import Outbreak
from epiturn.tracking.track import Tracking
from epiturn.views import view_of


def plain(value: Any) -> Any:
    """As strict JSON values, at any depth: None for what is missing or infinite, and dates in ISO form."""
    if type(value) is float:
        return value if math.isfinite(value) else None
    if value is None or type(value) is str:
        return value
    if isinstance(value, np.generic):
        value = value.item()
    if _has_no_json_value(value):
        return None
    if isinstance(value, dt.datetime):
        return _iso(value)
    if isinstance(value, pd.DataFrame):
        return plain(value.reset_index().to_dict("records"))
    if isinstance(value, Mapping | pd.Series):
        return {str(key): plain(item) for key, item in value.items()}
    if isinstance(value, list | tuple):
        return [plain(item) for item in value]
    if dataclasses.is_dataclass(value):
        return {field.name: plain(getattr(value, field.name)) for field in dataclasses.fields(value)}
    if isinstance(value, str | int | float):
        return value
    return str(value)


def _has_no_json_value(value: object) -> bool:
    is_infinite = isinstance(value, float) and math.isinf(value)
    return is_infinite or is_missing(value) or value is pd.NA


# The rows of many regions share their days.
@lru_cache(maxsize=4096, typed=True)
def _iso(moment: dt.datetime) -> str:
    is_midnight = moment.time() == dt.time()
    if is_midnight:
        return moment.date().isoformat()
    return moment.isoformat(timespec="minutes")


def outbreak_document(outbreak: Outbreak) -> dict[str, Any]:
    totals = outbreak.reported.sum(min_count=1)
    subject = view_of(outbreak).subject
    return {
        "region": outbreak.region,
        "start": outbreak.start,
        "end": outbreak.end,
        "population": outbreak.population,
        # A measure that was never reported has no total, which is not a total of zero. Nor has any but counts.
        "totals": totals if outbreak.scale == "count" else dict.fromkeys(totals.index),
        "scale": outbreak.scale,
        "period": str(view_of(outbreak).period),
        "findings": outbreak.findings,
        "subject": {"kind": subject.kind, "disease": subject.disease, "unit": subject.unit},
    }


def nowcast_document(nowcast: Nowcast) -> dict[str, Any]:
    return {
        "data": outbreak_document(nowcast.outbreak),
        "target": nowcast.measure,
        "draws": len(view_of(nowcast).recent.paths),
        "seed": view_of(nowcast).seed,
        "notes": nowcast.notes,
        "nowcast": nowcast.summary,
        "delay": nowcast.delay.to_frame(),
    }


def forecast_document(forecast: Forecast) -> dict[str, Any]:
    season = forecast.season
    prediction = view_of(forecast).prediction
    return {
        "data": outbreak_document(forecast.outbreak),
        "kind": forecast.kind,
        "target": forecast.target,
        "days": forecast.days,
        "draws": forecast.draws,
        "seed": forecast.seed,
        "notes": [*forecast.notes, *_cautions(Standing(forecast))],
        "milestones": forecast.milestones.to_dict("index"),
        "quantiles": forecast.bands(),
        "projections": forecast.projections,
        "drivers": prediction and prediction.drivers,
        "season": None if season is None else season.to_dict("index"),
    }


def _cautions(standing: Standing) -> list[str]:
    """What the sentences say against taking Rt at its word."""
    return [
        *doubt_sentences(standing, "The trend" if "rt_now" in standing.withheld else "Rt"),
        *break_sentences(standing),
    ]


def tracking_document(tracking: Tracking) -> dict[str, Any]:
    return {
        "data": outbreak_document(tracking.outbreak),
        "method": tracking.method,
        "start": tracking.start,
        "smooth": tracking.smooth,
        "notes": tracking.notes,
        "estimates": tracking.table.to_dict("index"),
    }


def fit_document(replicates: Resample, projection: Forecast) -> dict[str, Any]:
    """The projection's document, with the fit's fields added. `draws` counts the failed replicates too."""
    fit = replicates.fit
    return {
        **forecast_document(projection),
        "model": {"name": view_of(fit).setup.name, **plain(fit.model)},
        "loss": fit.loss,
        "method": replicates.method,
        "draws": len(replicates),
        "failed": replicates.failed,
        "params": replicates.intervals().to_dict("index"),
        "effects": replicates.effects(),
    }


def backtest_document(backtest: Backtest) -> dict[str, Any]:
    return {
        "data": outbreak_document(backtest.outbreak),
        "target": backtest.target,
        "notes": backtest.notes,
        "summary": backtest.summary.to_dict("index"),
        "calibration": backtest.calibration,
        "scores": backtest.scores,
    }
