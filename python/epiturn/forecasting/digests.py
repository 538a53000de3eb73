"""Reading the milestones off the draws of any number of regions, with one call of the Rust core."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from typing import NamedTuple

import numpy as np

from epiturn import _core
from epiturn.arrays import Floats
from epiturn.forecasting import peaks
from epiturn.forecasting.drawing import Drawn
from epiturn.forecasting.rt_paths import growth_today
from epiturn.forecasting.specification import Wanted
from epiturn.reproduction.curve import RtCurve
from epiturn.results.milestones import Answers
from epiturn.series.view import OutbreakView


class Asked(NamedTuple):
    """One region's paths by measure: the `main` one was asked about, and `rt` is that of the `growing` one."""

    measures: Mapping[str, Drawn]
    main: Drawn
    growing: Drawn
    rt: RtCurve


class Found(NamedTuple):
    """Dates count from position `first`, where the current wave began. `withheld` holds reasons by answer."""

    first: int
    answers: Answers
    withheld: dict[str, str]


def read_off(regions: Sequence[Asked]) -> list[Found]:
    """Rt, the answers about the current wave, and the totals."""
    wanted = [_wanted(region) for region in regions]
    results = zip(regions, wanted, _core.forecast_answers(wanted), strict=True)
    return [_found(region, one, *result) for region, one, result in results]


def _wanted(region: Asked) -> Wanted:
    main = region.main
    # Growing cases do not yet make a new wave of deaths.
    rise = peaks.start_of_rise(region.rt) if region.growing is main else None
    totalled = [main] if main.curve.counted else []
    if totalled and main.measure == "cases" and "deaths" in region.measures:
        totalled.append(region.measures["deaths"])
    return Wanted(
        samplers={drawn.measure: drawn.sampler() for drawn in {main, region.growing, *totalled}},
        measure=main.measure,
        past=peaks.wave_past(main, rise),
        load=peaks.load_of(main) if peaks.has_active_cases(main) else None,
        capacity=main.question.load.capacity,
        growth=growth_today(region.growing, region.rt),
        totals=[drawn.total() for drawn in totalled],
    )


def _found(region: Asked, wanted: Wanted, answers: Answers, has_wave: bool, totals: list[Floats]) -> Found:
    main = region.main
    withheld = peaks.withheld_of_wave(main, has_wave)
    if wanted.growth is None:
        withheld |= dict.fromkeys(("rt_now", "growing"), region.rt.reason)
    if not main.curve.counted:
        # A rate has no last case.
        del answers["end_date"]
        return Found(wanted.past.first, answers, withheld)
    answers["total"] = totals[0]
    if main.measure == "deaths":
        answers["deaths"] = totals[0]
    elif "deaths" in region.measures:
        answers["deaths"] = _deaths_within_cases(totals[1], totals[0], main.series)
    return Found(wanted.past.first, answers, withheld)


def _deaths_within_cases(deaths: Floats, cases: Floats, series: OutbreakView) -> Floats:
    """They are drawn apart from the cases. No quantile of theirs may pass that of the cases, unless the data do."""
    if deaths.max() > cases.min() and series.total("deaths") <= series.total("cases"):
        rising = np.argsort(deaths, kind="stable")
        deaths[rising] = np.minimum(deaths[rising], np.sort(cases))
    return deaths
