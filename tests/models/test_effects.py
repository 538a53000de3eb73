"""An intervention that did nothing is seldom called significant, and one that worked is found."""

import epiturn as et
import numpy as np
import pandas as pd
import pytest
from null_series import MODELS, START, Setting, expected_cases, model_for, noisy, share_significant

MOST_FALSE_ALARMS = 0.07
KINDS = [Setting(), Setting(days=42, persistence=0.8, fast=0), Setting(days=140, persistence=0.9, weekly=True)]


@pytest.mark.slow
@pytest.mark.parametrize("name", MODELS)
@pytest.mark.parametrize(("automatic", "kinds", "series"), [(False, KINDS, 30), (True, KINDS[:2], 15)])
def test_null_series_are_seldom_significant(name, automatic, kinds, series):
    shares = [share_significant(name, kind, series, automatic=automatic, draws=120) for kind in kinds]
    assert np.mean(shares) <= MOST_FALSE_ALARMS


@pytest.mark.slow
def test_the_papers_method_is_fooled_by_the_same_series():
    assert share_significant("convolution", KINDS[1], 40, method="permutation") > 2 * MOST_FALSE_ALARMS


@pytest.mark.slow
@pytest.mark.parametrize("name", MODELS)
def test_a_real_effect_is_found(name):
    assert share_significant(name, Setting(effect=3, slow=0.07, fast=0.05, weekday=0.1), 15) >= 0.8


@pytest.mark.slow
def test_weighting_finds_an_effect_in_usual_noise():
    # Refitting alone finds it in 60% of series, and a test that knew the noise would in nearly all.
    assert share_significant("growth", Setting(effect=2), 30, draws=120) >= 0.75


@pytest.mark.parametrize("name", MODELS)
def test_an_effects_interval_holds_its_estimate(name):
    setting = Setting(effect=1, slow=0.3)
    outbreak = noisy(expected_cases(name, setting), setting, np.random.default_rng(1))
    (effect,) = model_for(name, [setting.knot]).fit(outbreak).resample(100).effects().itertuples()
    assert effect.low < effect.estimate < effect.high
    assert (effect.p_value < 0.05) == (effect.low * effect.high > 0)


def test_the_text_cautions_against_reading_a_cause_and_names_the_search():
    setting = Setting(effect=3, slow=0.03, fast=0.03, weekday=0)
    outbreak = noisy(expected_cases("convolution", setting), setting, np.random.default_rng(0))
    chosen = model_for("convolution", "auto").fit(outbreak)
    given = chosen.model.fit(outbreak)
    assert "does not prove its cause" in " ".join(repr(given.resample(50)).split())
    assert "chosen from the data" not in repr(given.resample(50))
    assert "allow for that" in " ".join(repr(chosen.resample(50)).split())
    assert "too small to be a test" in " ".join(repr(chosen.resample(50, method="permutation")).split())

    after_a_search = chosen.resample(200).effects()
    without_one = given.resample(200).effects()
    assert (after_a_search["low"] < without_one["low"]).all()
    assert (after_a_search["high"] > without_one["high"]).all()


@pytest.mark.parametrize(("effect", "is_blind"), [(0, False), (3, True)])
def test_the_growth_model_says_when_its_last_days_are_too_empty_to_choose_knots(effect, is_blind):
    setting = Setting(effect=effect)
    fit = model_for("growth", "auto").fit(noisy(expected_cases("growth", setting), setting, np.random.default_rng(0)))
    assert any("too few cases to choose by" in note for note in fit.notes) == is_blind


def test_noise_that_regions_share_does_not_average_out():
    setting = Setting(days=42, fast=0.02, weekday=0)
    cases = expected_cases("growth", setting)

    def width(seeds):
        regions = {f"place {n}": noisy(cases, setting, np.random.default_rng(seed)) for n, seed in enumerate(seeds)}
        interval = model_for("growth", []).fit(regions).resample(200).intervals().loc["a0"]
        return interval["high"] - interval["low"]

    assert width([0] * 9) > 2 * width(range(9))


def test_a_series_without_noise_still_has_that_of_counting():
    flat = et.read(pd.Series(1000, pd.date_range(START, periods=40)), cumulative=False)
    table = (
        et.ConvolutionModel(knots=[], t0=None).fit(flat).resample(400, method="autocorrelated").project(14).milestones
    )
    assert 0.4 < table.loc["growing", "probability"] < 0.6
    assert table.loc["rt_now", "high"] - table.loc["rt_now", "low"] > 0.01
