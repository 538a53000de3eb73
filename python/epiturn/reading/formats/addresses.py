"""Web addresses as people paste them: made fit to send, and fit to show without their secrets."""

from __future__ import annotations

import base64
import re
import string
from urllib.parse import (
    SplitResult,
    parse_qsl,
    quote,
    unquote,
    unquote_to_bytes,
    urlencode,
    urljoin,
    urlsplit,
    urlunsplit,
)

from epiturn.errors import DataError

# Anything else in an address is a space, a control character or outside ASCII. A "%" starts an escape already made.
_SENT_AS_TYPED = "".join(mark for mark in string.punctuation if mark not in '"<>')
_LONE_PERCENT = re.compile(r"%(?![0-9A-Fa-f]{2})")
# Old servers put a session's key in the path, after a semicolon.
_PATH_PARAMETERS = re.compile(r";[^/]*=[^/]*")
_QUERY = re.compile(r"\?\S+")
_USER_AND_PASSWORD = re.compile(r"(?<=//)[^/\s]*@")


class Address:
    """An HTTP or HTTPS address. Its query and its password are never shown, since they may be keys."""

    def __init__(self, url: str) -> None:
        self._parts = _split(url.strip())
        _, _, self._host = self._parts.netloc.rpartition("@")
        self.path = _PATH_PARAMETERS.sub("", self._parts.path)

    def __str__(self) -> str:
        hidden_query = "?..." if self._parts.query else ""
        return f"{self._parts.scheme}://{self._host}{self.path}{hidden_query}"

    @property
    def file_name(self) -> str:
        """The last part of the path, or else the host."""
        _, _, name = self.path.rstrip("/").rpartition("/")
        readable = unquote(name)
        return (readable if readable.isprintable() else name) or self._host

    @property
    def parameters(self) -> dict[str, str]:
        return dict(parse_qsl(self._parts.query))

    def with_parameters(self, parameters: dict[str, str]) -> Address:
        """The others stay exactly as they were written."""
        kept = [
            pair for pair in self._parts.query.split("&") if pair and unquote(pair.partition("=")[0]) not in parameters
        ]
        return Address(urlunsplit(self._parts._replace(query="&".join([*kept, urlencode(parameters, safe="$:")]))))

    def on_same_host(self, link: str) -> Address | None:
        """Where a link on this page leads; None if that is elsewhere.

        The scheme and the password stay those of this address, since a server behind a proxy may link to plain HTTP.
        """
        linked = _split(urljoin(self.to_send, link))
        if linked.hostname != self._parts.hostname or linked.port not in (None, self._parts.port):
            return None
        return Address(urlunsplit(self._parts._replace(path=linked.path, query=linked.query)))

    @property
    def to_send(self) -> str:
        """With spaces and accents escaped, and without the user and password."""
        return urlunsplit((self._parts.scheme, self._host, _escaped(self._parts.path), _escaped(self._parts.query), ""))

    @property
    def authorization(self) -> str | None:
        """The header that carries the address's user and password, if it has any."""
        if self._parts.username is None:
            return None
        credentials = unquote_to_bytes(f"{self._parts.username}:{self._parts.password or ''}")
        return "Basic " + base64.b64encode(credentials).decode()


def without_secrets(message: str) -> str:
    """For the text of an error, which may quote the address or one that it was redirected to."""
    return _QUERY.sub("?...", _USER_AND_PASSWORD.sub("", message))


def _split(url: str) -> SplitResult:
    try:
        parts = urlsplit(url)
        # A password with a "/" or a "#" in it ends up as the port, which this checks.
        is_whole = bool(parts.hostname) and parts.port != 0
    except ValueError:
        is_whole = False
    if not is_whole:
        raise DataError("The address has no valid host and port. In a password, write / as %2F, ? as %3F and # as %23.")
    return parts


def _escaped(part: str) -> str:
    return quote(_LONE_PERCENT.sub("%25", part), safe=_SENT_AS_TYPED, errors="surrogateescape")
