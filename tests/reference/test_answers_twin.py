"""The answers that the core reads off its draws, and its Rt curve, against their NumPy twins."""

import epiturn as et
import numpy as np
from epiturn import _core
from epiturn.distributions import generation_weights
from epiturn.forecasting.specification import WavePast
from epiturn.nowcasting.completion import Completion
from epiturn.nowcasting.recent import Recent
from epiturn.reference import answers
from epiturn.reference.reproduction import prior, reports, stretches
from epiturn.results.milestones import END_THRESHOLD, Load
from epiturn.series.counts import Counts
from hypothesis import given
from hypothesis import strategies as st
from kernel_inputs import random_series, random_specification
from numpy.testing import assert_allclose, assert_array_equal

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
        has_yet_to_turn=generator.integers(2, size=generator.choice([1, wanted.draws])).astype(float),
        end_level=END_THRESHOLD,
    )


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
    found, has_wave = _core.forecast_answers(sampler, past, staying, capacity)
    expected = answers.answers(past, curves, active, horizon, capacity)
    assert found.keys() == expected.keys()
    for name in expected:
        assert_allclose(found[name], expected[name], err_msg=name)
    assert has_wave == (np.median(curves.max(axis=1)) >= END_THRESHOLD)


@given(SEEDS)
def test_values_are_handed_out_by_rank(seed):
    wanted = random_specification(seed, scale="rate")._replace(now=9.0)
    sampler = _core.Sampler(wanted)
    weights = np.array([-0.3, 1.0])
    growth = weights @ sampler.smooth_logs()[:2]
    ranks = _core.forecast_ranked(sampler, weights, np.arange(wanted.draws, dtype=float)).astype(int)
    assert_array_equal(np.sort(ranks), np.arange(wanted.draws))
    # The core orders by the first 32 bits of the fraction, so closer draws may take their ranks in any order.
    assert_allclose(np.sort(growth)[ranks], growth, rtol=2**-32)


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
    recent = Recent(days, finals[0], generator.uniform(0, 1.2, len(days)), finals, days, finals[0])
    nowcast = (days, recent.completeness, finals.T) if is_nowcast else None
    wanted = (max(series.days - int(generator.choice([1, 28, 90])), 0), series.days)

    found = _core.smooth_log_rt(counts, scale == "count", generation_weights(generation_time), wanted, nowcast)
    source = reports.Source.of(Completion(series, {"cases": recent} if is_nowcast else {}), "cases")
    expected = stretches.log_rt(source, prior.short_weights(generation_time), *wanted)
    assert_allclose(found, expected, atol=1e-4)
