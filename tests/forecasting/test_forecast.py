"""What `forecast` returns, notes and refuses."""

import pickle

import epiturn as et
import numpy as np
import pandas as pd
import pytest
from helpers import outbreak_of, wave
from hypothesis import given
from hypothesis import strategies as st

COUNT_OR_FAULT = st.one_of(st.integers(0, 10**6), st.sampled_from([0, 0, 1, np.nan, -500]))


def test_shape_seed_and_pickle(example):
    forecast = et.forecast(example, days=28, draws=301, seed=4)
    assert forecast.kind == "forecast"
    assert forecast.paths.shape == (28, 301)
    assert forecast.paths.index[0] == example.end + pd.Timedelta(days=1)
    assert forecast.paths.equals(et.forecast(example, days=28, draws=301, seed=4).paths)
    assert not forecast.paths.equals(et.forecast(example, days=28, draws=301, seed=5).paths)
    assert pickle.loads(pickle.dumps(forecast)).milestones.equals(forecast.milestones)
    assert list(forecast.projections) == ["convolution", "growth", "delay", "lines"]


def test_printing_fits_no_model(example, monkeypatch):
    monkeypatch.setattr("epiturn.forecasting.regions.projections_beside", lambda _: pytest.fail("A model was fitted."))
    assert "Weekly cases" in repr(et.forecast(example, draws=50))


def test_stale_data_are_flagged_and_then_refused():
    month_of_silence = outbreak_of([*wave(50), *[0] * 30])
    assert "no usable report of cases for 30 days" in et.forecast(month_of_silence).notes[0]
    year_of_silence = outbreak_of([*wave(50), *[0] * 400])
    with pytest.raises(et.DataError, match="stopped on 2030-02-25"):
        et.forecast(year_of_silence)


@given(
    cases=st.lists(COUNT_OR_FAULT, min_size=5, max_size=90),
    target=st.sampled_from(["cases", "deaths", "active"]),
    generation_time=st.sampled_from([None, 2.5, 15.0]),
    days=st.sampled_from([1, 9, 100]),
)
def test_any_series_is_forecast_or_refused_in_words(cases, target, generation_time, days):
    deaths = np.floor(np.array(cases[::-1]) / 50)
    try:
        outbreak = outbreak_of({"cases": cases, "deaths": deaths})
        forecast = et.forecast(outbreak, target, days, draws=20, generation_time=generation_time)
    except et.DataError as error:
        assert any(words in str(error).lower() for words in ("too short", "zero", "no column", "are reported"))
    else:
        paths = forecast.paths.to_numpy()
        assert np.isfinite(paths).all()
        assert (paths >= 0).all()
        assert "chance" in repr(forecast)
