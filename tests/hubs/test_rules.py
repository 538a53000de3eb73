"""Each of a hub's rules catches a table that breaks it; and FluSight's categories, at their edges."""

import numpy as np
import pandas as pd
import pytest
from epiturn.hubs import rate_change
from epiturn.hubs.rules import violations
from epiturn.hubs.tasks import read_hub
from epiturn.hubs.values import day_of
from helpers import ROOT

ROUND = read_hub(ROOT / "examples" / "hub-config" / "tasks.json").rounds[1]
FIRST_QUANTILE = 0
FIRST_SAMPLE = 5
FIRST_CATEGORY = 55


@pytest.fixture
def table():
    outputs = [("wk inc flu hosp", "quantile", level, 10.0) for level in ("0.025", "0.25", "0.5", "0.75", "0.975")]
    outputs += [("wk inc flu hosp", "sample", str(number), 10.0) for number in range(50)]
    outputs += [("wk flu hosp rate change", "pmf", category, 0.2) for category in rate_change.CATEGORIES]
    table = pd.DataFrame(outputs, columns=["target", "output_type", "output_type_id", "value"])
    return table.assign(reference_date="2030-02-23", horizon="0", location="01", target_end_date="2030-02-23")


def test_a_right_table_passes(table):
    assert violations(table, ROUND) == []


@pytest.mark.parametrize(
    ("row", "column", "value", "problem"),
    [
        (FIRST_QUANTILE, "value", 11, "falls as its id rises"),
        (FIRST_QUANTILE, "value", -1, "below the hub's minimum"),
        (FIRST_QUANTILE, "value", np.nan, "not a finite number"),
        (FIRST_QUANTILE, "output_type_id", "0.1", "does not list"),
        (FIRST_QUANTILE, "output_type_id", "0.5", "repeated"),
        (FIRST_QUANTILE, "location", "1", "does not ask for"),
        (FIRST_QUANTILE, "location", "02", "lacks"),
        (FIRST_QUANTILE, "reference_date", "2030-03-02", "in every row"),
        (FIRST_QUANTILE, "extra", "1", "The columns must be"),
        (FIRST_SAMPLE, "value", 1.5, "not a whole number"),
        (FIRST_SAMPLE, "output_type_id", "1234567", "6 characters"),
        (FIRST_SAMPLE, "location", "02", "takes 50 to 50 samples"),
        (FIRST_SAMPLE, "location", "02", "requires the output type quantile"),
        (FIRST_CATEGORY, "value", 0.21, "does not add up to 1"),
        (FIRST_CATEGORY, "value", 2, "above the hub's maximum"),
    ],
)
def test_one_wrong_cell_is_caught(table, row, column, value, problem):
    table.loc[row, column] = value
    assert problem in " ".join(violations(table, ROUND))


def test_a_sample_may_not_span_locations_that_the_hub_holds_fixed(table):
    assert "must keep to one" in " ".join(violations(pd.concat([table, table.assign(location="02")]), ROUND))


@pytest.mark.parametrize(
    ("day", "horizon", "population", "change", "category"),
    [
        ("2025-01-11", 0, 10_000_000, 29, "stable"),
        ("2025-01-11", 0, 10_000_000, 30, "increase"),
        ("2025-01-11", 0, 10_000_000, -169, "decrease"),
        ("2025-01-11", 0, 10_000_000, -170, "large_decrease"),
        ("2025-01-11", 3, 10_000_000, 499, "increase"),
        ("2025-01-11", 0, 100_000, 9, "stable"),
        ("2025-01-11", 0, 100_000, 10, "large_increase"),
        ("2024-01-13", 0, 10_000_000, 99, "stable"),
        ("2024-01-13", 2, 10_000_000, 400, "large_increase"),
    ],
)
def test_flusights_categories(day, horizon, population, change, category):
    assert rate_change.chances(np.array([change]), population, horizon, day_of(day, "day"))[category] == 1
