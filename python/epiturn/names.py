"""Comparing names that people typed, and quoting them in messages."""

from __future__ import annotations

import difflib
import re
import unicodedata
from collections.abc import Iterable
from functools import lru_cache

_SUGGESTIONS_OF_EACH_KIND = 3
# difflib's ratio: one or two wrong letters in a short name still pass.
_LEAST_LIKENESS = 0.7
# Shorter names are codes, and sharing one with a longer name means nothing.
_SHORTEST_WORD = 3
# A file's labels are folded again for each region that is looked up. This is more than there are US counties.
_NAMES_REMEMBERED = 8192


@lru_cache(maxsize=_NAMES_REMEMBERED)
def fold(text: str) -> str:
    """Without case, accents or punctuation, so that spellings of one name compare equal."""
    decomposed = unicodedata.normalize("NFKD", text)
    unaccented = "".join(char for char in decomposed if not unicodedata.combining(char))
    lower_case = unicodedata.normalize("NFC", unaccented).casefold()
    return " ".join(re.findall(r"[^\W_]+", lower_case))


def listing(names: Iterable[str], most: int = 12) -> str:
    """The first `most` names in quotes, and how many more there are."""
    quoted = [repr(name) for name in names]
    shown = ", ".join(quoted[:most])
    if len(quoted) <= most:
        return shown
    return f"{shown} and {len(quoted) - most:,} more"


def suggestions(wanted: str, names: Iterable[str]) -> str:
    """A sentence, with a space before it, that offers the names like `wanted`; empty if there are none."""
    spelling_of = {fold(name): name for name in names}
    key = fold(wanted)
    close = difflib.get_close_matches(key, spelling_of, n=_SUGGESTIONS_OF_EACH_KIND, cutoff=_LEAST_LIKENESS)
    if len(key) >= _SHORTEST_WORD:
        words = set(key.split())
        sharing_a_word = [name for name in spelling_of if not words.isdisjoint(name.split())]
        close += sharing_a_word[:_SUGGESTIONS_OF_EACH_KIND]
    if not close:
        return ""
    return f" Did you mean {listing(spelling_of[name] for name in dict.fromkeys(close))}?"
