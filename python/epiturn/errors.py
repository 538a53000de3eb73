"""The errors and warnings that epiturn raises."""

from __future__ import annotations

import math
import numbers
from collections.abc import Iterable


class EpiturnError(Exception):
    """The base of every error that epiturn raises on purpose."""


class DataError(EpiturnError, ValueError):
    """The data or an argument cannot be used. The message names the place and the remedy."""


class EpiturnWarning(UserWarning):
    """The result stands, but something about it needs the analyst's attention."""


def require_whole(name: str, value: object, least: int, most: int) -> int:
    if isinstance(value, bool) or not isinstance(value, numbers.Integral) or not least <= int(value) <= most:
        raise DataError(f"{name} must be a whole number from {least:,} to {most:,}, not {value!r}.")
    return int(value)


def require_number(name: str, value: object, least: float = -math.inf, most: float = math.inf) -> float:
    if not isinstance(value, numbers.Real) or not math.isfinite(value) or not least <= float(value) <= most:
        bounds = f" from {least:g} to {most:g}" if most < math.inf else f" of at least {least:g}"
        raise DataError(f"{name} must be a finite number{bounds if least > -math.inf else ''}, not {value!r}.")
    return float(value)


def require_choice(name: str, value: object, choices: Iterable[str]) -> str:
    allowed = list(choices)
    if not isinstance(value, str) or value not in allowed:
        raise DataError(f"{name} must be one of {', '.join(allowed)}; not {value!r}.")
    return value


def require_seed(seed: object) -> int:
    return require_whole("seed", seed, 0, 2**64 - 1)
