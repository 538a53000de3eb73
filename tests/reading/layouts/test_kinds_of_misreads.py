"""Other files of the kinds in `misreads/`, so that each kind is mended and not just its example."""

import io

import epiturn as et
import numpy as np
import pandas as pd
import pytest

ROWS = 24
DATES = pd.date_range("2030-01-06", periods=ROWS, freq="7D")
COUNTS = np.random.default_rng(0).poisson(60, ROWS)
MONTHS = ["Jul", "Aug", "Sep", "Oct", "Nov", "Dec", "Jan", "Feb", "Mar", "Apr", "May", "Jun"]


def read(columns, **options):
    text = columns if isinstance(columns, str) else pd.DataFrame(columns).to_csv(index=False)
    return et.read(io.StringIO(text), **options)


def values(outbreak):
    return outbreak.reported["cases"].dropna()


def said(outbreak):
    return " ".join(finding.message for finding in outbreak.findings)


NO_COUNTS = {
    "case_id": np.arange(ROWS) * 3 + 101,
    "facility code": np.arange(ROWS) + 7000,
    "flag": np.ones(ROWS, dtype=int),
    "edition": np.repeat([2029, 2030], ROWS // 2),
    "denominator": COUNTS * 40,
    "cases previous year": COUNTS[::-1],
    "rainfall": COUNTS[::-1] + 5,
}


@pytest.mark.parametrize("other", NO_COUNTS)
@pytest.mark.parametrize("name", ["disease_cases", "visit_count", "ziektemeldingen"])
def test_the_counts_are_found_beside_numbers_that_count_nothing(name, other):
    assert values(read({"date": DATES, other: NO_COUNTS[other], name: COUNTS})).tolist() == COUNTS.tolist()


@pytest.mark.parametrize("name", NO_COUNTS)
def test_such_numbers_alone_are_not_read(name):
    with pytest.raises(et.DataError, match="no column of counts"):
        read({"date": DATES, name: NO_COUNTS[name]})


def test_a_count_wins_over_fractions_but_not_over_another_count():
    assert values(read({"date": DATES, "visit_count": COUNTS, "index of risk": COUNTS / 7})).sum() == COUNTS.sum()
    with pytest.raises(et.DataError, match="cases="):
        read({"date": DATES, "visit_count": COUNTS, "call_count": COUNTS[::-1]})


@pytest.mark.parametrize(
    "columns",
    [
        {"case": np.arange(1, ROWS + 1), "sex": ["m", "f"] * 12},
        {"patient_id": np.arange(ROWS) + 500, "age": COUNTS, "weight": COUNTS + 9},
        {"age": COUNTS, "gender": ["m", "f"] * 12},
    ],
)
def test_a_row_for_each_person_is_a_line_list(columns):
    outbreak = read({"date": DATES[np.arange(ROWS) // 3], **columns})
    assert values(outbreak).sum() == ROWS
    assert "counted as one case" in said(outbreak)


def test_a_table_by_age_and_sex_is_no_line_list():
    table = {"id": np.arange(ROWS), "date": DATES.repeat(2)[:ROWS], "age": "all", "sex": ["m", "f"] * 12}
    assert values(read(table | {"ziektemeldingen": COUNTS})).sum() == COUNTS.sum()


def test_discarded_cases_count_only_if_asked_for():
    table = {"onset": DATES, "clasificación final": ["Confirmado", "Descartado", None] * 8}
    assert values(read(table, linelist=True)).sum() == 16
    assert values(read(table, linelist=True, where={"clasificación final": "descartado"})).sum() == 8


@pytest.mark.parametrize("transposed", [False, True])
@pytest.mark.parametrize(
    ("years", "periods", "name", "last"),
    [
        ([2028, 2029], list(range(1, 13)), "month", "2029-12-31"),
        (["2009/10", "2010/11"], MONTHS, "month", "2011-06-30"),
        (["2021-2022", "2022-2023"], [*range(47, 53), *range(1, 7)], "week", "2023-02-12"),
        ([2028, 2029], [f"W{week}" for week in range(1, 13)], "week", "2029-03-25"),
    ],
)
def test_years_by_periods_either_way_round(years, periods, name, last, transposed):
    table = pd.DataFrame(COUNTS.reshape(2, 12), pd.Index(years, name="year"), pd.Index(periods, name=name))
    table = table.T if transposed else table
    table = table.assign(Total=table.sum(axis=1))
    outbreak = read(table.to_csv(), **({"weeks": "iso"} if name == "week" else {}))
    assert values(outbreak).tolist() == COUNTS.tolist()
    assert outbreak.end == pd.Timestamp(last)


def test_a_year_by_month_table_keeps_its_regions_and_ends_with_its_last_value():
    header = "province,year," + ",".join([*MONTHS[6:], *MONTHS[:6]])
    rows = [f"{place},2029," + ",".join(map(str, COUNTS[:12])) for place in "AB"]
    outbreak = read("\n".join([header, *rows, "B,2030,5,7" + "," * 10]), region="B")
    assert values(outbreak).tolist() == [*COUNTS[:12], 5, 7]


def test_the_parts_of_a_date_may_be_named_in_any_language(command, tmp_path):
    table = pd.DataFrame({"vuosi": 2030, "vko": np.arange(1, ROWS + 1), "cases": COUNTS})
    outbreak = read(table, date={"year": "vuosi", "week": "vko"}, weeks="iso")
    assert values(outbreak).to_dict() == dict(zip(DATES, COUNTS, strict=True))
    table.to_csv(tmp_path / "a.csv", index=False)
    assert "16 Jun 2030" in command("inspect", "a.csv", "--date", "week=vko", "--date", "year=vuosi").stdout
    with pytest.raises(et.DataError, match="year with"):
        read(table, date={"week": "vko"})


RARE = [np.nan, 1, np.nan, np.nan, 2, np.nan, 1, np.nan] * 3


@pytest.mark.parametrize(
    ("rare", "options", "reports"),
    [(RARE, {}, ROWS), (RARE, {"missing": ""}, 9), ([0, *RARE[1:]], {}, 10), (np.multiply(RARE, 30), {}, 9)],
)
def test_blanks_are_zeros_only_among_small_counts_without_any(rare, options, reports):
    assert len(values(read({"date": DATES, "Alder": COUNTS, "Birch": rare}, region="Birch", **options))) == reports


def test_a_region_without_values_is_named():
    across = pd.DataFrame({"Alder": COUNTS, "Birch": COUNTS, "Cedar": "*"}, DATES.rename("date").date)
    for table in (across.rename_axis("date"), across.T.rename_axis("region")):
        assert "no values for 'Cedar'" in said(read(table.to_csv(), region="Alder"))


def test_a_census_is_told_by_the_files_name_and_this_weeks_cases_are_no_level(tmp_path):
    for file, column, scale in [("icu-occupancy", "value", "level"), ("county-level", "value", "count")]:
        pd.DataFrame({"date": DATES, column: COUNTS}).to_csv(tmp_path / f"{file}.csv", index=False)
        assert et.read(tmp_path / f"{file}.csv").scale == scale
    assert read({"date": DATES, "Cases, current week": COUNTS}).scale == "count"


def test_pathogens_are_added_only_over_the_weeks_that_all_have():
    rows = [
        pd.DataFrame({"date": DATES, "pathogen": name, "cases": COUNTS})[first:]
        for name, first in [("RSV", 0), ("Flu", 10)]
    ]
    outbreak = read(pd.concat(rows), where={"pathogen": ["RSV", "Flu"]})
    assert values(outbreak).tolist() == (2 * COUNTS[10:]).tolist()
    assert "'Flu'" in said(outbreak)


def test_a_sum_over_places_says_when_one_joins_in_full_flow():
    rows = [
        pd.DataFrame({"date": DATES, "country": "X", "city": name, "cases": COUNTS})[first:]
        for name, first in [("A", 0), ("B", 10)]
    ]
    outbreak = read(pd.concat(rows), region="X")
    assert values(outbreak).sum() == COUNTS.sum() + COUNTS[10:].sum()
    assert "'B'" in said(outbreak)
    assert "Note: Cases: 'B'" in repr(et.forecast(outbreak, draws=20))


def weeks_by_year():
    rare = np.tile([1, np.nan, np.nan, 2], 13)
    return pd.DataFrame({"week": range(1, 53), "2028": rare, "2029": rare, "2030": np.append(rare[:20], [np.nan] * 32)})


def test_blanks_of_a_cross_table_are_zeros_up_to_its_last_case():
    outbreak = et.read(weeks_by_year(), weeks="iso")
    assert (outbreak.reported["cases"] == 0).sum() == 26 + 26 + 10
    assert outbreak.end == pd.Timestamp("2030-05-19")
    assert not (et.read(weeks_by_year(), weeks="iso", blanks="missing").reported["cases"] == 0).any()


def test_blanks_can_be_called_zeros_in_any_table_without_marks():
    frame = pd.DataFrame({"date": pd.date_range("2030-01-01", periods=4), "new cases": [50, None, 70, 60]})
    assert et.read(frame, blanks="zero").reported["cases"].tolist() == [50, 0, 70, 60]
    with pytest.raises(et.DataError, match="marks for no data"):
        et.read(frame.assign(**{"new cases": ["50", None, "*", "60"]}), blanks="zero")


def test_no_row_of_a_cross_table_vanishes():
    frame = weeks_by_year().astype({"week": str})
    with pytest.raises(et.DataError, match="'4x' is no year, month or week"):
        et.read(frame.replace({"week": {"4": "4x"}}), weeks="iso")
    findings = et.read(frame.replace({"week": {"52": "Mean"}}), weeks="iso").findings
    assert "undated_rows" in [finding.kind for finding in findings]


@pytest.mark.parametrize(
    "headers",
    [("2029", "2030*"), ("2029", "2030 (to May)"), ("2029", "2030 (provisional)"), ("Cases 2029", "Cases 2030")],
)
def test_a_year_among_words_is_read(headers):
    outbreak = read({"week": range(1, ROWS + 1), **dict.fromkeys(headers, COUNTS)}, weeks="iso")
    assert (values(outbreak).sum(), outbreak.end.year) == (2 * COUNTS.sum(), 2030)
    assert "column 'value'" not in repr(et.forecast(outbreak, draws=20))


def test_the_words_beside_the_years_name_the_measure():
    outbreak = read({"week": range(1, ROWS + 1), "Deaths 2029": COUNTS, "Deaths 2030": COUNTS}, weeks="iso")
    assert outbreak.reported["deaths"].sum() == 2 * COUNTS.sum()


def test_a_season_sorted_by_week_starts_in_autumn():
    outbreak = read({"week": [*range(1, 12), *range(40, 53)], "2028/29": COUNTS, "2029/30": COUNTS}, weeks="iso")
    assert (values(outbreak).index[0], outbreak.end) == (pd.Timestamp("2028-10-08"), pd.Timestamp("2030-03-17"))
    with pytest.raises(et.DataError, match="with which a season starts"):
        read({"month": MONTHS[6:] + MONTHS[:6], "2028/29": COUNTS[:12], "2029/30": COUNTS[12:]})


def test_numbered_regions_beside_a_year_and_a_week_are_no_months():
    columns = {"year": 2030, "week": range(1, ROWS + 1), **{str(number): COUNTS + number for number in range(1, 11)}}
    assert values(read(columns, region="3", weeks="iso")).tolist() == list(COUNTS + 3)


def test_counts_by_age_and_sex_are_no_line_list():
    cells = pd.MultiIndex.from_product([DATES[:6], ["0-14", "15+"], ["F", "M"]], names=["date", "age", "sex"])
    frame = cells.to_frame(index=False).assign(case_type_id=range(ROWS), seen=COUNTS)
    assert values(read(frame)).sum() == COUNTS.sum()
    with pytest.raises(et.DataError, match="'<5' is not a finite count"):
        read(frame.drop(columns="case_type_id").assign(seen=["<5", "<5", "7"] * 8))


def people(**columns):
    return {"onset": DATES[COUNTS % 5], "age": COUNTS, "sex": ["F", "M"] * 12, **columns}


@pytest.mark.parametrize("numbers", [np.arange(ROWS) * 3 + 2400, np.delete(np.arange(ROWS + 1), 7)])
def test_case_numbers_with_gaps_are_not_added_up(numbers):
    assert values(read(people(case=numbers))).sum() == ROWS


@pytest.mark.parametrize(
    ("column", "label", "cases"),
    [
        ("Fallstatus", "ausgeschlossen", 16),
        ("resultado", "Descartado", 16),
        ("result", "Negative", 16),
        ("lab_result", "Gram-negative diplococci", ROWS),
        ("culture_result", "specimen discarded", ROWS),
        ("classification", "Excluded - duplicate", 16),
        ("hiv_status", "Negative", ROWS),
        ("admission_status", "Excluded from school", ROWS),
    ],
)
def test_only_what_rules_a_case_out_does_so(column, label, cases):
    assert values(read(people(**{column: [label, "other", "other"] * 8}))).sum() == cases


@pytest.mark.parametrize("seed", range(5))
def test_a_census_is_told_from_admissions_by_its_noise(seed):
    generator = np.random.default_rng(seed)
    admissions = generator.poisson(30 + 20 * np.sin(np.arange(90) / 12))
    census = [200]
    for admitted in admissions[1:]:
        census.append(generator.binomial(census[-1], 1 - 1 / 7) + admitted)
    dates = pd.date_range("2030-01-01", periods=90)
    assert read({"date": dates, "hospitalized": census}).scale == "level"
    assert read({"date": dates, "hospitalized": admissions}).scale == "count"


@pytest.mark.parametrize("name", ["ID", "Rain"])
def test_a_place_that_is_called_like_something_else_stays(name):
    frame = pd.DataFrame({"date": DATES, "North": COUNTS, name: COUNTS + 1, "South": COUNTS + 2})
    assert list(et.read_regions(frame)) == ["North", name, "South"]


def test_ages_are_added_up_under_any_header_and_can_still_be_listed():
    across = pd.DataFrame({"date": DATES, "0-4": COUNTS, "5-64": COUNTS[::-1], "65+": COUNTS + 1})
    for frame in (across, across.melt("date", var_name="Åldersgrupp", value_name="antal")):
        assert values(et.read(frame)).sum() == 3 * COUNTS.sum() + ROWS
        assert list(et.read_regions(frame)) == ["0-4", "5-64", "65+"]


def test_what_is_there_for_comparison_is_no_region():
    assert values(
        read({"date": DATES, "Notified": COUNTS, "Expected": COUNTS + 1, "Threshold": COUNTS + 9})
    ).tolist() == list(COUNTS)
    with pytest.raises(et.DataError, match="cases='cases_2030'"):
        read({"date": DATES, "cases_2030": COUNTS, "cases_2029": COUNTS + 1})


def test_ages_beside_an_unknown_whole_are_not_added_to_it():
    frame = pd.DataFrame({"date": DATES, "DE": 3 * COUNTS, "DE 00-14": COUNTS, "DE 15+": COUNTS + 1})
    with pytest.raises(et.DataError, match="3 regions"):
        et.read(frame.melt("date", var_name="group", value_name="cases"))


def test_no_column_of_a_yearly_table_is_offered_as_its_months():
    with pytest.raises(et.DataError) as refusal:
        read({"vuosi": range(2010, 2022), "North": np.arange(12) % 4 + 1, "South": COUNTS[:12]})
    assert "likeliest" not in str(refusal.value)


def test_people_with_day_numbers_are_counted_by_onset():
    columns = {"Case ID": range(ROWS), "Date of exposure": COUNTS % 3, "Symptom onset": COUNTS % 7 + 10}
    with pytest.raises(et.DataError, match="linelist=True"):
        read(columns)
    outbreak = read(columns, linelist=True)
    assert (values(outbreak).sum(), outbreak.start) == (ROWS, 10)


def test_a_month_may_be_named_beside_its_year():
    outbreak = read({"Month": MONTHS, "Year": [2029] * 6 + [2030] * 6, "Dengue_Cases": COUNTS[:12]})
    assert (values(outbreak).tolist(), outbreak.end) == (list(COUNTS[:12]), pd.Timestamp("2030-06-30"))


@pytest.mark.parametrize("name", ["Count of case_id", "county_level_cases"])
def test_counts_that_sound_like_something_else_are_counts(name):
    outbreak = read({"date": DATES, name: COUNTS})
    assert (outbreak.scale, values(outbreak).sum()) == ("count", COUNTS.sum())


def test_onsets_may_be_a_spreadsheets_serial_numbers():
    outbreak = read({"case_id": range(ROWS), "date_onset": 45_000 + COUNTS % 5, "age": COUNTS})
    assert (values(outbreak).sum(), outbreak.start) == (ROWS, pd.Timestamp("2023-03-15"))


def test_a_threshold_with_a_year_is_no_year_and_a_year_can_still_be_asked_for():
    columns = {"week": range(1, ROWS + 1), "2028": COUNTS, "2029": COUNTS + 1, "Threshold 2030": COUNTS + 9}
    outbreak = read(columns, weeks="iso")
    assert values(outbreak).sum() == 2 * COUNTS.sum() + ROWS
    assert "without 'Threshold 2030'" in said(outbreak)
    assert values(read(columns, region="2029")).tolist() == list(COUNTS + 1)


def test_shuffled_row_numbers_are_no_place_and_postcodes_no_years():
    columns = {"ID": np.random.default_rng(0).permutation(ROWS), "date": DATES, "2000": COUNTS, "2010": COUNTS + 1}
    assert list(et.read_regions(pd.DataFrame(columns))) == ["2000", "2010"]


def test_a_few_people_with_a_date_each_are_a_line_list():
    assert values(read({"case_id": range(ROWS), "onset": DATES, "outcome": "alive", "weight": COUNTS})).sum() == ROWS


@pytest.mark.parametrize("counts", [np.random.default_rng(0).integers(2, size=90), np.repeat(COUNTS, 4)[:90]])
def test_small_or_repeated_counts_are_no_census(counts):
    assert read({"date": pd.date_range("2030-01-01", periods=90), "patients": counts}).scale == "count"


def test_ages_under_an_odd_header_are_added_up_within_a_region():
    cells = pd.MultiIndex.from_product(
        [DATES[:6], ["North", "South"], ["0-14", "15+"]], names=["date", "region", "grp"]
    )
    assert (
        values(read(cells.to_frame(index=False).assign(cases=COUNTS), region="North")).sum()
        == COUNTS.reshape(6, 2, 2)[:, 0].sum()
    )
