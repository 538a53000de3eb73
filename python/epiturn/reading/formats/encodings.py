"""Finding the encoding of a text, and turning the text into UTF-8."""

from __future__ import annotations

import codecs
import itertools
import re

from epiturn.errors import DataError
from epiturn.reading.formats.code_pages import WESTERN, Guess, guess_code_page
from epiturn.series.findings import Finding, decided

NUL = b"\0"
# Old DOS programs end a file with this.
END_OF_FILE = b"\x1a"

# UTF-32 comes first, because its little-endian mark starts with that of UTF-16.
_BYTE_ORDER_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
# In UTF-16 every other byte of a digit or a Latin letter is zero. Other text has no zeros at all.
_BYTES_EXAMINED_FOR_UTF16 = 2000
_LEAST_SHARE_OF_ZEROS_IN_UTF16 = 0.25

# Servers name an old standard, and send the Windows code page that extends it.
_EXTENDED_CHARSETS = {
    "iso8859-1": WESTERN,
    "iso8859-9": "cp1254",
    "tis-620": "cp874",
    "gb2312": "gb18030",
    "gbk": "gb18030",
    "big5": "cp950",
    "shift_jis": "cp932",
    "euc_kr": "cp949",
}
# Names in use on the web that Python lacks.
_CHARSET_ALIASES = {"windows-874": "cp874", "windows-31j": "cp932", "x-sjis": "cp932", "x-gbk": "gbk"}

# From a cell's first byte outside ASCII to its end. No code page has these separators inside a character.
_END_OF_FOREIGN_CELL = re.compile(rb'[\x80-\xff][^\x00-\x1f,;"]{0,200}')
_START_OF_CELL = re.compile(rb'[^\x00-\x1f,;"]*\Z')
_MOST_BYTES_BEFORE_ACCENT = 40
# Bounds on the work of guessing. More text would not make the guess better.
_CELLS_EXAMINED = 50_000
_DIFFERENT_CELLS_EXAMINED = 300
_HEADER_BYTES = 1000

# A few characters of a code page may be valid UTF-8 by chance, but not this many times the bytes that are not.
_LEAST_GOOD_BYTES_PER_STRAY = 2
# Nor does chance give an accented Latin letter beside a plain one.
_ACCENTED_WORD = re.compile(r"[A-Za-z][À-ſ]|[À-ſ][a-z]")
# Python decodes a byte that is not UTF-8 as the character at this offset from it.
_ESCAPE_OFFSET = 0xDC00
_ESCAPED_BYTE = re.compile("[\udc80-\udcff]")
_WESTERN_OF_ESCAPED = {_ESCAPE_OFFSET + byte: bytes([byte]).decode(WESTERN, "replace") for byte in range(0x80, 0x100)}


def to_utf8(raw: bytes, origin: str, encoding: str | None, charset: str | None = None) -> tuple[bytes, list[Finding]]:
    """The text as UTF-8 without marks at either end, and findings on how it was read.

    `encoding` is the user's word, which stands. `charset` is a web server's, which may be wrong.
    """
    findings: list[Finding] = []
    encoding = encoding or _marked_encoding(raw) or _unmarked_utf16(raw)
    if encoding is not None:
        raw = _recode(raw, origin, encoding)
    elif NUL not in raw.rstrip(NUL) and not raw.isascii():
        raw, findings = _from_unknown_encoding(raw, charset)

    raw = raw.removeprefix(codecs.BOM_UTF8).rstrip(NUL + END_OF_FILE)
    if NUL in raw:
        raise DataError(f"{origin} is not text. epiturn reads CSV, TSV, xlsx, JSON and Parquet, plain or compressed.")
    return raw, findings


def _recode(raw: bytes, origin: str, encoding: str) -> bytes:
    try:
        return raw.decode(encoding).encode()
    except UnicodeDecodeError as error:
        line = raw[: error.start].decode(encoding, "replace").count("\n") + 1
        raise DataError(f"{origin} cannot be read as {encoding}, at line {line}. Pass the right encoding=.") from None
    except (UnicodeError, LookupError) as error:
        raise DataError(f"{origin} cannot be read as {encoding} ({error}). Pass the right encoding=.") from None


def _marked_encoding(raw: bytes) -> str | None:
    for mark, encoding in _BYTE_ORDER_MARKS:
        if raw.startswith(mark):
            return encoding
    return None


def _unmarked_utf16(raw: bytes) -> str | None:
    start = raw[:_BYTES_EXAMINED_FOR_UTF16]
    if start.count(NUL) <= _LEAST_SHARE_OF_ZEROS_IN_UTF16 * len(start):
        return None
    zeros_first = start[0::2].count(NUL)
    zeros_second = start[1::2].count(NUL)
    return "utf-16-le" if zeros_second > zeros_first else "utf-16-be"


def _from_unknown_encoding(raw: bytes, charset: str | None) -> tuple[bytes, list[Finding]]:
    first_stray = _first_byte_outside_utf8(raw)
    declared = _codec_of(charset) if charset and not raw.startswith(codecs.BOM_UTF8) else None
    # Many servers call every text Latin-1.
    is_default_label = declared == WESTERN and first_stray is None
    if declared not in (None, "utf-8") and not is_default_label:
        try:
            text = raw.decode(str(declared))
            return text.encode(), [decided(f"The text was read as {declared}, as the server says it is.")]
        except (UnicodeError, LookupError):
            pass
    if first_stray is None:
        return raw, []

    cells = _foreign_cells(raw, start=0)
    # The first cells may all be UTF-8, and the trouble far down.
    cells += [cell for cell in _foreign_cells(raw, start=raw.rfind(b"\n", 0, first_stray) + 1) if cell not in cells]
    line = raw.count(b"\n", 0, first_stray) + 1
    if raw.startswith(codecs.BOM_UTF8) or _are_mostly_utf8(cells):
        return _with_strays_replaced(raw, line)

    header, _, _ = raw[:_HEADER_BYTES].partition(b"\n")
    guess = guess_code_page(cells, header)
    text = raw.decode(guess.encoding, "replace")
    return text.encode(), [_finding_of_guess(guess, cells, line, is_damaged="\ufffd" in text)]


def _codec_of(charset: str) -> str | None:
    try:
        name = codecs.lookup(_CHARSET_ALIASES.get(charset.lower(), charset)).name
    except (LookupError, ValueError):
        return None
    return _EXTENDED_CHARSETS.get(name, name)


def _first_byte_outside_utf8(raw: bytes) -> int | None:
    try:
        raw.decode()
    except UnicodeDecodeError as error:
        return error.start
    return None


def _foreign_cells(raw: bytes, start: int) -> list[bytes]:
    """The first different cells with a byte outside ASCII, from `start` on."""
    cells: dict[bytes, bytes] = {}
    for match in itertools.islice(_END_OF_FOREIGN_CELL.finditer(raw, start), _CELLS_EXAMINED):
        if match[0] in cells:
            continue
        before = raw[max(match.start() - _MOST_BYTES_BEFORE_ACCENT, 0) : match.start()]
        cells[match[0]] = _START_OF_CELL.findall(before)[0] + match[0]
        if len(cells) == _DIFFERENT_CELLS_EXAMINED:
            break
    return list(cells.values())


def _are_mostly_utf8(cells: list[bytes]) -> bool:
    good_bytes = 0
    stray_bytes = 0
    for cell in cells:
        text = cell.decode(errors="surrogateescape")
        strays = len(_ESCAPED_BYTE.findall(text))
        stray_bytes += strays
        if strays == 0:
            if _ACCENTED_WORD.search(text):
                return True
            good_bytes += sum(not chr(byte).isascii() for byte in cell)
    return good_bytes >= _LEAST_GOOD_BYTES_PER_STRAY * stray_bytes


def _with_strays_replaced(raw: bytes, line: int) -> tuple[bytes, list[Finding]]:
    """Stray bytes are most often from rows that were added in a Western code page, and are read as that."""
    text = raw.decode(errors="surrogateescape")
    text, strays = _ESCAPED_BYTE.subn(lambda stray: _WESTERN_OF_ESCAPED[ord(stray[0])], text)
    subject = f"one byte in line {line}" if strays == 1 else f"{strays:,} bytes, the first in line {line}"
    message = f"The text is UTF-8 but for {subject}, read as {WESTERN}. Check the spelling there."
    return text.encode(), [Finding("encoding", message)]


def _finding_of_guess(guess: Guess, cells: list[bytes], line: int, is_damaged: bool) -> Finding:
    """It is prominent if names could be garbled."""
    words = [word for cell in cells for word in cell.split() if not word.isascii()]
    spellings = {word: word.decode(guess.encoding, "replace") for word in words}
    message = f"The text is not UTF-8 (see line {line}). Its encoding is a guess, {guess.encoding}"
    if not guess.rivals and not is_damaged:
        return decided(f"{message}, which gives {spellings[words[0]]!r}; encoding= changes that.")

    alternatives = []
    for rival in guess.rivals:
        word = next((word for word in words if word.decode(rival, "replace") != spellings[word]), words[0])
        alternatives.append(f"{spellings[word]!r} would be {word.decode(rival, 'replace')!r} in {rival}")
    if is_damaged:
        alternatives.append("some bytes mean nothing in it")
    return Finding(
        "encoding", f"{message}, and names may be garbled: {'; '.join(alternatives)}. Pass encoding= (--encoding)."
    )
