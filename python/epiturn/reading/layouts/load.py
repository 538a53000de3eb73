"""From a table and its layout to its series."""

from __future__ import annotations

import dataclasses
from functools import partial

import numpy as np

from epiturn.names import listing
from epiturn.reading.layouts import unplaced
from epiturn.reading.layouts.archives import with_archive
from epiturn.reading.layouts.blanks import settle_blanks
from epiturn.reading.layouts.kinds import mixed_scales
from epiturn.reading.layouts.labels import columns_of_kinds, descriptions_of_rows, scales_of_all_rows
from epiturn.reading.layouts.layout import CountColumns, Layout, Long, Wide
from epiturn.reading.layouts.linelist import count_rows
from epiturn.reading.layouts.placing import Placer
from epiturn.reading.layouts.populations import add_populations, add_populations_across
from epiturn.reading.layouts.regions_across import stack_regions
from epiturn.reading.layouts.releases import event_of_dates
from epiturn.reading.layouts.stacked_measures import unstack_measures
from epiturn.reading.layouts.wide import read_wide
from epiturn.reading.options import ReadOptions
from epiturn.reading.scales import names_any_value, scale_in_name
from epiturn.reading.series_table import INCOMPLETE, REGIONS_IN_HEADER, Level, SeriesTable
from epiturn.reading.table import Table
from epiturn.series.findings import decided


def load(layout: Layout) -> SeriesTable:
    table, shape, options = layout.table, layout.shape, layout.options
    if isinstance(shape, Wide):
        stacked = read_wide(table, shape, options, by_all_labels=bool(layout.named_labels))
    else:
        stacked = _load_long(shape, options)
    stacked.where = options.where
    stacked.settled = layout.settled | settle_blanks(stacked, layout)

    panel = unstack_measures(stacked, layout.named_labels)
    level_names = {level.name for level in stacked.levels}
    _describe(panel, table, settled=level_names - {level.name for level in panel.levels})
    _note_mixed_kinds(panel, table, level_names)
    return panel


def _load_long(shape: Long, options: ReadOptions) -> SeriesTable:
    placer = dataclasses.replace(shape.placer, options=options)
    grid = placer.grid
    if isinstance(shape.counts, CountColumns):
        panel = _place_counts(dataclasses.replace(placer, timeline=shape.timeline), shape.counts)
    else:
        panel = count_rows(grid, placer.undated, shape.counts)

    # With a column for each region, all the regions are the grid's one series.
    grid_series = (np.arange(panel.series_count) % grid.series_count).tolist()
    if shape.is_incomplete is not None:
        flags = grid.by_slot(shape.is_incomplete.astype(float), "sum")
        panel.incomplete = grid.to_matrix(flags)[grid_series]
        if grid.releases is not None:
            panel.revisions[INCOMPLETE] = grid.to_revisions(flags).of(grid_series)
    if options.linelist or grid.from_increments:
        faults = unplaced.faults_of_removed_dates(grid, shape.timeline, shape.strays)
    else:
        faults = unplaced.faults_of_stray_dates(grid, shape.timeline)
    panel.faults |= {series: faults[own] for series, own in enumerate(grid_series) if own in faults}

    panel.dated_by = event_of_dates(grid.table, shape.timeline)
    return with_archive(panel, grid, placer.timeline, options)


def _place_counts(placer: Placer, counts: CountColumns) -> SeriesTable:
    grid = placer.grid
    if counts.by_region:
        panel = stack_regions(placer, counts.by_region)
        add_populations_across(panel, grid.table, placer.options)
        return panel
    panel = placer.panel(counts.by_measure, placer.parse(counts.columns))
    add_populations(panel, grid.table, grid.rows, grid.series, placer.options)
    if counts.region is not None:
        panel.levels = [Level(REGIONS_IN_HEADER, [counts.region])]
    return panel


def _describe(panel: SeriesTable, table: Table, settled: set[str]) -> None:
    """From the columns of indicators or units, but for the `settled` one that named the measures."""
    if panel.linelist:
        return
    for column, labels in descriptions_of_rows(table).items():
        if table.names[column] in settled:
            continue
        if len({scale_in_name(label) for label in labels}) <= 1:
            panel.descriptions += labels
            continue
        for series in range(panel.series_count):
            panel.faults.setdefault(series, partial(mixed_scales, table, column, panel.where))
    if all(map(names_any_value, panel.sources.values())):
        panel.descriptions += [label for label in scales_of_all_rows(table) if label not in panel.descriptions]


def _note_mixed_kinds(panel: SeriesTable, table: Table, level_names: set[str]) -> None:
    """Rows of different kinds that never share a day, or that are people, make one series without any conflict."""
    unused = [column for column, name in enumerate(table.names) if name not in level_names]
    for column in columns_of_kinds(table, unused):
        labels = listing(table.labels(column))
        message = f"Rows were not told apart by {table.names[column]!r} ({labels}); where= picks one."
        panel.findings.append(decided(message))
