"""The series that a file offers a hub: their measure, their last day, and which location each is."""

from __future__ import annotations

import dataclasses
from collections.abc import Mapping, Sequence

from epiturn.errors import DataError
from epiturn.hubs.locations import Gazetteer, match
from epiturn.hubs.plan import TargetRequest
from epiturn.hubs.submission import NO_LOCATION, Location, Submission
from epiturn.hubs.targets import concerns_deaths
from epiturn.hubs.tasks import Target
from epiturn.names import fold, listing
from epiturn.reading.dataset import Dataset
from epiturn.series.period import Period
from epiturn.series.view import OutbreakView


class Offer:
    """`regions` are those that the user wants forecast, each as a series or as the reason that it cannot be read.

    Attributes
    ----------
    readable
        The series of those that can be read.
    measure, column
        What is forecast for the target, and what the file calls it.
    last_day
        The last day of any region, since 1970.
    week_end
        The last day of a report if reports are weekly; None if they are daily.
    """

    def __init__(self, dataset: Dataset, regions: Mapping[str, OutbreakView | str], target: Target) -> None:
        self._dataset = dataset
        self._regions = regions
        self.readable = {name: series for name, series in regions.items() if not isinstance(series, str)}
        if not self.readable:
            first_reason = "".join(f" {name}: {reason}" for name, reason in list(regions.items())[:1])
            raise DataError(f"No region could be read.{first_reason}")
        if not dataset.main.panel.dated:
            raise DataError("A hub needs dates, and the data have day numbers. Name a column of dates with --date.")

        sources: dict[str, str] = {}
        for file in (dataset.main, *dataset.others):
            sources |= file.panel.sources
        wants_deaths = concerns_deaths(target)
        self.measure = "deaths" if wants_deaths and "deaths" in sources else "cases"
        self.column = str(sources.get(self.measure, self.measure))
        if wants_deaths and self.measure == "cases" and "case" in fold(self.column):
            raise DataError(f"{target.name!r} is of deaths, and the file has only cases. Name a column with --deaths.")

        reported = [series for series in self.readable.values() if len(series.counts(self.measure))]
        if not reported:
            raise DataError(f"The file has no values for {target.name!r}. Name their column with --{self.measure}.")
        latest = max(reported, key=_last_day)
        self.last_day = _last_day(latest)
        last_reported = latest.calendar.origin + latest.counts(self.measure).end - 1
        self.week_end = None if latest.period is Period.DAY else last_reported

    def locations(
        self, requests: Sequence[TargetRequest], gazetteer: Gazetteer, given_code: str | None, submission: Submission
    ) -> list[Location]:
        """The hub's locations that have a series. The submission is told of the rest, and of unused regions."""
        matched, reasons = self._match(_codes_of(requests), gazetteer, given_code)
        for code, reason in reasons.items():
            submission.left_out.add(reason, code)
        unused = [name for name in self._regions if name not in matched.values()]
        if unused:
            submission.notes.add(f"The hub has no location for {listing(unused)}.")

        neighbours = {name: series for name, series in self.readable.items() if name in unused}
        for series in list(self.readable.values())[:1]:
            neighbours |= series.neighbours
        locations = []
        for code, name in matched.items():
            region = self._regions[name]
            if isinstance(region, str):
                submission.left_out.add(region, code)
                continue
            # The hub works out its categories from its own populations.
            population = gazetteer.populations.get(code, region.population)
            region = dataclasses.replace(region, neighbours=neighbours, population=population)
            locations.append(Location(code, name, region, population))
        if not locations:
            raise DataError(f"No location could be read. {' '.join(submission.left_out.lines(most_codes=6))}")
        return locations

    def _match(
        self, codes: list[str], gazetteer: Gazetteer, given_code: str | None
    ) -> tuple[dict[str, str], dict[str, str]]:
        names = list(self._regions)
        is_nameless = not self._dataset.main.regions
        if given_code is None and codes != [NO_LOCATION] and not (is_nameless and len(codes) == 1):
            matched, reasons = match(codes, self._dataset, names, gazetteer)
            if not matched:
                raise DataError(
                    f"None of the hub's locations, {listing(codes, 6)}, is plainly one of the file's regions, "
                    f"{listing(names, 6)}. Give the hub's table of names with --locations, or the code of a single "
                    f"series with --location. If these are no places, settle their task id with --task NAME=VALUE."
                )
            return matched, reasons
        if len(names) > 1:
            raise DataError(f"This takes one series, and the file has {listing(names)}. Choose one with --region.")
        code = codes[0] if given_code is None else given_code
        if code not in codes:
            raise DataError(f"The hub has no location {code!r}. Give --location one of {listing(codes)}.")
        return {code: names[0]}, {other: "One series was given." for other in codes if other != code}


def _last_day(series: OutbreakView) -> int:
    return series.calendar.origin + series.days - 1


def _codes_of(requests: Sequence[TargetRequest]) -> list[str]:
    codes: list[str] = []
    for request in requests:
        if request.location_column is not None:
            codes += request.task.task_ids[request.location_column].allowed
    return list(dict.fromkeys(codes)) or [NO_LOCATION]
