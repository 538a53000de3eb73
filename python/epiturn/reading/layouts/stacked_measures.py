"""Tables with one column of values, and a column of labels that says which measure each row holds."""

from __future__ import annotations

import dataclasses
from collections.abc import Sequence

import numpy as np

from epiturn.errors import DataError
from epiturn.names import fold, listing
from epiturn.reading import vocabulary
from epiturn.reading.accumulation import Matrix
from epiturn.reading.adding import likeliest_label
from epiturn.reading.advice import ChoiceNeeded, narrowed
from epiturn.reading.layouts.columns import could_be_cases
from epiturn.reading.series_table import INCOMPLETE, Level, SeriesTable, group_by_label, labels_by_series
from epiturn.series.findings import decided
from epiturn.series.measures import MEASURES

# A column with this many different labels holds places or notes, even if one of them reads like a measure.
_TOO_MANY_FOR_MEASURES = 50


def lists_measures(labels: Sequence[str]) -> bool:
    """Whether these are the labels of a column that names each row's measure."""
    distinct = set(labels) - {""}
    if not 1 < len(distinct) < _TOO_MANY_FOR_MEASURES:
        return False
    return any(vocabulary.plainly_named_measure(label) for label in distinct)


def unstack_measures(panel: SeriesTable, named_labels: dict[str, list[str]]) -> SeriesTable:
    """Where a level names the measure, a panel without that level and with a matrix for each measure.

    `named_labels` are those that the user gave for any of the measures.
    """
    measure_level = _level_of_measures(panel, named_labels)
    if measure_level is None or len(panel.values) != 1:
        return panel
    labels = _labels_of_measures(panel, measure_level, named_labels)

    other_levels = [level for level in panel.levels if level is not measure_level]
    levels, new_series = _merge_series(other_levels, panel.series_count)
    shape = (max(new_series) + 1, len(panel.days))
    unstacked = dataclasses.replace(
        panel, levels=levels, values={}, sources=labels, revisions={}, faults={}, remarks={}
    )
    series_of_label = group_by_label(measure_level.labels, range(panel.series_count))
    for measure, label in labels.items():
        old_rows = series_of_label[label]
        new_rows = [new_series[series] for series in old_rows]
        unstacked.values[measure] = _moved(panel.first_matrix, old_rows, new_rows, shape)
        if panel.revisions:
            unstacked.revisions[measure] = next(iter(panel.revisions.values())).of(old_rows, numbered=new_rows)
        for old, new in zip(old_rows, new_rows, strict=True):
            if old in panel.faults:
                unstacked.faults.setdefault(new, panel.faults[old])
            if old in panel.remarks:
                unstacked.remarks.setdefault(new, []).extend(panel.remarks[old])

    # The flags are those of the first measure, and the population is that of any.
    old_rows = series_of_label[next(iter(labels.values()))]
    new_rows = [new_series[series] for series in old_rows]
    if panel.incomplete is not None:
        unstacked.incomplete = _moved(panel.incomplete, old_rows, new_rows, shape)
    if INCOMPLETE in panel.revisions:
        unstacked.revisions[INCOMPLETE] = panel.revisions[INCOMPLETE].of(old_rows, numbered=new_rows)
    if panel.population is not None:
        unstacked.population = np.full(shape[0], np.nan)
        np.fmax.at(unstacked.population, new_series, panel.population)
    return unstacked


def _moved(matrix: Matrix, old_rows: list[int], new_rows: list[int], shape: tuple[int, int]) -> Matrix:
    moved = np.full(shape, np.nan)
    moved[new_rows] = matrix[old_rows]
    return moved


def _level_of_measures(panel: SeriesTable, named_labels: dict[str, list[str]]) -> Level | None:
    wanted = [name for names in named_labels.values() for name in names]
    if not wanted:
        return next((level for level in panel.levels if lists_measures(level.labels)), None)
    for level in panel.levels:
        if len(wanted) == len(named_labels) and set(map(fold, wanted)) <= set(map(fold, level.labels)):
            return level
    raise DataError(
        f"{panel.origin} has dates across the top, so {next(iter(named_labels))}= can only name one label of its rows, "
        f"which {listing(wanted)} is not. Leave it out, or choose rows with where= (--where)."
    )


def _labels_of_measures(panel: SeriesTable, level: Level, named_labels: dict[str, list[str]]) -> dict[str, str]:
    """The label of each measure's rows. The rows with any other label are counted in a finding."""
    labels = list(dict.fromkeys(level.labels))
    chosen = {}
    for measure, (name,) in named_labels.items():
        chosen[measure] = next(label for label in labels if fold(label) == fold(name))
    unclaimed = [label for label in labels if label not in chosen.values()]
    candidates = {measure: _candidates(measure, unclaimed) for measure in MEASURES if measure not in chosen}
    chosen |= {measure: own[0] for measure, own in candidates.items() if own}

    left_out = [label for label in labels if label not in chosen.values()]
    for measure, own in candidates.items():
        if len(own) > 1:
            raise ChoiceNeeded(
                f"{panel.origin}, column {level.name!r}: {listing(own)} could each be the {measure}. Keep one.",
                where=narrowed(panel.where, {level.name: list(chosen.values())}),
            )
    may_be_cases = [label for label in left_out if label and _may_be_cases(label)]
    if "cases" not in chosen and may_be_cases and not named_labels:
        raise ChoiceNeeded(
            f"{panel.origin} holds several kinds of series in {level.name!r}: {listing(labels)}. Choose one.",
            where=narrowed(panel.where, {level.name: likeliest_label(may_be_cases)}),
        )
    if left_out:
        values = np.count_nonzero(~np.isnan(panel.first_matrix[np.isin(level.labels, left_out)]))
        message = f"{values:,} values of {listing(left_out)} in {level.name!r} were not read; where= picks them."
        panel.findings.append(decided(message))
    return {measure: chosen[measure] for measure in MEASURES if measure in chosen}


def _candidates(measure: str, labels: list[str]) -> list[str]:
    """The labels that could be those of the measure. Running totals win over new counts of the same thing."""
    named = sorted(label for label in labels if vocabulary.plainly_named_measure(label) == measure)
    return [label for label in named if not vocabulary.mentions(label, "daily")] or named


def _may_be_cases(label: str) -> bool:
    found = vocabulary.meaning(label)
    return could_be_cases(label) and (found is None or found.measure == "cases")


def _merge_series(levels: list[Level], series_count: int) -> tuple[list[Level], list[int]]:
    """Makes one series of those that agree on these levels. Returns the new levels, and each series' new number."""
    if not levels:
        return [], [0] * series_count
    old_labels = labels_by_series(levels)
    new_labels = list(dict.fromkeys(old_labels))
    number_of = {labels: number for number, labels in enumerate(new_labels)}

    new_levels = []
    for position, level in enumerate(levels):
        new_levels.append(dataclasses.replace(level, labels=[labels[position] for labels in new_labels]))
    return new_levels, [number_of[labels] for labels in old_labels]
