"""Lists of names in BIF, where quotes and commas are optional and a list can be read in several ways."""

import re
from collections.abc import Iterator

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


def unquoted(text: str) -> str:
    name = text.strip()
    return name[1:-1] if len(name) > 1 and name[0] == name[-1] == '"' else name
