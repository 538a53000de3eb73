"""A forecast's bands, each of which is drawn only if it is asked for."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Mapping

import numpy as np

from epiturn.arrays import Floats
from epiturn.results.estimate import LEVELS, sorted_quantiles


class Bands(Mapping[str, tuple[int, Floats]]):
    """As `Digest.bands`. Each of `series` gives its paths by day and draw, and all end before position `stop`."""

    def __init__(self, series: Mapping[str, Callable[[], Floats]], stop: int) -> None:
        self._series = series
        self._stop = stop
        self._quantiles: dict[str, Floats] = {}

    def __getitem__(self, name: str) -> tuple[int, Floats]:
        if name not in self._quantiles:
            self._quantiles[name] = sorted_quantiles(np.sort(self._series[name](), axis=1), LEVELS)
        quantiles = self._quantiles[name]
        return self._stop - len(quantiles), quantiles

    def __contains__(self, name: object) -> bool:
        return name in self._series

    def __iter__(self) -> Iterator[str]:
        return iter(self._series)

    def __len__(self) -> int:
        return len(self._series)
