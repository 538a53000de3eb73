"""The answers that are read off sample paths, and their table.

An answer has one value for each path. Infinity stands for "past the horizon", and is never clipped.
"""

from __future__ import annotations

import math
from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np
import pandas as pd

from epiturn.arrays import Flags, Floats
from epiturn.caching import cached_property
from epiturn.estimate import CENTRAL_95, monte_carlo_error, ranks_of_draws, sorted_quantiles
from epiturn.series.calendar import Calendar
from epiturn.targets.table import Milestone, table_of

# The outbreak is over once fewer cases than this are expected each day, which rounds to none.
END_THRESHOLD = 0.5

ABOUT_A_WAVE = ("peak_passed", "peak_date", "peak_height", "active_peak_date", "active_peak_height", "end_date")

# Each answer's value in each path. One whose name ends in "_date" is a position on the calendar.
Answers = dict[str, Floats]

# The rows of the table that do not depend on the model.
_ORDER = (
    "rt_now",
    "growing",
    "rt_below_one_date",
    "peak_passed",
    "peak_date",
    "peak_height",
    "cases_by_peak",
    "highest_ahead",
    "active_peak_date",
    "active_peak_height",
    "active_highest_ahead",
    "capacity_exceeded",
    "capacity_date",
    "threshold_exceeded",
    "threshold_date",
    "epidemic_threshold",
    "season_started",
    "season_start_date",
    "season_peak_passed",
    "season_peak_date",
    "season_peak_height",
    "season_total",
    "last_season_peak_height",
    "last_season_exceeded",
    "usual_peak_height",
    "all_seasons_exceeded",
    "total",
    "curve_total",
    "deaths",
    "end_date",
    "duration",
)
# These are a chance in each path, mostly 1 or 0, and their mean is reported.
_CHANCES = (
    "growing",
    "peak_passed",
    "capacity_exceeded",
    "threshold_exceeded",
    "last_season_exceeded",
    "season_started",
    "season_peak_passed",
    "all_seasons_exceeded",
)


# A height is as far past the horizon as its date.
_DATE_OF_HEIGHT = {"peak_height": "peak_date", "active_peak_height": "active_peak_date"}


@dataclass(frozen=True, eq=False)
class Summary:
    """What is kept of the draws, which may be too many to store.

    Attributes
    ----------
    calendar
        That of the dates.
    answers
        Each milestone's value in each draw.
    withheld
        The milestones that the data cannot support, each with the reason.
    """

    calendar: Calendar
    answers: Answers
    withheld: Mapping[str, str]

    def table(self) -> pd.DataFrame:
        """As `Forecast.milestones` describes it."""
        return table_of(self.rows)

    @cached_property
    def rows(self) -> dict[str, Milestone]:
        rows = {}
        for name in in_order(self.answers):
            if name in self.withheld:
                beyond_horizon = math.nan if name in _CHANCES else self._beyond_horizon(name)
                rows[name] = Milestone(beyond_horizon=beyond_horizon, note=str(self.withheld[name]))
            elif name in _CHANCES:
                rows[name] = Milestone(probability=float(self.answers[name].mean()))
            else:
                rows[name] = self._interval(name)
        return rows

    def _interval(self, name: str) -> Milestone:
        central, errors = self._quantiles[name]
        beyond_horizon = self._beyond_horizon(name)
        if name in _DATE_OF_HEIGHT:
            # The draws that are still rising will rise further, by who knows how much.
            central = np.where(1 - beyond_horizon < CENTRAL_95, np.inf, central)
            errors = np.where(np.isinf(central[1:]), np.nan, errors)
        median, low, high = [as_value(name, value, self.calendar) for value in central.tolist()]
        low_error, high_error = errors.tolist()
        note = "past the horizon" if median is None else ""
        return Milestone(median, low, high, math.nan, beyond_horizon, low_error, high_error, note)

    def _beyond_horizon(self, name: str) -> float:
        draws = self.answers[name]
        is_beyond = np.isinf(draws)
        if name in _DATE_OF_HEIGHT:
            is_beyond |= np.isinf(self.answers[_DATE_OF_HEIGHT[name]])
        return np.count_nonzero(is_beyond) / len(draws)

    @cached_property
    def _quantiles(self) -> dict[str, tuple[Floats, Floats]]:
        """The median and the interval's ends, and the errors of those ends. All answers at once is quickest."""
        names = [name for name in self.answers if name not in _CHANCES]
        ordered = np.array([self.answers[name] for name in names])
        ordered.sort()
        is_date = np.array([name.endswith("_date") for name in names])
        central = np.where(
            is_date[:, None], ordered[:, ranks_of_draws(ordered.shape[1])], sorted_quantiles(ordered, CENTRAL_95)
        )
        # NaN sorts last, and leaves every quantile unknown.
        central[np.isnan(ordered[:, -1])] = np.nan
        errors = monte_carlo_error(ordered, CENTRAL_95[1:])
        return dict(zip(names, zip(central, errors, strict=True), strict=True))


def first_day(condition: Flags) -> Floats:
    """In each row, the first column in which the condition holds."""
    return np.where(condition.any(axis=1), condition.argmax(axis=1), np.inf)


def in_order(answers: Answers) -> Answers:
    """The answers in the order of the table's rows. Those that only one model has come last."""
    shared = {name: answers[name] for name in _ORDER if name in answers}
    return shared | answers


def as_value(name: str, number: float, calendar: Calendar) -> object:
    """One value of the answer `name` as users see it: a number, a day, or None if it is past the horizon."""
    if not math.isfinite(number):
        return None
    if name.endswith("_date"):
        return calendar.label(round(number))
    return float(number)
