"""The effects of interventions, and projections under scenarios, from the convolution model on the current wave."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass

from epiturn.briefing.request import Request
from epiturn.models.convolution.model import ConvolutionModel
from epiturn.models.fit import Fit
from epiturn.models.noise import AUTOCORRELATED
from epiturn.models.resample import Resample
from epiturn.models.scenario import Scenario
from epiturn.results.forecast import Forecast
from epiturn.series.outbreak import Outbreak
from epiturn.series.view import OutbreakView
from epiturn.targets.load import DEFAULT_STAY
from epiturn.tracking.curves import Curves
from epiturn.views import view_of

# The convolution paper's second knot: measures take about this long to have their full effect.
_FULL_EFFECT_DAYS = 14
# A slope cannot be told from the weekday pattern in less than a week.
_SHORTEST_SEGMENT = 7
# The fit starts a week before the wave's growth, so that it sees the level that the wave rose from.
_DAYS_BEFORE_WAVE = 7
# The trend before an intervention is judged on at least a fortnight, where the data reach back so far.
_DAYS_BEFORE_INTERVENTION = 14
# Fifty replicates lie beyond each end of a 95% interval.
_REPLICATES = 2000


@dataclass(frozen=True, eq=False)
class WhatIfs:
    """A fit to the current wave, and what follows from it.

    Attributes
    ----------
    replicates
        The fit's resample.
    tests_interventions
        Whether its knots are at the user's interventions. If not they were chosen from the data, and their
        effects are no test of anything.
    baseline
        The projection if the trend holds.
    scenarios
        Each scenario with its projection.
    """

    replicates: Resample
    tests_interventions: bool
    baseline: Forecast
    scenarios: tuple[tuple[Scenario, Forecast], ...]


def explore_what_ifs(outbreak: Outbreak, request: Request) -> WhatIfs:
    fit = _fit_current_wave(outbreak, request)
    replicates = fit.resample(_REPLICATES, method=AUTOCORRELATED, seed=request.seed)

    def project(scenario: Scenario | None) -> Forecast:
        return replicates.project(
            request.days, scenario, stay=request.stay, admitted=request.admitted, capacity=request.capacity
        )

    return WhatIfs(
        replicates=replicates,
        tests_interventions=bool(request.interventions),
        baseline=project(None),
        scenarios=tuple((scenario, project(scenario)) for scenario in request.scenarios),
    )


def knot_positions(interventions: Sequence[int], days: int) -> list[int]:
    """A knot at each intervention, and one where its effect is full unless that would leave a short segment."""
    knots = set(interventions)
    for intervention in interventions:
        full_effect = intervention + _FULL_EFFECT_DAYS
        to_nearest_intervention = min(abs(full_effect - other) for other in interventions)
        to_end = days - full_effect
        if to_nearest_intervention >= _SHORTEST_SEGMENT and to_end > _SHORTEST_SEGMENT:
            knots.add(full_effect)
    return sorted(knots)


def _fit_current_wave(outbreak: Outbreak, request: Request) -> Fit:
    series = view_of(outbreak)
    calendar = series.calendar
    interventions = [calendar.position(when, "an intervention") for when in request.interventions]
    first_day = calendar.label(_first_position(series, interventions))
    if interventions:
        knots = [calendar.label(position) for position in knot_positions(interventions, series.days)]
        model = ConvolutionModel(knots=knots)
    else:
        model = ConvolutionModel(knots="auto")
    return model.fit(outbreak.between(first_day))


def _first_position(series: OutbreakView, interventions: Sequence[int]) -> int:
    """Where the fit starts: where the user said, or else before both the current wave and every intervention."""
    if series.start_given:
        return 0
    wave = Curves.of(series, DEFAULT_STAY, use_recoveries=False).current_wave()
    # Curves count from the first day ever reported.
    first = wave.lines_start - series.earlier_days - _DAYS_BEFORE_WAVE
    if interventions:
        first = min(first, min(interventions) - _DAYS_BEFORE_INTERVENTION)
    return max(first, 0)
