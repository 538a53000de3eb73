"""The nowcast on simulations with known final values."""

import pickle

import epiturn as et
import numpy as np
import pandas as pd
import pytest
from late_reports import DAY, MONDAY, as_versions, by_week, read, reports, seasonal


def weekdays_only(day):
    return day % 7 < 5


def thursdays_only(day):
    return day % 7 == 3


def last_week(outbreak, day, rows):
    """The truth, what was known, and the draws, each summed over the last rows."""
    nowcast = et.nowcast(outbreak.as_of(MONDAY + day * DAY), draws=300)
    paths = nowcast.paths.tail(rows)
    truth = outbreak.reported["cases"][paths.index].sum()
    return truth, nowcast.summary["reported"].tail(rows).sum(), paths.sum().to_numpy()


SITUATIONS = {
    "daily": (lambda seed: reports(seasonal(260), seed=seed), 7),
    "sparse": (lambda seed: reports(seasonal(260, level=2), seed=seed), 7),
    "closed at weekends": (lambda seed: reports(seasonal(260), seed=seed, is_open=weekdays_only), 7),
    "daily rows, weekly releases": (lambda seed: reports(seasonal(260), seed=seed, is_open=thursdays_only), 7),
    "weekly rows, daily releases": (lambda seed: by_week(reports(seasonal(260), 9, seed)), 1),
    "weekly": (lambda seed: by_week(reports(seasonal(260), 9, seed, is_open=thursdays_only)), 1),
    "drifting": (lambda seed: reports(seasonal(260), np.linspace(3, 8, 260), seed), 7),
}


@pytest.mark.slow
@pytest.mark.parametrize("situation", SITUATIONS)
def test_intervals_cover_and_the_median_removes_most_of_the_error(situation):
    simulate, rows = SITUATIONS[situation]
    outbreaks = [read(simulate(seed)) for seed in range(4)]
    trials = [last_week(outbreak, day, rows) for outbreak in outbreaks for day in range(80, 250, 17)]
    truth, known, draws = map(np.array, zip(*trials, strict=True))
    low, median, high = np.quantile(draws, [0.025, 0.5, 0.975], axis=1)
    assert ((low <= truth) & (truth <= high)).mean() >= 0.9
    assert np.abs(median - truth).sum() < 0.45 * np.abs(known - truth).sum()
    assert median.sum() == pytest.approx(truth.sum(), rel=0.12)


def test_the_first_weeks_of_an_outbreak_do_not_explode():
    outbreaks = [read(reports(3 * np.exp(0.12 * np.arange(40)), mean_delay=7, seed=seed)) for seed in range(6)]
    trials = [last_week(outbreak, day, 7) for outbreak in outbreaks for day in (10, 16, 24)]
    truth, known, draws = map(np.array, zip(*trials, strict=True))
    low, median, high = np.quantile(draws, [0.025, 0.5, 0.975], axis=1)
    assert ((known < median) & (median < 2 * truth) & (high < 6 * truth)).all()
    assert ((low <= truth) & (truth <= high)).mean() > 0.8


@pytest.mark.parametrize("day", [120, 121, 122, 124])
def test_a_holiday_and_its_catch_up_are_not_taken_for_a_change(day):
    outbreak = read(reports(np.full(160, 500.0), is_open=lambda day: day not in (120, 121)))
    truth, _, draws = last_week(outbreak, day, 7)
    assert np.median(draws) == pytest.approx(truth, rel=0.07)


def test_a_day_on_which_few_report_is_a_holiday_too():
    table = reports(np.full(160, 500.0))
    is_held_back = (table["report_date"] == MONDAY + 120 * DAY) & (np.arange(len(table)) % 12 > 0)
    table.loc[is_held_back, "report_date"] += DAY
    outbreak = read(table)
    truth, _, draws = last_week(outbreak, 120, 7)
    assert np.median(draws) == pytest.approx(truth, rel=0.07)
    nowcast = et.nowcast(outbreak.as_of(MONDAY + 120 * DAY))
    assert (nowcast.paths.min(axis=1) >= nowcast.summary["reported"]).all()


def test_values_that_are_usually_revised_down_are_lowered():
    dates = pd.date_range(MONDAY, periods=60, freq="7D")
    first = np.random.default_rng(0).poisson(1000, 60)
    added = pd.DataFrame({"date": dates, "report_date": dates, "cases": first})
    removed = added.assign(report_date=dates + 7 * DAY, cases=-np.random.default_rng(1).binomial(first, 0.2))
    latest = et.nowcast(read(pd.concat([added, removed])).as_of(dates[-1])).summary.iloc[-1]
    assert latest["median"] == pytest.approx(0.8 * first[-1], rel=0.03)
    assert latest["high"] < latest["reported"]
    assert latest["completeness"] == pytest.approx(1.25, rel=0.03)


def weekly_versions(seed=0):
    table = by_week(reports(seasonal(420), 9, seed))
    return as_versions(table, pd.date_range(MONDAY + 206 * DAY, periods=28, freq="7D")), table


@pytest.mark.parametrize(("scale", "factor"), [("count", 1), ("rate", 0.0137), ("share", 1e-4), ("level", 3e5)])
def test_whole_versions_on_any_scale(scale, factor):
    versions, table = weekly_versions()
    outbreak = et.read(versions.assign(cases=versions["cases"] * factor), cumulative=False, scale=scale)
    latest = et.nowcast(outbreak).summary.iloc[-1]
    truth = factor * table.loc[table["date"] == outbreak.end, "cases"].sum()
    assert latest["reported"] < latest["low"] < truth < latest["high"] < 1.5 * truth


def test_one_backfill_of_history_is_not_expected_again():
    dates = pd.date_range(MONDAY, periods=60, freq="7D")
    versions = [
        pd.DataFrame({"as_of": dates[last], "date": dates[: last + 1], "value": 300.0 if last < 50 else 150.0})
        for last in range(40, 60)
    ]
    summary = et.nowcast(et.read(pd.concat(versions), cumulative=False, scale="rate")).summary
    np.testing.assert_allclose(summary[["low", "high"]], 150, rtol=0.01)


def test_a_mistake_that_was_mended_is_not_expected_again():
    dates = pd.date_range(MONDAY, periods=4, freq="7D")
    first = pd.DataFrame({"as_of": dates[2], "date": dates[:3], "cases": [7000, 7400, 17600]})
    second = pd.DataFrame({"as_of": dates[3], "date": dates, "cases": [7000, 7400, 7600, 7300]})
    latest = et.nowcast(et.read(pd.concat([first, second]), cumulative=False)).summary.iloc[-1]
    assert latest["median"] == pytest.approx(7300, rel=0.02)


def test_a_share_stays_within_the_whole():
    versions, _ = weekly_versions()
    outbreak = et.read(versions.assign(cases=(versions["cases"] / 600).clip(upper=1)), cumulative=False, scale="share")
    assert et.nowcast(outbreak).paths.to_numpy().max() == 1


def strata(count, level, seed=0):
    tables = [reports(np.full(50, level), 6, seed + number).assign(region=f"R{number}") for number in range(count)]
    return et.read_regions(pd.concat(tables), date="date", report_date="report_date", cases="cases")


def test_small_strata_learn_the_delay_from_each_other():
    regions = strata(12, level=1.5).as_of(MONDAY + 30 * DAY)
    together = et.nowcast(regions, max_delay=28, draws=50)
    alone = {name: et.nowcast(regions[name], max_delay=28, draws=50) for name in regions}
    # A gamma delay of shape 2 and mean 6 is under 5 days this often.
    truth = 1 - np.exp(-5 / 3) * (1 + 5 / 3)
    errors = [np.mean([abs(one.delay[4] - truth) for one in made.values()]) for made in (together, alone)]
    assert errors[0] < 0.85 * errors[1]


def test_a_seed_gives_the_same_draws_in_any_order_of_regions():
    regions = dict(strata(3, level=30).as_of(MONDAY + 40 * DAY))
    forwards = et.nowcast(regions, draws=40, seed=5)
    backwards = et.nowcast(dict(reversed(regions.items())), draws=20, seed=5)
    assert forwards["R0"].paths.iloc[:, :20].equals(backwards["R0"].paths)
    assert not forwards["R0"].paths.equals(et.nowcast(regions, draws=40, seed=6)["R0"].paths)


def test_nothing_reported_later_is_seen():
    table = reports(seasonal(120))
    day = MONDAY + 90 * DAY
    cut_first = et.nowcast(read(table[table["report_date"] <= day]), draws=50)
    assert cut_first.paths.equals(et.nowcast(read(table).as_of(day), draws=50).paths)


def test_the_delay_and_its_length_are_found():
    nowcast = et.nowcast(read(reports(np.full(150, 400.0), mean_delay=4)).as_of(MONDAY + 140 * DAY))
    days = nowcast.delay.index.to_numpy() + 1
    np.testing.assert_allclose(nowcast.delay, 1 - np.exp(-days / 2) * (1 + days / 2), atol=0.02)
    assert nowcast.delay.index[-1] == 14
    assert nowcast.paths.shape == (14, 1000)
    assert (nowcast.paths % 1 == 0).all(axis=None)
    assert pickle.loads(pickle.dumps(nowcast)).paths.equals(nowcast.paths)


def test_settled_data_leave_nothing_to_nowcast():
    nowcast = et.nowcast(read(reports(np.full(100, 50.0))).between(end=MONDAY + 40 * DAY))
    assert nowcast.paths.empty
    assert "nothing is left" in repr(nowcast)


def test_one_version_needs_a_delay(example):
    with pytest.raises(et.DataError, match="reporting_delay="):
        et.nowcast(example)
    with pytest.warns(et.EpiturnWarning, match="1 of 2 regions were left out"):
        assert list(et.nowcast({"plain": example, "late": read(reports(np.full(30, 9.0)))})) == ["late"]


def single_version(**options):
    outbreak = read(reports(seasonal(120, level=300), mean_delay=6))
    known = outbreak.as_of(MONDAY + 100 * DAY).reported[["cases"]]
    return et.read(known, cumulative=False, **options), outbreak.reported["cases"]


def test_a_given_delay_corrects_a_single_version():
    outbreak, truth = single_version(reporting_delay=et.Gamma(6, 6 / 2**0.5))
    week = et.nowcast(outbreak).paths.tail(7)
    low, high = week.sum().quantile([0.025, 0.975])
    assert low < truth[week.index].sum() < high < 1.4 * low


def test_an_uncertain_delay_widens_the_intervals():
    sure, unsure = (single_version(reporting_delay=6, delay_uncertainty=doubt)[0] for doubt in (0, 0.3))
    assert et.nowcast(unsure).paths.tail(7).sum().std() > 1.3 * et.nowcast(sure).paths.tail(7).sum().std()


def test_a_given_delay_counts_from_the_end_of_the_file():
    outbreak, _ = single_version(reporting_delay=[0.5, 0.3, 0.2])
    assert et.nowcast(outbreak.between(end=outbreak.end - DAY)).summary["completeness"].tolist() == [0.8]


@pytest.mark.parametrize(
    ("options", "message"),
    [({"reporting_delay": [0.2, 0.2]}, "add up to 1"), ({"delay_uncertainty": 0.2}, "needs a reporting_delay")],
)
def test_a_bad_delay_is_refused(options, message):
    with pytest.raises(et.DataError, match=message):
        et.read([1, 3, 2, 4], cumulative=False, **options)


@pytest.mark.parametrize(("share_delays", "least", "most"), [(True, 0.5, 1), (False, -0.1, 0.4)])
def test_regions_errors_go_together_as_far_as_their_delays_do(share_delays, least, most):
    tables = []
    for region in range(8):
        wandering = np.random.default_rng(0 if share_delays else region).normal(0, 0.3, 30).repeat(5)
        tables.append(reports(np.full(150, 500), 5 * np.exp(wandering), seed=region).assign(region=f"R{region}"))
    regions = et.read_regions(pd.concat(tables), by="region", date="date", report_date="report_date", cases="cases")
    nowcasts = et.nowcast(regions.as_of(MONDAY + 149 * DAY), draws=500)
    correlations = np.corrcoef([nowcast.paths.tail(7).sum() for nowcast in nowcasts.values()])
    assert least < correlations[np.triu_indices(len(nowcasts), 1)].mean() < most
