"""How high the wave gets, how large in all, and when it ends, if it is a Gaussian. All of this needs the peaks."""

from __future__ import annotations

import numpy as np

from epiturn.arrays import Floats
from epiturn.tracking.analysis.observed_peaks import cases_grow_since, cases_surely_grow
from epiturn.tracking.analysis.state import LEAST_EVENTS, Analysis
from epiturn.tracking.estimates import Sheet
from epiturn.units import WEEK

_MILLION = 1e6
# This many widths past its peak, a Gaussian is down to 1% of its height.
_WIDTHS_TO_END = 3
# By convention, an outbreak is declared over after two incubation periods without a case.
_INCUBATION_PERIODS_TO_ALL_CLEAR = 2
# A wave whose last week is above this share of its height has not ended, whatever the line says.
_ENDED_SHARE_OF_HEIGHT = 0.1
# Once a wave has ended, at most this share of the total can be still to come.
_MOST_SHARE_AFTER_END = 0.05
# Reported cases this many times short of herd immunity cannot explain a decline, even if many go unreported.
_FAR_SHORT_FACTOR = 10
# A height is believed up to this many times the highest seen, or to the lesser if its interval has no upper end.
_MOST_TIMES_SEEN = 100
_MOST_TIMES_SEEN_IF_UNBOUNDED = 10

_PAST_THE_POPULATION = "not estimable: the line runs past the population"


def add_sizes(analysis: Analysis) -> None:
    """Add the height at the peak and the final total, for cases and for deaths."""
    _add_height_and_total(analysis, "cases")
    _add_height_and_total(analysis, "deaths")


def add_end(analysis: Analysis) -> None:
    """Add the end of the wave and the all-clear."""
    sheet = analysis.sheet
    if not sheet.can_derive("end", "all_clear", inputs=["cases_peak"]):
        return
    centre = _centre_of_bell(analysis, "cases", "end", "all_clear")
    if centre is None:
        return
    end = centre + _WIDTHS_TO_END * sheet.draws["cases_width"]
    # A replicate's line may turn long before the peak that was seen.
    end[1:] = np.maximum(end, sheet.draws["cases_peak"])[1:]
    sheet.draws["end"] = end
    sheet.draws["all_clear"] = end + _INCUBATION_PERIODS_TO_ALL_CLEAR * analysis.settings.incubation_days
    end_has_passed = sheet.value("end") < analysis.times[-1]
    outlasted = "not estimable: cases have outlasted the line's end"
    ends_before_peak = sheet.value("end") < sheet.value("cases_peak")
    if ends_before_peak or (end_has_passed and _cases_go_on(analysis)):
        sheet.withhold(outlasted, "end", "all_clear")
    elif end_has_passed and np.nansum(analysis.curves.cases[max(int(end[0]) + 1, 0) :]) >= LEAST_EVENTS:
        # The end leaves a trickle, but an all-clear means no cases.
        sheet.withhold(outlasted, "all_clear")


def add_ratios(analysis: Analysis) -> None:
    """Add the fatality ratio, the figures per head, and herd immunity. They need the sizes and R0."""
    sheet = analysis.sheet
    population = analysis.series.population
    _add_fatality_ratio(sheet)
    if population is None:
        sheet.withhold("needs the population", "cases_per_million", "deaths_per_million", "share_infected")
    else:
        _add_per_head(sheet, population, analysis.series.total("cases"))
    _add_herd_immunity(sheet, analysis.settings.efficacy)


def add_height(analysis: Analysis, curve: str, peak_name: str, today: float, growth: Floats) -> None:
    """Add the height of a `curve` at its peak; never less than the highest value seen.

    Its `growth` rate falls along a line from today's to zero at the peak, so it averages half of today's.
    """
    sheet = analysis.sheet
    name = f"{curve}_peak_height"
    peak = sheet.draws[peak_name]
    values = analysis.smoothed(curve)[analysis.in_window]
    known = values[np.isfinite(values)]
    if not len(known):
        return
    days_to_peak = np.maximum(peak - today, 0)
    projected = known[-1] * np.exp(np.maximum(growth, 0) * days_to_peak / 2)
    height = np.where(peak == np.inf, np.inf, np.maximum(projected, known.max()))
    population = analysis.series.population or np.inf
    sheet.draws[name] = np.where(height > population, np.inf, height)
    sheet.explain_if_infinite(_PAST_THE_POPULATION, name)

    times_seen = sheet.value(name) / known.max()
    is_unbounded = sheet.estimate(name).high is None
    if times_seen > (_MOST_TIMES_SEEN_IF_UNBOUNDED if is_unbounded else _MOST_TIMES_SEEN):
        sheet.withhold("not estimable: growth has slowed too little to say how high it goes", name)


def _add_height_and_total(analysis: Analysis, measure: str) -> None:
    sheet = analysis.sheet
    peak_name = f"{measure}_peak"
    height_name = f"{measure}_peak_height"
    total_name = f"total_{measure}"
    if not sheet.can_derive(height_name, total_name, inputs=[peak_name]):
        return
    if peak_name in analysis.seen_peaks:
        highest = np.nanmax(analysis.smoothed(measure)[analysis.in_window])
        sheet.add_range(height_name, highest, highest, highest, analysis.settings.draws)
    else:
        line = analysis.lines[measure]
        # The line's points lie between days, so the last day is half a day after its last point.
        today = float(line.times[-1]) + 0.5
        add_height(analysis, measure, peak_name, today, line.at(today))
    if not sheet.can_derive(total_name, inputs=[height_name]):
        return
    peak = _centre_of_bell(analysis, measure, total_name)
    if peak is None:
        return

    height = sheet.draws[height_name]
    width = sheet.draws[f"{measure}_width"]
    reported = analysis.series.total(measure)
    total = _symmetric_total(analysis.daily(measure), analysis.wave_start, reported, peak, height, width)
    sheet.draws[total_name] = total
    population = analysis.series.population
    has_ended = peak[0] + _WIDTHS_TO_END * width[0] < analysis.times[-1]
    if sheet.value(total_name) <= reported:
        sheet.withhold("not estimable: the fall has been slower than the rise", total_name)
    elif has_ended and sheet.value(total_name) * (1 - _MOST_SHARE_AFTER_END) > reported:
        sheet.withhold("not estimable: the wave has ended short of the line's total", total_name)
    elif population:
        sheet.draws[total_name] = np.where(total > population, np.inf, total)
        sheet.explain_if_infinite(_PAST_THE_POPULATION, total_name)


def _centre_of_bell(analysis: Analysis, measure: str, *outputs: str) -> Floats | None:
    """Where the line's bell curve peaks; or None, with the `outputs` withheld, if it cannot describe what is to come.

    A lopsided wave's top is off the bell's centre, but once both are past the bell may still follow its fall.
    """
    sheet = analysis.sheet
    peak_name = f"{measure}_peak"
    line_name = f"{peak_name}_paper"
    is_past = line_name in sheet.draws and sheet.value(line_name) <= analysis.times[-1]
    if peak_name in analysis.seen_peaks and not is_past:
        sheet.withhold("not estimable: the wave is not the bell curve that the line assumes", *outputs)
        return None
    if _has_risen_again(analysis):
        sheet.withhold("not estimable: cases are rising again", *outputs)
        return None
    if cases_surely_grow(analysis) and analysis.uses_recoveries and "turning_point_paper" not in sheet.draws:
        sheet.withhold("not estimable: cases are growing, and active cases show no turn", *outputs)
        return None
    return sheet.draws[line_name]


def _symmetric_total(
    daily: Floats, wave_start: int, reported: float, peak: Floats, height: Floats, width: Floats
) -> Floats:
    """What came before the wave, plus twice its count up to the peak; never less than has been `reported`."""
    running_total = np.cumsum(np.nan_to_num(daily))
    # A day's count is centred on the day, so its running total is reached half a day later.
    day_ends = np.arange(len(daily)) + 0.5
    now = float(day_ends[np.isfinite(daily)][-1])

    before_wave = running_total[wave_start - 1] if wave_start else 0.0
    seen_up_to_peak = np.interp(peak, day_ends, running_total) - before_wave
    up_to_peak = seen_up_to_peak + _still_to_come(now, peak, height, width)
    # Backlogs and revisions are in the reported total, but not in the curve.
    outside_curve = reported - running_total[-1]
    total = np.maximum(outside_curve + before_wave + 2 * up_to_peak, reported)
    return np.where(peak == np.inf, np.inf, total)


def _still_to_come(now: float, peak: Floats, height: Floats, width: Floats) -> Floats:
    """The area under a Gaussian from `now` to its peak; 0 if the peak has passed."""
    from scipy.special import erf

    rising_half = height * width * np.sqrt(np.pi / 2)
    share_ahead = erf((peak - now) / (width * np.sqrt(2)))
    return np.where(peak > now, rising_half * share_ahead, 0.0)


def _has_risen_again(analysis: Analysis) -> bool:
    """Whether new cases are growing although their peak is past."""
    sheet = analysis.sheet
    return "cases_peak" in sheet.draws and cases_grow_since(analysis, sheet.value("cases_peak"))


def _cases_go_on(analysis: Analysis) -> bool:
    last_week = np.nansum(analysis.curves.cases[-WEEK:])
    highest_day = np.nanmax(analysis.smoothed("cases")[analysis.in_window])
    return bool(last_week > _ENDED_SHARE_OF_HEIGHT * WEEK * highest_day)


def _add_fatality_ratio(sheet: Sheet) -> None:
    if not sheet.can_derive("fatality_ratio", inputs=["total_cases", "total_deaths"]):
        return
    sheet.draws["fatality_ratio"] = sheet.draws["total_deaths"] / sheet.draws["total_cases"]
    if not 0 < sheet.value("fatality_ratio") <= 1:
        sheet.withhold("not estimable: the two totals disagree", "fatality_ratio")
    else:
        # The two totals' replicates are drawn apart, so some pairs have more deaths than cases.
        sheet.draws["fatality_ratio"] = np.minimum(sheet.draws["fatality_ratio"], 1)


def _add_per_head(sheet: Sheet, population: float, reported_cases: float) -> None:
    for measure in ("cases", "deaths"):
        if sheet.can_derive(f"{measure}_per_million", inputs=[f"total_{measure}"]):
            sheet.draws[f"{measure}_per_million"] = sheet.draws[f"total_{measure}"] / population * _MILLION
    sheet.add_exact("share_infected", reported_cases / population)
    sheet.remarks["share_infected"] = "reported cases so far"


def _add_herd_immunity(sheet: Sheet, efficacy: float) -> None:
    if not sheet.can_derive("herd_immunity", inputs=["r0"]):
        return
    # With an R0 under 1, nobody need be immune.
    r0 = np.maximum(sheet.draws["r0"], 1)
    sheet.draws["herd_immunity"] = (1 - 1 / r0) / efficacy

    to_vaccinate = sheet.value("herd_immunity")
    to_be_immune = to_vaccinate * efficacy
    if to_vaccinate >= 1:
        sheet.remarks["herd_immunity"] = "out of reach by vaccination"
    elif "share_infected" in sheet.draws and sheet.value("share_infected") < to_be_immune / _FAR_SHORT_FACTOR:
        sheet.remarks["herd_immunity"] = "far above the share infected, so a decline means suppression"
