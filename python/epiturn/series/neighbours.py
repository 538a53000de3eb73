"""Gathering regions with the neighbours that inform them."""

from __future__ import annotations

import dataclasses
from collections.abc import Mapping

from epiturn.series.view import OutbreakView


def with_neighbours(regions: Mapping[str, OutbreakView]) -> dict[str, OutbreakView]:
    """The regions and all their neighbours, none of which then holds neighbours of its own."""
    everyone: dict[str, OutbreakView] = {}
    # Regions of one file share one mapping of neighbours, which need be read only once.
    for neighbours in {id(series.neighbours): series.neighbours for series in regions.values()}.values():
        everyone |= neighbours
    everyone |= regions
    return {
        name: dataclasses.replace(series, neighbours={}) if series.neighbours else series
        for name, series in everyone.items()
    }
