"""How fast the outbreak grows: the growth rate of active cases, the paper's Rt and R0, and Farr's law."""

from __future__ import annotations

import numpy as np

from epiturn.arrays import Floats, Ints
from epiturn.tracking.analysis.observed_peaks import check_peak
from epiturn.tracking.analysis.peaks import keep_after_cases
from epiturn.tracking.analysis.state import Analysis
from epiturn.tracking.analysis.totals import add_height
from epiturn.tracking.curves import FIRST_CASES, positive_log, smoothed
from epiturn.tracking.estimates import BY_THE_PAPER
from epiturn.tracking.lines import FLAT, LEAST_POINTS
from epiturn.units import WEEK

# Even measles is under this. More means that the cases came from others than those reported.
_HIGHEST_R0 = 20
# Today's growth is read off a line through two whole weeks, so that weekdays cannot tilt it.
_RECENT_DAYS = 14
# Where reports are far apart, it goes through this many, since two would leave nothing to show the noise.
_RECENT_REPORTS = 3
# The end of a least-squares line has this many times the variance of the mean of its points.
_END_VARIANCE_OVER_MEANS = 4
# The papers take R0 from this many days after the 100th case.
_EARLY_DAYS = 10
# A wave that begins more than this many days after the 100th case is not the first.
_LATEST_START_OF_FIRST_WAVE = 14


# The data start late if their first few days are already well up the curve, and too large for a first cluster.
_OPENING_DAYS = 3
_LATE_SHARE_OF_HIGHEST = 0.2
_LARGEST_OPENING_CLUSTER = 10


def add_growth(analysis: Analysis) -> None:
    """Add all that follows from the growth rate of active cases. It needs the peaks."""
    starts_late = _starts_late(analysis)
    rate = _growth_rate(analysis, starts_late)
    line = analysis.add_smoothed_line("growth", rate)
    analysis.sheet.add_crossing(line, "gaussian_peak", "gaussian_width")
    check_peak(analysis, "gaussian_peak", "active", or_as_seen=False)
    keep_after_cases(analysis, "gaussian_peak")
    _add_present_growth(analysis, rate)
    _add_papers_rt(analysis)
    _add_r0(analysis, rate, starts_late)


def add_farrs_law(analysis: Analysis) -> None:
    """Add Farr's K, the ratio of successive ratios of weekly totals, and Brownlee's R0, the first such ratio."""
    end_of_first_week = analysis.start + WEEK - 1
    log_weekly = positive_log(smoothed(analysis.curves.cases, WEEK))[end_of_first_week:]
    log_ratios = log_weekly[WEEK:] - log_weekly[:-WEEK]
    weeks = np.arange(len(log_ratios)) / WEEK
    line = analysis.add_line("farr", weeks, log_ratios, memory=WEEK)
    if line is not None:
        analysis.sheet.draws["farr_ratio"] = np.exp(line.slope)
        analysis.sheet.draws["brownlee_r0"] = np.exp(line.at(0))


def _starts_late(analysis: Analysis) -> bool:
    """Whether the epidemic was under way before the first report."""
    first_report = analysis.series.repaired("cases").reports.value[0]
    if first_report > FIRST_CASES:
        return True
    cases = analysis.curves.cases
    known = cases[np.isfinite(cases)]
    opening_level = known[:_OPENING_DAYS].mean()
    return bool(opening_level > max(_LARGEST_OPENING_CLUSTER, _LATE_SHARE_OF_HIGHEST * known.max()))


def _growth_rate(analysis: Analysis, starts_late: bool) -> Floats:
    """(New cases - removals) / active cases, for each of the analysis's times; NaN where under one is active."""
    net_change = analysis.smoothed("cases") - analysis.smoothed("removed")
    # Taking active cases midway through each day keeps the rate right when growth is fast.
    active_at_midday = analysis.smoothed("active") - net_change / 2
    rate = np.where(active_at_midday >= 1, net_change / active_at_midday, np.nan)
    if starts_late and not analysis.uses_recoveries:
        # Without the cases from before the data began, the active count is too low until they would have left.
        rate[: int(analysis.settings.recovery_days)] = np.nan
    return rate


def _add_present_growth(analysis: Analysis, rate: Floats) -> None:
    smooth = analysis.settings.smooth
    days = max(_RECENT_DAYS, LEAST_POINTS + smooth, _RECENT_REPORTS * analysis.report_days)
    recent = np.flatnonzero(analysis.in_window)[-days:]
    line = analysis.add_line("recent_growth", analysis.times[recent], rate[recent], memory=smooth)
    if line is None:
        return

    sheet = analysis.sheet
    today = float(line.times[-1])
    growth = _with_counting_noise(analysis, line.at(today), recent)
    e_folding_time = np.where(growth > FLAT, 1 / growth, np.inf)
    sheet.draws["growth_rate"] = growth
    sheet.draws["e_folding_time"] = e_folding_time
    sheet.draws["doubling_time"] = np.log(2) * e_folding_time
    sheet.explain_if_infinite("active cases are not growing", "e_folding_time", "doubling_time")

    if sheet.can_derive("active_peak_height", inputs=["turning_point"]):
        add_height(analysis, "active", "turning_point", today, growth)


def _with_counting_noise(analysis: Analysis, growth: Floats, days: Ints) -> Floats:
    """The replicates, spread at least as widely as Poisson counts on those days would make them.

    A few small counts, smoothed, can lie close to a line by chance.
    """
    daily_events = float(np.nanmean(analysis.smoothed("cases")[days] + analysis.smoothed("removed")[days]))
    active = max(float(np.nanmean(analysis.smoothed("active")[days])), 1)
    variance_of_mean = max(daily_events, 0) / active**2 / len(days)
    lacking = _END_VARIANCE_OVER_MEANS * variance_of_mean - growth[1:].var()
    if not lacking > 0:
        return growth
    noise = np.random.default_rng(analysis.settings.seed).normal(0, np.sqrt(lacking), len(growth) - 1)
    return np.append(growth[0], growth[1:] + noise)


def _add_papers_rt(analysis: Analysis) -> None:
    sheet = analysis.sheet
    width = _width_name(analysis)
    if sheet.can_derive("rt_paper", inputs=[width, "growth_rate"]):
        sheet.draws["rt_paper"] = _reproduction_number(sheet.draws["growth_rate"], sheet.draws[width])
        sheet.remarks["rt_paper"] = BY_THE_PAPER


def _add_r0(analysis: Analysis, rate: Floats, starts_late: bool) -> None:
    sheet = analysis.sheet
    total = np.cumsum(np.nan_to_num(analysis.curves.cases))
    first_day = int(np.searchsorted(total, FIRST_CASES))
    is_later_wave = analysis.wave_start > first_day + _LATEST_START_OF_FIRST_WAVE
    if starts_late or is_later_wave:
        sheet.withhold("not estimable: these days start after the epidemic did", "r0")
        return

    width = _width_name(analysis)
    if not sheet.can_derive("r0", inputs=[width]):
        return
    early = slice(first_day, first_day + _EARLY_DAYS)
    line = analysis.add_line("early_growth", analysis.times[early], rate[early], memory=1)
    if line is not None:
        sheet.draws["r0"] = _reproduction_number(line.level, sheet.draws[width])
        sheet.remarks["r0"] = BY_THE_PAPER
        if sheet.value("r0") > _HIGHEST_R0:
            sheet.withhold("not estimable: the wave is too wide to stand in for the generation time", "r0")


def _width_name(analysis: Analysis) -> str:
    """The estimate that is the time scale of Rt and R0: the width of removals, or failing that of cases."""
    return "removed_width" if "removed_width" in analysis.sheet.draws else "cases_width"


def _reproduction_number(growth_rate: Floats, width: Floats) -> Floats:
    return np.maximum(1 + growth_rate * width, 0)
