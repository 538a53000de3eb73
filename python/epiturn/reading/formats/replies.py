"""The JSON replies of data services: where each keeps its rows, and how it says that there are more."""

from __future__ import annotations

import re
from collections.abc import Iterator
from typing import Any

import pandas as pd

from epiturn.reading.table import NextPage, Table

# The keys of a link to the next page, and of the objects that hold one, such as "@odata.nextLink" and "_links".
_NEXT = re.compile(r"(@?odata\.)?next_?(page)?_?(link|url)?", re.IGNORECASE)
_LINK = re.compile(r"^(https?:|/)|\?")
# The keys that say that there is more, but not where.
_MORE = re.compile(r"has_?(more|next)|next_?(page)?_?(token|cursor)", re.IGNORECASE)
_ABOUT_PAGES = re.compile(r"_?(links|pagination|paging|pager|meta(data)?)", re.IGNORECASE)
_ROWS_IN_ALL = re.compile(r"total_?(count|records|rows|results)|nhits|numberMatched|@?odata\.count", re.IGNORECASE)
_DELPHI_CUT_SHORT = 2
# DHIS2's dimensions of data, period and place, by the names that a table would give them.
_DHIS2_COLUMNS = {"dx": "indicator", "pe": "period", "ou": "region"}


def records_of_service(reply: dict[str, Any]) -> pd.DataFrame | None:
    """None unless the reply is one of CKAN's datastore, of DHIS2's analytics or of an ArcGIS layer."""
    records = _at(reply, "result", "records")
    if isinstance(records, list):
        columns = [field["id"] for field in _at(reply, "result", "fields") or []]
        # CKAN numbers the rows itself.
        return pd.DataFrame(records, columns=columns or None).drop(columns="_id", errors="ignore")
    if isinstance(reply.get("headers"), list) and isinstance(reply.get("rows"), list):
        return _of_dhis2(reply)
    features = reply.get("features")
    if isinstance(features, list) and all(_at(feature, "attributes") is not None for feature in features):
        return pd.DataFrame([feature["attributes"] for feature in features])
    return None


def next_page_of(reply: dict[str, Any]) -> NextPage | None:
    about_pages = dict(_facts_about_pages(reply))
    for key, value in about_pages.items():
        if _NEXT.fullmatch(key) and isinstance(value, str) and _LINK.search(value):
            return NextPage(value)
    for key, value in about_pages.items():
        # A cursor or a page's number does not say which parameter takes it.
        if (_MORE.fullmatch(key) and value) or (_NEXT.fullmatch(key) and isinstance(value, int) and value > 1):
            return NextPage()
    if reply.get("exceededTransferLimit") or _at(reply, "properties", "exceededTransferLimit"):
        return NextPage(offset_parameter="resultOffset")
    if "epidata" in reply and reply.get("result") == _DELPHI_CUT_SHORT:
        return NextPage()

    # CKAN links to a next page even from its last, so the rows must show whether there is one.
    records = _at(reply, "result", "records")
    if records:
        total = _at(reply, "result", "total")
        is_part = len(records) == _at(reply, "result", "limit") if total is None else len(records) < total
        if is_part or _at(reply, "result", "records_truncated"):
            return NextPage(_at(reply, "result", "_links", "next"))
    return None


def _facts_about_pages(part: Any) -> Iterator[tuple[str, Any]]:
    """The keys and values at the top of a reply and in its metadata. A link is given by its relation and address."""
    if isinstance(part, list):
        yield from ((str(_at(link, "rel")), _at(link, "href")) for link in part)
    for key, value in part.items() if isinstance(part, dict) else ():
        if _ABOUT_PAGES.fullmatch(key):
            yield from _facts_about_pages(value)
        else:
            yield key, _at(value, "href") if isinstance(value, dict) else value


def rows_in_all(reply: dict[str, Any], table: Table) -> int:
    """How many rows the reply says that there are on all its pages; 0 if it does not say."""
    for key, value in _facts_about_pages(reply):
        if _ROWS_IN_ALL.fullmatch(key) and str(value).isdecimal():
            is_total_of_cases = any(
                column.dtype.kind in "iuf" and column.sum() == int(value) for column in table.columns
            )
            return 0 if is_total_of_cases else int(value)
    return 0


def _of_dhis2(reply: dict[str, Any]) -> pd.DataFrame:
    """Its rows hold identifiers, whose names are in the metadata. Those of periods say all that is needed."""
    headers = [header if isinstance(header, dict) else {"name": header} for header in reply["headers"]]
    names = {key: item.get("name", key) for key, item in (_at(reply, "metaData", "items") or {}).items()}
    frame = pd.DataFrame(reply["rows"], columns=[header["name"] for header in headers], dtype=object)
    for column in frame.columns.difference(["pe", "value"]):
        labels = {key: names.get(key, key) for key in frame[column].unique()}
        # Two facilities may share a name, and must not be taken for one.
        is_shared = pd.Series(labels, dtype=object).duplicated(keep=False)
        frame[column] = frame[column].map(
            {key: f"{name} ({key})" if is_shared[key] else name for key, name in labels.items()}
        )
    if "pe" in frame:
        # Elsewhere 202401 could be a week.
        frame["pe"] = frame["pe"].str.replace(r"^(\d{4})(\d\d)$", r"\1-\2", regex=True)
    titles = {header["name"]: header.get("column", header["name"]) for header in headers}
    return frame.rename(columns=titles | _DHIS2_COLUMNS)


def _at(document: Any, *path: str) -> Any:
    for key in path:
        document = document.get(key) if isinstance(document, dict) else None
    return document
