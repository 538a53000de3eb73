"""What was read to make a series, and the options that read it again."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass


@dataclass(frozen=True, eq=False)
class Provenance:
    """It is of the first measure.

    Attributes
    ----------
    origin
        The file's name.
    column
        None if the values have none of their own, as with dates or regions across the top.
    are_running_totals
        Whether the values were published so.
    series_added, series_in_file
        How many make up this one, and how many the file has after any `where`.
    options
        The keywords of `read` that the user gave, with what the reader settled for itself.
    """

    origin: str
    column: str | None
    are_running_totals: bool
    series_added: int
    series_in_file: int
    options: Mapping[str, object]
