"""The one door from a result to its text and its plots.

`output` imports every kind of result, so no result may import `output`. A result's `__repr__` and `plot`
call these two functions, which load `output` by name when first used. That also keeps matplotlib unloaded
until something is drawn.
"""

from __future__ import annotations

from importlib import import_module
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from matplotlib.axes import Axes


def describe(result: object) -> str:
    """The result in words."""
    text: str = import_module("epiturn.output.descriptions").describe(result)
    return text


def draw(result: object, of: str, ax: Axes | None, **options: Any) -> Axes:
    """The result's chart called `of`, on `ax` or a new figure. `options` are the other keywords of its `plot`."""
    drawn: Axes = import_module("epiturn.output.charts.dispatch").draw(result, of, ax, **options)
    return drawn
