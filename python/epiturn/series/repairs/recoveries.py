"""The day on which a source gave up reporting recoveries, as many did."""

from __future__ import annotations

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from epiturn.arrays import Floats

# A total that keeps no more than this share of itself has been withdrawn, not corrected.
_SHARE_LEFT_BY_FALL = 0.5
# One correction can halve a total that is smaller than this.
_LEAST_TOTAL_FOR_FALL = 5
# A fall that is put back within the week was a slip.
_DAYS_TO_PUT_BACK = 6

# Recoveries may be reported weekly or less, so only a pause of this many days counts as their end.
_LEAST_PAUSE_DAYS = 14
# Most cases have recovered after this many days.
_RECOVERY_DAYS = 21
# A pause in which fewer recoveries than this were due may be real.
_LEAST_DUE = 50
# So may one after early recoveries: at least this share of those due must still be unaccounted for.
_LEAST_SHARE_OUTSTANDING = 0.5


def recoveries_end(recovered: Floats, cases: Floats) -> tuple[int, str] | None:
    """The day from which recoveries are no longer reported, and how that shows in their total.

    Both arguments are new counts by day, with NaN where there was no report.
    """
    if np.isnan(recovered).all():
        return None
    return _lasting_fall(recovered) or _lasting_pause(recovered, cases)


def highest_within(values: Floats, steps: int) -> Floats:
    """The highest of each value and the `steps` values that follow it."""
    padded = np.pad(values, (0, steps), mode="edge")
    return np.asarray(sliding_window_view(padded, steps + 1).max(axis=1))


def _lasting_fall(recovered: Floats) -> tuple[int, str] | None:
    counts = np.nan_to_num(recovered)
    total = np.cumsum(counts)
    total_before = total - counts
    falls = (counts < 0) & (total_before >= _LEAST_TOTAL_FOR_FALL)
    stays_down = highest_within(total, _DAYS_TO_PUT_BACK) <= _SHARE_LEFT_BY_FALL * total_before
    days = np.flatnonzero(falls & stays_down)
    if not len(days):
        return None
    day = int(days[0])
    how = "falls to zero" if total[day] == 0 else "falls by more than half"
    return day, how


def _lasting_pause(recovered: Floats, cases: Floats) -> tuple[int, str] | None:
    counts = np.nan_to_num(recovered)
    days_with_recoveries = np.flatnonzero(counts)
    pause_start = int(days_with_recoveries[-1]) + 1 if len(days_with_recoveries) else 0
    if len(counts) - pause_start < _LEAST_PAUSE_DAYS:
        return None

    old_cases = cases[:-_RECOVERY_DAYS]
    due_in_pause = np.nansum(old_cases[max(pause_start - _RECOVERY_DAYS, 0) :])
    outstanding = np.nansum(old_cases) - np.cumsum(counts)[-1]
    if due_in_pause < _LEAST_DUE or outstanding < _LEAST_SHARE_OUTSTANDING * due_in_pause:
        return None

    if pause_start == 0:
        return pause_start, "stays at zero"
    if np.isnan(recovered[pause_start:]).all():
        return pause_start, "stops"
    return pause_start, "freezes"
