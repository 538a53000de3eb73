"""The forecasters that have names."""

from __future__ import annotations

from epiturn.errors import DataError
from epiturn.forecasters.baseline import Baseline
from epiturn.forecasters.learned.forecaster import Learned
from epiturn.forecasters.protocol import Forecaster

DEFAULT_FORECASTER = "learned"
FORECASTERS: dict[str, Forecaster] = {"learned": Learned(), "baseline": Baseline()}


def chosen_forecaster(forecaster: str | Forecaster | None) -> Forecaster:
    """What the user's `forecaster=` stands for."""
    if forecaster is None:
        return FORECASTERS[DEFAULT_FORECASTER]
    if isinstance(forecaster, str) and forecaster in FORECASTERS:
        return FORECASTERS[forecaster]
    if isinstance(forecaster, type):
        raise DataError(f"forecaster must be an object, not a class. Pass {forecaster.__name__}().")
    if isinstance(forecaster, str) or not callable(getattr(forecaster, "predict", None)):
        raise DataError(
            f"forecaster must be one of {', '.join(FORECASTERS)}, or an object with a method "
            f"predict(panel, horizon, draws, seed), not {forecaster!r}."
        )
    return forecaster


def name_of(forecaster: Forecaster) -> str:
    """Its name here, or else that of its class."""
    names = {type(known): name for name, known in FORECASTERS.items()}
    return names.get(type(forecaster), type(forecaster).__name__)
