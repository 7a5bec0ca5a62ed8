"""The quick way through the regular rows that make up nearly all of a large BIF file."""

import itertools

from bnsample.arrays import Floats
from bnsample.formats.draft import Draft
from bnsample.formats.rows import Rows
from bnsample.formats.scanner import Scanner
from bnsample.formats.source import floats


def plain_body(scanner: Scanner) -> str:
    """The text up to the block's closing brace if it starts with a row and hides no brace."""
    text, start = scanner.text, scanner.position
    if not text.startswith("(", start):
        return ""
    body = text[start : max(text.find("}", start), start)]
    return "" if '"' in body or "{" in body else body


def read_in_bulk(body: str, line: int, draft: Draft, rows: Rows) -> bool:
    """Read a block of nothing but `(a, b) 0.1, 0.9;`, each row once and in any order.

    False for any other block, which is left to the reader of single statements and its messages.
    """
    pieces = body.split("(")
    if len(pieces) != rows.count + 1:
        return False
    written = {
        label.strip(): entries for label, _, entries in (row.partition(")") for row in pieces[1:])
    }
    labels = map(", ".join, itertools.product(*(draft.states[p] for p in rows.parents)))
    # Large tables repeat their rows, so each distinct row is parsed once.
    distinct: dict[str, int] = {}
    try:
        order = [distinct.setdefault(written.pop(label), len(distinct)) for label in labels]
    except KeyError:
        return False
    values = _parsed(list(distinct), rows.shape[-1])
    if values is None:
        return False

    def row_line(row: int) -> int:
        label = ", ".join(rows.label(row))
        parts = body.split("(")
        at = [part.partition(")")[0].strip() for part in parts[1:]].index(label)
        return line + sum(part.count("\n") for part in parts[: at + 1])

    draft.fill_table(rows.variable, values.take(order, axis=0), row_line)
    return True


def _parsed(rows: list[str], width: int) -> Floats | None:
    """The rows as an array, if each is `width` numbers and a semicolon."""
    words = "(".join([*rows, ""]).replace(",", " ").replace(";", " ; ").replace("(", " ( ").split()
    step = width + 2
    if len(words) != len(rows) * step:
        return None
    if {*words[width::step]} != {";"} or {*words[width + 1 :: step]} != {"("}:
        return None
    del words[width + 1 :: step]
    del words[width :: step - 1]
    values = floats(words)
    return None if values is None else values.reshape(-1, width)
