"""Writing CSV that a spreadsheet shows and does not run."""

import math
import re
from collections.abc import Iterable, Sequence

import numpy as np

from bnsample.arrays import Floats

# Apostrophes in front count too, so that taking one off again always gives the original.
_FORMULA = re.compile(r"['\s]*[=+\-@]")
_HARMLESS = re.compile(r"[+-](?:(?:\d+[.,]?\d*|\.\d+)(?:[eE][+-]?\d+)?%?)?")
# Where the list separator is a semicolon or a tab, a spreadsheet would split at those.
_NEEDS_QUOTES = re.compile(r'[",;\t\r\n]|^\s|\s$')


def cell(value: object) -> str:
    """A value as it stands in the file. None, NaN and infinities leave the cell empty."""
    if value is None or (isinstance(value, float) and not math.isfinite(value)):
        return ""
    text = str(value)
    if _looks_like_formula(text):
        text = f"'{text}"
    return '"' + text.replace('"', '""') + '"' if _NEEDS_QUOTES.search(text) else text


def unguarded(text: str) -> str:
    """A cell's text without the apostrophe that `cell` puts before a formula."""
    return text[1:] if text.startswith("'") and _looks_like_formula(text[1:]) else text


def number_cells(values: Floats) -> list[str]:
    """`cell` for a whole column of floats."""
    cells = list(map(repr, values.tolist()))
    for row in np.flatnonzero(~np.isfinite(values)):
        cells[row] = ""
    return cells


def lines(rows: Iterable[Sequence[str]]) -> bytes:
    """Rows of finished cells, as UTF-8."""
    return "".join([",".join(row) + "\n" for row in rows]).encode(errors="backslashreplace")


def table(rows: Iterable[Iterable[object]]) -> bytes:
    """Rows of values, as UTF-8."""
    return lines([cell(value) for value in row] for row in rows)


def _looks_like_formula(text: str) -> bool:
    return bool(_FORMULA.match(text)) and not _HARMLESS.fullmatch(text)
