"""Is the outbreak growing, when will it peak and how high, and how sure is that?

import epiturn as et
print(et.forecast(et.read("cases.csv")))
"""

from __future__ import annotations

import importlib
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from epiturn.data.findings import Finding
    from epiturn.data.outbreak import Outbreak
    from epiturn.data.reading import read, read_regions
    from epiturn.distributions import Exponential, Gamma
    from epiturn.errors import DataError, EpiturnError, EpiturnWarning
    from epiturn.example_data import example
    from epiturn.forecasting.backtest import Backtest, backtest
    from epiturn.forecasting.forecast import forecast
    from epiturn.forecasting.hubverse import to_hubverse
    from epiturn.models.convolution import ConvolutionModel
    from epiturn.models.delay import DelayModel
    from epiturn.models.fit import Fit
    from epiturn.models.growth import GrowthModel
    from epiturn.models.resample import Resample
    from epiturn.models.scenario import Scenario
    from epiturn.output.report import report
    from epiturn.output.tracking_plots import plot_aligned
    from epiturn.regions import run_regions
    from epiturn.results.estimate import Estimate
    from epiturn.results.forecast import Forecast
    from epiturn.tracking.cori import cori_rt
    from epiturn.tracking.estimates import herd_immunity
    from epiturn.tracking.track import Tracking, track
    from epiturn.tracking.waves import waves

__version__ = "0.1.0"

# Loaded on first use, so that importing epiturn, and `epiturn --help`, are quick.
_HOMES = {
    "data.findings": "Finding",
    "data.outbreak": "Outbreak",
    "data.reading": "read read_regions",
    "distributions": "Exponential Gamma",
    "errors": "DataError EpiturnError EpiturnWarning",
    "example_data": "example",
    "forecasting.backtest": "Backtest backtest",
    "forecasting.forecast": "forecast",
    "forecasting.hubverse": "to_hubverse",
    "models.convolution": "ConvolutionModel",
    "models.delay": "DelayModel",
    "models.fit": "Fit",
    "models.growth": "GrowthModel",
    "models.resample": "Resample",
    "models.scenario": "Scenario",
    "output.report": "report",
    "output.tracking_plots": "plot_aligned",
    "regions": "run_regions",
    "results.estimate": "Estimate",
    "results.forecast": "Forecast",
    "tracking.cori": "cori_rt",
    "tracking.estimates": "herd_immunity",
    "tracking.track": "Tracking track",
    "tracking.waves": "waves",
}

__all__ = [
    "Backtest",
    "ConvolutionModel",
    "DataError",
    "DelayModel",
    "EpiturnError",
    "EpiturnWarning",
    "Estimate",
    "Exponential",
    "Finding",
    "Fit",
    "Forecast",
    "Gamma",
    "GrowthModel",
    "Outbreak",
    "Resample",
    "Scenario",
    "Tracking",
    "backtest",
    "cori_rt",
    "example",
    "forecast",
    "herd_immunity",
    "plot_aligned",
    "read",
    "read_regions",
    "report",
    "run_regions",
    "to_hubverse",
    "track",
    "waves",
]


def __dir__() -> list[str]:
    return [*__all__, "__version__"]


if not TYPE_CHECKING:

    def __getattr__(name: str) -> Any:
        for module, names in _HOMES.items():
            if name in names.split():
                globals()[name] = getattr(importlib.import_module(f"epiturn.{module}"), name)
                return globals()[name]
        raise AttributeError(f"module 'epiturn' has no attribute {name!r}")
