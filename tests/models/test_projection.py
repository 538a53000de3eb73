"""A projection's answers do not contradict each other, and those that the data cannot support are withheld."""

import re

import epiturn as et
import numpy as np
import pandas as pd
import pytest
from epiturn.models import projection
from epiturn.models.misfit import against_rt
from epiturn.models.read_off import ReplicateBatch, blur_peak_dates, read_off
from epiturn.models.withholding import BestFit, reasons_withheld
from epiturn.targets.load import Load
from epiturn.views import view_of
from helpers import outbreak_of, wave


def text_of(result):
    return " ".join(repr(result).split())


def two_waves(days):
    """A high wave, and then a low one that peaks in April."""
    params = {"level": 2000, "a0": 0.45, "a1": -0.0073, "a2": 0.007, "a3": -0.0025}
    model = et.ConvolutionModel(knots=["2030-02-21", "2030-03-19"], t0=None)
    counts = model.simulate(params, days, start="2030-01-07", dispersion=0)["counts"]
    return model.fit(outbreak_of(counts))


def test_a_lower_second_wave_has_its_own_peak():
    fit = two_waves(days=86)
    table = fit.resample(100).project(60).milestones
    assert table.loc["growing", "probability"] > 0.9
    assert table.loc["peak_passed", "probability"] < 0.1
    assert table.loc["peak_date", "low"] > fit.outbreak.end
    assert table.loc["peak_height", "high"] < fit.outbreak.reported["cases"].max()


@pytest.mark.parametrize("days", range(50, 66, 3))
def test_the_delay_model_is_not_growing_between_its_two_peaks(days):
    fit = et.DelayModel().fit(outbreak_of(wave(days)))
    chances = fit.resample(100).project(60).milestones["probability"]
    assert not chances["growing"] + chances["peak_passed"] > 1.1


def test_a_fitted_peak_is_given_though_the_curve_turns_up_again():
    model = et.GrowthModel(infectious_days=7, knots=[20, 40], ramp=True)
    run = model.simulate({"gamma1": 0.9, "a0": 0.88, "a1": 0.0062, "alpha": 300}, 45, dispersion=0)
    fit = model.fit(et.read(run["counts"].to_numpy(), cumulative=False))
    found = fit.milestones()
    assert found["peak_date"] == run["cases"].idxmax()
    assert found["total"] is None
    assert "turns up again" in fit.notes[-1]
    assert fit.resample(100).project(60).milestones.loc["peak_date", "median"] == found["peak_date"]


def test_weekly_counts_do_not_give_the_very_day_of_a_peak():
    model = et.ConvolutionModel(knots=[], t0=None)
    daily = model.simulate({"level": 1e4, "a0": 0.45, "a1": -0.005}, 84, start="2030-01-07")["cases"]
    fit = model.fit(et.read(daily.resample("W").sum().round(), cumulative=False))
    peak = fit.resample(200).project(30).milestones.loc["peak_date"]
    assert peak["median"] == daily.idxmax()
    assert (peak["high"] - peak["low"]).days >= 6


def test_a_peak_far_beyond_the_data_is_withheld_with_the_reason():
    model = et.ConvolutionModel(knots=[], t0=None)
    run = model.simulate({"level": 20, "a0": 0.4, "a1": -0.0012}, 200, dispersion=0)
    assert run["cases"].max() > 150 * run["cases"][30]
    result = model.fit(outbreak_of(run["cases"][:30].round())).resample(100).project(170)
    assert result.milestones.loc[["peak_height", "total"], "median"].isna().all()
    assert "100 times the most daily cases so far" in text_of(result)
    assert result.bands("expected").max().max() <= 100 * run["cases"][30] * 1.01


def test_a_curve_that_only_falls_has_no_date_for_its_peak():
    falling = outbreak_of(np.round(1000 * 0.95 ** np.arange(40)))
    result = et.ConvolutionModel(knots=[], t0=None).fit(falling).resample(100).project(30)
    assert "first day fitted" in result.milestones.loc["peak_date", "note"]
    assert "The peak of new cases is withheld: the curve falls from the first day" in text_of(result)
    assert result.milestones.loc["total", "median"] > 0


def test_an_outbreak_is_not_over_while_cases_are_reported():
    fit = et.ConvolutionModel(knots=[], t0=None).fit(outbreak_of(wave(90, height=5000, peak=25, width=7) + 5))
    assert any("misses the latest reports" in note for note in fit.notes)
    assert fit.milestones()["end_date"] is None
    assert "still being reported" in fit.resample(50).project(30).milestones.loc["end_date", "note"]


def test_a_rounded_total_is_not_below_todays():
    cases = wave(120, height=5000, peak=40, width=12)
    cases[40] += 151_449 - cases.sum()
    result = et.ConvolutionModel(knots=[], t0=None).fit(outbreak_of(cases)).resample(50).project(30)
    assert "will total 151,45" in text_of(result) or "will total 151,449" in text_of(result)


@pytest.mark.parametrize("draws", [1001, 1999, 2500])
def test_no_batch_holds_under_a_thousand_replicates(example_fit, monkeypatch, draws):
    sizes = []

    def counting(batch, *arguments, **keywords):
        sizes.append(len(batch.runaway))
        return read_off(batch, *arguments, **keywords)

    result = example_fit.resample(draws).project(10)
    monkeypatch.setattr(projection, "_BATCH_CELLS", 1)
    monkeypatch.setattr(projection, "read_off", counting)
    result.bands()
    assert sum(sizes) == draws
    assert min(sizes) >= 1000


@pytest.mark.parametrize("model", [et.GrowthModel(infectious_days=8, knots=[]), et.DelayModel(recovery_days=12)])
def test_data_that_fall_from_their_first_day_get_no_false_peak(model):
    fit = model.fit(outbreak_of(np.round(4000 * 0.99 ** np.arange(45))))
    assert fit.milestones()[["peak_date", "peak_height"]].isna().all()
    assert any("begin in mid-epidemic" in note for note in fit.notes)
    peak = fit.resample(50).project(14).milestones.loc["peak_date"]
    assert peak["median"] is None
    assert "first cases all leave" in peak["note"]


@pytest.mark.parametrize("model", [et.GrowthModel(infectious_days=8, knots=[]), et.DelayModel(recovery_days=12)])
def test_only_a_late_start_is_called_one(model, example):
    assert not any("mid-epidemic" in note for note in model.fit(example).notes)
    assert any("mid-epidemic" in note for note in model.fit(outbreak_of(wave(80)[35:])).notes)


def test_a_curve_that_ends_against_the_rt_curve_has_a_warning():
    model = et.ConvolutionModel(knots=[], t0=None)
    cases = wave(70, peak=35, width=15)
    assert not any("reports alone" in note for note in model.fit(outbreak_of(cases)).notes)
    cases[-8:] = np.round(cases[-9] * 1.1 ** np.arange(1, 9))
    assert any("reports alone cases are probably growing" in note for note in model.fit(outbreak_of(cases)).notes)


def weeks_of(counts):
    return et.read(pd.Series(counts, pd.date_range("2030-01-05", periods=len(counts), freq="7D")), cumulative=False)


@pytest.mark.filterwarnings("ignore:.*did not converge")
@pytest.mark.parametrize("model", [et.GrowthModel(infectious_days=8, knots=[]), et.DelayModel(knots=[])])
def test_stray_cases_have_no_wave_and_no_trend(model):
    result = model.fit(weeks_of([1, 0, 2, 1, 0, 0, 1, 0, 1, 0, 0, 0, 1, 0])).resample(40).project(30)
    table = result.milestones
    assert table.loc[["peak_date", "peak_height", "end_date", "rt_now"], "median"].isna().all()
    assert "too few" in table.loc["growing", "note"]
    assert re.search(r"will total \d+[ .]\D", text_of(result))


def test_a_curve_that_is_nowhere_near_the_counts_is_refused():
    with pytest.raises(et.DataError, match="cannot follow these counts"):
        et.DelayModel().fit(weeks_of([0, 1, 0, 2, 0, 0, 0, 36, 0, 0, 0, 0]))


def test_a_replicate_that_is_far_off_the_data_has_no_peak_height():
    cases = np.outer([1, 1e7], 10 * np.exp(-(((np.arange(60) - 20) / 9) ** 2)))
    batch = ReplicateBatch(slice(2), {"expected": cases, "active": cases, "rt": 0 * cases}, np.zeros((2, 20), bool))
    series = view_of(outbreak_of(cases[0, :40]))
    answers = read_off(batch, series, Load(), None, follows_trend=True)
    assert answers["peak_height"].tolist() == [cases[0].max(), np.inf]
    reasons = reasons_withheld(answers, batch.runaway, series, np.full(2, np.nan), BestFit())
    assert "too few to fix the curve's height" in reasons["peak_date"]


def test_a_peak_that_is_spread_over_its_week_stays_before_the_end():
    answers = {name: np.full(50, 30.0) for name in ("peak_date", "active_peak_date")}
    answers |= {name: np.full(50, 31.0) for name in ("end_date", "duration")}
    blur_peak_dates(answers, view_of(weeks_of([3] * 10)), np.full(50, np.nan), last_day=100)
    assert answers["peak_date"].max() == 33
    assert (answers["end_date"] > answers["peak_date"]).all()


@pytest.mark.slow
def test_a_peak_that_a_note_calls_withheld_is_withheld(jhu):
    fit = et.GrowthModel().fit(jhu["Malaysia"].between("2020-03-11", "2020-04-14"))
    result = fit.resample(41, threads=1).project(60)
    assert "peak is withheld" in " ".join(result.notes)
    assert result.milestones.loc["peak_date", "median"] is None


@pytest.mark.filterwarnings("ignore::epiturn.EpiturnWarning")
@pytest.mark.slow
def test_no_band_is_absurd_on_the_days_fitted(data):
    kikwit = et.read(data / "outbreaks/ebola_kikwit_1995.csv", cases="onset").between(None, "1995-04-17")
    bands = et.DelayModel().fit(kikwit).resample(100, threads=1).project(7).bands("expected")
    assert bands.max().max() <= 1000
    assert bands[0.5].notna().all()


def test_a_curve_that_dies_out_far_faster_than_the_reports_has_a_warning():
    falling = view_of(outbreak_of(np.round(5000 * 0.97 ** np.arange(50))))
    assert "dies out too soon" in " ".join(against_rt(falling, 0.2))
    assert against_rt(falling, 0.6) == []
