"""From whatever the user gave (a path, a folder, a URL, a stream or a frame) to tables."""

from __future__ import annotations

import io
import os
import sys
from pathlib import Path
from typing import Any

from epiturn.errors import DataError
from epiturn.reading import limits
from epiturn.reading.formats import fetching
from epiturn.reading.formats.addresses import Address
from epiturn.reading.formats.delimited import can_read_in_place, read_delimited
from epiturn.reading.formats.detect import table_from_bytes
from epiturn.reading.formats.frames import table_from_frame, to_frame
from epiturn.reading.formats.pages import read_pages, require_all_pages
from epiturn.reading.formats.unpacking import may_be_table
from epiturn.reading.options import ReadOptions
from epiturn.reading.table import Table


def tables_of(source: Any, options: ReadOptions) -> list[Table]:
    """A table for each file of the source."""
    if isinstance(source, str) and source.lower().startswith(("http://", "https://")):
        return [read_pages(Address(source), options)]
    if isinstance(source, str) and source == "-":
        return [_from_stream(sys.stdin.buffer, "standard input", options)]
    if isinstance(source, str | os.PathLike):
        return _from_path(Path(source).expanduser(), options)
    if isinstance(source, io.IOBase):
        return [_from_stream(source, "the stream", options)]
    if _is_list_of_paths(source):
        return [table for path in source for table in tables_of(path, options)]
    return [table_from_frame("the data", to_frame(source))]


def _is_list_of_paths(source: Any) -> bool:
    if not isinstance(source, list | tuple) or not source:
        return False
    return all(isinstance(item, str | os.PathLike) for item in source)


def _from_stream(stream: Any, origin: str, options: ReadOptions) -> Table:
    raw = fetching.read_stream(stream, origin, limits.MAX_BYTES)
    return require_all_pages(table_from_bytes(raw, origin, options))


def _from_path(path: Path, options: ReadOptions) -> list[Table]:
    try:
        if path.is_dir():
            return [table for file in _table_files_in(path) for table in _from_path(file, options)]
        if path.stat().st_size > limits.MAX_BYTES:
            raise fetching.too_large(path.name)
        if path.is_file() and options.encoding is None and can_read_in_place(path):
            return [read_delimited(path, path.name, options)]
        raw = fetching.read_file(path)
    except OSError as error:
        raise DataError(f"Cannot open {path}: {error.strerror}. Check the path.") from None
    return [require_all_pages(table_from_bytes(raw, path.name, options))]


def _table_files_in(folder: Path) -> list[Path]:
    files = []
    for path in sorted(folder.iterdir()):
        if may_be_table(path.name) and path.is_file():
            files.append(path)
    if not files:
        raise DataError(f"The folder {folder} holds no CSV, TSV, xlsx, JSON or Parquet file.")
    return files
