"""Correcting a nowcast and sizing its intervals by the errors that the same method would have made before.

Rows are taken in bands of lag. The error of a band's total scales the variance that rows share, and the
scatter of its rows around that total scales each row's own.
"""

from __future__ import annotations

import dataclasses
import itertools
from dataclasses import dataclass

import numpy as np
from epiturn.arrays import Floats
from epiturn.nowcasting.draws import Expectation
from epiturn.nowcasting.grid import ReleaseGrid

from twins.nowcasting.past_errors import PastErrors, past_errors
from twins.nowcasting.scales import scales as scales_of

# The first lag of each band, for daily rows and longer ones.
_DAILY_BANDS = (0, 3, 7, 14, 28, 56)
_OTHER_BANDS = (0, 1, 2, 4, 8)
# One freak release counts as no more than four standard deviations.
_LARGEST_SCORE = 4.0
# However well past nowcasts did, habits of reporting can change: what is to come is uncertain by this share.
_LEAST_SHARED_ERROR = 0.12
# A further standard deviation of the log of what is to come, which falls by a factor of e in so many days.
_DOUBT_AT_THE_START = 0.8
_DAYS_OF_YOUTH = 12
# The surprises of the last few days carry on. They are shrunk by a pseudo-count, and bounded by a factor.
_MOMENTUM_HALF_LIFE = 2.0
_MOMENTUM_PSEUDO_COUNT = 10.0
_MOST_MOMENTUM = 2.5
# Rises and falls together should be this many times their standard deviation. To get there, falls may
# grow by at most the second factor, so a series that is never revised down stays so.
_LEAST_FLOW_OVER_SD = 1.0
_MOST_CHURN = 4.0
# One version's revisions say little of the next one's. With two versions, the newest value is in further doubt by
# this share. That falls by a factor of e in so many more versions, and halves for each week of a value's age.
_DOUBT_WITH_TWO_VERSIONS = 0.2
_VERSIONS_OF_YOUTH = 3
_DOUBT_HALF_LIFE = 7
# Below this share, that doubt is over.
_NEGLIGIBLE_DOUBT = 0.01
_TINY = 1e-300


@dataclass(frozen=True, eq=False)
class Calibrated:
    """The latest outlook with its variances scaled, and what other regions may learn from its errors.

    `scales` has a row for each band, with the factors on the shared and the own variance.
    `scores` are each past release's standardised error over its newest rows, and `loadings` the share of that
    error's standard deviation that is shared between rows.
    """

    outlook: Expectation
    scales: Floats
    scores: Floats
    loadings: Floats


def calibrate(nowcasts: Floats, grid: ReleaseGrid, grain: float, usual_scales: Floats | None = None) -> Calibrated:
    """`nowcasts` are the core's lines by release (the latest first), lag and field.

    `usual_scales` are those of other regions, which then serve as the prior.
    """
    errors = past_errors(nowcasts, grid, grain)
    lags = nowcasts.shape[1]
    edges = [edge for edge in (_DAILY_BANDS if grid.step == 1 else _OTHER_BANDS) if edge < lags - 1]
    scales = np.ones((len(edges), 2))
    momentum = np.ones(len(edges))
    prior = np.ones(2)
    for band, (first, stop) in enumerate(itertools.pairwise([*edges, lags])):
        if usual_scales is not None:
            prior = usual_scales[band]
        in_band = errors.band(slice(first, stop))
        scales[band] = scales_of(in_band, prior)
        momentum[band] = _momentum(in_band, grid, grain)
        # Older rows have fewer errors to learn from, so each band starts half-way to the one before.
        prior = np.sqrt(scales[band])
    lags_by_band = np.diff([*edges, lags])
    shared_scale, own_scale = np.repeat(scales, lags_by_band, axis=0).T

    known, completeness, rises, falls, shared_variance, own_variance = nowcasts[0, :, :6].T
    shared_variance = shared_scale * shared_variance + _LEAST_SHARED_ERROR**2
    rises = rises * np.repeat(momentum, lags_by_band)
    outlook = Expectation(known, completeness, rises, falls, shared_variance, own_scale * own_variance)
    outlook = _with_enough_churn(_with_doubt_of_youth(outlook, grid), grain)

    newest = errors.band(slice(0, max(round(7 / grid.step), 1)))
    shared_part = shared_scale[0] * newest.shared_sd.sum(axis=1) ** 2
    variance = shared_part + (own_scale[0] * newest.own_variance + newest.noise_variance).sum(axis=1) + _TINY
    scores = np.clip(newest.error.sum(axis=1) / np.sqrt(variance), -_LARGEST_SCORE, _LARGEST_SCORE)
    return Calibrated(outlook, scales, scores, np.sqrt(shared_part / variance))


def _with_doubt_of_youth(outlook: Expectation, grid: ReleaseGrid) -> Expectation:
    """Wider around the same median while reporting is young, since no past error shows the delays not yet seen."""
    age = grid.step * (grid.last_release - grid.first_release)
    variance = (_DOUBT_AT_THE_START * np.exp(-age / _DAYS_OF_YOUTH)) ** 2
    return dataclasses.replace(
        outlook, rises=outlook.rises * np.exp(variance / 2), shared_variance=outlook.shared_variance + variance
    )


def with_doubt_of_few_versions(outlook: Expectation, grid: ReleaseGrid, versions: int) -> Expectation:
    """Wider around the same mean, by as much more of rises as of falls, while a source has few whole versions."""
    newest_share = _DOUBT_WITH_TWO_VERSIONS * np.exp(-(versions - 2) / _VERSIONS_OF_YOUTH)
    if newest_share < _NEGLIGIBLE_DOUBT:
        return outlook
    ages = grid.step * np.arange(len(outlook.known))
    doubt = newest_share * 0.5 ** (ages / _DOUBT_HALF_LIFE) * np.abs(np.nan_to_num(outlook.known))
    rises = outlook.rises + doubt
    falls = outlook.falls + doubt
    variance = outlook.own_variance * (outlook.rises**2 + outlook.falls**2) + doubt**2
    return dataclasses.replace(
        outlook,
        rises=rises,
        falls=falls,
        shared_variance=outlook.shared_variance * (outlook.rises / (rises + _TINY)) ** 2,
        own_variance=variance / (rises**2 + falls**2 + _TINY),
    )


def _with_enough_churn(outlook: Expectation, grain: float) -> Expectation:
    """Where revisions are erratic and go both ways, more of both rises and falls, with the same net change.

    A gamma whose variance is far above its squared mean is nearly always 0, so more variance would narrow its interval.
    """
    flow = outlook.rises + outlook.falls
    standard_deviation = np.sqrt(grain * flow + outlook.own_variance * flow**2)
    wanted = np.maximum(_LEAST_FLOW_OVER_SD * standard_deviation - flow, 0) / 2
    churn = np.minimum(wanted, _MOST_CHURN * outlook.falls)
    return dataclasses.replace(
        outlook,
        rises=outlook.rises + churn,
        falls=outlook.falls + churn,
        own_variance=outlook.own_variance * (flow / (flow + 2 * churn + _TINY)) ** 2,
    )


def _momentum(band: PastErrors, grid: ReleaseGrid, grain: float) -> float:
    """The factor on the rises to come. If the last releases brought more than expected, so will the next."""
    days_ago = grid.step * np.arange(1, len(band.error) + 1)
    weights = 0.5 ** (days_ago / _MOMENTUM_HALF_LIFE)
    surprise = weights @ band.error.sum(axis=1)
    expected = weights @ band.flow.sum(axis=1) + _MOMENTUM_PSEUDO_COUNT * grain * max(weights.sum(), 1)
    ratio = np.clip(1 + surprise / expected, 1 / _MOST_MOMENTUM, _MOST_MOMENTUM)
    # Half of the log ratio is taken to last.
    return float(np.sqrt(ratio))
