"""Recoveries plus deaths, and whether they can be used."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from epiturn.data.calendar import show
from epiturn.data.counts import Counts
from epiturn.data.outbreak import Outbreak


@dataclass(frozen=True)
class Removals:
    counts: Counts
    # Why they cannot be used, as a sentence.
    problem: str | None = None

    @property
    def usable(self) -> bool:
        return self.problem is None

    def lag(self, cases: Counts) -> float:
        """Roughly how long ago the cases had reached today's total of removals."""
        return (
            float(self.counts.end - np.searchsorted(np.cumsum(cases.daily), self.counts.daily.sum()))
            if self.counts.daily.sum() < 0.9 * cases.daily.sum()
            else self._lag_of_medians(cases)
        )

    def _lag_of_medians(self, cases: Counts) -> float:
        half = cases.daily.sum() / 2
        return float(
            np.searchsorted(np.cumsum(self.counts.daily), half) - np.searchsorted(np.cumsum(cases.daily), half)
        )


def removals(outbreak: Outbreak) -> Removals:
    """Over the spans in which recoveries are reported, with the deaths of the same days added."""
    history, recovered, deaths = outbreak._history, outbreak._counts("recovered"), outbreak._counts("deaths")
    if history.recoveries_end:
        day, how = history.recoveries_end
        return Removals(
            recovered, f"Recoveries are unusable: their total {how} from {show(history.calendar.label(day))}."
        )
    if "recovered" not in history.published:
        return Removals(recovered, "No recoveries are reported.")
    if shortfall := outbreak._recovery_shortfall():
        return Removals(recovered, f"Recoveries are unusable. {shortfall}")
    if recovered.end < len(outbreak) - 7 or not recovered.value.any():
        return Removals(recovered, "Recoveries are unusable: none are reported for the last week.")
    daily_deaths = np.pad(
        deaths.daily, (0, max(recovered.end - deaths.end, 0)), mode="edge" if len(deaths) else "constant"
    )
    return Removals(Counts(recovered.start, recovered.stop, recovered.value + recovered.sums(daily_deaths)))
