"""Seasons: what is learned from them, and the answers about their end."""

import epiturn as et
import pandas as pd
import pytest
from pytest import approx

RISING = 3 * 52 + 7
SEASON = ("2029-10-01", "2030-05-25")


@pytest.fixture(scope="module")
def outbreak(seasons, regions_of):
    return regions_of(seasons(RISING))["R4"]


@pytest.mark.parametrize("first", ["2026-10-10", "2027-04-10"], ids=["north", "south"])
def test_earlier_years_time_the_peak_in_either_hemisphere(seasons, regions_of, first):
    truth = seasons(RISING + 26, first=first)["R4"].iloc[RISING:]
    weekly = et.forecast(regions_of(seasons(RISING, first=first)), days=182, disease="influenza")["R4"].weekly
    assert abs((weekly.median(axis=1).idxmax() - truth.idxmax()).days) <= 21
    assert weekly.iloc[-1].median() < 0.3 * truth.max()


def test_the_seasons_answers_are_those_of_its_weeks(outbreak):
    forecast = et.forecast(outbreak, draws=201, season=SEASON)
    reported = outbreak.reported["cases"].dropna()
    so_far = reported.loc[SEASON[0] :]
    answers = forecast.milestones
    assert forecast.weekly.index[-1] == pd.Timestamp(SEASON[1])
    assert answers.loc["season_total", "median"] == so_far.sum() + forecast.weekly.sum().median()
    peaks = forecast.weekly.max().clip(lower=so_far.max())
    assert answers.loc["season_peak_height", "median"] == peaks.median()
    assert answers.loc["season_peak_date", "median"].day_name() == "Saturday"
    last_peak = reported.loc["2028-10-01":"2029-05-31"].max()
    assert answers.loc["last_season_peak_height", "median"] == last_peak
    assert answers.loc["last_season_exceeded", "probability"] == approx((peaks > last_peak).mean())
    assert "last season's peak" in " ".join(repr(forecast).split())


def test_the_chance_of_passing_a_threshold(outbreak):
    forecast = et.forecast(outbreak, days=28, threshold=500)
    chance = forecast.milestones.loc["threshold_exceeded", "probability"]
    assert 0.05 < chance == approx((forecast.weekly > 500).any().mean())
    assert "exceeds 500" in " ".join(repr(forecast).split())


def test_a_season_that_began_long_before_the_data_is_withheld(outbreak):
    forecast = et.forecast(outbreak, draws=50, season=("2029-03-01", "2029-12-29"))
    assert forecast.milestones.loc["season_peak_date", "median"] is not None
    young = et.read(outbreak.reported["cases"].dropna().iloc[-5:], cumulative=False)
    row = et.forecast(young, draws=50, season=("2029-03-01", "2029-12-29")).milestones.loc["season_peak_date"]
    assert row["median"] is None
    assert "no report" in row["note"]


@pytest.mark.parametrize(
    ("season", "words"),
    [
        (("2028-10-01", "2029-05-31"), "within the data"),
        (("2030-05-31", "2029-10-01"), "end after it starts"),
        (("2031-10-01", "2032-05-31"), "within a year"),
        ("2030", "first and last day"),
    ],
)
def test_seasons_that_cannot_be_answered_are_refused(outbreak, season, words):
    with pytest.raises(et.DataError, match=words):
        et.forecast(outbreak, season=season)


@pytest.mark.parametrize(("first", "starts"), [("2026-10-10", "2029-08"), ("2027-04-10", "2030-01")], ids=["N", "S"])
def test_the_season_is_found_unasked_and_reaches_past_the_days_forecast(seasons, regions_of, first, starts):
    truth = seasons(RISING + 26, first=first)["R4"].loc[starts:]
    regions = regions_of(seasons(RISING, first=first))
    forecast = et.forecast(regions, days=14, draws=201)["R4"]
    season = forecast.season
    assert len(forecast.paths) == 14
    assert "season_total" not in forecast.milestones.index
    assert abs((season.loc["season_peak_date", "median"] - truth.idxmax()).days) <= 21
    assert season.loc["season_total", "low"] < truth.sum() < season.loc["season_total", "high"]

    # The season's later weeks are those of a forecast that was asked to go so far.
    longer = et.forecast(regions, days=210, draws=201)["R4"]
    assert season.loc["season_peak_height", "median"] == approx(longer.weekly.max().median(), rel=0.05)
