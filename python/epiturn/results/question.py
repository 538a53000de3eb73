"""What a forecast is asked, checked once for all regions."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from epiturn.distributions import Delay, generation_weights
from epiturn.errors import DataError, require_choice, require_number, require_seed, require_whole
from epiturn.reproduction.prior import DEFAULT_GENERATION_TIME
from epiturn.results.diseases import Disease, disease_named
from epiturn.series.calendar import When
from epiturn.series.measures import measure_of
from epiturn.targets.load import Load

TARGETS = ("cases", "deaths", "active")
# A year: the furthest ahead that may be asked for, and the longest silence that a forecast may bridge.
MAX_DAYS = 366
# Every path is held in memory, and more would not sharpen the quantiles to any purpose.
MAX_DRAWS = 100_000


@dataclass(frozen=True)
class Question:
    """The arguments of `forecast`, with the disease's defaults filled in. `defaults` says which, with sources.

    `mean_generation_time` is that of one that the user gave.
    """

    target: str
    days: int
    draws: int
    seed: int
    generation_time: Delay
    mean_generation_time: float | None
    load: Load
    disease: Disease | None
    season: tuple[When, When] | None
    threshold: float | None
    nowcast: bool
    defaults: dict[str, str]
    # Backtests and hubs need only the paths: no other measure, no season, and no days past the horizon.
    paths_only: bool = False

    @classmethod
    def of(
        cls,
        target: str = "cases",
        days: int = 56,
        draws: int = 1000,
        seed: int = 0,
        *,
        generation_time: Delay | None = None,
        stay: Delay | None = None,
        admitted: float = 1.0,
        capacity: float | None = None,
        disease: str | None = None,
        season: tuple[When, When] | None = None,
        threshold: float | None = None,
        nowcast: bool = True,
    ) -> Question:
        require_choice("target", target, TARGETS)
        if target == "deaths" and (stay is not None or admitted != 1 or capacity is not None):
            raise DataError(
                "stay, admitted and capacity concern active cases. Use target='cases' or 'active' with them."
            )
        if season is not None and (not isinstance(season, tuple | list) or len(season) != 2):
            raise DataError(
                f"season must be its first and last day, as in ('2030-10-01', '2031-05-31'), not {season!r}."
            )
        if not isinstance(nowcast, bool | np.bool_):
            raise DataError(f"nowcast must be True or False, not {nowcast!r}.")
        if threshold is not None:
            require_number("threshold", threshold, 0)

        mean_generation_time = None
        if generation_time is not None:
            weights = generation_weights(generation_time)
            mean_generation_time = float(weights @ np.arange(len(weights)))

        known = None if disease is None else disease_named(disease)
        defaults = {}
        if known is not None and generation_time is None:
            generation_time = known.generation_time
            defaults["generation_time"] = (
                f"a generation time of {generation_time.mean:g} days ({known.generation_source})"
            )
        if known is not None and stay is None and target != "deaths":
            stay = known.stay
            defaults["stay"] = f"a mean stay of {stay.mean:g} days ({known.stay_source})"
        if generation_time is None:
            generation_time = DEFAULT_GENERATION_TIME
        return cls(
            target=target,
            days=require_whole("days", days, 1, MAX_DAYS),
            draws=require_whole("draws", draws, 1, MAX_DRAWS),
            seed=require_seed(seed),
            generation_time=generation_time,
            mean_generation_time=mean_generation_time,
            load=Load(stay, admitted, capacity),
            disease=known,
            season=season,
            threshold=threshold,
            nowcast=nowcast,
            defaults=defaults,
        )

    @property
    def measure(self) -> str:
        return measure_of(self.target)

    @property
    def measures(self) -> tuple[str, ...]:
        """All that a forecaster may need."""
        return ("cases",) if self.paths_only and self.target != "deaths" else ("cases", "deaths")
