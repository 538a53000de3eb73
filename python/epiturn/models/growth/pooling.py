"""Putting the regions of a joint fit on one calendar, and adding them up."""

from __future__ import annotations

import dataclasses
from collections.abc import Mapping, Sequence

import numpy as np

from epiturn.errors import DataError
from epiturn.models.window import Window
from epiturn.names import listing
from epiturn.nowcasting.series import IMPUTATIONS, STEADY_DRAWS, NowcastSeries, complete_all
from epiturn.series.calendar import Calendar
from epiturn.series.counts import Counts
from epiturn.series.history import History
from epiturn.series.outbreak import Outbreak, checked_view
from epiturn.series.provenance import Provenance
from epiturn.series.view import OutbreakView


def pool(outbreaks: Mapping[str, Outbreak], least_reports: int, nowcast: bool) -> Window:
    """The regions added up, and each one's counts on that calendar, which begins with the earliest region."""
    regions = {name: checked_view(outbreak) for name, outbreak in outbreaks.items()}
    kinds_of_calendar = {series.calendar.dated for series in regions.values()}
    if len(kinds_of_calendar) != 1:
        raise DataError("A joint fit needs at least one region, and all with dates or all with day numbers.")
    for series in regions.values():
        series.require_count_scale("The growth model")
    completed_regions = complete_all(regions, nowcast, draws=STEADY_DRAWS, seed=0)
    completed = [completed.series for completed in completed_regions.values()]
    _require_enough({name: one.series.counts("cases") for name, one in completed_regions.items()}, least_reports)

    origin = min(series.calendar.origin for series in completed)
    total = _added_up([series.whole() for series in completed])
    total = total.since(origin - total.calendar.origin)
    has_nowcast = any(completed.recent for completed in completed_regions.values())
    alternatives = []
    for draw in range(IMPUTATIONS if has_nowcast else 0):
        alternatives.append(_aligned([completed.imputed(draw) for completed in completed_regions.values()], origin))
    return Window(Outbreak(total), total, _aligned(completed, origin), tuple(alternatives), _notes(completed_regions))


def _aligned(regions: Sequence[OutbreakView], origin: int) -> tuple[Counts, ...]:
    return tuple(series.counts("cases").since(origin - series.calendar.origin) for series in regions)


def _notes(completed_regions: Mapping[str, NowcastSeries]) -> tuple[str, ...]:
    """The first region's note on late reports stands for those of the others."""
    noted = [name for name, completed in completed_regions.items() if completed.notes]
    if not noted:
        return ()
    others = f" Late reports concern {listing(noted[1:])} too." if len(noted) > 1 else ""
    return (f"{noted[0]}: {' '.join(completed_regions[noted[0]].notes)}{others}",)


def _require_enough(counts: Mapping[str, Counts], least_reports: int) -> None:
    empty = [name for name, own in counts.items() if not own.value.any()]
    if empty:
        raise DataError(
            f"All counts are zero in {listing(empty)}, so no growth can be estimated there. Leave such regions out."
        )
    short = [name for name, own in counts.items() if len(own) < least_reports]
    if short:
        raise DataError(
            f"Too short: {listing(short)}. "
            f"The growth model needs at least {least_reports} usable reports in each region."
        )


def _added_up(regions: Sequence[OutbreakView]) -> OutbreakView:
    """The sum of the published cases, over every day that any region has."""
    origin = min(series.calendar.origin for series in regions)
    stop = max(series.calendar.origin + series.days for series in regions)
    cases = np.zeros(stop - origin)
    for series in regions:
        first = series.calendar.origin - origin
        cases[first : first + series.days] += np.nan_to_num(series.published("cases"))

    # The whole has a population only if every region has one.
    population = sum(series.population or np.nan for series in regions)
    return OutbreakView(
        History({"cases": cases}, repair=False),
        Calendar(origin, regions[0].calendar.dated),
        region=f"{len(regions):,} regions",
        population=None if np.isnan(population) else population,
        provenance=_provenance_of_sum(regions),
    )


def _provenance_of_sum(regions: Sequence[OutbreakView]) -> Provenance | None:
    """None unless all the regions come from one column of one file."""
    read = [series.provenance for series in regions if series.provenance is not None]
    if len(read) < len(regions) or len({(own.origin, own.column) for own in read}) > 1:
        return None
    return dataclasses.replace(read[0], series_added=sum(own.series_added for own in read), options={})
