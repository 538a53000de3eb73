from collections.abc import Callable, Sequence
from typing import Protocol, TypeAlias, final

import numpy as np
from numpy.typing import NDArray

__all__ = [
    "Curve",
    "Ladder",
    "Noise",
    "Problem",
    "Sampler",
    "convolution_curve",
    "convolution_problem",
    "correlated_noise",
    "count_noise",
    "daily_curve",
    "delay_curve",
    "delay_problem",
    "delay_solve_tabulated",
    "delay_stage_times",
    "forecast_active",
    "forecast_answers",
    "forecast_normals",
    "forecast_weekly_means",
    "gamma_cdf",
    "growth_curve",
    "growth_problem",
    "lines_problem",
    "normal_cdf",
    "nowcast_draws",
    "nowcast_given_delay",
    "nowcast_ladder",
    "nowcast_scales",
    "repair_counts",
    "reporting_habits",
    "residual_noise",
    "rt_curves",
    "score_candidates",
    "series_noise",
    "simd_paths",
    "summarise_answers",
    "tail_looks_incomplete",
    "usual_spans",
    "wave_starts",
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
class Ladder:
    def nowcasts(self) -> _Floats: ...
    def log_factors(self) -> _Floats: ...

class _Counts(Protocol):
    @property
    def start(self) -> _Ints: ...
    @property
    def stop(self) -> _Ints: ...
    @property
    def value(self) -> _Floats: ...
    @property
    def held(self) -> bool: ...

@final
class Sampler:
    def __new__(cls, specification: object, leader: tuple[Sampler, int, _Floats] | None = None) -> Sampler: ...
    def weeks(self) -> _Floats: ...
    def smooth_logs(self) -> _Floats: ...
    def expected(self) -> _Floats: ...
    def days(self) -> _Floats: ...
    def published(self, step: int) -> _Floats: ...
    def to_come(self, rows_end: int) -> _Floats: ...

def forecast_normals(specification: object) -> _Floats: ...
def forecast_answers(regions: Sequence[object]) -> list[tuple[dict[str, _Floats], bool, list[_Floats]]]: ...
def forecast_weekly_means(sampler: Sampler, level: _Floats, revisions: _Floats) -> _Floats: ...
def forecast_active(sampler: Sampler, load: tuple[_Floats, _Counts]) -> _Floats: ...
def summarise_answers(answers: Sequence[_Floats]) -> list[list[float]]: ...
def rt_curves(series: Sequence[object]) -> list[tuple[_Floats, _Floats, bool]]: ...
def normal_cdf(scores: _Floats) -> _Floats: ...
def gamma_cdf(shape: float, values: _Floats) -> _Floats: ...
def repair_counts(reported: _Floats, cumulative: bool) -> tuple[_Spans, NDArray[np.uint8], list[_Ints]]: ...
def usual_spans(reported: _Floats) -> tuple[_Spans, _Ints]: ...
def daily_curve(reports: _Counts, counted: bool, most_weeks: int) -> tuple[list[_Floats], list[float]]: ...
def reporting_habits(
    reported: _Floats, usable: _Counts, stops: _Ints, cumulative: bool
) -> tuple[float | None, _Floats, float, int, int]: ...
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
def nowcast_ladder(
    cells: _Floats, first_typical_row: int, step: float, grain: float, releases: int, pooled: Ladder | None = None
) -> Ladder: ...
def nowcast_scales(band: object, shared: float, own: float) -> list[float]: ...
def nowcast_given_delay(rows: _Floats, step: float, grain: float) -> _Floats: ...
def nowcast_draws(
    rows: _Floats, grain: float, whole: bool, correlations: tuple[float, float], seeds: tuple[int, int], count: int
) -> _Floats: ...
