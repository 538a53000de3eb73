"""Simulated epidemics, of the kinds that the data lack: short outbreaks, endemic waves and punctual seasons."""

from __future__ import annotations

import numpy as np
from epiturn.arrays import Floats
from epiturn.forecasters.learned.seasons import DAYS_A_YEAR
from epiturn.units import WEEKS_A_YEAR
from scipy.signal import lfilter
from scipy.special import expit

from training.sources import Daily, Weekly

_OUTBREAK_DAYS = 300
# The cases a day with which an outbreak starts.
_FIRST_LEVEL = 0.5
_WAVE_WEEKS = 220
_SEASON_YEARS = 7
# The day of the year of each wave's peak, its standard deviation, and the wave's width, all in days.
_COVID_WAVES = ((0, 18, 35), (225, 30, 40))


def log_uniform(low: float, high: float, generator: np.random.Generator) -> float:
    return float(np.exp(generator.uniform(np.log(low), np.log(high))))


def _wandering(shape: tuple[int, ...], memory: float, generator: np.random.Generator) -> Floats:
    """Noise of unit variance that forgets over `memory` steps, along the last axis."""
    kept = np.exp(-1 / memory)
    shocks = generator.standard_normal(shape) * np.sqrt(1 - kept**2)
    shocks[..., 0] = generator.standard_normal(shape[:-1])
    return lfilter([1], [1, -kept], shocks)


def _one_outbreak(rise: float, fall: float, height: float, generator: np.random.Generator) -> Floats:
    """Growth that control or immunity turns into decline at about `height` a day. Some come back, some smoulder."""
    turn = min(np.log(height / _FIRST_LEVEL) / rise, 190)
    days = np.arange(_OUTBREAK_DAYS) - generator.uniform(0, 0.3 * turn)
    turned = expit((days - turn) / (turn * generator.uniform(0.04, 0.25)))
    growth = rise - (rise + fall) * turned
    growth += _wandering(days.shape, generator.uniform(5, 20), generator) * rise * generator.uniform(0.1, 0.35)
    expected = _FIRST_LEVEL * np.exp(np.minimum(np.cumsum(growth * (days > 0)), 13)) * (days > 0)
    if generator.random() < 0.3:
        smoulder = np.exp(_wandering(days.shape, 50, generator)) * log_uniform(0.005, 0.2, generator)
        expected += np.maximum.accumulate(expected) * smoulder * turned
    # Clusters, and bursts of finding cases, come and go within days.
    expected *= np.exp(_wandering(days.shape, generator.uniform(2, 8), generator) * generator.uniform(0, 0.6))
    shape = log_uniform(1.5, 60, generator)
    counts = generator.poisson(expected * generator.gamma(shape, 1 / shape, len(days))).astype(float)
    # Nobody forecasts an outbreak long after its last case.
    last_case = np.flatnonzero(np.append(1, counts[1:]))[-1]
    counts[last_case + 70 :] = np.nan
    return counts


def outbreak(generator: np.random.Generator) -> Daily:
    """A new disease in a few districts. Most outbreaks stay small, which a pandemic's data do not show."""
    generation_time = log_uniform(2.5, 18, generator)
    rise = np.log(generator.uniform(1.25, 3.5)) / generation_time
    fall = rise * log_uniform(0.4, 2, generator)
    # The smaller of two draws, since small outbreaks are the commoner even on the log scale.
    height = min(log_uniform(1.5, 600, generator), log_uniform(1.5, 600, generator))
    regions = {}
    for district in range(generator.integers(3, 10)):
        own_rise, own_fall, own_height = np.array([rise, fall, height]) * generator.lognormal(0, [0.2, 0.2, 0.5])
        counts = _one_outbreak(own_rise, own_fall, max(own_height, 1.5), generator)
        regions[f"district {district}"] = {"cases": counts}
    return Daily("simulated-outbreaks", "outbreak", regions, int(generator.integers(365)), generation_time)


def _cycles(shape: tuple[int, ...], period: float, damping: float, generator: np.random.Generator) -> Floats:
    """Waves of unit variance and uneven length, as waning immunity makes."""
    settling = 100
    shocks = generator.standard_normal((*shape[:-1], shape[-1] + settling))
    shocks = lfilter([1], [1, -0.4], shocks)
    waves = lfilter([1], [1, -2 * damping * np.cos(2 * np.pi / period), damping**2], shocks)[..., settling:]
    return waves / waves.std()


def _in_regions(shared: Floats, generator: np.random.Generator, unlikeness: float = 1.0) -> Floats:
    """Weekly counts in the regions of one country, each of which meets a shared log curve early or late."""
    shape = (int(generator.integers(8, 50)), len(shared))
    weeks = np.arange(len(shared))
    delays = _wandering(shape, 40, generator) * generator.uniform(0.5, 2.5) * unlikeness
    logs = np.interp(weeks + delays, weeks, shared) * generator.lognormal(0, 0.15, (shape[0], 1))
    logs += _cycles(shape, 30, 0.85, generator) * shared.std() * generator.uniform(0.15, 0.5) * unlikeness
    noise = generator.standard_normal(shape) * generator.lognormal(np.log(0.07), 0.6, (shape[0], 1))
    # Holidays and changes in reporting move all regions at once, and pass.
    noise += _wandering(weeks.shape, 1, generator) * generator.uniform(0.02, 0.09)
    size = generator.normal(generator.uniform(3, 6), 1.1, (shape[0], 1))
    return generator.poisson(np.exp(size + logs + noise)).astype(float)


def linked_waves(generator: np.random.Generator) -> Weekly:
    """An endemic disease whose waves keep no calendar."""
    shared = _cycles((_WAVE_WEEKS,), generator.uniform(20, 45), generator.uniform(0.88, 0.96), generator)
    shared += _wandering((_WAVE_WEEKS,), 60, generator) * generator.uniform(0.2, 0.7)
    counts = _in_regions(shared * log_uniform(0.3, 1.0, generator), generator)
    return Weekly("simulated-waves", "simulated", True, counts, int(generator.integers(365)))


def punctual_seasons(generator: np.random.Generator) -> Weekly:
    """A disease whose seasons are more alike than those of any in the data, from a little more to all but the same."""
    unlikeness = log_uniform(0.05, 0.7, generator)
    days = 7 * np.arange(WEEKS_A_YEAR * _SEASON_YEARS)
    usual_day = generator.uniform(0, DAYS_A_YEAR)
    usual_height = log_uniform(2, 150, generator)
    before = generator.uniform(20, 55)
    after = before * generator.uniform(0.9, 1.5)
    # From a bell at 2 towards exponential flanks.
    bluntness = generator.uniform(1.3, 2)
    waves = np.ones(len(days))
    for year in range(-1, _SEASON_YEARS + 1):
        peak = DAYS_A_YEAR * year + generator.normal(usual_day, 25 * unlikeness)
        apart = np.abs(days - peak) / np.where(days < peak, before, after)
        waves += usual_height * generator.lognormal(0, 0.5 * unlikeness) * np.exp(-(apart**bluntness) / bluntness)
    shared = np.log(waves)
    counts = _in_regions(shared - shared.mean(), generator, unlikeness)
    return Weekly("simulated-seasons", "simulated", True, counts, 0)


def endemic_covid(generator: np.random.Generator) -> Weekly:
    """COVID-19 as it has run since 2022, which no file of `history/` shows.

    It has a wave around the new year and a less punctual one in summer, each two to six times the trough.
    """
    first_day = int(generator.integers(365))
    days = first_day + 7 * np.arange(_WAVE_WEEKS)
    waves = np.ones(_WAVE_WEEKS)
    for year in range(-1, 6):
        for usual_day, lateness, width in _COVID_WAVES:
            peak = DAYS_A_YEAR * year + generator.normal(usual_day, lateness)
            before, after = width * generator.lognormal(0, 0.25, 2)
            apart = (days - peak) / np.where(days < peak, before, 1.2 * after)
            # Tails longer than a bell's, since a wave rises and falls about exponentially.
            waves += log_uniform(1, 6, generator) / np.cosh(np.clip(1.2 * apart, -30, 30))
    shared = np.log(waves) + _cycles((_WAVE_WEEKS,), 30, 0.88, generator) * generator.uniform(0.05, 0.25)
    shared += _wandering((_WAVE_WEEKS,), 80, generator) * 0.2
    return Weekly("simulated-endemic-covid", "covid", True, _in_regions(shared - shared.mean(), generator), first_day)
