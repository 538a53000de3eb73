"""How far the errors of regions' nowcasts go together."""

from __future__ import annotations

import numpy as np

from epiturn.arrays import Floats

# Before any evidence, regions share half of their shared variance. That counts as much as this many pairs.
_USUAL_REGION_CORRELATION = 0.5
_PRIOR_PAIRS = 5.0
_HIGHEST_REGION_CORRELATION = 0.95


def region_correlation(scores: Floats, loadings: Floats) -> float:
    """The mean correlation of the shared error over all pairs of regions, in time linear in their number.

    Both are by region and past release: the standardised error over the newest rows, and the share of its standard
    deviation that is shared between rows.
    """
    weighted = loadings * scores
    products = (weighted.sum(axis=0) ** 2 - (weighted**2).sum(axis=0)).sum()
    pairs = ((loadings**2).sum(axis=0) ** 2 - (loadings**4).sum(axis=0)).sum()
    correlation = (products + _PRIOR_PAIRS * _USUAL_REGION_CORRELATION) / (pairs + _PRIOR_PAIRS)
    return float(np.clip(correlation, 0, _HIGHEST_REGION_CORRELATION))
