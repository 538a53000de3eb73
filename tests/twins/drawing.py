"""The twin of the Rust core's draws. Arrays have a column for each draw."""

from __future__ import annotations

import numpy as np
from epiturn.arrays import Floats
from epiturn.forecasting.specification import Specification
from epiturn.targets.milestones import cap_total

_LARGEST_CHANGE = 9.0
_NOISY_COUNT = 20
_NEGLIGIBLE_DISPERSION = 1e-3
_LEAST_WEIGHT = 1e-9


def scores(wanted: Specification, own: Floats, shared: Floats) -> Floats:
    """By week, from independent normals. The `shared` ones start with the week after the latest region's last."""
    weeks = len(own)
    mixing = np.linalg.solve(np.eye(weeks) - wanted.leaning, np.diag(wanted.novelty))
    mixing /= np.linalg.norm(mixing, axis=1, keepdims=True)
    sharing = wanted.loading[:, None] * mixing[:, wanted.weeks_behind :]
    own_size = np.sqrt(1 - (sharing**2).sum(axis=1, keepdims=True))
    return np.asarray(sharing @ shared[: sharing.shape[1]] + own_size * (mixing @ own))


def following(own: Floats, leading: Floats, shift: int, coupling: Floats) -> Floats:
    """The scores of deaths, given those of their cases."""
    weeks = np.arange(len(own))
    coupling = coupling[np.minimum(weeks, len(coupling) - 1), None]
    return np.asarray(coupling * leading[np.clip(weeks + shift, 0, len(leading) - 1)] + np.sqrt(1 - coupling**2) * own)


def weeks(wanted: Specification, scores: Floats) -> Floats:
    week = np.minimum(np.arange(len(scores)), len(wanted.quantiles) - 1)[:, None]
    slopes = np.diff(wanted.quantiles) / np.diff(wanted.levels)
    piece = np.searchsorted(wanted.levels[1:-1], scores)
    changes = wanted.quantiles[week, piece] + slopes[week, piece] * (scores - wanted.levels[piece])

    last_week = wanted.known_weeks[-1]
    last_logs = np.log1p(last_week / wanted.offset)
    signal = 1 - _noise_share(last_week.mean()) if wanted.counted else 1.0
    logs = wanted.now + np.minimum(changes, _LARGEST_CHANGE) + signal * (last_logs - np.median(last_logs))
    values: Floats = wanted.offset * np.maximum(np.expm1(logs), 0)
    if not wanted.counted:
        return np.minimum(values, wanted.limit)
    values = np.rint(values)
    cap_total(values.T, wanted.limit)
    return values


def smooth_logs(wanted: Specification, weeks: Floats) -> Floats:
    weeks = np.vstack([np.broadcast_to(wanted.known_weeks, (2, wanted.draws)), weeks])
    if wanted.counted:
        padded = np.pad(weeks, ((1, 1), (0, 0)), mode="edge")
        nearby = (padded[:-2] + weeks + padded[2:]) / 3
        weeks = weeks + _noise_share(nearby) * (nearby - weeks)
    return np.log1p(weeks[1:] / wanted.offset)


def smooth_days(wanted: Specification, weeks: Floats) -> Floats:
    """For whole weeks."""
    weekly = wanted.offset * np.maximum(np.expm1(wanted.smoothing @ smooth_logs(wanted, weeks)), 0)
    return np.minimum(weekly if wanted.held else weekly / 7, wanted.limit)


def days(wanted: Specification, weeks: Floats, generator: np.random.Generator) -> Floats:
    days_drawn = wanted.forecast[1]
    if wanted.factors is None:
        return np.repeat(weeks if wanted.held else weeks / 7, 7, axis=0)[:days_drawn]
    weights = smooth_days(wanted, weeks).T.reshape(wanted.draws, -1, 7) + _LEAST_WEIGHT * wanted.offset
    weights = weights * np.roll(wanted.factors, -wanted.first_weekday)
    if wanted.dispersion > _NEGLIGIBLE_DISPERSION:
        weights *= generator.gamma(1 / wanted.dispersion, wanted.dispersion, weights.shape)
    shares = weights / weights.sum(axis=2, keepdims=True)
    if wanted.counted:
        values = generator.multinomial(weeks.T.astype(np.int64), shares).astype(float)
    else:
        values = np.minimum(weeks.T[..., None] * shares * (7 if wanted.held else 1), wanted.limit)
    return np.asarray(values.reshape(wanted.draws, -1).T[:days_drawn])


def _noise_share(weekly_count: Floats) -> Floats:
    return np.asarray(1 / (1 + weekly_count / _NOISY_COUNT))
