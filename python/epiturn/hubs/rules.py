"""Checking a table against a round's rules. It trusts nothing about how the table was made."""

from __future__ import annotations

import itertools
from collections.abc import Iterator, Sequence

import numpy as np
import pandas as pd

from epiturn.arrays import Flags
from epiturn.hubs.tasks import HORIZON_NAME, OUTPUT_COLUMNS, ModelTask, OutputType, Round, SampleRules
from epiturn.names import listing

# hubverse's own check compares the sum with R's all.equal, which has this tolerance.
_SUM_TOLERANCE = 1.5e-8


def rows_of(task: ModelTask, table: pd.DataFrame) -> Flags:
    """Which rows have task ids and an output type that this task allows."""
    belongs = table["output_type"].isin(list(task.output_types))
    for column, values in task.task_ids.items():
        belongs &= table[column].isin(values.allowed)
    return belongs.to_numpy()


def violations(table: pd.DataFrame, round_: Round) -> list[str]:
    """A sentence for each rule that is broken, with its first case. All columns but `value` hold text."""
    columns = round_.columns
    if sorted(table.columns) != sorted([*columns, *OUTPUT_COLUMNS]):
        return [f"The columns must be {listing([*columns, *OUTPUT_COLUMNS])}."]
    problems = []
    for column, value in round_.fixed.items():
        if (table[column] != value).any():
            problems.append(f"{column} must be {value} in every row.")
    is_repeat = table.duplicated([*columns, "output_type", "output_type_id"])
    if is_repeat.any():
        problems.append(f"A row is repeated: {_place(table[is_repeat], columns)}.")

    is_asked_for = np.zeros(len(table), bool)
    for task in round_.tasks:
        belongs = rows_of(task, table)
        is_asked_for |= belongs
        problems += _missing_tasks(table[belongs], task, round_)
        for output in task.output_types.values():
            rows = table[belongs & (table["output_type"] == output.name)]
            problems += _missing_output(table[belongs], rows, output, columns)
            if len(rows):
                problems += _wrong_values(rows, output, columns)
                problems += _wrong_ids(rows, output, columns)
    if not is_asked_for.all():
        problems.append(f"The hub does not ask for {_place(table[~is_asked_for], [*columns, 'output_type'])}.")
    return problems


def _place(rows: pd.DataFrame, columns: Sequence[str]) -> str:
    return ", ".join(f"{column} {rows[column].iloc[0]}" for column in columns)


def _missing_tasks(rows: pd.DataFrame, task: ModelTask, round_: Round) -> Iterator[str]:
    """Every combination of required values must be there, for each combination of optional ones that is."""
    open_ids = {column: values for column, values in task.task_ids.items() if column not in round_.fixed}
    if any(values.applies and HORIZON_NAME.search(column) for column, values in open_ids.items()):
        # The target's date follows from the horizon.
        open_ids = {column: values for column, values in open_ids.items() if not values.are_dates}
    required = {column: values.required for column, values in open_ids.items() if values.required}
    if not required:
        return
    optional = [column for column, values in open_ids.items() if column not in required and values.applies]
    if rows.empty:
        names_target = any(column in required for target in task.targets for column in target.keys)
        if (names_target or not optional) and any(output.is_required for output in task.output_types.values()):
            yield f"The hub requires {listing(target.name for target in task.targets)}."
        return

    groups = [group for _, group in rows.groupby(optional)] if optional else [rows]
    for group in groups:
        present = set(group[list(required)].itertuples(index=False, name=None))
        missing = [values for values in itertools.product(*required.values()) if values not in present]
        if missing:
            first = ", ".join(f"{column} {value}" for column, value in zip(required, missing[0], strict=True))
            more = f", and {len(missing) - 1:,} more such" if len(missing) > 1 else ""
            yield f"The hub requires {first}{more}."
            return


def _missing_output(all_rows: pd.DataFrame, rows: pd.DataFrame, output: OutputType, columns: list[str]) -> list[str]:
    if not output.is_required:
        return []
    is_answered = pd.MultiIndex.from_frame(all_rows[columns]).isin(pd.MultiIndex.from_frame(rows[columns]))
    if is_answered.all():
        return []
    return [f"The hub requires the output type {output.name} for {_place(all_rows[~is_answered], columns)}."]


def _wrong_values(rows: pd.DataFrame, output: OutputType, columns: list[str]) -> Iterator[str]:
    values = rows["value"]
    faults = {
        "is not a finite number": ~np.isfinite(values),
        f"is below the hub's minimum of {output.minimum:g}": values < output.minimum,
        f"is above the hub's maximum of {output.maximum:g}": values > output.maximum,
        "is not a whole number": (values != values.round()) & output.is_whole,
    }
    for fault, is_wrong in faults.items():
        if is_wrong.any():
            yield f"The {output.name} {values[is_wrong].iloc[0]:g} {fault}: {_place(rows[is_wrong], columns)}."


def _wrong_ids(rows: pd.DataFrame, output: OutputType, columns: list[str]) -> list[str]:
    if output.samples is not None:
        return list(_wrong_samples(rows, output.samples, columns))
    for _, group in rows.groupby(columns, sort=False):
        fault = _fault_of(dict(zip(group["output_type_id"], group["value"], strict=True)), output)
        if fault is not None:
            return [f"The {output.name} {fault}: {_place(group, columns)}."]
    return []


def _fault_of(values: dict[str, float], output: OutputType) -> str | None:
    unknown = values.keys() - set(output.ids.allowed)
    if unknown:
        return f"has ids that the hub does not list, {listing(sorted(unknown))}"
    lacking = [name for name in output.ids.required if name not in values]
    if lacking:
        return f"lacks {listing(lacking)}"
    if output.name == "pmf" and abs(sum(values.values()) - 1) > _SUM_TOLERANCE:
        return "does not add up to 1"
    if output.name in ("quantile", "cdf"):
        in_order = [values[name] for name in _rising(output.ids.allowed) if name in values]
        if in_order != sorted(in_order):
            return "falls as its id rises"
    return None


def _rising(ids: Sequence[str]) -> Sequence[str]:
    """Ids that are no numbers rise in the order that the hub lists them."""
    try:
        return sorted(ids, key=float)
    except ValueError:
        return ids


def _wrong_samples(rows: pd.DataFrame, rules: SampleRules, columns: list[str]) -> Iterator[str]:
    counts = rows.groupby(columns)["output_type_id"].transform("size")
    is_miscounted = (counts < rules.least) | (counts > rules.most)
    if is_miscounted.any():
        yield f"The hub takes {rules.least} to {rules.most} samples: {_place(rows[is_miscounted], columns)}."
    if rows["output_type_id"].str.len().max() > rules.longest_id:
        yield f"A sample's id may have {rules.longest_id:g} characters at most."
    samples = rows.groupby("output_type_id")
    if rules.compound and (samples[list(rules.compound)].nunique() > 1).any(axis=None):
        yield f"A sample must keep to one {' and one '.join(rules.compound)}."
    if samples.size().nunique() > 1:
        yield "Every sample must cover the same tasks."
