"""Days without a report, whether they are blank or zero."""

import itertools

import numpy as np
import pandas as pd
import pytest
from helpers import dates_of, outbreak_of, wave
from pytest import approx

SMOOTH = wave(91, 3000, width=30)
WEEKDAY = np.arange(91) % 7
REPORT_DAYS = {
    "weekends": WEEKDAY < 5,
    "weekly": WEEKDAY == 6,
    "irregular": np.random.default_rng(3).random(91) < 0.4,
    "daily, then weekly": (np.arange(91) < 42) | (WEEKDAY == 6),
}


def reported_on(values, report_days, filler):
    """Each report catches up with all since the one before. The other days hold `filler`."""
    totals = pd.Series(np.cumsum(values)).where(report_days)
    previous_totals = totals.ffill().shift().fillna(0)
    return (totals - previous_totals).fillna(filler).to_numpy()


@pytest.mark.parametrize(("filler", "kind"), [(0.0, "catch_up"), (np.nan, "spans")])
@pytest.mark.parametrize("rhythm", REPORT_DAYS)
def test_gaps_become_spans(rhythm, filler, kind):
    outbreak = outbreak_of(reported_on(SMOOTH, REPORT_DAYS[rhythm], filler))
    spans = outbreak.spans().query("set_aside == ''").iloc[1:]
    truth = pd.Series(SMOOTH, pd.date_range("2030-01-07", periods=91))
    true_counts = [truth[span.first : span.last].sum() for span in spans.itertuples()]
    assert len(spans) == REPORT_DAYS[rhythm].sum() - 1
    assert list(spans["count"]) == true_counts
    assert dates_of(outbreak, kind)


def test_lost_days_are_neither_zero_nor_made_up_for():
    values = SMOOTH.copy()
    values[[20, 21, 50]] = np.nan
    outbreak = outbreak_of(values)
    assert dates_of(outbreak, "missing") == ["2030-01-27", "2030-01-28", "2030-02-26"]
    assert outbreak.reported["cases"].isna().sum() == 3
    assert outbreak.daily["cases"].to_numpy() == approx(SMOOTH, rel=0.1)


@pytest.mark.parametrize("blanks", list(itertools.combinations(range(-7, -1), 3)))
def test_days_lost_from_the_last_week_are_not_taken_for_a_new_rhythm(blanks):
    values = np.full(90, 1000.0)
    values[list(blanks)] = np.nan
    assert len(dates_of(outbreak_of(values), "missing")) == 3
