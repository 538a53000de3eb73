"""The shortcuts for long, sorted tables must read exactly what the plain way reads."""

import epiturn as et
import numpy as np
import pandas as pd
import pytest
from epiturn.reading import repetition
from epiturn.reading.formats import separators
from epiturn.reading.layouts import grid
from epiturn.reading.table import Table
from numpy.testing import assert_array_equal


@pytest.fixture
def short_stretches(monkeypatch):
    monkeypatch.setattr(repetition, "LONG_COLUMN", 10)
    monkeypatch.setattr(repetition, "STRETCH", 7)
    monkeypatch.setattr(grid, "STRETCH", 7)


CYCLE = [f"day {number}" for number in range(120)]
COLUMNS = {
    "blocks": ["b"] * 14 + ["a"] * 9 + [None] * 8 + ["b"] * 3 + ["c"],
    "cycle": CYCLE * 3 + CYCLE[:5],
    "cycle with an empty cell": [*CYCLE, None] * 3,
    "cycle that starts empty": [None, *CYCLE] * 3,
    "cycle that breaks in its last cell": [*CYCLE, *CYCLE, *CYCLE[:-1], "other"],
    "no repeat": CYCLE,
    "empty": [None] * 200,
}


@pytest.mark.parametrize("missing", [np.nan, pd.NA])
@pytest.mark.parametrize("storage", ["python", "pyarrow"])
@pytest.mark.parametrize("name", COLUMNS)
def test_a_column_has_the_codes_that_pandas_gives(short_stretches, name, storage, missing):
    column = pd.Series(COLUMNS[name], dtype=pd.StringDtype(storage, na_value=missing))
    codes, cells = Table("test", ["name"], [column]).distinct(0)
    expected_codes, expected_cells = pd.factorize(column)
    assert_array_equal(codes, expected_codes)
    assert cells == [*expected_cells, None]


@pytest.mark.parametrize("order", ["by region", "by date", "shuffled"])
@pytest.mark.parametrize("rows_dropped", [0, 5])
def test_a_long_file_is_read_alike_in_any_order(short_stretches, tmp_path, order, rows_dropped):
    generator = np.random.default_rng(1)
    places = [("Ash", "North"), ("Ash", "South"), ("Birch", "South"), ("Cedar", "North")]
    dates = pd.date_range("2030-01-01", periods=110)
    rows = [(*place, date, generator.integers(1, 99)) for place in places for date in dates]
    table = pd.DataFrame(rows, columns=["county", "state", "date", "new cases"]).drop(range(50, 50 + rows_dropped))
    ordered = {
        "by region": table,
        "by date": table.sort_values("date"),
        "shuffled": table.sample(frac=1, random_state=1),
    }
    ordered[order].to_csv(tmp_path / "counties.csv", index=False)

    regions = et.read_regions(tmp_path / "counties.csv", repair=False)
    assert sorted(regions) == ["Ash, North", "Ash, South", "Birch", "Cedar"]
    for name, (_, own) in zip(sorted(regions), table.groupby(["county", "state"]), strict=True):
        assert regions[name].reported["cases"].dropna().to_dict() == dict(own[["date", "new cases"]].to_numpy())


@pytest.mark.parametrize("scanned_bytes", [1, 4096])
def test_a_space_before_a_late_quoted_cell_is_skipped(monkeypatch, tmp_path, scanned_bytes):
    monkeypatch.setattr(separators, "_SCANNED_BYTES", scanned_bytes)
    lines = [f'{date:%Y-%m-%d},"Far North",3' for date in pd.date_range("2030-01-01", periods=300)]
    lines[-1] = lines[-1].replace(',"', ', "')
    (tmp_path / "cases.csv").write_text("\n".join(["date,region,new cases", *lines, ""]))
    assert list(et.read_regions(tmp_path / "cases.csv")) == ["Far North"]
