"""Work for the spare threads while one thread runs the networks over all regions: Rt, which needs no neighbour."""

from __future__ import annotations

from collections.abc import Collection
from concurrent.futures import Executor, Future

from epiturn.forecasting.question import Question
from epiturn.forecasting.rt_paths import recent_rt_series
from epiturn.nowcasting.completion import Completion
from epiturn.reproduction.curve import RtCurve, RtSeries, rt_curves

# A job takes some 50 ms, beside which the wait for the GIL at its end is short.
_REGIONS_PER_JOB = 64


class HeadStart:
    """The Rt of the cases in as many of the `wanted` regions as `workers` get through. The rest have theirs later.

    `threads` counts the workers and the calling thread. The nowcast, which comes first, may use as many.
    """

    def __init__(self, workers: Executor, threads: int, wanted: Collection[str]) -> None:
        self.threads = threads
        self._workers = workers
        self._wanted = wanted
        self._waiting: dict[str, RtSeries] = {}
        self._jobs: list[tuple[list[str], Future[list[RtCurve]]]] = []

    def add(self, name: str, completion: Completion, question: Question) -> None:
        if name not in self._wanted or "cases" not in completion.series.measures:
            return
        self._waiting[name] = recent_rt_series(completion, "cases", question)
        if len(self._waiting) == _REGIONS_PER_JOB:
            self._jobs.append((list(self._waiting), self._workers.submit(rt_curves, list(self._waiting.values()))))
            self._waiting = {}

    def finish(self) -> dict[str, RtCurve]:
        """Drops the jobs that have not begun. One that failed will fail again where its region can be named."""
        begun = [(names, job) for names, job in reversed(self._jobs) if not job.cancel()]
        curves: dict[str, RtCurve] = {}
        for names, job in begun:
            if job.exception() is None:
                curves.update(zip(names, job.result(), strict=True))
        return curves
