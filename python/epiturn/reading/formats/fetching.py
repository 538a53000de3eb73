"""Getting the bytes of a file, a stream or an address, within the limits on size and time."""

from __future__ import annotations

import io
import math
import re
import time
from pathlib import Path
from typing import IO, Any, NamedTuple

from epiturn.errors import DataError
from epiturn.reading import limits
from epiturn.reading.formats.addresses import Address, without_secrets

# Large enough to be quick, and small enough that a limit is not passed by much.
_CHUNK_BYTES = 4 * 1024**2
# As RFC 8288 has it: <address>; rel="next", perhaps among other links and relations.
_NEXT_LINK = re.compile(r'<([^<>]*)>[^<]*?;\s*rel\s*=\s*(?:"(?:[^"<]* )?)?next\b', re.IGNORECASE)


class Download(NamedTuple):
    """What a server sent, with the encoding and the link to a next page that its headers gave, if any."""

    content: bytes
    charset: str | None
    next_link: str | None


def too_large(origin: str) -> DataError:
    return DataError(
        f"{origin} is, or expands to, more than epiturn reads ({limits.MAX_BYTES / limits.GIB:g} GiB, and at most "
        f"{limits.MAX_EXPANSION} times its packed size). Keep only the rows and columns you need."
    )


def read_stream(stream: IO[Any] | io.BufferedIOBase, origin: str, most_bytes: int, seconds: float = math.inf) -> bytes:
    """All of a stream, with text as UTF-8. It is read in chunks, so that an endless one is stopped."""
    deadline = time.monotonic() + seconds
    # `read1` returns what has arrived without waiting for a full chunk, so the deadline is checked often.
    read_chunk = getattr(stream, "read1", stream.read)
    chunks = []
    size = 0
    while chunk := read_chunk(_CHUNK_BYTES):
        chunks.append(chunk.encode() if isinstance(chunk, str) else chunk)
        size += len(chunk)
        if size > most_bytes:
            raise too_large(origin)
        if time.monotonic() > deadline:
            raise TimeoutError("timed out")
    return b"".join(chunks)


def read_file(path: Path) -> bytes:
    """An ordinary file, whose size the caller has checked, or a pipe, whose size cannot be known beforehand."""
    with path.open("rb") as file:
        if path.is_file():
            return file.read()
        return read_stream(file, path.name, limits.MAX_BYTES)


def download(address: Address) -> Download:
    # These are slow to import, and most runs never need them.
    import http.client
    import urllib.error
    import urllib.request

    try:
        request = urllib.request.Request(address.to_send)
        if address.authorization is not None:
            # A redirection may lead to another host, which must not get the password.
            request.add_unredirected_header("Authorization", address.authorization)
        with urllib.request.urlopen(request, timeout=limits.URL_TIMEOUT_SECONDS) as response:
            promised_bytes = _promised_bytes(response.headers.get_all("Content-Length", []))
            if promised_bytes > limits.MAX_BYTES:
                raise too_large(str(address))
            raw = read_stream(response, str(address), limits.MAX_BYTES, limits.DOWNLOAD_TIMEOUT_SECONDS)
            if len(raw) < promised_bytes:
                raise OSError(f"only {len(raw):,} of {promised_bytes:,} bytes arrived")
            link = _NEXT_LINK.search(", ".join(response.headers.get_all("Link", [])))
            return Download(raw, response.headers.get_content_charset(), link[1] if link else None)
    except DataError:
        raise
    except (OSError, http.client.HTTPException, ValueError) as error:
        if isinstance(error, urllib.error.HTTPError):
            # It holds the connection open.
            error.close()
        cause = without_secrets(str(error))
        raise DataError(f"Could not download {address}: {cause}. Check the address, or save the file first.") from None


def _promised_bytes(content_lengths: list[str]) -> int:
    """0 if no length is given. Proxies may repeat it, in one header or in several."""
    pieces = [piece.strip() for piece in ",".join(content_lengths).split(",")]
    lengths = {int(piece) for piece in pieces if piece.isdecimal()}
    if len(lengths) > 1:
        raise OSError("the server gave different lengths for it")
    return max(lengths, default=0)
