"""The learned forecaster's features, copula and weights."""

from pathlib import Path

import epiturn as et
import numpy as np
import pandas as pd
import pytest
from epiturn.forecasters.learned import weights
from epiturn.forecasters.learned.context import CASE_WEEKS, DAYS_BACK, WEEKS_BACK, Context, bridged, last_columns
from epiturn.forecasters.learned.days import Trend
from epiturn.forecasters.learned.features import Features
from epiturn.forecasters.learned.network import MEDIAN, QUANTILE_LEVELS
from numpy.testing import assert_allclose


def context_of(table, last_day=22_000, dated=True):
    rows = table.shape[1]
    return Context(
        weeks=last_columns(table.to_numpy().T, WEEKS_BACK),
        counted=np.ones(rows, dtype=bool),
        last_day=np.full(rows, last_day),
        dated=dated,
        span=np.full(rows, 7.0),
        days=np.full((rows, DAYS_BACK), np.nan),
        case_weeks=np.full((rows, CASE_WEEKS), np.nan),
        case_days=np.full((rows, DAYS_BACK), np.nan),
    )


def test_hiding_a_source_gives_the_inputs_of_data_that_lack_it(seasons):
    table = seasons(130)
    hidden = Features.of(context_of(table)).without(["neighbours", "calendar"])
    lacking = Features.of(context_of(table[["R0"]], dated=False))
    assert_allclose(hidden.values[:1], lacking.values, atol=1e-12)
    assert_allclose(hidden.baselines[:1], lacking.baselines, atol=1e-12)


def test_only_the_holidays_tell_the_hemispheres_apart(seasons):
    north, south = (Features.of(context_of(seasons(130), day)) for day in (21_910, 21_910 + 183))
    differing = np.array(north.names)[np.abs(north.values - south.values).max(axis=0) > 0.05]
    assert len(differing) > 0
    assert all("Christmas" in name or "holidays" in name for name in differing)


def test_a_region_has_the_same_inputs_beside_one_with_days_and_years(seasons):
    table = seasons(130)[["R0", "R1"]].astype(float)
    table.iloc[:-20, 0] = np.nan
    mixed = context_of(table)
    mixed.days[1] = 100
    beside = Features.of(mixed).without(["neighbours"])
    alone = Features.of(context_of(table[["R0"]]))
    assert beside.names == alone.names
    assert beside.has_any(["days"]) and beside.has_any(["years"])
    assert_allclose(beside.values[:1], alone.values, atol=1e-12)
    assert_allclose(beside.baselines[:1], alone.baselines, atol=1e-12)


@pytest.mark.parametrize("fit", [lambda days: Trend.fitted(days)[7], Trend.of_tracking_line])
def test_a_trend_finds_a_waves_growth_and_bend(fit):
    ago = np.arange(1 - DAYS_BACK, 1)
    trend = fit(np.exp(10 + 0.04 * ago - 0.002 * ago**2 / 2)[None])
    assert_allclose(trend.growth, 0.04, atol=0.002)
    assert_allclose(trend.bend, -0.002, atol=0.0002)
    # Growth ends in 20 days, which is in the third or fourth week.
    assert trend.projection()[0, :8].argmax() in (2, 3)


def test_gaps_are_bridged():
    assert_allclose(bridged(np.array([[np.nan, 1, np.nan, np.nan, 4, np.nan]])), [[1, 1, 2, 3, 4, 4]])


def test_the_weights_are_small_and_learned_from_nothing_after_october_2025():
    assert Path(weights.__file__).with_name("weights.npz").stat().st_size < 5e6
    about = weights.weights_in_use().about
    assert about["until"] == "2025-10-31"
    assert about["left_out"] == []


def test_other_weights_can_be_named_and_unreadable_ones_are_refused(example, tmp_path, monkeypatch):
    shipped = et.forecast(example, days=7).paths
    weights.weights_in_use().save(tmp_path / "copy.npz")
    monkeypatch.setenv(weights.OTHER_WEIGHTS, str(tmp_path / "copy.npz"))
    assert et.forecast(example, days=7).paths.equals(shipped)
    (tmp_path / "text.npz").write_text("not weights")
    monkeypatch.setenv(weights.OTHER_WEIGHTS, str(tmp_path / "text.npz"))
    with pytest.raises(et.DataError, match="EPITURN_WEIGHTS"):
        et.forecast(example)


def test_the_disease_and_the_generation_time_reach_the_networks(seasons):
    outbreak = et.read(seasons(40, regions=1)["R0"], cumulative=False)
    hints = [{}, {"disease": "influenza"}, {"disease": "covid"}, {"generation_time": 15}]
    weeks = [et.forecast(outbreak, days=28, draws=20, **hint).weekly for hint in hints]
    assert len({week.to_csv() for week in weeks}) == len(hints)


def test_the_draws_have_the_networks_quantiles_as_calibration_widens_them(seasons):
    table = seasons(70, regions=1, size=1e6)
    last_day = (table.index[-1] - pd.Timestamp("1970-01-01")).days
    features = Features.of(context_of(table, last_day)).without_unfounded_calendar().part(np.arange(1), 8)
    in_use = weights.weights_in_use()
    (raw,) = weights.quantiles_of(in_use.members, features.values, features.baselines)
    calibrated = raw[:, [MEDIAN]] + (raw - raw[:, [MEDIAN]]) * in_use.widening[:8]

    weekly = et.forecast(et.read(table["R0"], cumulative=False), days=56, draws=100_000).weekly
    drawn = np.quantile(np.log1p(weekly) - np.log1p(table["R0"].iloc[-1]), QUANTILE_LEVELS, axis=1).T
    assert_allclose(np.ptp(drawn, axis=1), np.ptp(calibrated, axis=1), rtol=0.015)
    assert np.abs(np.ptp(raw, axis=1) / np.ptp(calibrated, axis=1) - 1).max() > 0.03
