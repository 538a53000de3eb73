"""One measure's nowcast as plain arrays, and the drawing of it."""

from __future__ import annotations

import hashlib
from dataclasses import dataclass

import numpy as np

from epiturn import _core
from epiturn.arrays import Floats, Ints
from epiturn.caching import cached_property
from epiturn.estimate import quantiles
from epiturn.execution import core_errors, require_memory
from epiturn.series.view import OutbreakView

# The correlation of the shared error between one day and the next. An error of the delay lasts for weeks.
_DAILY_CORRELATION = 0.98
# Drawing, sorting for quantiles and the table each hold a copy of the draws.
_COPIES_OF_DRAWS = 3.0


@dataclass(frozen=True, eq=False)
class NowcastDraws:
    """The reports that may still change, the oldest first.

    Attributes
    ----------
    days
        The position of each report.
    known
        Its value now.
    completeness
        The share of its final value that is expected to be known now. Over 1 if it tends to be revised down.
    paths
        Its final value, in a row for each draw.
    delays, reported_by
        Delays in days, and the share of a final value that is known after each.
    """

    days: Ints
    known: Floats
    completeness: Floats
    paths: Floats
    delays: Ints
    reported_by: Floats

    @classmethod
    def nothing(cls, draws: int) -> NowcastDraws:
        """For a series whose every report has settled."""
        no_days = np.zeros(0, np.int64)
        no_values = np.zeros(0)
        return cls(no_days, no_values, no_values, np.zeros((draws, 0)), no_days, no_values)

    @cached_property
    def _central(self) -> Floats:
        central = quantiles(self.paths)
        are_whole = (self.paths[0] % 1 == 0).all()
        return np.rint(central) if are_whole else central

    @property
    def median(self) -> Floats:
        """It is whole for counts."""
        return np.asarray(self._central[0])

    @property
    def ends(self) -> Floats:
        """A row for each end of the 95% interval."""
        return self._central[1:]


@dataclass(frozen=True, eq=False)
class Expectation:
    """What the core expects of some rows, the newest first. `known` is NaN for a row not yet seen.

    `rises` and `falls` are still to come. The variances are of their log: the part that a row shares
    with its neighbours, and its own.
    """

    known: Floats
    completeness: Floats
    rises: Floats
    falls: Floats
    shared_variance: Floats
    own_variance: Floats


@dataclass(frozen=True)
class Drawing:
    """How many draws to make, how they go together between regions, and how many regions to work on at once."""

    draws: int
    seed: int
    region_correlation: float = 0.0
    threads: int = 1

    def final_values(
        self, series: OutbreakView, measure: str, expected: Expectation, step: float, grain: float
    ) -> Floats:
        """A row for each draw and a column for each row that is expected."""
        require_memory(_COPIES_OF_DRAWS * self.draws * len(expected.known), "This nowcast", "Ask for fewer draws.")
        rows = np.column_stack(
            [expected.rises, expected.falls, np.sqrt(expected.shared_variance), expected.own_variance]
        )
        correlations = (_DAILY_CORRELATION**step, self.region_correlation)
        seeds = (self._seed_for(measure), self._seed_for(measure, series.region))
        with core_errors():
            changes = _core.nowcast_draws(rows, grain, series.scale == "count", correlations, seeds, self.draws)
        changes += np.where(np.isnan(expected.known), 0.0, expected.known)
        return changes.clip(0, series.ceiling(measure), out=changes)

    def _seed_for(self, *names: str | None) -> int:
        """By name, so that a region's draws do not depend on its place among the others."""
        digest = hashlib.sha256(repr((self.seed, *names)).encode()).digest()
        return int.from_bytes(digest[:8], "little")
