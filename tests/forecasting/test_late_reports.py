"""The forecast and its backtest on data that remember what was known when."""

import epiturn as et
import numpy as np
import pandas as pd
import pytest
from epiturn.views import view_of
from pytest import approx

DAYS = 90


@pytest.fixture(scope="module")
def late():
    """Cases that grow by 2% a day, and are reported five days late on average."""
    generator = np.random.default_rng(0)
    onset = np.repeat(np.arange(DAYS), generator.poisson(400 * 1.02 ** np.arange(DAYS)))
    reported = onset + generator.poisson(5, len(onset))
    start = pd.Timestamp("2030-01-01")
    rows = pd.DataFrame({"onset": start + pd.to_timedelta(onset, "D"), "seen": start + pd.to_timedelta(reported, "D")})
    return et.read(rows[reported < DAYS], date="onset", report_date="seen", linelist=True)


def test_an_incomplete_tail_is_not_taken_for_a_decline(late):
    forecast = et.forecast(late, days=7)
    assert forecast.weekly.iloc[0].median() == approx((400 * 1.02 ** np.arange(DAYS, DAYS + 7)).sum(), rel=0.25)
    assert forecast.milestones.loc["growing", "probability"] > 0.5
    assert "nowcast" in forecast.notes[0]
    added = forecast.milestones.loc["total", "median"] - late.reported["cases"].sum() - forecast.paths.sum().median()
    assert added > 500
    assert et.forecast(late, days=7, nowcast=False).weekly.iloc[0].median() < 0.6 * forecast.weekly.iloc[0].median()


def test_a_backtest_uses_each_days_own_version_and_scores_only_complete_weeks(late):
    result = et.backtest(late, weeks=1, origins=3, draws=100, nowcast=False)
    origin, _ = result.scores.index[0]
    then = et.forecast(late.as_of(origin), days=7, draws=100, nowcast=False)
    assert result.scores["median"].iloc[0] == then.weekly.iloc[0].median()
    assert len(result.scores) == 2
    corrected = et.backtest(late, weeks=1, origins=3, draws=100)
    assert corrected.scores["log_wis"].mean() < 0.5 * result.scores["log_wis"].mean()


def test_a_backtest_of_whole_versions_starts_where_each_ended(seasons):
    final = seasons(24, regions=1)["R0"]
    versions = []
    for weeks in range(18, 25):
        version = final.iloc[:weeks].rename("cases").rename_axis("date").reset_index()
        version.loc[weeks - 1, "cases"] //= 2
        versions.append(version.assign(as_of=final.index[weeks - 1] + pd.Timedelta(days=4)))
    outbreak = et.read(pd.concat(versions), cumulative=False)
    scores = et.backtest(outbreak, weeks=1, draws=100).scores
    assert list(scores.index.unique("origin")) == list(final.index[17:22])
    assert list(scores["observed"]) == list(final.iloc[18:23])


@pytest.mark.slow
def test_belo_horizonte_in_march_2021_had_not_peaked(data):
    file = data / "nowcasts" / "belo-horizonte-sari" / "reports.csv.gz"
    outbreak = et.read(file, date="date", report_date="report_date", cases="count", cumulative=False)
    forecast = et.forecast(outbreak.as_of("2021-03-08"), days=28, draws=20_000)
    came = outbreak.reported["cases"].loc["2021-03-09":"2021-03-15"].sum()
    assert forecast.milestones.loc["peak_passed", "probability"] < 0.5
    assert forecast.weekly.iloc[0].quantile(0.025) < came < forecast.weekly.iloc[0].quantile(0.975)


def test_each_path_continues_a_draw_of_the_nowcast(late):
    class Level:
        def predict(self, panel, horizon, draws, seed):
            return {name: et.Samples(np.full((horizon, draws), 1000)) for name in panel.regions}

    forecast = et.forecast(late, days=7, draws=400, forecaster=Level())
    paths = view_of(forecast).prediction.sample_paths()
    (last_week,) = paths.totals(paths.end + np.array([-7, 0]))
    assert np.corrcoef(last_week, forecast.weekly.iloc[0])[0, 1] > 0.99

    (revised,) = paths.drawn(np.array([0, paths.end]))
    totals = view_of(forecast).source.summary.answers["total"]
    assert revised.std() > 50
    assert np.ptp(totals - revised - paths.totals(np.array([paths.end, DAYS + 7]))) <= 1
