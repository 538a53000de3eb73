"""A seeded part of the sweep: a few regions of every real source, each cut at one date."""

from collections import Counter

import pytest
from sweep.analyses import ANALYSES, MODELS, analyse
from sweep.sources import cut_of, regions_of, source_names

pytestmark = pytest.mark.slow


@pytest.mark.parametrize(
    ("folder", "regions_each", "models_every"),
    [("jhu", 40, 10), ("seasons", 5, 7), ("history", 3, 4), ("outbreaks", 3, 3)],
)
def test_no_answer_contradicts_another(data, folder, regions_each, models_every):
    cuts = [
        cut_of(source, region, outbreak, seed=0)
        for source in source_names(data, folder)
        for region, outbreak in regions_of(data, source, regions_each).items()
    ]
    outcomes = {cut.name: analyse(cut, with_models=number % models_every == 0) for number, cut in enumerate(cuts)}
    assert {name: outcome.faults for name, outcome in outcomes.items() if outcome.faults} == {}
    answered = Counter(analysis for outcome in outcomes.values() for analysis in outcome.broken)
    assert answered["forecast"] >= 0.8 * len(cuts)
    assert set(answered) == {*ANALYSES, *MODELS}
