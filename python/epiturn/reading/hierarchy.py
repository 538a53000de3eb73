"""Which series make up a region: finding it by name among countries, provinces and strata."""

from __future__ import annotations

import itertools
import re
from collections import defaultdict
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from epiturn.caching import cached_property
from epiturn.errors import DataError
from epiturn.names import fold, listing, suggestions
from epiturn.reading import vocabulary
from epiturn.reading.adding import require_addable
from epiturn.reading.advice import ChoiceNeeded, Undecided
from epiturn.reading.ages import are_bands
from epiturn.reading.series_table import REGIONS_IN_HEADER, Level, SeriesTable, group_by_label
from epiturn.reading.table import text_of
from epiturn.reading.totals import TotalRows, is_called_total
from epiturn.series.findings import Finding, decided

# ISO codes of countries, and postal codes of states, have two or three letters.
_LONGEST_CODE = 3
# People look for names, so a column of codes is listed instead only if it is twice as fine.
_WEIGHT_OF_CODES = 0.5
# In a column of "county, state" most labels have a comma. Elsewhere a few may, as "Korea, South" does.
_LEAST_SHARE_WITH_PARENT = 0.5
# Such as "06", "BE", "GB-ENG" or "E12000007".
_CODE = re.compile(r"[A-Z]{0,3}\d*(-[A-Z\d]+)*")
_NOT_LETTER_OR_DIGIT = re.compile(r"[\W_]+")


class RegionNeeded(Undecided):
    """The file has several regions, and none was named."""

    def __str__(self) -> str:
        # `all_regions` is no keyword of `read`, and the question names the function for it.
        return super().__str__() if "region" in self.likeliest else str(self.args[0])


@dataclass(frozen=True)
class Selection:
    """The series whose sum is a region, and what was decided in choosing them."""

    name: str | None
    series: list[int]
    findings: tuple[Finding, ...] = ()


class Region(NamedTuple):
    """The level that names a region, and every series under that name, total rows included."""

    level: Level
    series: list[int]


class Hierarchy:
    """A panel's levels from coarse to fine, and the regions that they name.

    `by` is the name of the column of regions, if the user gave one.
    """

    def __init__(self, panel: SeriesTable, by: str | None) -> None:
        self.panel = panel
        self.levels = sorted(panel.levels, key=_coarse_to_fine)
        self._given_level = self._level_called(by)
        self._all_series = range(panel.series_count)
        self._total_rows = TotalRows(panel)
        self._twins: dict[str, dict[str, list[str]]] = {}

    def _level_called(self, name: str | None) -> Level | None:
        if name is None:
            return None
        return next((level for level in self.levels if fold(level.name) == fold(str(name))), None)

    def _levels_above(self, level: Level) -> list[Level]:
        return self.levels[: self.levels.index(level)]

    # The list of regions

    @cached_property
    def regions(self) -> dict[str, Region]:
        """The file's regions: those of `by`, or of the finest column that names every row."""
        level = self._given_level or self._finest_complete_level()
        if level is None:
            return {}
        regions = {}
        for label, series in group_by_label(level.labels, self._all_series).items():
            if not label:
                continue
            for name, own_series in self._split_namesakes(level, label, series).items():
                regions[name] = Region(level, own_series)
        return regions

    @cached_property
    def names_of_codes(self) -> dict[str, str]:
        """From a column such as `location_name`, if it parts the rows just as a column of codes does."""
        places = [level for level in self.levels if not level.stratum]
        names: dict[str, str] = {}
        for codes, named in itertools.permutations(places, 2):
            if "name" not in named.name.lower():
                continue
            pairs = set(zip(codes.labels, named.labels, strict=True))
            if len(pairs) == len(set(codes.labels)) == len(set(named.labels)) > 1:
                names |= {code: name for code, name in pairs if _CODE.fullmatch(code) and not _CODE.fullmatch(name)}
        return names

    def _finest_complete_level(self) -> Level | None:
        places = [level for level in self.levels if not level.stratum]
        if not places:
            diseases = [level for level in self.levels if vocabulary.mentions(level.name, "pathogen")]
            return next(iter(diseases or [level for level in self.levels if are_bands(level.labels)]), None)
        complete = [level for level in places if "" not in level.labels]
        return max(complete or places[:1], key=_fineness, default=None)

    def _split_namesakes(self, level: Level, label: str, series: list[int]) -> dict[str, list[int]]:
        """The places that share a label, each as "label, parent"; or the label alone if it is one place."""
        if len(series) == 1 or level.stratum:
            return {label: series}
        for parent in reversed(self._levels_above(level)):
            by_parent = group_by_label(parent.labels, series)
            if len(by_parent) > 1 and not self._follow_in_time(by_parent) and not _is_really_below(parent, level):
                return {f"{label}, {parent_label}": own_series for parent_label, own_series in by_parent.items()}
        return {label: series}

    def _follow_in_time(self, groups: dict[str, list[int]]) -> bool:
        """Whether no two groups report on the same day, as with one place whose parent was renamed."""
        if not self.panel.values:
            return False
        matrix = self.panel.first_matrix
        reports_on_day = [~np.isnan(matrix[series]).all(axis=0) for series in groups.values()]
        groups_reporting = np.sum(reports_on_day, axis=0)
        return bool(groups_reporting.max() <= 1)

    # Finding one region

    def select(self, region: str | None) -> Selection:
        """The region that the user asked for, or the whole file for None. Raises if there is no such thing."""
        if region is None:
            return self._select_whole_file()
        found = self.find(region)
        if found is None:
            raise self._no_such_region(region)
        return found

    def look_up(self, name: str) -> Selection | None:
        """One of `regions` by its exact name, or else whatever `find` finds."""
        return self._listed(name) or self.find(name)

    def find(self, region: str) -> Selection | None:
        """A region in any column, however it is spelt. A country wins over a province of the same name."""
        region = text_of(str(region))
        key = _search_key(region)
        for level, series_by_key in self._search_index:
            if key and key in series_by_key:
                return self._one_place(region, level, series_by_key[key])
        return self._listed(region) or self._find_with_parent(region) or self._find_as_parent(region)

    @cached_property
    def _search_index(self) -> list[tuple[Level, dict[str, list[int]]]]:
        """The levels in the order that they are searched, each with its series by search key."""
        if self._given_level is not None:
            levels = [self._given_level]
        else:
            levels = sorted(self.levels, key=lambda level: not vocabulary.mentions(level.name, "country"))
        index = []
        for level in levels:
            keys = [_search_key(label) for label in level.labels]
            index.append((level, group_by_label(keys, self._all_series)))
        return index

    def _listed(self, name: str) -> Selection | None:
        if name not in self.regions:
            return None
        level, series = self.regions[name]
        return self._add_up(name, level, series)

    def _one_place(self, region: str, level: Level, matches: list[int]) -> Selection:
        """The place that the matching series belong to. The exact spelling wins; several places are an error."""
        spelt_alike = [series for series in matches if level.labels[series] == region]
        matches = spelt_alike or matches
        label = level.labels[matches[0]]

        namesakes = list(self._split_namesakes(level, label, matches))
        spellings = sorted({level.labels[series] for series in matches})
        for names in (namesakes, spellings):
            if len(names) > 1:
                raise DataError(
                    f"{self.panel.origin} has several regions called {region!r}. Give one of {listing(names)}."
                )
        return self._add_up(label, level, matches)

    def _find_with_parent(self, region: str) -> Selection | None:
        """A region that is written as "place, parent"."""
        place, _, parent = region.rpartition(",")
        if not place:
            return None
        wanted = (fold(place), fold(parent))
        for level in self.levels[1:]:
            for upper in self._levels_above(level):
                pairs = zip(map(fold, level.labels), map(fold, upper.labels), strict=True)
                matches = [series for series, pair in enumerate(pairs) if pair == wanted]
                if matches:
                    return self._add_up(region, level, matches)
        return None

    def _find_as_parent(self, region: str) -> Selection | None:
        """The state of a column that is written as "county, state"."""
        wanted = fold(region)
        for level, parents in self._parents:
            matches = [series for series, own in enumerate(parents) if wanted in own]
            if matches:
                spellings = level.labels[matches[0]].split(",")[1:]
                name = next(part.strip() for part in spellings if fold(part) == wanted)
                return self._add_up(name, None, matches)
        return None

    @cached_property
    def _parents(self) -> list[tuple[Level, list[list[str]]]]:
        """The levels whose labels mostly name a parent, each with what follows the commas in every label."""
        found = []
        for level, _ in self._search_index:
            parents = [[fold(part) for part in label.split(",")[1:]] for label in level.labels]
            if sum(map(bool, parents)) > _LEAST_SHARE_WITH_PARENT * len(parents):
                found.append((level, parents))
        return found

    def _select_whole_file(self) -> Selection:
        everything = list(self._all_series)
        for level in self.levels:
            if not level.stratum and len(set(level.labels)) == 1:
                return self._add_up(level.labels[0], level, everything)
        has_places = self._given_level is not None or not all(level.stratum for level in self.levels)
        if self.panel.linelist or not has_places or not self.regions:
            return self._add_up(None, None, everything)

        # Headers that were taken for regions may be measures whose names are not known.
        other_remedy = ""
        if self.levels[0].name == REGIONS_IN_HEADER:
            other_remedy = " or name the column of counts with cases= (--cases),"
        totals = [name for name in self.regions if is_called_total(name)]
        likeliest: dict[str, object] = {"region": totals[0]} if totals else {"all_regions": True}
        raise RegionNeeded(
            f"{self.panel.origin} holds {len(self.regions):,} regions: {listing(self.regions)}. "
            f"Choose one with region= (--region),{other_remedy} or take them all with read_regions (--all-regions)."
            f"{self._choice_needed_too()}",
            **likeliest,
        )

    def _choice_needed_too(self) -> str:
        """What the first region would ask next, with a space before it, so that one error tells both."""
        fault = self.panel.faults.get(0)
        error = fault() if fault else None
        return f" It also holds several kinds of series: {error}" if isinstance(error, ChoiceNeeded) else ""

    def _no_such_region(self, region: str) -> DataError:
        origin = self.panel.origin
        if not self.levels:
            return DataError(
                f"{origin} has no column of regions in which to find {region!r}. Name it with by= (--by), "
                "or leave the region out."
            )
        searched = self.levels if self._given_level is None else [self._given_level]
        names = [label for level in searched for label in level.labels if label]
        hint = suggestions(str(region), names) or f" Its regions are {listing(self.regions)}."
        # A wrong guess at the encoding garbles names, and may be why this one was not found.
        for finding in self.panel.findings:
            if "encoding=" in finding.message:
                hint += f" {finding.message}"
        return DataError(f"{origin} has no region {region!r}.{hint}")

    def _add_up(self, name: str | None, level: Level | None, series: list[int]) -> Selection:
        """The selection of a region of `level`, in which nothing is counted twice."""
        twins = self._note_twins(level, series)
        # A line list has no total rows.
        if len(series) == 1 or self.panel.linelist:
            return Selection(name, series, twins)

        other_levels = [other for other in self.levels if other is not level]
        series, notes = self._total_rows.without_double_counting(name, series, other_levels)
        if len(series) > 1:
            # A series that cannot be read is the first thing to be mended.
            if self.panel.faults.keys().isdisjoint(series):
                require_addable(self.panel, series, other_levels)
            for_region = f" for {name}" if name else ""
            notes.append(f"{len(series):,} series were added up{for_region}.")
        findings = tuple(decided(note) for note in dict.fromkeys(notes))
        return Selection(name, series, (*twins, *findings))

    def _note_twins(self, level: Level | None, series: list[int]) -> tuple[Finding, ...]:
        """Names that differ only in accents, spaces or punctuation may be one region, whose counts are then split."""
        if level is None or level.stratum or not self.panel.values:
            return ()
        if level.name not in self._twins:
            self._twins[level.name] = _near_twins(level.labels)
        twins = self._twins[level.name].get(level.labels[series[0]])
        if twins is None:
            return ()
        message = f"{listing(twins)} were read as different regions. If they are one, spell them alike."
        return (Finding("near_twins", message),)


def _search_key(name: str) -> str:
    """A name of punctuation alone folds to nothing, and so stands for itself."""
    return fold(name) or name


def _near_twins(labels: list[str]) -> dict[str, list[str]]:
    """For each label that has any, all the labels that are spelt nearly like it."""
    by_key = defaultdict(list)
    for label in dict.fromkeys(labels):
        # Folding is slow, and only letters with accents need it.
        plain = label.lower() if label.isascii() else fold(label)
        by_key[_NOT_LETTER_OR_DIGIT.sub("", plain) or label].append(label)
    return {label: twins for twins in by_key.values() if len(twins) > 1 for label in twins}


def _holds_codes(level: Level) -> bool:
    if vocabulary.mentions(level.name, "code"):
        return True
    return all(label.isdigit() or len(label) <= _LONGEST_CODE for label in level.labels)


def _coarse_to_fine(level: Level) -> tuple[bool, bool, int, bool]:
    """A key to sort by. A column with blanks subdivides only some regions, so it follows the full ones."""
    has_blanks = "" in level.labels
    return level.stratum, has_blanks, len(set(level.labels)), _holds_codes(level)


def _fineness(level: Level) -> float:
    weight = _WEIGHT_OF_CODES if _holds_codes(level) else 1
    return weight * len(set(level.labels))


def _is_really_below(parent: Level, level: Level) -> bool:
    """A column with fewer labels can still be the finer one: every country may have a North and a South."""
    return vocabulary.mentions(level.name, "country") and vocabulary.mentions(parent.name, "province")
