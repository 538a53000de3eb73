"""`rt`, on series whose Rt is known."""

import epiturn as et
import numpy as np
import pandas as pd
import pytest
from epiturn.distributions import generation_weights
from epiturn.reproduction.curve import RtCurve, rt_curve
from epiturn.views import view_of
from helpers import outbreak_of, wave
from hypothesis import given
from hypothesis import strategies as st
from pytest import approx
from twins.reproduction.curve import draws_now

GENERATION_TIME = et.Gamma(5.5, 2.5)
WEEKDAYS = np.array([1.5, 1.2, 1.1, 1.0, 1.0, 0.7, 0.3])


def rt_of_growth(rate, generation_time=GENERATION_TIME):
    weights = generation_weights(generation_time)
    return 1 / (weights @ np.exp(-rate * np.arange(len(weights))))


def steady(rate, days=70):
    return np.round(1e4 * np.exp(rate * (np.arange(days) - days / 2)))


def reported_on(days, daily, **options):
    """The sums of `daily` up to each of those days."""
    sums = np.diff(np.cumsum(daily)[days], prepend=0)
    dates = pd.Timestamp("2030-01-07") + pd.to_timedelta(days, unit="D")
    return et.read(pd.Series(sums, dates), cumulative=False, **options)


FORMS = {
    "daily": outbreak_of,
    "weekdays": lambda daily: outbreak_of(np.round(daily * np.resize(WEEKDAYS, len(daily)))),
    "weekly": lambda daily: reported_on(np.arange(6, 70, 7), daily),
    "irregular": lambda daily: reported_on(np.cumsum([0, *[2, 5, 1, 3, 4, 8] * 3]), daily),
    "rate": lambda daily: reported_on(np.arange(6, 70, 7), daily / 1e5, scale="rate"),
}


@pytest.mark.parametrize("form", FORMS)
@pytest.mark.parametrize("rate", [-0.08, 0, 0.1])
def test_steady_growth_has_the_rt_of_the_euler_lotka_equation(form, rate):
    rt = et.rt(FORMS[form](steady(rate)))
    assert rt[0.5].iloc[14:].to_numpy() == approx(rt_of_growth(rate), rel=0.01)


@pytest.mark.parametrize("form", ["daily", "weekly", "rate"])
def test_a_flat_series_is_neither_growing_nor_shrinking(form):
    outbreak = FORMS[form](steady(0))
    rt = et.rt(outbreak).dropna()
    assert (rt[0.5] == 1).all()
    assert (rt["growing"] == 0.5).all()
    assert et.forecast(outbreak, days=7).milestones.loc["growing", "probability"] == 0.5


def test_a_rate_has_the_same_rt_in_any_unit():
    per_head, per_million = (et.rt(outbreak_of(unit * (wave() + 1), scale="rate")) for unit in (1e-6, 1))
    pd.testing.assert_frame_equal(per_head, per_million, atol=1e-6)


@pytest.mark.parametrize("day", [-1, -10])
@pytest.mark.parametrize("factor", [0.1, 5])
@pytest.mark.filterwarnings("ignore:.*as late reports would make them")
def test_one_stray_report_does_not_move_it(day, factor):
    cases = np.random.default_rng(0).poisson(steady(0.02) / 20).astype(float)
    cases[day] = round(cases[day] * factor)
    rt = et.rt(outbreak_of(cases, repair=False))
    assert rt[0.5].iloc[-14:].to_numpy() == approx(rt_of_growth(0.02), rel=0.05)


def test_it_is_withheld_where_cases_are_too_few():
    cases = np.concatenate([np.zeros(20), wave(60, 200, peak=20, width=7), np.zeros(30), [40], np.zeros(3)])
    outbreak = outbreak_of(cases, repair=False)
    rt = et.rt(outbreak)
    assert rt["reliable"].iloc[28:60].all()
    assert not rt["reliable"].iloc[:20].any()
    assert not rt["reliable"].iloc[-30:].any()
    assert rt.loc[~rt["reliable"]].drop(columns="reliable").isna().all(axis=None)
    assert et.forecast(outbreak, days=7, draws=100).milestones.loc["rt_now", "median"] is None


def test_it_is_withheld_beyond_that_of_any_disease():
    assert rt_of_growth(0.5) < 20 < rt_of_growth(1.0)
    assert et.rt(outbreak_of(steady(0.5, days=14), repair=False))["reliable"].iloc[-1]
    assert not et.rt(outbreak_of(steady(1.0, days=14), repair=False))["reliable"].iloc[-1]


def test_an_uncertain_generation_time_widens_it_and_leaves_the_chance_of_growth():
    outbreak = outbreak_of(steady(0.1))
    exact, vague = (et.rt(outbreak, generation_uncertainty=share).iloc[30] for share in (0, 0.2))
    shorter, longer = (rt_of_growth(0.1, et.Gamma(5.5 * factor, 2.5 * factor)) for factor in np.exp([-0.392, 0.392]))
    assert exact[0.975] - exact[0.025] < 0.15
    assert [vague[0.025], vague[0.975]] == approx([shorter, longer], rel=0.04)
    assert vague["growing"] == exact["growing"]


@pytest.mark.parametrize("delay", [9, et.Gamma(5, 2) + et.Gamma(4, 3), [0] * 8 + [0.25, 0.5, 0.25]])
def test_a_delay_moves_it_back_to_the_date_of_infection(example, delay):
    pd.testing.assert_frame_equal(et.rt(example, delay=delay), et.rt(example).shift(-9, freq="D"), check_freq=False)


def test_late_reports_do_not_look_like_a_decline():
    delay = et.Gamma(5, 3)
    so_far = np.round(steady(0.03) * delay.cdf(np.arange(70, 0, -1)))
    outbreak = outbreak_of(so_far, reporting_delay=delay)
    rt = et.rt(outbreak)
    assert "nowcast" in rt.attrs["notes"][0]
    assert rt[0.5].iloc[-1] == approx(rt_of_growth(0.03), rel=0.03)
    assert rt["sd"].iloc[-1] > 1.2 * et.rt(outbreak_of(steady(0.03)))["sd"].iloc[-1]
    assert et.rt(outbreak, nowcast=False)[0.5].iloc[-1] < 0.9


def test_a_nearly_empty_row_counts_for_little():
    delay = et.Gamma(5, 3)
    so_far = np.round(steady(0) * delay.cdf(np.arange(70, 0, -1)))
    so_far[-1] *= 3
    assert et.rt(outbreak_of(so_far, reporting_delay=delay))[0.5].iloc[-1] == approx(1, abs=0.03)


def test_a_long_curve_has_no_seams_and_ends_as_its_last_days_alone_do():
    days = np.arange(400)
    series = view_of(outbreak_of(np.round(1e4 * np.exp(2 * np.sin(days / 25)))))
    whole = rt_curve(series, GENERATION_TIME)
    assert np.abs(np.diff(whole.log_median[14:])).max() < 0.025
    for last_days in (1, 40, 60, 150):
        part = rt_curve(series, GENERATION_TIME, last_days=last_days)
        assert np.array_equal(part.log_median, whole.log_median[-last_days:])


def test_the_draws_of_the_last_day_are_the_tables(example):
    draws = view_of(et.forecast(example, days=7)).source.summary.answers["rt_now"]
    last = et.rt(example).iloc[-1]
    assert np.quantile(draws, [0.025, 0.5, 0.975]) == approx(last[[0.025, 0.5, 0.975]].tolist(), rel=0.005)
    assert [draws.mean(), draws.std()] == approx([last["mean"], last["sd"]], rel=0.02)


@pytest.mark.parametrize(
    "setting", [{"generation_uncertainty": -1}, {"levels": [1]}, {"delay": -2}, {"delay": "a"}, {"nowcast": "no"}]
)
def test_a_bad_setting_is_named(example, setting):
    with pytest.raises(et.DataError, match=next(iter(setting))):
        et.rt(example, **setting)


@given(
    cases=st.lists(st.sampled_from([0, 0, 1, 5, 100, 1e4, 1e9, np.nan]), min_size=1, max_size=120),
    generation_time=st.sampled_from([1.5, 5.5, 30.0, (0.0, 1.0)]),
    scale=st.sampled_from(["count", "rate", "level"]),
)
@pytest.mark.filterwarnings("ignore::epiturn.EpiturnWarning")
def test_any_series_gets_an_ordered_interval_or_none(cases, generation_time, scale):
    try:
        rt = et.rt(outbreak_of(cases, scale=scale), generation_time)
    except et.DataError:
        return
    given_days = rt[rt["reliable"]]
    assert np.isfinite(given_days.drop(columns="reliable")).all(axis=None)
    assert (given_days[0.025] <= given_days[0.5]).all()
    assert (given_days[0.5] <= given_days[0.975]).all()


@pytest.mark.slow
def test_rt_does_not_run_on_through_a_turn_that_the_nowcast_shows(data):
    reports = pd.read_csv(data / "nowcasts/germany-o104/reports.csv.gz")
    outbreak = et.read(reports[reports["report_date"] <= "2011-05-30"])
    rt = et.rt(outbreak)[0.5]
    assert rt["2011-05-18"] > 2
    assert np.isnan(rt.iloc[-1])
    forecast = et.forecast(outbreak, draws=200)
    assert "reported yet" in forecast.milestones.loc["growing", "note"]
    assert "Too few of the recent cases have been reported yet" in repr(forecast)
    assert forecast.milestones.loc["peak_passed", "probability"] > 0.5


@pytest.mark.parametrize(("log_median", "log_sd"), [(0, 0.1), (-1.4, 0.45), (0.7, 0.08), (0.05, 0.2)])
def test_the_draws_of_rt_now_are_the_curves_quantiles(log_median, log_sd):
    curve = RtCurve(0, np.array([log_median]), np.array([log_sd]), 0.1, "")
    draws = draws_now(curve, 201)
    for rank in (5, 100, 195):
        assert draws[rank] == approx(curve.quantile((rank + 0.5) / 201)[0], rel=0.001)
