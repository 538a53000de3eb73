"""The JSON replies of data services: where each keeps its rows, and how it says that there are more."""

from __future__ import annotations

import re
from typing import Any

import pandas as pd

from epiturn.reading.table import NextPage

# The keys of a link to the next page, and of the objects that hold one, such as "@odata.nextLink" and "_links".
_NEXT = re.compile(r"(@?odata\.)?next_?(page)?_?(link|url)?", re.IGNORECASE)
_ABOUT_PAGES = re.compile(r"_?(links|pagination|paging|pager|meta(data)?)", re.IGNORECASE)
# A bare "total" may be one of cases.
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
    link = _link_to_next(reply)
    if link:
        # A page's number or a cursor does not say which parameter takes it.
        return NextPage(link if isinstance(link, str) and re.search("[/?]", link) else None)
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


def _link_to_next(part: Any) -> Any:
    if isinstance(part, list):
        return next((_at(link, "href") for link in part if _at(link, "rel") == "next"), None)
    for key, value in part.items() if isinstance(part, dict) else ():
        if _NEXT.fullmatch(key):
            return _at(value, "href") or value
        if _ABOUT_PAGES.fullmatch(key) and (link := _link_to_next(value)):
            return link
    return None


def rows_in_all(reply: dict[str, Any]) -> int:
    """How many rows the reply says that there are on all its pages; 0 if it does not say."""
    return next((value for key, value in reply.items() if _ROWS_IN_ALL.fullmatch(key) and isinstance(value, int)), 0)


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
