"""How often each example is learned from."""

from __future__ import annotations

import dataclasses

import numpy as np
from epiturn.arrays import Floats

from training.examples import Examples
from training.sources import day_number

# Each disease's share of the learning; the last two are simulated waves and outbreaks.
# Within one, a source's share goes with the root of its size.
SHARES = {
    "influenza": 0.25,
    "ili": 0.13,
    "ari": 0.07,
    "rsv": 0.05,
    "covid": 0.40,
    "dengue": 0.04,
    "measles": 0.02,
    "pneumococcal": 0.01,
    "mpox": 0.02,
    "simulated": 0.07,
    "outbreak": 0.12,
}
# Cases a week.
_LARGE_OUTBREAK = 300
# Distancing stopped the other respiratory diseases in these months, which says nothing about how they run.
_DISTANCING = (day_number("2020-03-08"), day_number("2021-06-30"))
_RESPIRATORY = (b"influenza", b"ili", b"ari", b"rsv", b"pneumococcal")


def without_distancing(examples: Examples) -> Examples:
    first, last = _DISTANCING
    respiratory = np.isin(examples.disease, _RESPIRATORY)
    touched = respiratory[:, None] & (examples.known_on >= first) & (examples.last_day[:, None] <= last)
    return dataclasses.replace(examples, later=np.where(touched, np.nan, examples.later))


def chances(examples: Examples) -> Floats:
    # Decisions hang on curves that are well above zero.
    size = np.expm1(examples.now)
    half = np.where(examples.counted, 15, 3)
    daily_cases = (examples.disease == b"covid") & (examples.column("cases: known") == 0)
    daily_cases &= examples.column("days: known") > 0
    importance = 0.1 + size / (size + np.where(daily_cases, 300, half))
    # So do they on a pandemic's rising waves.
    importance *= np.where(daily_cases & (examples.column("own: growth 0 weeks ago") > 0.2), 3, 1)
    result = np.zeros(len(examples))
    for disease, share in SHARES.items():
        of_disease = examples.disease == disease.encode()
        _, source = np.unique(examples.source[of_disease], return_inverse=True)
        mass = np.bincount(source, importance[of_disease])
        result[of_disease] = share * importance[of_disease] / np.sqrt(mass[source]) / np.sqrt(mass).sum()
    # Large waves are many in the real data, which the simulations should not outvote.
    is_simulated_outbreak = examples.disease == b"outbreak"
    return np.where(is_simulated_outbreak, result / (1 + (size / _LARGE_OUTBREAK) ** 1.5), result)
