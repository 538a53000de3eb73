"""The nowcast of regions whose earlier versions are known. Regions of one source share what they know of delays."""

from __future__ import annotations

import dataclasses
import math
from collections import defaultdict
from collections.abc import Collection, Mapping
from dataclasses import dataclass

import numpy as np

from epiturn import _core
from epiturn.arrays import Floats, Ints
from epiturn.execution import core_errors, local_workers, progress, run_tasks
from epiturn.nowcasting.between_regions import region_correlation
from epiturn.nowcasting.draws import Drawing, Expectation, NowcastDraws
from epiturn.nowcasting.grid import ReleaseGrid, grid_for
from epiturn.series.archive import Archive
from epiturn.series.view import OutbreakView

# How large errors usually are, and how they go together, is learned from at most this many regions.
_MOST_SAMPLED = 30


def has_revisions(series: OutbreakView, measure: str) -> bool:
    """Whether the archive has the two releases that the least of nowcasts needs."""
    archive = series.archives.get(measure)
    return archive is not None and len(archive.releases) > 1 and len(archive.day) > 0


def nowcast_archives(
    regions: Mapping[str, OutbreakView], wanted: Collection[str], measure: str, max_delay: int | None, drawing: Drawing
) -> dict[str, NowcastDraws]:
    """For the `wanted` regions that have unsettled reports. Every region must have revisions."""
    by_source: dict[object, dict[str, _Archived]] = defaultdict(dict)
    for name, series in regions.items():
        region = _Archived.of(series, measure)
        archive = region.archive
        if len(region.days):
            source = (archive.releases.tobytes(), archive.from_increments, archive.step, archive.lead, series.scale)
            by_source[source][name] = region
    found: dict[str, NowcastDraws] = {}
    for group in by_source.values():
        if not group.keys().isdisjoint(wanted):
            found |= _nowcast_together(group, wanted, measure, max_delay, drawing)
    return found


@dataclass(frozen=True, eq=False)
class _Archived:
    """A region's archive and reports, on absolute days."""

    series: OutbreakView
    archive: Archive
    days: Ints
    values: Floats

    @classmethod
    def of(cls, series: OutbreakView, measure: str) -> _Archived:
        whole = series.whole()
        values = whole.published(measure)
        positions = np.flatnonzero(~np.isnan(values))
        archive = series.archives[measure].shifted(-series.calendar.origin)
        archive = dataclasses.replace(archive, value=_core.values_without_backfills(archive, series.scale == "count"))
        return cls(series, archive, positions + whole.calendar.origin, values[positions])


def _nowcast_together(
    regions: Mapping[str, _Archived], wanted: Collection[str], measure: str, max_delay: int | None, drawing: Drawing
) -> dict[str, NowcastDraws]:
    days = np.unique(np.concatenate([region.days for region in regions.values()]))
    grid = grid_for([region.archive for region in regions.values()], days, max_delay)
    if grid is None:
        return {}
    are_counts = next(iter(regions.values())).series.scale == "count"
    with core_errors():
        source = _core.Source([region.archive for region in regions.values()], grid, are_counts)
        stride = math.ceil(len(regions) / _MOST_SAMPLED)
        sample = {name: source.learn(regions[name].archive) for name in list(regions)[::stride]}
    usual_scales = None
    if len(sample) > 1:
        _, scales, scores = zip(*(one.calibrated() for one in sample.values()), strict=True)
        usual_scales = np.mean(scales, axis=0)
        correlation = region_correlation(*np.array(scores).transpose(2, 0, 1))
        drawing = dataclasses.replace(drawing, region_correlation=correlation)

    def nowcast_one(name: str) -> NowcastDraws | None:
        with core_errors():
            learned = sample.get(name) or source.learn(regions[name].archive)
        lines, _, _ = learned.calibrated(usual_scales)
        return _drawn(regions[name], measure, learned, lines, grid, drawing)

    names = [name for name in regions if name in wanted]
    found: dict[str, NowcastDraws] = {}
    with local_workers(None, drawing.threads, len(names)) as workers, progress("Nowcasting", len(names)) as report:
        for done, (number, recent) in enumerate(run_tasks(nowcast_one, zip(names), workers), 1):
            if recent is not None:
                found[names[number]] = recent
            report(done)
    return found


def _drawn(
    region: _Archived, measure: str, learned: _core.Learned, lines: Floats, grid: ReleaseGrid, drawing: Drawing
) -> NowcastDraws | None:
    """`lines` has the fields of an `Expectation` for each lag."""
    # A row that has reached the last column has settled.
    unsettled_rows = min(len(grid.delays) - 1, grid.rows)
    lags = grid.rows - 1 - grid.row_of(region.days)
    positions = region.days - region.series.calendar.origin
    is_recent = (lags < unsettled_rows) & (positions >= 0)
    if not is_recent.any():
        return None
    lags = lags[is_recent]
    known = region.values[is_recent]

    outlook = Expectation(*lines[:unsettled_rows].T)
    paths = drawing.final_values(region.series, measure, outlook, grid.step, learned.grain)[:, lags]
    # What came on a holiday was left out of the triangle, but it has come.
    was_counted = known <= outlook.known[lags]
    np.maximum(paths, np.where(was_counted, 0.0, known), out=paths)
    return NowcastDraws(
        positions[is_recent], known, outlook.completeness[lags], paths, grid.delays, learned.reported_by
    )
