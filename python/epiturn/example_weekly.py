"""The simulated agency's file that the demo and the manual use: weekly admissions, with seasons and late reports."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np
import pandas as pd

from epiturn.arrays import Floats
from epiturn.units import WEEK


class _Region(NamedTuple):
    """`weeks_late` and `severity` are of this season's epidemic, against the other regions'."""

    name: str
    population: int
    weeks_late: float
    severity: float


# By the codes of the made-up hub in examples/hub-config. Each is at another stage of this season.
_REGIONS = {
    "01": _Region("Simulated North", 5_200_000, 0, 1.3),
    "02": _Region("Simulated Coast", 3_100_000, -7, 0.9),
    "03": _Region("Simulated Valley", 1_900_000, 3, 1.0),
    "04": _Region("Simulated South", 7_400_000, -2, 1.2),
    "05": _Region("Simulated Islands", 600_000, 9, 0.7),
}
# Each season's peak: its day, and the admissions in its week for each 100,000 people.
_PEAKS = {"2026-02-07": 7.0, "2027-01-09": 9.5, "2028-02-19": 6.0, "2029-01-27": 8.0, "2030-02-23": 9.0}
_BETWEEN_EPIDEMICS = 0.25
# An epidemic rises faster than it falls. These are standard deviations, in weeks.
_RISE_WEEKS = 3.5
_FALL_WEEKS = 4.5
# How much regions differed in the earlier seasons: in the week of their peak, and in the log of its height.
_TIMING_SPREAD = 1.0
_HEIGHT_SPREAD = 0.15
# Beyond counting noise, as the standard deviation of a week's log.
_WEEKLY_NOISE = 0.05

# Weeks end on Saturdays. The whole series is published on each Wednesday, and the file keeps the last versions.
_FIRST_WEEK = "2025-08-02"
_LAST_WEEK = "2030-02-09"
_DAYS_TO_PUBLICATION = 4
_VERSIONS = 12
# The share of a week's admissions that comes in its first version, in its second, and so on.
_SHARES_BY_DELAY = (0.72, 0.19, 0.06, 0.03)
_SEED = 1


def weekly_admissions() -> pd.DataFrame:
    """A row for each version, region and week. No real place or person is in it, and it is the same on every call."""
    generator = np.random.default_rng(_SEED)
    weeks = pd.date_range(_FIRST_WEEK, _LAST_WEEK, freq=f"{WEEK}D")
    versions = []
    for code, region in _REGIONS.items():
        expected = _expected_admissions(weeks, region, generator)
        admissions = generator.poisson(expected * generator.lognormal(0, _WEEKLY_NOISE, len(weeks)))
        known_by_delay = generator.multinomial(admissions, _SHARES_BY_DELAY).cumsum(axis=1)
        for last in range(len(weeks) - _VERSIONS, len(weeks)):
            published = np.arange(last + 1)
            delays = np.minimum(last - published, len(_SHARES_BY_DELAY) - 1)
            columns = {
                "as_of": weeks[last] + pd.Timedelta(days=_DAYS_TO_PUBLICATION),
                "week_ending": weeks[published],
                "location": code,
                "location_name": region.name,
                "population": region.population,
                "influenza_admissions": known_by_delay[published, delays],
            }
            versions.append(pd.DataFrame(columns))
    return pd.concat(versions).sort_values("as_of", kind="stable").reset_index(drop=True)


def _expected_admissions(weeks: pd.DatetimeIndex, region: _Region, generator: np.random.Generator) -> Floats:
    rates = np.full(len(weeks), _BETWEEN_EPIDEMICS)
    for day, height in _PEAKS.items():
        weeks_late = generator.normal(0, _TIMING_SPREAD)
        severity = generator.lognormal(0, _HEIGHT_SPREAD)
        if day == max(_PEAKS):
            weeks_late, severity = region.weeks_late, region.severity
        weeks_after = (weeks - pd.Timestamp(day)).days.to_numpy() / WEEK - weeks_late
        width = np.where(weeks_after < 0, _RISE_WEEKS, _FALL_WEEKS)
        rates += height * severity * np.exp(-((weeks_after / width) ** 2) / 2)
    return np.asarray(rates * region.population / 100_000)
