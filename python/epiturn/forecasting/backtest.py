"""`backtest`: how the forecast would have done on the user's own series."""

from __future__ import annotations

import dataclasses
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any, overload

import numpy as np

from epiturn.arrays import Ints
from epiturn.distributions import Delay
from epiturn.errors import DataError, require_choice, require_whole
from epiturn.execution import local_workers, progress, run_tasks
from epiturn.forecasters.choice import chosen_forecaster
from epiturn.forecasters.protocol import Forecaster
from epiturn.forecasting.forecast import alone, readable_regions, successes, the_one
from epiturn.forecasting.origins import Origin, choose_origins, scored_period
from epiturn.forecasting.past_scores import Backtest
from epiturn.forecasting.replay import PastQuantiles, Scoring, pair_with_observed, predict_from
from epiturn.nowcasting.series import complete_all
from epiturn.results.question import MAX_DAYS, Question
from epiturn.series.neighbours import with_neighbours
from epiturn.series.outbreak import Outbreak
from epiturn.series.period import Period
from epiturn.series.view import OutbreakView
from epiturn.units import WEEKS_A_YEAR

# More than the days in any series, so that only a mistake is refused.
_MAX_ORIGINS = 100_000
# Two to forecast from, and one to score.
_LEAST_REPORTS = 3
# A report that is still less complete than this is no truth to score against.
_LEAST_COMPLETENESS = 0.9
# Enough to tell which reports those are.
_COMPLETENESS_DRAWS = 100


@overload
def backtest(outbreak: Outbreak, *arguments: Any, **keywords: Any) -> Backtest: ...
@overload
def backtest(outbreak: Mapping[str, Outbreak], *arguments: Any, **keywords: Any) -> dict[str, Backtest]: ...
def backtest(
    outbreak: Outbreak | Mapping[str, Outbreak],
    target: str = "cases",
    *,
    weeks: int = 4,
    every: int = 7,
    origins: int | None = None,
    draws: int = 1000,
    seed: int = 0,
    generation_time: Delay | None = None,
    disease: str | None = None,
    nowcast: bool = True,
    threads: int | None = None,
    executor: Any = None,
    forecaster: str | Forecaster | None = None,
) -> Backtest | dict[str, Backtest]:
    """Forecast from past days of a series, and score the weekly totals against what was then reported.

    Monthly data are forecast from the ends of months, and scored by the month.

    Parameters
    ----------
    outbreak : Outbreak or mapping of str to Outbreak
        The series, or regions that are forecast together. No forecast sees the days after its origin, not even
        through the repairs. Where the data remember what was known when, each uses the version of its own day.
    target : {"cases", "deaths"}, default "cases"
        What to forecast.
    weeks : int, default 4
        Score weekly totals up to this many weeks ahead, at most 52; or so many months ahead, at most 12.
    every : int, default 7
        The days between origins. For monthly data it is rounded to whole months.
    origins : int, optional
        Score only the latest so many origins; all by default.
    draws : int, default 1000
        How many sample paths each forecast has.
    seed : int, default 0
        The same seed gives the same scores, however the work is spread.
    generation_time : float or distribution, optional
        As in `forecast`.
    disease : str, optional
        As in `forecast`.
    nowcast : bool, default True
        As in `forecast`. False takes each version's values as they stood.
    threads : int, optional
        How many processors to use at most; all by default.
    executor : concurrent.futures.Executor or distributed.Client, optional
        Spread the origins over this, in place of threads.
    forecaster : str or Forecaster, optional
        As in `forecast`.

    Returns
    -------
    Backtest or dict of str to Backtest
        The forecasts, their scores beside the forecast hubs' baseline, and their calibration; for regions, under
        their names. A region that cannot be scored is left out, with a warning.

    Raises
    ------
    DataError
        If the series is too short to score any week, or an argument is out of range.

    Examples
    --------
    >>> import epiturn as et
    >>> result = et.backtest(et.example(), weeks=1, origins=3, draws=100)
    >>> print(result.summary.loc["all", "forecasts"])
    3
    """
    plan = BacktestPlan.of(
        target,
        weeks,
        every,
        origins,
        draws=draws,
        seed=seed,
        generation_time=generation_time,
        disease=disease,
        nowcast=nowcast,
        forecaster=forecaster,
    )
    if isinstance(outbreak, Mapping):
        regions, unreadable = readable_regions(outbreak)
        return successes(backtest_together(regions, plan, threads, executor) | unreadable, outbreak)
    result = the_one(backtest_together(alone(outbreak), plan, threads, executor))
    return dataclasses.replace(result, outbreak=outbreak)


@dataclass(frozen=True)
class BacktestPlan:
    """The arguments of `backtest`, checked: what is asked at each origin, and at which."""

    question: Question
    forecaster: Forecaster
    periods_ahead: int
    every: int
    origins: int

    @classmethod
    def of(
        cls,
        target: str = "cases",
        weeks: int = 4,
        every: int = 7,
        origins: int | None = None,
        forecaster: str | Forecaster | None = None,
        **keywords: Any,
    ) -> BacktestPlan:
        require_choice("target", target, ("cases", "deaths"))
        return cls(
            question=dataclasses.replace(Question.of(target, **keywords), paths_only=True),
            forecaster=chosen_forecaster(forecaster),
            periods_ahead=require_whole("weeks", weeks, 1, WEEKS_A_YEAR),
            every=require_whole("every", every, 1, MAX_DAYS),
            origins=_MAX_ORIGINS if origins is None else require_whole("origins", origins, 1, _MAX_ORIGINS),
        )


def backtest_together(
    regions: Mapping[str, OutbreakView], plan: BacktestPlan, threads: int | None, executor: Any
) -> dict[str, Backtest | DataError]:
    """Each region's backtest, or why it has none. All regions and their neighbours inform each forecast."""
    target = plan.question.target
    everyone = with_neighbours(regions)
    results: dict[str, Backtest | DataError] = {}
    usable = {}
    for name in regions:
        try:
            everyone[name].require_reports(target, _LEAST_REPORTS, "A backtest")
            usable[name] = everyone[name]
        except DataError as error:
            results[name] = error
    if not usable:
        return results

    period = scored_period(usable)
    scoring = Scoring(plan.question, plan.forecaster, period, min(plan.periods_ahead, period.per_year))
    chosen = choose_origins(usable, target, plan.every)[-plan.origins :]
    wanted = [[name for name, series in usable.items() if origin.suits(series, target)] for origin in chosen]
    predictions: dict[str, dict[int, PastQuantiles]] = {name: {} for name in usable}
    # A generator, so that the regions are cut only when a task is sent.
    tasks = (_task(everyone, origin, names, scoring) for origin, names in zip(chosen, wanted, strict=True))
    with local_workers(executor, threads, len(chosen)) as workers, progress("Backtesting", len(chosen)) as report:
        for done, (number, predicted) in enumerate(run_tasks(predict_from, tasks, workers), start=1):
            for name, quantiles in predicted.items():
                predictions[name][chosen[number].position(usable[name])] = quantiles
            report(done)

    incomplete = _incomplete_days(everyone, plan.question)
    for name, series in usable.items():
        try:
            scored, unscored = pair_with_observed(series, scoring, predictions[name], incomplete[name])
        except DataError as error:
            results[name] = error
            continue
        refused = sum(name in names for names in wanted) - len(predictions[name])
        notes = _notes(series, chosen[0], refused, unscored, period)
        results[name] = Backtest(Outbreak(series), target, notes, scored)
    return results


def _task(
    everyone: Mapping[str, OutbreakView], origin: Origin, wanted: Sequence[str], scoring: Scoring
) -> tuple[dict[str, OutbreakView], Sequence[str], Scoring]:
    if origin.known_on is None:
        # Data that were merely cut short are as complete as they will ever be.
        scoring = dataclasses.replace(scoring, question=dataclasses.replace(scoring.question, nowcast=False))
    return origin.known(everyone), wanted, scoring


def _incomplete_days(everyone: Mapping[str, OutbreakView], question: Question) -> dict[str, Ints]:
    """The positions of the reports that are flagged as incomplete, or that the nowcast finds so."""
    days = {}
    for name, completed in complete_all(everyone, draws=_COMPLETENESS_DRAWS, seed=question.seed).items():
        days[name] = everyone[name].incomplete
        recent = completed.recent.get(question.target)
        if recent is not None:
            days[name] = np.union1d(days[name], recent.days[recent.completeness < _LEAST_COMPLETENESS])
    return days


def _notes(series: OutbreakView, origin: Origin, refused: int, unscored: int, period: Period) -> tuple[str, ...]:
    notes = []
    if origin.known_on is not None:
        notes.append("Each forecast was made from the data as they then stood, and scored against the latest values.")
        notes.append("The baseline starts from the last report as it stood, so the scores include any nowcast's gain.")
    elif series.archives:
        notes.append("No earlier version is old enough to score, so the forecasts saw later revisions.")
    if refused:
        notes.append(f"{refused} origin{'s' * (refused > 1)} had too little data for a forecast.")
    if unscored:
        notes.append(f"{unscored} {period}s with no report, an incomplete one or a negative total were not scored.")
    return tuple(notes)
