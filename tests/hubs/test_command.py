"""`epiturn hub` on a hub like FluSight, and on hubs that are not."""

import json

import epiturn as et
import numpy as np
import pandas as pd
import pytest
from epiturn.hubs.submission import Remarks
from epiturn.notes import Note, Topic
from pytest import approx

FILE = "model-output/team-model/2030-02-23-team-model.csv"
SHARE = "wk inc flu prop ed visits"


def rows(table, **values):
    return table[(table[list(values)] == pd.Series(values)).all(axis=1)]


def first_task(config):
    return config["rounds"][0]["model_tasks"][0]


def words(text):
    return " ".join(text.split())


def shares(admissions, column, last):
    values = last * admissions["value"] / admissions.groupby("location")["value"].transform("last")
    return admissions[["date", "location"]].assign(**{column: values.round(5)})


@pytest.mark.parametrize("file_format", ["csv", "parquet"])
def test_hubdata_loads_every_target_with_the_forecasts_values(hub, loaded, admissions, tmp_path, file_format):
    hub("--format", file_format)
    table = loaded()
    assert set(table["model_id"]) == {"team-model"}
    assert set(table["location"]) == {"01", "02"}
    assert set(table["reference_date"].astype(str)) == {"2030-02-23"}
    assert table.groupby(["target", "output_type"]).size().to_dict() == {
        ("wk inc flu hosp", "quantile"): 2 * 5 * 5,
        ("wk inc flu hosp", "sample"): 2 * 5 * 50,
        ("wk flu hosp rate change", "pmf"): 2 * 4 * 5,
        ("peak inc flu hosp", "quantile"): 2 * 5,
        ("peak week inc flu hosp", "pmf"): 2 * 8,
    }
    regions = et.read_regions(tmp_path / "data.csv")
    weekly = et.forecast(regions, days=35, draws=200, disease="influenza")["South"].weekly
    last = admissions["value"].iloc[-1]
    south = rows(table, location="02")
    medians = rows(south, target="wk inc flu hosp", output_type="quantile", output_type_id="0.5")
    assert medians["value"].tolist() == [last, *weekly.median(axis=1).round()[:4]]
    samples = rows(south, output_type="sample").pivot(index="horizon", columns="output_type_id", values="value")
    assert np.array_equal(samples[sorted(samples, key=int)].loc[0:], weekly.iloc[:4, :50])
    peak = rows(south, target="peak inc flu hosp", output_type_id="0.5")["value"].item()
    assert peak == weekly.max().clip(lower=admissions["value"].iloc[-3:].max()).median().round()
    # For two million people at horizon 1, a large increase is one of 60 or more.
    large = rows(south, horizon=1, output_type_id="large_increase")["value"].item()
    assert large == approx((weekly.iloc[1] - last >= 60).mean())


def test_what_is_left_out_is_said(hub, admissions):
    extra = admissions[admissions["location"] == "01"].assign(location="09", location_name="Far")
    said = words(hub(data=pd.concat([admissions, extra]).drop(columns="population")).stdout)
    assert "'03': No region has this code or name" in said
    assert f"{SHARE}: It is another series" in said
    assert "'01', '02': wk flu hosp rate change: Rate changes need a population" in said
    assert "The hub has no location for 'Far'" in said


def test_a_required_location_that_is_missing_leaves_the_last_file_alone(hub, config, tmp_path):
    hub("--only")
    before = (tmp_path / FILE).read_bytes()
    first_task(config)["task_ids"]["location"] = {"required": ["01", "03"], "optional": ["02"]}
    assert "The hub requires location 03" in hub("--only", "--seed", 1, status=2).stderr
    assert (tmp_path / FILE).read_bytes() == before


def test_names_and_populations_come_from_the_hubs_table(hub, admissions, tmp_path):
    hub()
    expected = (tmp_path / FILE).read_bytes()
    admissions[["location", "location_name", "population"]].drop_duplicates().to_csv(tmp_path / "l.csv", index=False)
    by_name = admissions[["date", "location_name", "value"]]
    assert "--locations" in hub(data=by_name, status=2).stderr
    hub("--locations", "l.csv")
    assert (tmp_path / FILE).read_bytes() == expected


def test_codes_that_lost_their_zeros_and_named_regions(hub, loaded, admissions):
    hub("--only", "--region", "2", data=admissions.astype({"location": int}))
    assert set(loaded()["location"]) == {"02"}


def test_a_single_series_needs_its_code(hub, loaded, admissions):
    alone = admissions.loc[admissions["location"] == "01", ["date", "value"]]
    assert "--location" in hub(data=alone, status=2).stderr
    hub("--only", "--location", "03")
    assert set(loaded()["location"]) == {"03"}


def test_a_state_is_not_taken_for_its_country(hub, config, admissions):
    first_task(config)["task_ids"]["location"]["optional"] = ["US", "01"]
    state = pd.DataFrame({"country": "US", "state": "Ohio", **admissions[["date", "value"]].iloc[:20]})
    assert "None of the hub's locations" in hub("--only", data=state, status=2).stderr


@pytest.mark.parametrize(("column", "last"), [("value", 0.04), ("percent_visits", 4.0), ("percent_rsv", 0.4)])
def test_shares_keep_their_fractions_and_take_the_hubs_unit(hub, loaded, admissions, column, last):
    hub("--cases", column, data=shares(admissions, column, last), target=SHARE)
    table = loaded()
    proportion = last if column == "value" else last / 100
    assert rows(table, horizon=-1)["value"].to_numpy() == approx(proportion)
    assert rows(table, horizon=0, output_type_id="0.5")["value"].to_numpy() == approx(proportion, rel=0.4)


def test_counts_are_no_shares_and_shares_no_counts(hub, admissions):
    assert "were read as counts" in hub(target=SHARE, status=2).stderr
    assert "The hub's unit" in hub(data=shares(admissions, "value", 0.04), status=2).stderr


@pytest.mark.parametrize("file_format", ["csv", "parquet"])
def test_two_targets_of_one_file_make_one_submission(hub, loaded, admissions, file_format):
    counts = admissions[["date", "location", "value"]].assign(target="wk inc flu hosp")
    both = pd.concat([counts, shares(admissions, "value", 0.04).assign(target=SHARE)])
    hub("--format", file_format, data=both)
    first = loaded()
    for _ in range(2):
        hub("--format", file_format, "--add", target=SHARE)
    table = loaded()
    assert len(table) == len(first) + 2 * 5 * 5
    assert table[: len(first)].equals(first)


def test_a_hub_with_other_names_weeks_and_output_types(hub, config, loaded, admissions):
    """An older schema: a named round on a Wednesday, one nameless target, and samples joint over the places."""
    whole = {"type": "integer", "minimum": 0}
    task_ids = {
        "origin_date": {"required": ["2030-02-20"], "optional": None},
        "weeks_ahead": {"required": [1], "optional": [2]},
        "age_group": {"required": None, "optional": ["0-64", "65+"]},
        "zone": {"required": ["north", "SOUTH"], "optional": None},
    }
    samples = {"is_required": True, "type": "integer", "min_samples_per_task": 300, "max_samples_per_task": 400}
    output_types = {
        "mean": {"output_type_id": {"required": ["NA"], "optional": None}, "value": {"type": "double"}},
        "median": {"output_type_id": {"required": None, "optional": ["NA"]}, "value": whole},
        "cdf": {"output_type_id": {"required": [10, 100000], "optional": None}, "value": {"type": "double"}},
        "sample": {"output_type_id_params": samples, "value": whole},
    }
    metadata = first_task(config)["target_metadata"][0] | {"target_id": "admissions", "target_keys": None}
    task = {"task_ids": task_ids, "output_type": output_types, "target_metadata": [metadata]}
    config["rounds"] = [{"round_id_from_variable": False, "round_id": "winter_3", "model_tasks": [task]}]

    assert "such as -4" in hub(target=None, status=2).stderr
    assert "--task age_group=VALUE" in hub("--week-offset", -4, target=None, status=2).stderr
    settled = ["--week-offset", -4, "--task", "age_group=65+", "--format", "parquet", "--json"]
    assert json.loads(hub(*settled, target=None).stdout)["file"] == "winter_3-team-model.parquet"
    table = loaded()
    assert set(table["age_group"]) == {"65+"}
    assert set(rows(table, output_type="sample").groupby("output_type_id").size()) == {4}
    assert len(rows(table, output_type="sample")) == 4 * 300
    north = rows(table, zone="north", weeks_ahead=1)
    assert rows(north, output_type="cdf")["value"].tolist() == [0, 1]
    assert rows(north, output_type="mean")["value"].item() == approx(rows(north, output_type="sample")["value"].mean())
    assert rows(north, output_type="median")["value"].item() == approx(1000, rel=0.25)


def test_iso_weeks_are_exact_for_a_hub_that_has_them(hub, config, loaded, admissions):
    sundays = pd.date_range("2030-02-17", periods=5, freq="7D")
    first_task(config)["task_ids"]["target_end_date"]["optional"] = [f"{day:%Y-%m-%d}" for day in sundays]
    iso_weeks = admissions.assign(date=admissions["date"] + pd.Timedelta(days=1))
    assert "shared out" not in hub("--only", "--week-offset", 1, data=iso_weeks).stdout
    last_week = rows(loaded(), location="02", horizon=-1)
    assert set(last_week["value"]) == {admissions["value"].iloc[-1]}
    assert set(last_week["target_end_date"].astype(str)) == {"2030-02-17"}


def test_a_daily_target_of_deaths(hub, config, loaded):
    task = first_task(config)
    task["target_metadata"][0] |= {"target_id": "inc death", "time_unit": "day"}
    task["task_ids"]["target_end_date"]["optional"] = None
    assert "It is daily" in hub(target="inc death", status=2).stderr
    days = pd.date_range(end="2030-02-22", periods=60)
    generator = np.random.default_rng(0)
    counts = {"cases": generator.poisson(5000, 60), "deaths": generator.poisson(100, 60)}
    daily = pd.DataFrame({"date": days, "location": "01", **counts})
    assert "only cases" in hub(data=daily.drop(columns="deaths"), target="inc death", status=2).stderr
    hub(data=daily, target="inc death")
    medians = rows(loaded(), output_type="quantile", output_type_id="0.5")["value"]
    assert medians.iloc[0] == counts["deaths"][-1]
    assert medians.to_numpy() == approx(100, rel=0.25)


def test_a_scheduled_job_hears_that_its_file_is_old(hub, monkeypatch, tmp_path):
    monday = (pd.Timestamp("2030-02-25") - pd.Timestamp(0)).days
    monkeypatch.setattr("epiturn.hubs.plan.today", lambda: monday)
    assert "closed on 2030-02-20" in hub("--only").stderr
    assert "2030-03-02-team-model.csv" in hub("--only", "--round", "open").stderr


@pytest.mark.parametrize(
    ("arguments", "error"),
    [
        (["--model", "../a-b"], "TEAM-MODEL"),
        (["--target", "wk inc rsv"], "has no target"),
        (["--target", SHARE], "different series"),
        (["--round", "2030-02-24"], "has no round"),
        (["--until", "2029-12-01"], "no round of the hub follows"),
        (["--task", "age=1"], "has no task id"),
        (["--format", "xlsx"], "csv, parquet"),
        (["--tasks", "data.csv"], "is not JSON"),
        (["--tasks", "hub-config/admin.json"], "lacks the field 'rounds'"),
        (["--locations", "nowhere.csv"], "Cannot read"),
    ],
)
def test_bad_input_writes_nothing(hub, tmp_path, arguments, error):
    assert error in hub(*arguments, status=2).stderr
    assert not (tmp_path / "model-output").exists()


def test_a_round_within_the_data_is_no_forecast(hub, admissions):
    later = admissions.assign(date=admissions["date"] + pd.Timedelta(weeks=1))
    assert "would be no forecast" in hub("--round", "2030-02-16", data=later, status=2).stderr


@pytest.mark.slow
def test_flusights_own_tasks_on_an_archive(command, data, tmp_path):
    season = data / "seasons" / "flu-2024"
    hub = ["--tasks", data / "hubverse" / "flusight_tasks.json", "--target", "wk inc flu hosp", "--model", "a-b"]
    source = [season / "known.csv.gz", "--as-of", "2025-01-11", "--locations", season / "locations.csv"]
    done = command("hub", *source, *hub, "--draws", 100, "--out", ".")
    table = pd.read_csv(tmp_path / "2025-01-11-a-b.csv", dtype=str)
    assert table.groupby("output_type").size().to_dict() == {"pmf": 53 * 20, "quantile": 53 * 115, "sample": 53 * 500}
    assert "is too far from this round" in words(done.stdout)


def test_the_file_is_the_same_on_any_number_of_threads(hub, tmp_path):
    def written(threads):
        hub("--threads", threads)
        (file,) = (tmp_path / "model-output" / "team-model").iterdir()
        return file.read_bytes()

    assert written(1) == written(3)


def test_the_workers_that_are_asked_for_are_checked(hub):
    assert "threads" in hub("--threads", 0, status=2).stderr
    assert "Dask" in hub("--scheduler", "nonsense://", status=2).stderr


def test_nowcasts_do_not_crowd_out_a_caution():
    remarks = Remarks()
    for number in range(5):
        remarks.add(Note(f"A nowcast in place {number}.", Topic.NOWCAST))
    remarks.add("A caution.")
    assert remarks.lines(most_codes=3)[0] == "A caution."


def test_a_users_forecaster_writes_the_submission(hub, tmp_path):
    (tmp_path / "seven.py").write_text(
        "import epiturn as et\n"
        "class Seven:\n"
        "    def predict(self, panel, horizon, draws, seed):\n"
        "        return {name: et.Samples([[7] * draws] * horizon) for name in panel.regions}\n"
    )
    hub("--forecaster", "seven:Seven")
    (file,) = (tmp_path / "model-output" / "team-model").glob("*.csv")
    rows = pd.read_csv(file, dtype={"location": str}).query("output_type == 'quantile' and horizon >= 0")
    assert set(rows.query("location == '01'")["value"]) == {7}
