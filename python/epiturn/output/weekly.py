"""A forecast by the week, as the table that the terminal and the report show, and what must be said of it."""

from __future__ import annotations

import numpy as np
import pandas as pd

from epiturn.arrays import Floats
from epiturn.forecasting.paths import SamplePaths
from epiturn.output.phrases import about
from epiturn.output.terms import Terms
from epiturn.results.estimate import censored_quantiles
from epiturn.results.forecast import Forecast
from epiturn.series.measures import measure_of
from epiturn.views import view_of

# A quarter of a year, beyond which the table is too long to take in.
_MOST_WEEKS = 12
# With less chance that a week's cases all go unreported in it, a median of 0 is down to small counts.
_NOTABLE_CHANCE_HIDDEN = 0.25
_QUANTILE_COLUMNS = {"median": 0.5, "2.5%": 0.025, "97.5%": 0.975}


def shown_weeks(forecast: Forecast) -> pd.DataFrame:
    """`Forecast.weekly`. Where a week is likely to pass without a report, all hold what occurs in them instead."""
    weekly = forecast.weekly
    occurring = _occurring_weeks(forecast)
    return weekly if occurring is None else pd.DataFrame(occurring.T, weekly.index)


def weekly_table(forecast: Forecast, with_projections: bool = True) -> pd.DataFrame:
    """The quantiles of `shown_weeks`; for counts, and if asked, beside each model's projection."""
    weekly = shown_weeks(forecast)
    shown = weekly.iloc[:_MOST_WEEKS]
    # The sentences use the same rule, so that a week has one interval wherever it is given.
    values = censored_quantiles(shown.to_numpy().T, np.array(list(_QUANTILE_COLUMNS.values())))
    quantiles = pd.DataFrame(values.T, shown.index.rename("week to"), list(_QUANTILE_COLUMNS))
    if forecast.outbreak.scale != "count":
        return quantiles.round(Terms.of(view_of(forecast.outbreak), measure_of(forecast.target)).decimals)
    if not with_projections:
        return quantiles.round()
    projections = forecast.projections
    by_week = view_of(forecast).by_week(projections.to_numpy().T, forecast.target, "count")
    projected = pd.DataFrame(by_week.T[:_MOST_WEEKS], quantiles.index, projections.columns)
    return quantiles.join(projected).round()


def sparse_week_sentences(forecast: Forecast) -> list[str]:
    """Why the weeks' medians do not add up to the rise in the total, where that would puzzle."""
    if forecast.kind != "forecast" or forecast.target == "active":
        return []
    sentences = []
    weeks = _occurring_weeks(forecast)
    if weeks is None:
        weeks = forecast.weekly.to_numpy().T
    else:
        sentences.append(
            "Some weeks may pass without a report, so the table by week gives what occurs in each, "
            "whenever it is reported."
        )
    together = float(np.median(weeks.sum(axis=1)))
    if together >= 1 and not np.median(weeks, axis=0).round().any() and forecast.outbreak.scale == "count":
        noun = view_of(forecast.outbreak).subject.noun(forecast.target, "count")
        sentences.append(
            f"Any one week is likely to have no {noun}, "
            f"but the {weeks.shape[1]} weeks together should have about {about(together)}."
        )
    return sentences


def withheld_projection_notes(table: pd.DataFrame) -> list[str]:
    """Why a `weekly_table` lacks some of its projections."""
    is_missing = table.drop(columns=list(_QUANTILE_COLUMNS)).isna().to_numpy()
    if not is_missing.any():
        return []
    too_far = "go far beyond the last four weeks or the forecast's interval, or reach an implausible total"
    if is_missing[0].any():
        return [f"A projection is withheld (-) if it cannot be fitted to the recent counts, or would {too_far}."]
    return [f"A projection is withheld (-) once it would {too_far}: no trend can be followed that far."]


def _occurring_weeks(forecast: Forecast) -> Floats | None:
    """By draw and week, what occurs. None unless a week in which some does is likely to have none reported."""
    view = view_of(forecast)
    if forecast.target == "active" or not isinstance(view.source, SamplePaths):
        return None
    reported = forecast.weekly.to_numpy().T
    is_likely_none = np.median(reported, axis=0) == 0
    if not is_likely_none.any():
        return None
    occurring = view.by_week(view.source.unheld_paths(), forecast.target, forecast.outbreak.scale)
    chance_hidden = ((reported == 0) & (occurring > 0)).mean(axis=0)
    return occurring if (is_likely_none & (chance_hidden >= _NOTABLE_CHANCE_HIDDEN)).any() else None
