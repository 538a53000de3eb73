"""The kernels behind Rt against their NumPy twins."""

import numpy as np
from epiturn import _core
from epiturn.distributions import generation_weights
from epiturn.notes import Reason
from epiturn.nowcasting.draws import NowcastDraws
from epiturn.nowcasting.series import NowcastSeries
from epiturn.reproduction.curve import RtCurve
from epiturn.special import gamma_cdf, normal_cdf
from hypothesis import given
from hypothesis import strategies as st
from kernel_inputs import random_series
from numpy.testing import assert_allclose
from scipy.special import gammainc, ndtr
from twins.reproduction import curve, prior, reports, stretches

SEEDS = st.integers(0, 2**32)


@given(SEEDS, st.sampled_from([1e-6, 0.3, 1, 7.5, 400, 1e7]))
def test_distribution_functions(seed, shape):
    scores = np.append(np.random.default_rng(seed).normal(0, 3, 20), [-np.inf, np.inf, np.nan])
    assert_allclose(normal_cdf(scores), ndtr(scores), rtol=1e-9)
    values = np.maximum(shape + scores * np.sqrt(shape), 0)
    assert_allclose(gamma_cdf(shape, values), gammainc(shape, values), rtol=0, atol=1e-12)


@given(st.floats(-1, 1), st.floats(0.01, 0.6), st.sampled_from([0, 0.15]), st.sampled_from([1, 7, 200]))
def test_draws_of_rt(log_median, log_sd, uncertainty, count):
    rt = RtCurve(0, np.array([log_median]), np.array([log_sd]), uncertainty, Reason.TOO_FEW)
    assert_allclose(rt.draws_now(count), curve.draws_now(rt, count), rtol=1e-6)


@given(SEEDS, st.sampled_from(["count", "count", "rate", "share"]), st.sampled_from([2.5, 5.5, 12]), st.booleans())
def test_rt(seed, scale, generation_time, is_nowcast):
    generator = np.random.default_rng(seed)
    series = random_series(seed, scale, cumulative=False).whole()
    counts = series.counts("cases")
    days = counts.stop[-6:] - 1
    finals = np.abs(counts.value[-6:]) * generator.lognormal(0, 0.2, (30, len(days)))
    recent = NowcastDraws(days, finals[0], generator.uniform(0, 1.2, len(days)), finals, days, finals[0])
    completed = NowcastSeries(series, {"cases": recent} if is_nowcast else {})
    stop = series.days
    wanted = (max(stop - int(generator.choice([1, 28, 90])), 0), stop)

    def smoothed(completed):
        source = reports.Source.of(completed, "cases")
        return stretches.log_rt(source, prior.short_weights(generation_time), *wanted)

    nowcast = (recent.days, recent.completeness, recent.paths.T) if is_nowcast else None
    weights = generation_weights(generation_time)
    *found, is_told_by_medians = _core.rt_curve(counts, scale == "count", weights, wanted, nowcast)
    expected = by_medians = smoothed(NowcastSeries(series))
    if is_nowcast:
        expected = curve.reconciled(*smoothed(completed), by_medians[0])
    assert_allclose(found, curve.told(*expected), atol=1e-4)
    assert is_told_by_medians == (is_nowcast and not np.isnan(by_medians[0][-1]))
