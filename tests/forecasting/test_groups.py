"""A region's milestones are the same whether they are read off alone or in a group."""

import pickle
from concurrent.futures import ThreadPoolExecutor

import epiturn as et
import numpy as np
import pandas as pd
import pytest
from epiturn.forecasting import digests
from pandas.testing import assert_frame_equal


def regions(count):
    generator = np.random.default_rng(0)
    sizes = 50 * np.exp(np.outer(np.arange(60), generator.normal(0, 0.03, count)))
    frame = pd.DataFrame(generator.poisson(sizes), pd.date_range("2030-01-01", periods=60, name="date"))
    return et.read_regions(frame.add_prefix("Town ").reset_index(), cumulative=False)


def forecasts():
    return et.forecast(regions(35), days=14, draws=50)


@pytest.fixture
def sizes_read_off(monkeypatch):
    sizes = []
    monkeypatch.setattr(
        "epiturn.forecasting.paths.read_off", lambda asked: sizes.append(len(asked)) or digests.read_off(asked)
    )
    return sizes


def test_groups_give_what_other_threads_read_off_one_by_one(sizes_read_off):
    together = [one.milestones for one in forecasts().values()]
    assert sizes_read_off == [32, 3]
    with ThreadPoolExecutor(2) as pool:
        alone = list(pool.map(lambda one: one.milestones, forecasts().values()))
    assert sizes_read_off[2:] == [1] * 35
    for one, other in zip(together, alone, strict=True):
        assert_frame_equal(one, other, check_exact=True)


def test_a_forecast_is_stored_without_its_group():
    forecast = forecasts()["Town 7"]
    stored = pickle.dumps(forecast)
    assert b"Town 8" not in stored
    assert_frame_equal(pickle.loads(stored).milestones, forecast.milestones, check_exact=True)


def test_a_fault_in_one_region_spares_its_group(monkeypatch):
    def read_off(asked):
        if any(region.main.name == "Town 1" for region in asked):
            raise et.DataError("Town 1 is at fault.")
        return digests.read_off(asked)

    monkeypatch.setattr("epiturn.forecasting.paths.read_off", read_off)
    made = forecasts()
    assert made["Town 0"].milestones.loc["total", "median"] > 0
    with pytest.raises(et.DataError, match="Town 1"):
        _ = made["Town 1"].milestones
    statuses = et.run_regions(regions(110), days=14, draws=50, threads=1)["status"]
    assert statuses[statuses != "ok"].to_dict() == {"Town 1": "unusable"}
