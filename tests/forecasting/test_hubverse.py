"""Hub output, against the FluSight hub's own description of what it accepts."""

import json

import epiturn as et
import numpy as np
import pandas as pd
import pytest
from epiturn.estimate import LEVELS
from pytest import approx


@pytest.fixture(scope="module")
def tasks_by_target(data):
    first_round = json.loads((data / "hubverse" / "flusight_tasks.json").read_text())["rounds"][0]
    return {task["task_ids"]["target"]["optional"][0]: task for task in first_round["model_tasks"]}


@pytest.fixture(scope="module")
def admissions(data):
    file = data / "published" / "us_cdc_flusight_target-hospital-admissions.csv"
    return et.read(file, "06").between(None, "2026-01-03")


@pytest.fixture(scope="module")
def submission(admissions):
    forecast = et.forecast(admissions, days=140, generation_time=3)
    season = ("2025-11-22", "2026-05-23")
    return et.to_hubverse(forecast, location="06", target="wk inc flu hosp", horizons=range(-1, 4), season=season)


def test_it_has_the_hubs_columns_and_targets(submission, data):
    accepted = pd.read_csv(data / "hubverse" / "2024-01-06-FluSight-baseline.csv")
    assert set(submission.columns) == set(accepted.columns)
    assert set(submission["target"]) == {"wk inc flu hosp", "peak inc flu hosp", "peak week inc flu hosp"}


def test_it_meets_the_hubs_tasks(submission, tasks_by_target):
    for (target, kind, _), rows in submission.groupby(["target", "output_type", "horizon"], dropna=False):
        task = tasks_by_target[target]
        for column, allowed in task["task_ids"].items():
            if allowed["optional"] is None:
                assert rows[column].isna().all()
            else:
                assert rows[column].isin(allowed["optional"]).all()
        required_ids = task["output_type"][kind]["output_type_id"]["required"]
        assert list(rows["output_type_id"]) == [str(key) for key in required_ids]
        assert rows["value"].min() >= 0
        if kind == "pmf":
            assert rows["value"].sum() == approx(1)
        else:
            assert rows["value"].is_monotonic_increasing


def test_horizons_count_weeks_and_a_past_week_is_as_reported(submission, admissions):
    weeks = submission.dropna(subset="horizon")
    after_reference = pd.to_datetime(weeks["target_end_date"]) - pd.Timestamp("2026-01-10")
    assert (after_reference.dt.days == 7 * weeks["horizon"]).all()
    assert set(weeks.loc[weeks["horizon"] == -1, "value"]) == {admissions.reported["cases"].iloc[-1]}


def test_a_season_is_never_clipped(example):
    forecast = et.forecast(example)
    with pytest.raises(et.DataError, match="Forecast at least 100 days"):
        et.to_hubverse(forecast, location="X", season=("2030-02-02", "2030-06-01"))
    assert len(et.to_hubverse(forecast, location="X")) == 4 * len(LEVELS)


def quantiles(table, horizon):
    return table[table["horizon"] == horizon].set_index("output_type_id")["value"]


def weekly(values, last, **options):
    frame = pd.DataFrame({"cases": values}, pd.date_range(end=last, periods=len(values), freq="7D"))
    return et.read(frame, cumulative=False, **options)


def test_iso_weeks_are_shared_out_and_horizon_0_is_a_forecast():
    forecast = et.forecast(weekly([700, 690, 720, 705] * 5, "2030-02-17"), days=28, draws=200)
    with pytest.warns(et.EpiturnWarning, match="end on a Sunday"):
        table = et.to_hubverse(forecast, location="X")
    expected = (705 + 6 * forecast.weekly.iloc[0]) / 7
    assert quantiles(table, 0)["0.05"] == approx(expected.quantile(0.05), abs=1)
    assert quantiles(table, 0)["0.05"] < quantiles(table, 0)["0.95"]


@pytest.mark.filterwarnings("ignore:Days without a report")
@pytest.mark.parametrize("blank", [slice(-5, -2), slice(-3, None)], ids=["within", "last"])
def test_missing_days_are_not_zero(blank):
    counts = np.random.default_rng(0).poisson(1000, 70).astype(float)
    counts[blank] = np.nan
    frame = pd.DataFrame({"cases": counts, "deaths": 5}, pd.date_range(end="2030-02-16", periods=70))
    forecast = et.forecast(et.read(frame, cumulative=False), days=14, draws=200)
    table = et.to_hubverse(forecast, location="X", reference_date="2030-02-16", horizons=[0, 1])
    assert quantiles(table, 0)["0.5"] == approx(7000, rel=0.05)
    assert quantiles(table, 0)["0.05"] < quantiles(table, 0)["0.95"]
    assert quantiles(table, 1)["0.5"] == approx(7000, rel=0.1)


def test_a_week_without_a_report_is_filled_with_a_warning():
    forecast = et.forecast(weekly([700] * 18 + [np.nan, 700], "2030-02-16"), days=7, draws=200)
    with pytest.warns(et.EpiturnWarning, match="without a report"):
        table = et.to_hubverse(forecast, location="X", horizons=[-2])
    assert quantiles(table, -2)["0.5"] == approx(700, rel=0.05)


def test_shares_keep_their_fractions():
    forecast = et.forecast(weekly([0.041, 0.04] * 10, "2030-02-16", scale="share"), days=28, draws=200)
    table = et.to_hubverse(forecast, location="X", horizons=[-1, 0])
    assert set(quantiles(table, -1)) == {0.04}
    assert quantiles(table, 0)["0.5"] == approx(forecast.weekly.iloc[0].median())


def test_a_projection_gives_its_own_weeks(example_fit):
    projection = example_fit.resample(100).project(28)
    table = et.to_hubverse(projection, location="X", horizons=[1])
    week = projection.paths.loc["2030-02-24":"2030-03-02"].sum()
    assert quantiles(table, 1)["0.5"] == approx(week.median(), abs=1)


@pytest.mark.slow
def test_the_command_writes_the_files_code_for_a_named_region(command, tmp_path):
    weeks = pd.date_range(end="2030-02-16", periods=12, freq="7D")
    places = [("06", "California"), ("39", "Ohio")]
    rows = [(week, code, name, 100 + week.day) for code, name in places for week in weeks]
    pd.DataFrame(rows, columns=["date", "location", "location_name", "value"]).to_csv(tmp_path / "a.csv", index=False)
    command("forecast", "a.csv", "--region", "California", "--hubverse", "wk inc", "--draws", 50, "--out", "hub")
    assert set(pd.read_csv(tmp_path / "hub" / "hubverse.csv", dtype=str)["location"]) == {"06"}
