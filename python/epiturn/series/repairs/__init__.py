"""Turning reports as published into counts over spans of days.

Repairs keep the published total, and every rule sees only the days that it is given.

- `order` has the Rust core's `series/repairs` find gaps, silences, backlogs and breaks, and words what it found.
- `gaps` gives each report the days since the one before.
- `recoveries` finds the day on which the reporting of recoveries ended.
- `repaired` holds the result.
"""

from epiturn.series.repairs.gaps import rhythm_at_start
from epiturn.series.repairs.order import not_counts, repair, unrepaired
from epiturn.series.repairs.recoveries import recoveries_end
from epiturn.series.repairs.repaired import Repaired

__all__ = ["Repaired", "not_counts", "recoveries_end", "repair", "rhythm_at_start", "unrepaired"]
