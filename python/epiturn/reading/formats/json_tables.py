"""JSON, in the shapes that web services and pandas give to a table."""

from __future__ import annotations

import json
import re
from typing import Any

import pandas as pd

from epiturn.errors import DataError
from epiturn.reading.formats.frames import table_from_frame, table_from_rows
from epiturn.reading.formats.replies import next_page_of, records_of_service, rows_in_all
from epiturn.reading.table import Table

# A document's only key is taken for a region, unless it is one of these.
_WRAPPERS = (
    "data",
    "records",
    "results",
    "result",
    "rows",
    "items",
    "body",
    "features",
    "cases",
    "series",
    "values",
    "value",
)
_FILLED_LINE = re.compile(rb"\S[^\r\n]*")


def read_json(raw: bytes, origin: str) -> Table:
    """From one JSON document, or from a document on each line."""
    try:
        document = _parse(raw)
        if isinstance(document, list):
            return _from_list(document, origin)
        records = records_of_service(document)
        table = _from_object(document, origin) if records is None else table_from_frame(origin, records)
        table.next_page = next_page_of(document)
        table.rows_in_all = rows_in_all(document, table)
        return table
    except (ValueError, TypeError, KeyError, AttributeError, RecursionError) as error:
        raise DataError(f"{origin} is not a JSON table ({error}). Give a list of records, one for each row.") from None


def _parse(raw: bytes) -> Any:
    try:
        return json.loads(raw)
    except json.JSONDecodeError as error:
        has_several_documents = error.msg == "Extra data"
        if not has_several_documents:
            raise
    return [json.loads(line) for line in _FILLED_LINE.findall(raw)]


def _from_list(items: list[Any], origin: str) -> Table:
    """A list of rows, of records or of counts."""
    if items and all(isinstance(item, list) for item in items):
        return table_from_rows(origin, items)
    if all(isinstance(item, dict) for item in items):
        return table_from_frame(origin, pd.json_normalize(items, sep=" "))
    return table_from_frame(origin, pd.DataFrame({"cases": items}))


def _from_object(document: dict[str, Any], origin: str) -> Table:
    # pandas' orient="split": {"columns": [...], "index": [...], "data": [[...], ...]}
    if "columns" in document and "data" in document:
        frame = pd.DataFrame(document["data"], index=document.get("index"), columns=document["columns"])
        return table_from_frame(origin, frame)

    records = _records_in(document)
    if records:
        return _from_list(records, origin)

    # A wrapper around another object: {"timeline": {"cases": {...}, "deaths": {...}}}
    if len(document) == 1:
        (content,) = document.values()
        if isinstance(content, dict) and _nested_parts(content):
            return _from_object(content, origin)

    return table_from_frame(origin, _frame_of_columns(document))


def _records_in(document: dict[str, Any]) -> list[Any]:
    """The records of {"data": [{...}, ...]}, or of {"Italy": [{...}, ...], "Spain": [...]} with their regions."""
    lists = {key: value for key, value in document.items() if _is_list_of_records(value) and key != "links"}
    if len(lists) == 1:
        ((key, only_list),) = lists.items()
        has_metadata_beside_it = len(document) > 1
        if has_metadata_beside_it or key.lower() in _WRAPPERS:
            return list(only_list)

    records = []
    for region, own_records in lists.items():
        records += [{"region": region, **record} for record in own_records]
    return records


def _is_list_of_records(value: Any) -> bool:
    return isinstance(value, list) and len(value) > 0 and isinstance(value[0], dict)


def _nested_parts(document: dict[str, Any]) -> dict[str, Any]:
    return {key: value for key, value in document.items() if isinstance(value, list | dict)}


def _frame_of_columns(document: dict[str, Any]) -> pd.DataFrame:
    """From {"date": [...], "cases": [...]}, from {"2020-03-13": {"cases": 5}, ...} or from {"2020-03-13": 5, ...}."""
    columns = _nested_parts(document)
    frame = pd.DataFrame(columns) if columns else pd.Series(document, name="cases").to_frame()
    keys_start_with_digits = all(str(key)[:1].isdigit() for key in frame.columns)
    keys_are_rows = keys_start_with_digits and len(frame.columns) > len(frame)
    return frame.T if keys_are_rows else frame
