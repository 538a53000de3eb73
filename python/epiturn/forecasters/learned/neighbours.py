"""Features from the other regions. They are pooled by sums, so the cost is linear in the number of regions."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from epiturn.arrays import Flags, Floats
from epiturn.caching import cached_property
from epiturn.forecasters.learned.context import Context, capped, mean_where
from epiturn.forecasters.learned.recent import Named, growth_features, roughness, trend_baselines

_WEEKS_COMPARED = 52
# A region that is late to report is told what the others did in up to this many weeks since.
_WEEKS_SINCE = 3
# Even a noiseless region is only one place: its weight stops growing at this roughness.
_ROUGHNESS_FLOOR = 0.25


@dataclass(frozen=True, eq=False)
class Pool:
    """For each region, means over all the others, in which the smoother curves count for more."""

    context: Context

    @cached_property
    def weights(self) -> Floats:
        # A run of zeros is smooth, but tells nothing.
        alive = 1 - np.exp(-self.context.logs[:, -8:].mean(axis=1))
        return np.asarray(alive / (1 + (roughness(self.context, 20, 0.92) / _ROUGHNESS_FLOOR) ** 2))

    def by_week(self, values: Floats, known: Flags) -> tuple[Floats, Floats]:
        """The others' mean and total weight, for columns that are weeks counted from each row's own end."""
        width = values.shape[1]
        behind = np.minimum(self.context.weeks_behind, width)
        columns = np.arange(width) + (behind.max() - behind)[:, None]
        weights = known * self.weights[:, None]
        weighted = values * weights
        others_weight = np.bincount(columns.ravel(), weights.ravel())[columns] - weights
        others_sum = np.bincount(columns.ravel(), weighted.ravel())[columns] - weighted
        return _ratio(others_sum, others_weight), others_weight

    def now(self, values: Floats) -> Floats:
        """The mean of the others that are up to date."""
        weights = self.weights * (self.context.weeks_behind <= _WEEKS_SINCE)
        weighted = values * weights
        return _ratio(weighted.sum() - weighted, weights.sum() - weights)


def _ratio(total: Floats, weight: Floats) -> Floats:
    """The small constant draws the mean of next to nothing towards 0."""
    return np.asarray(total / (weight + 0.01))


def from_neighbours(pool: Pool, levels: Named) -> tuple[Named, Named]:
    """Features and baselines. `levels` are each region's own features on where it stands."""
    context = pool.context
    logs = context.logs[:, -_WEEKS_COMPARED - 1 :]
    reported = context.reported[:, -_WEEKS_COMPARED - 1 :]
    changes = capped(np.diff(logs), 1.5)
    known = reported[:, 1:] & reported[:, :-1]
    later = ((0, 0), (0, _WEEKS_SINCE))
    pooled, weight = pool.by_week(np.pad(changes, later), np.pad(known, later))
    since = pooled[:, -_WEEKS_SINCE:]
    common = pooled[:, :-_WEEKS_SINCE]
    curve = np.cumsum(np.pad(common, ((0, 0), (1, 0))), axis=1)
    present = weight[:, :-_WEEKS_SINCE][:, -4:].max(axis=1) > 1e-6

    features = growth_features(curve)
    features["known"] = np.ones(len(context))
    features["weight"] = np.log(np.clip(weight[:, -_WEEKS_SINCE - 1], 0, 30) + 0.1) / 2
    features["weeks since"] = (weight[:, -_WEEKS_SINCE:] > 1e-6).sum(axis=1).astype(float)
    features["growth in the week since"] = 3 * since[:, 0]
    features["growth in the weeks since"] = 2 * since.sum(axis=1)
    features["turn"] = 5 * capped(common[:, -1] - common[:, -2], 0.6)
    features["roughness"] = np.log(np.abs(np.diff(common[:, -9:])).mean(axis=1) + 0.02) + 2
    features["share rising"] = 2 * pool.now(np.sign(logs[:, -1] - logs[:, -3]))
    features["disagreement"] = 4 * pool.now(np.abs(changes - common)[:, -3:].mean(axis=1))
    for name, values in levels.items():
        features[name] = pool.now(values)

    # How closely this region has moved with the others, week by week and over a month.
    fade = known * 0.97 ** np.arange(_WEEKS_COMPARED)[::-1]
    features["synchrony"] = 2 * _agreement(changes, common, fade)
    synchrony = _agreement(logs[:, 4:] - logs[:, :-4], curve[:, 4:] - curve[:, :-4], fade[:, 3:])
    features["synchrony over a month"] = 2 * synchrony
    features["synchrony of all"] = 2 * pool.now(synchrony)
    features["follows by a week"] = 3 * (
        _agreement(changes[:, 1:], common[:, :-1], fade[:, 1:])
        - _agreement(changes[:, :-1], common[:, 1:], fade[:, 1:])
    )
    apart = logs - curve
    back_in_step = {}
    for weeks in (4, 12, _WEEKS_COMPARED):
        back_in_step[weeks] = capped(mean_where(apart[:, -weeks:], reported[:, -weeks:]) - apart[:, -1], 2)
        features[f"out of step with {weeks} weeks"] = 2 * back_in_step[weeks]

    baselines = trend_baselines(curve) | {
        "growth": (2 * common[:, -1] + common[:, -2]) / 3,
        "growth since": since.sum(axis=1),
        "back in step with a month": back_in_step[4],
        "back in step with a year": back_in_step[_WEEKS_COMPARED],
    }
    return (
        {name: values * present for name, values in features.items()},
        {name: values * present for name, values in baselines.items()},
    )


def _agreement(one: Floats, other: Floats, weights: Floats) -> Floats:
    """A correlation about zero, drawn towards 0 where there are few weeks to go by."""
    spread = np.sqrt((one**2 * weights).sum(axis=1) * (other**2 * weights).sum(axis=1))
    return np.asarray((one * other * weights).sum(axis=1) / (spread + 0.05))
