"""A hub's tasks.json, in versions 2 to 6 of the hubverse schema.

Every value that can stand in a submission's id columns is held as the text that a CSV file would have.
"""

from __future__ import annotations

import datetime as dt
import json
import math
import re
from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from epiturn.errors import DataError
from epiturn.hubs.values import day_of

NA = "NA"
OUTPUT_COLUMNS = ("output_type", "output_type_id", "value")
HORIZON_NAME = re.compile(r"horizon|ahead|step|lead", re.IGNORECASE)
_ISO_DATE = re.compile(r"\d{4}-\d\d-\d\d")
# A task id with such a name holds the day that is forecast, and not the day that it is forecast from.
_TARGET_DATE_NAME = re.compile(r"target|end")


@dataclass(frozen=True)
class Values:
    """What a column may hold. A column that does not apply holds NA."""

    required: tuple[str, ...]
    optional: tuple[str, ...]

    @property
    def allowed(self) -> tuple[str, ...]:
        return tuple(dict.fromkeys(self.required + self.optional)) or (NA,)

    @property
    def applies(self) -> bool:
        return self.allowed != (NA,)

    @property
    def are_dates(self) -> bool:
        return all(is_date(value) for value in self.allowed)


@dataclass(frozen=True)
class SampleRules:
    """`compound` names the task ids that have one value within a sample; a sample is joint over the rest."""

    least: int
    most: int
    compound: tuple[str, ...]
    longest_id: float


@dataclass(frozen=True)
class OutputType:
    """One way to state a forecast, such as quantiles, with the rules for its ids and values."""

    name: str
    ids: Values
    is_required: bool
    is_whole: bool
    minimum: float
    maximum: float
    samples: SampleRules | None


@dataclass(frozen=True)
class Target:
    """`keys` are the task ids that name it in a row."""

    name: str
    keys: Mapping[str, str]
    units: str
    type: str
    time_unit: str | None


@dataclass(frozen=True, eq=False)
class ModelTask:
    """Targets that share their task ids and output types. `task_ids` has every column of the round."""

    task_ids: Mapping[str, Values]
    output_types: Mapping[str, OutputType]
    targets: tuple[Target, ...]


@dataclass(frozen=True)
class Round:
    """One occasion to submit.

    Attributes
    ----------
    origin, origin_column
        The day that horizons count from, since 1970, and the task id that holds it, if any does.
    fixed
        The task ids that this round settles, with their values.
    deadline
        The last day to submit on, if the hub gives one.
    formats
        The file formats that the hub takes; empty if it does not say.
    """

    id: str
    origin: int
    origin_column: str | None
    fixed: Mapping[str, str]
    tasks: tuple[ModelTask, ...]
    deadline: int | None
    formats: tuple[str, ...]

    @property
    def columns(self) -> list[str]:
        return list(self.tasks[0].task_ids)


@dataclass(frozen=True)
class Hub:
    """`column_types` are hubverse's: character, double, integer, logical or Date."""

    rounds: tuple[Round, ...]
    column_types: Mapping[str, str]


def read_hub(path: Path) -> Hub:
    """The file formats come from admin.json, if that lies beside the tasks."""
    config = _read_json(path)
    admin_path = path.with_name("admin.json")
    admin = _read_json(admin_path) if admin_path.is_file() else {}
    try:
        rounds = []
        for entry in config["rounds"]:
            rounds += _rounds_of(entry, tuple(entry.get("file_format") or admin.get("file_format") or ()))
        column_types = _column_types(config)
    except KeyError as error:
        raise DataError(f"{path} lacks the field {error}. Give the hub's hub-config/tasks.json.") from None
    except (TypeError, ValueError, AttributeError, OverflowError) as error:
        raise DataError(f"{path} does not follow the hubverse schema ({error}). Give the hub's tasks.json.") from None
    if not rounds:
        raise DataError(f"{path} has no round with a date to forecast from, such as a reference_date or origin_date.")
    return Hub(tuple(sorted(rounds, key=lambda one: one.origin)), column_types)


def is_date(text: str) -> bool:
    return bool(_ISO_DATE.fullmatch(text))


def as_text(value: object) -> str:
    if value is None:
        return NA
    if isinstance(value, bool):
        return str(value).upper()
    if isinstance(value, float) and value.is_integer():
        return str(int(value))
    if isinstance(value, str | int | float | dt.date):
        return str(value)
    raise TypeError(f"{value!r} is no single value")


def _read_json(path: Path) -> Any:
    try:
        return json.loads(path.read_bytes())
    except OSError as error:
        raise DataError(f"Cannot read {path}: {error.strerror}. Give the hub's hub-config/tasks.json.") from None
    except (ValueError, RecursionError) as error:
        raise DataError(f"{path} is not JSON ({error}). Give the file as the hub publishes it.") from None


def _rounds_of(entry: Mapping[str, Any], formats: tuple[str, ...]) -> list[Round]:
    """One entry stands for many rounds if its id is that of a task id."""
    columns = list(dict.fromkeys(name for task in entry["model_tasks"] for name in task["task_ids"]))
    tasks = [_model_task(task, columns) for task in entry["model_tasks"]]
    id_column = entry["round_id"] if entry["round_id_from_variable"] else None
    origin_column = _origin_column(tasks, columns, id_column)
    rounds = []
    for round_id in _values_in(tasks, id_column) if id_column else [as_text(entry["round_id"])]:
        own_tasks = _allowing(tasks, id_column, round_id)
        origins = [round_id]
        if origin_column not in (None, id_column):
            origins = _values_in(own_tasks, str(origin_column))
        for origin in filter(is_date, origins):
            settled = {id_column: round_id, origin_column: origin}
            fixed = {column: value for column, value in settled.items() if column is not None}
            day = day_of(origin, "a round's date")
            deadline = _deadline(entry.get("submissions_due"), day)
            open_tasks = tuple(_allowing(own_tasks, origin_column, origin))
            rounds.append(Round(round_id, day, origin_column, fixed, open_tasks, deadline, formats))
    return rounds


def _values_in(tasks: Iterable[ModelTask], column: str) -> list[str]:
    values = (value for task in tasks for value in task.task_ids[column].allowed)
    return [value for value in dict.fromkeys(values) if value != NA]


def _allowing(tasks: list[ModelTask], column: str | None, value: str) -> list[ModelTask]:
    return [task for task in tasks if column is None or value in task.task_ids[column].allowed]


def _origin_column(tasks: list[ModelTask], columns: list[str], id_column: str | None) -> str | None:
    dated = [column for column in columns if all(task.task_ids[column].are_dates for task in tasks)]
    if id_column in dated:
        return id_column
    return next((column for column in dated if not _TARGET_DATE_NAME.search(column)), None)


def _deadline(due: Mapping[str, Any] | None, origin: int) -> int | None:
    if not due:
        return None
    if "relative_to" in due:
        return origin + int(due["end"])
    return day_of(due["end"], "a round's deadline")


def _model_task(entry: Mapping[str, Any], columns: list[str]) -> ModelTask:
    task_ids = {column: _values(entry["task_ids"].get(column, {})) for column in columns}
    output_types = {name: _output_type(name, rules) for name, rules in entry["output_type"].items()}
    targets = tuple(_target(metadata) for metadata in entry["target_metadata"])
    named = [column for target in targets for column in target.keys]
    named += [column for output in output_types.values() if output.samples for column in output.samples.compound]
    for column in named:
        if column not in columns:
            raise ValueError(f"{column!r} is not a task id")
    return ModelTask(task_ids, output_types, targets)


def _listed(values: Any) -> list[Any]:
    """R writes a list of one as its element."""
    if values is None:
        return []
    return values if isinstance(values, list) else [values]


def _values(entry: Mapping[str, Any]) -> Values:
    required = tuple(map(as_text, _listed(entry.get("required"))))
    optional = tuple(map(as_text, _listed(entry.get("optional"))))
    return Values(required, optional)


def _output_type(name: str, entry: Mapping[str, Any]) -> OutputType:
    samples = None
    ids = Values((), ())
    # Before version 4 of the schema, a type was required if any of its ids was.
    if name == "sample":
        rules = entry["output_type_id_params"]
        was_required = rules.get("is_required", False)
        samples = SampleRules(
            least=int(rules["min_samples_per_task"]),
            most=int(rules["max_samples_per_task"]),
            compound=tuple(_listed(rules.get("compound_taskid_set"))),
            longest_id=float(rules.get("max_length", math.inf)),
        )
    else:
        ids = _values(entry["output_type_id"])
        was_required = bool(ids.required)
    if name == "quantile" and not all(0 <= float(level) <= 1 for level in ids.allowed):
        raise ValueError("quantiles must lie from 0 to 1")
    value = entry["value"]
    return OutputType(
        name,
        ids,
        is_required=bool(entry.get("is_required", was_required)),
        is_whole=value["type"] == "integer",
        minimum=float(value.get("minimum", -math.inf)),
        maximum=float(value.get("maximum", math.inf)),
        samples=samples,
    )


def _target(metadata: Mapping[str, Any]) -> Target:
    keys = {}
    for column, values in (metadata.get("target_keys") or {}).items():
        (value,) = _listed(values)
        keys[column] = as_text(value)
    time_unit = metadata.get("time_unit") if metadata.get("is_step_ahead") else None
    return Target(
        str(metadata["target_id"]), keys, str(metadata["target_units"]), str(metadata["target_type"]), time_unit
    )


def _column_types(config: Mapping[str, Any]) -> dict[str, str]:
    """A column has one type in all of a hub's rounds."""
    found: dict[str, set[str]] = {"output_type": {"character"}, "output_type_id": set(), "value": set()}
    for task in (task for entry in config["rounds"] for task in entry["model_tasks"]):
        for column, values in task["task_ids"].items():
            found.setdefault(column, set()).update(_types_of(values))
        for output in task["output_type"].values():
            found["value"].add(output["value"]["type"])
            found["output_type_id"].update(_types_of(output.get("output_type_id", {})))
            if "output_type_id_params" in output:
                found["output_type_id"].add(output["output_type_id_params"]["type"])
    types = {column: _common_type(own) for column, own in found.items()}
    if config.get("output_type_id_datatype", "auto") != "auto":
        types["output_type_id"] = config["output_type_id_datatype"]
    return types


def _types_of(values: Mapping[str, Any]) -> set[str]:
    types = set()
    for value in _listed(values.get("required")) + _listed(values.get("optional")):
        if isinstance(value, str) and value != NA:
            types.add("Date" if is_date(value) else "character")
        elif isinstance(value, bool | int | float):
            types.add({bool: "logical", int: "integer", float: "double"}[type(value)])
    return types


def _common_type(types: set[str]) -> str:
    if len(types) == 1:
        return next(iter(types))
    return "double" if types == {"integer", "double"} else "character"
