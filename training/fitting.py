"""Fitting one network to the examples, by the pinball loss of its quantiles."""

from __future__ import annotations

import itertools
import re
from dataclasses import dataclass
from functools import cache

import jax
import jax.numpy as jnp
import numpy as np
import optax
from epiturn.arrays import Floats, Ints
from epiturn.forecasters.learned import network
from epiturn.forecasters.learned.features import needing
from epiturn.forecasters.learned.network import KNOTS, QUANTILE_LEVELS, Array, Layers

from training.examples import Examples

_BATCH = 256
# Features whose exact values matter, and which therefore get little noise: the latest changes, flags and holidays.
_SHARP = re.compile(
    r"growth [0-2] weeks ago|growth 0 to|turn|since$|out of step|bump|Christmas"
    r"|^days|^cases|^disease|known|roughness|counted|size$|smallness|younger"
)
_STEPS_AT_ONCE = 50
# How often each source of features is hidden in weekly and in daily examples, so that forecasts stay good without it.
_HIDDEN = {
    "neighbours": (0.25, 0.6),
    # Daily data span two years of one pandemic, whose dates say little about the next.
    "years": (0.1, 0.25),
    "calendar": (0.15, 0.55),
    "disease": (0.3, 0.7),
    "pace": (0.7, 0.7),
    "days": (0.0, 0.15),
    "cases": (0.0, 0.15),
}
# Far weeks overlap from one origin to the next and teach less.
_KNOT_WEIGHTS = np.select([KNOTS <= 4, KNOTS <= 8], [1.0, 0.6], 0.15) / network.usual_error(KNOTS)
# The outer levels have small losses, but the intervals hang on them.
_LEVEL_WEIGHTS = np.array([1.5, 1.5, 1, 1, 1, 1, 1, 1.5, 1.5])


@dataclass(frozen=True)
class Settings:
    width: int = 128
    steps: int = 5000
    rate: float = 2.2e-3
    decay: float = 0.1
    # Added to the features, which keeps a network from recognising single seasons.
    sharp_noise: float = 0.05
    weekly_noise: float = 0.35
    daily_noise: float = 0.15
    dropout: float = 0.1


def first_layers(features: int, outputs: int, width: int, generator: np.random.Generator) -> Layers:
    layers = {
        "first": generator.standard_normal((features, width)) / np.sqrt(features),
        "first_bias": np.zeros(width),
        "second": generator.standard_normal((width, width)) / np.sqrt(width),
        "second_bias": np.zeros(width),
        "last": np.zeros((width, len(KNOTS) * outputs)),
        "last_bias": np.zeros(len(KNOTS) * outputs),
    }
    return {name: jnp.asarray(values, jnp.float32) for name, values in layers.items()}


def changes(examples: Examples, rows: np.ndarray, weeks: np.ndarray, generator: np.random.Generator) -> Floats:
    """The outcomes as changes in the log. Counts are blurred by up to a half, which rounding a draw undoes."""
    later = examples.later[rows][:, weeks - 1]
    blur = (generator.random(later.shape, np.float32) - 0.5) * examples.counted[rows, None]
    return np.log1p((later + blur) / examples.offset[rows, None]) - examples.now[rows, None]


class Hider:
    """Hides sources of features at random."""

    def __init__(self, examples: Examples) -> None:
        self.is_daily = examples.column("days: known") > 0
        choices = [
            list(itertools.compress(_HIDDEN, hidden)) for hidden in itertools.product([0, 1], repeat=len(_HIDDEN))
        ]
        self.values = np.array([~needing(examples.names, hidden) for hidden in choices], np.float32)
        self.baselines = np.array([~needing(examples.baseline_names, hidden) for hidden in choices], np.float32)

    def choose(self, rows: Ints, generator: np.random.Generator) -> Ints:
        """For each row, the number of its mask in `values` and `baselines`."""
        is_daily = self.is_daily[rows]
        hidden = {}
        for source, (if_weekly, if_daily) in _HIDDEN.items():
            hidden[source] = generator.random(len(rows)) < np.where(is_daily, if_daily, if_weekly)
        # Weekly data that are named COVID-19 are today's, and the pandemic's days must not pass for them.
        hidden["disease"] |= is_daily & hidden["days"]
        return np.column_stack(list(hidden.values())) @ 2 ** np.arange(len(hidden))[::-1]


def _loss(layers: Layers, values: Array, baselines: Array, outcomes: Array, weights: Array, kept: Array) -> Array:
    quantiles = network.quantiles(network.outputs(layers, values, jnp, kept), baselines, KNOTS, jnp)
    miss = jnp.nan_to_num(outcomes)[..., None] - quantiles
    pinball = jnp.maximum(QUANTILE_LEVELS * miss, (QUANTILE_LEVELS - 1) * miss) @ _LEVEL_WEIGHTS
    return (weights * ((pinball * jnp.isfinite(outcomes)) @ _KNOT_WEIGHTS)).mean()


def optimiser_for(settings: Settings) -> optax.GradientTransformation:
    schedule = optax.warmup_cosine_decay_schedule(0, settings.rate, settings.steps // 20, settings.steps)
    matrices = {name: not name.endswith("bias") for name in first_layers(1, 1, 1, np.random.default_rng(0))}
    return optax.adamw(schedule, b2=0.99, weight_decay=settings.decay, mask=matrices)


@cache
def _stepper(settings: Settings) -> Array:
    optimiser = optimiser_for(settings)

    def step(state: Array, batch: Array) -> Array:
        layers, moments = state
        values, value_mask, noise, baselines, guide_mask, outcomes, weights, kept = batch
        values = values.astype(jnp.float32) * value_mask
        values = values + noise * (values != 0)
        baselines = baselines.astype(jnp.float32) * guide_mask[:, None]
        updates, moments = optimiser.update(
            jax.grad(_loss)(layers, values, baselines, outcomes, weights, kept), moments, layers
        )
        return (optax.apply_updates(layers, updates), moments), None

    return jax.jit(lambda state, batches: jax.lax.scan(step, state, batches)[0])


def fit_network(examples: Examples, chances: Floats, settings: Settings, generator: np.random.Generator) -> Layers:
    """`chances` says how often each example is drawn."""
    outputs = network.outputs_per_week(len(examples.baseline_names))
    layers = first_layers(len(examples.names), outputs, settings.width, generator)
    state = (layers, optimiser_for(settings).init(layers))
    hider = Hider(examples)
    baselines = np.ascontiguousarray(examples.baselines[:, KNOTS - 1])
    # A noisy curve has large losses whatever is forecast, and should not drown the others.
    weights = np.exp(-0.5 * examples.column("own: roughness")).clip(0.4, 1.6).astype(np.float32)
    size = _STEPS_AT_ONCE * _BATCH
    sharp = np.array([bool(_SHARP.search(name)) for name in examples.names])
    noise = generator.standard_normal((size, len(examples.names)), np.float32)
    weekly_noise, daily_noise = (
        noise * np.where(sharp, settings.sharp_noise, level).astype(np.float32)
        for level in (settings.weekly_noise, settings.daily_noise)
    )
    kept = ((generator.random((size, settings.width)) >= settings.dropout) / (1 - settings.dropout)).astype(np.float32)
    for rows in generator.choice(len(examples), (settings.steps // _STEPS_AT_ONCE, size), p=chances / chances.sum()):
        hidden = hider.choose(rows, generator)
        outcomes = changes(examples, rows, KNOTS, generator).astype(np.float32)
        batch = (
            examples.values[rows],
            hider.values[hidden],
            np.where(hider.is_daily[rows, None], daily_noise, weekly_noise),
            baselines[rows],
            hider.baselines[hidden],
            outcomes,
            weights[rows],
            kept,
        )
        state = _stepper(settings)(state, [part.reshape(_STEPS_AT_ONCE, _BATCH, *part.shape[1:]) for part in batch])
        jax.block_until_ready(state)
    return {name: np.asarray(values) for name, values in state[0].items()}
