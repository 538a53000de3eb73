"""Results as the cells of a region's row."""

from __future__ import annotations

import math
from collections.abc import Mapping
from typing import Any, TypeAlias

from epiturn.results.answers import summary_of
from epiturn.results.prediction import Prediction
from epiturn.targets.milestones import Summary
from epiturn.targets.wave import days_in_value

Row: TypeAlias = dict[str, Any]


def cells_of_forecast(prediction: Prediction) -> Row:
    """No draws stay with the prediction, since those of thousands of regions would not fit in memory."""
    evidence = prediction.evidence()
    cells = _cells_of_summary(summary_of(evidence, prediction.question))
    period = prediction.series.period
    days = days_in_value(evidence.paths[prediction.question.measure], period)
    if days > 1:
        heights = {name: cells[name] for name in ("peak_height", "peak_height_low", "peak_height_high")}
        cells |= {f"{period.adjective}_{name}": height and days * height for name, height in heights.items()}
    if evidence.season is not None:
        of_season = _cells_of_summary(evidence.season.summary)
        cells |= {name: cell for name, cell in of_season.items() if name not in cells}
    return cells


def _cells_of_summary(summary: Summary) -> Row:
    return flattened({name: row._asdict() for name, row in summary.rows.items()}, "median")


def flattened(answers: Mapping[Any, Mapping[Any, Any]], central_column: str) -> Row:
    """A table with a row for each answer, as the cells `answer`, `answer_low` and `answer_high`."""
    row: Row = {}
    for label, cells in answers.items():
        name = str(label)
        has_horizon = "beyond_horizon" in cells
        # Among milestones, only a probability has no chance of lying beyond the horizon.
        if has_horizon and math.isnan(cells["beyond_horizon"]):
            row[name] = cells["probability"]
            continue
        row[name] = cells[central_column]
        row[f"{name}_low"] = cells["low"]
        row[f"{name}_high"] = cells["high"]
        if has_horizon and name.endswith("_date"):
            row[f"{name}_beyond_horizon"] = cells["beyond_horizon"]
    return row
