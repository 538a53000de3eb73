"""The report's tables, as their headings and the text of their cells."""

from __future__ import annotations

from collections.abc import Mapping
from typing import TypedDict

import numpy as np
import pandas as pd

from epiturn.briefing.standing import Standing
from epiturn.forecasting.season_calendar import with_epidemics
from epiturn.forecasting.season_outlook import SeasonOutlook
from epiturn.output.phrases import about, capital, day
from epiturn.output.sentences.milestones import total_phrase
from epiturn.output.sentences.season import has_peaked
from epiturn.output.terms import Terms
from epiturn.results.estimate import is_missing
from epiturn.results.forecast import Forecast
from epiturn.views import view_of

_NONE = "-"


class Table(TypedDict):
    header: list[str]
    rows: list[list[str]]


def weeks_table(weeks: pd.DataFrame, terms: Terms) -> Table:
    """From the forecast's columns of a `weekly_table`."""
    rows = [
        [capital(day(end)), terms.about(median), f"{terms.about(low)} to {terms.about(high)}"]
        for end, median, low, high in weeks.iloc[:, :3].itertuples()
    ]
    return {"header": ["Week to", "Median", "95% interval"], "rows": rows}


def models_table(weeks: pd.DataFrame) -> Table:
    """From a `weekly_table` with its projections."""
    medians = weeks.drop(columns=["2.5%", "97.5%"]).rename(columns={"median": "forecast"})
    rows = [
        [capital(day(end)), *(_NONE if is_missing(value) else about(value) for value in values)]
        for end, *values in medians.itertuples()
    ]
    return {"header": ["Week to", *(capital(str(name)) for name in medians)], "rows": rows}


def seasons_table(standing: Standing, season: SeasonOutlook, terms: Terms) -> Table:
    """This season's row holds the forecast's medians."""
    answers = {name: row["median"] for name, row in standing.season_answers.items()}
    week = season.weeks_known - 1
    is_expected = not (season.is_over or has_peaked(standing))
    rows = [
        [
            f"{season.name}, expected" if is_expected else season.name,
            terms.about(season.so_far[week]) if week >= 0 else _NONE,
            _NONE if is_missing(answers["season_peak_date"]) else day(answers["season_peak_date"]),
            _NONE if is_missing(answers["season_peak_height"]) else terms.about(answers["season_peak_height"]),
            _NONE if is_missing(answers.get("season_total")) else about(answers["season_total"]),
        ]
    ]
    epidemics = with_epidemics(season.earlier)
    for earlier in season.earlier:
        same_week = earlier.weeks[week] if week >= 0 else np.nan
        rows.append(
            [
                earlier.name if earlier in epidemics else f"{earlier.name}, no epidemic",
                _NONE if np.isnan(same_week) else terms.about(same_week),
                day(season.calendar.label(earlier.peak_end)),
                terms.about(earlier.peak),
                about(earlier.total),
            ]
        )
    header = ["Season", "At this point", "Peak: week to", "Peak", "Total"]
    columns = len(header) if terms.is_count else len(header) - 1
    return {"header": header[:columns], "rows": [row[:columns] for row in rows]}


def scenarios_table(projections: Mapping[str, Forecast], terms: Terms) -> Table:
    """For each, the highest count, the greatest load, and the total."""
    rows = []
    for name, projection in projections.items():
        medians = projection.milestones["median"]
        phrases = {
            "highest_ahead": lambda height: about(terms.period_factor * height),
            "active_highest_ahead": about,
            "total": total_phrase(view_of(projection.outbreak), "cases"),
        }
        cells = ["runs away" if is_missing(medians[row]) else phrase(medians[row]) for row, phrase in phrases.items()]
        rows.append([name, *cells])
    load = view_of(next(iter(projections.values()))).load
    header = [
        "Projection",
        f"Most {terms.noun}{terms.a_period}",
        f"Most {terms.load_name(load)}",
        f"Total {terms.noun}",
    ]
    return {"header": header, "rows": rows}
