"""Whatever reaches the bindings gives a result or a plain Python exception: never a panic, a hang or an abort."""

import contextlib

import numpy as np
import pytest
from epiturn import _core
from hypothesis import given, settings
from hypothesis import strategies as st
from hypothesis.extra import numpy as arrays

SURVIVAL, BASIS = np.array([1, 0.6, 0.3, 0.0]), np.column_stack([np.ones(12), np.arange(12.0)])
SPANS, CHANGES = np.column_stack([np.arange(8.0), np.arange(1.0, 9)]), np.tile([0, np.nan, np.nan], (12, 1))
NODES, COUNTS, FREE = np.arange(12.0), np.arange(8.0), np.zeros((1, 0))
MESH = (3.5, np.array([1.0]), 0.5, 8.0)


def fit(problem, observed, starts, seed, count, threads):
    problem.evaluate(observed, 0, starts.ravel() if starts.size < 99 else observed)
    problem.fit(observed, starts)
    problem.replicate(_core.count_noise(observed, 0.1, 2.0), starts, seed, seed, count, threads)
    _core.score_candidates([(problem, starts, problem)], observed, observed, threads)


def project(curve, parameters, series, scale, day):
    curve.project(parameters, [series], 2, (scale, 1.0, day, 0, 0))


# For each entry point: a function of good arguments, any of which the test may spoil.
CALLS = {
    "convolution": (
        lambda a: fit(_core.convolution_problem(*a[:4]), *a[4:]),
        [SURVIVAL, BASIS, SPANS, np.array([3.0]), COUNTS, np.array([[0.5, 0]]), 0, 5, 1],
    ),
    "steady": (
        lambda a: fit(_core.convolution_problem(*a[:4]), *a[4:]),
        [SURVIVAL, BASIS, SPANS, np.zeros(0), COUNTS, np.array([[0.5, 0, 1]]), 0, 5, 1],
    ),
    "growth": (
        lambda a: fit(_core.growth_problem(a[0], a[1], [a[2]], a[3]), *a[4:]),
        [3, BASIS, SPANS, FREE, COUNTS, np.array([[0, 0, 0.9, 0]]), 0, 5, 1],
    ),
    "delay": (
        lambda a: fit(_core.delay_problem(*a[:6], (a[6], a[7])), *a[8:]),
        [NODES, BASIS, 0.5, np.inf, SPANS, SPANS[:0], 2.0, 5.0, COUNTS, np.array([[0.3, 0, 0, 3]]), 0, 5, 1],
    ),
    "lines": (lambda a: fit(_core.lines_problem([a[0]]), *a[1:]), [COUNTS, COUNTS, np.array([[0.0, 1]]), 0, 5, 1]),
    "convolution curve": (
        lambda a: project(_core.convolution_curve(*a[:3], True), *a[3:]),
        [SURVIVAL, BASIS, CHANGES, np.ones((2, 3)), 0, 0.1, 0],
    ),
    "seeded curve": (
        lambda a: project(_core.convolution_curve(*a[:3], False), *a[3:]),
        [SURVIVAL, BASIS, CHANGES, np.ones((1, 3)), 0, 0.1, 0],
    ),
    "growth curve": (
        lambda a: project(_core.growth_curve(*a[:4], True), *a[4:]),
        [np.full(12, 3.0), BASIS, CHANGES, FREE, np.ones((2, 4)), 0, 0.1, 0],
    ),
    "delay curve": (
        lambda a: project(_core.delay_curve(*a[:6]), *a[6:]),
        [NODES, BASIS, CHANGES, 0.5, 1e6, NODES, np.ones((2, 4)), 0, 0.1, 0],
    ),
    "tabulated": (
        lambda a: _core.delay_solve_tabulated(tuple(a[:4]), *a[4:]),
        [*MESH, _core.delay_stage_times(MESH) / 9, 1.0, 1e6, COUNTS],
    ),
    "residuals": (
        lambda a: _core.residual_noise(*a[:4], a[3] % 2 == 0, a[4]).draw([a[5]], 0, a[6]),
        [COUNTS, COUNTS, COUNTS, 3, 0.0, 8, 4],
    ),
    "series": (lambda a: _core.series_noise(a[0]).draw([a[1], a[2]], 0, 3), [COUNTS, 3, 5]),
}
odd_numbers = st.one_of(
    st.sampled_from([np.nan, np.inf, -np.inf, 0.0, -1.0, 1e308, -1e308, 5e-324, 1e9, 1e-9, 0.5, 7.0]),
    st.floats(-50, 50).map(lambda value: round(value, 1)),
)


@st.composite
def spoilt(draw, good):
    if isinstance(good, int):
        return draw(st.sampled_from([0, 1, 2, 7, 400, -1, 2**40, 2**63, 2**64 - 1, 2**70]))
    if isinstance(good, float):
        return draw(odd_numbers)
    kind = draw(st.sampled_from(["cell", "cell", "any", "strided", "huge", "huge and empty", "type", "unaligned"]))
    if kind == "cell" and good.size:
        bad = good.copy()
        bad.flat[draw(st.integers(0, good.size - 1))] = draw(odd_numbers)
        return bad
    return {
        "strided": lambda: np.repeat(good, 2, axis=0)[::-2],
        "huge": lambda: np.broadcast_to(1.0, (2**40, *good.shape[1:])),
        "huge and empty": lambda: np.zeros((2**40, 0)),
        "type": lambda: good.astype("float32"),
        "unaligned": lambda: np.frombuffer(b"\0" + good.tobytes(), offset=1).reshape(good.shape),
    }.get(
        kind,
        lambda: draw(
            arrays.arrays(
                float,
                arrays.array_shapes(min_dims=good.ndim, max_dims=good.ndim, min_side=0, max_side=13),
                elements=odd_numbers,
            )
        ),
    )()


@pytest.mark.parametrize("name", CALLS)
@settings(max_examples=max(settings.default.max_examples, 200))
@given(data=st.data())
def test_spoilt_arguments(name, data, capfd):
    call, good = CALLS[name]
    call(good)
    arguments = list(good)
    for position in data.draw(st.sets(st.integers(0, len(good) - 1), min_size=1, max_size=2)):
        arguments[position] = data.draw(spoilt(good[position]))
    # A panic would surface as RuntimeError or PanicException, which are not excused here.
    with contextlib.suppress(ValueError, TypeError, OverflowError, MemoryError):
        call(arguments)
    assert "panicked" not in capfd.readouterr().err


def test_strided_and_unaligned_arrays_are_read_as_their_values():
    plain = _core.convolution_problem(SURVIVAL, BASIS, SPANS, np.array([3.0]))
    strided = _core.convolution_problem(SURVIVAL[::-1].copy()[::-1], np.asfortranarray(BASIS), SPANS, np.array([3.0]))
    assert strided.evaluate(
        np.repeat(COUNTS, 2)[::2], 0, np.frombuffer(b"\0" + np.array([0.5, 0.01]).tobytes(), offset=1)
    ) == plain.evaluate(COUNTS, 0, np.array([0.5, 0.01]))
