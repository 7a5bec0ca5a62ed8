"""A cursor for the formats that are made of keywords and braces: BIF, DSC and Hugin NET."""

import re

from bnsample.errors import ModelError
from bnsample.formats.source import Source, shown

# Every repeat in a reader's pattern is possessive, so that no text can make it backtrack.
QUOTED = r'"[^"\n]*+"'
UP_TO_PUNCTUATION = rf'(?:[^"{{}};]++|{QUOTED})*+'

# The slashes of an unquoted URL in a property start no comment.
_C_COMMENTS = re.compile(rf"({QUOTED})|/(?<!:/)/[^\n]*+|/\*(?s:.*?)(?:\*/|\Z)")
_SPACE = re.compile(r"\s*+")


class Scanner:
    """Walks over a text without its comments, and always rests on something other than a space.

    `comments` matches a quoted string as its first group, so that it is kept, or else a comment,
    which starts with one of `openers`.
    """

    def __init__(self, source: Source, comments: re.Pattern[str], *openers: str) -> None:
        self.source = source
        self.text = source.text
        # Looking for an opener is many times quicker than a pass of the pattern.
        if any(opener[0] in self.text and opener in self.text for opener in openers):
            self.text = comments.sub(_blanked, self.text)
        self.position = 0
        self.line = 1
        self.move_to(0)

    @property
    def done(self) -> bool:
        return self.position == len(self.text)

    def move_to(self, position: int) -> None:
        space = _SPACE.match(self.text, position)
        end = space.end() if space else position
        self.line += self.text.count("\n", self.position, end)
        self.position = end

    def take(self, pattern: re.Pattern[str]) -> re.Match[str] | None:
        """Step over `pattern` if it comes next."""
        match = pattern.match(self.text, self.position)
        if match:
            self.move_to(match.end())
        return match

    def skip(self, symbol: str) -> bool:
        """Step over `symbol` if it comes next."""
        found = self.text.startswith(symbol, self.position)
        if found:
            self.move_to(self.position + len(symbol))
        return found

    def expect(self, pattern: re.Pattern[str], what: str) -> re.Match[str]:
        match = self.take(pattern)
        if not match:
            raise self.unexpected(what)
        return match

    def unexpected(self, what: str, variable: str | None = None) -> ModelError:
        if self.done:
            last = self.text.rstrip().count("\n") + 1
            return self.source.error(f"expected {what}, but the file ends", last, variable)
        found = self.text[self.position : self.position + 80].partition("\n")[0].rstrip()
        return self.source.error(f"expected {what}, but found {shown(found)}", self.line, variable)


def c_style_scanner(source: Source) -> Scanner:
    """A scanner for BIF and DSC, whose comments are those of C."""
    return Scanner(source, _C_COMMENTS, "//", "/*")


def _blanked(match: re.Match[str]) -> str:
    return match[1] or " " + "\n" * match[0].count("\n")
