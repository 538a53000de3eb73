"""Which columns hold the counts."""

import epiturn as et
import numpy as np
import pandas as pd
import pytest
from reading.samples import (
    CASES,
    CSV,
    TIDY,
    assert_is_refused,
    assert_option_settles,
    assert_reads_as_the_sample,
    total_cases,
)


def test_names_in_upper_case(tmp_path):
    assert_reads_as_the_sample(CSV.upper(), tmp_path)


def test_names_in_german(tmp_path):
    text = CSV.replace("date,region,cases,deaths", "Datum,Kanton,Neue Fälle,Todesfälle")
    assert_reads_as_the_sample(text, tmp_path)


def test_a_region_whose_name_holds_a_known_word():
    frame = TIDY[["date"]].assign(**{"Fall River": CASES, "Boston": 2 * CASES, "Day County": 3 * CASES})
    multiples = [total_cases(outbreak) / CASES.sum() for outbreak in et.read_regions(frame).values()]
    assert multiples == [1, 2, 3]


def test_two_columns_of_cases_are_asked_about():
    text = "date,cases,confirmed\n2030-01-01,5,9\n2030-01-02,1,2\n2030-01-03,0,1\n"
    assert_option_settles(text, "'cases', 'confirmed'.*cases=", {"cases": "confirmed"}, total=12)


def test_active_cases_are_not_taken_for_cases():
    text = TIDY[["date", "cases"]].to_csv(index=False).replace("cases", "active cases")
    assert_is_refused(text, "no column of counts")


def test_several_columns_are_added():
    frame = TIDY[["date"]].assign(flu_a=CASES, flu_b=np.where(CASES > 500, CASES, np.nan))
    outbreak = et.read(frame, cases=["flu_a", "flu_b"])
    assert total_cases(outbreak) == CASES.sum() + CASES[CASES > 500].sum()
    assert any("lack some of" in finding.message for finding in outbreak.findings)


def test_a_running_total_without_one_of_its_parts_is_left_out():
    frame = TIDY[["date"]].assign(a=CASES.cumsum(), b=np.where(np.arange(40) == 20, np.nan, CASES.cumsum()))
    reported = et.read(frame, cases=["a", "b"], cumulative=True).reported["cases"]
    assert reported.min() >= 0
    assert reported.sum() == 2 * CASES.sum()


@pytest.mark.parametrize(
    ("multiples", "reason"),
    [
        ({"INF_ALL": 3, "INF_A": 2}, "includes"),
        ({"AGE 25-49": 1, "AGE 25-64": 2}, "overlap"),
        ({"specimens": 9, "flu": 1}, "counts tests"),
        ({"a": 1, "b": 2, "c": 3}, "'c' is the total"),
        ({"flu rate": 1, "rsv rate": 2}, "holds rates"),
    ],
)
def test_columns_that_must_not_be_added(multiples, reason):
    frame = TIDY[["date"]].assign(**{name: multiple * CASES for name, multiple in multiples.items()})
    with pytest.raises(et.DataError, match=reason):
        et.read(frame, cases=list(multiples))


@pytest.mark.parametrize("names", [["TOTAL SPECIMENS", "TOTAL A", "PERCENT A"], ["flu cases", "rsv cases"]])
def test_columns_of_measures_are_not_regions(names):
    frame = TIDY[["date"]].assign(**dict.fromkeys(names, CASES))
    with pytest.raises(et.DataError, match="cases="):
        et.read_regions(frame)


def test_a_column_that_is_passed_over_is_named():
    outbreak = et.read(TIDY.assign(**{"probable cases": CASES}))
    assert any("'probable cases' passed over" in finding.message for finding in outbreak.findings)


def test_deaths_can_be_read_without_the_column_that_outnumbers_them():
    frame = TIDY.rename(columns={"cases": "gemeld"})
    with pytest.raises(et.DataError, match=r"deaths='deaths'.*'gemeld' with cases="):
        et.read(frame)
    assert et.read(frame, deaths="deaths").reported["deaths"].sum() == TIDY["deaths"].sum()


def test_a_weeks_total_admissions_are_not_taken_for_running_totals():
    frame = pd.DataFrame({"date": pd.date_range("2030-01-05", periods=9, freq="7D"), "Total RSV Admissions": CASES[:9]})
    with pytest.raises(et.DataError, match="cumulative="):
        et.read(frame.assign(**{"Total RSV Admissions": np.sort(CASES[:9])}))


def test_one_disease_is_not_chosen_among_several():
    frame = TIDY[["date", "region"]].assign(**{"Total COVID-19 Admissions": CASES, "Total RSV Admissions": CASES})
    with pytest.raises(et.DataError, match=r"several diseases.*cases="):
        et.read(frame)


def test_probable_cases_are_not_passed_over_in_silence():
    outbreak = et.read(TIDY[["date"]].assign(confirmed=CASES, probable=CASES // 2))
    assert any("'probable' passed over" in finding.message for finding in outbreak.findings)


def test_the_counts_of_a_line_list_are_not_passed_over_in_silence():
    with pytest.warns(et.EpiturnWarning, match="'cases' passed over"):
        et.read(TIDY, linelist=True)


def test_a_region_that_is_only_a_mark_is_named_by_its_type():
    frame = TIDY[["date", "cases"]].assign(**{"REGION TYPE": "National", "REGION": "X"})
    assert list(et.read_regions(frame)) == ["National"]
