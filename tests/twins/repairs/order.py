"""The order in which the repairs are made."""

from __future__ import annotations

import numpy as np
from epiturn.arrays import Floats, Ints
from epiturn.series.counts import Counts
from epiturn.series.repairs.gaps import as_spans
from epiturn.series.repairs.repaired import Repaired

from twins.repairs.backlogs import find_backlogs, find_breaks
from twins.repairs.gaps import without_lost_days
from twins.repairs.silences import find_silences, merge_silences

# A count that adds nothing to a level, and yet is not a zero.
_NEGLIGIBLE = 1e-9


def repair(reported: Floats, cumulative: bool) -> tuple[Repaired, dict[str, Ints]]:
    """Without notes, but with the days that they would concern, by kind. There must be a report."""
    reports = as_spans(reported)
    lost_days: Ints = np.zeros(0, np.int64)
    if not cumulative:
        reports, lost_days = without_lost_days(reports)

    carried_in = cumulative and reports.value[0] != 0
    silent = find_silences(_without_first_count(reports) if carried_in else reports)
    repaired = _set_aside(merge_silences(reports, silent), carried_in, ends_in_silence=bool(silent[-1]))

    report_days = reports.stop - 1
    still_awaited = (report_days >= repaired.reports.start[-1]) & silent[-1]
    return repaired, {
        "not_yet_reported": report_days[still_awaited],
        "spans": report_days[reports.length > 1],
        "missing": lost_days,
        "catch_up": report_days[silent & ~still_awaited],
    }


def _without_first_count(reports: Counts) -> Counts:
    """A total that was carried in says nothing about the daily level."""
    values = reports.value.copy()
    values[0] = _NEGLIGIBLE
    return Counts(reports.start, reports.stop, values)


def _set_aside(reports: Counts, carried_in: bool, ends_in_silence: bool) -> Repaired:
    """Where a report has two reasons to be set aside, the later one here stands."""
    repaired = Repaired.all_usable(reports)
    repaired.put_aside(reports.value < 0, "revision")
    repaired.put_aside(find_breaks(reports), "break")
    if carried_in:
        repaired.put_aside(0, "carried_in")
    if ends_in_silence:
        repaired.put_aside(-1, "not_yet_reported")
    # Backlogs come last, so that they are compared with sound reports only.
    repaired.put_aside(find_backlogs(reports, repaired.usable), "dump")
    return repaired
