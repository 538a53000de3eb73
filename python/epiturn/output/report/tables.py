"""The report's tables, as their headings and the text of their cells."""

from __future__ import annotations

from collections.abc import Mapping
from typing import TypedDict

import numpy as np
import pandas as pd

from epiturn.briefing.standing import Standing
from epiturn.estimate import is_missing
from epiturn.output.phrases import about, capital, day
from epiturn.output.sentences.milestones import total_phrase
from epiturn.output.sentences.season import has_peaked
from epiturn.output.terms import Terms
from epiturn.results.forecast import Forecast
from epiturn.targets.season import SeasonCourse
from epiturn.targets.season_calendar import with_epidemics
from epiturn.units import WEEK
from epiturn.views import view_of

_NONE = "-"


class TextTable(TypedDict):
    header: list[str]
    rows: list[list[str]]


def periods_table(periods: pd.DataFrame, terms: Terms) -> TextTable:
    """From a `period_table`."""
    rows = [
        [capital(day(end)), terms.about(median), f"{terms.about(low)} to {terms.about(high)}"]
        for end, median, low, high in periods.itertuples()
    ]
    return {"header": [capital(str(periods.index.name)), "Median", "95% interval"], "rows": rows}


def models_table(weeks: pd.DataFrame, projections: pd.DataFrame) -> TextTable:
    """The medians of a `period_table` of weeks, beside the totals of the models' daily projections."""
    totals = projections.to_numpy()[: WEEK * len(weeks)].reshape(len(weeks), WEEK, -1).sum(axis=1).round()
    rows = [
        [capital(day(end)), about(median), *(_NONE if is_missing(total) else about(total) for total in projected)]
        for end, median, projected in zip(weeks.index, weeks["median"], totals, strict=True)
    ]
    return {"header": ["Week to", "Forecast", *(capital(str(name)) for name in projections)], "rows": rows}


def seasons_table(standing: Standing, season: SeasonCourse, terms: Terms) -> TextTable:
    """This season's row holds the forecast's medians."""
    answers = {name: row["median"] for name, row in standing.season_answers.items()}
    latest = season.periods_known - 1
    is_expected = not (season.is_over or has_peaked(standing))
    rows = [
        [
            f"{season.name}, expected" if is_expected else season.name,
            terms.about(season.so_far[latest]) if latest >= 0 else _NONE,
            _NONE if is_missing(answers["season_peak_date"]) else day(answers["season_peak_date"]),
            _NONE if is_missing(answers["season_peak_height"]) else terms.about(answers["season_peak_height"]),
            _NONE if is_missing(answers.get("season_total")) else about(answers["season_total"]),
        ]
    ]
    epidemics = with_epidemics(season.earlier)
    for earlier in season.earlier:
        then = earlier.values[latest] if latest >= 0 else np.nan
        rows.append(
            [
                earlier.name if earlier in epidemics else f"{earlier.name}, no epidemic",
                _NONE if np.isnan(then) else terms.about(then),
                day(standing.series.calendar.label(earlier.peak_end)),
                terms.about(earlier.peak),
                about(earlier.total),
            ]
        )
    header = ["Season", "At this point", f"Peak: {season.period} to", "Peak", "Total"]
    columns = len(header) if terms.is_count else len(header) - 1
    return {"header": header[:columns], "rows": [row[:columns] for row in rows]}


def scenarios_table(projections: Mapping[str, Forecast], terms: Terms) -> TextTable:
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
        f"Most {terms.noun}{terms.per(terms.period)}",
        f"Most {terms.load_name(load)}",
        f"Total {terms.noun}",
    ]
    return {"header": header, "rows": rows}
