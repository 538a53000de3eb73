"""The order in which the topics are worked through."""

from __future__ import annotations

import numpy as np

from epiturn.estimate import Estimate
from epiturn.series.view import OutbreakView
from epiturn.tracking.analysis import delays, growth, peaks, totals
from epiturn.tracking.analysis.state import Analysis
from epiturn.tracking.estimates import NEED_DEATHS, NEED_RECOVERIES
from epiturn.tracking.settings import Settings


def analyse(series: OutbreakView, settings: Settings, start: int | None, chance_of_growth: float) -> Analysis:
    """Every estimate. `start` is the lines' first position in the whole series, or None to choose one."""
    # Replicates may be infinite; the sheet turns what follows from that into unbounded ends.
    with np.errstate(over="ignore", invalid="ignore", divide="ignore"):
        analysis = Analysis(series, settings, start, chance_of_growth)
        # This comes first, because it settles whether recoveries are used.
        peaks.add_turning_point(analysis)
        peaks.add_later_peaks(analysis)
        growth.add_growth(analysis)
        growth.add_farrs_law(analysis)
        delays.add_recovery_time(analysis)
        delays.add_lags(analysis)
        totals.add_sizes(analysis)
        totals.add_end(analysis)
        totals.add_ratios(analysis)
        _withhold_what_lacks_data(analysis)
    return analysis


def estimate_turning_point(series: OutbreakView, settings: Settings, start: int, chance_of_growth: float) -> Estimate:
    """The turning point alone, as `analyse` would give it."""
    analysis = Analysis(series, settings, start, chance_of_growth)
    peaks.add_turning_point(analysis)
    return analysis.sheet.estimate("turning_point")


def _withhold_what_lacks_data(analysis: Analysis) -> None:
    """A missing measure is the plainest reason to give, so it replaces any other."""
    if not analysis.uses_recoveries:
        analysis.sheet.withhold("needs usable recoveries", *NEED_RECOVERIES)
    if np.isnan(analysis.curves.deaths).all():
        analysis.sheet.withhold("needs deaths", *NEED_DEATHS)
