"""Checking the peak that a line gives against the curve itself.

A line describes a bell curve. Through a plateau, a second rise or a long tail it still crosses zero somewhere,
and that day may be far from the peak that anyone can see.
"""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from epiturn.arrays import Floats
from epiturn.estimate import say
from epiturn.notes import Reason
from epiturn.tracking.analysis.state import Analysis
from epiturn.tracking.waves import centred_mean
from epiturn.units import WEEK

# One level is clearly above another at this factor, which is more than weekly means wobble by.
_CLEAR_FACTOR = 1.25
# It must also beat counting noise: this much in the root of a week's count is two standard deviations.
_CLEAR_ROOTS = 1.5
# A curve at its top is still rising if it has gained this factor since the line's peak; less is a plateau.
_STILL_RISING_FACTOR = 1.05
# Any day on which the curve was within this share of its top may have been the peak.
_NEAR_TOP = 0.9
# No day on which it was under this share can have been.
_FAR_BELOW_TOP = 0.5
# A weekly mean says nothing of times closer than this.
_HALF_WEEK = WEEK / 2
# Rt shows the direction of cases once its 95% interval lies on one side of 1.
_SURE = 0.975


@dataclass(frozen=True, eq=False)
class ObservedPeak:
    """A curve's centred weekly means on the days of the lines.

    Attributes
    ----------
    days, levels
        The position and the mean of each day that has one.
    days_counted
        How many days' values make up a count, whose noise is Poisson: 7, or 1 for active cases.
    """

    days: Floats
    levels: Floats
    days_counted: int

    @property
    def top(self) -> float:
        return float(self.levels.max())

    @property
    def top_day(self) -> float:
        """The middle of the top, if it is flat."""
        return float(np.median(self.days[np.isclose(self.levels, self.top)]))

    @property
    def today(self) -> float:
        return float(self.days[-1])

    @property
    def has_fallen(self) -> bool:
        return self.is_clearly_above(self.top, self.levels[-1])

    @property
    def has_peaked(self) -> bool:
        """Whether the rise to its top and the fall from it both lie within these days."""
        return self.has_fallen and self.top_day > self.days[0] + _HALF_WEEK

    @property
    def is_at_its_top(self) -> bool:
        return bool(self.levels[-1] == self.top)

    @property
    def is_rising(self) -> bool:
        return bool(self.levels[-1] > self.level_on(self.today - WEEK))

    def level_on(self, day: float) -> float:
        return float(np.interp(day, self.days, self.levels))

    def is_clearly_above(self, high: float, low: float) -> bool:
        roots = np.sqrt(self.days_counted * np.maximum([high, low], 0))
        return bool(high > _CLEAR_FACTOR * low and roots[0] - roots[1] > _CLEAR_ROOTS)


def check_peak(analysis: Analysis, name: str, curve: str, *, or_as_seen: bool = True) -> None:
    """Where the curve rules out the peak `name`, or its line gives none, put the peak as seen, or withhold it."""
    sheet = analysis.sheet
    observed = _observed_peak(analysis, curve)
    if observed is None:
        return
    line_says = "the line gives none"
    if name in sheet.draws:
        objection = _objection(analysis, curve, observed, sheet.value(name))
        if objection is None:
            _bound_by_what_was_seen(analysis, name, observed)
            return
        line_says = f"the line gives {day_in_words(analysis, sheet.value(name))}"
        sheet.withhold(f"not estimable: {line_says}, but {objection}", name)
    elif sheet.reasons.get(name) is Reason.NO_TURN and _is_clearly_falling(analysis, curve, observed):
        sheet.withhold(Reason.ALREADY_FALLING, name)

    if or_as_seen and observed.has_peaked:
        near_top = observed.days[observed.levels >= _NEAR_TOP * observed.top]
        margin = max(analysis.report_days, _HALF_WEEK) / 2
        sheet.add_range(name, observed.top_day, near_top[0] - margin, near_top[-1] + margin, analysis.settings.draws)
        sheet.remarks[name] = f"as seen; {line_says}"
        analysis.seen_peaks.add(name)


def day_in_words(analysis: Analysis, position: float) -> str:
    calendar = analysis.series.calendar
    return say(calendar.moment(position)) if calendar.dated else f"day {calendar.moment(position):.0f}"


def cases_surely_grow(analysis: Analysis) -> bool:
    return analysis.chance_of_growth > _SURE


def cases_grow_since(analysis: Analysis, peak: float) -> bool:
    """Whether Rt is surely above 1 although that day is past. Rt falls to 1 only some days after cases peak."""
    last_day = analysis.series.days - 1
    return cases_surely_grow(analysis) and peak < last_day - _HALF_WEEK


def _bound_by_what_was_seen(analysis: Analysis, name: str, observed: ObservedPeak) -> None:
    """A peak that has come and gone cannot lie, in any replicate, where the curve was far below its top."""
    draws = analysis.sheet.draws[name]
    if observed.has_peaked and draws[0] <= observed.today:
        high_days = observed.days[observed.levels >= observed.top * _FAR_BELOW_TOP]
        replicates = np.clip(draws[1:], high_days[0], high_days[-1])
        analysis.sheet.draws[name] = np.append(draws[0], replicates)


def _observed_peak(analysis: Analysis, curve: str) -> ObservedPeak | None:
    """None if the curve has too few days or events to say anything."""
    daily = analysis.daily(curve)
    known = np.flatnonzero(np.isfinite(daily))
    in_window = known >= analysis.start
    if curve == "active" and not analysis.uses_recoveries:
        # Until the first cases have left, the assumed count rises whatever the epidemic does.
        in_window &= known >= known[0] + analysis.settings.recovery_days
    counted = "cases" if curve == "active" else curve
    if in_window.sum() < WEEK or not analysis.has_enough(counted):
        return None
    levels = centred_mean(daily[known])
    return ObservedPeak(known[in_window].astype(float), levels[in_window], 1 if curve == "active" else WEEK)


def _is_clearly_falling(analysis: Analysis, curve: str, observed: ObservedPeak) -> bool:
    surely_shrinks = curve == "cases" and analysis.chance_of_growth < 1 - _SURE
    return surely_shrinks or (observed.has_fallen and not observed.is_rising)


def _objection(analysis: Analysis, curve: str, observed: ObservedPeak, peak: float) -> str | None:
    """What the curve shows that rules out a peak on that day; None if nothing does."""
    leeway = max(_HALF_WEEK, analysis.report_days)
    if peak > observed.today + leeway:
        # Active cases are smooth, so that one week shows their direction.
        if _is_clearly_falling(analysis, curve, observed) or (curve == "active" and not observed.is_rising):
            return "the curve is already falling"
        return None

    is_well_past = peak < observed.today - leeway
    grows_on = curve == "cases" and cases_grow_since(analysis, peak) and not observed.has_fallen
    has_risen_since = observed.is_at_its_top and observed.top > _STILL_RISING_FACTOR * observed.level_on(peak)
    if grows_on or (is_well_past and has_risen_since):
        return "the curve is still rising"
    if observed.is_clearly_above(observed.top, observed.level_on(peak)):
        return f"the curve was highest on {day_in_words(analysis, observed.top_day)}"
    return None
