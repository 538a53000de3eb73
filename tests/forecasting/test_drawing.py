"""How paths are drawn: deaths from cases, and within what is possible."""

import epiturn as et
import numpy as np
import pytest
from helpers import outbreak_of, wave
from numpy.testing import assert_allclose

FATALITY_RATIO = 0.01
DAYS_TO_DEATH = 18
CASES = wave(62, 20_000, width=12)
DELAYED_CASES = np.append(np.zeros(DAYS_TO_DEATH), CASES[:-DAYS_TO_DEATH])
DEATHS = np.random.default_rng(0).poisson(FATALITY_RATIO * DELAYED_CASES)


def weekly_medians(forecast):
    weekly_totals = forecast.paths.to_numpy().reshape(-1, 7, forecast.draws).sum(axis=1)
    return np.median(weekly_totals, axis=1)


def test_deaths_follow_cases_after_their_delay():
    outbreak = outbreak_of({"cases": CASES, "deaths": DEATHS})
    deaths = et.forecast(outbreak, "deaths", days=21)
    cases_behind_next_two_weeks = CASES[-DAYS_TO_DEATH:][:14].reshape(2, 7).sum(axis=1)
    assert_allclose(weekly_medians(deaths)[:2], FATALITY_RATIO * cases_behind_next_two_weeks, rtol=0.3)

    total_cases = et.forecast(outbreak, days=21).paths.sum()
    third_weeks_deaths = deaths.paths.iloc[14:].sum()
    assert np.corrcoef(total_cases, third_weeks_deaths)[0, 1] > 0.1


def test_deaths_without_cases_follow_their_own_trend():
    assert "own trend" in et.forecast(outbreak_of({"deaths": DEATHS}), "deaths").notes[0]


def test_no_deaths_so_far_means_few_to_come():
    outbreak = outbreak_of({"cases": wave(40, 30), "deaths": [0] * 40})
    assert weekly_medians(et.forecast(outbreak, "deaths")).max() <= 2


def test_counts_stay_within_the_population():
    outbreak = outbreak_of(wave(40), population=40_000)
    totals = outbreak.reported["cases"].sum() + et.forecast(outbreak, days=200).paths.sum()
    assert totals.max() <= 40_000


@pytest.mark.parametrize("days", [95, 130, 250])
def test_a_tail_of_zeros_does_not_explode(days):
    forecast = et.forecast(outbreak_of(wave(days, 60, 40, 12)))
    totals = forecast.paths.sum()
    assert totals.median() <= 10
    assert totals.quantile(0.95) < 400
    assert forecast.milestones.loc["end_date", "median"] < forecast.outbreak.end
    assert forecast.milestones.loc["rt_now", "median"] is None
    assert "too few recent cases" in repr(forecast)


def test_a_disease_that_was_about_from_the_start_may_pass_the_population():
    assert et.forecast(outbreak_of([100] * 90, population=9500), days=28).paths.sum().median() > 2000
