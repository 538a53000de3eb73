"""All that a report says of one region."""

from __future__ import annotations

import dataclasses
from collections.abc import Mapping
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

from epiturn.briefing.last_week import LastWeek, last_weeks_forecasts
from epiturn.briefing.request import Request
from epiturn.errors import DataError
from epiturn.forecasting.backtest import BacktestPlan, backtest_together
from epiturn.forecasting.past_scores import Backtest
from epiturn.forecasting.regions import forecast_together
from epiturn.results.forecast import Forecast
from epiturn.results.question import Question
from epiturn.series.view import OutbreakView

if TYPE_CHECKING:
    from epiturn.briefing.what_ifs import WhatIfs


@dataclass(frozen=True)
class BacktestSize:
    """How many of the latest weekly forecasts are made again and scored, and with how many draws each."""

    origins: int
    draws: int


# A region with a page of its own is scored on half a year, which holds a season or a wave.
FULL_BACKTEST = BacktestSize(origins=26, draws=1000)
# An overview may hold hundreds of regions, so each is scored on a quarter.
QUICK_BACKTEST = BacktestSize(origins=12, draws=300)
# Every neighbour is repaired afresh at every origin. With more than this many, a region is scored without them.
_MOST_NEIGHBOURS_REPLAYED = 60


@dataclass(frozen=True, eq=False)
class Briefing:
    """One region's results.

    Attributes
    ----------
    forecast
        The forecast of cases.
    what_ifs
        None unless interventions or scenarios were asked for.
    backtest
        How the same method has scored on this series; None if it is too short to tell.
    last_week
        None unless the data remember what was known then.
    """

    forecast: Forecast
    what_ifs: WhatIfs | None
    backtest: Backtest | None
    last_week: LastWeek | None


def begin_briefings(
    regions: Mapping[str, OutbreakView], request: Request, size: BacktestSize, threads: int | None, executor: Any
) -> dict[str, Briefing | DataError]:
    """The forecasts and backtests, which need all regions at once. `with_what_ifs` completes each."""
    question = Question.of(**request.forecast_settings)
    forecasts = forecast_together(regions, question, request.forecaster)
    last_weeks = last_weeks_forecasts(regions, question, request.forecaster)
    plan = BacktestPlan.of(
        origins=size.origins,
        draws=size.draws,
        seed=request.seed,
        generation_time=request.generation_time,
        disease=request.disease,
        nowcast=request.nowcast,
        forecaster=request.forecaster,
    )
    scored = {}
    for name, series in regions.items():
        has_too_many = len(series.neighbours) > _MOST_NEIGHBOURS_REPLAYED
        scored[name] = dataclasses.replace(series, neighbours={}) if has_too_many else series
    backtests = backtest_together(scored, plan, threads, executor)

    briefings: dict[str, Briefing | DataError] = {}
    for name, forecast in forecasts.items():
        backtest = backtests[name]
        if isinstance(forecast, DataError):
            briefings[name] = forecast
        else:
            record = None if isinstance(backtest, DataError) else backtest
            briefings[name] = Briefing(forecast, None, record, last_weeks.get(name))
    return briefings


def with_what_ifs(briefing: Briefing, request: Request) -> Briefing:
    if not request.has_what_ifs:
        return briefing
    # This loads the models, which most reports do without.
    from epiturn.briefing.what_ifs import explore_what_ifs

    return dataclasses.replace(briefing, what_ifs=explore_what_ifs(briefing.forecast.outbreak, request))
