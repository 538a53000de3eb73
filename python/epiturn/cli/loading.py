"""Loading the outbreaks that a command's options name."""

from __future__ import annotations

import dataclasses
from collections.abc import Mapping
from pathlib import Path
from typing import TYPE_CHECKING

import epiturn as et
from epiturn.cli.options import Reading, Source, decoded
from epiturn.errors import DataError
from epiturn.views import view_of

if TYPE_CHECKING:
    from epiturn.reading.dataset import Dataset
    from epiturn.reading.regions import Regions


def wants_many(source: Source) -> bool:
    """Whether the options name several regions."""
    if source.all_regions and source.region:
        raise DataError("Give --region or --all-regions, not both.")
    return source.all_regions or len(source.region or []) > 1


def load_one(source: Source, reading: Reading, with_neighbours: bool = False) -> et.Outbreak:
    """The one region that is named, or the file's only series."""
    (outbreak,) = load_many(source, reading, with_neighbours).values()
    return outbreak


def load_many(source: Source, reading: Reading, with_neighbours: bool = False) -> Mapping[str, et.Outbreak]:
    """Every region or the named ones, by name, as known on and cut to the days asked for.

    `with_neighbours` lets named regions bring the rest of the file, which informs their forecasts.
    """
    if source.all_regions and not source.region:
        return as_asked(et.read_regions(source.files, **reading.keywords()), source)
    return load_named(open_dataset(source, reading), source, with_neighbours)


def open_dataset(source: Source, reading: Reading) -> Dataset:
    """Reads the files once, however many regions are named."""
    from epiturn.reading.dataset import Dataset
    from epiturn.reading.options import ReadOptions

    first_named = decoded(source.region[0]) if source.region else None
    return Dataset(source.files, ReadOptions(**reading.keywords()), first_named)


def load_named(dataset: Dataset, source: Source, with_neighbours: bool) -> dict[str, et.Outbreak]:
    """The regions that are named, or the only series."""
    from epiturn.reading.regions import Regions

    names: list[str | None] = [None]
    if source.region:
        names = [decoded(name) for name in source.region]
    outbreaks = {}
    for name in names:
        outbreak = dataset.outbreak(dataset.main.select(name))
        if source.as_of is not None:
            outbreak = outbreak.as_of(source.as_of)
        outbreaks[str(outbreak.region)] = outbreak.between(source.start, source.until)
    if with_neighbours and source.region:
        return _with_neighbours(outbreaks, as_asked(Regions(dataset), source))
    return outbreaks


def as_asked(regions: Regions, source: Source) -> Regions:
    if source.as_of is not None:
        regions = regions.as_of(source.as_of)
    return regions.between(source.start, source.until)


def _with_neighbours(outbreaks: Mapping[str, et.Outbreak], regions: Regions) -> dict[str, et.Outbreak]:
    """A region that cannot be read is no neighbour, and no obstacle."""
    from epiturn.reading.regions import each_region

    others = {
        name: view_of(other)
        for name, other in each_region(regions)
        if name not in outbreaks and not isinstance(other, str)
    }
    return {name: et.Outbreak(dataclasses.replace(view_of(one), neighbours=others)) for name, one in outbreaks.items()}


def input_files(source: Source) -> list[Path]:
    """The local paths that are read, and so must never be written."""
    named = [Path(name).expanduser() for name in source.files if "://" not in name]
    inputs = list(named)
    for path in named:
        if path.is_dir():
            # A page in the folder is an earlier report, which a new one may replace.
            inputs += [file for file in path.glob("*") if file.suffix != ".html"]
    return inputs


def what_was_read(regions: Mapping[str, et.Outbreak]) -> str:
    """All regions come from the same columns, so the first that can be read speaks for them."""
    from epiturn.output.sentences.provenance import provenance_sentence
    from epiturn.reading.regions import each_region

    readable = (name for name, outbreak in each_region(regions) if not isinstance(outbreak, str))
    # If there is none, the first region raises its own error, with its advice.
    first = regions[next(readable, next(iter(regions)))]
    return provenance_sentence(view_of(first), of_all_regions=True)
