"""The forecast when reports are thinned, disturbed or late."""

from __future__ import annotations

import dataclasses
import zlib
from collections.abc import Callable
from pathlib import Path
from unittest import mock

import epiturn as et
import numpy as np
import pandas as pd
from epiturn.arrays import Flags
from epiturn.series.schedule import DailySchedule

from training.checks.common import holds, pooled, use_weights
from training.disturbances import thinned

Rhythm = Callable[[int, np.random.Generator], Flags]

_FIRST_ORIGIN = "2021-03-08"
_DAYS_BETWEEN_ORIGINS = 37
_DRAWS = 400


def _weekly(days: int, generator: np.random.Generator) -> Flags:
    return np.arange(days) % 7 == generator.integers(7)


def _weekly_with_misses(days: int, generator: np.random.Generator) -> Flags:
    return _weekly(days, generator) & (generator.random(days) > 0.12)


def _weekdays_with_lapses(days: int, generator: np.random.Generator) -> Flags:
    report_days = np.arange(days) % 7 < 5
    for first in np.flatnonzero(generator.random(days) < 1 / 50):
        report_days[first : first + generator.geometric(1 / 7)] = False
    return report_days


def _daily_then_weekly(days: int, generator: np.random.Generator) -> Flags:
    return _weekly(days, generator) | (np.arange(days) < generator.integers(days - 270, days - 30))


_RHYTHMS: dict[str, Rhythm] = {
    "as published": lambda days, _: np.ones(days, dtype=bool),
    "weekly": _weekly,
    "two days in five, at random": lambda days, generator: generator.random(days) < 0.4,
    "weekly, one in eight missed": _weekly_with_misses,
    "weekdays, with lapses": _weekdays_with_lapses,
    "daily, then weekly": _daily_then_weekly,
}
_AS_FOUND = DailySchedule.of


def _never_missing(*arguments: object) -> DailySchedule:
    """A rhythm that is taken to hold: a usual weekday always has its report, and none lapses."""
    found = _AS_FOUND(*arguments)
    return dataclasses.replace(found, chance=np.where(found.chance > 0.8, 1.0, found.chance), lapse_chance=0.0)


def irregular(data: Path, weights: Path) -> pd.DataFrame:
    """The coverage of European cases in 2021. The truth is reported in the same rhythm as the past."""
    use_weights(weights, "to-2021-03")
    cases = pd.read_csv(data / "hub" / "truth_cases.csv.gz", index_col="date", parse_dates=True)
    result = {}
    for title, rhythm in _RHYTHMS.items():
        rows = []
        for number, country in enumerate(cases):
            generator = np.random.default_rng(zlib.crc32(country.encode()))
            reports = pd.Series(thinned(cases[country].to_numpy(), rhythm(len(cases), generator)), cases.index)
            first = cases.index.get_loc(_FIRST_ORIGIN) + number % _DAYS_BETWEEN_ORIGINS
            for origin in range(first, len(cases) - 28, _DAYS_BETWEEN_ORIGINS):
                rows += _weeks_covered(reports, origin)
        result[title] = pd.DataFrame(rows, columns=["50%", "95%", "95% if no report is missed"]).mean()
    return pd.DataFrame(result).T


def _weeks_covered(reports: pd.Series, origin: int) -> list[tuple[bool, bool, bool]]:
    known = et.read(reports.iloc[:origin], cumulative=False)
    weekly = et.forecast(known, days=28, draws=_DRAWS).weekly.to_numpy()
    with mock.patch.object(DailySchedule, "of", _never_missing):
        if_regular = et.forecast(known, days=28, draws=_DRAWS).weekly.to_numpy()
    truth = reports.to_numpy()[origin : origin + 28].reshape(4, 7).sum(axis=1)
    return [
        (holds(draws, value, 0.5), holds(draws, value, 0.95), holds(regular, value, 0.95))
        for draws, regular, value in zip(weekly, if_regular, truth, strict=True)
        if value >= 0
    ]


def late_reports(data: Path, weights: Path) -> pd.DataFrame:
    """Severe respiratory infections in Belo Horizonte by onset, from May 2020 to October 2021."""
    use_weights(weights, "to-2021-03")
    file = data / "nowcasts" / "belo-horizonte-sari" / "reports.csv.gz"
    reported = et.read(file, date="date", report_date="report_date", cases="count", cumulative=False)
    reported = reported.between(None, "2021-11-28")
    complete = et.read(reported.reported["cases"], cumulative=False)
    runs = {
        "complete data": (complete, False),
        "as reported, with the nowcast": (reported, True),
        "as reported, without it": (reported, False),
    }
    result = {}
    for title, (outbreak, nowcast) in runs.items():
        backtest = et.backtest(outbreak, origins=80, draws=_DRAWS, nowcast=nowcast, threads=1)
        result[title] = {"mean log WIS": backtest.scores["log_wis"].mean()} | pooled([backtest])
    return pd.DataFrame(result).T
