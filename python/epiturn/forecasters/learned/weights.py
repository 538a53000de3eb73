"""The learned weights: reading and writing them, and what they make of a context's features."""

from __future__ import annotations

import json
import os
from collections.abc import Sequence
from dataclasses import dataclass
from functools import lru_cache
from pathlib import Path
from typing import Any

import numpy as np

from epiturn.arrays import Floats
from epiturn.errors import DataError
from epiturn.forecasters.learned import dependence, network
from epiturn.forecasters.learned.features import Features
from epiturn.forecasters.learned.network import Layers

# Names a file of other weights, such as those that have not seen the data to be scored.
OTHER_WEIGHTS = "EPITURN_WEIGHTS"


@dataclass(frozen=True, eq=False)
class Weights:
    """All that was learned.

    Attributes
    ----------
    members
        Networks for the quantiles. Each was learned without a different part of the years.
    dependence
        The network for the copula, learned from the members' errors in the years that they had not seen.
    widening
        By week and level, the factor on a quantile's distance from the median that those errors called for.
    coupling
        By week, the correlation of the errors in deaths with those in the cases before them.
    about
        The names of the features and baselines, and what the weights were learned from.
    """

    members: Sequence[Layers]
    dependence: Layers
    widening: Floats
    coupling: Floats
    about: dict[str, Any]

    def quantiles(self, features: Features) -> Floats:
        """Of the change in the log, by region, week ahead and level."""
        if list(features.names) != self.about["inputs"] or list(features.baseline_names) != self.about["guides"]:
            raise DataError(
                f"These weights were learned for another release. Learn them again, or unset {OTHER_WEIGHTS}."
            )
        quantiles = quantiles_of(self.members, features.values, features.baselines)
        median = quantiles[..., [network.MEDIAN]]
        widened = median + (quantiles - median) * self.widening[: quantiles.shape[1]]
        return _settled(np.maximum.accumulate(widened, axis=-1))

    def copula(self, features: Features) -> Floats:
        """By region and week ahead, the parameters that `dependence` describes."""
        output = network.every_week(network.outputs(self.dependence, features.values), features.baselines.shape[1])
        return _settled(dependence.parameters(output))

    def save(self, file: Path) -> None:
        arrays: dict[str, Any] = {"widening": self.widening, "coupling": self.coupling}
        arrays["about"] = np.frombuffer(json.dumps(self.about).encode(), np.uint8)
        for name in self.dependence:
            arrays[f"members.{name}"] = np.array([member[name] for member in self.members], np.float16)
            arrays[f"dependence.{name}"] = np.array(self.dependence[name], np.float16)
        with file.open("wb") as stream:
            np.savez(stream, **arrays)

    @classmethod
    def load(cls, file: Path) -> Weights:
        with np.load(file, allow_pickle=False) as arrays:
            names = [key.removeprefix("members.") for key in arrays if key.startswith("members.")]
            stacked = [arrays[f"members.{name}"].astype(float) for name in names]
            members = [dict(zip(names, layers, strict=True)) for layers in zip(*stacked, strict=True)]
            for_copula = {name: arrays[f"dependence.{name}"].astype(float) for name in names}
            about = json.loads(arrays["about"].tobytes())
            return cls(members, for_copula, arrays["widening"], arrays["coupling"], about)


def quantiles_of(members: Sequence[Layers], values: Floats, baselines: Floats) -> Floats:
    """Before any widening. The members' outputs are averaged."""
    output = sum(network.outputs(member, values) for member in members) / len(members)
    weeks = baselines.shape[1]
    return np.asarray(network.quantiles(network.every_week(output, weeks), baselines, np.arange(1, weeks + 1)))


def _settled(values: Floats) -> Floats:
    """Without the last digits, which can depend on how the matrix products were split among threads."""
    return values.astype(np.float32).astype(float)


def weights_in_use() -> Weights:
    return _loaded(os.environ.get(OTHER_WEIGHTS))


@lru_cache(maxsize=8)
def _loaded(other: str | None) -> Weights:
    file = Path(other) if other else Path(__file__).with_name("weights.npz")
    try:
        return Weights.load(file)
    except (OSError, ValueError, KeyError) as error:
        raise DataError(f"Cannot read the forecast's weights from {file}: {error}. Check {OTHER_WEIGHTS}.") from error
