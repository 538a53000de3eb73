"""Rates, shares and levels are told from counts, and never treated as counts."""

import epiturn as et
import numpy as np
import pandas as pd
import pytest
from epiturn.reading.scales import scale_in_name
from epiturn.views import view_of

WEEKS = pd.date_range("2030-01-05", periods=12, freq="7D")
VALUES = np.array([20, 25, 0, 0, 70, 30, 400, 35, 40, 45, 50, 0]) / 5

NAMES = {
    "share": [
        "% WEIGHTED ILI",
        "percent_visits_covid",
        "wk inc flu prop ed visits",
        "positivity",
        "pctconffluinptbeds",
    ],
    "rate": [
        "weekly_rate",
        "ILIconsultationrate",
        "p_inc100k",
        "cases per million",
        "confirmed_incidence_prop",
        "ARE_Konsultationsinzidenz",
    ],
    "level": ["viruslast", "occupiedBedsByDay", "Total Patients Hospitalized with Influenza", "hospitalinpatients"],
    None: ["cases per day", "new inpatient admissions", "moderate cases", "ILITOTAL", "cases_7day_avg", "Fallzahl"],
}


def weekly(name, values=VALUES, **options):
    return et.read(pd.DataFrame({"date": WEEKS, name: values}), cases=name, **options)


@pytest.mark.parametrize(("scale", "names"), NAMES.items())
def test_names_state_the_scale(scale, names):
    assert [scale_in_name(name) for name in names] == [scale] * len(names)


@pytest.mark.parametrize(("name", "days"), [("rate", 7), ("percent", 1), ("occupied beds", 1)])
def test_values_are_not_repaired_and_only_rates_are_spread(name, days):
    outbreak = weekly(name)
    assert list(outbreak.reported["cases"].dropna()) == list(VALUES)
    assert list(outbreak.daily["cases"]) == list(np.repeat(VALUES / days, 7))
    assert list(view_of(outbreak).counts("cases").value) == list(VALUES)
    assert outbreak.between(WEEKS[1]).daily["cases"].iloc[0] == pytest.approx(VALUES[1] / days)
    assert "cases" not in repr(outbreak)


def test_a_missing_week_is_not_made_up_for():
    spans = weekly("rate", np.where(np.arange(12) == 5, np.nan, VALUES)).spans()
    assert set((spans["last"] - spans["first"]).dt.days) == {6}


def test_a_rising_share_is_no_running_total():
    rising = np.linspace(0.01, 0.3, 12)
    outbreak = weekly("value", rising)
    assert outbreak.scale == "share"
    assert list(outbreak.reported["cases"].dropna()) == list(rising)


def test_a_rate_that_is_called_cumulative_is_one():
    assert list(weekly("Cumulative Rate", VALUES.cumsum()).reported["cases"].dropna()) == list(VALUES)


def test_the_label_of_the_rows_states_the_scale():
    frame = pd.DataFrame({"date": WEEKS, "indicator": "positivity", "value": VALUES})
    assert et.read(frame).scale == "share"


def test_expected_counts_stay_counts():
    with pytest.warns(et.EpiturnWarning, match="scale="):
        assert weekly("cases", VALUES / 700, cumulative=False).scale == "count"


def test_counts_are_not_kept_beside_rates():
    outbreak = et.read(pd.DataFrame({"date": WEEKS, "rate": VALUES, "deaths": 3}), cases="rate")
    assert outbreak.reported["deaths"].isna().all()
    assert any("left out" in finding.message for finding in outbreak.findings)


@pytest.mark.parametrize(
    "method",
    [
        et.track,
        et.cori_rt,
        et.waves,
        et.ConvolutionModel().fit,
        et.DelayModel().fit,
        et.GrowthModel(infectious_days=8).fit,
        lambda outbreak: et.GrowthModel(infectious_days=8).fit({"A": outbreak, "B": outbreak}),
    ],
)
def test_a_method_that_needs_counts_says_so(method):
    with pytest.raises(et.DataError, match=r"are shares.*needs counts.*scale='count'"):
        method(weekly("percent"))


FRACTIONS = VALUES + 0.3


def by_age(name):
    ages = {"0-4": 1, "5-64": 3, "65+": 7}
    return pd.concat(pd.DataFrame({"date": WEEKS, "age": age, name: FRACTIONS * size}) for age, size in ages.items())


@pytest.mark.parametrize("name", ["value", "observation", "incidenza", "incidence"])
def test_fractions_under_a_name_that_claims_no_counts_are_rates(name):
    assert weekly(name, FRACTIONS).scale == "rate"
    assert weekly(name, FRACTIONS, scale="count").scale == "count"
    with pytest.raises(et.DataError, match="they are rates"):
        et.read(by_age(name), cases=name)


@pytest.mark.parametrize("name", ["IR"])
def test_fractions_that_may_be_rates_are_added_only_if_vouched_for(name):
    with pytest.warns(et.EpiturnWarning), pytest.raises(et.DataError, match=r"may be rates.*scale='count'"):
        et.read(by_age(name), cases=name)
    total = et.read(by_age(name), cases=name, scale="count").reported["cases"].sum()
    assert total == pytest.approx(11 * FRACTIONS.sum())


@pytest.mark.parametrize("layout", ["tidy", "regions across", "dates across"])
@pytest.mark.parametrize("form", ["{:.1f}%", "{:.1f} %"])
def test_cells_with_a_percent_sign_are_shares(layout, form):
    cells = [form.format(value) for value in FRACTIONS]
    across = pd.DataFrame({"North": cells, "South": cells[::-1]}, index=WEEKS.rename("date"))
    frames = {
        "tidy": pd.DataFrame({"date": WEEKS, "region": "North", "flu": cells}),
        "regions across": across,
        "dates across": across.T.rename_axis("region"),
    }
    outbreak = et.read(frames[layout], "North")
    assert outbreak.scale == "share"
    assert list(outbreak.reported["cases"].dropna()) == pytest.approx(list(FRACTIONS))


def test_one_percentage_among_counts_is_a_mistake():
    with pytest.raises(et.DataError, match="'5%' is not a finite count"):
        weekly("cases", [*map(str, range(11)), "5%"])


def test_a_label_in_any_column_states_the_scale_of_a_bare_value():
    frame = pd.concat(
        pd.DataFrame({"date": WEEKS, "type": label, "value": VALUES}) for label in ("ICU occupancy", "admissions")
    )
    assert et.read(frame, where={"type": "ICU occupancy"}).scale == "level"
    assert et.read(frame, where={"type": "admissions"}).scale == "count"


@pytest.mark.parametrize(("name", "weekly_scale"), [("cases_last_7_days", "count"), ("7-Tage-Inzidenz", "rate")])
def test_sums_over_a_week_are_levels_if_they_come_daily(name, weekly_scale):
    daily = pd.DataFrame({"date": pd.date_range("2030-01-01", periods=12), name: VALUES})
    assert et.read(daily, cases=name).scale == "level"
    assert weekly(name).scale == weekly_scale


def test_a_level_alone_needs_no_naming_but_a_bare_count_beside_it_does():
    frame = pd.DataFrame({"date": WEEKS, "icu_patients": VALUES})
    assert et.read(frame).scale == "level"
    with pytest.raises(et.DataError, match="'count' could count anything"):
        et.read(frame.assign(count=5))
