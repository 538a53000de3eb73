"""From an archive to its calibrated nowcast: the core against its NumPy twins."""

import numpy as np
from epiturn import _core
from epiturn.nowcasting.grid import grid_for
from epiturn.series.archive import Archive
from hypothesis import given, settings
from hypothesis import strategies as st
from numpy.testing import assert_allclose, assert_array_equal
from twins.nowcasting import backfill, calibration, ladder, triangle
from twins.nowcasting.past_errors import releases_to_repeat

SEEDS = st.integers(0, 2**32)
STEPS = st.sampled_from([1, 7])


def random_releases(generator, step, most_rows=90):
    """The last ones of some rows. Daily ones may skip weekends, and a few of any are skipped."""
    rows = generator.integers(12, most_rows)
    releases = step * np.arange(rows - generator.integers(3, rows), rows)
    is_kept = generator.random(len(releases)) > 0.05
    if step == 1 and generator.random() < 0.5:
        is_kept &= releases % 7 < 5
    is_kept[[0, -1]] = True
    return releases[is_kept]


def random_archive(generator, step, releases, from_increments):
    """Values mostly rise to their final size. Some fall or are withdrawn, and one release may backfill all."""
    days = np.arange(0, releases[-1] + 1, step)
    finals = generator.choice([3, 300]) * np.exp(np.cumsum(generator.normal(0, 0.1, len(days))))
    ages = (releases[:, None] - days) / step
    increments = generator.poisson(finals * 0.5 ** (np.abs(ages) + 1))
    increments -= generator.poisson(finals * 0.01 * (ages < 6))
    values = np.maximum(np.cumsum(increments * (ages >= 0), axis=0) + np.rint(finals) * (ages[0] > 0), 0)
    values[generator.integers(len(releases)) :] *= generator.choice([1, 0.5, 1.1])
    if not from_increments:
        values[generator.random(values.shape) < 0.005] = np.nan
    values[ages < 0] = -1
    release, row = np.nonzero((ages >= 0) & (np.diff(values, axis=0, prepend=-1) != 0))
    return Archive(days[row], releases[release], values[release, row], releases, releases[-1], from_increments, step)


@given(SEEDS, STEPS, st.booleans())
def test_backfills(seed, step, are_counts):
    generator = np.random.default_rng(seed)
    archive = random_archive(generator, step, random_releases(generator, step), from_increments=False)
    assert_array_equal(_core.previous_values(archive), backfill.previous_values(archive))
    expected = backfill.without_backfills(archive, are_counts).value
    assert_allclose(_core.values_without_backfills(archive, are_counts), expected)


class Learning:
    """What the core learns from the first of some random archives, and the twins' triangles of them."""

    def __init__(self, generator, step, from_increments, are_counts, regions, most_rows):
        self.releases = random_releases(generator, step, most_rows)
        archives = [random_archive(generator, step, self.releases, from_increments) for _ in range(regions)]
        grid = grid_for(archives, np.arange(0, self.releases[-1] + 1, step), step * int(generator.integers(1, 12)))
        self.grid, self.are_counts = grid, are_counts
        self.learned = _core.Source(archives, grid, are_counts).learn(archives[0])

        total = triangle.added_up((triangle.triangle_of(archive, grid) for archive in archives), grid)
        missed = triangle.missed_releases(total, grid, are_counts)
        cells = triangle.triangle_of(archives[0], grid)
        self.cells = triangle.without_releases(cells, missed | triangle.missed_releases(cells, grid, are_counts))
        self.total = triangle.without_releases(total, missed) if regions > 1 else None
        self.grain = triangle.grain_of(self.cells, grid, are_counts)

    def links(self, age):
        def links_of(cells, pooled):
            grain = triangle.grain_of(cells, self.grid, self.are_counts)
            return ladder.links(cells, self.grid.first_typical_row, self.grid.step, grain, len(cells) - 1 - age, pooled)

        return links_of(self.cells, None if self.total is None else links_of(self.total, None))


@given(SEEDS, STEPS, st.booleans(), st.booleans(), st.integers(1, 3))
def test_triangle_and_links(seed, step, from_increments, are_counts, regions):
    learning = Learning(np.random.default_rng(seed), step, from_increments, are_counts, regions, most_rows=90)
    links = learning.links(age=0)
    log_factors = np.array([ladder.outlook(links, row)[0] for row in range(len(links.rises))])
    assert_allclose(learning.learned.grain, learning.grain)
    assert_allclose(learning.learned.reported_by, np.exp(-log_factors).mean(axis=0), rtol=1e-6)


# The twin of the smoother is slow, and runs once for each release.
@settings(max_examples=6)
@given(SEEDS, STEPS, st.booleans(), st.booleans(), st.integers(1, 3))
def test_past_nowcasts_and_calibration(seed, step, from_increments, are_counts, regions):
    generator = np.random.default_rng(seed)
    learning = Learning(generator, step, from_increments, are_counts, regions, most_rows=20)
    learned, grid, releases = learning.learned, learning.grid, learning.releases
    links_by_age = [learning.links(age) for age in range(releases_to_repeat(grid))]
    nowcasts = ladder.past_nowcasts(learning.cells, step, learning.grain, links_by_age)
    _, own_scales, _ = learned.calibrated()
    for usual_scales in (None, generator.lognormal(0, 1, own_scales.shape)):
        lines, scales, scores = learned.calibrated(usual_scales)
        expected = calibration.calibrate(nowcasts, grid, learned.grain, usual_scales)
        outlook = expected.outlook
        if not from_increments:
            outlook = calibration.with_doubt_of_few_versions(outlook, grid, len(releases))
        assert_allclose(lines.T, list(vars(outlook).values()), rtol=1e-5, atol=1e-7)
        assert_allclose(scales, expected.scales, rtol=1e-5)
        assert_allclose(scores.T, [expected.scores, expected.loadings], rtol=1e-5, atol=1e-7)
