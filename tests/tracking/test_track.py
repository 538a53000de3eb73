"""`track`, against checked values, real outbreaks and curves whose answers are known."""

import pickle

import epiturn as et
import numpy as np
import pytest
from helpers import outbreak_of, wave
from matplotlib.figure import Figure
from pandas import Series, Timedelta, Timestamp, date_range, read_csv
from pytest import approx

FIRST_DAY = Timestamp("2030-01-07")


def day_number(estimate):
    return (estimate.value - FIRST_DAY) / Timedelta(days=1)


def bell(days, peak):
    """A Gaussian that is 10,000 high and 12 days wide."""
    return 1e4 * np.exp(-((np.arange(days) - peak) ** 2) / (2 * 12**2))


def weekly_outbreak(counts):
    return et.read(Series(counts, date_range(FIRST_DAY, periods=len(counts), freq="7D")), cumulative=False)


def china_without_hubei(regions):
    left_out = sum(regions[name].reported for name in ("Hubei", "Hong Kong", "Macau"))
    return et.read(regions["China"].reported - left_out, cumulative=False, repair=False)


@pytest.mark.parametrize(
    ("region", "start", "end", "turning_point", "slope"),
    [
        ("without Hubei", "01-24", "02-08", "02-11 12:00", -0.2720),
        ("China", "01-24", "02-11", "02-20 15:00", -0.1347),
        ("Italy", "02-29", "04-02", "04-20 15:00", -0.0456),
        ("Italy", "02-29", "04-15", "04-22 09:00", -0.0436),
        ("Italy", "02-29", "03-08", "03-26", -0.0964),
    ],
)
def test_checked_lines(jhu_unrepaired, region, start, end, turning_point, slope):
    outbreak = china_without_hubei(jhu_unrepaired) if region == "without Hubei" else jhu_unrepaired[region]
    tracking = et.track(outbreak.between(f"2020-{start}", f"2020-{end}"), smooth=1)
    precision = "h" if ":" in turning_point else "D"
    assert tracking.turning_point.value.round(precision) == Timestamp(f"2020-{turning_point}")
    assert tracking["log_ratio_slope"].value == approx(slope, abs=5e-5)


def test_italy_by_the_defaults(jhu):
    tracking = et.track(jhu["Italy"].between(None, "2020-04-02"))
    turning_point = tracking.turning_point
    assert tracking.method == "recoveries"
    assert abs(turning_point.value - Timestamp("2020-04-19")) <= Timedelta(days=5)
    assert turning_point.low < turning_point.value < turning_point.high
    assert 3 < tracking["r0"].value < 6


def test_the_hindcast_is_what_was_estimated_then(jhu):
    tracking = et.track(jhu["Italy"].between(None, "2020-04-02"))
    earlier = et.track(jhu["Italy"].between(tracking.start, "2020-03-25"), smooth=tracking.smooth)
    assert tracking.hindcast().loc["2020-03-25", "value"] == earlier.turning_point.value


@pytest.mark.parametrize("region", ["United Kingdom", "Sweden"])
@pytest.mark.parametrize("until", ["2020-04-02", "2020-05-05"])
def test_unusable_recoveries_fall_back(jhu, region, until):
    tracking = et.track(jhu[region].between(None, until))
    assert tracking.method == "cases only"
    assert "Recoveries are unusable" in tracking.notes[0]
    if until == "2020-05-05":
        assert tracking.turning_point.value - tracking["cases_peak"].value == Timedelta(days=10)


@pytest.mark.slow
@pytest.mark.parametrize("until", ["2020-04-02", None])
def test_every_country_gets_an_answer_or_a_reason(jhu, until):
    table = et.run_regions(jhu.between(None, until), "track", draws=100, threads=1)
    assert set(table["status"]) == {"ok", "unusable"}
    assert (table["status"] == "ok").sum() > 170
    assert table.loc[table["status"] == "unusable", "message"].str.contains("all counts are zero").all()


def test_the_sars_file(data):
    regions = et.read_regions(data / "outbreaks" / "sars_2003_who_by_country.csv").between(None, "2003-05-20")
    table = et.run_regions(regions, "track")
    assert "error" not in set(table["status"])
    assert abs(table.loc["Hong Kong SAR, China", "turning_point"] - Timestamp("2003-04-18")) < Timedelta(days=10)


def test_a_gaussian_gives_back_everything():
    curves = {"cases": bell(62, peak=65), "recovered": bell(62, peak=79), "deaths": np.zeros(62)}
    outbreak = outbreak_of(curves, population=1e7).between("2030-02-06")
    tracking = et.track(outbreak, smooth=1)

    expected_days = {"turning_point": 72, "cases_peak": 65, "end": 101, "all_clear": 129}
    assert {name: day_number(tracking[name]) for name in expected_days} == approx(expected_days, abs=0.01)

    values = tracking.table["value"]
    expected = {
        "cases_width": 12,
        "removed_width": 12,
        "recovery_time": 14,
        "log_ratio_slope": -14 / 144,
        "cases_peak_height": 1e4,
        "farr_ratio": np.exp(-49 / 144),
    }
    assert values[list(expected)].to_dict() == approx(expected, rel=0.02)

    area = 1e4 * 12 * np.sqrt(2 * np.pi)
    assert values["total_cases"] == approx(area, rel=0.01)
    assert 10 * values["cases_per_million"] == approx(area, rel=0.01)
    active_at_turning_point = np.sum(bell(73, peak=65) - bell(73, peak=79))
    assert values["active_peak_height"] == approx(active_at_turning_point, rel=0.05)


@pytest.mark.parametrize(
    ("values", "note"),
    [
        ([100] * 50, "no turning point in sight"),
        (np.random.default_rng(1).poisson(100, 50), "no turning point in sight"),
        (np.round(10 * 1.1 ** np.arange(50)), "no turning point in sight"),
        ([0] * 40 + [1, 0, 2, 3], "not estimable"),
        (wave(130, 1e5)[75:105], "not estimable: the peak lies before"),
    ],
)
def test_it_says_when_there_is_nothing_to_say(values, note):
    turning_point = et.track(outbreak_of(values)).turning_point
    assert turning_point.value is None
    assert note in turning_point.note


def test_a_late_start_has_no_r0():
    tracking = et.track(outbreak_of(wave()[35:60]))
    assert tracking["cases_peak"].value is not None
    assert "start after the epidemic did" in tracking["r0"].note


def test_rt_is_the_one_rt_and_the_papers_keeps_its_own_name(jhu):
    germany = jhu["Germany"].between(None, "2020-11-01")
    tracking = et.track(germany)
    rt = tracking["rt"]
    assert [rt.low, rt.value, rt.high] == approx(et.rt(germany)[[0.025, 0.5, 0.975]].iloc[-1].tolist())
    assert rt.low < et.cori_rt(germany)["mean"].iloc[-1] < rt.high
    assert tracking["rt_paper"].value == approx(3.89, abs=0.01)
    assert 1 < et.track(germany, generation_time=3)["rt"].value < rt.value


def test_peaks_that_the_curves_rule_out_are_withheld(jhu):
    tracking = et.track(jhu["Morocco"].between(None, "2020-11-01"))
    assert tracking["turning_point_paper"].value < tracking["cases_peak_paper"].value - Timedelta(weeks=6)
    assert tracking.turning_point.value is None
    assert "still rising" in tracking.turning_point.note


def test_a_lopsided_wave_has_its_peak_as_seen():
    days = np.arange(120)
    cases = np.round(5000 * np.exp(np.minimum(0.2 * (days - 30), -0.02 * (days - 30))))
    tracking = et.track(outbreak_of(cases))
    assert day_number(tracking["cases_peak_paper"]) > 50
    assert day_number(tracking["cases_peak"]) == approx(30, abs=3)
    assert "as seen" in repr(tracking)
    assert tracking["cases_peak_height"].value == approx(5000, rel=0.03)


def test_a_flat_series_is_neither_growing_nor_falling():
    text = " ".join(repr(et.track(outbreak_of([1000] * 60))).split())
    assert "Active cases are neither clearly growing nor falling" in text
    assert "New cases are neither clearly growing nor falling: Rt is 1.00" in text


def test_a_handful_of_cases_shows_no_growth():
    growth = et.track(weekly_outbreak([2] * 20 + [1, 2, 3, 4])).table.loc["growth_rate"]
    assert growth["low"] < 0 < growth["value"]


def test_three_weekly_reports_give_no_line():
    assert "too few" in et.track(weekly_outbreak([1000, 3000, 5000]))["cases_peak"].note


def test_a_height_far_beyond_the_data_is_withheld(jhu):
    tracking = et.track(jhu["Germany"].between(None, "2020-11-01"))
    assert tracking["cases_peak"].high is None
    assert "slowed too little" in tracking["cases_peak_height"].note
    assert tracking["total_cases"].value is None


def test_the_rt_plot_ends_at_the_estimate(example):
    tracking = et.track(example, draws=100)
    curve, _ = tracking.plot("rt", ax=Figure().subplots()).lines
    assert curve.get_ydata()[-1] == approx(tracking["rt"].value)


@pytest.mark.slow
def test_the_command_takes_a_generation_time_and_writes_the_curve(command, example, tmp_path):
    example.reported.to_csv(tmp_path / "cases.csv")
    command("track", "cases.csv", "--generation-time", "3,1", "--daily", "--draws", 40, "--out", "results")
    written = read_csv(tmp_path / "results" / "rt.csv")
    assert written["0.5"].iloc[-1] == approx(et.rt(example, et.Gamma(3, 1))[0.5].iloc[-1], rel=1e-3)


def test_late_reports_leave_rt_and_the_peak_in_place():
    delay = et.Gamma(3, 2)
    outbreak = outbreak_of(np.round(bell(58, peak=65) * delay.cdf(np.arange(58, 0, -1))), reporting_delay=delay)
    tracking = et.track(outbreak, draws=100)
    assert tracking["rt"].value == approx(et.rt(outbreak)[0.5].iloc[-1])
    assert tracking["rt"].low > 1
    assert day_number(tracking["cases_peak"]) == approx(65, abs=4)


def test_a_peak_as_seen_needs_no_dates():
    days = np.arange(120)
    cases = np.round(5000 * np.exp(np.minimum(0.2 * (days - 30), -0.02 * (days - 30))))
    peak = et.track(et.read(cases, cumulative=False))["cases_peak"]
    assert peak.value == approx(31, abs=3)
    assert "the line gives day " in peak.note


def test_it_pickles(example):
    tracking = et.track(example, draws=100)
    assert pickle.loads(pickle.dumps(tracking)).table.equals(tracking.table)


def test_a_wave_that_has_ended_is_given_no_more_cases(data):
    kikwit = et.read(data / "outbreaks/ebola_kikwit_1995.csv", cases="onset").between(None, "1995-07-10")
    tracking = et.track(kikwit, draws=200)
    assert tracking["cases_peak"].low <= tracking["end"].low < tracking["end"].value < kikwit.end
    assert "has ended short" in tracking["total_cases"].note


def test_no_end_is_given_while_cases_grow_and_active_ones_show_no_turn(jhu):
    tracking = et.track(jhu["North Macedonia"].between(None, "2021-03-11"), draws=200)
    assert tracking["rt"].low > 1
    assert "show no turn" in tracking["end"].note
    assert "show no turn" in tracking["total_cases"].note


def test_no_replicate_has_more_deaths_than_cases():
    cases = wave(37, height=30, peak=30, width=9)
    generator = np.random.default_rng(0)
    counts = {"cases": generator.poisson(cases), "deaths": generator.poisson(0.9 * cases)}
    ratio = et.track(outbreak_of(counts))["fatality_ratio"]
    assert ratio.value < ratio.high == 1


def test_a_short_doubling_time_keeps_its_fraction():
    tracking = et.track(outbreak_of(np.round(3 * 1.6 ** np.arange(16))), draws=40)
    assert "doubling every 1.5 days" in " ".join(repr(tracking).split())


def test_the_peak_of_falling_cases_is_not_called_out_of_sight(jhu):
    tracking = et.track(jhu["North Macedonia"].between(None, "2020-11-30"), draws=201)
    assert tracking["rt"].high < 1
    assert "already falling" in tracking["cases_peak"].note
