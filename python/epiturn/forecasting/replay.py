"""The work of a backtest: forecasting from each origin, and pairing the forecasts with what happened."""

from __future__ import annotations

import dataclasses
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
import pandas as pd

from epiturn.arrays import Floats, Ints
from epiturn.errors import DataError
from epiturn.forecasting import scores
from epiturn.forecasting.origins import LEAST_COUNTED, LEAST_DAYS_KNOWN
from epiturn.forecasting.question import Question
from epiturn.forecasting.regions import Started, draw_apart, draw_together
from epiturn.series.measures import HELD_SCALES
from epiturn.series.view import OutbreakView


@dataclass(frozen=True, eq=False)
class WeeklyQuantiles:
    """What was predicted at one origin: a row for each week ahead, a column for each of `LEVELS`."""

    forecast: Floats
    baseline: Floats


@dataclass(frozen=True, eq=False)
class ScoredWeeks:
    """Every week that can be scored. Each array has a row for each (origin, weeks ahead) of `index`."""

    index: pd.MultiIndex
    observed: Floats
    forecast: Floats
    baseline: Floats


class Past(NamedTuple):
    """The regions as they stood at one origin, and those that are wanted of them."""

    known: Mapping[str, OutbreakView]
    wanted: Sequence[str]


def predict_weeks(pasts: Sequence[Past], question: Question) -> list[dict[str, WeeklyQuantiles]]:
    """From each past alone, the weeks predicted for the wanted regions that have enough for a forecast."""
    names = {name for past in pasts for name in past.known}
    if len(names) == 1:
        return _predict_one_region(names.pop(), pasts, question)
    predictions = []
    for known, wanted in pasts:
        regions = {name: dataclasses.replace(known[name], neighbours=known) for name in wanted if name in known}
        predictions.append(_quantiles(known, draw_together(regions, question) if regions else {}, question))
    return predictions


def _predict_one_region(name: str, pasts: Sequence[Past], question: Question) -> list[dict[str, WeeklyQuantiles]]:
    usable = [number for number, past in enumerate(pasts) if name in past.known and name in past.wanted]
    all_started = draw_apart(name, [pasts[number].known[name] for number in usable], question)
    predictions: list[dict[str, WeeklyQuantiles]] = [{} for _ in pasts]
    for number, started in zip(usable, all_started, strict=True):
        predictions[number] = _quantiles(pasts[number].known, {name: started}, question)
    return predictions


def _quantiles(
    known: Mapping[str, OutbreakView], all_started: Mapping[str, Started | DataError], question: Question
) -> dict[str, WeeklyQuantiles]:
    predicted = {}
    for name, started in all_started.items():
        series = known[name]
        past = _by_week(series.reported(question.target)[series.days % 7 :], series)
        past = np.maximum(past[~np.isnan(past)], 0)
        if len(past) and not isinstance(started, DataError):
            weeks = np.sort(started.measures[question.measure].weekly_reports().T)
            baseline = scores.baseline(past, len(weeks), question.seed)
            predicted[name] = WeeklyQuantiles(scores.hub_quantiles(weeks), baseline)
    return predicted


def _by_week(reported: Floats, series: OutbreakView) -> Floats:
    """Totals, or means of a share or level, of whole weeks from the first day. NaN for one without a report."""
    weeks = reported[: len(reported) // 7 * 7].reshape(-1, 7)
    reports = (~np.isnan(weeks)).sum(axis=1)
    totals = np.where(reports > 0, np.nansum(weeks, axis=1), np.nan)
    return totals / np.maximum(reports, 1) if series.scale in HELD_SCALES else totals


def pair_with_observed(
    series: OutbreakView, target: str, predictions: Mapping[int, WeeklyQuantiles], incomplete: Ints
) -> tuple[ScoredWeeks, int]:
    """The weeks that can be scored, and how many cannot: those with no report, a negative total, or an incomplete day.

    The predictions are by the position of their first day.
    """
    reported = series.reported(target)
    keys = []
    observed = []
    forecasts = []
    baselines = []
    unscored = 0
    for origin, predicted in sorted(predictions.items()):
        values = _by_week(reported[origin : origin + 7 * len(predicted.forecast)], series)
        incomplete_weeks = ((incomplete - origin) // 7).tolist()
        for week, value in enumerate(values.tolist()):
            if not value >= 0 or week in incomplete_weeks:
                unscored += 1
                continue
            keys.append((series.calendar.label(origin - 1), week + 1))
            observed.append(value)
            forecasts.append(predicted.forecast[week])
            baselines.append(predicted.baseline[week])
    if not keys:
        raise DataError(
            f"Too short: a backtest needs {LEAST_DAYS_KNOWN} days with at least {LEAST_COUNTED} {target}, "
            "and a week after them."
        )
    index = pd.MultiIndex.from_tuples(keys, names=["origin", "weeks_ahead"])
    return ScoredWeeks(index, np.array(observed), np.array(forecasts), np.array(baselines)), unscored
