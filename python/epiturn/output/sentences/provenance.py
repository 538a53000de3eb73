"""What was read, which every analysis says first so that a misreading is seen."""

from __future__ import annotations

from epiturn.series.view import OutbreakView


def provenance_sentence(series: OutbreakView, of_all_regions: bool = False) -> str:
    """Empty for a series that was not read from a source."""
    read = series.provenance
    if read is None:
        return ""
    what = "the rows" if series.is_linelist else "the values" if read.column is None else f"column {read.column!r}"
    scale = "running totals" if read.are_running_totals else f"{series.scale}s"
    if of_all_regions or read.series_in_file == 1:
        which = f"{read.series_in_file:,} series"
    elif read.series_added == 1:
        which = f"1 of its {read.series_in_file:,} series"
    else:
        which = f"the sum of {read.series_added:,} of its {read.series_in_file:,} series"
    return f"Read {what} of {read.origin} as {scale} by {series.period}: {which}."
