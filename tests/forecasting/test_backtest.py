"""Backtests."""

import epiturn as et
import numpy as np
import pandas as pd
import pytest
from helpers import outbreak_of, wave
from numpy.testing import assert_allclose


def test_later_data_change_nothing():
    values = wave(120)
    changed = np.append(values[:80], 5 * values[80:][::-1])
    one = et.backtest(outbreak_of(values), draws=200).quantiles
    other = et.backtest(outbreak_of(changed), draws=200).quantiles
    first_day_changed = pd.Timestamp("2030-01-07") + pd.Timedelta(days=80)
    early = one.index.get_level_values("origin") < first_day_changed
    assert early.sum() > 20
    assert one[early].equals(other[early])
    assert not one[~early].equals(other[~early])


def test_each_origin_is_the_forecast_of_its_day_alone(seasons):
    # The origins that share the networks lie on both sides of the first whole year.
    outbreak = et.read(seasons(60, regions=1)["R0"].rename("cases"), cumulative=False)
    quantiles = et.backtest(outbreak, weeks=2, origins=16, draws=100).quantiles
    for origin in quantiles.index.unique("origin")[[0, 6, 12, 14]]:
        alone = et.forecast(outbreak.between(None, origin), days=14, draws=100).weekly
        assert_allclose(quantiles.loc[origin], alone.quantile(quantiles.columns, axis=1).T)


@pytest.mark.slow
def test_the_forecast_beats_the_baseline_on_italy(jhu):
    result = et.backtest(jhu["Italy"], every=14, draws=400)
    overall = result.summary.loc["all"]
    assert overall["relative_log_wis"] < 0.6
    assert overall["cover95"] > 0.85
    assert result.calibration[0.95] == overall["cover95"]
    parts = result.scores[["spread", "overprediction", "underprediction"]]
    assert_allclose(parts.sum(axis=1), result.scores["wis"])


def test_intervals_hold_the_truth_as_often_as_they_claim(data):
    states = et.read_regions(data / "seasons/covid-2024/truth.csv.gz", cumulative=False)
    scores = pd.concat(backtest.scores for backtest in et.backtest(states, origins=20, every=14, draws=200).values())
    assert len(scores) > 4000
    # Intervals that were 30% narrower or wider would hold 36% or 62% in place of a half.
    assert scores["cover50"].mean() == pytest.approx(0.5, abs=0.06)
    assert scores["cover95"].mean() == pytest.approx(0.95, abs=0.025)
