"""A series' values by week or month: the totals of a count or rate, or the means of a share or level."""

from __future__ import annotations

import numpy as np

from epiturn import _core
from epiturn.arrays import Floats, Ints
from epiturn.series.measures import HELD_SCALES
from epiturn.series.view import OutbreakView


def reported_totals(series: OutbreakView, measure: str, edges: Ints) -> Floats:
    """After repairs, with each report shared out among its days. NaN for a period next to none of which is reported.

    Other days without a report are taken to be like the rest. The days before the analysis count too.
    """
    totals = _core.period_values(series.whole().counts(measure), edges + series.earlier_days)
    return np.rint(totals) if series.scale == "count" else totals


def published_totals(series: OutbreakView, measure: str, edges: Ints) -> Floats:
    """Of the rows as published that are dated within each period, as forecast hubs count. NaN if there are none."""
    reported = series.reported(measure)
    rows = np.flatnonzero(~np.isnan(reported))
    # Bin 0 holds the rows before the first edge, and the last bin those after the last.
    bins = edges.searchsorted(rows, side="right")
    row_counts = np.bincount(bins, minlength=len(edges) + 1)[1:-1]
    totals = np.bincount(bins, reported[rows], minlength=len(edges) + 1)[1:-1].astype(float)
    if series.scale in HELD_SCALES:
        totals = totals / np.maximum(row_counts, 1)
    return np.where(row_counts > 0, totals, np.nan)
