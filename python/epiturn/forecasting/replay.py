"""The work of a backtest: forecasting from each origin, and pairing the forecasts with what happened."""

from __future__ import annotations

import dataclasses
from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd

from epiturn.arrays import Floats, Ints
from epiturn.errors import DataError
from epiturn.estimate import LEVELS, sorted_quantiles
from epiturn.forecasters.baseline import past_values, random_walks
from epiturn.forecasters.protocol import Forecaster
from epiturn.forecasting.origins import LEAST_COUNTED, LEAST_DAYS_KNOWN
from epiturn.forecasting.regions import forecast_together
from epiturn.results.question import MAX_DAYS, Question
from epiturn.series.calendar import Calendar
from epiturn.series.period import Period, Periods
from epiturn.series.totals import published_totals
from epiturn.series.view import OutbreakView
from epiturn.views import view_of

# These leave 40 walks beyond the outermost level (1%).
_BASELINE_WALKS = 4000


@dataclass(frozen=True)
class Scoring:
    """What is asked at each origin, of whom, and for how many weeks or months."""

    question: Question
    forecaster: Forecaster
    period: Period
    periods_ahead: int

    def periods(self, first: int, calendar: Calendar) -> Periods:
        """Those that start on position `first`."""
        return Periods(self.period, first, calendar)


@dataclass(frozen=True, eq=False)
class PastQuantiles:
    """What was predicted at one origin: a row for each period ahead, a column for each of `LEVELS`."""

    forecast: Floats
    baseline: Floats


@dataclass(frozen=True, eq=False)
class ScoredPeriods:
    """Every week or month that can be scored. Each array has a row for each (origin, periods ahead) of `index`."""

    period: Period
    index: pd.MultiIndex
    observed: Floats
    forecast: Floats
    baseline: Floats


def predict_from(
    known: Mapping[str, OutbreakView], wanted: Sequence[str], scoring: Scoring
) -> dict[str, PastQuantiles]:
    """From the regions as they stood at one origin, for those wanted that have enough for a forecast."""
    regions = {name: dataclasses.replace(known[name], neighbours=known) for name in wanted if name in known}
    if not regions:
        return {}
    any_series = next(iter(regions.values()))
    ahead = scoring.periods(0, any_series.calendar.shifted(any_series.days)).edges(0, scoring.periods_ahead)
    question = dataclasses.replace(scoring.question, days=min(int(ahead[-1]), MAX_DAYS))

    predicted = {}
    for name, forecast in forecast_together(regions, question, scoring.forecaster).items():
        series = known[name]
        past = past_values(series, question.target, scoring.periods(series.days, series.calendar))
        if len(past) and not isinstance(forecast, DataError):
            draws = view_of(forecast).source.totals(scoring.period, ahead)
            walks = random_walks(past, scoring.periods_ahead, _BASELINE_WALKS, question.seed)
            predicted[name] = PastQuantiles(*(sorted_quantiles(np.sort(one), LEVELS) for one in (draws, walks)))
    return predicted


def pair_with_observed(
    series: OutbreakView, scoring: Scoring, predictions: Mapping[int, PastQuantiles], incomplete: Ints
) -> tuple[ScoredPeriods, int]:
    """The periods that can be scored, and how many cannot: with no report, a negative total, or an incomplete day.

    The predictions are by the position of their first day.
    """
    target = scoring.question.target
    keys = []
    observed = []
    forecasts = []
    baselines = []
    unscored = 0
    for origin, predicted in sorted(predictions.items()):
        edges = scoring.periods(origin, series.calendar).edges(0, scoring.periods_ahead)
        edges = edges[edges <= series.days]
        incomplete_periods = (edges.searchsorted(incomplete, side="right") - 1).tolist()
        for number, value in enumerate(published_totals(series, target, edges).tolist()):
            if not value >= 0 or number in incomplete_periods:
                unscored += 1
                continue
            keys.append((series.calendar.label(origin - 1), number + 1))
            observed.append(value)
            forecasts.append(predicted.forecast[number])
            baselines.append(predicted.baseline[number])
    if not keys:
        raise DataError(
            f"Too short: a backtest needs {LEAST_DAYS_KNOWN} days with at least {LEAST_COUNTED} {target}, "
            f"and a {scoring.period} after them."
        )

    index = pd.MultiIndex.from_tuples(keys, names=["origin", f"{scoring.period}s_ahead"])
    return ScoredPeriods(scoring.period, index, np.array(observed), np.array(forecasts), np.array(baselines)), unscored
