"""Telling a total row from its parts, so that the two are never added together."""

from __future__ import annotations

from collections.abc import Iterable

import numpy as np

from epiturn.arrays import Floats
from epiturn.caching import cached_property
from epiturn.names import fold, listing
from epiturn.reading import ages, vocabulary
from epiturn.reading.accumulation import sum_of_rows
from epiturn.reading.series_table import Level, SeriesTable, group_by_label

# A row is a total if the other rows add up to it. The less its label says, the more closely they must.
# The bounds are on the sum of the others as a share of the row, and the tolerances on the gap between their curves.

# A blank row may hold many cases of unknown place beside those of its parts. It may also be a mainland,
# but that dwarfs its territories.
_BLANK_ROW_LEAST_SHARE = 0.5
_BLANK_ROW_MOST_SHARE = 1.1
_BLANK_ROW_TOLERANCE = 0.5
# A row with the region's own name may also be a province of that name, such as the capital's.
_NAMESAKE_LEAST_SHARE = 0.9
_NAMESAKE_MOST_SHARE = 1.02
# Any other row has only the numbers to speak for it.
_ANY_ROW_TOLERANCE = 0.005
# Of two equal rows, neither need be a total.
_LEAST_ROWS_TO_JUDGE_BY_NUMBERS = 3
# A total over ages or sexes is never less than its parts but for a correction, and few cases are of unknown age.
_LEAST_SHARE_OF_DAYS_COVERED = 0.9
_CODED_LEAST_SHARE = 0.9
_CODES_OF_TOTALS = frozenset({"0", "00", "000", "99", "999", "t"})
# A part that holds this share of a supposed total is its equal, and no part of it.
_LEAST_SHARE_OF_AN_EQUAL = 0.8
# On the other days, a part may be missing or corrected.
_LEAST_SHARE_OF_DAYS_EQUAL = 0.8
# With fewer, a part could match the others by chance.
_LEAST_DAYS_TO_JUDGE = 5
_LEAST_CASES_TO_JUDGE = 50

# Enough to show what the parts are.
_PARTS_LISTED = 3


class TotalRows:
    """Finds the total rows of a panel, by their labels and by the first measure's counts."""

    def __init__(self, panel: SeriesTable) -> None:
        self._panel = panel

    def without_double_counting(
        self, region: str | None, series: list[int], levels: list[Level]
    ) -> tuple[list[int], list[str]]:
        """Those of a region's series that are to be added, and a note on each total that stands for its parts.

        `levels` are those that subdivide the region, from coarse to fine. Any of them may have totals.
        """
        if len(series) == 1 or not levels:
            return series, []

        level, *finer_levels = levels
        parts = {}
        notes = []
        for label, members in group_by_label(level.labels, series).items():
            parts[label], finer_notes = self.without_double_counting(region, members, finer_levels)
            notes += finer_notes

        total = self._total_among(region, parts, level)
        if total is None and (level.stratum or any(map(_is_code_zero, parts))):
            total = self._coded_total_among(parts, level)
        if total is None:
            return [member for members in parts.values() for member in members], notes
        row = repr(total) if total else f"with no {level.name}"
        others = listing((label for label in parts if label != total), _PARTS_LISTED)
        notes.append(f"The row {row} is a total, so it was read alone and not added to its parts ({others}).")
        return parts[total], notes

    @cached_property
    def _sizes(self) -> Floats:
        """The highest running total of each series, which a series that is later set back to zero still has."""
        if not self._panel.values:
            return np.zeros(self._panel.series_count)
        running_totals = np.nancumsum(self._panel.first_matrix, axis=1)
        return np.asarray(running_totals.max(axis=1))

    def _total_among(self, region: str | None, parts: dict[str, list[int]], level: Level) -> str | None:
        """The label of the first part that is the total of the others, if any is."""
        if len(parts) == 1:
            return None
        if self._panel.scale != "count":
            # Rates and shares do not add up to their total, so only its label shows it.
            return next((label for label in parts if _stands_for_all(label, region)), None)
        sizes = {label: float(self._sizes[members].sum()) for label, members in parts.items()}
        size_of_all = sum(sizes.values())
        for label, size in sizes.items():
            others = size_of_all - size
            if (
                is_called_total(label)
                or self._is_blank_total(label, parts, size, others)
                or _is_namesake_total(label, region, size, others)
                or (self._is_exact_total(label, parts, size, others, level.stratum) and _may_hold(label, parts, level))
            ):
                return label
        return None

    def _coded_total_among(self, parts: dict[str, list[int]], level: Level) -> str | None:
        """The total under a code such as 0. It may hold some cases that no part has."""
        if len(parts) < _LEAST_ROWS_TO_JUDGE_BY_NUMBERS or self._panel.scale != "count" or not self._panel.values:
            return None
        counts = np.array([sum_of_rows(self._panel.first_matrix[members]) for members in parts.values()])
        reports = np.maximum((~np.isnan(counts)).sum(axis=1), 1)
        largest = int((np.nansum(counts, axis=1) / reports).argmax())
        label = list(parts)[largest]
        if not (level.stratum or _is_code_zero(label)) or not _may_hold(label, parts, level):
            return None
        is_reported = ~np.isnan(counts[largest])
        own = counts[largest, is_reported]
        others = np.nan_to_num(np.delete(counts, largest, axis=0)[:, is_reported])

        # Women may outnumber men and those of unknown sex on every day, and adults the young and the old.
        has_equal = others.sum(axis=1).max() >= _LEAST_SHARE_OF_AN_EQUAL * own.sum()
        may_hold_more = fold(label) in _CODES_OF_TOTALS and not has_equal
        return label if is_total_of(own, others.sum(axis=0), may_hold_more) else None

    def _is_blank_total(self, label: str, parts: dict[str, list[int]], size: float, others: float) -> bool:
        if label:
            return False
        # A table of populations has no counts to judge by.
        if not self._panel.values:
            return True
        adds_up = size > 0 and _BLANK_ROW_LEAST_SHARE * size <= others <= _BLANK_ROW_MOST_SHARE * size
        return adds_up and self._tracks_the_others(label, parts, _BLANK_ROW_TOLERANCE)

    def _is_exact_total(
        self, label: str, parts: dict[str, list[int]], size: float, others: float, are_strata: bool
    ) -> bool:
        if len(parts) < _LEAST_ROWS_TO_JUDGE_BY_NUMBERS:
            return False
        adds_up = size > 0 and abs(others - size) < _ANY_ROW_TOLERANCE * size
        if adds_up and are_strata:
            # The running totals of men and of women may be as close as that. Their daily counts are not.
            own_counts, other_counts = self._own_and_other_counts(label, parts)
            return bool(np.abs(own_counts - other_counts).sum() <= _ANY_ROW_TOLERANCE * size)
        return adds_up and self._tracks_the_others(label, parts, _ANY_ROW_TOLERANCE)

    def _own_and_other_counts(self, label: str, parts: dict[str, list[int]]) -> tuple[Floats, Floats]:
        matrix = self._panel.first_matrix
        other_series = []
        for other_label, members in parts.items():
            if other_label != label:
                other_series += members
        return np.nansum(matrix[parts[label]], axis=0), np.nansum(matrix[other_series], axis=0)

    def _tracks_the_others(self, label: str, parts: dict[str, list[int]], tolerance: float) -> bool:
        """Whether the part's running total stays near that of the others all along, and not only at the end."""
        own_counts, other_counts = self._own_and_other_counts(label, parts)
        area_between = np.abs(np.cumsum(own_counts - other_counts)).sum()
        area_under_own = np.cumsum(own_counts).sum()
        return bool(area_between <= tolerance * area_under_own)


def is_total_of(own: Floats, others: Floats, may_hold_more: bool = True) -> bool:
    """Whether, day after day, `own` is the sum of the others; or, if it `may_hold_more`, a little above that."""
    in_use = (own > 0) | (others > 0)
    if in_use.sum() < _LEAST_DAYS_TO_JUDGE or own.sum() < _LEAST_CASES_TO_JUDGE:
        return False
    excess = (own - others)[in_use]
    tolerance = _ANY_ROW_TOLERANCE * own[in_use]
    if (np.abs(excess) <= tolerance).mean() >= _LEAST_SHARE_OF_DAYS_EQUAL:
        return True
    covers = (excess >= -tolerance).mean() >= _LEAST_SHARE_OF_DAYS_COVERED
    return bool(may_hold_more and covers and others.sum() >= _CODED_LEAST_SHARE * own.sum())


def is_called_total(label: str) -> bool:
    folded = fold(label)
    if ages.band_of(label) == ages.ALL_AGES or vocabulary.TOTAL_OVER_STRATA.fullmatch(folded):
        return True
    has_word_for_total = not vocabulary.WORDS["total"].isdisjoint(folded.split())
    return folded in vocabulary.TOTAL_LABELS or has_word_for_total


def _is_code_zero(label: str) -> bool:
    return set(label) == {"0"}


def _may_hold(label: str, labels: Iterable[str], level: Level) -> bool:
    """Whether the labels allow that this row is the total, whatever the numbers say: "65+" does not hold "0-4"."""
    others = [other for other in labels if other != label]
    if vocabulary.mentions(level.name, "pathogen") and any(map(vocabulary.names_what_is_counted, others)):
        own_words = set(vocabulary.words_of(label))
        return all(own_words < set(vocabulary.words_of(other)) for other in others)
    return not vocabulary.mentions(label, "sex") and ages.may_hold(label, others)


def _stands_for_all(label: str, region: str | None) -> bool:
    return not label or is_called_total(label) or fold(label) == fold(region or "")


def _is_namesake_total(label: str, region: str | None, size: float, others: float) -> bool:
    if not region or fold(label) != fold(region):
        return False
    return _NAMESAKE_LEAST_SHARE * size <= others <= _NAMESAKE_MOST_SHARE * size
