"""What a report was asked for."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any

from epiturn.distributions import Delay
from epiturn.forecasters.protocol import Forecaster
from epiturn.models.scenario import Scenario
from epiturn.series.calendar import When


@dataclass(frozen=True, kw_only=True)
class Request:
    """The keywords of `report` that bear on the analysis. They are the same for every region."""

    days: int
    seed: int
    generation_time: Delay | None
    stay: Delay | None
    admitted: float
    capacity: float | None
    disease: str | None
    season: tuple[When, When] | None
    threshold: float | None
    nowcast: bool
    forecaster: Forecaster
    interventions: tuple[When, ...]
    scenarios: tuple[Scenario, ...]

    @property
    def forecast_settings(self) -> dict[str, Any]:
        """Those that make a `Question`."""
        return {
            "days": self.days,
            "seed": self.seed,
            "generation_time": self.generation_time,
            "stay": self.stay,
            "admitted": self.admitted,
            "capacity": self.capacity,
            "disease": self.disease,
            "season": self.season,
            "threshold": self.threshold,
            "nowcast": self.nowcast,
        }

    @property
    def has_what_ifs(self) -> bool:
        return bool(self.interventions or self.scenarios)
