"""Random inputs for the forecast's kernels."""

import numpy as np
from epiturn.forecasters.learned import dependence
from epiturn.forecasters.learned.network import NORMAL_SCORES
from epiturn.forecasting.smoothing import daily_weights
from epiturn.forecasting.specification import Specification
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


def random_specification(seed, draws=None, scale=None, days=None):
    """`days` are the first day forecast and the day after the last."""
    generator = np.random.default_rng(seed)
    draws = draws or int(generator.choice([1, 5, 32, 71]))
    scale = scale or generator.choice(["count", "count", "rate", "share"])
    silence = int(generator.choice([0, 0, 3, 16]))
    first, stop = days or (silence, silence + int(generator.choice([1, 7, 10, 28, 60])))
    weeks = -(-stop // 7)
    copula = generator.normal(size=(weeks, dependence.OUTPUTS_PER_WEEK))
    leaning, novelty, loading = dependence.of_one_region(dependence.parameters(copula[None])[0])
    offset = 1.0 if scale == "count" else 0.3
    now = generator.uniform(0, 6)
    return Specification(
        seed=seed,
        measure=0,
        region=int(generator.integers(2**32)),
        draws=draws,
        leaning=leaning,
        novelty=novelty,
        loading=loading,
        weeks_behind=int(generator.choice([0, 0, 2, 20])),
        now=now,
        offset=offset,
        quantiles=np.sort(generator.normal(0, 0.7, (generator.integers(1, 9), len(NORMAL_SCORES)))),
        levels=NORMAL_SCORES,
        counted=bool(scale == "count"),
        held=bool(scale == "share"),
        limit={"count": generator.choice([500.0, 8e9, 8e9]), "rate": np.inf, "share": 100.0}[scale],
        known_weeks=offset * np.expm1(now) * generator.uniform(0.7, 1.3, (2, generator.choice([1, draws]))),
        smoothing=daily_weights(weeks),
        factors=generator.uniform(0.5, 1.5, 7) if generator.random() < 0.7 else None,
        dispersion=generator.choice([0, 0.1]),
        first_weekday=int(generator.integers(7)),
        period=[None, None, 7.0, 30.4][generator.integers(4)],
        chance=generator.choice([0, 0.5, 1, 1], 7),
        lapse_chance=generator.choice([0, 0.02]),
        unreported_from=int(generator.integers(first + 1)),
        forecast=(first, stop),
    )
