"""The repairs, which the Rust core makes, and the words in which they are reported."""

from __future__ import annotations

import numpy as np

from epiturn import _core
from epiturn.arrays import Floats, Ints
from epiturn.series.counts import Counts
from epiturn.series.measures import HELD_SCALES, Scale
from epiturn.series.repairs.gaps import as_spans
from epiturn.series.repairs.repaired import Repaired

# By the kind of finding, in the order in which the core gives their days.
# These are said once, for all the days that they concern.
_ABOUT_DAYS = {
    "not_yet_reported": "Zeros at the end of a series this large were taken as not yet reported.",
    "spans": "Reports do not come daily; each was taken to cover the days up to its date.",
    "missing": "Days without a report were left unobserved, as later reports do not make up for them.",
    "catch_up": "Zeros followed by a catch-up were taken as days without a report.",
}
# These are said of each report that is set aside, with its size.
_ABOUT_A_REPORT = {
    "carried_in": "The first total, {:,.0f}, was carried in and is not one day's count.",
    "dump": "A report of {:,.0f} looks like a backlog. It stays in the total but not in the curve.",
    "revision": "A downward revision took back {:,.0f}. It stays in the total but not in the curve.",
    "break": (
        "The total fell by {:,.0f} and stayed down: it restarted, or the region was split. "
        "Consider starting after this break."
    ),
}


def unrepaired(reported: Floats) -> Repaired:
    """Each report as it is, covering the days since the one before; negative ones as 0."""
    reports = as_spans(reported)
    return Repaired.all_usable(Counts(reports.start, reports.stop, np.maximum(reports.value, 0.0)))


def not_counts(reported: Floats, scale: Scale, cumulative: bool) -> Repaired:
    """Rates, shares or levels, each over its span of days. No rule for counts applies, so zeros and jumps stay."""
    if cumulative:
        reports, lost_days = as_spans(reported), np.zeros(0, np.int64)
    else:
        spans, lost_days = _core.usual_spans(reported)
        reports = Counts(*spans)

    # A level may be a logarithm, and so below zero.
    values = reports.value if scale == "level" else np.maximum(reports.value, 0.0)
    repaired = Repaired.all_usable(Counts(reports.start, reports.stop, values, held=scale in HELD_SCALES))
    repaired.note("spans", _ABOUT_DAYS["spans"], reports.stop[reports.length > 1] - 1)
    repaired.note("missing", "Days without a report were left unobserved.", lost_days)
    if cumulative and len(reports) and reports.value[0] != 0:
        repaired.put_aside(0, "carried_in")
        _note_reports_set_aside(repaired, np.zeros(1, np.int64))
    return repaired


def repair(reported: Floats, cumulative: bool, complete: bool = False) -> Repaired:
    """Give each report its span of days, and set aside those that would mislead a model.

    Parameters
    ----------
    reported
        New counts by day, NaN where there was no report.
    cumulative
        Whether they were published as running totals.
    complete
        Whether every zero is true, as in a line list. Then there is nothing to repair.
    """
    if complete:
        return unrepaired(reported)

    spans, reasons, days_by_kind = _core.repair_counts(reported, cumulative)
    repaired = Repaired(Counts(*spans), reasons)
    for (kind, message), days in zip(_ABOUT_DAYS.items(), days_by_kind, strict=True):
        repaired.note(kind, message, days)
    _note_reports_set_aside(repaired, reasons.nonzero()[0])
    return repaired


def _note_reports_set_aside(repaired: Repaired, set_aside: Ints) -> None:
    reports = repaired.reports
    for report in set_aside.tolist():
        kind = repaired.reason_for(report)
        if kind in _ABOUT_A_REPORT:
            message = _ABOUT_A_REPORT[kind].format(abs(reports.value[report]))
            last_day = reports.stop[report] - 1
            repaired.note(kind, message, np.array([last_day]))
