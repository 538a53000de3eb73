"""The learning command's parts, on simulated waves."""

import dataclasses

import numpy as np
import pytest
from epiturn.forecasters.learned.weights import weights_in_use
from helpers import unavailable

from training import simulated
from training.examples import Examples
from training.gathering import daily_examples, weekly_examples

CUT = 120


def examples_of(source):
    return Examples.joined(weekly_examples(source, 0.15, True, np.random.default_rng(0)))


def test_nothing_after_the_cut_off_reaches_an_example():
    source = simulated.linked_waves(np.random.default_rng(0))
    changed = source.values.copy()
    changed[:, CUT + 1 :] *= 3
    last_day = source.first_day + 7 * CUT
    one = examples_of(source).until(last_day)
    other = examples_of(dataclasses.replace(source, values=changed)).until(last_day)
    assert len(one) > 100
    for name in ("values", "baselines", "later"):
        assert np.array_equal(getattr(one, name), getattr(other, name), equal_nan=True)


def test_learning_has_the_inputs_of_the_shipped_weights():
    generator = np.random.default_rng(0)
    examples = next(daily_examples(simulated.outbreak(generator), 40, generator))
    assert examples.names.tolist() == weights_in_use().about["inputs"]


@pytest.mark.slow
def test_a_seed_gives_one_network_that_beats_no_change():
    try:
        from training.fitting import Settings, changes, fit_network
    except ImportError:
        unavailable("Learning needs the extra 'learn'.")
    from epiturn.forecasters.learned.network import MEDIAN
    from epiturn.forecasters.learned.weights import quantiles_of

    generator = np.random.default_rng(0)
    seen = Examples.joined(examples_of(simulated.linked_waves(generator)) for _ in range(12))
    unseen = Examples.joined(examples_of(simulated.linked_waves(generator)) for _ in range(4))
    one, other = (fit_network(seen, np.ones(len(seen)), Settings(32, 200), np.random.default_rng(1)) for _ in range(2))
    assert np.array_equal(one["last"], other["last"])
    outcomes = changes(unseen, np.arange(len(unseen)), np.arange(1, 5), generator)
    medians = quantiles_of([one], unseen.values, unseen.baselines[:, :4])[..., MEDIAN]
    assert np.nanmean(np.abs(outcomes - medians)) < 0.9 * np.nanmean(np.abs(outcomes))
