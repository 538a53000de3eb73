"""Commands that are ready to be copied: for next week's file, or for the likeliest reading of one that was refused."""

from __future__ import annotations

import shlex
import sys
import warnings
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

from epiturn.cli.options import Reading, Source, decoded
from epiturn.errors import DataError
from epiturn.reading.advice import Undecided, flags_of
from epiturn.reading.dataset import Dataset
from epiturn.reading.formats.addresses import Address
from epiturn.reading.options import ReadOptions

# The file is read again for each, and few files raise more than three.
_MOST_QUESTIONS = 6


def command_line(words: Sequence[str], options: Mapping[str, object]) -> str:
    """`words` follow "epiturn", and `options` replace any of their flags of the same name."""
    replaced = {"--" + keyword.replace("_", "-") for keyword, value in options.items() if not isinstance(value, bool)}
    kept = []
    for previous, word in zip(["", *words], words, strict=False):
        if previous not in replaced and word.partition("=")[0] not in replaced:
            kept.append(decoded(word))
    # All that follows "--" is a file.
    end = kept.index("--") if "--" in kept else len(kept)
    return " ".join(map(_quoted, ["epiturn", *kept[:end], *flags_of(options), *kept[end:]]))


def _quoted(word: str) -> str:
    """An address's query or password may be a key, and without them it would name other data."""
    has_secret = word.startswith(("http://", "https://")) and str(Address(word)) != word
    return '"$URL"' if has_secret else shlex.quote(word)


def likeliest_command(error: Undecided, source: Source, reading: Reading) -> str:
    """The command that was given, with the likeliest answer to this question and to those that would follow it."""
    answers = dict(error.likeliest)
    # Standard input cannot be read twice, and a server is not asked again for the sake of advice.
    can_read_again = all(Path(file).expanduser().is_file() or Path(file).is_dir() for file in source.files)
    for _ in range(_MOST_QUESTIONS if can_read_again else 0):
        further = _next_answers(source, reading.keywords() | answers)
        if answers | further == answers:
            break
        answers |= further
    return command_line(sys.argv[1:], answers)


def _next_answers(source: Source, keywords: dict[str, Any]) -> dict[str, Any]:
    region = keywords.pop("region", decoded(source.region[0]) if source.region else None)
    all_regions = keywords.pop("all_regions", source.all_regions)
    try:
        with warnings.catch_warnings(action="ignore"):
            dataset = Dataset(source.files, ReadOptions(**keywords), region)
            dataset.outbreak(dataset.main.select(next(iter(dataset.main.regions), None) if all_regions else region))
    except Undecided as error:
        return error.likeliest
    except DataError:
        # No option mends this one, and the user will hear of it next.
        pass
    return {}
