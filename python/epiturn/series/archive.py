"""What was known when: the earlier versions of one series."""

from __future__ import annotations

import dataclasses
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from epiturn.arrays import Flags, Floats, Ints


class Cut(NamedTuple):
    """The days from `stop` on were taken off. The first of them had become known on `passed_on`, or never (inf)."""

    stop: int
    passed_on: float


@dataclass(frozen=True, eq=False)
class Archive:
    """A list of revisions: the value for `day[i]` became `value[i]` on `known_on[i]`.

    Days are positions on the calendar of whoever holds the archive. Values are new counts (or rates, and so on),
    never running totals or increments; NaN withdraws one.

    Attributes
    ----------
    day, known_on, value
        The revisions, in the order in which they became known. A pair of days occurs once.
    releases
        The days on which the source published anything, for any region, in order.
    known_until
        The last day of which the archive has knowledge, which may be later than the last release.
    from_increments
        True if each report added to a day's value, which is then 0 until its first revision. If False, the source
        published whole versions, and a day's value is unknown until then.
    step
        With increments, the days from one value to the next: 1 or 7.
    lead
        With increments, how many days before its own day a value starts to be reported. It is 6 for weeks that
        the source dates by their first day, and otherwise 0.
    cut
        What `before` has taken off, if anything.
    """

    day: Ints
    known_on: Ints
    value: Floats
    releases: Ints
    known_until: int
    from_increments: bool = False
    step: int = 1
    lead: int = 0
    cut: Cut | None = None

    def shifted(self, days: int) -> Archive:
        """The same archive on a calendar that starts `days` later."""
        return dataclasses.replace(
            self,
            day=self.day - days,
            known_on=self.known_on - days,
            releases=self.releases - days,
            known_until=self.known_until - days,
            cut=None if self.cut is None else Cut(self.cut.stop - days, self.cut.passed_on - days),
        )

    def as_of(self, day: int) -> Archive:
        """Without anything that became known after `day`."""
        known = self._where(self.known_on <= day)
        releases = self.releases[self.releases <= day]
        return dataclasses.replace(known, releases=releases, known_until=min(day, self.known_until))

    def before(self, stop: int) -> Archive:
        """The revisions of the days before `stop`, whenever they were made."""
        cut_off = self.day >= stop
        passed_on = self.known_on[cut_off].min() if cut_off.any() else np.inf
        cut = Cut(stop, float(passed_on))
        if self.cut is not None:
            cut = Cut(min(stop, self.cut.stop), min(cut.passed_on, self.cut.passed_on))
        return dataclasses.replace(self._where(~cut_off), cut=cut)

    def end(self) -> int | None:
        """The day after the last one of the series as it is known; None if nothing is."""
        if len(self.day) == 0:
            return None
        if self.from_increments:
            last_begun = self.known_until + self.lead
            stop = last_begun - (last_begun - int(self.day[0])) % self.step + 1
            return stop if self.cut is None else min(stop, self.cut.stop)
        if self.cut is not None and self.cut.passed_on <= self.known_until:
            return self.cut.stop

        is_last = self.day == self.day.max()
        if not np.isnan(self.value[is_last][-1]):
            return int(self.day.max()) + 1
        # The last day's value was withdrawn.
        first = int(self.day.min())
        values = self.shifted(first).latest(int(self.day.max()) + 1 - first)
        known_days = np.flatnonzero(~np.isnan(values))
        return first + int(known_days[-1]) + 1 if len(known_days) else None

    def latest(self, days: int) -> Floats:
        """The last known value of each of the days from 0 up to `days`; NaN where there is none.

        With increments, a day of the series that has no revision is 0.
        """
        (inside,) = np.nonzero((self.day >= 0) & (self.day < days))
        latest_revision = np.full(days, -1)
        np.maximum.at(latest_revision, self.day[inside], inside)
        is_revised = latest_revision >= 0
        values = np.full(days, np.nan)
        if self.from_increments and len(self.day):
            values[self.day[0] % self.step :: self.step] = 0.0
        values[is_revised] = self.value[latest_revision[is_revised]]
        return values

    def _where(self, keep: Flags) -> Archive:
        return dataclasses.replace(self, day=self.day[keep], known_on=self.known_on[keep], value=self.value[keep])
