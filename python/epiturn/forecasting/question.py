"""What a forecast is asked, checked once for all regions."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from epiturn.arrays import Floats
from epiturn.caching import cached_property
from epiturn.distributions import Delay, generation_weights
from epiturn.errors import DataError, require_choice, require_number, require_seed, require_whole
from epiturn.forecasting.diseases import Disease, disease_named
from epiturn.reproduction.prior import DEFAULT_GENERATION_TIME
from epiturn.results.milestones import Load
from epiturn.series.calendar import When
from epiturn.series.measures import measure_of

TARGETS = ("cases", "deaths", "active")
# A year: the furthest ahead that may be asked for, and the longest silence that a forecast may bridge.
MAX_DAYS = 366
# Every path is held in memory, and more would not sharpen the quantiles to any purpose.
MAX_DRAWS = 100_000
# Regions share a call of the Rust core up to these numbers of them and of values drawn, which takes some 70 ms.
_MOST_REGIONS_AT_ONCE = 32
_MOST_VALUES_AT_ONCE = 2_000_000
# However short the forecast, a nowcast may bring about this many days to each draw.
_DAYS_NOWCAST = 56


@dataclass(frozen=True)
class Question:
    """The arguments of `forecast`, with the disease's defaults filled in. `defaults` says which, with sources.

    `pace` is the mean of a generation time that the user gave.
    """

    target: str
    days: int
    draws: int
    seed: int
    generation_time: Delay
    pace: float | None
    load: Load
    disease: Disease | None
    season: tuple[When, When] | None
    threshold: float | None
    nowcast: bool
    defaults: dict[str, str]
    # A forecast of cases also gives the total of deaths, which a backtest can spare itself.
    with_deaths: bool = True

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

        pace = None
        if generation_time is not None:
            weights = generation_weights(generation_time)
            pace = float(weights @ np.arange(len(weights)))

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
            pace=pace,
            load=Load(stay, admitted, capacity),
            disease=known,
            season=season,
            threshold=threshold,
            nowcast=nowcast,
            defaults=defaults,
        )

    @cached_property
    def generation_weights(self) -> Floats:
        return generation_weights(self.generation_time)

    @cached_property
    def days_rt_looks_back(self) -> float:
        """Rt compares a day with those that infect it, and so shows the growth of this many days before."""
        lags = np.arange(len(self.generation_weights))
        return float(self.generation_weights @ lags**2 / (2 * self.generation_weights @ lags))

    @property
    def regions_at_once(self) -> int:
        """How many have their milestones read off together."""
        values_each = self.draws * max(self.days, _DAYS_NOWCAST)
        return min(max(_MOST_VALUES_AT_ONCE // values_each, 1), _MOST_REGIONS_AT_ONCE)

    @property
    def measure(self) -> str:
        return measure_of(self.target)

    @property
    def measures(self) -> tuple[str, ...]:
        """All that may be forecast for it."""
        return ("cases", "deaths") if self.with_deaths or self.target == "deaths" else ("cases",)
