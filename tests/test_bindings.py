"""Whatever reaches the bindings gives a result or a plain Python exception: never a panic, a hang or an abort.

Each entry point is listed as a function and good arguments for it, of which the test spoils one or two.
"""

import contextlib
from functools import partial
from types import SimpleNamespace

import numpy as np
import pytest
from epiturn import _core
from hypothesis import given, settings
from hypothesis import strategies as st
from hypothesis.extra import numpy as arrays

SURVIVAL = np.array([1, 0.6, 0.3, 0.0])
# Twelve days of a rate with a level and a slope, under no scenario.
TIMES = np.arange(12.0)
BASIS = np.column_stack([np.ones(12), TIMES])
CHANGES = np.tile([0, np.nan, np.nan], (12, 1))
# Eight daily counts.
COUNTS = np.arange(8.0)
SPANS = np.column_stack([np.arange(8.0), np.arange(1.0, 9)])
NO_SPANS = SPANS[:0]
NO_COVARIATES = np.zeros((1, 0))
# The delay model's mesh, and a rising rate at each time that its integrator reads one.
MESH = {"delay": 3.5, "kinks": np.array([1.0]), "step": 0.5, "horizon": 8.0}
RATES_AT_STAGES = _core.delay_stage_times(tuple(MESH.values())) / 9
# An array with more values than this is one of the huge ones, which flattening would copy.
MOST_TO_FLATTEN = 98


def fitting(build, starts, **good):
    """An entry point that builds a problem from the `good` arguments, and then uses it in every way."""

    def call(observed, starts, seed, count, threads, **arguments):
        problem = build(**arguments)
        problem.evaluate(observed, 0, starts.ravel() if starts.size <= MOST_TO_FLATTEN else observed)
        problem.fit(observed, starts)
        problem.replicate(_core.count_noise(observed, 0.1, 2.0), starts, seed, seed, count, threads)
        _core.score_candidates([(problem, starts, problem)], observed, observed, threads)

    return call, {**good, "observed": COUNTS, "starts": np.array([starts]), "seed": 0, "count": 5, "threads": 1}


def projecting(build, parameters, **good):
    """An entry point that builds a curve from the `good` arguments, and then projects it and draws counts."""

    def call(parameters, series, scale, first_day, **arguments):
        curve = build(**arguments)
        curve.project(parameters, [series], threads=2, counting=(scale, 1.0, first_day, 0, 0))

    return call, {**good, "parameters": parameters, "series": 0, "scale": 0.1, "first_day": 0}


def growth_problem(spans, **arguments):
    return _core.growth_problem(spans=[spans], **arguments)


def delay_problem(shortest, longest, **arguments):
    return _core.delay_problem(delay_bounds=(shortest, longest), **arguments)


def lines_problem(times):
    return _core.lines_problem([times])


def solve_tabulated(delay, kinks, step, horizon, **arguments):
    _core.delay_solve_tabulated((delay, kinks, step, horizon), **arguments)


def draw_residuals(block, length, count, **arguments):
    noise = _core.residual_noise(block=block, replace=block % 2 == 0, **arguments)
    noise.draw([length], 0, count)


def draw_correlated(length, **arguments):
    _core.correlated_noise(**arguments).draw([length], 0, 3)


def draw_series(observed, first_length, second_length):
    _core.series_noise(observed).draw([first_length, second_length], 0, 3)


CONVOLUTION_PROBLEM = {"survival": SURVIVAL, "basis": BASIS, "spans": SPANS}
CONVOLUTION_CURVE = {"survival": SURVIVAL, "basis": BASIS, "changes": CHANGES}


def draw_late_reports(rows, grain, correlation, seed, count):
    _core.nowcast_draws(rows, grain, True, (correlation, correlation), (seed, seed), count)


def nowcast_archive(day, known_on, value, releases, usual_scales, **grid):
    archive = SimpleNamespace(day=day, known_on=known_on, value=value, releases=releases, from_increments=False)
    _core.previous_values(archive)
    _core.values_without_backfills(archive, True)
    source = _core.Source([archive, archive], SimpleNamespace(**grid), False)
    source.learn(archive).calibrated(usual_scales)


def read_series(reported, start, stop, value, most_weeks, days):
    _core.repair_counts(reported, True)
    _core.repair_counts(reported, False)
    _core.usual_spans(reported)
    _core.wave_starts(reported)
    reports = SimpleNamespace(start=start, stop=stop, value=value, held=False)
    _core.tail_looks_incomplete(reports, True)
    _core.daily_curve(reports, False, most_weeks)
    _core.period_values(reports, reported)
    _core.reporting_schedule(reports, stop, days, days, False)


def smooth_rt(start, stop, value, weights, first, last, late_days, completeness, finals):
    reports = SimpleNamespace(start=start, stop=stop, value=value, held=False)
    _core.rt_curve(reports, False, weights, (first, last), (late_days, completeness, finals))


def draw_rt(log_median, log_sd, uncertainty, factors, scores):
    _core.rt_draws(log_median, log_sd, uncertainty, (factors, factors), scores)


def draw_days(table, factor, dispersion, first, key):
    _core.split_weeks(table, [factor] * 7, dispersion, True, factor, key)
    _core.hold_back(table, [factor] * 7, dispersion, first, key)


def add_up(table, edges, new_edges, weights, first):
    _core.regroup(table, edges, new_edges, False)
    _core.convolve(table, weights, first)
    _core.whole_counts(table, weights)
    _core.highest(table, weights, weights)


def look_up_chances(shape, values):
    _core.normal_cdf(values)
    _core.gamma_cdf(shape, values)


REPORTS = {"start": TIMES, "stop": TIMES + 1, "value": 20 + TIMES}
SQUARE = np.full((3, 3), 0.3)

ENTRY_POINTS = {
    "one series": (read_series, {"reported": 20 * (TIMES % 4), **REPORTS, "most_weeks": 3, "days": 12}),
    "rt": (
        smooth_rt,
        {
            **REPORTS,
            "weights": np.array([0, 0.5, 0.5]),
            "first": 2,
            "last": 12,
            "late_days": TIMES[-2:],
            "completeness": np.ones(2),
            "finals": np.ones((2, 3)),
        },
    ),
    "distributions": (look_up_chances, {"shape": 2.0, "values": COUNTS}),
    "draws of rt": (
        draw_rt,
        {"log_median": 0.1, "log_sd": 0.2, "uncertainty": 0.1, "factors": np.ones(1), "scores": COUNTS / 8},
    ),
    "normals": (_core.standard_normals, {"key": 0, "rows": 2, "draws": 3}),
    "copula": (
        _core.copula_scores,
        {
            "own": SQUARE,
            "shared": SQUARE,
            "leaning": SQUARE,
            "novelty": SQUARE[0],
            "loading": SQUARE[0],
            "weeks_behind": 1,
        },
    ),
    "quantiles": (
        _core.values_at_scores,
        {"scores": SQUARE, "quantiles": SQUARE, "levels": COUNTS[:3], "now": 1.0, "offset": 1.0},
    ),
    "days": (draw_days, {"table": BASIS, "factor": 1.0, "dispersion": 0.1, "first": 1, "key": 0}),
    "sums": (add_up, {"table": SQUARE, "edges": COUNTS[:4], "new_edges": COUNTS, "weights": SQUARE[0], "first": 1}),
    "archive": (
        nowcast_archive,
        {
            "day": np.array([0.0, 0, 1, 1, 2]),
            "known_on": np.array([0.0, 1, 1, 2, 2]),
            "value": np.array([3.0, 5, 4, 7, 2]),
            "releases": np.arange(3.0),
            "usual_scales": np.ones((1, 2)),
            "step": 1.0,
            "last_day": 2,
            "cut_offs": np.arange(3.0),
            "first_release": 0,
            "last_release": 2,
            "delays": np.arange(2.0),
            "first_typical_row": 0,
        },
    ),
    "given delay": (_core.nowcast_given_delay, {"rows": np.ones((9, 3)), "step": 1.0, "grain": 1.0}),
    "late reports": (
        draw_late_reports,
        {"rows": np.ones((3, 4)), "grain": 2.0, "correlation": 0.5, "seed": 0, "count": 4},
    ),
    "convolution": fitting(_core.convolution_problem, [0.5, 0], **CONVOLUTION_PROBLEM, t0=np.array([3.0])),
    "steady": fitting(_core.convolution_problem, [0.5, 0, 1], **CONVOLUTION_PROBLEM, t0=np.zeros(0)),
    "growth": fitting(
        growth_problem, [0, 0, 0.9, 0], infectious_days=3, basis=BASIS, spans=SPANS, covariates=NO_COVARIATES
    ),
    "delay": fitting(
        delay_problem,
        [0.3, 0, 0, 3],
        nodes=TIMES,
        basis=BASIS,
        step=0.5,
        population=np.inf,
        cases=SPANS,
        removed=NO_SPANS,
        shortest=2.0,
        longest=5.0,
    ),
    "lines": fitting(lines_problem, [0.0, 1], times=COUNTS),
    "convolution curve": projecting(
        partial(_core.convolution_curve, steady=True), np.ones((2, 3)), **CONVOLUTION_CURVE
    ),
    "seeded curve": projecting(partial(_core.convolution_curve, steady=False), np.ones((1, 3)), **CONVOLUTION_CURVE),
    "growth curve": projecting(
        partial(_core.growth_curve, by_region=True),
        np.ones((2, 4)),
        infectious_days=np.full(12, 3.0),
        basis=BASIS,
        changes=CHANGES,
        covariates=NO_COVARIATES,
    ),
    "delay curve": projecting(
        _core.delay_curve,
        np.ones((2, 4)),
        nodes=TIMES,
        basis=BASIS,
        changes=CHANGES,
        step=0.5,
        population=1e6,
        times=TIMES,
    ),
    "tabulated": (
        solve_tabulated,
        {**MESH, "rates": RATES_AT_STAGES, "initial": 1.0, "population": 1e6, "times": COUNTS},
    ),
    "residuals": (
        draw_residuals,
        {"fitted": COUNTS, "scale": COUNTS, "residuals": COUNTS, "block": 3, "floor": 0.0, "length": 8, "count": 4},
    ),
    "correlated": (
        draw_correlated,
        {
            "reports": np.column_stack([COUNTS, COUNTS, np.arange(8.0), np.arange(8.0) % 7]),
            "forms": np.array([[1, 0.5, 1, 1, 1, 1, 20.0], [2, 0.9, 0, 1, 1, 0, 30.0]]),
            "patterns": np.ones((1, 7)),
            "degrees_of_freedom": np.array([5.0]),
            "shared": 0.5,
            "power": 0.5,
            "length": 8,
        },
    ),
    "series": (draw_series, {"observed": COUNTS, "first_length": 3, "second_length": 5}),
}

odd_integers = st.sampled_from([0, 1, 2, 7, 400, -1, 2**40, 2**63, 2**64 - 1, 2**70])
odd_numbers = st.one_of(
    st.sampled_from([np.nan, np.inf, -np.inf, 0.0, -1.0, 1e308, -1e308, 5e-324, 1e9, 1e-9, 0.5, 7.0]),
    st.floats(-50, 50).map(lambda value: round(value, 1)),
)
# One odd cell gets furthest into the core, so it is tried twice as often.
ARRAY_FAULTS = ["cell", "cell", "any", "strided", "huge", "huge and empty", "type", "unaligned"]


def unaligned(array):
    return np.frombuffer(b"\0" + array.tobytes(), offset=1).reshape(array.shape)


@st.composite
def spoilt(draw, good):
    """Something of the same kind as a good argument, which a careless caller might pass in its place."""
    if isinstance(good, int):
        return draw(odd_integers)
    if isinstance(good, float):
        return draw(odd_numbers)

    match draw(st.sampled_from(ARRAY_FAULTS)):
        case "cell" if good.size:
            bad = good.copy()
            bad.flat[draw(st.integers(0, good.size - 1))] = draw(odd_numbers)
            return bad
        case "strided":
            return np.repeat(good, 2, axis=0)[::-2]
        case "huge":
            return np.broadcast_to(1.0, (2**40, *good.shape[1:]))
        case "huge and empty":
            return np.zeros((2**40, 0))
        case "type":
            return good.astype("float32")
        case "unaligned":
            return unaligned(good)
        case _:
            shapes = arrays.array_shapes(min_dims=good.ndim, max_dims=good.ndim, min_side=0, max_side=13)
            return draw(arrays.arrays(float, shapes, elements=odd_numbers))


@pytest.mark.slow
@pytest.mark.parametrize("name", ENTRY_POINTS)
@settings(max_examples=max(settings.default.max_examples, 200))
@given(data=st.data())
def test_spoilt_arguments(name, data, capfd):
    call, good = ENTRY_POINTS[name]
    call(**good)

    arguments = dict(good)
    for keyword in data.draw(st.lists(st.sampled_from(list(good)), min_size=1, max_size=2, unique=True)):
        arguments[keyword] = data.draw(spoilt(good[keyword]))
    # A panic would surface as RuntimeError or PanicException, which are not excused here.
    with contextlib.suppress(ValueError, TypeError, OverflowError, MemoryError):
        call(**arguments)
    assert "panicked" not in capfd.readouterr().err


def test_strided_and_unaligned_arrays_are_read_as_their_values():
    t0 = np.array([3.0])
    parameters = np.array([0.5, 0.01])
    plain = _core.convolution_problem(SURVIVAL, BASIS, SPANS, t0)

    stored_backwards = SURVIVAL[::-1].copy()[::-1]
    stored_by_column = np.asfortranarray(BASIS)
    every_other_value = np.repeat(COUNTS, 2)[::2]
    strided = _core.convolution_problem(stored_backwards, stored_by_column, SPANS, t0)

    assert strided.evaluate(every_other_value, 0, unaligned(parameters)) == plain.evaluate(COUNTS, 0, parameters)
