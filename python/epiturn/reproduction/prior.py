"""What is assumed of transmission unless the user says otherwise."""

from __future__ import annotations

import numpy as np

from epiturn.distributions import Delay, Gamma, generation_weights

# Near the estimates for COVID-19 in 2020.
DEFAULT_GENERATION_TIME = Gamma(mean=5.5, sd=2.5)


def mean_generation_time(generation_time: Delay) -> float:
    weights = generation_weights(generation_time)
    return float(np.average(np.arange(len(weights)), weights=weights))
