"""Everything that was published for one region, and its repairs."""

from __future__ import annotations

import dataclasses
from dataclasses import dataclass, field

import numpy as np

from epiturn.arrays import Floats
from epiturn.caching import cached_property
from epiturn.series import repairs
from epiturn.series.counts import Counts
from epiturn.series.measures import Scale


@dataclass(frozen=True, eq=False)
class History:
    """The values up to the last day in use. Repairs read this, and so never see later days.

    It has no calendar: `OutbreakView` places it in time, and other modules read it through that.

    Attributes
    ----------
    published
        Each measure's new counts by day, NaN where there was no report. All are of one length.
    cumulative
        The measures that were published as running totals.
    repair
        Whether gaps, backlogs and revisions are repaired.
    linelist
        Whether the counts are of rows in a list of cases, so that every zero is true.
    from_increments
        Whether the counts are sums of what was added on each day of report, so that every zero is true as well.
    """

    published: dict[str, Floats]
    cumulative: frozenset[str] = frozenset()
    repair: bool = True
    linelist: bool = False
    from_increments: bool = False
    _repaired: dict[tuple[str, Scale], repairs.Repaired] = field(default_factory=dict, init=False)
    _counts: dict[tuple[str, Scale, int], Counts] = field(default_factory=dict, init=False)

    @cached_property
    def days(self) -> int:
        any_measure = next(iter(self.published.values()))
        return len(any_measure)

    def until(self, days: int) -> History:
        """The first `days` days, to be repaired afresh."""
        published = {measure: values[:days] for measure, values in self.published.items()}
        return dataclasses.replace(self, published=published)

    @cached_property
    def recoveries_end(self) -> tuple[int, str] | None:
        """The day from which recoveries are no longer reported, and how that shows."""
        if not self.repair or self.from_increments or "recovered" not in self.published:
            return None
        return repairs.recoveries_end(self.published["recovered"], self.reported("cases"))

    def reported(self, measure: str) -> Floats:
        """A copy of the published values, without recoveries from after their reporting ended."""
        if measure not in self.published:
            return np.full(self.days, np.nan)
        values = self.published[measure].copy()
        if measure == "recovered" and self.recoveries_end:
            first_unreported, _ = self.recoveries_end
            values[first_unreported:] = np.nan
        return values

    def repaired(self, measure: str, scale: Scale) -> repairs.Repaired:
        if (measure, scale) not in self._repaired:
            self._repaired[measure, scale] = self._repair(measure, scale)
        return self._repaired[measure, scale]

    def _repair(self, measure: str, scale: Scale) -> repairs.Repaired:
        values = self.reported(measure)
        if scale != "count":
            return repairs.not_counts(values, scale, measure in self.cumulative)
        if not self.repair:
            return repairs.unrepaired(values)
        return repairs.repair(values, measure in self.cumulative, self.linelist or self.from_increments)

    def counts(self, measure: str, scale: Scale, first: int = 0) -> Counts:
        """The repaired reports that models may use, from day `first` on and renumbered from it."""
        key = (measure, scale, first)
        if key not in self._counts:
            self._counts[key] = self.counts(measure, scale).since(first) if first else self._usable(measure, scale)
        return self._counts[key]

    def _usable(self, measure: str, scale: Scale) -> Counts:
        repaired = self.repaired(measure, scale)
        usable = repaired.usable
        return repaired.reports if usable.all() else repaired.reports.where(usable)
