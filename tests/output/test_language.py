"""Answers come in the data's own measure, unit and period, and leave out what does not apply."""

import json
import re

import epiturn as et
import numpy as np
import pandas as pd
import pytest
from epiturn.briefing.standing import Standing
from epiturn.output.by_period import period_table
from epiturn.output.documents import forecast_document, plain
from epiturn.output.sentences.forecast import summarise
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
    assert heading.splitlines()[0] == "Forecast of influenza admissions for Simulated North, 4 weeks from 9 Feb 2030"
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


def test_between_seasons_nothing_is_said_as_if_the_last_were_under_way(admissions):
    latest = admissions[(admissions["as_of"] == admissions["as_of"].max()) & (admissions["location"] == "01")]
    outbreak = et.read(latest.drop(columns="as_of")).between(None, "2029-06-30")
    summary = summarise(Standing(et.forecast(outbreak, days=14, draws=50, disease="influenza")))
    assert re.search("The season peaked .* It (passed|did not pass) the 2027-28 season's peak", summary.lead[2].text)
    assert not any("beds" in sentence for sentence in summary.more)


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
    assert lines["So far"][-1] == approx(np.median(Standing(forecast).latest.last), abs=1)
    assert lines["Forecast"][1:].tolist() == forecast.weekly.median(axis=1).tolist()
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


def test_monthly_reports_promise_a_month():
    text = words(et.forecast(series(np.full(40, 300) + np.arange(40) % 3, "cases", "ME"), draws=50))
    assert float(re.search(r"The month to \d+ \w+ \d+ should have (\d+)", text)[1]) == approx(300, rel=0.1)


@pytest.mark.parametrize(
    ("growth", "share_higher", "headline", "says"),
    [
        (0.99, 0.9, "Cases are rising, and", "The outbreak is growing"),
        (0.99, 0.5, "Cases have been rising, but the weeks ahead are uncertain", "as high as the latest is 50%"),
        (0.99, 0.1, "Cases have been rising, but the forecast is for a turn", "as high as the latest is 10%"),
        (0.8, 0.1, "Cases have probably been rising", "The outbreak has probably been growing"),
        (0.01, 0.9, "Cases have been falling, but the forecast is for a turn", "as low as the latest is 10%"),
        (0.01, 0.1, "Cases are falling", "The outbreak is shrinking"),
        (0.5, 0.0, "Cases are showing no clear trend", "The outbreak could be growing or shrinking"),
    ],
)
def test_a_trend_that_the_forecast_does_not_bear_out_is_told_as_past(monkeypatch, growth, share_higher, headline, says):
    forecast = et.forecast(series(np.round(20 * 1.08 ** np.arange(30)), "cases", "D"), draws=50)
    weeks = np.where(np.arange(100) < 100 * share_higher, 1e6, 0)[None].repeat(4, axis=0)
    monkeypatch.setattr(Standing, "ahead", lambda self, periods: weeks)
    monkeypatch.setattr(Standing, "chance_of_growth", growth)
    summary = summarise(Standing(forecast))
    assert summary.headline.startswith(headline)
    assert says in summary.lead[0].text


def test_early_ebola_is_not_called_growing_beside_a_forecast_that_is_not(data):
    path = data / "outbreaks" / "ebola_sierraleone_2014.csv"
    outbreak = et.read(path, date="date_of_onset", report_date="date_of_sample", linelist=True).as_of("2014-06-20")
    forecast = et.forecast(outbreak, draws=500, generation_time=15)
    text = words(forecast)
    change = period_table(Standing(forecast))["median"].iloc[3] / np.median(Standing(forecast).latest.last) - 1
    assert change > 0 or "The outbreak is growing" not in text
    for percent in re.findall(r"median changes by (\S+)%", text):
        assert float(percent) / 100 == approx(change, abs=0.1)


def test_regions_that_go_by_codes_are_headed_by_their_names_and_keep_their_keys():
    names = {"BE": "Belgium", "GB-ENG": "<i>England"}
    dates = pd.date_range("2030-01-05", periods=12, freq="7D")
    frames = [
        pd.DataFrame({"date": dates, "location": code, "location_name": name, "new_cases": wave(12, 300, 14, 5)})
        for code, name in names.items()
    ]
    regions = et.read_regions(pd.concat(frames))
    assert list(regions) == list(names)
    assert "for Belgium (BE)," in words(et.forecast(regions["BE"], draws=50))
    page = et.report(regions, threads=1)
    assert "<h2>Belgium (BE)</h2>" in page
    assert "<h2>&lt;i&gt;England (GB-ENG)</h2>" in page


def test_a_week_has_one_interval_in_the_table_and_in_words(forecasts):
    forecast = forecasts["Simulated Islands"]
    median, low, high = period_table(Standing(forecast)).iloc[0]
    assert f"should have {median:.0f} (95% interval {low:.0f} to {high:.0f})" in words(forecast)


def test_a_rate_of_zero_gets_no_false_digits():
    phase = np.arange(4 * 52 + 40) % 52
    rates = np.round(5 * np.exp(-(((phase - 4) % 52 - 4) ** 2) / 18) * (phase >= 4), 1)
    forecast = et.forecast(series(rates, "influenza_rate"), draws=200)
    text = words(forecast)
    assert "it was 0, the same as the week before" in text
    assert "is the same as in all" in text
    assert re.findall(r"\d\.\d{3}|e-\d", text) == []


def test_an_outbreak_that_is_long_over_is_told_briefly():
    text = words(et.forecast(series([*wave(80, 8, 40, 12), *[0] * 240], "cases", "D"), draws=300))
    assert "It was over" in text
    assert "Active cases peaked" not in text
    assert "Any one week" not in text


def test_endemic_counts_were_highest_and_have_years_but_no_season():
    counts = np.random.default_rng(0).poisson(np.r_[np.full(130, 60), np.linspace(60, 20, 30)])
    text = words(et.forecast(series(counts, "influenza_cases"), draws=100))
    assert "were highest" in text
    assert "no regular season" in text
    assert "Add earlier years" not in text


def test_tracking_does_not_call_a_peak_past_while_it_may_be_ahead(data):
    text = words(et.track(et.read(data / "jhu", "North Macedonia").between(None, "2021-03-11")))
    assert "That is about now, and it may be still to come" in text


def test_tracking_gives_no_growth_rate_from_a_handful_of_cases(data):
    outbreak = et.read(data / "history" / "flu-survstat-cases.csv.gz", "DE-BB-BE").between(None, "2019-10-13")
    assert "too few cases to tell whether active cases are growing" in words(et.track(outbreak))
