"""The nowcast's links, and the nowcasts at past releases. Row `t` after delay `d` is as of release `t + d`."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np
from epiturn.arrays import Floats

from twins.nowcasting import level


class Links(NamedTuple):
    """At each delay a row grows by `rises[weekday] * drift - falls` of its value."""

    rises: Floats
    drift: Floats
    falls: Floats


class Tally(NamedTuple):
    """Fading sums by weekday of release and delay."""

    added: Floats
    removed: Floats
    before: Floats


def tally(cells: Floats, first_typical_row: int, release: int, weekdays: int, half_life: float) -> Tally:
    rows, delays = np.meshgrid(np.arange(cells.shape[0]), np.arange(cells.shape[1]), indexing="ij")
    before = np.column_stack([np.full(len(cells), np.nan), cells[:, :-1]])
    change = cells - before
    used = ~np.isnan(change) & (rows >= first_typical_row) & (rows + delays <= release)
    weights = 0.5 ** ((release - rows - delays)[used] / half_life)
    sums = np.zeros((3, weekdays, cells.shape[1]))
    for total, values in zip(sums, (change, -change, before), strict=True):
        np.add.at(total, ((rows + delays)[used] % weekdays, delays[used]), weights * np.maximum(values[used], 0))
    return Tally(*sums)


def bands(count: int) -> tuple[Floats, Floats]:
    """Matrices that sum over the broad and the fine band around each delay."""
    delay, other = np.indices((count, count))
    broad = (other >= np.ceil(delay / 2) - 1) & (other <= 2 * delay + 1)
    fine = (6 * other >= 5 * delay) & (5 * other <= 6 * delay)
    return (broad & (other > 0)).astype(float), (fine & (other > 0)).astype(float)


def prior_rises(added: Floats, before: Floats, step: float, grain: float) -> Floats:
    """The posterior mean of the log growth at each delay, over a grid of log-logistic distributions."""
    medians = np.repeat(0.25 * np.exp(0.25 * np.arange(25)), 6)[:, None]
    shapes = np.tile([1.1, 1.5, 2.0, 2.8, 3.8, 5.0], 25)[:, None]
    log_cdf = -np.log1p((medians / (step * np.arange(1, len(added) + 1))) ** shapes)
    log_growth = np.diff(log_cdf, axis=1)
    log_likelihood = np.log(-np.expm1(-log_growth)) @ added[1:] - log_growth @ before[1:]
    log_posterior = log_likelihood / grain - (np.log(medians[:, 0] / 5) / 0.8) ** 2 / 2
    weights = np.exp(log_posterior - log_posterior.max())
    return np.append(0, np.expm1(weights @ log_growth / weights.sum()))


def odds_ratios(rises: Floats, added: Floats, before: Floats, band: Floats, pseudo_count: float) -> Floats:
    """The odds of a report being new, as observed over as expected, on the weekdays given."""
    expected = band @ ((added + before) * rises / (1 + rises)).sum(axis=0)
    added = band @ added.sum(axis=0)
    before = band @ before.sum(axis=0)
    observed_odds = (added + pseudo_count) / (before + pseudo_count)
    expected_odds = (expected + pseudo_count) / (np.maximum(added + before - expected, 0) + pseudo_count)
    return np.asarray(observed_odds / expected_odds)


def links(
    cells: Floats, first_typical_row: int, step: float, grain: float, release: int, pooled: Links | None
) -> Links:
    weekdays = 7 if step == 1 else 1
    added, removed, before = tally(cells, first_typical_row, release, weekdays, 70 if step == 1 else 40)
    lately = tally(cells, first_typical_row, release, weekdays, 20 if step == 1 else 12)
    broad, fine = bands(cells.shape[1])
    if pooled is None:
        weight = grain
        rises = np.tile(prior_rises(added.sum(axis=0), before.sum(axis=0), step, grain), (weekdays, 1))
        drift = np.ones(cells.shape[1])
        falls = fine @ removed.sum(axis=0) / (fine @ before.sum(axis=0) + 30 * grain)
    else:
        weight = 2 * grain
        rises, drift, falls = pooled
        falls = falls * (broad @ removed.sum(axis=0) + 5 * grain) / (broad @ (falls * before.sum(axis=0)) + 5 * grain)

    rises = rises * odds_ratios(rises, added, before, broad, 5 * weight)
    if weekdays > 1:
        expected = ((added + before) * rises / (1 + rises)).sum(axis=1)
        rises *= ((added.sum(axis=1) + 10 * weight) / (expected + 10 * weight))[:, None]
    rises *= odds_ratios(rises, added, before, fine, 10 * weight)
    for day in range(weekdays if weekdays > 1 else 0):
        rises[day] *= odds_ratios(rises[[day]], added[[day]], before[[day]], fine, 20 * weight)
    drift = drift * odds_ratios(rises * drift, lately.added, lately.before, broad, 15 * weight)
    drift = drift * odds_ratios(rises * drift, lately.added, lately.before, fine, 30 * weight)
    return Links(rises, drift, falls)


def outlook(found: Links, row: int) -> tuple[Floats, Floats]:
    """By the delay that the row has reached: the log of final over present, and the share yet to be taken back."""
    delays = np.arange(1, len(found.drift))
    rises = found.rises[(row + delays) % len(found.rises), delays] * found.drift[1:]
    log_growth = np.log(np.maximum(1 + rises - found.falls[1:], 0.2))
    log_factor = np.append(np.cumsum(log_growth[::-1])[::-1], 0)
    falls = found.falls[1:] * np.exp(-log_factor[:-1])
    return np.clip(log_factor, -20, 20), np.append(np.cumsum(falls[::-1])[::-1], 0)


def last_seen(cells: Floats, row: int, release: int) -> int | None:
    seen = np.flatnonzero(~np.isnan(cells[row, : release - row + 1]))
    return int(seen[-1]) if len(seen) else None


def flows(size: float, net: float, falls: float) -> list[float]:
    falls = max(falls, -net, 0)
    return [(net + falls) * size, falls * size]


def past_nowcasts(cells: Floats, step: float, grain: float, links_by_age: list[Links]) -> Floats:
    """By release (the latest first), lag and field, as the core's `Ladder.nowcasts`."""
    lines = np.full((len(links_by_age), cells.shape[1], 9), np.nan)
    roughness = None
    for age, found in enumerate(links_by_age):
        release = len(cells) - 1 - age
        followed = range(max(release + 1 - max(70 if step == 1 else 40, cells.shape[1] + 7), 0), release + 1)
        rows = np.tile([np.nan, 0.0, 0.15], (len(followed), 1))
        for row, values in zip(followed, rows, strict=True):
            delay = last_seen(cells, row, release)
            if delay is not None:
                values[:2] = cells[row, delay], outlook(found, row)[0][delay]
        if roughness is None:
            roughness = level.likely_roughness(rows, step, grain)
        estimates = level.estimates(rows, step, grain, roughness)

        for lag, (size, stretch, shared, own) in enumerate(estimates[: cells.shape[1]]):
            log_factor, falls = outlook(found, release - lag)
            completeness = np.exp(-log_factor * stretch)
            then = last_seen(cells, release - lag, release)
            now = last_seen(cells, release - lag, len(cells) - 1)
            if then is None:
                lines[age, lag, :6] = [np.nan, 0, size, 0, shared, own]
                continue
            known = cells[release - lag, then]
            to_come = flows(size, 1 - completeness[then], falls[then])
            lines[age, lag, :6] = [known, completeness[then], *to_come, shared, own]
            if now is not None and now > then:
                due = flows(size, completeness[now] - completeness[then], falls[then] - falls[now])
                lines[age, lag, 6:] = [*due, cells[release - lag, now] - known]
    return lines


def draws(rows: Floats, grain: float, whole: bool, row_correlation: float, count: int, seed: int) -> Floats:
    """Of one stratum. They have the distribution of the core's, but not its random numbers."""
    generator = np.random.default_rng(seed)
    rises, falls, spread, own_variance = rows.T
    lags = np.arange(len(rows))
    errors = generator.multivariate_normal(0 * lags, row_correlation ** np.abs(lags[:, None] - lags), count)
    means = np.stack([rises * np.exp(spread * errors - spread**2 / 2), np.broadcast_to(falls, errors.shape)])
    scale = max(grain - whole, 0) + own_variance * means + 1e-12
    amounts = generator.gamma(means / scale, scale)
    risen, fallen = generator.poisson(amounts) if whole else amounts
    return np.asarray(risen - fallen, dtype=float)
