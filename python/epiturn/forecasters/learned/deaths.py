"""Features for deaths from the cases that lead them."""

from __future__ import annotations

import numpy as np

from epiturn.arrays import Floats
from epiturn.forecasters.learned.context import WEEKS_AHEAD, Context, bridged, capped
from epiturn.forecasters.learned.days import last_days
from epiturn.forecasters.learned.recent import Named

# The shares of deaths that follow their cases' report by 0, 1, 2, ... weeks: a mean of two weeks.
_DEATH_DELAY = np.array([0.08, 0.3, 0.32, 0.18, 0.08, 0.04])
# Cases to come, for the deaths that they imply, keep this share of their growth from week to week.
_GROWTH_KEPT = 0.7


def from_cases(context: Context) -> tuple[Named, Named]:
    """For deaths, the features and baselines that their cases give. All 0 for anything else."""
    known = ~np.isnan(context.case_weeks[:, -1])
    cases = np.nan_to_num(bridged(context.case_weeks))
    case_days = np.nan_to_num(bridged(context.case_days))
    logs = np.log1p(cases)
    growth = capped((logs[:, -1] - logs[:, -3]) / 2, 0.7)
    ahead = cases[:, -1:] * np.exp(growth[:, None] * np.cumsum(_GROWTH_KEPT ** np.arange(1, WEEKS_AHEAD + 1)))
    windows = np.lib.stride_tricks.sliding_window_view(np.hstack([cases, ahead]), len(_DEATH_DELAY), axis=1)
    delayed = (windows * _DEATH_DELAY[::-1]).sum(axis=2) + 0.3
    past = delayed[:, :-WEEKS_AHEAD]
    deaths = np.expm1(context.logs[:, -past.shape[1] :])

    def implied(fade: float) -> Floats:
        weights = fade ** np.arange(past.shape[1])[::-1]
        ratio = ((deaths * weights).sum(axis=1) + 0.3) / (past * weights).sum(axis=1)
        return capped(np.log1p(np.minimum(ratio, 1)[:, None] * delayed[:, -WEEKS_AHEAD:]) - context.logs[:, -1:], 4)

    baselines = {"at the latest ratio": implied(0.3), "at the long-run ratio": implied(0.8)}
    features = {"known": np.ones(len(context)), "size": (np.minimum(logs[:, -1], 12) - 6) / 3}
    for back in range(5):
        features[f"growth {back} weeks ago"] = 2 * capped(logs[:, -1 - back] - logs[:, -2 - back], 1.5)
    features["last 3 days"] = 5 * last_days(case_days, 3)
    for name, baseline in baselines.items():
        features[f"week 1 {name}"] = 2 * baseline[:, 0]
        features[f"week 3 {name}"] = baseline[:, 2]
    return (
        {name: values * known for name, values in features.items()},
        {name: values * known[:, None] for name, values in baselines.items()},
    )
