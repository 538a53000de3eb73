"""What must hold between a forecast's answers, and between them and what is said."""

import re

import epiturn as et
import numpy as np
import pandas as pd
import pytest
from epiturn.briefing.standing import Doubt, Standing
from epiturn.output.by_period import period_table
from epiturn.output.documents import forecast_document
from epiturn.series.curve import Curve
from epiturn.views import view_of
from helpers import ROOT, dates_of, outbreak_of, wave
from pytest import approx


def made_up(name, **options):
    return et.read(ROOT / "tests" / "reading" / "made_up" / f"{name}.csv", **options)


def words(forecast):
    return " ".join(repr(forecast).split())


def bell(periods, frequency):
    counts = np.round(3000 * np.exp(-((np.arange(periods) - 8) ** 2) / 12))
    return et.read(pd.Series(counts, pd.date_range("2030-01-05", periods=periods, freq=frequency)), cumulative=False)


@pytest.mark.parametrize("name", ["reporting_delay_flag", "flat_series"])
def test_a_flat_file_is_not_called_shrinking(name):
    forecast = et.forecast(made_up(name), days=14, draws=200)
    assert "could be growing or shrinking" in words(forecast)
    assert forecast.milestones.loc["rt_now", "median"] == approx(1, abs=0.02)


def test_a_rising_share_is_not_over():
    forecast = et.forecast(made_up("ed_visit_share", cumulative=False), days=14, draws=200)
    assert forecast.milestones.loc["growing", "probability"] > 0.95
    assert "end_date" not in forecast.milestones.index


def test_true_zeros_stay_zeros_and_runaway_projections_are_withheld():
    outbreak = made_up("zeros_then_cases")
    assert dates_of(outbreak, "catch_up") == []
    forecast = et.forecast(outbreak, draws=200)
    assert forecast.projections.iloc[-1].isna().any()
    assert forecast.projections.max().max() <= 100 * Curve.of(view_of(outbreak), "cases").level.max()
    assert not (forecast.projections.iloc[0] < 0.5).any()


def test_a_projection_far_above_the_forecast_is_withheld(seasons, regions_of):
    forecast = et.forecast(regions_of(seasons(3 * 52 + 6)), disease="influenza", draws=200)["R0"]
    assert forecast.projections.iloc[0].notna().any()
    assert forecast.projections.max().max() < 2.2 * forecast.bands("expected")[0.975].max()


def test_a_catch_up_after_a_dwindling_week_is_still_one():
    cases = [3, 5, 8, 6, 9, 7, 4, 2, 1, *[0] * 12, 40, 4, 3, 5, 4]
    assert len(dates_of(outbreak_of(cases), "catch_up")) == 12


def test_an_earlier_wave_does_not_excuse_a_runaway_projection():
    recent = np.round(5 * 1.12 ** np.arange(30))
    forecast = et.forecast(outbreak_of([*wave(100, height=50_000, width=12), *recent]), days=84, draws=50)
    assert forecast.projections.iloc[0].notna().all()
    assert forecast.projections.max().max() < 110 * recent.max()


def test_weeks_without_a_report_are_not_shown_as_weeks_without_cases():
    forecast = et.forecast(made_up("long_gap_before_last_report"), days=35, draws=300)
    assert forecast.weekly.iloc[0].median() == 0
    assert (period_table(Standing(forecast))["median"] > 0).all()
    assert "may pass without a report" in words(forecast)


@pytest.mark.parametrize("frequency", ["7D", "ME"])
def test_a_past_peak_is_dated_by_its_report(frequency):
    outbreak = bell(14, frequency)
    peak = et.forecast(outbreak, days=7, draws=300).milestones.loc["peak_date"]
    assert peak["low"] == peak["median"] == outbreak.reported["cases"].idxmax()


def test_no_total_is_rounded_below_todays():
    cases = wave(120, height=400_000, width=12)
    outbreak = outbreak_of({"cases": cases, "deaths": np.round(cases / 97)})
    totals = re.findall(r"(\w+) will total ([\d,]*\d)", words(et.forecast(outbreak, days=14)))
    assert len(totals) == 2
    for measure, total in totals:
        assert int(total.replace(",", "")) >= outbreak.reported[measure].sum()


def test_what_is_left_of_an_earlier_wave_is_not_the_peak_of_active_cases():
    cases = wave(130, height=5000, peak=30, width=8) + wave(130, height=150, peak=85, width=12)
    milestones = et.forecast(outbreak_of(cases), days=7, draws=200).milestones
    lag = milestones.loc["active_peak_date", "median"] - milestones.loc["peak_date", "median"]
    assert lag.days == approx(10, abs=5)


def test_stray_cases_have_no_peak_and_no_end():
    forecast = et.forecast(outbreak_of([1, *[0] * 30, 1, *[0] * 40]), days=7, draws=200)
    assert "too few cases to make a wave" in words(forecast)
    assert forecast.milestones.loc[["peak_date", "end_date"], "median"].isna().all()


def test_a_wave_of_few_cases_does_not_end_before_its_peak():
    weeks = pd.Series([0, 0, 1, 0, 1, 0, 2, 1, 2, 3], pd.date_range("2030-01-05", periods=10, freq="7D"))
    answers = view_of(et.forecast(et.read(weeks, cumulative=False), draws=200)).source.summary.answers
    assert (answers["end_date"] >= answers["peak_date"]).all()


def test_a_forecast_of_deaths_says_that_rt_is_that_of_cases():
    outbreak = outbreak_of({"cases": np.round(50 * 1.04 ** np.arange(75)), "deaths": wave(75, height=40)})
    assert "Going by its cases, the outbreak is growing" in words(et.forecast(outbreak, "deaths", 14, 200))


def test_the_change_that_is_said_is_that_of_the_median_even_far_below_the_peak(seasons):
    rates = seasons(79, regions=1)["R0"] / 100
    forecast = et.forecast(et.read(rates, cumulative=False, scale="rate"), days=28)
    said = int(re.search(r"whose median changes by ([+-]\d+)%", words(forecast))[1])
    assert 1 + said / 100 == approx(forecast.weekly.iloc[3].median() / rates.iloc[-1], rel=0.05)


@pytest.mark.slow
@pytest.mark.parametrize("growth", [-0.04, 0, 0.06])
def test_rt_now_is_unbiased_and_covered_under_noise(growth):
    generator = np.random.default_rng(0)
    weekdays = np.resize([1.2, 1.2, 1.1, 1.1, 1.0, 0.8, 0.6], 60)
    mean = 500 * np.exp(growth * np.arange(-40, 20)) * weekdays
    # Euler and Lotka's Rt for a gamma generation time of 5 days, give or take 2.5.
    truth = (1 + growth * 2.5**2 / 5) ** 4
    rows = []
    for _ in range(40):
        outbreak = outbreak_of(generator.poisson(mean * generator.gamma(50, 1 / 50, 60)))
        forecast = et.forecast(outbreak, days=1, draws=200, generation_time=et.Gamma(5, 2.5))
        rows.append(forecast.milestones.loc["rt_now", ["median", "low", "high"]].to_numpy(float))
    median, low, high = np.transpose(rows)
    assert median.mean() == approx(truth, rel=0.02)
    assert ((low <= truth) & (truth <= high)).mean() >= 0.9


def test_poland_is_not_both_growing_and_past_its_peak(jhu):
    chances = et.forecast(jhu["Poland"].between(None, "2021-08-01"), draws=200).milestones["probability"]
    assert chances["growing"] > 0.9
    assert chances["peak_passed"] <= 0.1


def test_an_outbreak_that_is_surely_growing_has_hardly_peaked(example):
    milestones = et.forecast(example).milestones
    assert milestones.loc["growing", "probability"] > 0.99
    assert milestones.loc["peak_passed", "probability"] < 0.15
    assert milestones.loc["peak_date", "median"] > example.end


def test_the_last_week_of_a_steep_rise_may_prove_the_highest():
    chances = et.forecast(bell(8, "7D"), days=56, draws=300).milestones["probability"]
    assert chances["growing"] > 0.95
    assert 1 - chances["growing"] + 0.03 < chances["peak_passed"] <= 0.4


def test_active_cases_do_not_peak_in_the_hump_before_the_highest():
    cases = np.repeat([300, 1000, 700, 1100, 400, 200], [10, 25, 15, 7, 10, 20])
    median = et.forecast(outbreak_of(cases), days=7, draws=100).milestones["median"]
    assert (median["active_peak_date"] - median["peak_date"]).days in range(7)


def test_somalias_active_cases_peak_after_its_new_ones(jhu):
    median = et.forecast(jhu["Somalia"].between(None, "2020-06-30"), draws=100).milestones["median"]
    assert median["peak_date"] <= median["active_peak_date"] <= pd.Timestamp("2020-06-30")


def test_a_week_that_falls_after_a_steep_rise_leaves_growth_in_doubt(data):
    kansas = et.read(data / "seasons/flu-2022/truth.csv.gz", "20", cumulative=False).between(None, "2022-12-10")
    chances = et.forecast(kansas, draws=200).milestones["probability"]
    assert chances["growing"] < 0.75
    assert chances["peak_passed"] > 0.5


def test_a_rate_that_flickers_above_zero_starts_no_wave():
    rates = [0.3, 1, 4, 12, 30, 53, 29, 18, 9, 5, 2.5, 1, 0.5, 0.1, 0, 0, 0.1, 0, 0.2, 0.2]
    weeks = pd.Series(rates, pd.date_range("2030-01-05", periods=len(rates), freq="7D"))
    milestones = et.forecast(et.read(weeks, cumulative=False, scale="rate"), days=28, draws=200).milestones
    assert milestones.loc["peak_passed", "probability"] > 0.95
    assert 7 * milestones.loc["peak_height", "median"] == approx(53)


def test_the_json_carries_the_doubt_that_the_words_have(example, monkeypatch):
    forecast = et.forecast(example, draws=200)
    assert "recent past" not in " ".join(forecast_document(forecast)["notes"])
    monkeypatch.setattr(Standing, "doubt", Doubt(periods=4, chance=0.2))
    notes = " ".join(forecast_document(forecast)["notes"])
    assert "Rt describes the recent past" in notes
    assert "That describes the recent past" in words(forecast)


def test_a_week_that_goes_against_a_sure_trend_is_pointed_out(jhu):
    forecast = et.forecast(jhu["Zambia"].between(None, "2020-05-22"), draws=200)
    assert forecast.milestones.loc["growing", "probability"] > 0.95
    assert re.search(r"down \d+% on the week before. The latest reports go against the longer trend", words(forecast))
    assert "go against the longer trend" in " ".join(forecast_document(forecast)["notes"])


def test_a_seasons_peak_is_not_expected_in_the_past(data):
    iowa = et.read(data / "history/flu-iliplus-percent.csv.gz", "Iowa", cumulative=False, scale="share")
    said = words(et.forecast(iowa.between(None, "2018-01-06"), draws=200))
    assert "in the week to 30 Dec 2017" in said
    assert "expected in the week to 30 Dec 2017" not in said


def test_no_more_die_than_fall_ill_at_any_quantile():
    cases = np.zeros(36)
    cases[[0, 10, 14, 23]] = 1
    deaths = np.zeros(36)
    deaths[[7, 20, 30]] = 1
    answers = view_of(et.forecast(outbreak_of({"cases": cases, "deaths": deaths}), draws=400)).source.summary.answers
    assert (np.sort(answers["deaths"]) <= np.sort(answers["total"])).all()
    assert answers["deaths"].min() == 3
