"""`forecast`: the one call that most users need, for one region or for many."""

from __future__ import annotations

import dataclasses
import warnings
from collections.abc import Mapping
from typing import Any, TypeVar, overload

from epiturn.distributions import Delay
from epiturn.errors import DataError, EpiturnWarning
from epiturn.forecasters.choice import chosen_forecaster
from epiturn.forecasters.protocol import Forecaster
from epiturn.forecasting.regions import forecast_together
from epiturn.names import listing
from epiturn.reading.regions import each_region
from epiturn.results.forecast import Forecast
from epiturn.results.question import Question
from epiturn.series.calendar import When
from epiturn.series.outbreak import Outbreak, checked_view
from epiturn.series.view import OutbreakView
from epiturn.views import view_of

Result = TypeVar("Result")

# About one line of names.
_NAMES_IN_WARNING = 6


@overload
def forecast(outbreak: Outbreak, *arguments: Any, **keywords: Any) -> Forecast: ...
@overload
def forecast(outbreak: Mapping[str, Outbreak], *arguments: Any, **keywords: Any) -> dict[str, Forecast]: ...
def forecast(
    outbreak: Outbreak | Mapping[str, Outbreak],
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
    forecaster: str | Forecaster | None = None,
) -> Forecast | dict[str, Forecast]:
    """Forecast what will be reported, with intervals tested against real epidemics.

    The learned forecaster serves every disease. It uses whatever it is given: the other regions, earlier years,
    the time of year and the disease's name.

    Parameters
    ----------
    outbreak : Outbreak or mapping of str to Outbreak
        The series, as `read` gives it, or the regions, as `read_regions` does. Every forecast starts on the
        day after the last in any region. Pass the regions for each to be informed by the others.
    target : {"cases", "deaths", "active"}, default "cases"
        What to forecast. Deaths are forecast from cases too, where there are recent ones.
    days : int, default 56
        How many days ahead, up to 366. A note says if that is further than the intervals were tested.
    draws : int, default 1000
        How many sample paths, up to 100,000.
    seed : int, default 0
        The same seed gives the same paths.
    generation_time : float or distribution, optional
        A mean in days, or a distribution such as `Gamma`. It sets Rt, and tells the forecaster how fast the
        disease can move. The default is the disease's, or suits COVID-19.
    stay : float or distribution, optional
        How many days a case is active, or in a bed. The default is the disease's stay in hospital, or 20.
    admitted : float, default 1.0
        The share of cases that count as active, or take a bed.
    capacity : float, optional
        Also give the chance that active cases or beds exceed this number, and when.
    disease : {"influenza", "covid", "rsv", "ili", "ari"}, optional
        Brings what was learned of this disease and its seasons, and defaults that the notes give with their
        sources. Without it, all is inferred from the data.
    season : tuple of (str or date, str or date), optional
        A season's first and last day. Also give the week and size of its peak, its total, and the chance of
        passing the peak of a year before. `days` is raised to reach its end.
    threshold : float, optional
        Also give the chance that a week's count, or its rate or share, exceeds this, and when. For monthly data
        it is a month's.
    nowcast : bool, default True
        Where the data remember what was known when, start from the nowcast of the recent reports and carry its
        uncertainty. False takes the values as they stand.
    forecaster : {"learned", "baseline"} or Forecaster, optional
        What draws the sample paths; by default "learned". "baseline" is the forecast hubs' random walk.

    Returns
    -------
    Forecast or dict of str to Forecast
        The sample paths, with their bands and milestones; for regions, under their names. Their draws line up,
        so they can be added. A region that cannot be forecast is left out, with a warning. Milestones are
        worked out when first asked for.

    Raises
    ------
    DataError
        If the series is too short, all zero or long out of date, or an argument is out of range.

    Examples
    --------
    >>> import epiturn as et
    >>> outbreak = et.example()
    >>> result = et.forecast(outbreak, days=28, draws=200)
    >>> result.paths.shape
    (28, 200)

    Will a hospital with 2,500 beds be full, if one case in twenty stays for about eight days?

    >>> beds = et.forecast(outbreak, "active", stay=et.Gamma(8, 3), admitted=0.05, capacity=2500)
    >>> chance = beds.milestones.loc["capacity_exceeded", "probability"]
    >>> print(0 <= chance <= 1)
    True

    Regions inform each other, and their draws can be added.

    >>> regions = {"North": outbreak, "South": outbreak.between("2030-01-21", None)}
    >>> forecasts = et.forecast(regions, days=28, draws=200, disease="covid")
    >>> (forecasts["North"].weekly + forecasts["South"].weekly).shape
    (4, 200)
    """
    question = Question.of(
        target,
        days,
        draws,
        seed,
        generation_time=generation_time,
        stay=stay,
        admitted=admitted,
        capacity=capacity,
        disease=disease,
        season=season,
        threshold=threshold,
        nowcast=nowcast,
    )
    chosen = chosen_forecaster(forecaster)
    if isinstance(outbreak, Mapping):
        regions, unreadable = readable_regions(outbreak)
        return successes(forecast_together(regions, question, chosen, zeros_count=True) | unreadable, outbreak)
    result = the_one(forecast_together(alone(outbreak), question, chosen))
    return dataclasses.replace(result, outbreak=outbreak)


def alone(outbreak: Outbreak) -> dict[str, OutbreakView]:
    """One outbreak as a mapping of regions."""
    series = checked_view(outbreak)
    return {series.region or "": series}


def the_one(results: Mapping[str, Result | DataError]) -> Result:
    (result,) = results.values()
    if isinstance(result, DataError):
        raise result
    return result


def readable_regions(regions: Mapping[str, Outbreak]) -> tuple[dict[str, OutbreakView], dict[str, DataError]]:
    """The regions that can be read, of which there must be one, and why the others cannot."""
    readable = {}
    unreadable = {}
    for name, outbreak in each_region(regions):
        if isinstance(outbreak, str):
            unreadable[name] = DataError(outbreak)
        else:
            readable[name] = view_of(outbreak)
    if not readable:
        reason = "".join(f" {name}: {error}" for name, error in list(unreadable.items())[:1])
        raise DataError(f"Expected an Outbreak, or a mapping from names to Outbreaks as read_regions gives.{reason}")
    return readable, unreadable


def successes(results: Mapping[str, Result | DataError], regions: Mapping[str, Outbreak]) -> dict[str, Result]:
    """Under the keys of `regions`, in their order. Those that failed are warned of, or raised if all did."""
    made = {}
    failures = {}
    for key in regions:
        result = results[str(key)]
        if isinstance(result, DataError):
            failures[str(key)] = result
        else:
            made[key] = result
    if failures:
        name, reason = next(iter(failures.items()))
        if not made:
            raise DataError(f"No region could be forecast. {name}: {reason}")
        message = f"Left out, having no forecast: {listing(failures, _NAMES_IN_WARNING)}. {name}: {reason}"
        warnings.warn(message, EpiturnWarning, stacklevel=3)
    return made
