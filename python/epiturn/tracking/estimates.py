"""The names of tracking's estimates, and the sheet on which an analysis collects them."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, field

import numpy as np
import pandas as pd

from epiturn.arrays import Floats
from epiturn.estimate import CENTRAL_95, Estimate, censored_quantiles
from epiturn.series.calendar import Calendar
from epiturn.targets.limits import WORLD_POPULATION
from epiturn.tracking.lines import Line

# The rows of `Tracking.table`, which says what each means.
NAMES = (
    "turning_point",
    "turning_point_paper",
    "active_peak_height",
    "log_ratio_slope",
    "growth_rate",
    "doubling_time",
    "e_folding_time",
    "rt",
    "rt_paper",
    "r0",
    "gaussian_peak",
    "gaussian_width",
    "cases_peak",
    "cases_peak_paper",
    "cases_peak_height",
    "cases_width",
    "removed_peak",
    "removed_width",
    "deaths_peak",
    "deaths_peak_paper",
    "deaths_peak_height",
    "deaths_width",
    "recovery_time",
    "removed_lag",
    "recovered_lag",
    "deaths_lag",
    "total_cases",
    "total_deaths",
    "fatality_ratio",
    "cases_per_million",
    "deaths_per_million",
    "end",
    "all_clear",
    "farr_ratio",
    "brownlee_r0",
    "herd_immunity",
    "share_infected",
)
# These are positions on the sheet, and dates to users.
DATES = (
    "turning_point",
    "turning_point_paper",
    "gaussian_peak",
    "cases_peak",
    "cases_peak_paper",
    "removed_peak",
    "deaths_peak",
    "deaths_peak_paper",
    "end",
    "all_clear",
)
NEED_RECOVERIES = ("log_ratio_slope", "removed_peak", "removed_width", "recovery_time", "removed_lag", "recovered_lag")
NEED_DEATHS = (
    "deaths_peak",
    "deaths_peak_paper",
    "deaths_peak_height",
    "deaths_width",
    "deaths_lag",
    "total_deaths",
    "fatality_ratio",
    "deaths_per_million",
)

# The reason for a missing estimate, where no other was given.
TOO_FEW = "not estimable: too few days with counts"

BY_THE_PAPER = "by the paper's formula"

# A date more than a century away is as good as never.
_FARTHEST_DAYS = 36_500
_QUARTILES = np.array([0.25, 0.75])


@dataclass
class Sheet:
    """Each estimate's draws, or the reason why it has none.

    Attributes
    ----------
    calendar
        Turns the `DATES` into dates.
    draws
        By name: an array of the estimate itself, and then its replicates. Arithmetic on these carries the
        uncertainty along.
    reasons
        By name: what to say if the estimate is missing or infinite.
    remarks
        By name: what to say beside its value.
    """

    calendar: Calendar
    draws: dict[str, Floats] = field(default_factory=dict)
    reasons: dict[str, str] = field(default_factory=dict)
    remarks: dict[str, str] = field(default_factory=dict)

    def value(self, name: str) -> float:
        """The estimate itself, without its replicates."""
        return float(self.draws[name][0])

    def add_exact(self, name: str, value: float) -> None:
        """Add a quantity with no uncertainty: its one replicate is itself."""
        self.draws[name] = np.array([value, value])

    def add_range(self, name: str, value: float, low: float, high: float, replicates: int) -> None:
        """Add a quantity that may lie anywhere from `low` to `high`."""
        self.draws[name] = np.append(value, np.linspace(low, high, replicates))

    def add_crossing(self, line: Line | None, peak: str, width: str | None = None) -> None:
        """Add where `line` crosses zero under the name `peak`, and its width under `width`; or withhold both."""
        names = [peak] if width is None else [peak, width]
        if line is None:
            self.withhold(TOO_FEW, *names)
            return
        reason = line.no_turn
        if reason:
            self.withhold(reason, *names)
            return
        self.draws[peak] = line.crossing
        if width is not None:
            self.draws[width] = line.width

    def keep_as_papers(self, name: str) -> None:
        """Copy an estimate to `name_paper`, where no check will alter it."""
        if self.can_derive(f"{name}_paper", inputs=[name]):
            self.draws[f"{name}_paper"] = self.draws[name]
            self.remarks[f"{name}_paper"] = BY_THE_PAPER

    def spread(self, name: str) -> float:
        """The width of the middle half of its replicates, which is finite for any crossing that is reported."""
        first_quartile, third_quartile = censored_quantiles(self.draws[name][1:], _QUARTILES)
        return float(third_quartile - first_quartile)

    def withhold(self, reason: str, *names: str) -> None:
        """Drop these estimates, if they are there, and give the reason."""
        for name in names:
            self.draws.pop(name, None)
            self.reasons[name] = reason

    def explain_if_infinite(self, reason: str, *names: str) -> None:
        """Keep these estimates, but give the reason for any that is infinite."""
        for name in names:
            self.reasons[name] = reason

    def can_derive(self, *outputs: str, inputs: Sequence[str]) -> bool:
        """Whether all `inputs` are there. If not, `outputs` are withheld for the same reason as the first missing."""
        for name in inputs:
            if name not in self.draws:
                self.withhold(self.reasons.get(name, TOO_FEW), *outputs)
                return False
        return True

    def estimates(self) -> dict[str, Estimate]:
        """Every one of `NAMES`, as users see it."""
        return {name: self.estimate(name) for name in NAMES}

    def estimate(self, name: str) -> Estimate:
        """One of `NAMES`, as users see it."""
        if name not in self.draws:
            return Estimate(note=str(self.reasons.get(name, TOO_FEW)))
        number = self.value(name)
        if not np.isfinite(number):
            return Estimate(note=self.reasons.get(name, "not estimable: it is unbounded"))
        value = self._as_value(name, number)
        if value is None:
            return Estimate(note="not estimable: the line gives an impossible value")

        low, high = _interval(self.draws[name][1:])
        # The interval is widened, if need be, to hold the estimate.
        return Estimate(
            value=value,
            low=self._as_value(name, min(low, number)),
            high=self._as_value(name, max(high, number)),
            note=self.remarks.get(name, ""),
        )

    def _as_value(self, name: str, number: float) -> pd.Timestamp | float | None:
        """A date or a plain number; None if it is too large to mean anything."""
        if name in DATES:
            return self.calendar.moment(number) if abs(number) < _FARTHEST_DAYS else None
        return float(number) if abs(number) < WORLD_POPULATION else None


def _interval(replicates: Floats) -> tuple[float, float]:
    """The central 95%. A replicate that is NaN could be anything, so it counts against both ends."""
    unknown = np.isnan(replicates)
    _, low, _ = censored_quantiles(np.where(unknown, -np.inf, replicates), CENTRAL_95)
    _, _, high = censored_quantiles(np.where(unknown, np.inf, replicates), CENTRAL_95)
    return low, high
