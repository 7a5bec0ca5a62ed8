"""A file being read, and messages that point into it."""

from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field
from pathlib import PurePath

import numpy as np

from bnsample.arrays import Floats
from bnsample.errors import ModelError, ModelWarning, warn_caller

_MOST_WARNINGS = 5
_SINGLE_PRECISION_NOISE = 1e-6


@dataclass
class Source:
    """A file's text, with the `label` that messages call it by."""

    text: str
    label: str
    guessed_characters: frozenset[str] = frozenset()
    _notes: list[str] = field(default_factory=list)

    @property
    def stem(self) -> str:
        """The name for a model that has none of its own."""
        return name_parts(self.label)[0]

    def line_at(self, position: int) -> int:
        return self.text.count("\n", 0, position) + 1

    def error(self, message: str, line: int | None, variable: str | None = None) -> ModelError:
        return ModelError(self._placed(message, line), variable)

    def placed(self, error: ModelError, line: int | None) -> ModelError:
        """An error of the model's own, with the file and the line in front."""
        return type(error)(self._placed(str(error), line), error.variable, error.row)

    @contextmanager
    def at(self, line: int) -> Iterator[None]:
        """Place the errors that the model's checks raise within the block."""
        try:
            yield
        except ModelError as error:
            raise self.placed(error, line) from None

    def note(self, message: str, line: int) -> None:
        """Keep a warning, to be given only if the file loads."""
        self._notes.append(self._placed(message, line))

    def note_pyagrum(self, fault: str, remedy: str, line: int) -> None:
        """Keep a warning that pyAgrum wrote the file, in a format whose order it gets wrong."""
        # Not mended: a table that pyAgrum read from the same format is reversed twice, and right.
        self.note(
            "pyAgrum seems to have written this file, and as of version 3.3 it "
            f"{fault} in this format. The tables are read in the standard order; to be sure, "
            f"{remedy}",
            line,
        )

    def note_guessed_names(self, names: Iterable[str]) -> None:
        """Keep a warning if the spelling of a name rests on a guess at the file's encoding."""
        guessed = self.guessed_characters
        if guessed and (name := next((n for n in names if not guessed.isdisjoint(n)), "")):
            self.note(
                f"the file is not UTF-8 and is read as Western European, giving {shown(name)}; "
                "if that is wrong, name its encoding with --encoding or encoding=",
                self.line_at(max(self.text.find(name), 0)),
            )

    def warn(self) -> None:
        for note in self._notes[:_MOST_WARNINGS]:
            warn_caller(note, ModelWarning)
        if (hidden := len(self._notes) - _MOST_WARNINGS) > 0:
            warn_caller(f"{self.label}: {hidden:,} more warning(s) are not shown", ModelWarning)

    def not_discrete(self, variable: str, kind: str, line: int) -> ModelError:
        message = f"{variable} is a node of the kind {shown(kind)}"
        return self.error(f"{message}; bnsample reads only discrete chance nodes", line, variable)

    def numbers(self, text: str, line: int, variable: str) -> Floats:
        """The entries of a table, set apart by spaces or commas, whose text starts at `line`."""
        words = text.replace(",", " ").split()
        values = floats(words)
        if values is None:
            at = first_non_number(words)
            message = f"the table of {variable} holds {shown(words[at])}, which is not a number"
            raise self.error(message, line + lines_before(text, at), variable)
        return values

    def _placed(self, message: str, line: int | None) -> str:
        place = self.label if line is None else f"{self.label}, line {line}"
        return f"{place}: {message}"


def name_parts(path: str) -> tuple[str, str, bool]:
    """A file name's stem, its extension in lower case, and whether `.gz` follows that."""
    gzipped = path.lower().endswith(".gz")
    name = PurePath(path[: -len(".gz")] if gzipped else path)
    return name.stem, name.suffix.lower(), gzipped


def floats(words: list[str]) -> Floats | None:
    """The words as numbers, or None if one is not a number."""
    # Python alone reads 1_0 as ten.
    if "_" in "".join(words):
        return None
    try:
        return np.fromiter(map(float, words), np.float64, len(words))
    except ValueError:
        return None


def without_noise(values: Floats) -> Floats:
    """Entries with 0 for the likes of -1.2e-07, which is 1 - p in single precision."""
    if values.size and -_SINGLE_PRECISION_NOISE <= values.min() < 0:
        return np.maximum(values, 0)
    return values


def first_non_number(words: list[str]) -> int:
    return words.index(next(word for word in dict.fromkeys(words) if floats([word]) is None))


def lines_before(text: str, entry: int) -> int:
    """How many lines of a table's text come before the entry with this number."""
    rest = text.replace(",", " ").split(maxsplit=entry)[-1]
    return text.count("\n", 0, len(text) - len(rest))


def whole_number(word: str) -> int | None:
    """The count or index that a word spells, or None."""
    return int(word) if word.isascii() and word.isdigit() and len(word) <= 30 else None


def shown(text: str) -> str:
    """A piece of a file, short and printable enough for a message."""
    return repr(text if len(text) <= 60 else text[:57] + "...")
