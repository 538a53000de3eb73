"""What every forecaster must do, and what each gets in return. The manual's own example is one of them."""

import pickle
import re
import types

import epiturn as et
import numpy as np
import pandas as pd
import pytest
from epiturn.forecasters.choice import FORECASTERS
from helpers import ROOT, outbreak_of, wave
from pytest import approx

MANUALS_CODE = re.search(r"```python\n(.*?)```", (ROOT / "docs" / "forecasters.md").read_text(), re.DOTALL)[1]
FREQUENCIES = {"day": "D", "week": "7D", "month": "ME"}


@pytest.fixture(scope="module", params=[*FORECASTERS, "the manual's"])
def forecaster(request):
    if request.param in FORECASTERS:
        return request.param
    names = {}
    exec(MANUALS_CODE, names)
    return names["DampedTrend"]()


def steady(period, level=1000, seed=0):
    counts = np.random.default_rng(seed).poisson(level, 60)
    return pd.Series(counts, pd.date_range("2026-01-31", periods=len(counts), freq=FREQUENCIES[period]))


def answering(predict):
    return types.SimpleNamespace(predict=predict)


@pytest.mark.parametrize("period", FREQUENCIES)
def test_a_steady_series_goes_on_in_whole_counts(forecaster, period):
    forecast = et.forecast(et.read(steady(period), cumulative=False), days=63, draws=201, forecaster=forecaster)
    paths = forecast.paths
    assert paths.shape == (63, 201)
    assert (paths >= 0).all(axis=None) and (paths % 1 == 0).all(axis=None)
    first = {"day": paths, "week": forecast.weekly, "month": forecast.monthly}[period].iloc[0]
    assert first.median() == approx(1000, rel=0.15)
    assert first.std() > 10


@pytest.mark.parametrize("scale", ["rate", "share", "level"])
def test_other_scales_keep_their_units(forecaster, scale):
    outbreak = et.read(steady("week") / 100, cumulative=False, scale=scale)
    assert et.forecast(outbreak, days=7, forecaster=forecaster).weekly.iloc[0].median() == approx(10, rel=0.1)


def test_the_seed_alone_decides_the_draws(forecaster, example):
    one, again, other = (
        et.forecast(example, days=14, draws=50, seed=seed, forecaster=forecaster) for seed in (1, 1, 2)
    )
    assert one.paths.equals(again.paths)
    assert one.paths.equals(pickle.loads(pickle.dumps(one)).paths)
    assert not one.paths.equals(other.paths)


def test_every_region_is_forecast_though_one_is_late_and_one_has_a_gap(forecaster, regions_of):
    table = pd.DataFrame({name: steady("week", level) for name, level in {"A": 100, "B": 1000, "C": 5000}.items()})
    table = table.astype(float)
    table.iloc[-1, 0] = table.iloc[-3, 1] = np.nan
    forecasts = et.forecast(regions_of(table), days=14, draws=200, forecaster=forecaster)
    medians = {name: forecast.weekly.iloc[0].median() for name, forecast in forecasts.items()}
    assert medians == approx({"A": 100, "B": 1000, "C": 5000}, rel=0.2)


def test_a_backtest_sees_nothing_after_its_origins(forecaster):
    cases = wave(70)
    changed = np.append(cases[:-7], 3 * cases[-7:])
    one, other = (
        et.backtest(outbreak_of(values), weeks=1, origins=3, draws=50, forecaster=forecaster)
        for values in (cases, changed)
    )
    assert one.quantiles.equals(other.quantiles)
    assert not one.scores.equals(other.scores)


def test_it_gets_milestones_and_a_briefing(forecaster):
    outbreak = outbreak_of(wave(75))
    peak = et.forecast(outbreak, days=14, draws=200, forecaster=forecaster).milestones.loc["peak_date", "median"]
    assert abs(peak - pd.Timestamp("2030-02-26")).days <= 2
    page = et.report(outbreak, days=14, forecaster=forecaster)
    scored = et.backtest(outbreak, origins=26, forecaster=forecaster).summary.loc["all", "relative_log_wis"]
    assert f"(relative log WIS {scored:.2f})" in page
    assert ("The method learned from" in page) == (forecaster == "learned")


def test_the_command_takes_a_users_own(command, tmp_path):
    (tmp_path / "damped.py").write_text(MANUALS_CODE)
    steady("week").rename("cases").to_csv(tmp_path / "cases.csv", index_label="date")
    own, baseline = (
        command("forecast", "cases.csv", "--forecaster", name).stdout for name in ("damped:DampedTrend", "baseline")
    )
    assert len({own, baseline, command("forecast", "cases.csv").stdout}) == 3
    assert "was not found" in command("forecast", "cases.csv", "--forecaster", "damped:Other", status=2).stderr


@pytest.mark.parametrize("period", FREQUENCIES)
def test_the_panel_is_the_series_and_the_samples_are_the_forecast(period):
    values = steady(period)
    seen = []

    def predict(panel, horizon, draws, seed):
        seen.append((panel.period, panel.disease, panel.table[""].to_dict()))
        return {"": et.Samples(np.arange(horizon)[:, None] * 100 + np.arange(draws))}

    outbreak = et.read(values, cumulative=False)
    forecast = et.forecast(outbreak, days=63, draws=3, disease="flu", forecaster=answering(predict))
    assert seen == [(period, "influenza", values.to_dict())]
    table = {"day": forecast.paths, "week": forecast.weekly, "month": forecast.monthly}[period]
    assert table.head(2).to_numpy().tolist() == [[0, 1, 2], [100, 101, 102]]


@pytest.mark.parametrize(
    ("forecaster", "advice"),
    [
        ("best", "must be one of learned, baseline"),
        (type(FORECASTERS["baseline"]), "not a class"),
        (answering(lambda *_: {}), "Samples for each"),
        (answering(lambda panel, *_: {panel.regions[0]: et.Samples([[1]])}), "a row for each period"),
        (answering(lambda *_: et.Samples([[np.nan]])), "must be finite"),
    ],
)
def test_a_breach_of_the_protocol_is_named(example, forecaster, advice):
    with pytest.raises(et.DataError, match=advice):
        et.forecast(example, forecaster=forecaster)


def test_the_baseline_is_centred_on_the_last_week_and_widens():
    weeks = pd.Series([500, 520, 480, 540], pd.date_range("2030-01-05", periods=4, freq="7D"))
    weekly = et.forecast(et.read(weeks, cumulative=False), days=21, forecaster="baseline").weekly
    assert weekly.median(axis=1).tolist() == [540] * 3
    assert weekly.max(axis=1).tolist() == [600, 660, 720]
