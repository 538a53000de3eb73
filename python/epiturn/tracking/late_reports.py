"""Carrying a nowcast's uncertainty into the tracking estimates."""

from __future__ import annotations

import dataclasses

import numpy as np

from epiturn.arrays import Floats
from epiturn.errors import LARGEST_SEED
from epiturn.nowcasting.series import IMPUTATIONS, NowcastSeries
from epiturn.tracking.analysis.order import analyse
from epiturn.tracking.analysis.state import Analysis
from epiturn.tracking.estimates import DATES, Sheet

# Each draw's analysis judges its own lines by their replicates, and needs this many to do so.
_LEAST_REPLICATES = 100
# An estimate that more than this share of the draws do not allow is withheld.
_MOST_SHARE_LACKING = 0.25
_DEPENDS_ON_LATE_REPORTS = "not estimable: it depends on reports that are still to come"
# The later a wave turns, the larger each of these is.
_GROW_WITH_THE_WAVE = (
    *DATES,
    "active_peak_height",
    "cases_peak_height",
    "deaths_peak_height",
    "cases_width",
    "total_cases",
    "total_deaths",
    "cases_per_million",
    "deaths_per_million",
)


def add_nowcast_uncertainty(analysis: Analysis, completed: NowcastSeries) -> None:
    """Replaces each estimate's replicates by those of the same analysis of several draws of the nowcast."""
    settings = analysis.settings
    replicates_each = max(settings.draws // IMPUTATIONS, _LEAST_REPLICATES)
    sheets = []
    for draw in range(IMPUTATIONS):
        seed = (settings.seed + 1 + draw) % (LARGEST_SEED + 1)
        own_settings = dataclasses.replace(settings, draws=replicates_each, seed=seed)
        imputed = analyse(completed.imputed(draw), own_settings, analysis.start, analysis.chance_of_growth)
        sheets.append(imputed.sheet)

    for name, values in list(analysis.sheet.draws.items()):
        lacking = sum(name not in sheet.draws for sheet in sheets)
        if lacking > _MOST_SHARE_LACKING * len(sheets):
            analysis.sheet.withhold(_DEPENDS_ON_LATE_REPORTS, name)
            continue
        replicates = [_replicates(sheet, name, replicates_each) for sheet in sheets]
        analysis.sheet.draws[name] = np.concatenate([values[:1], *replicates])
        estimate = analysis.sheet.estimate(name)
        if lacking and estimate.value is not None and estimate.low is None and estimate.high is None:
            analysis.sheet.withhold(_DEPENDS_ON_LATE_REPORTS, name)


def _replicates(sheet: Sheet, name: str, count: int) -> Floats:
    """If the draw allows no estimate, they are NaN, which counts against both ends of the interval.

    But a wave that is still growing may turn at any later time, and that counts only against the upper end.
    """
    if name in sheet.draws:
        return np.resize(sheet.draws[name][1:], count)
    is_growing = "growth_rate" in sheet.draws and sheet.value("growth_rate") > 0
    return np.full(count, np.inf if is_growing and name in _GROW_WITH_THE_WAVE else np.nan)
