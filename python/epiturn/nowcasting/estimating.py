"""Choosing how each region is nowcast: from a delay that the user gave, or from its archive."""

from __future__ import annotations

from collections.abc import Mapping

from epiturn.nowcasting.draws import Drawing, NowcastDraws
from epiturn.nowcasting.from_archives import has_revisions, nowcast_archives
from epiturn.nowcasting.from_given_delay import nowcast_given_delay
from epiturn.series.neighbours import with_neighbours
from epiturn.series.view import OutbreakView


def can_nowcast(series: OutbreakView, measure: str) -> bool:
    return measure in series.measures and (series.given_delay is not None or has_revisions(series, measure))


def recent_values(
    regions: Mapping[str, OutbreakView], measure: str, max_delay: int | None, drawing: Drawing
) -> dict[str, NowcastDraws]:
    """For each region that can be nowcast and has unsettled reports. Its neighbours inform it too."""
    found = {}
    with_archives = {}
    for name, series in regions.items():
        if not can_nowcast(series, measure):
            continue
        if series.given_delay is None:
            with_archives[name] = series
            continue
        recent = nowcast_given_delay(series, measure, max_delay, drawing)
        if recent is not None:
            found[name] = recent
    everyone = with_neighbours(with_archives)
    # In order of name, so that sums over them do not depend on which were asked for.
    informing = {name: everyone[name] for name in sorted(everyone) if has_revisions(everyone[name], measure)}
    return found | nowcast_archives(informing, with_archives.keys(), measure, max_delay, drawing)
