"""Which columns of a long table hold the counts of each measure."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import dataclass

from epiturn.errors import DataError
from epiturn.names import listing
from epiturn.reading import ages, vocabulary
from epiturn.reading.adding import likeliest_label
from epiturn.reading.advice import ChoiceNeeded
from epiturn.reading.options import ReadOptions
from epiturn.reading.table import Table
from epiturn.reading.vocabulary import Meaning, Tier, meaning
from epiturn.series.findings import decided
from epiturn.series.measures import MEASURES

# Words that make a column something other than all the cases.
_WORDS_FOR_A_STATE = {"active", "activos", "ativos", "actifs", "attualmente", "current", "currently"}
_WORDS_FOR_A_PART = {"suspected", "probable", "icu", "imported", "previously"}
_WORDS_FOR_OTHER_THINGS = frozenset({*_WORDS_FOR_A_STATE, *_WORDS_FOR_A_PART, "tests", "test", "change"})
_IN_NO_PLACE_NAME = frozenset({"cases", "casos", "confirmed", "deaths", "infections", "admissions", "fallzahl"})


def measure_of_file(origin: str) -> str:
    """What a file's values count when no column says: the one measure that it is named after, or else cases."""
    named = [measure for measure in MEASURES if vocabulary.mentions(origin, measure)]
    return named[0] if len(named) == 1 else "cases"


def could_be_cases(name: str) -> bool:
    return _WORDS_FOR_OTHER_THINGS.isdisjoint(vocabulary.words_of(name))


def names_part_of_cases(name: str) -> bool:
    """Whether the name is a word such as "probable", which beside "confirmed" needs no noun."""
    return not {"suspected", "probable"}.isdisjoint(vocabulary.words_of(name))


def columns_named_by_user(table: Table, options: ReadOptions) -> dict[str, list[int]]:
    columns = {}
    for measure, names in options.named_columns().items():
        columns[measure] = [table.find(name, measure) for name in names]
        if len(set(columns[measure])) < len(names):
            raise DataError(f"{measure}= names a column twice, which would count it twice. Name each once.")
    return columns


def columns_by_region(table: Table, numeric: Sequence[int]) -> dict[str, dict[str, int]]:
    """For headers like Cases_Guinea, Deaths_Guinea and Cases_Mali: each measure's column for each region.

    It is empty unless every column of a measure is of this kind, and cases have at least two.
    """
    by_measure: dict[str, dict[str, int]] = {}
    for measure in MEASURES:
        for column, found in _columns_that_mention(measure, table, numeric).items():
            region = _region_in(table.names[column], found)
            by_region = by_measure.setdefault(measure, {})
            if not found.qualifiers or _counts_other_things(found) or ages.band_of(table.names[column]):
                return {}
            if region in by_region:
                if table.names[by_region[region]] != table.names[column]:
                    return {}
                # Two facilities may share a name.
                region = f"{region} (column {column + 1})"
            by_region[region] = column
    has_several_regions = len(by_measure.get("cases", {})) > 1
    return by_measure if has_several_regions else {}


def _region_in(name: str, found: Meaning) -> str:
    """The qualifiers of a name as they were written, with their case and accents."""
    qualifiers = set(found.qualifiers)
    pieces = name.replace("_", " ").replace("-", " ").split()
    return " ".join(piece for piece in pieces if not qualifiers.isdisjoint(vocabulary.words_of(piece)))


def _counts_other_things(found: Meaning) -> bool:
    return not _WORDS_FOR_OTHER_THINGS.isdisjoint(found.qualifiers)


def _columns_that_mention(measure: str, table: Table, columns: Sequence[int]) -> dict[int, Meaning]:
    """Those of the columns whose name says that they count the measure, and are no rates of it."""
    meanings = {}
    for column in columns:
        name = table.names[column]
        found = meaning(name)
        if found is not None and found.measure == measure and not vocabulary.mentions(name, "rate"):
            meanings[column] = found
    return meanings


@dataclass(frozen=True)
class ColumnChooser:
    """Chooses each measure's column among the numeric ones.

    `looks_cumulative` tells what a column's values suggest. It parses the column, so it is asked only at need.
    """

    table: Table
    numeric: Sequence[int]
    options: ReadOptions
    looks_cumulative: Callable[[int], bool | None]

    def choose(self) -> dict[str, list[int]]:
        """The column of each measure that the table has, or the several that the user named."""
        named = columns_named_by_user(self.table, self.options)
        chosen = {measure: columns[0] for measure, columns in named.items()}
        qualifiers = self._qualifiers_of(chosen["cases"]) if "cases" in chosen else ()

        for measure in MEASURES:
            if measure in chosen:
                continue
            unclaimed = [column for column in self.numeric if column not in chosen.values()]
            meanings = _columns_that_mention(measure, self.table, unclaimed)

            # If the user asked for "probable cases", then "probable deaths" go with them before plain "deaths" do.
            exact = _with_qualifiers(meanings, qualifiers) or _with_qualifiers(meanings, ())
            if exact:
                self._choose_exact(measure, exact, chosen)
            elif not qualifiers:
                self._choose_qualified(measure, meanings, chosen)
        return {measure: named.get(measure, [chosen[measure]]) for measure in MEASURES if measure in chosen}

    def _qualifiers_of(self, column: int) -> tuple[str, ...]:
        found = meaning(self.table.names[column])
        return () if found is None else found.qualifiers

    def _choose_exact(self, measure: str, meanings: dict[int, Meaning], chosen: dict[str, int]) -> None:
        """Adds the most surely named of these columns to `chosen`."""
        best_tier = min(found.tier for found in meanings.values())
        best = [column for column, found in meanings.items() if found.tier is best_tier]
        # A bare "value" holds whatever the file is named after.
        holds = measure_of_file(self.table.origin) if best_tier is Tier.BARE_AMOUNT else measure
        if holds not in chosen:
            chosen[holds] = self._one_of(measure, best)

    def _choose_qualified(self, measure: str, meanings: dict[int, Meaning], chosen: dict[str, int]) -> None:
        """Adds a column with words that are not understood, such as "measles cases", to `chosen` if that is safe."""
        candidates = [column for column, found in meanings.items() if not _counts_other_things(found)]
        if not candidates:
            return
        # Only the cases are needed enough to trouble the user with a choice.
        if len(candidates) > 1 and measure != "cases":
            return
        if not chosen and self._columns_are_regions(candidates):
            return
        chosen[measure] = self._one_of(measure, candidates)

    def _columns_are_regions(self, candidates: list[int]) -> bool:
        """Whether most names are unknown. One that happens to hold a known word (Fall River) is then no measure."""
        if any(_IN_NO_PLACE_NAME.intersection(vocabulary.words_of(self.table.names[column])) for column in candidates):
            return False
        unknown = sum(meaning(self.table.names[column]) is None for column in self.numeric)
        return unknown > max(1, len(self.numeric) / 2)

    def _one_of(self, measure: str, candidates: list[int]) -> int:
        if len(candidates) == 1:
            return candidates[0]

        pair = self._as_totals_and_new_counts(candidates)
        if pair is None:
            names = [self.table.names[column] for column in candidates]
            raise ChoiceNeeded(
                f"{self.table.origin} has several columns that could be the {measure}: {listing(names)}. "
                f"Choose one with {measure}= (--{measure}), or several if they count different people.",
                **{measure: likeliest_label(names)},
            )

        # Totals are preferred, since they also carry the publisher's corrections.
        totals, new_counts = pair
        chosen = new_counts if self.options.cumulative is False else totals
        other = totals if chosen == new_counts else new_counts
        message = f"{self.table.names[chosen]!r} was read, not {self.table.names[other]!r}; {measure}= changes that."
        self.table.findings.append(decided(message, measure))
        return chosen

    def _as_totals_and_new_counts(self, candidates: list[int]) -> tuple[int, int] | None:
        """The candidates in that order, if they are two forms of one series."""
        if len(candidates) != 2:
            return None
        first, second = candidates
        first_likeness = self._likeness_to_totals(first)
        second_likeness = self._likeness_to_totals(second)
        if first_likeness > second_likeness:
            return first, second
        if second_likeness > first_likeness:
            return second, first
        return None

    def _likeness_to_totals(self, column: int) -> int:
        """1 for running totals, -1 for new counts, and 0 if it is unclear. The name weighs more than the values."""
        name = self.table.names[column]
        by_values = self.looks_cumulative(column)
        if vocabulary.mentions(name, "daily"):
            return -1
        if vocabulary.mentions(name, "cumulative"):
            return 1
        if vocabulary.mentions(name, "total"):
            # One that falls may be a total over places or ages.
            return 0 if by_values is False else 1
        if by_values is None:
            return 0
        return 1 if by_values else -1


def _with_qualifiers(meanings: dict[int, Meaning], qualifiers: tuple[str, ...]) -> dict[int, Meaning]:
    return {column: found for column, found in meanings.items() if found.qualifiers == qualifiers}
