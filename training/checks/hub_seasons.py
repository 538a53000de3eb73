"""On the hubs' seasons: coverage by kind of week and region, of sums, and of the answers about a whole season."""

from __future__ import annotations

import json
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import epiturn as et
import numpy as np
import pandas as pd
from epiturn.reading.regions import Regions

from training.checks.common import holds, use_weights

# Each set's weights, and its season's first and last week.
_SETS = {
    "flu-2023": ("to-2023-10", ("2023-10-07", "2024-04-27")),
    "flu-2024": ("to-2024-06", ("2024-11-23", "2025-05-31")),
    "covid-2024": ("to-2024-06", None),
    "euro-ili-2024": ("to-2024-06", ("2024-10-13", "2025-04-27")),
    "euro-ari-2024": ("to-2024-06", ("2024-10-13", "2025-04-27")),
}
_YEAR = pd.Timedelta(weeks=52)


@dataclass(frozen=True)
class _Set:
    regions: Regions
    disease: str
    # By date and location.
    truth: pd.DataFrame
    rounds: list[str]

    @classmethod
    def read(cls, folder: Path) -> _Set:
        def table(name: str) -> pd.DataFrame:
            return pd.read_csv(folder / f"{name}.csv.gz", dtype={"location": str})

        about = json.loads((folder / "set.json").read_text())
        regions = et.read_regions(table("known"), by="location", cases="value", cumulative=False, scale=about["scale"])
        truth = table("truth").pivot_table(index="date", columns="location", values="value")
        rounds = sorted(table("forecasts")["as_of"].unique())
        return cls(regions, about["disease"], truth.set_axis(pd.to_datetime(truth.index)), rounds)

    def forecasts(self, every: int, **keywords: Any) -> Iterator[dict[str, et.Forecast]]:
        """Of the locations that have a truth, but for the nation, which its states make up."""
        for day in self.rounds[::every]:
            known = self.regions.as_of(day)
            if "season" in keywords and day >= keywords["season"][1]:
                return
            made = et.forecast(known, disease=self.disease, **keywords)
            yield {name: made[name] for name in made if name != "US" and name in self.truth}


def strata(data: Path, weights: Path) -> pd.DataFrame:
    """Rising and falling, and small and large, go by what was known at the origin. Halves are split at the median."""
    result = {}
    for name, (learned, _) in _SETS.items():
        use_weights(weights, learned)
        season = _Set.read(data / "seasons" / name)
        rows = []
        for forecasts in season.forecasts(every=3, days=28, draws=500):
            rows += _weeks_by_kind(forecasts, season.truth)
            if "US" in season.truth:
                rows += _sums(forecasts, season.truth)
        shares = pd.DataFrame(rows, columns=["kind", "50%", "95%"]).groupby("kind").mean()
        result[name] = shares.stack()
    return pd.DataFrame(result)


def _covered(kind: str, weekly: pd.DataFrame, truth: pd.Series) -> list[tuple[str, bool, bool]]:
    known = truth.reindex(weekly.index).dropna()
    draws = weekly.loc[known.index].to_numpy()
    return [(kind, holds(row, value, 0.5), holds(row, value, 0.95)) for row, value in zip(draws, known, strict=True)]


def _weeks_by_kind(forecasts: dict[str, et.Forecast], truth: pd.DataFrame) -> list[tuple[str, bool, bool]]:
    reports = {name: forecast.outbreak.reported["cases"].dropna() for name, forecast in forecasts.items()}
    middle = np.median([values.mean() for values in reports.values()])
    rows = []
    for name, forecast in forecasts.items():
        values = reports[name]
        is_rising = values.iloc[-1] > values.iloc[-3:].iloc[0]
        for kind in ("rising" if is_rising else "falling", "large" if values.mean() > middle else "small"):
            rows += _covered(kind, forecast.weekly, truth[name])
    return rows


def _sums(forecasts: dict[str, et.Forecast], truth: pd.DataFrame) -> list[tuple[str, bool, bool]]:
    """The states' draws added as they are, and after shuffling, as if they were independent."""
    weekly = [forecast.weekly for forecast in forecasts.values()]
    total = truth[list(forecasts)].sum(axis=1)
    generator = np.random.default_rng(0)
    shuffled = sum(generator.permuted(table.to_numpy(), axis=1) for table in weekly)
    independent = pd.DataFrame(shuffled, weekly[0].index)
    return _covered("sum of states", sum(weekly), total) + _covered("sum if independent", independent, total)


def season_ends(data: Path, weights: Path) -> pd.DataFrame:
    """How often the 95% intervals held, and the Brier score for passing last season's peak, beside a constant's."""
    result = {}
    for name, (learned, days) in _SETS.items():
        if days is not None:
            use_weights(weights, learned)
            season = _Set.read(data / "seasons" / name)
            rows = []
            for forecasts in season.forecasts(every=5, days=7, draws=500, season=days):
                rows += [_season_row(forecast, season.truth[place], days) for place, forecast in forecasts.items()]
            table = pd.DataFrame(rows).astype(float)
            passed = table.pop("passed").mean()
            result[name] = table.mean().to_dict() | {"Brier of hindsight's share": passed * (1 - passed)}
    return pd.DataFrame(result).T


def _season_row(forecast: et.Forecast, truth: pd.Series, days: tuple[str, str]) -> dict[str, Any]:
    weeks = truth.loc[days[0] : days[1]]
    answers = forecast.milestones
    if weeks.isna().any() or answers.loc["season_peak_date", "median"] is None:
        return {}
    outcomes = {"season_peak_date": weeks.idxmax(), "season_peak_height": weeks.max(), "season_total": weeks.sum()}
    row: dict[str, Any] = {}
    for name, outcome in outcomes.items():
        if name in answers.index:
            row[name] = answers.loc[name, "low"] <= outcome <= answers.loc[name, "high"]
    if "last_season_exceeded" in answers.index:
        row["passed"] = weeks.max() > truth.reindex(weeks.index - _YEAR).max()
        row["Brier"] = (answers.loc["last_season_exceeded", "probability"] - row["passed"]) ** 2
    return row
