"""The options with which a later file of the same kind is read in the same way, or not at all."""

from __future__ import annotations

import dataclasses
from collections.abc import Sequence

from epiturn.reading.options import ReadOptions
from epiturn.reading.series_table import SeriesTable
from epiturn.series.measures import MEASURES


def pinned_options(panels: Sequence[SeriesTable], given: ReadOptions) -> dict[str, object]:
    """What the user gave, and what all the files settled alike. A column of counts need only be in one of them."""
    settled = [{**panel.settled, **_of_values(panel)} for panel in panels]
    pinned = {key: value for key, value in settled[0].items() if all(other.get(key) == value for other in settled)}
    if len(panels) > 1:
        pinned = {key: value for key, value in pinned.items() if key not in MEASURES}

    for field in dataclasses.fields(given):
        value = getattr(given, field.name)
        if value is not None and not _is_default(value, field.default):
            pinned[field.name] = value
    return pinned


def _is_default(value: object, default: object) -> bool:
    return isinstance(value, bool | float) and value == default


def _of_values(panel: SeriesTable) -> dict[str, object]:
    """`cumulative` holds for every measure, and so cannot tell a file that has both kinds."""
    # To say that doubtful values are counts would let them be added up.
    options: dict[str, object] = {} if panel.may_be_rates or panel.linelist else {"scale": panel.scale}
    kinds = set(panel.cumulative.values())
    if len(kinds) == 1 and panel.scale in ("count", "rate") and not panel.has_true_zeros:
        options["cumulative"] = kinds.pop()
    return options
