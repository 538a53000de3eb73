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
from epiturn.execution import core_errors, progress
from epiturn.nowcasting import calibration, triangle
from epiturn.nowcasting.grid import Grid, grid_for
from epiturn.nowcasting.past_errors import releases_to_repeat
from epiturn.nowcasting.recent import Drawing, Outlook, Recent
from epiturn.nowcasting.restatements import without_restatements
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
) -> dict[str, Recent]:
    """For the `wanted` regions that have unsettled reports. Every region must have revisions."""
    by_source: dict[object, dict[str, _Region]] = defaultdict(dict)
    for name, series in regions.items():
        region = _Region.of(series, measure)
        archive = region.archive
        if len(region.days):
            source = (archive.releases.tobytes(), archive.from_increments, archive.step, archive.lead, series.scale)
            by_source[source][name] = region
    found: dict[str, Recent] = {}
    for group in by_source.values():
        if not group.keys().isdisjoint(wanted):
            found |= _nowcast_together(group, wanted, measure, max_delay, drawing)
    return found


@dataclass(frozen=True, eq=False)
class _Region:
    """A region's archive and reports, on absolute days."""

    series: OutbreakView
    archive: Archive
    days: Ints
    values: Floats

    @classmethod
    def of(cls, series: OutbreakView, measure: str) -> _Region:
        whole = series.whole()
        values = whole.published(measure)
        positions = np.flatnonzero(~np.isnan(values))
        archive = without_restatements(series.archives[measure], series.scale == "count")
        archive = archive.shifted(-series.calendar.origin)
        return cls(series, archive, positions + whole.calendar.origin, values[positions])


@dataclass(frozen=True, eq=False)
class _Learned:
    """The core's nowcasts by release, lag and field; the grain; and the share known after each delay."""

    nowcasts: Floats
    grain: float
    reported_by: Floats


class _Source:
    """What the regions of one source have in common: the grid, the releases missed, and their pooled links."""

    def __init__(self, regions: Collection[_Region], grid: Grid) -> None:
        self.grid = grid
        self._are_counts = next(iter(regions)).series.scale == "count"
        # Triangles are made again when needed, so that memory does not grow with their size times their number.
        total = triangle.added_up((triangle.triangle_of(region.archive, grid) for region in regions), grid)
        self._missed = triangle.missed_releases(total, grid, self._are_counts)
        self._pooled: _core.Ladder | None = None
        if len(regions) > 1:
            self._pooled, _ = self._ladder(triangle.without_releases(total, self._missed))

    def learn(self, region: _Region) -> _Learned:
        cells = triangle.triangle_of(region.archive, self.grid)
        missed = self._missed | triangle.missed_releases(cells, self.grid, self._are_counts)
        ladder, grain = self._ladder(triangle.without_releases(cells, missed))
        with core_errors():
            lines = ladder.nowcasts()
        nowcasts = lines.reshape(releases_to_repeat(self.grid), len(self.grid.delays), -1)
        return _Learned(nowcasts, grain, reported_by=np.exp(-ladder.log_factors()).mean(axis=0))

    def _ladder(self, cells: Floats) -> tuple[_core.Ladder, float]:
        grid = self.grid
        grain = triangle.grain_of(cells, grid, self._are_counts)
        releases = releases_to_repeat(grid)
        with core_errors():
            return _core.nowcast_ladder(cells, grid.first_typical_row, grid.step, grain, releases, self._pooled), grain


def _nowcast_together(
    regions: Mapping[str, _Region], wanted: Collection[str], measure: str, max_delay: int | None, drawing: Drawing
) -> dict[str, Recent]:
    days = np.unique(np.concatenate([region.days for region in regions.values()]))
    grid = grid_for([region.archive for region in regions.values()], days, max_delay)
    if grid is None:
        return {}
    source = _Source(regions.values(), grid)

    stride = math.ceil(len(regions) / _MOST_SAMPLED)
    sample = {name: source.learn(regions[name]) for name in list(regions)[::stride]}
    usual_scales = None
    if len(sample) > 1:
        each_alone = [calibration.calibrate(one.nowcasts, grid, one.grain) for one in sample.values()]
        usual_scales = np.mean([one.scales for one in each_alone], axis=0)
        drawing = dataclasses.replace(drawing, region_correlation=calibration.region_correlation(each_alone))

    names = [name for name in regions if name in wanted]
    found: dict[str, Recent] = {}
    with progress("Nowcasting", len(names)) as report:
        for done, name in enumerate(names, 1):
            learned = sample.get(name) or source.learn(regions[name])
            outlook = calibration.calibrate(learned.nowcasts, grid, learned.grain, usual_scales).outlook
            archive = regions[name].archive
            if not archive.from_increments:
                outlook = calibration.with_doubt_of_few_versions(outlook, grid, len(archive.releases))
            recent = _drawn(regions[name], measure, learned, outlook, grid, drawing)
            if recent is not None:
                found[name] = recent
            report(done)
    return found


def _drawn(
    region: _Region, measure: str, learned: _Learned, outlook: Outlook, grid: Grid, drawing: Drawing
) -> Recent | None:
    # A row that has reached the last column has settled.
    unsettled_rows = min(len(grid.delays) - 1, grid.rows)
    lags = grid.rows - 1 - grid.row_of(region.days)
    positions = region.days - region.series.calendar.origin
    is_recent = (lags < unsettled_rows) & (positions >= 0)
    if not is_recent.any():
        return None
    lags = lags[is_recent]
    known = region.values[is_recent]

    outlook = Outlook(*(getattr(outlook, field.name)[:unsettled_rows] for field in dataclasses.fields(outlook)))
    paths = drawing.final_values(region.series, measure, outlook, grid.step, learned.grain)[:, lags]
    # What came on a holiday was left out of the triangle, but it has come.
    came_since = known > np.nan_to_num(outlook.known[lags])
    paths = np.maximum(paths, np.where(came_since, known, 0.0))
    return Recent(positions[is_recent], known, outlook.completeness[lags], paths, grid.delays, learned.reported_by)
