"""The result of repairing one measure: its reports, those that are set aside, and notes for the user."""

from __future__ import annotations

from dataclasses import dataclass, field

import numpy as np
from numpy.typing import NDArray

from epiturn.arrays import Flags, Ints
from epiturn.series.counts import Counts

# Why a report is kept from the models, in the order in which the core numbers them. The first is for one that is not.
_REASONS = ("", "revision", "break", "carried_in", "not_yet_reported", "dump")
# A total that keeps more than this share was corrected or split, and did not begin again.
_SHARE_LEFT_BY_RESTART = 0.25


@dataclass(frozen=True)
class RepairNote:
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
    reasons
        For each report, the number of the reason why it is kept from the models, or 0 if it is not.
    notes
        What was noticed and done.
    """

    reports: Counts
    reasons: NDArray[np.uint8]
    notes: list[RepairNote] = field(default_factory=list)

    @classmethod
    def all_usable(cls, reports: Counts) -> Repaired:
        return cls(reports, np.zeros(len(reports), np.uint8))

    @property
    def usable(self) -> Flags:
        return np.asarray(self.reasons == 0)

    @property
    def set_aside(self) -> NDArray[np.object_]:
        """Each report's reason by name, or "" if it has none."""
        return np.array(_REASONS, dtype=object).take(self.reasons)

    def reason_for(self, report: int) -> str:
        return _REASONS[int(self.reasons[report])]

    def put_aside(self, reports: int | Ints | Flags, reason: str) -> None:
        self.reasons[reports] = _REASONS.index(reason)

    def restarts(self) -> Ints:
        """The days of the breaks that left next to nothing of the total."""
        total = np.cumsum(self.reports.value)
        is_wiped_out = total <= _SHARE_LEFT_BY_RESTART * (total - self.reports.value)
        return np.asarray(self.reports.stop[(self.set_aside == "break") & is_wiped_out] - 1)

    def shifted(self, days: int) -> Repaired:
        """The same reports on a calendar that starts `days` later."""
        if days == 0:
            return self
        notes = [RepairNote(note.kind, note.message, note.days - days) for note in self.notes]
        return Repaired(self.reports.shifted(days), self.reasons, notes)

    def note(self, kind: str, message: str, days: Ints) -> None:
        """Add a note, unless it concerns no days."""
        if len(days):
            self.notes.append(RepairNote(kind, message, days))
