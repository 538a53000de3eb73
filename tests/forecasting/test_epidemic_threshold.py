"""The epidemic threshold, and which series have seasons at all."""

import epiturn as et
import numpy as np
import pandas as pd
import pytest
from epiturn.series.period import Period, Periods
from epiturn.targets.epidemic_threshold import epidemic_period, epidemic_threshold
from epiturn.targets.season_calendar import earlier_seasons, usual_season, with_epidemics
from epiturn.views import view_of
from pytest import approx

QUIET = [1, 2, 3, 4, 5, 6, 7, 8]
SEASON = np.array([*QUIET, 100, 300, 400, 200, 90, 9, 5, 2.0])


def weekly(values):
    dates = pd.date_range("2024-01-06", periods=len(values), freq="7D")
    return view_of(et.read(pd.DataFrame({"date": dates, "cases": np.rint(values)}), cumulative=False))


def test_the_threshold_is_the_upper_limit_of_the_highest_weeks_before_each_epidemic():
    assert epidemic_period(SEASON) == range(8, 13)
    highest = np.concatenate([QUIET[-6:], 2 * np.array(QUIET[-6:])])
    assert epidemic_threshold([SEASON, 2 * SEASON]) == approx(highest.mean() + 1.645 * highest.std(ddof=1))


def test_ten_seasons_give_three_weeks_each():
    assert epidemic_threshold([SEASON] * 10) == approx(7 + 1.645 * np.std([6, 7, 8] * 10, ddof=1))


def test_epidemics_with_no_reports_before_them_give_no_threshold():
    assert epidemic_threshold([np.where(np.arange(len(SEASON)) < len(QUIET), np.nan, SEASON)]) is None


@pytest.mark.parametrize(
    ("peaks", "is_seasonal"),
    [((56, 108, 160), True), ((108,), False), ((40, 75, 110, 145, 180), False), ((), False)],
    ids=["every winter", "one outbreak", "waves out of step with the year", "flat"],
)
def test_only_epidemics_that_come_back_with_the_year_make_seasons(peaks, is_seasonal):
    weeks = np.arange(210)
    expected = 20 + sum((900 * np.exp(-((weeks - peak) ** 2) / 30) for peak in peaks), np.zeros(len(weeks)))
    series = weekly(np.random.default_rng(0).poisson(expected))
    assert (usual_season(series, "cases", is_known_seasonal=False) is not None) == is_seasonal


@pytest.mark.slow
@pytest.mark.parametrize("name", ["flu-survstat-cases", "flu-flusurv-rate", "ili-erviss-rate"])
def test_thresholds_from_earlier_seasons_tell_a_real_epidemic_from_the_weeks_before_it(data, name):
    during, before = [], []
    for outbreak in et.read_regions(data / "history" / f"{name}.csv.gz").values():
        series = view_of(outbreak)
        season = usual_season(series, "cases", is_known_seasonal=True)
        if season is None:
            continue
        weeks = Periods(Period.WEEK, series.days, series.calendar)
        seasons = with_epidemics(earlier_seasons(series, "cases", season, weeks))
        for number, one in enumerate(seasons):
            threshold = epidemic_threshold([older.values for older in seasons[number + 1 :]])
            if threshold is not None:
                period = epidemic_period(one.values)
                during.append(one.values[period.start : period.stop] - threshold)
                before.append(one.values[: period.start] - threshold)
    during, before = np.concatenate(during), np.concatenate(before)
    # Vega et al. found a sensitivity of 72% and a specificity of 96%, with five seasons or more.
    assert (during[~np.isnan(during)] > 0).mean() > 0.72
    assert (before[~np.isnan(before)] <= 0).mean() > 0.9
