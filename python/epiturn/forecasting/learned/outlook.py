"""One region's learned distribution of the weeks ahead."""

from __future__ import annotations

from dataclasses import dataclass

from epiturn.arrays import Floats

# Errors in deaths go with those in the cases of this many weeks before.
CASE_LEAD = 1


@dataclass(frozen=True, eq=False)
class Outlook:
    """The distribution of log(1 + value / offset) in each week after a region's last report.

    Attributes
    ----------
    now
        That log in the last week reported.
    weeks_behind
        By how many weeks the region's reports end before the latest region's.
    quantiles, copula
        By week, as `Weights` gives them. Past the last, its distribution holds.
    """

    now: float
    offset: float
    weeks_behind: int
    quantiles: Floats
    copula: Floats
