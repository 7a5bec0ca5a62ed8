"""Names in BIF, where quotes and commas are optional, so that a list has several readings."""

import re
from collections.abc import Iterator

from bnsample.formats.source import Source, whole_number

HOLDABLE = re.compile(r'[^"]++')

_NEEDS_QUOTES = re.compile(r"[\s,;|(){}]|/[/*]")
_BETWEEN_COMMAS = re.compile(r'"[^"\n]*+"|[^\s,][^,"]*+')
_BETWEEN_SPACES = re.compile(r'"[^"\n]*+"|[^\s,][^\s,"]*+')
_AROUND_BRACKETS = re.compile(r'"[^"\n]*+"|(?=[^\s,])(?:[(\[][^()\[\]"]*+[)\]\[]|[^,"])++')


def readings(text: str) -> Iterator[list[str]]:
    """The ways to split a list, likeliest first. The caller knows which one fits.

    `a b, c` is two names or three, and so is `(0, 5], more`.
    """
    first, second = _BETWEEN_COMMAS, _BETWEEN_SPACES
    if "," not in text:
        first, second = second, first
    for pattern in (first, _AROUND_BRACKETS, second):
        yield [unquoted(name) for name in pattern.findall(text)]


def declared_states(
    source: Source, variable: str, count: str | None, listed: str, line: int
) -> list[str]:
    """The states of `discrete [count] {listed}`."""
    for states in readings(listed):
        if len(states) == whole_number(count or ""):
            return states
    states = next(readings(listed))
    if count:
        message = f"{variable} declares {count} states but lists {len(states)}; the list is used"
        source.note(message, line)
    return states


def quoted(name: str) -> str:
    """A name as it is written: bare where it can be, since more tools read that."""
    return f'"{name}"' if _NEEDS_QUOTES.search(name) else name


def unquoted(text: str) -> str:
    name = text.strip()
    return name[1:-1] if len(name) > 1 and name[0] == name[-1] == '"' else name
