"""The convolution model's Rust kernels against their NumPy twin."""

from dataclasses import dataclass

import epiturn as et
import numpy as np
from epiturn.distributions import survival
from epiturn.models.convolution.setup import ConvolutionSetup
from epiturn.models.rate import Rate
from epiturn.models.setup import CONVERGED, LOSS, parameters_of
from epiturn.series.counts import Counts
from helpers import central_differences, random_spans
from hypothesis import assume, given
from hypothesis import strategies as st
from numpy.testing import assert_allclose
from pytest import approx
from twins import convolution, fitting

KNOT_DAYS = [6.0, 12.0, 18.0, 24.0, 30.0]
JUMP_DAY = 21.0
LOG_LEVEL = 3.0

onsets = st.one_of(
    st.builds(et.Exponential, st.floats(3, 8), st.integers(8, 25)),
    st.builds(et.Gamma, st.floats(4, 8), st.floats(1.5, 3)),
)


@dataclass
class Twin:
    """The model in NumPy. Its parameters are the rate's coefficients and, if `t0` is None, the log of the level."""

    survival: np.ndarray
    rate: Rate
    days: int
    t0: int | None

    def series(self, parameters):
        times = np.arange(self.days + len(self.survival) + 1.0)
        rates = self.rate.basis(times) @ parameters[: len(self.rate.names)]
        level = np.exp(parameters[-1])
        return convolution.curve(self.survival, rates, self.days, self.t0, level)


@dataclass
class Case:
    """A random model, and a setup bound to counts that were drawn from it."""

    twin: Twin
    truth: np.ndarray
    setup: ConvolutionSetup

    def residuals(self, parameters):
        return fitting.root_residuals(self.setup.counts, self.twin.series(parameters)["cases"])

    def loss(self, parameters):
        return (self.residuals(parameters) ** 2).sum()


@st.composite
def cases(draw):
    undetected = survival(draw(onsets), "onset")
    days = draw(st.integers(40, 70))
    knots = tuple(sorted(draw(st.sets(st.sampled_from(KNOT_DAYS), max_size=len(KNOT_DAYS)))))
    jumps = (JUMP_DAY,) if draw(st.booleans()) else ()

    first_rt = draw(st.floats(1.5, 2.2))
    a0 = first_rt / undetected[1:].sum()
    slopes = [draw(st.floats(-0.008, 0.002)) * a0 for _ in range(len(knots) + 1)]
    steps = [-0.1 * a0] * len(jumps)
    t0 = draw(st.one_of(st.none(), st.integers(8, 21)))
    origin = [LOG_LEVEL] if t0 is None else []
    truth = np.array([a0, *slopes, *steps, *origin])

    twin = Twin(undetected, Rate(knots, jumps), days, t0)
    counts = random_spans(twin.series(truth)["cases"], seed=draw(st.integers(0, 2**32)))
    grid = () if t0 is None else (t0,)
    return Case(twin, truth, ConvolutionSetup(counts, undetected, twin.rate, grid))


@given(cases())
def test_the_curve(case):
    curve_parameters = np.array([[*case.truth, *case.setup.t0]])
    (traced,) = case.setup.trace(curve_parameters, case.twin.days)
    expected = case.twin.series(case.truth)
    for name, values in zip(case.setup.columns, traced, strict=True):
        assert_allclose(values, expected[name], rtol=1e-9, atol=1e-14)


@given(cases())
def test_the_loss_and_its_gradient(case):
    loss, gradient = case.setup.problem().build().evaluate(case.setup.observed, 0, case.truth)
    assert loss == approx(case.loss(case.truth), rel=1e-8)
    expected = central_differences(case.loss, case.truth, np.full(len(case.truth), 1e-7))
    assert_allclose(gradient, expected, rtol=1e-4, atol=1e-5 * np.abs(gradient).max())


@given(cases())
def test_the_fit_needs_no_start(case):
    knots = case.setup.rate.knots
    assume(len(knots) <= 2)
    # A knot before the first counts leaves the first slope undetermined.
    assume(KNOT_DAYS[0] not in knots)
    assume(case.setup.observed.sum() > 3000)

    _, loss_from_the_truth = fitting.fit(case.residuals, case.truth)
    fits = case.setup.solve()
    (best,) = fits
    assert best[CONVERGED]
    assert best[LOSS] <= loss_from_the_truth * (1 + 1e-6)
    assert best[LOSS] == approx(case.loss(parameters_of(fits)[0]), rel=1e-7)


def test_the_loss_stays_exact_through_a_deep_trough():
    undetected = survival(et.Exponential(5.2, 20), "onset")
    rate = Rate(knots=(40.0, 160.0), jumps=(40.0, 160.0))
    # A constant rate that drops to nearly nothing at the first jump, and soars at the second.
    truth = np.array([0.5, 0, 0, 0, -0.495, 1.3])
    t0 = 10
    daily = convolution.curve(undetected, rate.basis(np.arange(300.0)) @ truth, 240, t0)["cases"]
    assert daily.min() < 1e-11 * daily[:60].max()
    assert daily[-1] > 1

    setup = ConvolutionSetup(Counts.each_day(daily), undetected, rate, (t0,))
    loss, _ = setup.problem().build().evaluate(setup.observed, 0, truth)
    assert loss < 1e-12
