"""Features from a region's own curve. All are free of units, but for the size of a count."""

from __future__ import annotations

import numpy as np

from epiturn.arrays import Floats
from epiturn.forecasters.learned.context import Context, capped, mean_where

Named = dict[str, Floats]

# Growth is read week by week at first, and further back over these stretches of weeks.
_SINGLE_WEEKS = 6
_STRETCHES = ((0, 3), (0, 6), (6, 9), (9, 13), (13, 18), (18, 24), (24, 32))


def growth_features(logs: Floats) -> Named:
    """Weekly changes in a log curve."""
    features = {}
    for back in range(_SINGLE_WEEKS):
        features[f"growth {back} weeks ago"] = 2 * capped(logs[:, -1 - back] - logs[:, -2 - back], 1.5)
    for near, far in _STRETCHES:
        growth = (logs[:, -1 - near] - logs[:, -1 - far]) / (far - near)
        features[f"growth {near} to {far} weeks ago"] = 4 * capped(growth, 0.8)
    return features


def roughness(context: Context, weeks: int, fade: float) -> Floats:
    """The mean size of the change in growth from week to week, shrunk towards what counting alone gives."""
    bends = np.minimum(np.abs(np.diff(context.logs[:, -weeks - 2 :], 2)), 2)
    weights = context.reported[:, -weeks - 2 : -2] * fade ** np.arange(weeks)[::-1]
    counting = np.where(context.counted, 1.5 * np.exp(-context.logs[:, -2:].mean(axis=1) / 2), 0.15)
    prior = 0.1 + np.minimum(counting, 0.7)
    return np.asarray(((bends * weights).sum(axis=1) + prior / 2) / (weights.sum(axis=1) + 1 / 2))


def level_features(context: Context) -> Named:
    """Where the curve stands against its own highs, lows and means."""
    logs = context.logs
    now = logs[:, -1]
    values = np.expm1(logs)
    features = {}
    for weeks in (13, 26, 52):
        window = logs[:, : -weeks - 1 : -1]
        mean = mean_where(values[:, -weeks:], context.begun[:, -weeks:])
        features[f"below the high of {weeks} weeks"] = capped(window.max(axis=1) - now, 4) / 1.5
        features[f"above the low of {weeks} weeks"] = capped(now - window.min(axis=1), 5) / 2
        features[f"over the mean of {weeks} weeks"] = capped(now - np.log1p(mean), 3)
        if weeks < 52:
            features[f"since the high of {weeks} weeks"] = 2 * window.argmax(axis=1) / weeks
            features[f"since the low of {weeks} weeks"] = 2 * window.argmin(axis=1) / weeks
    features["over the earlier high"] = capped(now - logs[:, :-13].max(axis=1), 4) / 1.5
    features["over the mean of all weeks"] = capped(now - np.log1p(mean_where(values, context.begun)), 3)
    # How many weeks like this one the present wave has already had, which stands for the susceptibles it used up.
    wave = (values[:, -20:] * context.begun[:, -20:]).sum(axis=1)
    features["size of this wave"] = capped(np.log1p(wave) - now - 2, 3)
    return features


def own_features(context: Context) -> Named:
    """The curve's growth, noise, size and age."""
    logs = context.logs
    now = logs[:, -1]
    changes = np.diff(logs[:, -27:])
    known_changes = context.begun[:, -27:-1]
    age = context.begun.sum(axis=1)
    features = growth_features(logs)
    features["roughness lately"] = np.log(roughness(context, 8, 0.8) + 0.02) + 1.2
    features["roughness"] = np.log(roughness(context, 40, 0.96) + 0.02) + 1.2
    limited = capped(changes, 0.7)
    swing = mean_where(limited**2, known_changes)
    features["swing"] = np.log(swing + 0.003) / 2 + 1.4
    features["persistence"] = 2 * mean_where(limited[:, 1:] * limited[:, :-1], known_changes[:, :-1]) / (swing + 0.003)
    features["fastest growth lately"] = 2 * capped(changes[:, -8:].max(axis=1), 1.5)
    features["slowest growth lately"] = 2 * capped(changes[:, -8:].min(axis=1), 1.5)
    features["counted"] = context.counted.astype(float)
    features["size"] = context.counted * (np.minimum(now, 11) - 4) / 2.5
    features["smallness"] = 2 * np.exp(-now / 2)
    features["zeros lately"] = 2 * mean_where(logs[:, -8:] == 0, context.begun[:, -8:])
    features["zeros"] = 2 * mean_where(logs[:, -52:] == 0, context.begun[:, -52:])
    features["silence"] = 2 * (np.cumsum(logs[:, :-7:-1], axis=1) == 0).mean(axis=1)
    missing = context.begun & ~context.reported
    features["the week before is missing"] = missing[:, -2].astype(float)
    features["missing lately"] = 2 * missing[:, -8:].mean(axis=1)
    for weeks in (3, 10, 40):
        features[f"younger than {weeks} weeks"] = 2 * np.exp(-(age - 1) / weeks)
    # Near 2 in a first wave, when few earlier weeks had values of any size.
    sizeable = context.begun[:, -52:] & (logs[:, -52:] > np.maximum(now[:, None] - 4, 0.7))
    features["novelty"] = 2 * np.exp(-sizeable.sum(axis=1) / 8)
    features["longer than a week between reports"] = np.log(np.clip(context.span / 7, 1, 5))
    return features | _wave_features(context)


def _wave_features(context: Context) -> Named:
    """How far the present rise has gone, and the epidemic as a whole."""
    latest_first = context.logs[:, :-31:-1]
    # Going back, the rise began at the lowest point before the curve climbs clearly again.
    earlier_wave = np.logical_or.accumulate(latest_first - np.minimum.accumulate(latest_first, axis=1) > 0.5, axis=1)
    this_rise = np.where(earlier_wave, np.inf, latest_first)
    year = np.expm1(context.logs[:, -52:]) * context.begun[:, -52:]
    under_way = np.cumsum(year, axis=1) > 0.002 * year.sum(axis=1, keepdims=True) + 10
    recent_share = np.log((year[:, -12:].sum(axis=1) + 1) / (year[:, :-12].sum(axis=1) + year[:, -1] + 1))
    return {
        "rise": capped(latest_first[:, 0] - this_rise.min(axis=1), 4) / 1.5,
        "length of the rise": np.minimum(this_rise.argmin(axis=1), 16) / 6,
        "share of the year under way": 2 * under_way.mean(axis=1),
        "share of the last quarter": capped(recent_share, 3) / 1.5,
    }


def generation_time_features(context: Context) -> Named:
    """The generation time, and the latest growth in a generation. All 0 if it is not known."""
    known = np.full(len(context), float(context.generation_time is not None))
    generation_time = np.clip(context.generation_time or 7.0, 2, 21)
    growth = (context.logs[:, -1] - context.logs[:, -3]) / 14
    return {
        "known": known,
        "generation time": known * 1.5 * np.log(generation_time / 6),
        "growth in a generation": known * 2 * capped(growth * generation_time, 1.5),
    }


def trend_baselines(logs: Floats) -> Named:
    """These tell a jump in a log curve from its growth."""
    # The line through the last four weeks, at the last of them.
    smoothed = logs[:, -4:] @ np.array([-0.2, 0.1, 0.4, 0.7])
    return {
        "back to the line": capped(smoothed - logs[:, -1], 2),
        "month's growth": capped((logs[:, -2:].mean(axis=1) - logs[:, -6:-4].mean(axis=1)) / 4, 1),
    }


def own_baselines(context: Context) -> Named:
    logs = context.logs
    return trend_baselines(logs) | {
        "back to the month's mean": capped(logs[:, -4:].mean(axis=1) - logs[:, -1], 3),
        "growth": capped((logs[:, -1] - logs[:, -3]) / 2, 1),
        "back to the year's mean": capped(mean_where(logs[:, -52:], context.begun[:, -52:]) - logs[:, -1], 6),
    }
