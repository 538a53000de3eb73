"""Monthly data live on calendar months, in every table, sentence and chart."""

import re

import epiturn as et
import numpy as np
import pandas as pd
import pytest
from matplotlib.figure import Figure
from pytest import approx

# Six years up to a January, with a peak each April.
MONTHS = pd.date_range("2024-02-29", "2030-01-31", freq="ME")
COUNTS = np.random.default_rng(0).poisson(100 + 2000 * np.exp(2 * np.cos(2 * np.pi * (MONTHS.month - 4) / 12) - 2))


@pytest.fixture(scope="module")
def outbreak():
    return et.read(pd.Series(COUNTS, MONTHS), cumulative=False)


@pytest.fixture(scope="module")
def forecast(outbreak):
    return et.forecast(outbreak, days=120, draws=301, threshold=1500)


def test_reports_fall_on_the_ends_of_months(forecast):
    ends = pd.date_range("2030-02-28", periods=4, freq="ME")
    paths = forecast.paths
    assert paths.index[paths.any(axis=1)].tolist() == ends.tolist()
    assert forecast.monthly.index.tolist() == ends.tolist()
    assert np.array_equal(forecast.monthly, paths.loc[ends])
    assert forecast.monthly.iloc[0].median() == approx(COUNTS[-12], rel=0.4)


def test_weeks_share_out_their_month(forecast):
    assert forecast.weekly.head(4).sum().to_numpy() == approx(forecast.monthly.iloc[0].to_numpy(), abs=2)
    assert (forecast.weekly.median(axis=1) > 0).all()


def test_there_is_no_rt(forecast):
    milestones = forecast.milestones
    assert milestones.loc["rt_now", "median"] is None
    assert "monthly" in milestones.loc["rt_now", "note"]
    assert milestones.loc["threshold_exceeded", "probability"] == (forecast.monthly > 1500).any().mean()


def test_the_season_goes_by_the_month(forecast):
    season = forecast.season["median"]
    assert season["season_peak_date"] == pd.Timestamp("2030-04-30")
    assert season["last_season_peak_height"] == COUNTS[-12:].max()


def test_nothing_speaks_of_weeks(outbreak, forecast):
    page = re.sub(r"<(style|script).*?</\1>|<[^>]*>", " ", et.report(outbreak, days=120), flags=re.DOTALL)
    for text in (repr(forecast), repr(et.backtest(outbreak, origins=6, draws=50)), page):
        assert "month" in text
        assert not re.findall(r".{30}[Ww]eek.{30}", text, re.DOTALL)


@pytest.mark.parametrize("of", ["expected", "season"])
def test_charts_are_by_the_month(forecast, of):
    ax = forecast.plot(of, ax=Figure().add_subplot())
    assert ax.get_ylabel() == "Cases a month"
    assert any(COUNTS[-1] in line.get_ydata() for line in ax.lines)


def test_a_backtest_scores_whole_months(outbreak):
    scores = et.backtest(outbreak, weeks=2, origins=3, draws=50).scores
    assert scores.index.names == ["origin", "months_ahead"]
    for (origin, ahead), observed in scores["observed"].items():
        assert observed == COUNTS[MONTHS.get_loc(origin) + ahead]


@pytest.mark.parametrize(
    "dates",
    [
        MONTHS.strftime("%Y-%m"),
        MONTHS.strftime("%Y-%m-01"),
        *(pd.date_range("2024-02", "2030-01-31", freq=day) for day in ("BMS", "BME")),
    ],
)
def test_a_month_may_be_named_or_given_by_a_day_at_its_turn(outbreak, dates):
    assert et.read(pd.DataFrame({"date": dates, "cases": COUNTS})).reported.equals(outbreak.reported)


@pytest.mark.parametrize(("months", "share_of_total"), [(slice(None), 0.5), (slice(9, 16), 1.01)])
def test_a_population_is_no_cap_on_a_disease_that_returns(months, share_of_total):
    counts = pd.Series(COUNTS, MONTHS)[months]
    capped, free = (
        et.forecast(et.read(counts, cumulative=False, population=population), draws=100).monthly
        for population in (round(share_of_total * counts.sum()), None)
    )
    assert capped.equals(free)


def chance_of_growth(counts, **options):
    outbreak = et.read(pd.Series(counts, MONTHS[: len(counts)]), cumulative=False)
    return et.forecast(outbreak, draws=10, **options).milestones.loc["growing", "probability"]


@pytest.mark.parametrize(("last", "least", "most"), [(2000, 0.99, 1), (1010, 0.3, 0.7), (500, 0, 0.01)])
def test_growth_is_that_of_the_last_month_whatever_the_forecaster(last, least, most):
    counts = [*np.random.default_rng(0).poisson(1000, 22), 1000, last]
    assert least <= chance_of_growth(counts) == chance_of_growth(counts, forecaster="baseline") <= most


def test_mere_noise_is_seldom_called_a_sure_trend():
    generator = np.random.default_rng(0)
    chances = np.array([chance_of_growth(np.rint(generator.lognormal(6, 0.3, 30))) for _ in range(100)])
    assert 0.03 < ((chances < 0.05) | (chances > 0.95)).mean() < 0.17


def test_a_region_that_has_stopped_reporting_has_no_trend(regions_of):
    table = pd.DataFrame({"A": COUNTS, "B": np.where(MONTHS < "2029-06", COUNTS, np.nan)}, MONTHS)
    assert "too out of date to show a trend" in repr(et.forecast(regions_of(table), draws=50)["B"])


def test_a_short_horizon_still_has_the_next_month(outbreak):
    chance = et.forecast(outbreak, days=20, threshold=500).milestones.loc["threshold_exceeded", "probability"]
    assert chance == (et.forecast(outbreak, days=28).monthly.iloc[0] > 500).mean()


def test_months_that_end_on_the_15th_are_kept():
    outbreak = et.read(pd.Series(COUNTS, MONTHS.map(lambda date: date.replace(day=15))), cumulative=False)
    forecast = et.forecast(outbreak, days=100, draws=50)
    assert forecast.monthly.index.day.tolist() == [15] * 3
    assert np.array_equal(forecast.monthly, forecast.paths.loc[forecast.monthly.index])


def test_a_quarter_is_scored_against_a_quarter():
    counts = np.random.default_rng(0).poisson(3000, 32)
    quarters = pd.Series(counts, pd.date_range("2022-03-31", periods=32, freq="QE"))
    scores = et.backtest(et.read(quarters, cumulative=False), origins=9, draws=100).scores
    assert scores["median"].median() == approx(3000, rel=0.25)


def test_a_peak_is_told_by_the_month():
    counts = [100, 400, 1500, 3000, 1200, 300, 80]
    said = " ".join(repr(et.forecast(et.read(pd.Series(counts, MONTHS[:7]), cumulative=False))).split())
    assert "in the month to 31 May 2024, at 3,000 a month" in said
