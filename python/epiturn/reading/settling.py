"""Settling what a panel's values are: their scale, and whether they are running totals."""

from __future__ import annotations

import warnings
from functools import partial
from typing import cast

import numpy as np

from epiturn.errors import DataError, EpiturnWarning
from epiturn.reading import vocabulary
from epiturn.reading.accumulation import Column, Matrix, is_cumulative, looks_cumulative, to_new_counts
from epiturn.reading.options import ReadOptions
from epiturn.reading.scales import find_scale, has_fractions, may_be_rates, window_in_name
from epiturn.reading.series_table import SeriesTable
from epiturn.series.findings import Finding, decided
from epiturn.series.measures import HELD_SCALES, MEASURES, Scale
from epiturn.units import WEEK

# Up through `settle`, `Dataset` and `read`, so that a warning names the user's own line.
_STACK_LEVEL_OF_USER = 5


def settle(panel: SeriesTable, options: ReadOptions, cases_are_cumulative: bool | None) -> None:
    """Gives the panel its scale, and turns running totals into new counts.

    `cases_are_cumulative` is what was decided for another file.
    """
    _settle_scale(panel, options)
    for measure in MEASURES:
        if measure not in panel.values:
            continue
        panel.cumulative[measure] = _decide_cumulative(panel, measure, options, cases_are_cumulative)
        if panel.scale == "count":
            _warn_of_fractions(panel, measure, options)
        if panel.cumulative[measure]:
            panel.values[measure] = to_new_counts(panel.values[measure])


def _settle_scale(panel: SeriesTable, options: ReadOptions) -> None:
    """The first measure sets the scale. An outbreak has only one, so a measure on another is left out."""
    if panel.linelist:
        if options.scale not in (None, "count"):
            raise DataError(f"The rows of a line list are counted, so scale= (--scale) cannot be {options.scale!r}.")
        return

    first, *others = [measure for measure in MEASURES if measure in panel.values]
    if options.scale is None:
        panel.scale, reason = _scale_of(panel, first, options)
        if panel.scale != "count":
            message = f"{panel.sources[first]!r} was read as {panel.scale}s, because {reason}; scale= changes that."
            panel.findings.append(decided(message, first))
        elif panel.sources[first] != panel.origin:
            panel.may_be_rates = may_be_rates(panel.values[first], panel.sources[first])
    else:
        panel.scale = cast(Scale, options.scale)

    if panel.scale != "count":
        _refuse_sums(panel, options)

    for measure in others:
        is_vouched_for = options.scale is not None and measure in options.named_columns()
        own_scale, _ = _scale_of(panel, measure, options)
        if own_scale != panel.scale and not is_vouched_for:
            message = f"{panel.sources[measure]!r} holds {own_scale}s and not {panel.scale}s, so it was left out."
            panel.findings.append(decided(message, measure))
            del panel.values[measure]


def _refuse_sums(panel: SeriesTable, options: ReadOptions) -> None:
    """Rows were placed before their scale was known."""
    problem = f"{panel.origin} holds {panel.scale}s, which cannot be added up"
    if any(len(names) > 1 for names in options.named_columns().values()):
        raise DataError(f"{problem}. Name one column.")
    if panel.has_true_zeros and panel.scale in HELD_SCALES:
        raise DataError(f"{problem} over days of report. If each row replaces the earlier ones, pass versions=.")
    if options.repeats == "sum":
        fault = partial(DataError, f"{problem}. Leave out repeats= (--repeats), and choose rows with where= (--where).")
        for series, remarks in panel.remarks.items():
            if any(remark.kind == "repeated_dates" for remark in remarks):
                panel.faults.setdefault(series, fault)


def _scale_of(panel: SeriesTable, measure: str, options: ReadOptions) -> tuple[Scale, str]:
    scale, reason = find_scale(panel.values[measure], panel.sources[measure], panel.descriptions, panel.origin)
    if options.cumulative and scale in HELD_SCALES:
        # A running share of the people rises by a rate. What runs up is no level, whatever it is called.
        return ("rate", "it is a running share") if scale == "share" else ("count", "")
    if scale not in HELD_SCALES and not options.cumulative and _has_overlapping_windows(panel, measure):
        return "level", "its name says that each value sums up days that the next one covers too"
    return scale, reason


def _has_overlapping_windows(panel: SeriesTable, measure: str) -> bool:
    """A seven-day sum that is published daily holds each case seven times."""
    name = panel.sources[measure]
    texts = panel.descriptions if name == panel.origin else [name, *panel.descriptions]
    windows = [window for window in map(window_in_name, texts) if window is not None]
    if not windows or panel.has_true_zeros:
        return False
    report_days = panel.days[~np.isnan(panel.values[measure]).all(axis=0)]
    return len(report_days) > 1 and bool(np.median(np.diff(report_days)) < windows[0])


def _decide_cumulative(
    panel: SeriesTable, measure: str, options: ReadOptions, cases_are_cumulative: bool | None
) -> bool:
    if panel.has_true_zeros:
        return False
    if options.cumulative and panel.scale in HELD_SCALES:
        raise DataError(f"A {panel.scale} is no running total. Leave out cumulative= (--cumulative) or scale=.")
    if options.cumulative is not None:
        return bool(options.cumulative)

    name = panel.sources[measure]
    if panel.scale != "count":
        return panel.scale == "rate" and _is_running_rate(panel, measure)
    cases_are_cumulative = panel.cumulative.get("cases", cases_are_cumulative)
    values = _sound_series(panel, measure)
    is_weekly = len(panel.days) > 1 and not (np.diff(panel.days) % WEEK).any()
    column = Column(values, name, panel.origin, panel.descriptions, is_weekly)
    cumulative, reason = is_cumulative(column, cases_are_cumulative)
    kind = "running totals" if cumulative else "new counts"
    panel.findings.append(decided(f"{name!r} was read as {kind}, because {reason}.", measure))
    return cumulative


def _sound_series(panel: SeriesTable, measure: str) -> Matrix:
    """Without the series that cannot be read, whose values may be a mixture of several."""
    values = panel.values[measure]
    if not panel.faults:
        return values
    sound = np.delete(values, list(panel.faults), axis=0)
    return sound if len(sound) else np.full_like(values[:1], np.nan)


def _is_running_rate(panel: SeriesTable, measure: str) -> bool:
    """Only if it is called so. Rates are smooth, so that a long rise proves nothing."""
    name = panel.sources[measure]
    hardly_falls = looks_cumulative(panel.values[measure]) is True
    is_called_so = any(vocabulary.mentions(text, "cumulative") for text in [name, *panel.descriptions])
    if is_called_so or (hardly_falls and vocabulary.mentions(name, "total")):
        panel.findings.append(decided(f"{name!r} was read as running totals, because its name says so.", measure))
        return True
    if hardly_falls:
        message = f"{name!r} hardly falls. If it holds running totals, pass cumulative=True."
        panel.findings.append(decided(message, measure))
    return False


def _warn_of_fractions(panel: SeriesTable, measure: str, options: ReadOptions) -> None:
    name = panel.sources[measure]
    named_as_rate = name != panel.origin and vocabulary.mentions(name, "rate")
    if not (named_as_rate or has_fractions(panel.values[measure])):
        return
    message = f"{name!r} looks like rates, averages or fractions, not counts. Intervals assume counts."
    if options.scale is None:
        message += " If it holds rates, shares or levels, say which with scale= (--scale)."
        warnings.warn(f"{panel.origin}: {message}", EpiturnWarning, stacklevel=_STACK_LEVEL_OF_USER)
    panel.findings.append(Finding("not_counts", message, measure))
