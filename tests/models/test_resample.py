"""Projections from replicate fits."""

import epiturn as et
import numpy as np
from helpers import outbreak_of


def test_the_convolution_model_projects_as_its_paper_and_tests_effects_soundly(example_fit):
    draws = example_fit.resample(200)
    assert draws.params.equals(example_fit.resample(200, method="permutation").params)
    assert "too narrow" in draws.project(7).notes[-1]
    assert draws.effects().equals(example_fit.resample(200, method="autocorrelated").effects())
    assert not draws.effects().equals(example_fit.resample(200, method="permutation").effects())


def test_an_empty_list_of_scenarios_is_no_scenario():
    ever_faster = outbreak_of(np.round(20 * np.exp(0.003 * np.arange(30) ** 2)))
    draws = et.ConvolutionModel(knots=[], t0=None).fit(ever_faster).resample(20)
    trend = draws.project(20)
    assert any(note.startswith("No peak can be projected") for note in trend.notes)

    no_changes = draws.project(20, scenario=[])
    assert no_changes.notes == trend.notes
    assert no_changes.milestones.equals(trend.milestones)
