"""The twins of the kernels behind sample paths. Tables have a row for each period and a column for each draw."""

import numpy as np

_LARGEST_CHANGE = 9.0
_LAPSE_DAYS = 5


def random_bits(key, *path):
    """SplitMix64, once for each index on the path. The indices may be arrays."""
    bits = np.array([key], dtype=np.uint64)
    for index in path:
        bits = bits + (np.atleast_1d(index).astype(np.uint64) + np.uint64(1)) * np.uint64(0x9E3779B97F4A7C15)
        bits = (bits ^ (bits >> np.uint64(30))) * np.uint64(0xBF58476D1CE4E5B9)
        bits = (bits ^ (bits >> np.uint64(27))) * np.uint64(0x94D049BB133111EB)
        bits = bits ^ (bits >> np.uint64(31))
    return bits


def uniform(bits, quarter):
    return (((bits >> np.uint64(16 * quarter)) & np.uint64(0xFFFF)) + 0.5) / 2**16


def copula_scores(own, shared, leaning, novelty, loading, weeks_behind):
    mixing = np.linalg.solve(np.eye(len(own)) - np.tril(leaning, -1), np.diag(novelty))
    mixing /= np.linalg.norm(mixing, axis=1, keepdims=True)
    sharing = loading[:, None] * mixing[:, weeks_behind:]
    own_size = np.sqrt(1 - (sharing**2).sum(axis=1, keepdims=True))
    return sharing @ shared[: sharing.shape[1]] + own_size * (mixing @ own)


def values_at_scores(scores, quantiles, levels, now, offset):
    paired = np.stack([scores, -scores], axis=2).reshape(len(scores), -1)
    week = np.arange(len(scores))[:, None]
    slopes = np.diff(quantiles) / np.diff(levels)
    piece = np.searchsorted(levels[1:-1], paired)
    changes = quantiles[week, piece] + slopes[week, piece] * (paired - levels[piece])
    return offset * np.maximum(np.expm1(now + np.minimum(changes, _LARGEST_CHANGE)), 0)


def split_weeks(weeks, factors, dispersion, counted, offset, key):
    # By week, day and draw.
    week, day, draw = np.ogrid[: len(weeks) - 2, :7, : weeks.shape[1]]
    totals = weeks[1:-1, None]
    logs = np.log(weeks + offset)[:, None]
    slope = (logs[2:] - logs[:-2]) / 2
    bend = logs[2:] - 2 * logs[1:-1] + logs[:-2]
    from_middle = (day - 3) / 7
    trend = np.exp(slope * from_middle + bend * from_middle**2 / 2)

    factors = np.array(factors)[day]
    variance = np.minimum(dispersion + counted * 7 / factors / np.maximum(totals, 1), 3) / 9
    bits = random_bits(key, week, day, draw)
    normal = (sum(uniform(bits, quarter) for quarter in range(4)) - 2) * np.sqrt(3)
    weights = trend * factors * np.maximum(1 - variance + np.sqrt(variance) * normal, 1e-3) ** 3

    days = totals * weights / weights.sum(axis=1, keepdims=True)
    if counted:
        days = np.diff(np.floor(uniform(random_bits(key, week, 7, draw), 0) + days.cumsum(axis=1)), axis=1, prepend=0)
    return days.reshape(-1, weeks.shape[1])


def hold_back(days, chance, lapse_chance, first_report, key):
    chance_of_going_on = 1 - 1 / (7 / max(sum(chance), 1) + _LAPSE_DAYS - 1)
    has_lapsed = np.zeros(days.shape[1], dtype=bool)
    has_report = np.zeros(days.shape, dtype=bool)
    for day in range(len(days)):
        bits = random_bits(key, day, np.arange(days.shape[1]))
        has_lapsed = uniform(bits, 0) < np.where(has_lapsed, chance_of_going_on, lapse_chance)
        has_report[day] = (day >= first_report) & (uniform(bits, 1) < chance[day % 7]) & ~has_lapsed
    published = np.maximum.accumulate(np.where(has_report, days.cumsum(axis=0), 0))
    return np.diff(published, axis=0, prepend=0)


def regroup(table, edges, new_edges, held):
    last = np.minimum.outer(new_edges[1:], edges[1:])
    first = np.maximum.outer(new_edges[:-1], edges[:-1])
    whole = np.maximum(np.diff(new_edges), 1)[:, None] if held else np.diff(edges)
    return (np.maximum(last - first, 0) / whole) @ table


def convolve(table, weights, first):
    return np.column_stack([np.convolve(draw, weights)[first : len(table)] for draw in table.T])


def whole_counts(table, factors):
    return np.diff(np.rint((table * factors).cumsum(axis=0)), axis=0, prepend=0)


def highest(table, first, last):
    rows = np.arange(len(table))[:, None]
    within = np.where((first <= rows) & (rows <= last), table, -np.inf)
    return np.array([within.argmax(axis=0), within.max(axis=0)])
