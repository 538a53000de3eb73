"""Where one region's samples come from. Thousands of regions' would not fit in memory, so some are drawn late."""

from __future__ import annotations

import hashlib
import zlib
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Protocol

import numpy as np

from epiturn import _core
from epiturn.arrays import Floats, Ints
from epiturn.errors import DataError
from epiturn.forecasters.panel_view import PanelView
from epiturn.forecasters.protocol import Forecaster, Panel, Samples
from epiturn.series.measures import HELD_SCALES, MEASURES


@dataclass(frozen=True)
class Drivers:
    """What drove a forecast: each driver's part in the median change of the log, `weeks` after the last report.

    The drivers are "growth", and those of "cases", "season" and "neighbours" that the data had. The log is of
    1 plus the week's value in units of a small offset, and `start` is that log for the last week reported.
    """

    weeks: int
    changes: Mapping[str, float]
    start: float


class SampleSource(Protocol):
    def over(self, edges: Ints) -> Floats:
        """By period and draw, for periods after the region's last report. The edges are days of the calendar."""

    def drivers(self, weeks: int) -> Drivers | None:
        """For a forecast of so many weeks, if the forecaster can tell."""


@dataclass(frozen=True, eq=False)
class StoredSamples:
    """Values by period and draw, between the edges. A late region's days before the first are taken to be like it."""

    values: Floats
    edges: Ints
    held: bool

    def over(self, edges: Ints) -> Floats:
        stretched = self.edges.copy()
        stretched[0] = min(stretched[0], edges[0])
        stretched[-1] = max(stretched[-1], edges[-1])
        values = self.values
        if not self.held:
            values = values * (np.diff(stretched) / np.diff(self.edges))[:, None]
        return _core.regroup(values, stretched, edges, self.held)

    def drivers(self, weeks: int) -> None:
        return None


class LazySamples(Samples):
    """Samples that are drawn from their source whenever they are asked for."""

    def __init__(self, source: SampleSource, edges: Ints) -> None:
        self.source = source
        self._edges = edges

    @property
    def values(self) -> Floats:
        return self.source.over(self._edges)


def sources_from(forecaster: Forecaster, panel: PanelView, stop: int, draws: int, seed: int) -> dict[str, SampleSource]:
    """Asks the forecaster for the days up to `stop`, and holds its answer to the protocol."""
    horizon = panel.horizon_to(stop)
    predicted = forecaster.predict(Panel(panel), horizon, draws, seed)

    method = f"{type(forecaster).__name__}.predict"
    sources: dict[str, SampleSource] = {}
    for name in panel.wanted:
        samples = predicted.get(name) if isinstance(predicted, Mapping) else None
        if not isinstance(samples, Samples):
            raise DataError(f"{method} must return a dict with Samples for each of panel.regions, such as {name!r}.")
        if isinstance(samples, LazySamples):
            sources[name] = samples.source
        elif samples.values.shape == (horizon, draws):
            sources[name] = StoredSamples(samples.values, panel.ahead(horizon), panel.series[name].scale in HELD_SCALES)
        else:
            raise DataError(
                f"{method} gave Samples of shape {samples.values.shape} for {name!r}. They need a row for each period "
                f"of the horizon and a column for each draw: {(horizon, draws)}."
            )
    return sources


def random_stream(seed: int, measure: str, region: str) -> tuple[int, int, int]:
    """Seeds a region's random numbers by name, so that they do not depend on what else is forecast."""
    return seed, MEASURES.index(measure), zlib.crc32(region.encode(errors="replace"))


def random_key(stream: tuple[int, ...]) -> int:
    """The same, as the Rust core takes it."""
    return int.from_bytes(hashlib.blake2b(repr(stream).encode(), digest_size=8).digest())
