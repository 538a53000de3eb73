"""The result of repairing one measure: its reports, those that are set aside, and notes for the user."""

from __future__ import annotations

from dataclasses import dataclass, field

import numpy as np
from numpy.typing import NDArray

from epiturn.arrays import Flags, Ints
from epiturn.series.counts import Counts

# A total that keeps more than this share was corrected or split, and did not begin again.
_SHARE_LEFT_BY_RESTART = 0.25


@dataclass(frozen=True)
class Note:
    """A `Finding` that has positions in place of dates."""

    kind: str
    message: str
    days: Ints


@dataclass
class Repaired:
    """One measure after its repairs.

    Attributes
    ----------
    reports
        Every report with the days that it covers. They add up to the published total.
    set_aside
        For each report, the reason why it is kept from the models, or "" if it is not.
    notes
        What was noticed and done.
    """

    reports: Counts
    set_aside: NDArray[np.object_]
    notes: list[Note] = field(default_factory=list)

    @classmethod
    def all_usable(cls, reports: Counts) -> Repaired:
        return cls(reports, np.full(len(reports), "", dtype=object))

    @property
    def usable(self) -> Flags:
        # An empty text is false, which is quicker to ask than whether it equals another.
        return ~self.set_aside.astype(bool)

    def restarts(self) -> Ints:
        """The days of the breaks that left next to nothing of the total."""
        total = np.cumsum(self.reports.value)
        is_wiped_out = total <= _SHARE_LEFT_BY_RESTART * (total - self.reports.value)
        return np.asarray(self.reports.stop[(self.set_aside == "break") & is_wiped_out] - 1)

    def shifted(self, days: int) -> Repaired:
        """The same reports on a calendar that starts `days` later."""
        if days == 0:
            return self
        notes = [Note(note.kind, note.message, note.days - days) for note in self.notes]
        return Repaired(self.reports.shifted(days), self.set_aside, notes)

    def note(self, kind: str, message: str, days: Ints) -> None:
        """Add a note, unless it concerns no days."""
        if len(days):
            self.notes.append(Note(kind, message, days))
