"""Rates, shares and levels, and what naming a disease sets."""

import epiturn as et
import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose
from pytest import approx


@pytest.mark.parametrize("scale", ["rate", "share", "level"])
def test_units_do_not_matter_and_there_is_no_end(seasons, regions_of, scale):
    table = seasons(60) / 1000
    small = et.forecast(regions_of(table / 100, scale=scale), days=28)["R3"]
    large = et.forecast(regions_of(table, scale=scale), days=28)["R3"]
    assert_allclose(100 * small.weekly, large.weekly, rtol=1e-4, atol=1e-6)
    assert large.weekly.iloc[0].median() == approx(1.4 * table["R3"].iloc[-1], rel=0.3)
    assert not {"end_date", "total", "active_peak_date"} & set(small.milestones.index)
    assert small.milestones.loc["growing", "probability"] > 0.8
    assert "cases" not in repr(small)
    assert small.plot().get_ylim()[1] < 0.1


@pytest.mark.parametrize(("scale", "week"), [("rate", 14.0), ("share", 2.0)])
def test_daily_rates_add_up_over_a_week_and_shares_do_not(scale, week):
    values = pd.Series(np.random.default_rng(0).normal(2, 0.05, 70), pd.date_range("2030-01-01", periods=70))
    outbreak = et.read(values, cumulative=False, scale=scale)
    assert et.forecast(outbreak, days=7).weekly.iloc[0].median() == approx(week, rel=0.1)
    assert et.backtest(outbreak, origins=1, draws=50).scores["observed"].item() == approx(week, rel=0.05)


def test_a_share_stays_within_a_hundred_and_has_no_beds():
    values = pd.Series(np.linspace(5, 90, 12), pd.date_range("2030-01-05", periods=12, freq="7D"))
    outbreak = et.read(values, cumulative=False, scale="share")
    assert et.forecast(outbreak).weekly.to_numpy().max() == approx(100)
    with pytest.raises(et.DataError, match="these values are shares"):
        et.forecast(outbreak, "active")


def test_a_disease_sets_defaults_that_are_shown_and_can_be_overridden(example):
    named = et.forecast(example, disease="RSV", days=7)
    assert "generation time of 7.5 days (the serial interval of Vink et al. 2014)" in named.notes[-1]
    assert "stay of 6.6 days" in named.notes[-1]
    given = et.forecast(example, disease="rsv", days=7, generation_time=2, stay=30)
    assert given.notes == ()
    assert given.bands("active")[0.5].iloc[0] > 2 * named.bands("active")[0.5].iloc[0]
    with pytest.raises(et.DataError, match="one of influenza, covid"):
        et.forecast(example, disease="gout")


@pytest.mark.slow
@pytest.mark.parametrize("analysis", ["forecast", "backtest"])
def test_the_commands_write_their_files_for_a_share(analysis, seasons, command, tmp_path):
    (seasons(20, regions=2) / 1000).rename_axis("date").to_csv(tmp_path / "shares.csv")
    command(analysis, "shares.csv", "--region", "R1", "--scale", "share", "--draws", 50, "--out", "out")
    assert "share" in (tmp_path / "out" / "summary.txt").read_text()


def test_shares_above_the_whole_are_refused(seasons, regions_of):
    with pytest.raises(et.DataError, match="above 100"):
        et.forecast(regions_of(seasons(30, regions=1), scale="share")["R0"])
