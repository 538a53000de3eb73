"""Opening compressed files, without letting a small file fill the memory."""

from __future__ import annotations

import bz2
import contextlib
import gzip
import io
import lzma
import re
import zipfile
import zlib
from collections.abc import Callable, Iterator
from pathlib import PurePath

from epiturn.errors import DataError
from epiturn.names import listing
from epiturn.reading import limits
from epiturn.reading.formats.fetching import read_stream, too_large

# An xlsx workbook is a zip file with the first of these in it, and an ods workbook one with the second.
_WORKBOOK_MEMBERS = {"[Content_Types].xml", "mimetype"}
# macOS adds a folder of file attributes to the archives that it makes.
_MACOS_FOLDER = "__MACOSX"
# Names matter only in choosing among the files of a folder or an archive. A file's format is told by its content.
_DATA_SUFFIXES = {".csv", ".tsv", ".xlsx", ".xls", ".ods", ".parquet"}
_OTHER_SUFFIXES = {".txt", ".json", ".jsonl", ".gz", ".xz", ".bz2", ".zip"}
# Hidden files, the lock files of an open workbook, and documents.
_SKIPPED_PREFIXES = (".", "~$", "readme", "licen")
# Tables that describe the data beside them.
_ABOUT_THE_DATA = re.compile(r"metadata|dictionary|codebook", re.IGNORECASE)
# By the bytes with which each starts.
_COMPRESSIONS: dict[bytes, Callable[[io.BytesIO], io.BufferedIOBase]] = {
    b"\x1f\x8b": lambda packed: gzip.GzipFile(fileobj=packed),
    b"\xfd7zXZ\x00": lzma.LZMAFile,
    **dict.fromkeys((b"BZh%d1AY&SY" % level for level in range(1, 10)), bz2.BZ2File),
}


def may_be_table(name: str) -> bool:
    path = PurePath(name.lower())
    return path.suffix in _DATA_SUFFIXES | _OTHER_SUFFIXES and not path.name.startswith(_SKIPPED_PREFIXES)


@contextlib.contextmanager
def reporting_damage(origin: str) -> Iterator[None]:
    """Turns the many errors of a broken archive into one that says what to do."""
    try:
        yield
    # zipfile raises a RuntimeError for a password or an unknown method of compression.
    except (OSError, EOFError, zlib.error, lzma.LZMAError, zipfile.BadZipFile, RuntimeError) as error:
        raise DataError(f"{origin} is damaged or cut short ({error}). Fetch it again.") from None


def decompressed(raw: bytes, origin: str) -> bytes:
    """From gzip, xz or bzip2. Anything else is as it was."""
    for start, opened in _COMPRESSIONS.items():
        if raw.startswith(start):
            return read_stream(opened(io.BytesIO(raw)), origin, _most_unpacked_bytes(len(raw)))
    return raw


def unzip(raw: bytes, origin: str) -> tuple[str, bytes] | None:
    """The name and content of the one table in a zip archive; None for a workbook that is safe to open."""
    with zipfile.ZipFile(io.BytesIO(raw)) as archive:
        files = [member for member in archive.infolist() if _is_users_file(member)]
        if sum(file.file_size for file in files) > _most_unpacked_bytes(len(raw)):
            raise too_large(origin)
        if not _WORKBOOK_MEMBERS.isdisjoint(archive.namelist()):
            return None
        tables = _likeliest_tables(files)
        if len(tables) != 1:
            names = listing(file.filename for file in tables)
            raise DataError(
                f"{origin} holds {len(tables)} files ({names}). Unpack it and give the one you need, or the folder."
            )
        return tables[0].filename, archive.read(tables[0])


def _likeliest_tables(files: list[zipfile.ZipInfo]) -> list[zipfile.ZipInfo]:
    """Beside a CSV file or a workbook, text and JSON are its notes."""
    tables = [file for file in files if may_be_table(file.filename) and not _ABOUT_THE_DATA.search(file.filename)]
    return [file for file in tables if PurePath(file.filename.lower()).suffix in _DATA_SUFFIXES] or tables or files


def _is_users_file(member: zipfile.ZipInfo) -> bool:
    return not member.is_dir() and _MACOS_FOLDER not in member.filename


def _most_unpacked_bytes(packed_bytes: int) -> int:
    plausible = max(limits.EXPANSION_FREE_BYTES, limits.MAX_EXPANSION * packed_bytes)
    return min(plausible, limits.MAX_BYTES)
