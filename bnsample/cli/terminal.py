"""Everything that commands print: answers to standard output, and the rest to standard error.

Users' text is never read as markup, and its control characters are spelled out.
"""

import io
import json
import math
import os
import shutil
import sys
import textwrap
from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path
from typing import Any, BinaryIO, TextIO

import click

from bnsample.formats import csv_cells
from bnsample.output import atomic_file
from bnsample.rendering.text_table import TextTable
from bnsample.rendering.words import printable


def prepare_streams() -> None:
    """A closed stream swallows its text, and a character that the terminal lacks is spelled out."""
    sys.stdout = sys.stdout or io.TextIOWrapper(io.FileIO(os.devnull, "w"))
    sys.stderr = sys.stderr or io.TextIOWrapper(io.FileIO(os.devnull, "w"))
    if isinstance(sys.stdout, io.TextIOWrapper):
        sys.stdout.reconfigure(errors="backslashreplace")


def say(text: str = "", **style: Any) -> None:
    """A paragraph of the answer, in a style of `click.style`."""
    print(_styled(_wrapped(text, sys.stdout), sys.stdout, **style))


def remark(text: str) -> None:
    print(_wrapped(text, sys.stderr), file=sys.stderr)


def warn(text: str) -> None:
    label = _styled("warning:", sys.stderr, fg="yellow", bold=True)
    print(label, printable(" ".join(text.splitlines())), file=sys.stderr)


def complain(text: str) -> None:
    label = _styled("error:", sys.stderr, fg="red", bold=True)
    print(label, "\n".join(map(printable, text.split("\n"))), file=sys.stderr)


def print_table(rows: Sequence[Sequence[str]], name_columns: int = 1) -> None:
    """A header and its rows: names to the left, then figures to the right."""
    stroke = "─" if "utf" in _encoding().lower() else "-"
    header, rule, *body = _table(rows, name_columns).lines(stroke)
    print(_styled(header, sys.stdout, bold=True))
    print(_styled(rule, sys.stdout, dim=True))
    sys.stdout.writelines(line + "\n" for line in body)


def print_section(
    heading: str, rows: Sequence[Sequence[str]], name_columns: int, note: str, dim: bool = True
) -> None:
    """A table between its heading and a note."""
    say(heading, bold=True)
    say()
    print_table(rows, name_columns)
    say()
    say(note, dim=dim)


def table_width(rows: Sequence[Sequence[str]]) -> int:
    return _table(rows).width


def print_json(value: object) -> None:
    print(json.dumps(_strict(value), indent=2, allow_nan=False))


def print_csv(rows: Iterable[Iterable[object]]) -> None:
    with destination(None) as stream:
        stream.write(csv_cells.table(rows))


@contextmanager
def destination(path: Path | None) -> Iterator[BinaryIO]:
    """Where CSV goes: a file that appears only once it is whole, or standard output."""
    if path is not None and names_a_file(path):
        with atomic_file(path) as stream:
            yield stream
    else:
        yield _Screen() if sys.stdout.isatty() else sys.stdout.buffer


def names_a_file(path: Path | None) -> bool:
    return path is not None and str(path) != "-"


def leaves_room_for_a_bar(path: Path | None) -> bool:
    """False where rows stream to the terminal, and a progress bar would be drawn among them."""
    return names_a_file(path) or not sys.stdout.isatty()


class _Screen(io.BytesIO):
    """Standard output on a terminal, which must not obey the control characters in a cell."""

    def write(self, data: Any, /) -> int:
        return sys.stdout.write("\n".join(map(printable, data.decode().split("\n"))))


def _table(rows: Sequence[Sequence[str]], name_columns: int = 1) -> TextTable:
    return TextTable([[_visible(cell) for cell in row] for row in rows], name_columns)


def _strict(value: object) -> object:
    if isinstance(value, dict):
        return {key: _strict(item) for key, item in value.items()}
    if isinstance(value, list | tuple):
        return [_strict(item) for item in value]
    return None if isinstance(value, float) and not math.isfinite(value) else value


def _encoding() -> str:
    return sys.stdout.encoding or "utf-8"


def _visible(text: str) -> str:
    if text.isascii() and text.isprintable():
        return text
    return printable(text).encode(_encoding(), "backslashreplace").decode(_encoding())


def _wrapped(text: str, stream: TextIO) -> str:
    if not stream.isatty():
        return printable(text)
    columns = shutil.get_terminal_size().columns
    return textwrap.fill(printable(text), columns, break_long_words=False, break_on_hyphens=False)


def _styled(text: str, stream: TextIO, **style: Any) -> str:
    plain = os.environ.get("NO_COLOR") or os.environ.get("TERM") == "dumb" or not stream.isatty()
    # Of Windows' consoles, only its newer terminal is sure to show colours.
    plain = plain or (os.name == "nt" and not os.environ.get("WT_SESSION"))
    return text if plain or not style else click.style(text, **style)
