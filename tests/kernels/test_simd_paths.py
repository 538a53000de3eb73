"""Each instruction set that this processor has, against the core's plain scalar code."""

import epiturn as et
import pytest
from epiturn import _core
from numpy.testing import assert_allclose

VECTOR_PATHS = [path for path in _core.simd_paths() if path != "scalar"]
MODELS = [
    et.ConvolutionModel(knots=["2030-01-28"], t0=range(15, 22)),
    et.ConvolutionModel(knots=["2030-01-28"], t0=None, onset=et.Gamma(5, 2)),
    et.GrowthModel(infectious_days=7, knots=["2030-01-28"]),
    et.DelayModel(recovery_days=10),
]


@pytest.mark.parametrize("path", VECTOR_PATHS)
@pytest.mark.parametrize("model", MODELS)
def test_every_simd_path_agrees_with_the_scalar_one(path, model, example, monkeypatch):
    monkeypatch.setenv("EPITURN_SIMD", "scalar")
    scalar_draws = model.fit(example).resample(40)
    scalar_slope = et.track(example)["log_ratio_slope"]

    monkeypatch.setenv("EPITURN_SIMD", path)
    draws = model.fit(example).resample(40)
    slope = et.track(example)["log_ratio_slope"]

    assert_allclose(draws.loss, scalar_draws.loss, rtol=1e-5)
    assert_allclose(draws.params["a0"], scalar_draws.params["a0"], rtol=1e-3)
    assert slope.low == pytest.approx(scalar_slope.low)
