"""Late reports under the other analyses: an incomplete end is never taken for a decline."""

import epiturn as et
import numpy as np
import pandas as pd
import pytest
from helpers import outbreak_of, wave
from late_reports import DAY, MONDAY, read, reports

TODAY = MONDAY + 59 * DAY
MODELS = [et.ConvolutionModel(knots=(), t0=None), et.GrowthModel(infectious_days=8, knots=()), et.DelayModel()]


@pytest.fixture(scope="module")
def final():
    """Cases that grow by 4% a day, and are reported six days late on average."""
    return read(reports(60 * np.exp(0.04 * np.arange(60)), mean_delay=6))


@pytest.fixture(scope="module")
def as_reported(final):
    return final.as_of(TODAY)


@pytest.fixture(scope="module")
def complete(final):
    return outbreak_of(final.reported["cases"][:TODAY].to_numpy())


def test_cori_rt_covers_the_final_one_and_is_less_sure(as_reported, complete):
    table = et.cori_rt(as_reported)
    now = table.iloc[-1]
    truth = et.cori_rt(complete).iloc[-1]
    assert now[0.025] < truth["mean"] < now[0.975]
    assert now["sd"] > 2 * truth["sd"]
    assert "nowcast" in table.attrs["notes"][0]
    assert et.cori_rt(as_reported, nowcast=False).iloc[-1][0.975] < 1


def test_tracking_sees_growth(as_reported):
    tracking = et.track(as_reported, draws=200)
    assert tracking["growth_rate"].low < 0.04 < tracking["growth_rate"].high
    assert "nowcast" in tracking.notes[0]
    naive = et.track(as_reported, draws=200, nowcast=False)
    assert naive["growth_rate"].value < 0.02
    assert not any("nowcast" in note for note in naive.notes)


@pytest.mark.parametrize("model", MODELS, ids=lambda model: type(model).__name__)
def test_a_fit_follows_the_nowcast_and_its_replicates_carry_the_doubt(model, as_reported, complete):
    fit = model.fit(as_reported)
    truth = complete.reported["cases"].iloc[-7:].sum()
    assert fit.expected()["cases"].iloc[-7:].sum() == pytest.approx(truth, rel=0.2)
    assert model.fit(as_reported, nowcast=False).expected()["cases"].iloc[-7:].sum() < 0.7 * truth
    assert "nowcast" in fit.notes[0]
    assert fit.outbreak.reported.equals(as_reported.reported)

    def width(fit):
        today = fit.resample(120, method="poisson").project(1).bands("expected").loc[TODAY]
        return np.log(today[0.975] / today[0.025])

    assert width(fit) > 2 * width(model.fit(complete))


@pytest.mark.slow
def test_replicates_over_a_nowcast_do_not_depend_on_threads(as_reported):
    fit = MODELS[1].fit(as_reported)
    assert fit.resample(50, threads=1).params.equals(fit.resample(50, threads=2).params)


def test_a_joint_fit_nowcasts_each_region(as_reported):
    fit = MODELS[1].fit({"North": as_reported, "South": as_reported})
    alone = MODELS[1].fit(as_reported)
    assert fit.params["a0"] == pytest.approx(alone.params["a0"], abs=0.003)
    assert "South" in fit.notes[0]
    assert len(fit.resample(45)) == 45


def test_reading_can_turn_the_nowcast_off():
    outbreak = read(reports(np.full(60, 200.0)), nowcast=False).as_of(TODAY)
    assert et.cori_rt(outbreak).equals(et.cori_rt(outbreak, nowcast=False))
    assert et.cori_rt(outbreak).iloc[-1]["mean"] < 0.8


def weekly(values, date="date", repair=True, **columns):
    dates = pd.date_range("2030-01-05", periods=len(values), freq="7D")
    return et.read(pd.DataFrame({date: dates, "new cases": values, **columns}), repair=repair)


def test_flagged_rows_are_set_aside():
    # With repairs on, the reader would already have left them out.
    outbreak = weekly([700] * 10 + [400, 100], repair=False, incomplete=[False] * 10 + [True, True])
    with pytest.warns(et.EpiturnWarning, match="Set aside: 2 reports"):
        table = et.cori_rt(outbreak)
    assert table.index[-1] == outbreak.end - 14 * DAY
    assert table["mean"].iloc[-1] == pytest.approx(1, abs=0.02)
    assert et.track(outbreak, draws=50).outbreak.end == table.index[-1]


def late_report_notes(outbreak):
    return [note for note in et.track(outbreak, draws=40).notes if "--reporting-delay" in note]


def test_a_tail_that_looks_incomplete_brings_a_warning():
    steady = np.random.default_rng(0).poisson(400, 60)
    assert (
        "fall much faster" in late_report_notes(outbreak_of(steady * np.append(np.ones(57), [0.7, 0.5, 0.2]) // 1))[0]
    )
    assert "fall much faster" in late_report_notes(weekly([500, 600, 690, 820, 1000, 1190, 1400, 600]))[0]


def test_an_ordinary_wave_brings_none():
    assert [days for days in range(20, 90, 3) if late_report_notes(outbreak_of(wave()[:days]))] == []


def test_counts_by_onset_bring_a_warning_unless_their_end_is_cut_off():
    outbreak = weekly([700] * 12, date="date of onset")
    assert "dated by onset" in late_report_notes(outbreak)[0]
    assert late_report_notes(outbreak.between(end=outbreak.end - 21 * DAY)) == []


def test_the_note_gives_the_nowcast_of_deaths_too():
    table = reports(np.full(60, 200.0))
    outbreak = read(table.assign(deaths=table["cases"] // 5), deaths="deaths").as_of(TODAY)
    (note,) = et.rt(outbreak).attrs["notes"]
    assert "it puts cases at" in note
    assert "it puts deaths at" in note


def test_a_peak_that_some_draws_leave_out_of_sight_keeps_its_earliest_day():
    means = 300 * np.exp(-(((np.arange(120) - 65) / 22) ** 2)) + 1
    tracking = et.track(read(reports(means)).as_of(MONDAY + 60 * DAY), draws=200)
    assert tracking["cases_peak"].low < MONDAY + 65 * DAY
    assert tracking["cases_peak"].high is None
    given = tracking.table.dropna(subset="value")
    assert not (given["low"].isna() & given["high"].isna()).any()


def test_the_last_wave_is_still_rising(as_reported):
    assert et.waves(as_reported)["highest_day"].iloc[-1] > TODAY - 7 * DAY
