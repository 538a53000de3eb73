"""All the pages of an address as one table. A first page alone would pass for a series that ends early."""

from __future__ import annotations

import dataclasses
import re
from collections.abc import Callable, Iterator

import pandas as pd

from epiturn.errors import DataError
from epiturn.reading import limits
from epiturn.reading.formats import fetching
from epiturn.reading.formats.addresses import Address
from epiturn.reading.formats.detect import table_from_bytes
from epiturn.reading.options import ReadOptions
from epiturn.reading.table import NextPage, Table
from epiturn.series.findings import Finding, decided

# Socrata gives so many rows unless asked for more, and does not say that there are any. Its oldest version of
# the service gives at most the second number.
_SOCRATA_DEFAULT_ROWS = 1000
_SOCRATA_MOST_ROWS = 50_000
_SOCRATA_PATH = re.compile(r"/(resource|api/id)/[^/]+\.(json|csv|geojson)$|/resource/\w{4}-\w{4}$")
_LIMIT_CLAUSE = re.compile(r"\blimit\b", re.IGNORECASE)
_REMEDY = "Ask the service for fewer rows, such as one region or fewer dates, or download the whole table as a file."


def read_pages(address: Address, options: ReadOptions) -> Table:
    fetch = _Fetcher(address, options).fetch
    first = fetch(address)
    if _is_cut_by_socrata(address, first):
        # Only an order keeps a row from coming on two pages. Rows that are grouped have no identifier to give one.
        order = {} if address.parameters.keys() & {"$order", "$group"} else {"$order": ":id"}
        address = address.with_parameters({"$limit": str(_SOCRATA_MOST_ROWS), **order})
        return _joined(list(_pages(fetch(address), address, fetch, by_default=NextPage(offset_parameter="$offset"))))

    table = _joined(list(_pages(first, address, fetch)))
    if table.rows < first.rows_in_all:
        raise DataError(f"{address} gave {table.rows:,} of its {first.rows_in_all:,} rows, and no next page. {_REMEDY}")
    if address.parameters.get("$limit") == str(table.rows):
        message = f"The reply has just the {table.rows:,} rows that $limit allows. Leave it out to read them all."
        table.findings.append(Finding("incomplete", message))
    return table


def require_all_pages(table: Table) -> Table:
    """For a reply that was saved, or piped in."""
    if table.next_page is not None or table.rows < table.rows_in_all:
        raise DataError(
            f"{table.origin} is one page of a service's reply, and says that there are more rows. "
            "Give the address itself, or download the whole table."
        )
    return table


class _Fetcher:
    """The limits on a file hold for all the pages together."""

    def __init__(self, address: Address, options: ReadOptions) -> None:
        self._address = address
        self._options = options
        self._bytes = 0
        self._cells = 0

    def fetch(self, page: Address) -> Table:
        download = fetching.download(page)
        table = table_from_bytes(download.content, self._address.file_name, self._options, download.charset)
        if download.next_link is not None:
            table.next_page = NextPage(download.next_link)
        self._bytes += len(download.content)
        self._cells += table.rows * len(table.columns)
        if self._bytes > limits.MAX_BYTES or self._cells > limits.MAX_CELLS:
            raise fetching.too_large(str(self._address))
        return table


def _is_cut_by_socrata(address: Address, table: Table) -> bool:
    query = address.parameters.get("$query")
    has_limit = "$limit" in address.parameters or _LIMIT_CLAUSE.search(query or "")
    if has_limit or table.rows != _SOCRATA_DEFAULT_ROWS or not _SOCRATA_PATH.search(address.path):
        return False
    if query is not None:
        raise DataError(f"{address} gave only its first {table.rows:,} rows. End its $query with a larger LIMIT.")
    return True


def _pages(
    table: Table, address: Address, fetch: Callable[[Address], Table], by_default: NextPage | None = None
) -> Iterator[Table]:
    """From the `table` that the `address` gave, up to the last page or an empty one."""
    origin = address
    yield table
    for _ in range(limits.MAX_PAGES):
        next_page = table.next_page or by_default
        if next_page is None or not table.rows:
            return
        address = _address_of(next_page, address, table.rows)
        before, table = table, fetch(address)
        if _frame_of(table).equals(_frame_of(before)):
            raise DataError(f"{origin} gives the same page again when asked for the next. {_REMEDY}")
        if table.rows and set(table.names).isdisjoint(before.names):
            # An ArcGIS server that cannot give pages says so in an ordinary reply.
            raise DataError(f"{origin} gives no rows of its table when asked for the next page. {_REMEDY}")
        if table.rows:
            yield table
    raise DataError(f"{origin} has more than {limits.MAX_PAGES:,} pages. Ask for larger ones. {_REMEDY}")


def _address_of(next_page: NextPage, address: Address, rows: int) -> Address:
    if next_page.offset_parameter is not None:
        offset = address.parameters.get(next_page.offset_parameter, "")
        skipped = int(offset) if offset.isdecimal() else 0
        return address.with_parameters({next_page.offset_parameter: str(skipped + rows)})
    if next_page.link is None:
        raise DataError(f"{address} says that it cut its reply short, and offers no next page. {_REMEDY}")
    linked = address.on_same_host(next_page.link)
    if linked is None:
        raise DataError(f"{address} has its next page on another host, which is not followed. {_REMEDY}")
    return linked


def _frame_of(table: Table) -> pd.DataFrame:
    """Names may repeat, so each column is also numbered among its namesakes."""
    labels = [(name, table.names[:column].count(name)) for column, name in enumerate(table.names)]
    return pd.DataFrame(dict(zip(labels, table.columns, strict=True)))


def _joined(pages: list[Table]) -> Table:
    """A page of records lacks the columns that are empty in all of them."""
    first = pages[0]
    if len(pages) == 1:
        return first
    frame = pd.concat(map(_frame_of, pages), ignore_index=True)
    findings = [*first.findings, decided(f"The {len(frame):,} rows came in {len(pages):,} pages.")]
    header: list[object] = list(frame.columns.get_level_values(0))
    columns = [column for _, column in frame.items()]
    return dataclasses.replace(first, header=header, columns=columns, findings=findings, next_page=None)
