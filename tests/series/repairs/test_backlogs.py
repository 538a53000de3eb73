"""Reports that are set aside: backlogs, revisions, breaks, and a total that was carried in."""

import epiturn as et
import numpy as np
import pandas as pd
import pytest
from helpers import dates_of, outbreak_of, wave
from pytest import approx

SMOOTH = wave(91, 3000, width=30)


@pytest.mark.parametrize(
    ("day", "amount", "kind"), [(30, 60_000, "dump"), (59, 60_000, "dump"), (45, -9000, "revision")]
)
def test_backlogs_and_revisions_stay_in_the_total_and_bend_nothing(day, amount, kind):
    clean = outbreak_of(SMOOTH[:60])
    values = SMOOTH[:60].copy()
    values[day] += amount
    outbreak = outbreak_of(values)
    assert dates_of(outbreak, kind) == [f"{clean.reported.index[day]:%Y-%m-%d}"]

    model = et.ConvolutionModel(knots=[], t0=None)
    found = model.fit(outbreak).milestones()
    expected = model.fit(clean).milestones()
    assert abs(found["peak_date"] - expected["peak_date"]).days <= 1
    assert found["rt_now"] == approx(expected["rt_now"], abs=0.01)
    assert found["total"] == approx(expected["total"] + amount, rel=0.01)
    assert et.cori_rt(outbreak)["mean"].iloc[-1] == approx(et.cori_rt(clean)["mean"].iloc[-1], abs=0.02)


def test_explosive_growth_is_no_backlog():
    for days in range(9, 25):
        outbreak = outbreak_of(np.round(3 * 1.6 ** np.arange(days)))
        assert not dates_of(outbreak, "dump")


def test_a_restart_is_a_break_and_the_first_total_is_carried_in():
    totals = 50_000 + np.cumsum(SMOOTH)
    totals[60:] -= totals[59]
    outbreak = outbreak_of(totals, cumulative=True)
    assert dates_of(outbreak, "break") == ["2030-03-08"]
    assert dates_of(outbreak, "carried_in") == ["2030-01-07"]
    assert outbreak.daily["cases"].max() < 3300
    assert outbreak.reported["cases"].sum() == totals[-1]


def test_a_backlog_is_seen_on_its_own_day(jhu):
    assert dates_of(jhu["Turkey"].between(None, "2020-12-10"), "dump") == ["2020-12-10"]
    assert dates_of(jhu["China"].between(None, "2020-02-14"), "dump") == ["2020-02-13"]


@pytest.mark.parametrize("start", ["2030-03-01", "2030-03-08"])
def test_the_total_after_a_restart_is_the_one_published(start):
    totals = np.cumsum(SMOOTH)
    totals[60:] -= totals[59]
    assert outbreak_of(totals, cumulative=True).between(start).reported["cases"].sum() == totals[-1]


@pytest.mark.parametrize(
    ("last_weeks", "set_aside"), [([400], False), ([1000], False), ([5000], True), ([1000, 100], True)]
)
def test_a_last_week_that_jumps_is_kept_unless_it_is_beyond_any_outbreak_or_falls_back(last_weeks, set_aside):
    values = [100] * 30 + last_weeks
    weekly = et.read(pd.Series(values, pd.date_range("2030-01-05", periods=len(values), freq="7D")), cumulative=False)
    assert dates_of(weekly, "dump") == (["2030-08-03"] if set_aside else [])
