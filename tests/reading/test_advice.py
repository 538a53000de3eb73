"""What an error advises must work when it is followed, and must never count anything twice."""

import ast
import re
import shlex

import epiturn as et
import numpy as np
import pandas as pd
import pytest
from reading.samples import CASES, TIDY, read, total_cases

TOTAL = CASES.sum()


def stacked(*kinds, value="value"):
    """For each kind, its labels and the multiple of the sample's cases that it holds."""
    frames = [TIDY[["date"]].assign(**labels, **{value: CASES * multiple}) for labels, multiple in kinds]
    return pd.concat(frames, ignore_index=True)


def by(column, **multiples):
    return stacked(*[({column: label}, multiple) for label, multiple in multiples.items()])


def refusal(frame, region=None, **options):
    with pytest.raises(et.DataError) as error:
        et.read(frame, region, **options)
    return str(error.value)


def follow(frame, region=None, **options):
    """Reads with the keyword that the error offers."""
    keyword, value = re.search(r"(where|missing)=([{\[].*?[}\]]) \(--", refusal(frame, region, **options)).groups()
    return et.read(frame, region, **options | {keyword: ast.literal_eval(value)})


def virology():
    kinds = []
    for country in ("Northland", "Southland"):
        for pathogen, kind, subtype, multiple in [
            ("Influenza", "Influenza A", "A(H3)", 1),
            ("Influenza", "Influenza A", "A (unknown)", 2),
            ("Influenza", "Influenza", "total", 3),
            ("RSV", "RSV", "RSV", 5),
        ]:
            labels = {"countryname": country, "pathogen": pathogen, "pathogentype": kind, "pathogensubtype": subtype}
            kinds += [(labels | {"indicator": "tests"}, 50), (labels | {"indicator": "detections"}, multiple)]
    return stacked(*kinds)


def test_the_error_names_the_columns_their_values_and_a_choice():
    message = refusal(virology(), "Southland")
    assert "'pathogen' ('Influenza', 'RSV')" in message
    assert "'indicator' ('tests', 'detections')" in message
    assert "sum" not in message
    assert total_cases(follow(virology(), "Southland")) == 3 * TOTAL


def test_one_error_asks_for_the_region_and_for_the_series():
    assert re.search("2 regions.*where=", refusal(virology()))


def test_advice_keeps_what_was_already_chosen():
    assert total_cases(follow(virology(), "Southland", where={"pathogen": "rsv"})) == 5 * TOTAL


def test_the_flags_work_too(command, tmp_path):
    virology().replace("Influenza", "Flu's kind").to_csv(tmp_path / "lab.csv", index=False)
    shown = command("inspect", "lab.csv").stdout
    assert "'A(H3)'" in shown
    _, *words = shlex.split(shown.splitlines()[-1])
    assert f"{3 * TOTAL:,}" in command(*words).stdout


AGES = {"0-4": 1, "5-17": 2, "0-17": 3, "18+": 4, "65+": 2}
UNSAFE = {
    "tests beside detections": (by("indicator", tests=9, detections=1), 1),
    "under a name that says nothing": (by("what", tests=9, detections=1), 1),
    "a total under a code": (stacked(*[({"grp": code}, size) for code, size in [(1, 1), (0, 3), (2, 2)]]), 3),
    "overlapping ages": (by("age", **AGES), 7),
    "a type and its subtype": (by("virus", **{"Influenza": 3, "Influenza A": 2}), 3),
    "two targets": (by("target", **{"wk inc flu hosp": 2, "wk inc covid hosp": 1}), 2),
    "two labels for new cases": (by("type", **{"new cases": 2, "daily cases": 1, "deaths": 0}), 1),
    "deaths beside something else": (by("indicator", deaths=1, hospitaladmissions=4), 4),
}


@pytest.mark.parametrize(("frame", "multiple"), UNSAFE.values(), ids=UNSAFE)
def test_what_must_not_be_added_is_not(frame, multiple):
    assert "repeats='sum'" not in refusal(frame)
    assert total_cases(follow(frame)) == multiple * TOTAL
    assert total_cases(follow(frame, repeats="sum")) == multiple * TOTAL


@pytest.mark.parametrize(("frame", "multiple"), UNSAFE.values(), ids=UNSAFE)
def test_nor_with_dates_across_the_top(frame, multiple):
    wide = frame.pivot_table("value", frame.columns[1], "date", sort=False).reset_index().assign(country="Utopia")
    assert "where=" in refusal(wide[["country", *wide.columns[:-1]]], "Utopia")


@pytest.mark.parametrize("total", [0, "00+", "T"])
def test_a_total_over_strata_is_read_alone_under_any_code(total):
    frame = stacked(*[({"sex": code}, size) for code, size in [(1, 10), (2, 11), (total, 22)]])
    assert total_cases(et.read(frame)) == 22 * TOTAL


def test_sexes_coded_0_and_1_are_both_counted():
    frame = stacked(*[({"sex": code}, 1) for code in (0, 1, 9)])
    frame["value"] = np.random.default_rng(0).poisson(frame["value"] * np.where(frame["sex"] == 9, 0.01, 1))
    assert total_cases(et.read(frame)) == frame["value"].sum()


def test_listed_values_are_added_unless_that_is_unsafe():
    frame = by("pathogen", flu=1, rsv=2, covid=4)
    assert total_cases(et.read(frame, where={"pathogen": ["flu", "covid"]})) == 5 * TOTAL
    assert "tests" in refusal(by("indicator", tests=9, detections=1), where={"indicator": ["tests", "detections"]})


def test_shares_are_added_over_nothing():
    frame = stacked(*[({"country": "Utopia", "province": name}, 0.01) for name in "AB"], value="percent")
    assert follow(frame, "Utopia").scale == "share"
    assert "added" in refusal(frame.drop(columns="province"), repeats="sum")
    assert "sum" not in refusal(frame.drop(columns="province").assign(percent=np.arange(80) / 7))


def test_a_file_is_read_on_one_scale():
    frame = stacked(({"country": "A", "indicator": "positivity"}, 2), ({"country": "B", "indicator": "cases seen"}, 1))
    assert "different scales" in refusal(frame, "A")


def test_another_column_of_dates_is_offered_as_versions():
    frame = stacked(({"updated": "2030-03-01"}, 1), ({"updated": "2030-03-08"}, 2))
    assert "versions='updated'" in refusal(frame)
    assert total_cases(et.read(frame, versions="updated")) == 2 * TOTAL


def test_a_remark_on_one_row_is_no_kind_of_series():
    frame = pd.concat([TIDY, TIDY[3:4].assign(cases=0, note="corrected")])
    assert "where=" not in refusal(frame)


def test_where_names_the_values_that_there_are():
    assert "Did you mean 'Influenza'" in refusal(virology(), where={"pathogen": "Influenzza"})
    assert "It has 'RSV'." in refusal(virology(), where={"pathogen": "RSV", "pathogensubtype": "total"})


def test_where_tells_bands_of_ages_apart_and_keeps_the_files_lines():
    text = "date,age,new cases\n2030-01-01,<65,1\n2030-01-01,65+,2\n2030-01-02,<65,4\n2030-01-02,65+,X\n"
    assert total_cases(read(text, where={"age": "<65"})) == 5
    with pytest.raises(et.DataError, match="line 5"):
        read(text, where={"age": "65 +"})


TROUBLES = {
    "a mark": ("cases", "X"),
    "a bound": ("cases", "<5"),
    "1925": ("date", "1925-01-20"),
    "no date": ("date", "?"),
}


@pytest.mark.parametrize(("column", "cell"), TROUBLES.values(), ids=TROUBLES)
def test_one_regions_trouble_stays_there(column, cell):
    frame = pd.concat([TIDY, TIDY.assign(region="Bern")], ignore_index=True).astype(str)
    frame.loc[50, column] = cell
    assert total_cases(et.read(frame, "Zürich")) == TOTAL
    assert "row 50" in refusal(frame, "Bern")
    assert total_cases(follow(frame, "Bern")) == TOTAL - CASES[10]


@pytest.mark.parametrize("index", ["date", "region"])
def test_a_mark_stays_in_its_region_in_other_layouts(index):
    frame = pd.concat([TIDY, TIDY.assign(region="Bern")], ignore_index=True).astype(str)
    frame.loc[50, "cases"] = "X"
    across = frame.pivot(index=index, columns="region" if index == "date" else "date", values="cases").reset_index()
    assert total_cases(et.read(across, "Zürich")) == TOTAL
    assert total_cases(follow(across, "Bern")) == TOTAL - CASES[10]


def test_a_number_can_mark_missing_data():
    assert total_cases(read("date,new cases\n2030-01-01,5\n2030-01-02,-99\n2030-01-03,1\n", missing=-99)) == 6


def people(stray):
    return pd.DataFrame({"onset": [*TIDY["date"], stray], "district": ["North", "South"] * 20 + ["South"]})


def test_a_mistyped_year_in_a_line_list_is_given_with_its_row():
    assert re.search("row 40: 1930-01-20", refusal(people("1930-01-20"), linelist=True))
    assert total_cases(follow(people("1930-01-20"), linelist=True)) == 40
    assert len(et.read(people("1930-01-20"), "North", linelist=True)) == 40


def test_a_case_a_year_from_the_rest_is_kept_with_a_warning():
    with pytest.warns(et.EpiturnWarning, match="row 40: 2031-01-20.*missing="):
        assert total_cases(et.read(people("2031-01-20"), linelist=True)) == 41


@pytest.mark.parametrize("other_breakdown", [{"Male": 3, "Female": 4}, {"White": 3, "Black": 4, "Asian": 0}])
def test_a_column_that_lists_people_twice_is_not_added_up(other_breakdown):
    frame = by("stratum", **{"0-49": 2, "50+": 5}, **other_breakdown)
    assert "in several ways" in refusal(frame)
    assert total_cases(follow(frame)) == 7 * TOTAL


def test_those_of_unknown_age_are_no_second_breakdown():
    frame = by("age", **{"0-49": 2, "50+": 5, "Unknown": 1, "Not stated": 1})
    assert total_cases(et.read(frame)) == 9 * TOTAL


def test_a_part_that_happens_to_equal_the_rest_is_no_total():
    assert total_cases(et.read(by("age", **{"0-4": 1, "5-64": 2, "65+": 3}))) == 6 * TOTAL
    assert total_cases(et.read(by("sex", Unknown=1, Male=2, Female=3))) == 6 * TOTAL
    assert "where=" in refusal(by("virus", Influenza=1, RSV=2, hMPV=3))


@pytest.mark.parametrize("label", ["Persons", "Both sexes", "Ambos sexos"])
def test_a_total_over_sexes_may_hold_more_than_its_parts(label):
    assert total_cases(et.read(by("sex", Males=1, Females=2, **{label: 4}))) == 4 * TOTAL


def test_a_place_coded_zero_that_covers_the_others_is_their_total():
    frame = by("county_code", **{"0": 21, "1": 4, "2": 7, "3": 9}).assign(state="Westmark")
    assert total_cases(et.read(frame, "Westmark")) == 21 * TOTAL


@pytest.mark.parametrize("labels", [("Measles", "Mumps"), ("admissions", "ICU")])
def test_diseases_and_events_are_told_by_their_labels(labels):
    wide = pd.DataFrame([CASES, CASES * 2], columns=TIDY["date"])
    wide.insert(0, "topic", labels)
    wide.insert(0, "region", "North")
    assert total_cases(follow(wide)) == TOTAL
    assert total_cases(et.read(wide, where={"topic": list(labels)})) == 3 * TOTAL


def test_increments_of_different_diseases_are_not_added_unasked():
    frame = by("topic", Flu=1, RSV=2).rename(columns={"date": "onset"})
    assert total_cases(follow(frame.assign(report_date=frame["onset"]))) == TOTAL


def test_the_last_numbered_version_is_offered():
    assert total_cases(follow(by("version", **{"9": 1, "10": 2}))) == 2 * TOTAL


def test_one_delay_is_not_offered_as_the_series():
    message = refusal(by("delay", **{"0": 1, "1": 2}))
    assert "report_date=" in message
    assert "where=" not in message


def test_versions_of_one_day_are_never_to_be_added():
    frame = by("as_of", **{"2030-03-01 08:00": 1, "2030-03-01 17:00": 2})
    assert "'sum'" not in refusal(frame)


def test_equal_rows_with_different_labels_are_not_called_copies():
    outbreak = et.read(by("source", sentinel=1, other=1).assign(region="North"))
    assert any("differ in 'source'" in finding.message for finding in outbreak.findings)
