"""Matching a table of covariates to regions by name, and checking that the model can use it."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any

import numpy as np
import pandas as pd

from epiturn.arrays import Floats
from epiturn.errors import DataError
from epiturn.names import fold, listing, suggestions
from epiturn.reading.formats import sources
from epiturn.reading.numbers import holds_numbers, parse_counts
from epiturn.reading.options import ReadOptions
from epiturn.reading.table import Table, text_of

# The core's limit.
_MOST_COVARIATES = 16
# Columns of unit length are collinear if their least singular value is under this share of the greatest.
_COLLINEAR = 1e-3
# The columns to blame are those with more than this weight in the combination that nearly vanishes.
_LEAST_WEIGHT_TO_BLAME = 0.05


def no_covariates(regions: int = 1) -> Floats:
    """The covariates of a fit in which each region's alpha is free: a row for each, and no columns."""
    return np.zeros((regions, 0))


def match_covariates(
    source: Any, regions: Sequence[str], wanted: Sequence[str] | None
) -> tuple[Floats, tuple[str, ...]]:
    """A row of values for each region, and the columns' names.

    `source` is a frame or a file with a column (or an index) of region names. Without `wanted`, all its other
    numeric columns are taken.
    """
    if isinstance(source, pd.Series):
        source = source.to_frame(source.name or "covariate")
    table, *_ = sources.tables_of(source, ReadOptions())
    name_column = _column_of_names(table, regions)
    rows = _row_of_each(regions, _labels(table, name_column))

    columns = _covariate_columns(table, name_column, wanted)
    most = min(_MOST_COVARIATES, len(regions))
    if not 1 <= len(columns) <= most:
        raise DataError(f"There are {len(columns)} numeric covariates; 1 to {most} are needed here.")

    names = tuple(table.names[column] for column in columns)
    values = parse_counts(table, columns, None).T[rows]
    _require_complete(values, names, regions)
    _require_independent(values, names)
    if positive_direction(values) is None:
        raise DataError("No weighting of the covariates makes alpha positive in every region. Add a column of ones.")
    return values, names


def positive_direction(covariates: Floats) -> Floats | None:
    """A beta that makes every region's alpha positive, if there is one."""
    scale = np.abs(covariates).mean(axis=0)
    equal_weights: Floats = 1 / scale
    if (covariates @ equal_weights > 0).all():
        return equal_weights

    # SciPy is slow to import, and covariates are seldom negative.
    from scipy.optimize import linprog

    # Any beta with every alpha at least 1 will do, so there is nothing to minimise.
    region_count, covariate_count = covariates.shape
    solution = linprog(
        np.zeros(covariate_count), A_ub=-covariates / scale, b_ub=-np.ones(region_count), bounds=(None, None)
    )
    return np.asarray(solution.x / scale) if solution.success else None


def _labels(table: Table, column: int) -> list[str]:
    return [text_of(cell) for cell in table.columns[column]]


def _column_of_names(table: Table, regions: Sequence[str]) -> int:
    """The column that names the most regions. Among equals, one of text."""
    wanted = {fold(region) for region in regions}

    def suitability(column: int) -> tuple[int, bool]:
        found = {fold(label) for label in _labels(table, column)}
        return len(wanted & found), not holds_numbers(table, column)

    return max(range(len(table.columns)), key=suitability)


def _row_of_each(regions: Sequence[str], labels: Sequence[str]) -> list[int]:
    """The one row whose label is each region's name."""
    rows_by_name: dict[str, list[int]] = {}
    for row, label in enumerate(labels):
        rows_by_name.setdefault(fold(label), []).append(row)

    unmatched = [region for region in regions if fold(region) not in rows_by_name]
    if unmatched:
        raise DataError(
            f"The covariates have no row for {listing(unmatched)}.{suggestions(unmatched[0], labels)} "
            "Add or rename rows, or leave those regions out."
        )
    repeated = [region for region in regions if len(rows_by_name[fold(region)]) > 1]
    if repeated:
        raise DataError(f"The covariates have several rows for {listing(repeated)}. Keep one for each region.")
    return [rows_by_name[fold(region)][0] for region in regions]


def _covariate_columns(table: Table, name_column: int, wanted: Sequence[str] | None) -> list[int]:
    if wanted:
        return [table.find(name, "covariate") for name in wanted]
    columns = []
    for column, heading in enumerate(table.names):
        if heading and column != name_column and holds_numbers(table, column):
            columns.append(column)
    return columns


def _require_complete(values: Floats, names: Sequence[str], regions: Sequence[str]) -> None:
    for name, column in zip(names, values.T, strict=True):
        missing = [region for region, value in zip(regions, column, strict=True) if not np.isfinite(value)]
        if missing:
            raise DataError(
                f"The covariate {name!r} is missing for {listing(missing)}. Fill it in, or leave those regions out."
            )
        if not column.any():
            raise DataError(f"The covariate {name!r} is zero for every region. Leave it out.")


def _require_independent(values: Floats, names: Sequence[str]) -> None:
    unit_columns = values / np.linalg.norm(values, axis=0)
    _, singular_values, directions = np.linalg.svd(unit_columns, full_matrices=False)
    if singular_values.min() >= _COLLINEAR * singular_values.max():
        return
    # Directions come in order of falling singular value.
    weights = directions[-1]
    tied = [name for name, weight in zip(names, weights, strict=True) if abs(weight) > _LEAST_WEIGHT_TO_BLAME]
    raise DataError(
        f"The covariates {listing(tied)} are collinear, so their effects cannot be told apart. Leave one out."
    )
