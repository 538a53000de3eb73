"""Laying out paragraphs and tables for a terminal. What is said of each result is in `descriptions`."""

from __future__ import annotations

import re
import shutil
import textwrap
from collections.abc import Iterable, Sequence

import pandas as pd

from epiturn.estimate import is_missing, say

# All but the line feed.
_CONTROL_CHARACTERS = re.compile(r"[\x00-\x09\x0b-\x1f\x7f-\x9f]")
# Columns and lines, for a notebook or a pipe, which have no size.
_ASSUMED_TERMINAL = (100, 24)
# Lines of prose are hard to read outside these widths, whatever the terminal's.
_NARROWEST = 60
_WIDEST = 110
# About a screenful.
_MOST_ROWS = 40
_COLUMN_GAP = "  "


def printable(text: str) -> str:
    """Without the control characters by which a name in a file could steer a terminal."""
    return _CONTROL_CHARACTERS.sub("\N{REPLACEMENT CHARACTER}", text)


def page(*blocks: str, notes: Sequence[str] = ()) -> str:
    """The blocks that are not empty and then the notes, with blank lines between."""
    all_blocks = [*blocks, paragraphs(notes, "Note: ")]
    return printable("\n\n".join(block for block in all_blocks if block))


def paragraphs(lines: Iterable[str], bullet: str = "") -> str:
    """Each line wrapped to the terminal, and hanging from the bullet."""
    terminal_width = shutil.get_terminal_size(_ASSUMED_TERMINAL).columns
    wrapper = textwrap.TextWrapper(
        width=min(max(terminal_width, _NARROWEST), _WIDEST),
        initial_indent=bullet,
        subsequent_indent=" " * len(bullet),
        # A date must stay on one line.
        break_on_hyphens=False,
    )
    return "\n".join(wrapper.fill(line) for line in lines)


def table_text(table: pd.DataFrame, most: int | None = _MOST_ROWS) -> str:
    """The index and columns of the first `most` rows, or of all if that is None."""
    shown = table.iloc[:most].reset_index().astype(object)
    columns = [_aligned(str(name), column.tolist()) for name, column in shown.items()]
    lines = [_COLUMN_GAP.join(cells).rstrip() for cells in zip(*columns, strict=True)]
    if most and len(table) > most:
        lines.append(f"... and {len(table) - most:,} more rows")
    return "\n".join(lines)


def _aligned(heading: str, values: Sequence[object]) -> list[str]:
    """A column's heading and cells, all of one width: text to the left, numbers and dates to the right."""
    cells = [heading, *(say(value) for value in values)]
    width = max(len(cell) for cell in cells)
    is_text = all(isinstance(value, str) or is_missing(value) for value in values)
    if is_text:
        return [cell.ljust(width) for cell in cells]
    return [cell.rjust(width) for cell in cells]
