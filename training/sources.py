"""The surveillance data that the forecaster learns from, as plain tables."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path

import numpy as np
import pandas as pd
from epiturn.arrays import Floats

# Nothing later is read, so that later seasons can judge the forecaster.
LAST_DAY = "2025-10-31"
# Rough means in days. The networks are told them, so that a user's generation time can set the pace.
GENERATION_TIMES = {
    "influenza": 3,
    "ili": 3,
    "ari": 3,
    "covid": 5,
    "rsv": 7.5,
    "mpox": 8.5,
    "measles": 12,
    "dengue": 17,
}
_LEAST_COUNTRY_CASES = 1000
_LEAST_PROVINCE_CASES = 100
# China's provinces had next to no cases after their first wave.
_DAYS_OF_PROVINCES = {"Australia": None, "Canada": None, "China": 130}


def day_number(date: str | pd.Timestamp) -> int:
    return int(np.datetime64(pd.Timestamp(date), "D").astype(int))


@dataclass(frozen=True)
class Weekly:
    """A row of weekly values for each region. Forecasts are made from column `first_origin` on.

    With `has_first_reports`, a forecast sees its last week as a first report might have given it.
    """

    name: str
    disease: str
    counted: bool
    values: Floats
    first_day: int
    first_origin: int = 0
    has_first_reports: bool = False


@dataclass(frozen=True)
class Daily:
    """Each region's daily counts as published, by measure."""

    name: str
    disease: str
    regions: dict[str, dict[str, Floats]]
    first_day: int
    generation_time: float


# File, disease, whether it counts, and the days between which it is used.
_HISTORY = (
    ("ari-erviss-rate", "ari", False, "2014", "2024"),
    ("dengue-noaa-cases", "dengue", True, "1990", "2013"),
    ("dengue-opendengue-cases", "dengue", True, "2013", "2024"),
    ("flu-flusurv-rate", "influenza", False, "2003", "2020"),
    ("flu-iliplus-percent", "influenza", False, "2010", "2024"),
    ("flu-nhsn-admissions", "influenza", True, "2022", "2024"),
    ("flu-nrevss-positives", "influenza", True, "2010", "2024"),
    ("flu-survstat-cases", "influenza", True, "2001", "2024"),
    ("ili-erviss-rate", "ili", False, "2014", "2024"),
    ("ili-ilinet-percent", "ili", False, "2010", "2024"),
    ("measles-tycho-rate", "measles", False, "1950", "1968"),
    ("pneumococcal-survstat-cases", "pneumococcal", True, "2012", "2024"),
    ("rsv-rsvnet-rate", "rsv", False, "2018", "2024"),
    ("rsv-survstat-cases", "rsv", True, "2015", "2024"),
    ("sari-germany-admissions", "ari", True, "2014", "2024"),
)
# Hub seasons carry the history on. Their earlier weeks are read as the past, but not learned from twice.
_SEASONS = (
    ("flu-2024", "influenza", True, "2024-07-01"),
    ("covid-2024", "covid", True, "2024-07-01"),
    ("euro-ili-2024", "ili", False, "2024-07-01"),
    ("euro-ari-2024", "ari", False, "2024-07-01"),
)


def _grid(file: Path, first: str, last: str) -> tuple[Floats, int]:
    table = pd.read_csv(file, dtype={"location": str}, parse_dates=["date"])
    table = table[table["date"].dt.year.between(int(first), int(last)) & (table["date"] <= LAST_DAY)]
    days = table["date"].to_numpy().astype("M8[D]").astype(int)
    weeks = np.rint((days - days.min()) / 7).astype(int)
    grid = table.assign(week=weeks).pivot_table(index="location", columns="week", values="value")
    values = grid.reindex(columns=range(weeks.max() + 1)).to_numpy()
    return np.where(values >= 0, values, np.nan), int(days.min())


def weekly_sources(data: Path) -> Iterator[Weekly]:
    for name, disease, counted, first, last in _HISTORY:
        values, first_day = _grid(data / "history" / f"{name}.csv.gz", first, last)
        # Regions that hardly ever have a case teach nothing.
        alive = (values > 0).sum(axis=1) > 0.3 * np.isfinite(values).sum(axis=1)
        yield Weekly(name, disease, counted, values[alive], first_day)
    for name, disease, counted, since in _SEASONS:
        values, first_day = _grid(data / "seasons" / name / "truth.csv.gz", "2021", "2025")
        yield Weekly(name, disease, counted, values, first_day, max((day_number(since) - first_day) // 7 + 1, 0))


def _part_of_the_world(latitude: float, longitude: float) -> str:
    if longitude < -30:
        return "americas"
    if latitude > 35 and longitude < 42:
        return "europe"
    return "africa" if longitude < 42 else "asia"


def daily_sources(data: Path) -> Iterator[Daily]:
    yield from _jhu(data / "jhu")
    table = pd.read_csv(data / "history" / "mpox-owid-daily-cases.csv.gz", parse_dates=["date"])
    grid = table.pivot_table(index="date", columns="location", values="value").asfreq("D")
    regions = {str(name): {"cases": grid[name].to_numpy()} for name in grid}
    yield Daily("mpox-owid", "mpox", regions, day_number(grid.index[0]), GENERATION_TIMES["mpox"])


def _jhu(folder: Path) -> Iterator[Daily]:
    """Countries by part of the world, and the provinces of those that come in provinces."""
    tables = {}
    for measure, name in (("cases", "confirmed"), ("deaths", "deaths")):
        table = pd.read_csv(folder / f"time_series_covid19_{name}_global.csv").fillna({"Province/State": ""})
        table = table.copy().set_index(["Country/Region", "Province/State"])
        places = table[["Lat", "Long"]].groupby(level=0).last()
        # The first day of a running total is carried in.
        tables[measure] = table.drop(columns=["Lat", "Long"]).diff(axis=1).iloc[:, 1:].astype(float)
    first_day = day_number(pd.to_datetime(tables["cases"].columns[0], format="%m/%d/%y"))

    parts: dict[str, dict[str, dict[str, Floats]]] = {}
    for country, place in places.iterrows():
        rows = {measure: table.loc[country] for measure, table in tables.items()}
        if rows["cases"].to_numpy().sum() >= _LEAST_COUNTRY_CASES:
            part = parts.setdefault(_part_of_the_world(place["Lat"], place["Long"]), {})
            part[str(country)] = {measure: table.to_numpy().sum(axis=0) for measure, table in rows.items()}
        if country in _DAYS_OF_PROVINCES:
            provinces = rows["cases"].iloc[:, : _DAYS_OF_PROVINCES[country]]
            parts[country.lower()] = {
                f"{country}/{name}": {"cases": counts.to_numpy()}
                for name, counts in provinces.iterrows()
                if counts.sum() >= _LEAST_PROVINCE_CASES
            }
    for part, regions in sorted(parts.items()):
        yield Daily(f"covid-jhu-{part}", "covid", regions, first_day, GENERATION_TIMES["covid"])
