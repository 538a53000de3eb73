"""The regions of a source, as a mapping from name to outbreak."""

from __future__ import annotations

from collections.abc import Collection, Iterator, Mapping

from epiturn.caching import cached_property
from epiturn.errors import DataError
from epiturn.names import listing
from epiturn.reading.dataset import Dataset
from epiturn.series.calendar import Calendar, When, show
from epiturn.series.outbreak import Outbreak, checked_view
from epiturn.series.view import ONE_VERSION

# About one line of names.
_NAMES_IN_REPR = 6


class Regions(Mapping[str, Outbreak]):
    """Outbreaks by name, as `read_regions` returns them.

    Each is put together when it is asked for, so a fault in one does not block the rest.

    Parameters
    ----------
    dataset : Dataset
        The source, already read.
    start, end : str, date or int, optional
        The first and last day that every outbreak is cut to.
    as_of : str, date or int, optional
        The day on which every outbreak is taken as it stood.

    Examples
    --------
    >>> import epiturn as et
    >>> import pandas as pd
    >>> frame = pd.DataFrame({"day": [1, 2, 3], "North": [5, 7, 6], "South": [1, 2, 0]})
    >>> regions = et.read_regions(frame, cumulative=False)
    >>> regions
    Regions('North', 'South')
    >>> regions["north"].region
    'North'
    """

    def __init__(
        self, dataset: Dataset, start: When | None = None, end: When | None = None, as_of: When | None = None
    ) -> None:
        self._dataset = dataset
        self._start = start
        self._end = end
        self._as_of = as_of

    def __getitem__(self, region: str) -> Outbreak:
        selection = self._dataset.main.look_up(region)
        if selection is None:
            raise KeyError(region)
        if self._as_of is None:
            return self._dataset.outbreak(selection).between(self._start, self._end)
        if region in self._dataset.main.regions and region not in self._names:
            raise KeyError(region)
        return self._dataset.outbreak(selection).as_of(self._as_of).between(self._start, self._end)

    @cached_property
    def _names(self) -> Collection[str]:
        """The regions of the source, without those that whole versions did not yet have."""
        regions = self._dataset.main.regions
        if self._as_of is None:
            return regions
        is_known = self._dataset.main.panel.series_known_by(self._day(self._as_of))
        return {name: region for name, region in regions.items() if is_known[region.series].any()}

    def _day(self, when: When) -> int:
        return Calendar(0, self._dataset.main.panel.dated).position(when)

    def __iter__(self) -> Iterator[str]:
        return iter(self._names)

    def __len__(self) -> int:
        return len(self._names)

    def __repr__(self) -> str:
        return f"Regions({listing(self, _NAMES_IN_REPR)})"

    def between(self, start: When | None = None, end: When | None = None) -> Regions:
        """Cut every region to the same days.

        Parameters
        ----------
        start, end : str, date or int, optional
            The first and the last day to keep: dates, or day numbers if the source has no dates. One that is
            left out stays as it was.

        Returns
        -------
        Regions
            The same regions, each cut as by `Outbreak.between`.

        Examples
        --------
        >>> import epiturn as et
        >>> import pandas as pd
        >>> days = pd.date_range("2030-01-01", periods=4)
        >>> frame = pd.DataFrame({"date": days, "North": [5, 7, 9, 6], "South": [1, 2, 1, 0]})
        >>> regions = et.read_regions(frame, cumulative=False).between("2030-01-02", "2030-01-03")
        >>> regions["North"].reported["cases"].tolist()
        [7.0, 9.0]
        """
        # A day that cannot be read is refused now, and not once for each region.
        for when in (start, end):
            if when is not None:
                self._day(when)

        if start is None:
            start = self._start
        if end is None:
            end = self._end
        return Regions(self._dataset, start, end, self._as_of)

    def as_of(self, day: When) -> Regions:
        """Go back to every region's data as they stood on a day.

        Parameters
        ----------
        day : str, date or int
            An ISO string or a date, or a day number if the source has no dates. What came out on it is included.

        Returns
        -------
        Regions
            Each region as by `Outbreak.as_of`. One that no version had yet is left out.

        Raises
        ------
        DataError
            If the source has only one version, or nothing had been published by that day.

        Examples
        --------
        >>> import epiturn as et
        >>> import io
        >>> text = '''region,onset,reported
        ... North,2030-01-01,2030-01-02
        ... South,2030-01-01,2030-01-03
        ... North,2030-01-01,2030-01-05
        ... '''
        >>> regions = et.read_regions(io.StringIO(text), linelist=True)
        >>> regions.as_of("2030-01-03")["North"].reported["cases"].tolist()
        [1.0, 0.0, 0.0]
        """
        panel = self._dataset.main.panel
        if panel.publication is None:
            raise DataError(ONE_VERSION)
        first_release = int(panel.publication.releases[0])
        if self._day(day) < first_release:
            first_day = show(Calendar(0, panel.dated).label(first_release))
            raise DataError(f"{panel.origin} has nothing published before {first_day}. Choose a later as_of (--as-of).")
        if self._as_of is not None:
            day = min(day, self._as_of, key=self._day)
        return Regions(self._dataset, self._start, self._end, day)


def each_region(regions: Mapping[str, Outbreak]) -> Iterator[tuple[str, Outbreak | str]]:
    """Each name with its outbreak, or with the reason that it cannot be read."""
    for name in regions:
        try:
            yield str(name), Outbreak(checked_view(regions[name]))
        except DataError as error:
            yield str(name), str(error)
