"""What a file's names say that its values are."""

import epiturn as et
import pandas as pd
import pytest
from epiturn.series.subject import subject_of
from epiturn.views import view_of


@pytest.mark.parametrize(
    ("column", "labels", "file", "scale", "expected"),
    [
        ("totalconfflunewadm", (), "x.csv", "count", ("admissions", "influenza", "")),
        ("observation", ("wk inc flu hosp",), "time-series.csv", "count", ("admissions", "influenza", "")),
        ("value", ("wk inc covid prop ed visits",), "x.csv", "share", ("share of emergency visits", "COVID-19", "")),
        ("value", ("ILIconsultationrate",), "x.csv", "rate", ("consultation rate", "ILI", "")),
        ("% WEIGHTED ILI", (), "x.csv", "share", ("share", "ILI", "%")),
        ("value", ("RSV", "positivity"), "x.csv", "share", ("test positivity", "RSV", "")),
        ("hospitalisations_per_100k", (), "x.csv", "rate", ("admission rate", "", "per 100,000")),
        ("influenza-like illness visits", (), "x.csv", "count", ("visits", "ILI", "")),
        ("icu_patients", (), "x.csv", "level", ("ICU occupancy", "", "")),
        ("value", (), "target-hospital-admissions.csv", "count", ("admissions", "", "")),
        # The column outranks the file, and names that disagree say nothing.
        ("cases", (), "admissions.csv", "count", ("cases", "", "")),
        ("value", (), "flu_and_rsv_visits_and_deaths.csv", "count", ("cases", "", "")),
        ("value", ("admissions", "visits"), "x.csv", "count", ("cases", "", "")),
        ("value", (), "fluid_in_paris.csv", "rate", ("rate", "", "")),
    ],
)
def test_names_give_the_measure_the_disease_and_the_unit(column, labels, file, scale, expected):
    subject = subject_of(column, labels, file, scale)
    assert (subject.noun("cases", scale), subject.disease, subject.unit) == expected


def test_the_rows_chosen_name_the_series_and_it_keeps_its_name_when_cut():
    weeks = pd.date_range("2030-01-05", periods=4, freq="7D")
    rows = [(week, "RSV", indicator, 9 + week.day) for week in weeks for indicator in ("admissions", "detections")]
    table = pd.DataFrame(rows, columns=["date", "pathogen", "indicator", "value"])
    outbreak = et.read(table, where={"pathogen": "RSV", "indicator": "detections"}, cumulative=False)
    subject = view_of(outbreak.between("2030-01-10", "2030-01-20")).subject
    assert (subject.kind, subject.disease) == ("detections", "RSV")
