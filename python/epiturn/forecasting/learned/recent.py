"""Inputs from a region's own curve. All are free of units, but for the size of a count."""

from __future__ import annotations

import numpy as np

from epiturn.arrays import Floats
from epiturn.forecasting.learned.panel import Panel, capped, mean_where

Named = dict[str, Floats]

# Growth is read week by week at first, and further back over these stretches of weeks.
_SINGLE_WEEKS = 6
_STRETCHES = ((0, 3), (0, 6), (6, 9), (9, 13), (13, 18), (18, 24), (24, 32))


def growth_inputs(logs: Floats) -> Named:
    """Weekly changes in a log curve."""
    inputs = {}
    for back in range(_SINGLE_WEEKS):
        inputs[f"growth {back} weeks ago"] = 2 * capped(logs[:, -1 - back] - logs[:, -2 - back], 1.5)
    for near, far in _STRETCHES:
        growth = (logs[:, -1 - near] - logs[:, -1 - far]) / (far - near)
        inputs[f"growth {near} to {far} weeks ago"] = 4 * capped(growth, 0.8)
    return inputs


def roughness(panel: Panel, weeks: int, fade: float) -> Floats:
    """The mean size of the change in growth from week to week, shrunk towards what counting alone gives."""
    bends = np.minimum(np.abs(np.diff(panel.logs[:, -weeks - 2 :], 2)), 2)
    weights = panel.reported[:, -weeks - 2 : -2] * fade ** np.arange(weeks)[::-1]
    counting = np.where(panel.counted, 1.5 * np.exp(-panel.logs[:, -2:].mean(axis=1) / 2), 0.15)
    prior = 0.1 + np.minimum(counting, 0.7)
    return np.asarray(((bends * weights).sum(axis=1) + prior / 2) / (weights.sum(axis=1) + 1 / 2))


def level_inputs(panel: Panel) -> Named:
    """Where the curve stands against its own highs, lows and means."""
    logs = panel.logs
    now = logs[:, -1]
    values = np.expm1(logs)
    inputs = {}
    for weeks in (13, 26, 52):
        window = logs[:, : -weeks - 1 : -1]
        mean = mean_where(values[:, -weeks:], panel.begun[:, -weeks:])
        inputs[f"below the high of {weeks} weeks"] = capped(window.max(axis=1) - now, 4) / 1.5
        inputs[f"above the low of {weeks} weeks"] = capped(now - window.min(axis=1), 5) / 2
        inputs[f"over the mean of {weeks} weeks"] = capped(now - np.log1p(mean), 3)
        if weeks < 52:
            inputs[f"since the high of {weeks} weeks"] = 2 * window.argmax(axis=1) / weeks
            inputs[f"since the low of {weeks} weeks"] = 2 * window.argmin(axis=1) / weeks
    inputs["over the earlier high"] = capped(now - logs[:, :-13].max(axis=1), 4) / 1.5
    inputs["over the mean of all weeks"] = capped(now - np.log1p(mean_where(values, panel.begun)), 3)
    # How many weeks like this one the present wave has already had, which stands for the susceptibles it used up.
    wave = (values[:, -20:] * panel.begun[:, -20:]).sum(axis=1)
    inputs["size of this wave"] = capped(np.log1p(wave) - now - 2, 3)
    return inputs


def own_inputs(panel: Panel) -> Named:
    """The curve's growth, noise, size and age."""
    logs = panel.logs
    now = logs[:, -1]
    changes = np.diff(logs[:, -27:])
    known_changes = panel.begun[:, -27:-1]
    age = panel.begun.sum(axis=1)
    inputs = growth_inputs(logs)
    inputs["roughness lately"] = np.log(roughness(panel, 8, 0.8) + 0.02) + 1.2
    inputs["roughness"] = np.log(roughness(panel, 40, 0.96) + 0.02) + 1.2
    limited = capped(changes, 0.7)
    swing = mean_where(limited**2, known_changes)
    inputs["swing"] = np.log(swing + 0.003) / 2 + 1.4
    inputs["persistence"] = 2 * mean_where(limited[:, 1:] * limited[:, :-1], known_changes[:, :-1]) / (swing + 0.003)
    inputs["fastest growth lately"] = 2 * capped(changes[:, -8:].max(axis=1), 1.5)
    inputs["slowest growth lately"] = 2 * capped(changes[:, -8:].min(axis=1), 1.5)
    inputs["counted"] = panel.counted.astype(float)
    inputs["size"] = panel.counted * (np.minimum(now, 11) - 4) / 2.5
    inputs["smallness"] = 2 * np.exp(-now / 2)
    inputs["zeros lately"] = 2 * mean_where(logs[:, -8:] == 0, panel.begun[:, -8:])
    inputs["zeros"] = 2 * mean_where(logs[:, -52:] == 0, panel.begun[:, -52:])
    inputs["silence"] = 2 * (np.cumsum(logs[:, :-7:-1], axis=1) == 0).mean(axis=1)
    missing = panel.begun & ~panel.reported
    inputs["the week before is missing"] = missing[:, -2].astype(float)
    inputs["missing lately"] = 2 * missing[:, -8:].mean(axis=1)
    for weeks in (3, 10, 40):
        inputs[f"younger than {weeks} weeks"] = 2 * np.exp(-(age - 1) / weeks)
    # Near 2 in a first wave, when few earlier weeks had values of any size.
    sizeable = panel.begun[:, -52:] & (logs[:, -52:] > np.maximum(now[:, None] - 4, 0.7))
    inputs["novelty"] = 2 * np.exp(-sizeable.sum(axis=1) / 8)
    inputs["longer than a week between reports"] = np.log(np.clip(panel.span / 7, 1, 5))
    return inputs | _wave_inputs(panel)


def _wave_inputs(panel: Panel) -> Named:
    """How far the present rise has gone, and the epidemic as a whole."""
    latest_first = panel.logs[:, :-31:-1]
    # Going back, the rise began at the lowest point before the curve climbs clearly again.
    earlier_wave = np.logical_or.accumulate(latest_first - np.minimum.accumulate(latest_first, axis=1) > 0.5, axis=1)
    this_rise = np.where(earlier_wave, np.inf, latest_first)
    year = np.expm1(panel.logs[:, -52:]) * panel.begun[:, -52:]
    under_way = np.cumsum(year, axis=1) > 0.002 * year.sum(axis=1, keepdims=True) + 10
    recent_share = np.log((year[:, -12:].sum(axis=1) + 1) / (year[:, :-12].sum(axis=1) + year[:, -1] + 1))
    return {
        "rise": capped(latest_first[:, 0] - this_rise.min(axis=1), 4) / 1.5,
        "length of the rise": np.minimum(this_rise.argmin(axis=1), 16) / 6,
        "share of the year under way": 2 * under_way.mean(axis=1),
        "share of the last quarter": capped(recent_share, 3) / 1.5,
    }


def pace_inputs(panel: Panel) -> Named:
    """The generation time, and the latest growth in a generation. All 0 if it is not known."""
    known = np.full(len(panel), float(panel.generation_time is not None))
    generation_time = np.clip(panel.generation_time or 7.0, 2, 21)
    growth = (panel.logs[:, -1] - panel.logs[:, -3]) / 14
    return {
        "known": known,
        "generation time": known * 1.5 * np.log(generation_time / 6),
        "growth in a generation": known * 2 * capped(growth * generation_time, 1.5),
    }


def trend_guides(logs: Floats) -> Named:
    """These tell a jump in a log curve from its growth."""
    # The line through the last four weeks, at the last of them.
    smoothed = logs[:, -4:] @ np.array([-0.2, 0.1, 0.4, 0.7])
    return {
        "back to the line": capped(smoothed - logs[:, -1], 2),
        "month's growth": capped((logs[:, -2:].mean(axis=1) - logs[:, -6:-4].mean(axis=1)) / 4, 1),
    }


def own_guides(panel: Panel) -> Named:
    logs = panel.logs
    return trend_guides(logs) | {
        "back to the month's mean": capped(logs[:, -4:].mean(axis=1) - logs[:, -1], 3),
        "growth": capped((logs[:, -1] - logs[:, -3]) / 2, 1),
        "back to the year's mean": capped(mean_where(logs[:, -52:], panel.begun[:, -52:]) - logs[:, -1], 6),
    }
