"""A refusal ends in one command, and that command reads the file to its right total."""

import json
import pickle
import shlex

import epiturn as et
import numpy as np
import pandas as pd
import pytest
from reading.samples import CASES, TIDY

TOTAL = CASES.sum()
DATES = TIDY[["date"]]
PLAIN = DATES.assign(cases=CASES)


def stacked(*frames):
    return pd.concat(frames, ignore_index=True)


def later(days):
    return pd.to_datetime(DATES["date"]) + pd.Timedelta(days=days)


def with_cell(column, text):
    frame = PLAIN.astype(str)
    frame.loc[10, column] = text
    return frame


LABORATORY = stacked(
    *(
        DATES.assign(country=country, indicator=indicator, value=CASES * multiple)
        for country in ("Northland", "Southland")
        for indicator, multiple in (("tests", 9), ("detections", 1))
    )
)
PEOPLE = DATES.loc[DATES.index.repeat(CASES)].assign(weight=np.arange(TOTAL) % 47 + 50)
REFUSED = {
    "regions": (stacked(PLAIN.assign(region="North"), PLAIN.assign(region="South")), 2 * TOTAL),
    "regions and their total": (
        stacked(
            *(DATES.assign(region=name, cases=CASES * size) for name, size in {"A": 1, "B": 2, "Total": 3}.items())
        ),
        3 * TOTAL,
    ),
    "regions and then indicators": (LABORATORY, 2 * TOTAL),
    "a bare n": (DATES.assign(n=CASES, zz=CASES[::-1] + 3), TOTAL),
    "unknown numbers beside a count": (DATES.assign(region="A", zz=CASES + 3, **{"Rx count": CASES}), TOTAL),
    "cases under a name beside deaths": (DATES.assign(gemeld=CASES, deaths=CASES // 9), TOTAL),
    "two diseases": (DATES.assign(**{"COVID-19 admissions": CASES, "RSV admissions": CASES * 2}), TOTAL),
    "people with a measurement": (PEOPLE, TOTAL),
    "people who each count 1": (PEOPLE[["date"]].assign(cases=1), TOTAL),
    "few values that only rise": (DATES[:8].assign(cases=CASES[:8].cumsum()), CASES[:8].sum()),
    "a misnamed running total": (DATES.assign(cumulative_cases=CASES), TOTAL),
    "day or month first": (pd.DataFrame({"date": ["01/02/2030", "03/02/2030"], "new cases": [5, 3]}), 8),
    "two columns of dates": (pd.DataFrame({"date a": later(0), "date b": later(2), "cases": CASES}), TOTAL),
    "weeks or months": (pd.DataFrame({"period": range(203001, 203006), "new cases": CASES[:5]}), CASES[:5].sum()),
    "a year and a week in Finnish": (pd.DataFrame({"vuosi": 2030, "viikko": range(1, 41), "cases": CASES}), TOTAL),
    "a day in three parts in Hungarian": (
        pd.DataFrame({"nap": later(0).dt.day, "hó": later(0).dt.month, "év": 2030, "cases": CASES}),
        TOTAL,
    ),
    "a thousands mark": (DATES[:3].assign(new_cases=["1.200", "1.350", "1.100"]), 3650),
    "a mark for no data": (with_cell("cases", "<5"), TOTAL - CASES[10]),
    "no date": (with_cell("date", "?"), TOTAL - CASES[10]),
    "a mistyped year": (with_cell("date", "1930-01-11"), TOTAL - CASES[10]),
    "a corrected row": (stacked(PLAIN, PLAIN[3:4].assign(cases=CASES[3] + 1)), TOTAL + 1),
    "parts without a label": (stacked(PLAIN, DATES.assign(cases=CASES[::-1] + 1)), 2 * TOTAL + len(CASES)),
    "versions": (stacked(PLAIN.assign(posted=later(1)), DATES.assign(cases=CASES + 1, posted=later(5))), TOTAL + 40),
    "increments": (stacked(DATES.assign(cases=3 * CASES, posted=later(1)), PLAIN.assign(posted=later(5))), 4 * TOTAL),
    "a mark, regions and indicators": (
        LABORATORY.replace({"value": {CASES[0]: "X"}}),
        2 * CASES[CASES[0] != CASES].sum(),
    ),
}


def ready_command(command, *words, **keywords):
    _, ready = command(*words, status=2, **keywords).stderr.splitlines()
    name, *words = shlex.split(ready)
    assert name == "epiturn"
    return words


def total_of(done):
    document = json.loads(done.stdout)
    return sum(region["totals"]["cases"] for region in document.get("regions", [document]))


@pytest.mark.parametrize(("frame", "total"), REFUSED.values(), ids=REFUSED)
def test_one_command_leads_to_the_right_total(command, tmp_path, frame, total):
    frame.to_csv(tmp_path / "my file.csv", index=False)
    assert total_of(command(*ready_command(command, "inspect", "my file.csv", "--json"))) == total


def test_the_longest_sheet_is_offered(command, tmp_path):
    with pd.ExcelWriter(tmp_path / "book.xlsx") as book:
        PLAIN[:9].to_excel(book, sheet_name="Summary", index=False)
        PLAIN.to_excel(book, sheet_name="All days", index=False)
    assert total_of(command(*ready_command(command, "inspect", "book.xlsx", "--json"))) == TOTAL


def test_a_flag_that_was_too_wide_is_replaced(command, tmp_path):
    LABORATORY.to_csv(tmp_path / "lab.csv", index=False)
    given = ["--where=indicator=tests", "--where", "indicator=detections", "--region", "Northland"]
    assert total_of(command(*ready_command(command, "inspect", "--json", *given, "--", "lab.csv"))) == TOTAL


@pytest.mark.parametrize("words", [["forecast", "--all-regions", "--draws", "20"], ["track"], ["report"]])
def test_other_commands_advise_too(command, tmp_path, words):
    LABORATORY.to_csv(tmp_path / "lab.csv", index=False)
    ready = ready_command(command, *words, "lab.csv")
    assert "indicator=detections" in ready
    command(*ready)


def test_standard_input_gets_the_first_answer(command):
    text = with_cell("cases", "X").to_csv(index=False)
    assert (
        total_of(command(*ready_command(command, "inspect", "-", "--json", stdin=text), stdin=text))
        == TOTAL - CASES[10]
    )


def test_the_advice_comes_back_from_a_worker():
    with pytest.raises(et.DataError, match=r"with missing=\['X'\]") as refusal:
        et.read(with_cell("cases", "X"))
    assert str(pickle.loads(pickle.dumps(refusal.value))) == str(refusal.value)
