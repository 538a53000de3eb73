"""The forecast's draws against their NumPy twin: exactly from the same normals, and otherwise in distribution."""

import numpy as np
import pytest
from epiturn import _core
from epiturn.forecasters.learned import dependence
from epiturn.forecasters.learned.network import NORMAL_SCORES
from hypothesis import given
from hypothesis import strategies as st
from kernel_inputs import random_specification
from numpy.testing import assert_allclose, assert_array_equal
from twins import drawing, habits

SEEDS = st.integers(0, 2**32)
MANY_DRAWS = 20_000


def scores_of(wanted):
    return drawing.scores(wanted, *np.split(_core.forecast_normals(wanted), 2))


def assert_alike(found, expected):
    """Each row's mean, and its share above each of some quantiles, agree to within five standard errors."""
    levels = np.quantile(expected, [0.05, 0.5, 0.95], axis=1)[..., None] + 1e-6
    for one, other in [(found, expected), *((found > level, expected > level) for level in levels)]:
        error = np.sqrt((one.var(axis=1) + other.var(axis=1)) / MANY_DRAWS)
        assert (np.abs(one.mean(axis=1) - other.mean(axis=1)) <= 5 * error + 1e-9).all()


@given(SEEDS, st.booleans())
def test_weeks_and_the_smooth_curve(seed, follows):
    wanted = random_specification(seed)
    scores = scores_of(wanted)
    leader = None
    if follows:
        cases = random_specification(seed + 1, draws=wanted.draws)
        coupling = np.array([0.2, 0.7, 0.5])
        leader = (_core.Sampler(cases), seed % 5 - 2, coupling)
        scores = drawing.following(scores, scores_of(cases), seed % 5 - 2, coupling)
    sampler = _core.Sampler(wanted, leader)
    weeks = drawing.weeks(wanted, scores)
    assert_allclose(sampler.weeks(), weeks, rtol=1e-9, atol=1e-11)
    assert_allclose(sampler.smooth_logs(), drawing.smooth_logs(wanted, weeks), rtol=1e-9, atol=1e-11)
    assert_allclose(sampler.expected(), drawing.smooth_days(wanted, weeks)[: wanted.forecast[1]], rtol=1e-9, atol=1e-11)


@pytest.mark.parametrize(
    ("scale", "level", "reporting"),
    [
        ("count", 3, {"period": 30.4}),
        ("count", 7, {"period": None, "lapse_chance": 0.03}),
        ("rate", 2, {"period": 7.0, "factors": None}),
        ("share", 4, {}),
    ],
)
def test_days_and_reports(scale, level, reporting):
    wanted = random_specification(level, MANY_DRAWS, scale, days=(9, 33))
    wanted = wanted._replace(now=level, quantiles=wanted.quantiles / 5, dispersion=0.2, factors=np.arange(4, 11) / 7)
    wanted = wanted._replace(**reporting)
    sampler = _core.Sampler(wanted)
    generator = np.random.default_rng(0)
    days = drawing.days(wanted, sampler.weeks(), generator)
    assert_alike(sampler.days(), days)
    if not wanted.held:
        assert_alike(sampler.published(1), habits.publish(wanted, days.T, generator).T)


@given(SEEDS)
def test_any_part_of_a_draw_agrees_with_the_whole(seed):
    wanted = random_specification(seed, scale="count")
    sampler = _core.Sampler(wanted)
    days = sampler.days()
    reports = sampler.published(1)

    def by_week(values):
        return values[: len(values) // 7 * 7].reshape(-1, 7, wanted.draws).sum(axis=1)

    assert_allclose(by_week(days), sampler.weeks()[: len(days) // 7])
    assert_allclose(by_week(reports), sampler.published(7))
    assert_allclose(sampler.to_come(0)[0], days[: wanted.unreported_from].sum(axis=0) + reports.sum(axis=0))
    if wanted.known_weeks.shape[1] == 1:
        assert_array_equal(_core.Sampler(wanted._replace(draws=wanted.draws + 40)).days()[:, : wanted.draws], days)


@pytest.mark.parametrize("weeks_behind", [0, 2, 9])
def test_the_copula_keeps_each_weeks_quantiles_and_ties_regions_together(weeks_behind):
    copula = np.random.default_rng(0).normal(size=(1, 6, dependence.OUTPUTS_PER_WEEK))
    wanted = random_specification(0, 2 * MANY_DRAWS, "rate", days=(0, 42))._replace(
        leaning=dependence.of_one_region(dependence.parameters(copula)[0])[0],
        weeks_behind=weeks_behind,
        quantiles=NORMAL_SCORES[None],
        known_weeks=np.ones((2, 1)),
        now=10.0,
        offset=1.0,
    )
    one, other = (np.log1p(_core.Sampler(wanted._replace(region=region)).weeks()) - 10 for region in (1, 2))
    assert_allclose(one.std(axis=1), 1, atol=0.02)
    assert_allclose(np.quantile(one, 0.9, axis=1), NORMAL_SCORES[6], rtol=0.04)
    assert (one * other).mean(axis=1)[0] == pytest.approx(0 if weeks_behind else wanted.loading[0] ** 2, abs=0.03)
