"""When each curve peaks: active cases (the turning point), new cases, removals and deaths."""

from __future__ import annotations

import numpy as np

from epiturn.tracking.analysis.observed_peaks import check_peak, day_in_words
from epiturn.tracking.analysis.state import Analysis
from epiturn.tracking.curves import positive_log
from epiturn.tracking.estimates import BY_THE_PAPER
from epiturn.units import WEEK


def add_turning_point(analysis: Analysis) -> None:
    """Add the peak of new cases, and that of active cases, which is when removals catch up with new cases.

    If the recoveries prove too few for a line, the analysis goes on without them.
    """
    _add_peak(analysis, "cases")
    if analysis.uses_recoveries:
        _add_turning_point_from_removals(analysis)
    if not analysis.uses_recoveries:
        _add_turning_point_from_cases(analysis)
    check_peak(analysis, "turning_point", "active")
    _keep_active_after_cases(analysis)


def add_later_peaks(analysis: Analysis) -> None:
    """Add the peaks of deaths and of removals."""
    later_curves = ["deaths", "removed"] if analysis.uses_recoveries else ["deaths"]
    for curve in later_curves:
        _add_peak(analysis, curve)
        keep_after_cases(analysis, f"{curve}_peak", leeway=WEEK)


def keep_after_cases(analysis: Analysis, name: str, leeway: float = 0) -> None:
    """Withhold a line's peak if it comes more than `leeway` days before that of new cases, which it should follow."""
    sheet = analysis.sheet
    if name not in analysis.seen_peaks and _days_before_cases(analysis, name) > leeway:
        day = day_in_words(analysis, sheet.value(name))
        sheet.withhold(f"not estimable: the line gives {day}, which is before new cases peak", name)


def _days_before_cases(analysis: Analysis, name: str) -> float:
    """How long before the peak of new cases that peak comes; 0 if either is missing."""
    sheet = analysis.sheet
    if name not in sheet.draws or "cases_peak" not in sheet.draws:
        return 0.0
    return sheet.value("cases_peak") - sheet.value(name)


def _keep_active_after_cases(analysis: Analysis) -> None:
    """Active cases rise for as long as new cases do. Of two peaks that say otherwise, the weaker is withheld."""
    sheet = analysis.sheet
    if _days_before_cases(analysis, "turning_point") <= 0:
        return
    cases_peak_is_seen = "cases_peak" in analysis.seen_peaks
    if not cases_peak_is_seen and sheet.spread("cases_peak") > sheet.spread("turning_point"):
        day = day_in_words(analysis, sheet.value("cases_peak"))
        sheet.withhold(f"not estimable: the line gives {day}, which is after active cases peak", "cases_peak")
    elif "turning_point" in analysis.seen_peaks:
        day = day_in_words(analysis, sheet.value("turning_point"))
        reason = f"not estimable: active cases were highest on {day}, before new cases, as when removals come in bulk"
        sheet.withhold(reason, "turning_point")
    else:
        keep_after_cases(analysis, "turning_point")


def _add_turning_point_from_removals(analysis: Analysis) -> None:
    log_ratio = positive_log(analysis.smoothed("cases")) - positive_log(analysis.smoothed("removed"))
    line = analysis.add_smoothed_line("ratio", log_ratio)
    if line is None:
        problem = "Too few days have recoveries to draw their line."
        analysis.curves = analysis.curves.assuming(analysis.settings.recovery_days, problem)
    else:
        analysis.sheet.add_crossing(line, "turning_point")
        analysis.sheet.keep_as_papers("turning_point")
        analysis.sheet.draws["log_ratio_slope"] = line.slope


def _add_turning_point_from_cases(analysis: Analysis) -> None:
    """Removals are then the cases of a fixed time ago, and a symmetric wave meets them half that time past its peak."""
    sheet = analysis.sheet
    for name, cases_peak in (("turning_point", "cases_peak"), ("turning_point_paper", "cases_peak_paper")):
        if sheet.can_derive(name, inputs=[cases_peak]):
            sheet.draws[name] = sheet.draws[cases_peak] + analysis.settings.recovery_days / 2
    sheet.remarks["turning_point_paper"] = BY_THE_PAPER


def _add_peak(analysis: Analysis, curve: str) -> None:
    """The derivative of a Gaussian's log is the line `-(t - peak) / width**2`, which gives both."""
    line = None
    if analysis.has_enough(curve):
        derivative = np.diff(positive_log(analysis.smoothed(curve)), prepend=np.nan)
        # Each difference is between a day and the one before: it needs both in the window, and lies between them.
        usable = analysis.times - 1 >= analysis.start
        midpoints = analysis.times[usable] - 0.5
        line = analysis.add_line(curve, midpoints, derivative[usable], memory=1)
    analysis.sheet.add_crossing(line, f"{curve}_peak", f"{curve}_width")
    analysis.sheet.keep_as_papers(f"{curve}_peak")
    check_peak(analysis, f"{curve}_peak", curve)
