"""The answers that are read off a forecast's paths."""

import epiturn as et
import numpy as np
import pandas as pd
import pytest
from helpers import outbreak_of, wave
from matplotlib.figure import Figure
from pytest import approx


def test_it_tells_rising_from_falling():
    rising = et.forecast(outbreak_of(wave(30))).milestones
    assert rising.loc["growing", "probability"] > 0.99
    assert rising.loc["peak_passed", "probability"] < 0.1

    falling = et.forecast(outbreak_of(wave(75))).milestones
    assert falling.loc["growing", "probability"] < 0.01
    assert falling.loc["peak_passed", "probability"] > 0.7
    assert abs(falling.loc["peak_date", "median"] - pd.Timestamp("2030-02-26")).days <= 2


def test_growth_after_a_long_fall_is_a_new_wave():
    days = np.arange(110)
    cases = np.round(1000 * np.exp(np.maximum(-0.06 * (days - 90), 0.02 * (days - 90))))
    milestones = et.forecast(outbreak_of(cases)).milestones
    assert milestones.loc["growing", "probability"] > 0.9
    assert milestones.loc["peak_passed", "probability"] < 0.3


def test_what_lies_past_the_horizon_is_a_probability():
    peak = et.forecast(outbreak_of(wave(28)), days=3).milestones.loc["peak_date"]
    assert peak["beyond_horizon"] > 0.8
    assert peak["median"] is None
    assert peak["note"] == "past the horizon"


def test_beds_follow_the_stay_and_the_capacity_follows_the_beds(example):
    beds = et.forecast(example, "active", stay=10, admitted=0.1, capacity=4000)
    admitted_lately = 0.1 * example.reported["cases"].iloc[-10:].sum()
    assert beds.paths.iloc[0].median() == approx(admitted_lately, rel=0.1)

    share_over_capacity = (beds.paths > 4000).any().mean()
    assert beds.milestones.loc["capacity_exceeded", "probability"] == share_over_capacity
    assert share_over_capacity == approx(1 - beds.milestones.loc["capacity_date", "beyond_horizon"])

    varied_stays = et.forecast(example, "active", stay=et.Gamma(10, 5), admitted=0.1)
    assert varied_stays.paths.iloc[20].median() == approx(beds.paths.iloc[20].median(), rel=0.15)


def test_the_generation_time_sets_rt():
    outbreak = outbreak_of(np.round(20 * 1.05 ** np.arange(70)))
    fast = et.forecast(outbreak, generation_time=3)
    slow = et.forecast(outbreak, generation_time=et.Gamma(15, 9))
    # For a gamma generation time, Rt is (1 + growth * sd^2 / mean) ^ (mean / sd)^2.
    growth = np.log(1.05)
    assert fast.milestones.loc["rt_now", "median"] == approx((1 + growth * 3 / 4) ** 4, rel=0.01)
    assert slow.milestones.loc["rt_now", "median"] == approx((1 + growth * 81 / 15) ** (225 / 81), rel=0.01)


@pytest.mark.parametrize(("growth", "rt"), [(-0.05, 0.752), (0.1, 1.683)])
def test_rt_now_is_that_of_the_present(growth, rt):
    cases = np.round(2000 * np.exp(growth * np.arange(-30, 20)))
    assert et.forecast(outbreak_of(cases), days=7).milestones.loc["rt_now", "median"] == approx(rt, rel=0.01)


def test_a_flat_series_could_be_growing_or_shrinking():
    forecast = et.forecast(outbreak_of([1000] * 60), days=7)
    assert forecast.milestones.loc["growing", "probability"] == 0.5
    assert forecast.milestones.loc["rt_now", "median"] == approx(1, abs=1e-3)
    assert "could be growing or shrinking" in repr(forecast)


def test_the_chart_of_rt_has_no_jump(example):
    forecast = et.forecast(example, days=14)
    levels = [0.025, 0.5, 0.975]
    past = et.rt(example)[levels]
    ahead = forecast.bands("rt")[levels]
    assert ahead.loc[example.end].tolist() == approx(past.iloc[-1].tolist(), rel=0.005)
    assert ahead.loc[example.end, 0.5] == approx(forecast.milestones.loc["rt_now", "median"], rel=1e-3)
    assert ahead[0.5].iloc[1] == approx(ahead[0.5].iloc[0], rel=0.03)

    so_far = forecast.plot("rt", ax=Figure().subplots()).lines[1].get_ydata()
    assert so_far[-30:] == approx(past[0.5].iloc[-30:].to_numpy())
