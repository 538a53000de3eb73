"""Series at the edge of what the forecaster learned from: jumps, silences, zeros, and shares near their whole."""

import epiturn as et
import numpy as np
import pandas as pd
import pytest
from helpers import outbreak_of


def weekly(values, column="cases", **options):
    days = pd.date_range(end="2030-10-05", periods=len(values), freq="7D")
    return et.read(pd.DataFrame({"date": days, column: values}), cumulative=False, **options)


def flat_then(last_weeks, seed=0):
    return weekly(np.append(np.random.default_rng(seed).poisson(100, 150 - len(last_weeks)), last_weeks))


@pytest.mark.parametrize("last_week", [400, 800, 1400])
def test_a_jump_in_the_last_week_may_be_real_or_wrong_but_foretells_no_collapse(last_week):
    low, high = et.forecast(flat_then([last_week])).weekly.iloc[0].quantile([0.025, 0.975])
    assert 60 < low < 150
    assert high > last_week


def test_a_region_that_doubles_beside_flat_neighbours_may_double_again():
    regions = {str(seed): flat_then([], seed) for seed in range(1, 11)} | {"rising": flat_then([200, 400, 800, 1600])}
    next_week = et.forecast(regions)["rising"].weekly.iloc[0]
    assert next_week.median() > 1600
    assert next_week.quantile(0.975) > 3200


def test_no_peak_is_told_from_within_a_long_silence():
    forecast = et.forecast(outbreak_of(np.append(np.random.default_rng(0).poisson(100, 10), np.zeros(120))))
    assert "no usable report" in forecast.milestones.loc["peak_date", "note"]
    assert "no usable report" in forecast.milestones.loc["growing", "note"]
    assert "peaked" not in repr(forecast)
    assert "too few" not in repr(forecast)


def test_a_rate_that_was_only_ever_zero_has_no_peak_and_says_why_it_stays_zero():
    regions = {"none": weekly(np.zeros(110), scale="rate"), "some": weekly(np.full(110, 1.5), scale="rate")}
    forecast = et.forecast(regions, threshold=1)["none"]
    assert not forecast.weekly.to_numpy().any()
    assert forecast.milestones.loc["peak_date", "median"] is None
    assert np.isnan(forecast.milestones.loc["threshold_exceeded", "probability"])
    assert "withheld" in repr(forecast)
    assert "nothing shows how high" in " ".join(forecast.notes)


@pytest.mark.parametrize(
    ("column", "passes_one", "has_note"),
    [("proportion", False, False), ("percent", True, False), ("share", True, True)],
)
def test_a_share_stays_within_its_whole(column, passes_one, has_note):
    forecast = et.forecast(weekly([0.05] * 30 + [0.1, 0.2, 0.4, 0.6, 0.8, 0.92], column))
    assert (forecast.paths.to_numpy().max() > 1) == passes_one
    assert (forecast.milestones.loc["highest_ahead", "high"] > 1.000001) == passes_one
    assert ("taken as percentages" in " ".join(forecast.notes)) == has_note


@pytest.mark.parametrize(
    ("column", "days"), [("cases", 30), ("rate", 30), ("percent", 30), ("cases", 3), ("percent", 3)]
)
def test_weeks_drawn_without_their_days_are_those_of_the_paths(column, days):
    forecast = et.forecast(weekly(np.arange(20, 60), column), days=days, draws=50)
    by_week = forecast.paths.to_numpy()[: days // 7 * 7].reshape(days // 7, 7, 50)
    np.testing.assert_allclose(forecast.weekly, by_week.mean(axis=1) if column == "percent" else by_week.sum(axis=1))


def test_a_flat_series_has_peaks_that_agree_and_is_not_said_to_make_a_wave():
    forecast = et.forecast(outbreak_of(np.full(60, 1000)), stay=20)
    median = forecast.milestones["median"]
    assert median["active_peak_height"] <= 20 * median["peak_height"]
    assert median["peak_height"] <= 1.01 * max(median["highest_ahead"], 1000)
    assert "there may be no wave" in " ".join(repr(forecast).split())


def test_a_week_with_unreported_days_is_not_quoted_as_reported():
    forecast = et.forecast(outbreak_of([100] * 40 + [np.nan] * 3 + [100]))
    assert "With its unreported days filled in" in " ".join(repr(forecast).split())
