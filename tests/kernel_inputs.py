"""Random inputs for the forecast's kernels."""

import numpy as np
from epiturn.series.calendar import Calendar
from epiturn.series.history import History
from epiturn.series.view import OutbreakView
from hypothesis import assume


def random_reports(seed):
    """Waves of any size, in one of several rhythms, with some of every fault that the repairs look for."""
    generator = np.random.default_rng(seed)
    days = generator.choice([2, 9, 30, 120, 400])
    waves = np.exp(2 * np.sin(np.arange(days) / generator.uniform(8, 40) + generator.uniform(0, 6)))
    values = generator.poisson(generator.choice([0.3, 3, 30, 3000]) * waves).astype(float)

    def some_days(most_share):
        return generator.random(days) < most_share * generator.integers(2)

    step = generator.choice([1, 1, 1, 3, 7, 30])
    is_held_back = (np.arange(days) % step > 0) | some_days(0.2) | (some_days(1) & (np.arange(days) % 7 > 4))
    is_held_back[days - generator.choice([0, 0, 2, 20, 40]) :] = True
    is_held_back[0] = False
    values = np.diff(np.maximum.accumulate(np.where(is_held_back, 0, values.cumsum())), prepend=0)
    values[is_held_back] = generator.choice([0, 1, np.nan, np.nan])
    values[some_days(0.03)] *= 12
    values[some_days(0.02)] *= -generator.choice([1, 40])
    values[1:][some_days(0.1)[1:]] = np.nan
    return np.append(np.full(generator.choice([0, 0, 10]), np.nan), values)


def random_series(seed, scale, cumulative):
    history = History({"cases": random_reports(seed)}, frozenset(["cases"] if cumulative else []))
    series = OutbreakView(history, Calendar(0, dated=False), scale=scale)
    series = series.since(seed % 2 * (series.days // 3))
    assume(len(series.counts("cases")))
    return series
