"""Answers come in the data's own measure, unit and period, and leave out what does not apply."""

import json
import re

import epiturn as et
import numpy as np
import pandas as pd
import pytest
from epiturn.output.documents import forecast_document, plain
from helpers import wave
from matplotlib.figure import Figure
from pytest import approx

NOT_FOR_SEASONS = ("a day", "cases", "Cases", "it is over", "will total", "convolution")


def words(result):
    return " ".join(repr(result).split())


def series(values, column, freq="7D", **options):
    dates = pd.date_range("2030-01-05", periods=len(values), freq=freq)
    return et.read(pd.DataFrame({"date": dates, column: values}), cumulative=False, **options)


@pytest.fixture(scope="module")
def forecasts(weekly_regions):
    return et.forecast(weekly_regions, days=28, draws=200)


def test_weekly_admissions_lead_with_the_trend_the_season_and_its_peak(forecasts):
    forecast = forecasts["Simulated North"]
    heading, lead, *_ = repr(forecast).split("\n\n")
    assert heading == "Forecast of influenza admissions for Simulated North, 4 weeks from 9 Feb 2030"
    trend, season, peak = [" ".join(answer.split()) for answer in re.split("^- ", lead, flags=re.M)[1:]]
    assert re.match("Admissions are (probably )?rising", trend)
    assert "The 2029-30 season started in the week to" in season
    assert "higher than in all 4 earlier seasons" in season
    assert "a week" in peak
    assert "last season's peak" in peak
    assert [phrase for phrase in NOT_FOR_SEASONS if phrase in words(forecast)] == []


@pytest.mark.parametrize(
    ("region", "says"),
    [("Simulated Islands", "season has not started"), ("Simulated Coast", "The season peaked in the week to")],
)
def test_each_stage_of_a_season_has_its_words(forecasts, region, says):
    assert says in words(forecasts[region])


def test_the_season_starts_with_two_weeks_above_the_threshold(forecasts):
    forecast = forecasts["Simulated South"]
    weeks = forecast.outbreak.reported["cases"].dropna().loc["2029-08-01":]
    is_above = weeks > forecast.season.loc["epidemic_threshold", "median"]
    first_of_two = (is_above & is_above.shift(-1, fill_value=False)).idxmax()
    assert forecast.season.loc["season_start_date", "median"] == first_of_two
    last_season = forecast.outbreak.reported["cases"].loc["2028-08-01":"2029-05-31"]
    assert forecast.season.loc["last_season_peak_height", "median"] == last_season.max()


def test_between_seasons_the_last_one_is_told_as_it_was(admissions):
    latest = admissions[(admissions["as_of"] == admissions["as_of"].max()) & (admissions["location"] == "01")]
    outbreak = et.read(latest.drop(columns="as_of")).between(None, "2029-06-30")
    total = outbreak.reported["cases"].loc["2028-08-01":"2029-05-31"].sum()
    forecast = et.forecast(outbreak, days=14, draws=50)
    assert "The 2028-29 season has ended" in words(forecast)
    assert forecast.season.loc["season_total", ["low", "high"]].tolist() == [total, total]


def test_released_fields_stay_by_the_day_and_new_answers_have_new_fields(forecasts):
    forecast = forecasts["Simulated Coast"]
    document = json.loads(json.dumps(plain(forecast_document(forecast))))
    peak_a_day = document["milestones"]["peak_height"]["median"]
    assert 7 * peak_a_day == approx(document["season"]["season_peak_height"]["median"], rel=0.1)
    assert document["milestones"]["total"]["median"] > forecast.outbreak.reported["cases"].sum()
    assert document["data"]["subject"] == {"kind": "admissions", "disease": "influenza", "unit": ""}


def test_plots_of_weekly_data_are_by_the_week(forecasts):
    forecast = forecasts["Simulated North"]
    ax = forecast.plot(ax=Figure().add_subplot())
    lines = {line.get_label(): line.get_ydata() for line in ax.lines}
    assert ax.get_ylabel() == "Admissions a week"
    assert lines["Reported"][-1] == approx(forecast.outbreak.reported["cases"].iloc[-1])
    assert lines["Forecast"][4] == approx(forecast.weekly.iloc[0].median(), rel=0.15)
    labels = [line.get_label() for line in forecast.plot("season", ax=Figure().add_subplot()).lines]
    assert {"2029-30", "2028-29", "Epidemic threshold"} <= set(labels)


@pytest.mark.parametrize(
    ("column", "says"),
    [
        ("percent_positive", r"the test positivity should be [\d.]+% "),
        ("ili_rate_per_100000", r"The ILI rate .* it was [\d.]+ per 100,000"),
    ],
)
def test_rates_and_shares_keep_their_units(column, says):
    assert re.search(says, words(et.forecast(series(wave(20, 300, 14, 5) / 10 + 0.05, column), draws=50)))


def test_a_seasonal_disease_without_earlier_years_says_what_is_missing():
    forecast = et.forecast(series(wave(12, 300, 14, 5), "admissions"), draws=50, disease="influenza")
    assert forecast.season is None
    assert "no earlier season" in words(forecast)
    assert "Occupied beds" in words(forecast)
    with pytest.raises(et.DataError, match="no seasons"):
        forecast.plot("season")


def test_an_outbreak_keeps_its_days_its_total_and_its_end(example):
    text = words(et.forecast(example, draws=50))
    assert all(phrase in text for phrase in ("The outbreak", "a day", "Active cases", "cases will total", "it is over"))


def test_monthly_reports_do_not_promise_an_empty_week():
    text = words(et.forecast(series(np.full(40, 300) + np.arange(40) % 3, "cases", "ME"), draws=50))
    assert 30 < float(re.search(r"should have (\d+)", text)[1]) < 140
