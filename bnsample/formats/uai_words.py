"""The stream of words that UAI model and evidence files consist of."""

import re

from bnsample.errors import ModelError
from bnsample.formats.source import Source, shown, whole_number

# Spaces and comments, and then a line, or as much of a long line as is worth splitting at once.
_PIECE = re.compile(r"(?:\s++|#[^\n]*+)*+([^\n#]{0,65536}+[^\s#]*+)")


class Words:
    """Words taken in order. `line` is that of the word taken, or looked at, last."""

    def __init__(self, source: Source) -> None:
        self.source = source
        self.line = 1
        self._position = 0
        self._piece: list[str] = []
        self._taken = 0

    def remain(self) -> bool:
        """Look at the next word, if there is one."""
        if self._taken == len(self._piece):
            match = _PIECE.match(self.source.text, self._position)
            if not match or not match[1]:
                return False
            self.line += self.source.text.count("\n", self._position, match.start(1))
            self._position, self._piece, self._taken = match.end(), match[1].split(), 0
        return True

    def take(self, count: int, what: str) -> list[str]:
        words: list[str] = []
        while len(words) < count:
            if not self.remain():
                raise self.error(f"expected {what}, but the file ends")
            more = self._piece[self._taken : self._taken + count - len(words)]
            self._taken += len(more)
            words += more
        return words

    def whole(self, what: str, below: int | None = None) -> int:
        [word] = self.take(1, what)
        number = whole_number(word)
        if number is None or (below is not None and number >= below):
            bounds = "" if below is None else f" (below {below:,})"
            raise self.error(f"expected {what}{bounds}, but found {shown(word)}")
        return number

    def expect_end(self) -> None:
        if self.remain():
            word = self._piece[self._taken]
            raise self.error(f"expected the end of the file, but found {shown(word)}")

    def error(self, message: str) -> ModelError:
        return self.source.error(message, self.line)
