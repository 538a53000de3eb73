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


def test_there_is_no_rt_and_growth_is_that_of_the_next_month(forecast):
    milestones = forecast.milestones
    assert milestones.loc["rt_now", "median"] is None
    assert "monthly" in milestones.loc["rt_now", "note"]
    assert milestones.loc["growing", "probability"] == (forecast.monthly.iloc[0] > COUNTS[-1]).mean()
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


@pytest.mark.parametrize("dates", [MONTHS.strftime("%Y-%m"), MONTHS.strftime("%Y-%m-01")])
def test_a_month_may_be_named_or_given_by_its_first_day(outbreak, dates):
    assert et.read(pd.DataFrame({"date": dates, "cases": COUNTS})).reported.equals(outbreak.reported)


def test_a_population_is_no_cap_on_a_disease_that_returns():
    outbreak = et.read(pd.Series(COUNTS, MONTHS), cumulative=False, population=COUNTS.sum() // 2)
    assert et.forecast(outbreak, draws=100).monthly.iloc[0].median() == approx(COUNTS[-12], rel=0.4)
