from collections.abc import Callable, Sequence
from typing import Protocol, TypeAlias, final

import numpy as np
from numpy.typing import NDArray

__all__ = [
    "Curve",
    "Learned",
    "Noise",
    "Problem",
    "Source",
    "convolution_curve",
    "convolution_problem",
    "convolve",
    "copula_scores",
    "correlated_noise",
    "count_noise",
    "daily_curve",
    "delay_curve",
    "delay_problem",
    "delay_solve_tabulated",
    "delay_stage_times",
    "gamma_cdf",
    "growth_curve",
    "growth_problem",
    "highest",
    "hold_back",
    "lines_problem",
    "normal_cdf",
    "nowcast_draws",
    "nowcast_given_delay",
    "period_values",
    "previous_values",
    "regroup",
    "repair_counts",
    "reporting_schedule",
    "residual_noise",
    "rt_curve",
    "rt_draws",
    "score_candidates",
    "series_noise",
    "simd_paths",
    "split_weeks",
    "standard_normals",
    "tail_looks_incomplete",
    "usual_spans",
    "values_at_scores",
    "values_without_backfills",
    "wave_starts",
    "whole_counts",
]

_Floats: TypeAlias = NDArray[np.float64]
_Ints: TypeAlias = NDArray[np.int64]
_Spans: TypeAlias = tuple[_Ints, _Ints, _Floats]
_Progress: TypeAlias = Callable[[int], object] | None
_Mesh: TypeAlias = tuple[float, _Floats, float, float]

@final
class Noise:
    def draw(self, series: Sequence[int], seed: int, count: int) -> _Floats: ...

@final
class Problem:
    def evaluate(self, observed: _Floats, variant: int, parameters: _Floats) -> tuple[float, list[float]]: ...
    def fit(self, observed: _Floats, starts: _Floats) -> _Floats: ...
    def replicate(
        self,
        noise: Noise,
        starts: _Floats,
        seed: int,
        first: int,
        count: int,
        threads: int,
        progress: _Progress = None,
        *,
        exhaustive: bool = False,
    ) -> tuple[_Floats, int]: ...

@final
class Curve:
    def project(
        self,
        parameters: _Floats,
        series: Sequence[int],
        threads: int = 1,
        counting: tuple[float, float, int, int, int] | None = None,
    ) -> _Floats: ...

@final
class Source:
    def __new__(cls, archives: Sequence[object], grid: object, are_counts: bool) -> Source: ...
    def learn(self, archive: object) -> Learned: ...

@final
class Learned:
    @property
    def grain(self) -> float: ...
    @property
    def reported_by(self) -> _Floats: ...
    def calibrated(self, usual_scales: _Floats | None = None) -> list[_Floats]: ...

class _Counts(Protocol):
    @property
    def start(self) -> _Ints: ...
    @property
    def stop(self) -> _Ints: ...
    @property
    def value(self) -> _Floats: ...
    @property
    def held(self) -> bool: ...

def standard_normals(key: int, rows: int, draws: int) -> _Floats: ...
def copula_scores(
    own: _Floats, shared: _Floats, leaning: _Floats, novelty: _Floats, loading: _Floats, weeks_behind: int
) -> _Floats: ...
def values_at_scores(scores: _Floats, quantiles: _Floats, levels: _Floats, now: float, offset: float) -> _Floats: ...
def split_weeks(
    weeks: _Floats, factors: Sequence[float], dispersion: float, counted: bool, offset: float, key: int
) -> _Floats: ...
def hold_back(days: _Floats, chance: Sequence[float], lapse_chance: float, first_report: int, key: int) -> _Floats: ...
def regroup(table: _Floats, edges: _Ints, new_edges: _Ints, held: bool) -> _Floats: ...
def convolve(table: _Floats, weights: _Floats, first: int) -> _Floats: ...
def highest(table: _Floats, first: _Floats, last: _Floats) -> _Floats: ...
def whole_counts(table: _Floats, factors: _Floats) -> _Floats: ...
def rt_curve(
    reports: _Counts,
    counted: bool,
    weights: _Floats,
    days: tuple[int, int],
    nowcast: tuple[_Ints, _Floats, _Floats] | None,
) -> tuple[_Floats, _Floats, bool]: ...
def rt_draws(
    log_median: float, log_sd: float, generation_uncertainty: float, factors: tuple[_Floats, _Floats], scores: _Floats
) -> _Floats: ...
def normal_cdf(scores: _Floats) -> _Floats: ...
def gamma_cdf(shape: float, values: _Floats) -> _Floats: ...
def repair_counts(reported: _Floats, cumulative: bool) -> tuple[_Spans, NDArray[np.uint8], list[_Ints]]: ...
def usual_spans(reported: _Floats) -> tuple[_Spans, _Ints]: ...
def period_values(reports: _Counts, edges: _Ints) -> _Floats: ...
def daily_curve(reports: _Counts, counted: bool, most_weeks: int) -> tuple[list[_Floats], list[float]]: ...
def reporting_schedule(
    usable: _Counts, stops: _Ints, rows_end: int, days: int, cumulative: bool
) -> tuple[list[float], float, int]: ...
def tail_looks_incomplete(reports: _Counts, are_counts: bool) -> bool: ...
def wave_starts(daily: _Floats) -> list[int]: ...
def simd_paths() -> list[str]: ...
def score_candidates(
    candidates: Sequence[tuple[Problem, _Floats, Problem | None]],
    fitted: _Floats,
    held_out: _Floats,
    threads: int,
    progress: _Progress = None,
) -> list[float]: ...
def residual_noise(
    fitted: _Floats, scale: _Floats, residuals: _Floats, block: int, replace: bool, floor: float
) -> Noise: ...
def count_noise(means: _Floats, scale: float, power: float) -> Noise: ...
def correlated_noise(
    reports: _Floats, forms: _Floats, patterns: _Floats, degrees_of_freedom: _Floats, shared: float, power: float
) -> Noise: ...
def series_noise(observed: _Floats) -> Noise: ...
def convolution_problem(survival: _Floats, basis: _Floats, spans: _Floats, t0: _Floats) -> Problem: ...
def convolution_curve(survival: _Floats, basis: _Floats, changes: _Floats, steady: bool) -> Curve: ...
def growth_problem(infectious_days: int, basis: _Floats, spans: Sequence[_Floats], covariates: _Floats) -> Problem: ...
def growth_curve(
    infectious_days: _Floats, basis: _Floats, changes: _Floats, covariates: _Floats, by_region: bool
) -> Curve: ...
def lines_problem(times: Sequence[_Floats]) -> Problem: ...
def delay_problem(
    nodes: _Floats,
    basis: _Floats,
    step: float,
    population: float,
    cases: _Floats,
    removed: _Floats,
    delay_bounds: tuple[float, float],
) -> Problem: ...
def delay_curve(
    nodes: _Floats, basis: _Floats, changes: _Floats, step: float, population: float, times: _Floats
) -> Curve: ...
def delay_stage_times(mesh: _Mesh) -> _Floats: ...
def delay_solve_tabulated(
    mesh: _Mesh, rates: _Floats, initial: float, population: float, times: _Floats
) -> _Floats: ...
def previous_values(archive: object) -> _Floats: ...
def values_without_backfills(archive: object, are_counts: bool) -> _Floats: ...
def nowcast_given_delay(rows: _Floats, step: float, grain: float) -> _Floats: ...
def nowcast_draws(
    rows: _Floats, grain: float, whole: bool, correlations: tuple[float, float], seeds: tuple[int, int], count: int
) -> _Floats: ...
