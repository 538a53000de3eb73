"""The delay model's Rust kernels against their NumPy twin."""

import epiturn as et
import numpy as np
from epiturn.models.delay.setup import RECOVERY_TIME, DelaySetup
from epiturn.models.rate import Rate
from epiturn.models.setup import LOSS
from helpers import central_differences, random_spans
from hypothesis import assume, given
from hypothesis import strategies as st
from numpy.testing import assert_allclose
from pytest import approx
from twins import delay, fitting


def distance_from_a_whole_day(time):
    return abs(time - round(time))


@given(
    a0=st.floats(0.15, 0.4),
    a1=st.floats(-0.012, -0.001),
    period=st.floats(5, 20),
    initial=st.floats(1, 50),
    population=st.sampled_from([np.inf, 1e4]),
)
def test_the_curve(a0, a1, period, initial, population):
    days = 60
    step = 0.5
    rate_ends = a0 / -a1
    # Where two times nearly coincide, rounding decides which comes first, and the twins may differ.
    assume(distance_from_a_whole_day(period) > 1e-6)
    assume(distance_from_a_whole_day(2 * period) > 1e-6)
    assume(1e-5 < rate_ends % period < period - 1e-5)

    # The core runs on for a recovery time, to count the last day's offspring.
    kinks = [rate_ends] if rate_ends < days + np.ceil(period) else []
    total, active = delay.solve(lambda t: a0 + a1 * t, period, initial, population, kinks, step, np.arange(days + 1.0))

    model = et.DelayModel(recovery_days=period, step=step, population=None if population == np.inf else population)
    run = model.simulate({"a0": a0, "a1": a1, "I0": initial}, days)
    assert_allclose(run["cases"].cumsum(), total, rtol=1e-8)
    assert_allclose(run["active"], active, rtol=1e-8, atol=1e-10 * total[-1])


@given(a0=st.floats(0.2, 0.35), a1=st.floats(-0.004, -0.002), period=st.floats(8.1, 15.9), seed=st.integers(0, 2**32))
def test_the_loss_its_gradient_and_the_fit(a0, a1, period, seed):
    step = 2.0

    def daily_cases(parameters):
        level, slope, log_initial = parameters
        times = np.arange(41.0)
        total, _ = delay.solve(lambda t: level + slope * t, period, np.exp(log_initial), np.inf, [], step, times)
        return np.diff(total)

    truth = np.array([a0, a1, 3.0])
    counts = random_spans(daily_cases(truth), seed)
    setup = DelaySetup(counts, Rate(), recovery_bounds=(period, period), step=step)

    def residuals(parameters):
        return fitting.root_residuals(counts, daily_cases(parameters))

    def twins_loss(parameters):
        return (residuals(parameters) ** 2).sum()

    loss, gradient = setup.problem().build().evaluate(setup.observed, 0, np.append(truth, period))
    assert loss == approx(twins_loss(truth), rel=1e-8)
    expected = central_differences(twins_loss, truth, np.full(len(truth), 1e-7))
    assert_allclose(gradient[:RECOVERY_TIME], expected, rtol=1e-2, atol=1e-3 * np.abs(gradient).max())

    (best,) = setup.solve()
    _, loss_from_the_truth = fitting.fit(residuals, truth)
    assert best[LOSS] == approx(loss_from_the_truth, rel=1e-6)
