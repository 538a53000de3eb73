"""Results as the cells of a region's row."""

from __future__ import annotations

import math
from collections.abc import Mapping, Sequence
from typing import Any, TypeAlias

from epiturn.forecasting.paths import digests_of, paths_of
from epiturn.forecasting.season_outlook import Seasons
from epiturn.output.terms import period_factor
from epiturn.reproduction.curve import RtCurves, rt_curves
from epiturn.results import table
from epiturn.results.forecast import Forecast
from epiturn.results.milestones import summarise_each
from epiturn.series.measures import measure_of
from epiturn.views import view_of

Row: TypeAlias = dict[str, Any]


def cells_of_forecasts(forecasts: Sequence[Forecast], work_out_rt: RtCurves = rt_curves) -> list[Row]:
    """No draws stay with the forecasts, since those of thousands of regions would not fit in memory."""
    digests = digests_of([paths_of(forecast) for forecast in forecasts], work_out_rt)
    milestones = summarise_each([(digest.answers, digest.calendar, digest.withheld) for digest in digests])
    return [_cells_of_forecast(forecast, rows) for forecast, rows in zip(forecasts, milestones, strict=True)]


def _cells_of_forecast(forecast: Forecast, milestones: Mapping[str, table.Row]) -> Row:
    cells = _cells_of_table(milestones)
    factor = period_factor(view_of(forecast.outbreak), measure_of(forecast.target))
    if factor > 1:
        heights = {name: cells[name] for name in ("peak_height", "peak_height_low", "peak_height_high")}
        cells |= {f"weekly_{name}": height and factor * height for name, height in heights.items()}
    # Anew, so that the season's draws do not stay with the forecast either.
    season = Seasons(paths_of(forecast).main).outlook
    if season is not None:
        of_season = _cells_of_table(season.rows())
        cells |= {name: cell for name, cell in of_season.items() if name not in cells}
    return cells


def _cells_of_table(rows: Mapping[str, table.Row]) -> Row:
    return flattened({name: row._asdict() for name, row in rows.items()}, "median")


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
