"""The record by which a killed run over many regions resumes.

One JSON object a line. The first holds the format (1) and a fingerprint of the data and settings;
each later one is a finished region's row. A line that a kill cut short is dropped.
"""

from __future__ import annotations

import json
from pathlib import Path
from typing import Any

from epiturn.errors import DataError
from epiturn.output.files import write_files

FORMAT = 1


class Journal:
    def __init__(self, path: Path, fingerprint: str) -> None:
        self.path, header = path, {"format": FORMAT, "fingerprint": fingerprint}
        content = path.read_bytes() if path.exists() else b""
        whole = content[: content.rfind(b"\n") + 1] or json.dumps(header).encode() + b"\n"
        remedy = f"Choose another --out, or delete {path.name} to start again."
        try:
            found, *rows = map(json.loads, whole.splitlines())
            self.rows: dict[str, dict[str, Any]] = {row["region"]: row for row in rows}
        except (ValueError, KeyError, TypeError):
            raise DataError(f"{path} is damaged. {remedy}") from None
        if found != header:
            raise DataError(
                f"{path.parent} holds results from other data, settings or another version of epiturn. {remedy}"
            )
        if whole != content:
            write_files({path: whole})

    def add(self, row: dict[str, Any]) -> None:
        try:
            with self.path.open("ab") as file:
                file.write(json.dumps(row, allow_nan=False).encode() + b"\n")
        except OSError as error:
            raise DataError(
                f"Cannot write {self.path}: {error.strerror}. Free some space and run again to resume."
            ) from None
