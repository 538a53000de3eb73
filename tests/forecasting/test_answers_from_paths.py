"""A user who works an answer out from the data and `paths` gets the one that is printed."""

import re
import types

import epiturn as et
import numpy as np
import pandas as pd
import pytest
from epiturn.output.charts.forecast import forecast_chart
from helpers import outbreak_of, wave
from pytest import approx

DRAWS = 401


def joined(past, ahead):
    """By date and draw."""
    return pd.concat([pd.DataFrame(dict.fromkeys(ahead.columns, past.dropna())), ahead])


def assert_quantiles(row, draws):
    assert row[["median", "low", "high"]].tolist() == approx(np.quantile(draws, [0.5, 0.025, 0.975]))


def words(forecast):
    return " ".join(repr(forecast).split())


@pytest.mark.parametrize("days_known", [44, 52, 60])
def test_the_wave_of_daily_counts(days_known):
    outbreak = outbreak_of(wave(days_known))
    forecast = et.forecast(outbreak, days=70, draws=DRAWS, stay=5, capacity=10_000)
    milestones = forecast.milestones
    daily = joined(outbreak.reported["cases"], forecast.paths)
    means = daily.rolling(7, center=True).mean().dropna()
    assert milestones.loc["peak_passed", "probability"] == approx((means.idxmax() <= outbreak.end).mean())
    assert milestones.loc["peak_date", "median"] == means.idxmax().median()
    assert milestones.loc["peak_date", "beyond_horizon"] == approx((means.idxmax() == means.index[-1]).mean())
    assert milestones.loc["peak_height", "median"] == approx(means.max().median())
    assert_quantiles(milestones.loc["total"], daily.sum())

    active = daily.rolling(5).sum().loc[outbreak.end :]
    assert_quantiles(milestones.loc["active_highest_ahead"], active.iloc[1:].max())
    assert milestones.loc["capacity_exceeded", "probability"] == approx((active > 10_000).any().mean())


@pytest.mark.parametrize("weeks_known", [3 * 52 + 3, 3 * 52 + 16, 3 * 52 + 20])
def test_a_season_has_one_peak(seasons, weeks_known):
    past = seasons(weeks_known, regions=1)["R0"]
    forecast = et.forecast(et.read(past, cumulative=False), days=280, draws=DRAWS, threshold=450)
    weeks = joined(past, forecast.weekly).loc["2029-08-01":"2030-05-31"]
    season, milestones = forecast.season, forecast.milestones
    passed = (weeks.idxmax() <= past.index[-1]).mean()
    assert season.loc["season_peak_passed", "probability"] == milestones.loc["peak_passed", "probability"] == passed
    assert season.loc["season_peak_date", "median"] == milestones.loc["peak_date", "median"] == weeks.idxmax().median()
    assert_quantiles(season.loc["season_peak_height"], weeks.max())
    assert_quantiles(milestones.loc["peak_height"], weeks.max() / 7)
    assert_quantiles(season.loc["season_total"], weeks.sum())
    last_peak = past.loc["2028-08-01":"2029-05-31"].max()
    assert season.loc["last_season_exceeded", "probability"] == (weeks.max() > last_peak).mean()
    assert milestones.loc["threshold_exceeded", "probability"] == (forecast.weekly > 450).any().mean()


def test_the_chance_of_a_higher_week_is_that_of_the_paths(seasons):
    past = seasons(3 * 52 + 24, regions=1)["R0"]
    forecast = et.forecast(et.read(past, cumulative=False), days=140, draws=DRAWS)
    higher = (forecast.weekly.loc[:"2030-05-31"] > past.iloc[-24:].max()).any().mean()
    said = re.search(r"The chance of a higher week to come is (?:under )?(\d+)%", words(forecast))
    assert int(said[1]) == approx(100 * higher, abs=1)


def test_the_printed_table_has_the_quantiles_of_the_export(seasons):
    forecast = et.forecast(et.read(seasons(60, regions=1)["R0"], cumulative=False), days=7, draws=200)
    exported = forecast.bands().iloc[-1][[0.5, 0.025, 0.975]]
    assert exported.tolist() == approx(forecast.weekly.iloc[0].quantile([0.5, 0.025, 0.975]).tolist())
    assert " ".join(f"{value:.0f}" for value in exported) in words(forecast)


def test_no_states_season_has_passed_its_peak_in_october(data):
    states = et.read_regions(data / "seasons/flu-2024/truth.csv.gz", cumulative=False)
    known = {name: outbreak.between(None, "2024-10-12") for name, outbreak in states.items()}
    for forecast in et.forecast(known, disease="influenza", draws=100).values():
        passed = forecast.milestones.loc["peak_passed", "probability"]
        assert passed == forecast.season.loc["season_peak_passed", "probability"] < 0.5


def test_a_season_starts_with_two_weeks_and_is_compared_with_the_highest(seasons):
    past = seasons(3 * 52 + 9, regions=1)["R0"]
    past.iloc[:30] *= 1.5
    threshold = et.forecast(et.read(past.round(), cumulative=False)).season.loc["epidemic_threshold", "median"]
    past.iloc[-6:] = [10, np.nan, 10, 10, 10, threshold + 20]
    forecast = et.forecast(et.read(past.round(), cumulative=False), days=182, draws=DRAWS)
    season = forecast.season
    assert season.loc["season_started", "probability"] == 0
    weeks = joined(past.round(), forecast.weekly).loc["2029-08-01":"2030-05-31"]
    assert season.loc["all_seasons_exceeded", "probability"] == (weeks.max() > past.round().max()).mean()
    # The week without a report is like those around it.
    assert season.loc["season_total", "median"] == weeks.sum().median() + 10


def test_weekly_counts_end_once_they_stay_under_half_a_case_a_day():
    past = pd.Series([5, 40, 200, 90, 20, 4, 3, 2, 3], pd.date_range("2030-01-05", periods=9, freq="7D"))
    two_a_week = types.SimpleNamespace(
        predict=lambda _, weeks, draws, seed: {"": et.Samples(np.full((weeks, draws), 2))}
    )
    milestones = et.forecast(et.read(past, cumulative=False), forecaster=two_a_week).milestones
    assert milestones.loc["end_date", "median"] == past.index[5] + pd.Timedelta(days=1)


def test_the_words_and_the_chart_have_the_numbers_of_the_tables(example):
    forecast = et.forecast(example, days=28, draws=DRAWS, capacity=100_000)
    said = re.search(r"exceeding the capacity of 100,000 by .*? is (\d+)%", words(forecast))
    assert int(said[1]) == round(100 * forecast.milestones.loc["capacity_exceeded", "probability"]) != 50
    marks = {mark.label: mark for mark in forecast_chart(forecast, "expected").marks}
    for label, levels in {"50% interval": [0.25, 0.75], "95% interval": [0.025, 0.975]}.items():
        assert np.array_equal([marks[label].low, marks[label].high], forecast.bands("expected")[levels].T)
