"""The answers that are read off sample paths, and their table.

Paths are the rows of an array, with a column for each day. An answer has one value for each path. Infinity stands
for "past the horizon", and is never clipped.
"""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd

from epiturn import _core
from epiturn.arrays import Flags, Floats
from epiturn.caching import cached_property
from epiturn.distributions import Delay, shares_staying
from epiturn.errors import JUST_ABOVE_ZERO, require_number
from epiturn.results.table import Row, table_of
from epiturn.series.calendar import Calendar

# The outbreak is over once fewer cases than this are expected each day, which rounds to none.
END_THRESHOLD = 0.5
# The tracking papers' time from detection to removal, in days.
DEFAULT_STAY = 20.0
# No total can be larger. It stands in for a population that is not known.
WORLD_POPULATION = 8e9

# A curve that multiplies the total by more than this has left the data behind.
_RUNAWAY_FACTOR = 1000
# A young outbreak can really grow by that much, so a smaller total than this is counted as this.
_LEAST_RUNAWAY_BASE = 1000

# The note on an answer that is withheld because the fitted trend never turns.
NO_PEAK = "no peak can be projected"
# That on the answers about a wave, where the curve never reaches the level at which one ends, or has stopped.
NO_WAVE = "the counts are too few to make a wave"
LONG_SILENCE = "there has been no usable report for too long"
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
# These are 1 or 0 in each path, and are reported as a probability.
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


@dataclass(frozen=True)
class Load:
    """How cases turn into active cases or occupied beds.

    Attributes
    ----------
    stay
        How long a case stays; `DEFAULT_STAY` days if None.
    admitted
        The share of cases that stay at all.
    capacity
        The number of beds, if the user asks when they run out.
    """

    stay: Delay | None = None
    admitted: float = 1.0
    capacity: float | None = None

    def __post_init__(self) -> None:
        require_number("admitted", self.admitted, JUST_ABOVE_ZERO, 1)
        # This refuses a bad stay before any long work starts.
        self.weights()
        if self.capacity is not None:
            require_number("capacity", self.capacity, 0)

    def weights(self) -> Floats:
        """The share of a day's cases that is active 0, 1, ... days later."""
        return self._weights.copy()

    @cached_property
    def _weights(self) -> Floats:
        stay = DEFAULT_STAY if self.stay is None else self.stay
        return self.admitted * shares_staying(stay)

    def active(self, before: Floats, cases: Floats) -> Floats:
        """The active cases in each path of daily `cases`, given the daily cases `before` their first day."""
        weights = self.weights()
        days = cases.shape[1]
        carried = _still_active(before, weights, days)

        is_fixed_stay = (weights == weights[0]).all()
        if is_fixed_stay:
            return _moving_sum(cases, len(weights)) * float(weights[0]) + carried

        active = np.tile(carried, (len(cases), 1))
        for lag, weight in enumerate(weights[:days]):
            active[:, lag:] += weight * cases[:, : days - lag]
        return active


def _still_active(before: Floats, weights: Floats, days: int) -> Floats:
    """How many of the earlier cases are active on each of the `days` days that follow them."""
    active = np.zeros(days)
    if len(before):
        recent = before[-len(weights) :]
        afterwards = np.convolve(recent, weights)[len(recent) :]
        remaining = afterwards[:days]
        active[: len(remaining)] = remaining
    return active


def _moving_sum(paths: Floats, width: int) -> Floats:
    """The sum of the `width` days up to each day, in a time that does not depend on `width`."""
    sums = np.cumsum(paths, axis=1)
    sums[:, width:] -= sums[:, :-width].copy()
    return np.maximum(sums, 0)


def runaway_total(so_far: float | Floats) -> Floats:
    """The total past which a curve has left the data behind, given the total `so_far`."""
    return np.asarray(_RUNAWAY_FACTOR * np.maximum(so_far, _LEAST_RUNAWAY_BASE), dtype=float)


def cap_total(paths: Floats, room: float) -> Flags:
    """Stop each path, in place, once its total has reached `room`. Returns which paths were stopped."""
    with np.errstate(invalid="ignore", over="ignore"):
        fits = paths.sum(axis=1) <= room
    # This takes in the paths that overflowed to NaN, as does `fmin` below.
    stopped = np.asarray(~fits)
    if stopped.any():
        finite = np.fmin(paths[stopped], room)
        totals = np.minimum(np.cumsum(finite, axis=1), room)
        paths[stopped] = np.diff(totals, axis=1, prepend=0.0)
    return stopped


def peak(curves: Floats) -> tuple[Floats, Floats]:
    """The day and height of each curve's highest point; infinite where it is still rising at the end."""
    day = curves.argmax(axis=1)
    height = curves[np.arange(len(curves)), day]
    still_rising = day == curves.shape[1] - 1
    return np.where(still_rising, np.inf, day), np.where(still_rising, np.inf, height)


def first_day(condition: Flags) -> Floats:
    """The first day on which the condition holds, in each path."""
    return np.where(condition.any(axis=1), condition.argmax(axis=1), np.inf)


def stays_from(condition: Flags) -> Floats:
    """The first day from which the condition holds to the end, in each path."""
    fails = ~condition
    days_since_failing = fails[:, ::-1].argmax(axis=1)
    day_after_failing = condition.shape[1] - days_since_failing
    day = np.where(fails.any(axis=1), day_after_failing, 0)
    holds_at_end = condition[:, -1]
    return np.where(holds_at_end, day, np.inf)


def read_off(curves: Floats, active: Floats | None, today: int, capacity: float | None) -> Answers:
    """The answers that forecasts and projections share.

    `curves` are expected daily counts and `active` are active cases. Both hold the past up to position `today`,
    and then the future.
    """
    peak_day, peak_height = peak(curves)
    answers = {
        "peak_passed": (peak_day <= today).astype(float),
        "peak_date": peak_day,
        "peak_height": peak_height,
        "highest_ahead": curves[:, today + 1 :].max(axis=1),
    }
    if active is not None:
        answers |= _read_off_active(active, today, capacity)
    answers["end_date"] = stays_from(curves < END_THRESHOLD)
    return answers


def _read_off_active(active: Floats, today: int, capacity: float | None) -> Answers:
    peak_day, peak_height = peak(active)
    answers = {
        "active_peak_date": peak_day,
        "active_peak_height": peak_height,
        "active_highest_ahead": active[:, today + 1 :].max(axis=1),
    }
    if capacity is not None:
        day_exceeded = today + first_day(active[:, today:] > capacity)
        answers["capacity_date"] = day_exceeded
        answers["capacity_exceeded"] = np.isfinite(day_exceeded).astype(float)
    return answers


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


def tabulate(answers: Answers, calendar: Calendar, withheld: dict[str, str]) -> pd.DataFrame:
    """The table that `Forecast.milestones` describes. `withheld` gives the reason for each answer that is."""
    (rows,) = summarise_each([(answers, calendar, withheld)])
    return table_of(rows)


def summarise_each(results: Sequence[tuple[Answers, Calendar, dict[str, str]]]) -> list[dict[str, Row]]:
    """The rows of that table for several results, with one call of the Rust core."""
    all_ordered = [in_order(answers) for answers, _, _ in results]
    all_draws = [np.asarray(draws, dtype=float) for ordered in all_ordered for draws in ordered.values()]
    summaries = iter(_core.summarise_answers(all_draws))
    return [
        _rows({name: next(summaries) for name in ordered}, calendar, withheld)
        for ordered, (_, calendar, withheld) in zip(all_ordered, results, strict=True)
    ]


def _rows(summaries: dict[str, list[float]], calendar: Calendar, withheld: dict[str, str]) -> dict[str, Row]:
    rows = {}
    for name, summary in summaries.items():
        mean, *quantiles, beyond_horizon, low_error, high_error = summary
        if name in _CHANCES:
            rows[name] = Row(note=withheld[name]) if name in withheld else Row(probability=mean)
        elif name in withheld:
            rows[name] = Row(beyond_horizon=beyond_horizon, note=withheld[name])
        else:
            median, low, high = [as_value(name, quantile, calendar) for quantile in quantiles]
            note = "past the horizon" if median is None else ""
            rows[name] = Row(median, low, high, math.nan, beyond_horizon, low_error, high_error, note)
    return rows
