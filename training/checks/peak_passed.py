"""Whether the chance that the peak has passed can be taken at its word."""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from pathlib import Path

import epiturn as et
import numpy as np
import pandas as pd
from epiturn.results.answers import is_under_way
from epiturn.series.period import Period
from epiturn.targets.wave import first_day_of_wave
from epiturn.tracking.waves import centred_mean
from epiturn.views import view_of

from training.checks.common import use_weights

_DAYS_AHEAD = 56
_DRAWS = 200
_ORIGINS = 16
_MOST_REGIONS = 60
_LEAST_DAYS_KNOWN = 30
# From this chance of growth on, the forecast takes the present rise for a new wave.
_LIKELY_GROWTH = 0.8
_WEEKLY = {"cumulative": False}
# The file, how to read it, the weights that have not seen its origins, and the first and last of those.
_SETS = {
    "JHU, daily": ("jhu", {}, "to-2021-03", "2021-03-08", "2021-11-01"),
    "Influenza 2023-24": ("seasons/flu-2023/truth.csv.gz", _WEEKLY, "to-2023-10", "2023-10-14", "2024-03-02"),
    "Influenza 2024-25": ("seasons/flu-2024/truth.csv.gz", _WEEKLY, "to-2024-06", "2024-10-05", "2025-03-29"),
    "COVID-19 2024-25": ("seasons/covid-2024/truth.csv.gz", _WEEKLY, "to-2024-06", "2024-12-14", "2025-08-23"),
    "ILI 2024-25": (
        "seasons/euro-ili-2024/truth.csv.gz",
        {**_WEEKLY, "scale": "rate"},
        "to-2024-06",
        "2024-10-06",
        "2025-03-23",
    ),
}


def brier_scores(data: Path, weights: Path) -> pd.DataFrame:
    """Beside that of always giving the share that had passed; and the forecasts during a likely rise by themselves."""
    result = {}
    for title, (file, options, name, first, last) in _SETS.items():
        use_weights(weights, name)
        weeks = pd.date_range(first, last, freq="7D")
        origins = weeks[np.linspace(0, len(weeks) - 1, _ORIGINS).round().astype(int)]
        table = pd.DataFrame(_outcomes(et.read_regions(data / file, **options), origins))
        rising = table[table["growing"] >= _LIKELY_GROWTH]
        result[title] = {
            "forecasts": len(table),
            "Brier": ((table["chance"] - table["passed"]) ** 2).mean(),
            "of a constant": table["passed"].var(ddof=0),
            "rising": len(rising),
            "mean chance": rising["chance"].mean(),
            "had passed": rising["passed"].mean(),
        }
    return pd.DataFrame(result).T


def _outcomes(regions: Mapping[str, et.Outbreak], origins: pd.DatetimeIndex) -> Iterator[dict[str, float]]:
    generator = np.random.default_rng(0)
    for origin in origins:
        earliest = origin - pd.Timedelta(days=_LEAST_DAYS_KNOWN)
        horizon = origin + pd.Timedelta(days=_DAYS_AHEAD)
        sample = {name: regions[name] for name in generator.permutation(list(regions))[:_MOST_REGIONS]}
        known = {
            name: outbreak.between(None, origin)
            for name, outbreak in sample.items()
            if outbreak.start <= earliest and outbreak.end >= horizon
        }
        for name, forecast in et.forecast(known, days=_DAYS_AHEAD, draws=_DRAWS).items():
            chances = forecast.milestones["probability"]
            if chances[["growing", "peak_passed"]].notna().all():
                passed = _had_passed(forecast, sample[name].between(None, horizon))
                yield {"growing": chances["growing"], "chance": chances["peak_passed"], "passed": float(passed)}


def _had_passed(forecast: et.Forecast, to_horizon: et.Outbreak) -> bool:
    """Whether the highest 7-day mean, or weekly report, of the forecast's wave or season came by its origin."""
    evidence = view_of(forecast).prediction.evidence()
    series = view_of(to_horizon)
    daily = series.counts("cases").daily
    levels = centred_mean(daily) if series.period is Period.DAY else daily
    first = first_day_of_wave(evidence.curve, evidence.rt)
    if evidence.season is not None and is_under_way(evidence.season):
        first = max(int(evidence.season.edges[0]), 0)
    return bool(first + levels[first:].argmax() < len(forecast.outbreak))
