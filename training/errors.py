"""What the members' errors in unseen years teach: how much to widen, and how errors hang together."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass

import jax
import jax.numpy as jnp
import numpy as np
import optax
import pandas as pd
from epiturn.arrays import Floats, Ints
from epiturn.forecasters.learned import dependence, network
from epiturn.forecasters.learned.context import WEEKS_AHEAD
from epiturn.forecasters.learned.network import KNOTS, MEDIAN, NORMAL_SCORES, QUANTILE_LEVELS, Array, Layers
from epiturn.forecasters.learned.sampling import CASE_LEAD
from epiturn.forecasters.learned.weights import quantiles_of

from training.examples import Examples
from training.fitting import Hider, Settings, changes, first_layers, optimiser_for

_WEEKS = np.arange(1, WEEKS_AHEAD + 1)
_PAIRS = 40_000
_BATCH = 128
_SETTINGS = Settings(width=48, steps=1500, rate=3e-3, decay=0.3)
_LARGEST_SCORE = 3.2
_CHUNK = 4096


@dataclass(frozen=True)
class Errors:
    """Of some examples, each by the member that had not seen its year."""

    values: Floats
    quantiles: Floats
    outcomes: Floats

    @classmethod
    def of(
        cls,
        examples: Examples,
        rows: Ints,
        hidden: Ints,
        members: Sequence[Layers],
        unseen_by: Ints,
        generator: np.random.Generator,
    ) -> Errors:
        hider = Hider(examples)
        values = examples.values[rows] * hider.values[hidden]
        quantiles = np.empty((len(rows), WEEKS_AHEAD, len(QUANTILE_LEVELS)), np.float32)
        for number, member in enumerate(members):
            own = np.flatnonzero(unseen_by[rows] == number)
            for part in np.array_split(own, len(own) // _CHUNK + 1) if len(own) else ():
                baselines = examples.baselines[rows[part]] * hider.baselines[hidden[part], None]
                quantiles[part] = quantiles_of([member], values[part], baselines)
        return cls(values, quantiles, changes(examples, rows, _WEEKS, generator))

    def widening(self) -> Floats:
        """By week and level. A week with too few outcomes takes the factors of the week before."""
        factors = np.ones((WEEKS_AHEAD, len(QUANTILE_LEVELS)))
        for week in range(WEEKS_AHEAD):
            known = np.isfinite(self.outcomes[:, week])
            if known.sum() < 2000:
                factors[week] = factors[week - 1]
                continue
            quantiles = self.quantiles[known, week]
            error = self.outcomes[known, week] - quantiles[:, MEDIAN]
            for upper in range(MEDIAN + 1, len(QUANTILE_LEVELS)):
                lower = 2 * MEDIAN - upper
                # One factor for both ends, since which way the errors fell says more about those years than the next.
                reach = np.where(error > 0, quantiles[:, upper], quantiles[:, lower]) - quantiles[:, MEDIAN]
                factors[week, [lower, upper]] = np.quantile(error / reach, 2 * QUANTILE_LEVELS[upper] - 1)
        return factors

    def scores(self, widening: Floats) -> Floats:
        """Each outcome's place in its forecast, as a normal score."""
        median = self.quantiles[..., [MEDIAN]]
        quantiles = median + (self.quantiles - median) * widening.astype(np.float32)
        below = (self.outcomes[..., None] > quantiles[..., 1:-1]).sum(axis=-1)
        lower = np.take_along_axis(quantiles, below[..., None], axis=-1)[..., 0]
        upper = np.take_along_axis(quantiles, below[..., None] + 1, axis=-1)[..., 0]
        between = (self.outcomes - lower) / np.maximum(upper - lower, 1e-6)
        return (NORMAL_SCORES[below] + between * np.diff(NORMAL_SCORES)[below]).clip(-_LARGEST_SCORE, _LARGEST_SCORE)


def draw_pairs(examples: Examples, chances: Floats, generator: np.random.Generator) -> tuple[Ints, Ints]:
    """Examples, each with another region of its context, or with itself if it drew none."""
    rows = generator.choice(len(examples), _PAIRS, p=chances / chances.sum())
    first = np.searchsorted(examples.context, examples.context[rows], side="left")
    stop = np.searchsorted(examples.context, examples.context[rows], side="right")
    partners = generator.integers(first, stop)
    return rows, np.where(examples.last_day[partners] == examples.last_day[rows], partners, rows)


def _loss(layers: Layers, values: Array, scores: Array, paired: Array) -> Array:
    """The negative log likelihood. Axis 0 holds the two regions of a pair."""
    output = network.every_week(np.eye(len(KNOTS))) @ network.outputs(layers, values.reshape(-1, values.shape[-1]), jnp)
    output = output.reshape(2, -1, *output.shape[1:])
    known = jnp.isfinite(scores)
    unbroken = jnp.cumprod(known, axis=-1)
    scores = jnp.nan_to_num(scores)
    earlier = jnp.einsum("lwv,prv->prwl", dependence.lag_means(WEEKS_AHEAD), scores)
    surprise = scores - (dependence.leans(output) * earlier).sum(axis=-1)
    log_size = dependence.log_novelty(output)
    over_weeks = unbroken * (log_size + (surprise * jnp.exp(-log_size)) ** 2 / 2)

    correlation = dependence.shared_loading(output, jnp).prod(axis=0)
    unshared = 1 - correlation**2
    distance = ((scores**2).sum(axis=0) - 2 * correlation * scores.prod(axis=0)) / unshared
    over_regions = known.all(axis=0) * paired[:, None] * (jnp.log(unshared) + distance) / 2
    return ((over_weeks.mean(axis=0) + over_regions) @ _WEEKS**-0.5).mean()


def fit_dependence(values: Floats, scores: Floats, paired: np.ndarray, generator: np.random.Generator) -> Layers:
    """`values` and `scores` are by side of the pair, pair, and input or week."""
    layers = first_layers(values.shape[-1], dependence.OUTPUTS_PER_WEEK, _SETTINGS.width, generator)
    optimiser = optimiser_for(_SETTINGS)

    @jax.jit
    def step(layers: Layers, moments: Array, *batch: Array) -> Array:
        updates, moments = optimiser.update(jax.grad(_loss)(layers, *batch), moments, layers)
        return optax.apply_updates(layers, updates), moments

    moments = optimiser.init(layers)
    for rows in generator.integers(len(paired), size=(_SETTINGS.steps, _BATCH)):
        layers, moments = step(layers, moments, values[:, rows], scores[:, rows], paired[rows])
    return {name: np.asarray(array) for name, array in layers.items()}


def deaths_with_cases(examples: Examples) -> tuple[Ints, Ints]:
    """The examples of sizeable deaths, and those of cases in the same region at the same origin."""
    table = pd.DataFrame(
        {"region": examples.region.astype(str), "day": examples.last_day, "row": np.arange(len(examples))}
    )
    of_deaths = np.char.endswith(examples.source, b"deaths")
    of_cases = np.char.startswith(examples.source, b"covid-jhu") & ~of_deaths
    pairs = table[of_deaths & (examples.now > np.log(30))].merge(table[of_cases], on=["region", "day"])
    return pairs["row_x"].to_numpy(), pairs["row_y"].to_numpy()


def coupling(death_scores: Floats, case_scores: Floats) -> Floats:
    """By week. Past the weeks with enough outcomes, the last value holds."""
    deaths = pd.DataFrame(death_scores)
    cases = pd.DataFrame(case_scores[:, np.maximum(np.arange(WEEKS_AHEAD) - CASE_LEAD, 0)])
    enough = (deaths.notna() & cases.notna()).sum() >= 1000
    return deaths.loc[:, enough].corrwith(cases.loc[:, enough]).reindex(enough.index).ffill().fillna(0).to_numpy()
