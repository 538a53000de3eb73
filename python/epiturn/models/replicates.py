"""Running replicate fits: on threads or an executor, and for as long as a precision demands."""

from __future__ import annotations

import itertools
import warnings
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np

from epiturn import _core
from epiturn.arrays import Floats
from epiturn.errors import EpiturnWarning, require_number, require_seed, require_whole
from epiturn.execution import Recipe, core_errors, progress, require_memory, run_tasks, thread_count
from epiturn.models.autocorrelated import autocorrelated_noise
from epiturn.models.fit_view import FitView
from epiturn.models.intervals import DEFAULT_LEVEL, parameter_intervals
from epiturn.models.noise import AUTOCORRELATED, Dispersion, few_regions_factor, noise_for, require_method
from epiturn.models.setup import EXTRA_COLUMNS, Setup, best_of, parameters_of

# More than any machine can hold, so that memory is the limit that users meet.
_MOST_DRAWS = 10**10
# The fits, a copy when more are joined on, and a copy of those that converged.
_COPIES_IN_MEMORY = 3.0

# An executor gets about this many tasks, so that uneven workers finish together.
_TASKS_WANTED = 64
# A smaller task costs more to send than to run.
_SMALLEST_TASK = 64
# Small enough that a lost worker or Ctrl-C wastes little.
_LARGEST_TASK = 4096

# The precision that may be asked for, as a share of an interval's width.
_FINEST_PRECISION = 1e-4
_COARSEST_PRECISION = 0.5
# Fewer replicates cannot tell how precise the ends of a 95% interval are.
_LEAST_FOR_PRECISION = 200
# Where the search for precision gives up, with a warning.
_MOST_FOR_PRECISION = 2_000_000
# Each round aims a little past what seems needed, so that it is likely to be the last.
_OVERSHOOT = 1.1
# What seems needed is itself noisy, so a round multiplies the replicates by a factor within these.
_LEAST_GROWTH = 1.25
_MOST_GROWTH = 8
# From `run_replicates`, past `Fit.resample`, to the user's line.
_USERS_FRAME = 3


@dataclass(frozen=True, eq=False)
class Replicates:
    """Fits in rows as the core returns them, and how their data were made."""

    fits: Floats
    method: str
    seed: int
    dispersion: Dispersion


def run_replicates(
    fit: FitView,
    draws: int,
    method: str | None,
    block: int | None,
    precision: float | None,
    seed: int,
    threads: int | None,
    executor: Any,
) -> Replicates:
    """See `Fit.resample`."""
    draws = require_whole("draws", draws, 1, _MOST_DRAWS)
    seed = require_seed(seed)
    method = require_method(fit.setup.default_method if method is None else method, block)
    if precision is not None:
        precision = require_number("precision", precision, _FINEST_PRECISION, _COARSEST_PRECISION)
        draws = max(draws, _LEAST_FOR_PRECISION)

    job, dispersion = _job_for(fit.setup, fit.variants, method, block, seed)
    jobs = [job]
    if fit.alternatives:
        setups = [fit.setup.with_cases(counts) for counts in fit.alternatives]
        jobs = [_job_for(setup, setup.solve(), method, block, seed)[0] for setup in setups]

    def run(first: int, count: int) -> Floats:
        fits = _run_shared(jobs, first, count, threads, executor)
        if method == "regions":
            fit.setup.stretch(fits, fit.best, few_regions_factor(fit.setup.regions))
        return fits

    fits = run(0, draws)
    while precision is not None:
        shortfall = _shortfall(fit, fits, precision)
        needs_more = shortfall > 1
        if not needs_more:
            break
        if len(fits) >= _MOST_FOR_PRECISION:
            message = f"Stopped at {len(fits):,} replicates, short of the precision asked for."
            warnings.warn(message, EpiturnWarning, stacklevel=_USERS_FRAME)
            break
        more = run(len(fits), _next_round(len(fits), shortfall))
        fits = np.concatenate([fits, more])
    return Replicates(fits, method, seed, dispersion)


def _job_for(setup: Setup, variants: Floats, method: str, block: int | None, seed: int) -> tuple[_Job, Dispersion]:
    fitted = setup.fitted(best_of(variants))
    starts = parameters_of(variants)
    dispersion = Dispersion()
    if method != "poisson":
        dispersion = Dispersion.estimate(setup.observed, fitted, parameters=starts.shape[1])
    if method == AUTOCORRELATED:
        noise = autocorrelated_noise(setup, best_of(variants))
    else:
        noise = noise_for(setup, fitted, dispersion, method, block)
    return _Job(setup.problem(), noise, starts, seed), dispersion


def _run_shared(jobs: list[_Job], first: int, count: int, threads: int | None, executor: Any) -> Floats:
    """The `count` replicates numbered from `first`, shared evenly between the jobs: one for each draw of a nowcast."""
    total = first + count
    require_memory(_COPIES_IN_MEMORY * total * jobs[0].column_count, f"{total:,} replicates", "Ask for fewer.")
    if len(jobs) == 1:
        return jobs[0].run(first, count, threads, executor)
    edges = np.linspace(first, total, len(jobs) + 1).astype(int).tolist()
    parts = []
    with progress("Refitting", count) as report:
        for job, (start, stop) in zip(jobs, itertools.pairwise(edges), strict=True):
            if stop > start:
                parts.append(job.run(start, stop - start, threads, executor))
            report(stop - first)
    return np.concatenate(parts)


def _shortfall(fit: FitView, fits: Floats, precision: float) -> float:
    """How many times as many replicates the least precise interval needs."""
    table = parameter_intervals(fit, fits, DEFAULT_LEVEL)
    table = table.drop(list(fit.setup.whole_parameters), errors="ignore")
    widths = (table["high"] - table["low"]).to_numpy()
    errors = table[["low_error", "high_error"]].to_numpy()
    varies = widths > 0
    relative_errors = errors[varies] / widths[varies, np.newaxis]
    # Monte Carlo error falls as the square root of the number of replicates.
    return float(relative_errors.max(initial=0.0) / precision) ** 2


def _next_round(done: int, shortfall: float) -> int:
    """How many replicates to add to those done."""
    growth = np.clip(_OVERSHOOT * shortfall, _LEAST_GROWTH, _MOST_GROWTH)
    wanted = min(int(done * growth), _MOST_FOR_PRECISION)
    return wanted - done


@dataclass(frozen=True)
class _Job:
    """All that a worker needs. A replicate depends only on this and its number, so work may be split in any way."""

    problem: Recipe[_core.Problem]
    noise: Recipe[_core.Noise]
    # The fitted parameters of each variant.
    starts: Floats
    seed: int

    @property
    def column_count(self) -> int:
        return int(self.starts.shape[1]) + EXTRA_COLUMNS

    def run(self, first: int, count: int, threads: int | None, executor: Any) -> Floats:
        """The `count` replicates numbered from `first`, on the executor if there is one."""
        with progress("Refitting", count) as report:
            if executor is None:
                return self.run_here(first, count, thread_count(threads), report)
            return self._run_as_tasks(first, count, threads, executor, report)

    def run_here(self, first: int, count: int, threads: int, report: Callable[[int], None] | None = None) -> Floats:
        """As `run`, in this process."""
        with core_errors():
            problem = self.problem.build()
            noise = self.noise.build()
            fits, _evaluations = problem.replicate(noise, self.starts, self.seed, first, count, threads, report)
        return fits

    def _run_as_tasks(
        self, first: int, count: int, threads: int | None, executor: Any, report: Callable[[int], None]
    ) -> Floats:
        task_size = int(np.clip(count // _TASKS_WANTED, _SMALLEST_TASK, _LARGEST_TASK))
        # An executor's workers already fill the processors.
        threads_each = 1 if threads is None else thread_count(threads)
        offsets = range(0, count, task_size)
        tasks = ((first + offset, min(task_size, count - offset), threads_each) for offset in offsets)

        fits = np.empty((count, self.column_count))
        done = 0
        for task_number, part in run_tasks(self.run_here, tasks, executor):
            offset = offsets[task_number]
            fits[offset : offset + len(part)] = part
            done += len(part)
            report(done)
        return fits
