"""Warnings that the last reports may be incomplete, for data that allow no nowcast."""

from __future__ import annotations

from epiturn import _core
from epiturn.notes import Note, Topic
from epiturn.series.calendar import show
from epiturn.series.view import OutbreakView

_REMEDY = (
    "Read the dates of report too (report_date=, --report-date), give a delay (reporting_delay=, --reporting-delay), "
    "or end the data earlier (between, --until)."
)


def cautions(series: OutbreakView, measure: str) -> list[str]:
    """At most one sentence with its remedy, on why the end of the series may look lower than it is."""
    if _core.tail_looks_incomplete(series.whole().counts(measure), series.scale == "count"):
        reason = (
            f"The values up to {show(series.end)} fall much faster than those before them, as late reports would "
            "make them. If they are incomplete, the answers are too low."
        )
    elif series.dated_by is not None and not series.is_cut:
        reason = (
            f"The values are dated by {series.dated_by}, so the latest are probably incomplete and will look like "
            "a decline."
        )
    else:
        return []
    return [Note(f"{reason} {_REMEDY}", Topic.INCOMPLETE)]
