"""Examples to learn from: the product's own features at a past origin, and the weeks that followed."""

from __future__ import annotations

import dataclasses
from collections.abc import Iterable
from dataclasses import dataclass
from pathlib import Path

import numpy as np
from epiturn.arrays import Flags, Floats, Ints


@dataclass(frozen=True)
class Examples:
    """A row for each forecast.

    Attributes
    ----------
    values, baselines
        As in `Features`, whose names are `names` and `baseline_names`.
    now, offset, counted
        The last week's log, and how it was taken.
    later, known_on
        For each week ahead, the value (NaN if there is none) and the day of the report that completed it.
    context
        The same number for the regions that were forecast together.
    """

    values: np.ndarray
    baselines: np.ndarray
    now: Floats
    offset: Floats
    counted: Flags
    later: np.ndarray
    known_on: np.ndarray
    last_day: Ints
    context: Ints
    source: np.ndarray
    disease: np.ndarray
    region: np.ndarray
    altered: Flags
    names: np.ndarray
    baseline_names: np.ndarray

    def __len__(self) -> int:
        return len(self.now)

    def where(self, keep: Flags | Ints) -> Examples:
        return dataclasses.replace(self, **{name: getattr(self, name)[keep] for name in _BY_ROW})

    def until(self, last_day: int) -> Examples:
        """Without anything that was reported after `last_day`."""
        later = np.where(self.known_on <= last_day, self.later, np.nan)
        # A late region has seen its neighbours' later weeks.
        context_ends = np.zeros(self.context.max() + 1, dtype=np.int64)
        np.maximum.at(context_ends, self.context, self.last_day)
        keep = np.isfinite(later[:, :4]).any(axis=1) & (context_ends[self.context] <= last_day)
        return dataclasses.replace(self, later=later).where(keep)

    def column(self, name: str) -> Floats:
        return self.values[:, list(self.names).index(name)].astype(float)

    def save(self, file: Path) -> None:
        np.savez(file, **{field.name: getattr(self, field.name) for field in dataclasses.fields(self)})

    @classmethod
    def load(cls, file: Path) -> Examples:
        with np.load(file) as arrays:
            return cls(**arrays)

    @classmethod
    def joined(cls, parts: Iterable[Examples]) -> Examples:
        numbered = [dataclasses.replace(part, context=part.context + number) for number, part in enumerate(parts)]
        columns = {name: np.concatenate([getattr(part, name) for part in numbered]) for name in _BY_ROW}
        return dataclasses.replace(numbered[0], **columns)


_BY_ROW = [field.name for field in dataclasses.fields(Examples) if not field.name.endswith("names")]
