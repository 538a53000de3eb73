"""One region's counts, as published and as repaired."""

from __future__ import annotations

import dataclasses
from dataclasses import dataclass, field
from functools import cached_property
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

from epiturn.data import repairs
from epiturn.data.calendar import Calendar, Label, When, show
from epiturn.data.counts import Counts, Floats
from epiturn.data.findings import Finding
from epiturn.data.vocabulary import MEASURES
from epiturn.errors import DataError, require_choice

if TYPE_CHECKING:
    from matplotlib.axes import Axes


@dataclass(frozen=True, eq=False)
class History:
    """Everything published up to the last day in use. Repairs read this, and so never see later days."""

    calendar: Calendar
    published: dict[str, Floats]
    cumulative: frozenset[str] = frozenset()
    repair: bool = True
    linelist: bool = False
    _repaired: dict[str, repairs.Repaired] = field(default_factory=dict, init=False)

    @property
    def days(self) -> int:
        return len(next(iter(self.published.values())))

    def until(self, days: int) -> History:
        return dataclasses.replace(
            self, published={measure: values[:days] for measure, values in self.published.items()}
        )

    @cached_property
    def recoveries_end(self) -> tuple[int, str] | None:
        if not self.repair or "recovered" not in self.published:
            return None
        return repairs.recoveries_end(self.published["recovered"], self.reported("cases"))

    def reported(self, measure: str) -> Floats:
        values = self.published[measure].copy() if measure in self.published else np.full(self.days, np.nan)
        if measure == "recovered" and self.recoveries_end:
            values[self.recoveries_end[0] :] = np.nan
        return values

    def repaired(self, measure: str) -> repairs.Repaired:
        if measure not in self._repaired:
            values = self.reported(measure)
            self._repaired[measure] = (
                repairs.repair(values, measure in self.cumulative, self.linelist)
                if self.repair
                else repairs.unrepaired(values)
            )
        return self._repaired[measure]

    def counts(self, measure: str) -> Counts:
        repaired = self.repaired(measure)
        return repaired.reports.where(repaired.usable)

    def running_total(self, measure: str) -> Floats:
        return np.cumsum(np.nan_to_num(self.reported(measure)))


@dataclass(frozen=True, eq=False, repr=False)
class Outbreak:
    """The counts of one region. Make one with `read`, or with a model's `simulate` and then `read`."""

    _history: History
    region: str | None = None
    population: float | None = None
    _decisions: tuple[Finding, ...] = ()
    # Days before this stay known, for totals and repairs, but are outside the analysis.
    _skip: int = 0
    _start_given: bool = False

    @property
    def start(self) -> Label:
        return self._calendar.label(0)

    @property
    def end(self) -> Label:
        return self._calendar.label(len(self) - 1)

    def __len__(self) -> int:
        return self._history.days - self._skip

    @property
    def reported(self) -> pd.DataFrame:
        """New cases, deaths and recovered by day as published; NaN where there was no report."""
        return self._frame({measure: self._history.reported(measure)[self._skip :] for measure in MEASURES})

    @property
    def daily(self) -> pd.DataFrame:
        """The repaired curves: counts spread over the days they cover, without backlogs and revisions."""
        return self._frame({measure: self._counts(measure).on_days(len(self)) for measure in MEASURES})

    def spans(self, measure: str = "cases") -> pd.DataFrame:
        """A row for each report: the days it covers, its count, and why the models skip it, if they do."""
        repaired = self._history.repaired(require_choice("measure", measure, MEASURES))
        inside = repaired.reports.stop > self._skip
        reports, days = repaired.reports.where(inside), self._history.calendar.index(0, self._history.days)
        columns = {"first": days[reports.start], "last": days[reports.stop - 1], "count": reports.value}
        return pd.DataFrame({**columns, "set_aside": repaired.set_aside[inside]})

    @cached_property
    def findings(self) -> tuple[Finding, ...]:
        """What was decided in reading the file, and what was noticed and repaired in these days."""
        history, found = self._history, list(self._decisions)
        for measure in history.published:
            for note in history.repaired(measure).notes:
                if dates := tuple(map(history.calendar.label, note.days[note.days >= self._skip])):
                    found.append(Finding(note.kind, note.message, measure, dates))
        if history.recoveries_end:
            day, how = history.recoveries_end
            message = f"The total {how}, so recoveries are missing from then on."
            found.append(Finding("recoveries_end", message, "recovered", (history.calendar.label(day),)))
        elif history.repair and (shortfall := self._recovery_shortfall()):
            found.append(Finding("recoveries_short", shortfall, "recovered", (self.end,)))
        return tuple(found)

    def between(self, start: When | None = None, end: When | None = None) -> Outbreak:
        """These days only, both ends included. Nothing after `end` is kept or used."""
        if start is None and end is None:
            return self
        first = 0 if start is None else self._calendar.position(start, "the start")
        last = len(self) - 1 if end is None else self._calendar.position(end, "the end")
        if max(first, 0) > min(last, len(self) - 1):
            asked = f"from {show(self._calendar.label(first))} to {show(self._calendar.label(last))}"
            raise DataError(
                f"There are no data {asked}. Choose days from {show(self.start)} to {show(self.end)}, in order."
            )
        history = self._history if last >= len(self) - 1 else self._history.until(self._skip + last + 1)
        start_given = self._start_given or start is not None
        return dataclasses.replace(self, _history=history, _skip=self._skip + max(first, 0), _start_given=start_given)

    def plot(self, measure: str = "cases", *, ax: Axes | None = None, log: bool = False) -> Axes:
        """The counts as published, the repaired curve, and the reports set aside."""
        from epiturn.output.plots import plot_outbreak

        return plot_outbreak(self, require_choice("measure", measure, MEASURES), ax, log)

    def __repr__(self) -> str:
        totals = self.reported.sum(min_count=1).dropna()
        counts = ", ".join(f"{total:,.0f} {measure}" for measure, total in totals.items())
        return f"Outbreak({self.region + ': ' if self.region else ''}{show(self.start)} to {show(self.end)}, {counts})"

    # The rest is for epiturn's own modules.

    @property
    def _calendar(self) -> Calendar:
        return self._history.calendar.shifted(self._skip)

    def _frame(self, columns: dict[str, Any]) -> pd.DataFrame:
        return pd.DataFrame(columns, index=self._calendar.index(0, len(self)))

    def _counts(self, measure: str) -> Counts:
        return self._history.counts(measure).since(self._skip)

    def _total(self, measure: str) -> float:
        """All that was reported up to the end, earlier days included."""
        return float(np.nansum(self._history.reported(measure)))

    def _require_counts(self, measure: str, least: int, purpose: str) -> Counts:
        counts, where = (
            self._counts(measure),
            f"{self.region or 'The data'} from {show(self.start)} to {show(self.end)}",
        )
        if np.isnan(self._history.reported(measure)).all():
            raise DataError(f"{where}: no {measure} are reported. Name their column with {measure}= (--{measure}).")
        if len(counts) < least:
            raise DataError(
                f"{where}: too short. {purpose} needs at least {least} usable reports of {measure}; "
                f"there are {len(counts)}."
            )
        if not counts.value.any():
            raise DataError(f"{where}: all counts are zero. {purpose} needs some days with {measure}.")
        return counts

    def _recovery_shortfall(self) -> str | None:
        """The leak check: by now, most cases of four weeks ago should have recovered or died."""
        history = self._history
        if "recovered" not in history.published or history.days <= 28:
            return None
        due = history.running_total("cases")[-29]
        recovered = self._total("recovered")
        if due < 50 or (recovered >= 0.35 * (due - self._total("deaths")) and recovered >= 0.5 * self._total("deaths")):
            return None
        return (
            f"Only {recovered:,.0f} recoveries are reported for the {due:,.0f} cases older than four weeks, "
            "far too few to use."
        )


def require_outbreak(outbreak: object) -> Outbreak:
    if not isinstance(outbreak, Outbreak):
        raise DataError(
            f"Expected an Outbreak, not a {type(outbreak).__name__}. Pass the data through epiturn.read first."
        )
    return outbreak
