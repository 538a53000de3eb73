"""The answers that the core reads off its draws, and its Rt curve, against their NumPy twins."""

import epiturn as et
import numpy as np
from epiturn import _core
from epiturn.distributions import generation_weights
from epiturn.forecasting.specification import Growth, Total, Wanted, WavePast
from epiturn.nowcasting.draws import NowcastDraws
from epiturn.nowcasting.series import NowcastSeries
from epiturn.reproduction.curve import RtCurve, RtSeries, generation_factors
from epiturn.series.counts import Counts
from epiturn.special import gamma_cdf, normal_cdf
from epiturn.targets.load import Load
from epiturn.targets.milestones import END_THRESHOLD
from hypothesis import given
from hypothesis import strategies as st
from kernel_inputs import random_series, random_specification
from numpy.testing import assert_allclose
from scipy.special import gammainc, ndtr, ndtri
from twins import answers
from twins.reproduction import curve, prior, reports, stretches

SEEDS = st.integers(0, 2**32)


def random_past(generator, wanted):
    """Without two equal days, so that rounding cannot choose between peaks."""
    step = generator.choice([1, 7, 30])
    stop = step * np.arange(1, 120 // step + 1)
    days = generator.choice([4, 9, 15, 100])
    size = wanted.known_weeks.mean() / 7 + 0.1
    wave = np.exp(np.sin(np.arange(days) / 12 + generator.uniform(0, 6)) + generator.normal(0, 0.1, days))
    revised_days = generator.choice([0, 14, 40])
    return WavePast(
        level=size * wave,
        revisions=size * generator.uniform(-0.2, 0.5, (revised_days, wanted.draws if revised_days else 1)),
        reports=Counts(stop - step, stop, np.ones(len(stop))),
        first=int(stop[-1] - days),
        most_passed=generator.choice([0.1, 0.4, 1]),
        end_level=END_THRESHOLD,
    )


def random_growth(generator, draws):
    """With the Rt curve that it is the last day of."""
    median, sd = generator.normal(0.2, 0.3), generator.uniform(0.01, 0.6)
    scores = ndtri((np.arange(draws) + 0.5) / draws)
    growth = Growth("cases", median, sd, 0.1, generation_factors(0.1), scores, np.array([-0.3, 1.0]))
    return growth, RtCurve(0, np.array([median]), np.array([sd]), 0.1, "")


@given(SEEDS, st.sampled_from([None, 3.5, et.Gamma(9, 6)]))
def test_answers(seed, stay):
    generator = np.random.default_rng(seed)
    wanted = random_specification(seed, scale="rate")
    wanted = wanted._replace(now=wanted.now + 1, quantiles=wanted.quantiles / 3)
    sampler = _core.Sampler(wanted)
    horizon = wanted.forecast[1] - wanted.forecast[0]
    past = random_past(generator, wanted)
    load = Load(stay, 0.3)
    known = np.append(generator.uniform(0, 9, generator.integers(40)), past.level)
    staying = (load.weights(), Counts.each_day(known))
    curves = answers.weekly_means(past, sampler.expected().T)
    active = answers.active_cases(load, known, len(past.level), sampler.expected().T)
    assert_allclose(_core.forecast_weekly_means(sampler, past.level, past.revisions).T, curves[:, -horizon - 1 :])
    assert_allclose(_core.forecast_active(sampler, staying).T, active[:, -horizon - 1 :])

    capacity = 1.01 * np.median(active[:, -1])
    growth, _ = random_growth(generator, wanted.draws)
    region = Wanted({"cases": sampler}, "cases", past, staying, capacity, growth, [])
    ((found, has_wave, _),) = _core.forecast_answers([region])
    expected = answers.answers(past, curves, active, horizon, capacity, found["rt_now"])
    assert found.keys() == expected.keys()
    for name in expected:
        assert_allclose(found[name], expected[name], err_msg=name)
    assert has_wave == (np.median(curves.max(axis=1)) >= END_THRESHOLD)


@given(SEEDS)
def test_rt_is_handed_out_by_rank_and_totals_are_added_up(seed):
    generator = np.random.default_rng(seed)
    wanted = random_specification(seed, scale="rate")._replace(now=9.0)
    cases = _core.Sampler(wanted)
    deaths = _core.Sampler(random_specification(seed + 1, wanted.draws, "count"))
    growth, rt = random_growth(generator, wanted.draws)
    total = Total("deaths", 70.0, generator.normal(0, 9, generator.choice([1, wanted.draws])), 0)
    past = random_past(generator, wanted)
    region = Wanted({"cases": cases, "deaths": deaths}, "deaths", past, None, None, growth, [total])
    ((found, _, (totals,)),) = _core.forecast_answers([region])

    assert_allclose(np.sort(found["rt_now"]), curve.draws_now(rt, wanted.draws))
    ranks = found["rt_now"].argsort().argsort()
    speeds = growth.weights @ cases.smooth_logs()[:2]
    # The core orders by the first 32 bits of the fraction, so closer draws may take their ranks in any order.
    assert_allclose(np.sort(speeds)[ranks], speeds, rtol=2**-32)
    assert_allclose(totals, 70 + np.rint(deaths.to_come(0)[0] + total.revisions))


@given(SEEDS, st.sampled_from([1e-6, 0.3, 1, 7.5, 400, 1e7]))
def test_distribution_functions(seed, shape):
    scores = np.append(np.random.default_rng(seed).normal(0, 3, 20), [-np.inf, np.inf, np.nan])
    assert_allclose(normal_cdf(scores), ndtr(scores), rtol=1e-9)
    values = np.maximum(shape + scores * np.sqrt(shape), 0)
    assert_allclose(gamma_cdf(shape, values), gammainc(shape, values), rtol=0, atol=1e-12)


@given(SEEDS, st.sampled_from([1, 2, 7, 40, 41, 200, 1000, 1001]), st.sampled_from([0, 0.03, 0.6]))
def test_summary(seed, count, share_beyond):
    generator = np.random.default_rng(seed)
    draws = np.where(generator.random(count) < share_beyond, np.inf, generator.normal(size=count).round(2))
    (summary,) = _core.summarise_answers([draws])
    assert_allclose(summary, [draws.mean(), *answers.summary(draws)], atol=1e-12)


@given(SEEDS, st.sampled_from(["count", "count", "rate", "share"]), st.sampled_from([2.5, 5.5, 12]), st.booleans())
def test_rt(seed, scale, generation_time, is_nowcast):
    generator = np.random.default_rng(seed)
    series = random_series(seed, scale, cumulative=False).whole()
    counts = series.counts("cases")
    days = counts.stop[-6:] - 1
    finals = np.abs(counts.value[-6:]) * generator.lognormal(0, 0.2, (30, len(days)))
    recent = NowcastDraws(days, finals[0], generator.uniform(0, 1.2, len(days)), finals, days, finals[0])
    completed = NowcastSeries(series, {"cases": recent} if is_nowcast else {})
    wanted = RtSeries.of(completed, "cases", generation_weights(generation_time), generator.choice([1, 28, 90]))

    def smoothed(completed):
        source = reports.Source.of(completed, "cases")
        return stretches.log_rt(source, prior.short_weights(generation_time), *wanted.days)

    ((*found, is_told_by_medians),) = _core.rt_curves([wanted])
    expected = by_medians = smoothed(NowcastSeries(series))
    if is_nowcast:
        expected = curve.reconciled(*smoothed(completed), by_medians[0])
    assert_allclose(found, curve.told(*expected), atol=1e-4)
    assert is_told_by_medians == (is_nowcast and not np.isnan(by_medians[0][-1]))
