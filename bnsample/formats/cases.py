"""Reading a CSV file of cases, a row at a time, however it was saved."""

import csv
import io
import os
import sys
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager
from itertools import chain, islice
from pathlib import Path
from typing import Any, BinaryIO, NamedTuple

from bnsample.errors import QueryError, warn_caller
from bnsample.formats.csv_cells import unguarded
from bnsample.formats.decoding import AS_WESTERN, STRAY_BYTE, detect_encoding

MOST_LINE_CHARACTERS = 2**24

_DELIMITERS = ",;\t|"
_HEAD_BYTES = 2**14
_HEADER_WITHIN_LINES = 50

# How much a line's cells look like a header. The first of the best lines is taken.
HeaderScore = Callable[[list[str]], float]


class Case(NamedTuple):
    """A cell for each column, and what is wrong with the row's shape, if anything."""

    cells: list[str]
    fault: str = ""


@contextmanager
def open_cases(path: str, score: HeaderScore, encoding: str | None = None) -> Iterator["CaseFile"]:
    """The file at `path`, or standard input for "-"."""
    with ExitStack() as stack:
        if path == "-":
            yield CaseFile(sys.stdin.buffer, "standard input", score, 0, encoding)
            return
        try:
            stream = stack.enter_context(Path(path).open("rb"))
        except OSError as error:
            raise QueryError(f"cannot read {path}: {error.strerror or error}") from error
        yield CaseFile(stream, path, score, os.fstat(stream.fileno()).st_size, encoding)


class CaseFile:
    """Finds the encoding, the delimiter and the `header`. Iterate once for the rows below it.

    `legacy` is the encoding of a file that is not Unicode.
    """

    def __init__(
        self,
        stream: BinaryIO,
        label: str,
        score: HeaderScore,
        size: int = 0,
        legacy: str | None = None,
    ) -> None:
        self._label = label
        head = stream.read(_HEAD_BYTES)
        encoding = detect_encoding(head)
        known = encoding.startswith(("utf-16", "utf-32"))
        if legacy and not known and (head.isascii() or not encoding.startswith("utf-")):
            encoding, known = legacy, True
        # A file's first accent may come long after its head, so bytes are judged one by one.
        self._text = io.TextIOWrapper(
            io.BufferedReader(_Rejoined(head, stream)),
            encoding if known else "utf-8-sig",
            "strict" if known else "surrogateescape",
            newline="",
        )
        self._characters = size * len(head.decode(encoding, "replace")) / max(len(head), 1)
        self._characters_read = self._line_number = 0
        self._ended = self._guessed = False
        lines = self._lines()
        first = list(islice(lines, _HEADER_WITHIN_LINES))
        start, delimiter = self._find_header(first, score)
        self._line_number = start
        self._rows = self._parsed(chain(first[start:], lines), delimiter)
        self.header = [cell.strip() for cell in next(self._rows)[1]]

    @property
    def fraction(self) -> float | None:
        """The share of the file that has been handed out; None for a pipe."""
        return min(self._characters_read / self._characters, 1) if self._characters else None

    def __iter__(self) -> Iterator[Case]:
        width, warned = len(self.header), False
        for line, cells in self._rows:
            if len(cells) == width:
                yield Case(cells)
                continue
            shape = f"line {line} has {len(cells)} cell(s), and the header has {width}"
            if len(cells) < width and not warned:
                warned = True
                message = f"{self._label}: {shape}; in such lines the last cells count as empty"
                warn_caller(message)
            fault = shape if any(map(str.strip, cells[width:])) else ""
            yield Case((cells + [""] * width)[:width], fault)

    def _lines(self) -> Iterator[str]:
        try:
            while line := self._text.readline(MOST_LINE_CHARACTERS):
                if "\0" in line:
                    raise self._error("there are zero bytes, as in a workbook; save it as CSV")
                if len(line) == MOST_LINE_CHARACTERS:
                    raise self._error(f"a line is longer than {len(line):,} characters")
                # DOS programs end a file with Ctrl-Z.
                line = line.removesuffix("\x1a")
                is_utf8 = line.isascii() or not STRAY_BYTE.search(line)
                yield line if is_utf8 else self._western(line)
        except UnicodeError as error:
            raise self._error(f"this is not valid {self._text.encoding} text") from error
        except OSError as error:
            raise self._error(f"reading failed: {error.strerror or error}") from error

    def _western(self, line: str) -> str:
        if not self._guessed:
            self._guessed = True
            warn_caller(
                f"{self._label}: bytes that are not UTF-8 are read as Windows-1252. If that is "
                "wrong, name the encoding, as in --encoding gbk, shift-jis or windows-1251"
            )
        return line.translate(AS_WESTERN)

    def _find_header(self, lines: list[str], score: HeaderScore) -> tuple[int, str]:
        ranked = []
        for number, line in enumerate(lines):
            for delimiter in _DELIMITERS if line.strip() else "":
                try:
                    cells = next(csv.reader([line], delimiter=delimiter, skipinitialspace=True))
                except csv.Error:
                    continue
                rank = score([unguarded(cell) for cell in cells]), -number, len(cells)
                ranked.append((rank, (number, delimiter)))
        if not ranked:
            raise self._error("there is no header; the first line must name the variables")
        return max(ranked, key=lambda pair: pair[0])[1]

    def _parsed(self, lines: Iterator[str], delimiter: str) -> Iterator[tuple[int, list[str]]]:
        """Each row that is not a blank line, with the number of its first line."""
        latest = ""

        def counted() -> Iterator[str]:
            nonlocal latest
            for latest in lines:
                self._line_number += 1
                self._characters_read += len(latest)
                yield latest
            self._ended = True

        start = self._line_number + 1
        try:
            for cells in csv.reader(counted(), delimiter=delimiter, skipinitialspace=True):
                # The reader asks past the last line only from within quotes.
                if self._ended:
                    raise self._error("a quotation mark is never closed", start)
                if len(cells) > 1 or latest.strip():
                    guarded = "'" in latest or start < self._line_number
                    yield start, list(map(unguarded, cells)) if guarded else cells
                start = self._line_number + 1
        except csv.Error as error:
            raise self._error(f"{error}; is a quotation mark left open?", start) from error

    def _error(self, message: str, line: int | None = None) -> QueryError:
        return QueryError(f"{self._label}{f', line {line}' if line else ''}: {message}")


class _Rejoined(io.RawIOBase):
    """A stream with its head put back: a pipe cannot seek."""

    def __init__(self, head: bytes, rest: BinaryIO) -> None:
        self._head, self._rest = io.BytesIO(head), rest

    def readable(self) -> bool:
        return True

    def readinto(self, buffer: Any, /) -> int:
        data = self._head.read(len(buffer)) or self._rest.read(len(buffer))
        buffer[: len(data)] = data
        return len(data)
