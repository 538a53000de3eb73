"""Long tables with a column for each region, or for each measure of each region."""

from __future__ import annotations

import dataclasses

import numpy as np

from epiturn.reading.ages import are_bands
from epiturn.reading.layouts.placing import Placer
from epiturn.reading.numbers import hold_percentages
from epiturn.reading.revisions import Revisions
from epiturn.reading.series_table import REGIONS_IN_HEADER, Level, SeriesTable, require_size


def stack_regions(placer: Placer, columns: dict[str, dict[str, int]]) -> SeriesTable:
    """A series for each region. `columns` are by measure and then by region; the placer's grid has one series."""
    grid = placer.grid
    regions = list(dict.fromkeys(region for by_region in columns.values() for region in by_region))
    require_size(grid.table.origin, len(regions), len(grid.days))
    parsed = placer.parse([column for by_region in columns.values() for column in by_region.values()])
    placer = dataclasses.replace(placer, free=[column for column in placer.free if column not in parsed])

    values = {measure: np.full((len(regions), len(grid.days)), np.nan) for measure in columns}
    revisions: dict[str, list[Revisions]] = {measure: [] for measure in columns}
    faults = {}
    remarks = {}
    for series, region in enumerate(regions):
        own_columns = {measure: [by_region[region]] for measure, by_region in columns.items() if region in by_region}
        # In its own panel, every region is series 0.
        own = placer.panel(own_columns, parsed)
        for measure, matrix in own.values.items():
            values[measure][series] = matrix[0]
        for measure, own_revisions in own.revisions.items():
            revisions[measure].append(own_revisions.of([0], numbered=[series]))
        if own.faults:
            faults[series] = own.faults[0]
        if own.remarks:
            remarks[series] = own.remarks[0]

    return SeriesTable(
        origin=grid.table.origin,
        levels=[Level(REGIONS_IN_HEADER, regions, stratum=are_bands(regions))],
        days=grid.days,
        dated=grid.dated,
        values=values,
        sources=dict.fromkeys(values, grid.table.origin),
        findings=grid.table.findings,
        descriptions=["%"] if hold_percentages(grid.table, parsed) else [],
        faults=faults,
        remarks=remarks,
        revisions={measure: Revisions.joined(pieces) for measure, pieces in revisions.items() if pieces},
    )
