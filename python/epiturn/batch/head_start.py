"""Work for the spare threads while one reads the regions and runs the networks: Rt, which needs no neighbour."""

from __future__ import annotations

import time
from collections.abc import Sequence
from concurrent.futures import Executor, Future
from typing import NamedTuple

from epiturn.forecasting.question import Question
from epiturn.forecasting.rt_paths import recent_rt_series
from epiturn.nowcasting.completion import Completion
from epiturn.nowcasting.estimating import can_nowcast
from epiturn.reproduction.curve import RtCurve, RtSeries, rt_curves
from epiturn.series.view import OutbreakView

# A job takes some 100 ms, beside which the wait for the GIL at its end is short.
_REGIONS_PER_JOB = 128
# Reading lets go of the GIL often, but too briefly for a waiting thread to wake and take it. A pause lets it in.
_REGIONS_BETWEEN_PAUSES = 32
_PAUSE_SECONDS = 1e-4


class _UnderWay(NamedTuple):
    """A series, and its place in a job."""

    series: RtSeries
    job: Future[list[RtCurve]]
    number: int


class HeadStart:
    """The Rt of the cases in as many regions as `workers` get through. The rest is worked out when it is needed."""

    def __init__(self, workers: Executor, question: Question) -> None:
        self._workers = workers
        self._question = question
        self._waiting: list[RtSeries] = []
        # By the identity of their reports, which a series keeps for as long as none of its days changes.
        self._under_way: dict[int, _UnderWay] = {}

    def add(self, series: OutbreakView) -> None:
        if "cases" not in series.measures or can_nowcast(series, "cases"):
            return
        self._waiting.append(recent_rt_series(Completion(series), "cases", self._question))
        if len(self._waiting) == _REGIONS_PER_JOB:
            job = self._workers.submit(rt_curves, self._waiting)
            for number, one in enumerate(self._waiting):
                self._under_way[id(one.reports)] = _UnderWay(one, job, number)
            self._waiting = []
        if len(self._waiting) % _REGIONS_BETWEEN_PAUSES == 0:
            time.sleep(_PAUSE_SECONDS)

    def stop(self) -> None:
        """Drops the jobs that have not begun."""
        self._workers.shutdown(wait=False, cancel_futures=True)

    def rt_curves(self, all_series: Sequence[RtSeries]) -> list[RtCurve]:
        """The curve of each series: one that is ready, or else worked out now."""
        curves = [self._ready(series) for series in all_series]
        lacking = iter(rt_curves([series for series, curve in zip(all_series, curves, strict=True) if curve is None]))
        return [curve or next(lacking) for curve in curves]

    def _ready(self, series: RtSeries) -> RtCurve | None:
        under_way = self._under_way.get(id(series.reports))
        if under_way is None or series.nowcast is not None:
            return None
        # One source may be given twice, with different first days.
        if (series.days, series.first) != (under_way.series.days, under_way.series.first):
            return None
        # A job that failed will fail again, where its region can be named.
        if under_way.job.cancel() or under_way.job.exception() is not None:
            return None
        return under_way.job.result()[under_way.number]
