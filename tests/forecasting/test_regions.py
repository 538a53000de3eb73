"""Regions forecast together."""

import json

import epiturn as et
import numpy as np
import pandas as pd
import pytest
from pytest import approx

RISING = 3 * 52 + 9


def test_all_start_after_the_last_day_of_any_and_a_late_week_is_not_doubled(seasons, regions_of):
    table = seasons(RISING)
    whole = et.forecast(regions_of(table), days=28)["R0"].weekly
    outbreaks = dict(regions_of(table))
    outbreaks["R0"] = outbreaks["R0"].between(None, table.index[-2])
    forecasts = et.forecast(outbreaks, days=28)
    assert list(forecasts) == list(table)
    for forecast in forecasts.values():
        assert list(forecast.weekly.index) == list(table.index[-1] + pd.to_timedelta([7, 14, 21, 28], "D"))
    assert forecasts["R0"].weekly.iloc[0].median() == approx(whole.iloc[0].median(), rel=0.25)
    assert "no usable report of cases for 7 days" in forecasts["R0"].notes[0]


def test_draws_line_up_whatever_the_order(seasons, regions_of):
    regions = dict(regions_of(seasons(RISING)))
    forecasts = et.forecast(regions, days=28)
    backwards = et.forecast(dict(reversed(regions.items())), days=28)
    assert forecasts["R2"].paths.equals(backwards["R2"].paths)
    one, other = (np.log(forecasts[name].weekly.iloc[-1]) for name in ("R5", "R6"))
    assert 0.2 < np.corrcoef(one, other)[0, 1] < 0.95


def test_the_other_regions_pull_the_forecast_and_are_credited(seasons, regions_of):
    def with_others_growing(rate):
        table = seasons(30) * 0 + np.random.default_rng(0).poisson(300, (30, 8))
        table.iloc[-3:, 1:] = (table.iloc[-3:, 1:] * rate ** np.arange(1, 4)[:, None]).round()
        return et.forecast(regions_of(table), days=28)["R0"]

    up, down = with_others_growing(1.4), with_others_growing(0.7)
    assert up.weekly.iloc[1].median() > 1.15 * down.weekly.iloc[1].median()
    assert "the other regions +" in " ".join(repr(up).split())
    assert "the other regions -" in " ".join(repr(down).split())


def test_a_lone_wild_last_report_is_doubted(seasons, regions_of):
    table = seasons(30) * 0 + np.random.default_rng(0).poisson(500, (30, 8))
    table.iloc[-1, 0] *= 5
    forecast = et.forecast(regions_of(table), days=28)["R0"]
    assert forecast.weekly.iloc[1].median() < table.iloc[-1, 0] / 2
    assert forecast.weekly.iloc[1].quantile(0.025) < 500


def test_a_region_without_a_forecast_is_left_out_with_a_warning_but_zeros_are_forecast(seasons, regions_of):
    table = seasons(20)
    table["R1"] = 0.0
    table.iloc[:-1, 2] = np.nan
    with pytest.warns(et.EpiturnWarning, match="Left out.*R2"):
        forecasts = et.forecast(regions_of(table), days=14)
    assert "R2" not in forecasts
    assert forecasts["R1"].weekly.median(axis=1).max() == 0
    with pytest.raises(et.DataError, match="No region could be forecast"):
        et.forecast({"A": et.read([1, 2, 3], cumulative=False)})


def test_dated_and_undated_regions_are_refused_together(example):
    with pytest.raises(et.DataError, match="only day numbers"):
        et.forecast({"dated": example, "not": et.read(list(range(30, 0, -1)), cumulative=False)})


def test_two_weekly_reports_are_enough(seasons, regions_of):
    forecasts = et.forecast(regions_of(seasons(2)), days=28)
    assert forecasts["R7"].weekly.iloc[0].median() == approx(seasons(2)["R7"].iloc[-1], rel=0.6)


def test_a_table_of_regions_and_one_named_region_agree_with_the_mapping(seasons, regions_of, command, tmp_path):
    table = seasons(RISING, regions=4)
    together = et.forecast(regions_of(table), days=28, disease="flu")["R1"].milestones.loc["total", "median"]
    alone = et.forecast(regions_of(table)["R1"], days=28, disease="flu").milestones.loc["total", "median"]
    assert et.run_regions(regions_of(table), days=28, disease="flu").loc["R1", "total"] == together != alone
    table.rename_axis("date").to_csv(tmp_path / "weeks.csv")
    printed = command("forecast", "weeks.csv", "--daily", "--region", "R1", "--days", 28, "--disease", "flu", "--json")
    assert json.loads(printed.stdout)["milestones"]["total"]["median"] == together


def test_a_backtest_of_regions_scores_the_forecasts_of_the_mapping(seasons, regions_of):
    table = seasons(RISING, regions=4)
    backtests = et.backtest(regions_of(table), weeks=1, origins=1, draws=200)
    then = et.forecast(regions_of(table.iloc[:-1]), days=7, draws=200)
    assert list(backtests) == list(table)
    assert backtests["R3"].scores["median"].item() == then["R3"].weekly.iloc[0].median()
    assert backtests["R3"].scores["observed"].item() == table["R3"].iloc[-1]


def test_a_journal_is_refused_once_a_neighbour_has_changed(seasons, command, tmp_path):
    table = seasons(12, regions=3).rename_axis("date")
    arguments = ("forecast", "weeks.csv", "--daily", "--region", "R0", "--region", "R1", "--draws", 20, "--out", "out")
    table.to_csv(tmp_path / "weeks.csv")
    command(*arguments, "--threads", 1)
    table.assign(R2=2 * table["R2"]).to_csv(tmp_path / "weeks.csv")
    assert "journal" in command(*arguments, "--threads", 1, status=2).stderr
