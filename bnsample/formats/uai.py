"""The format of the UAI inference competitions, for Bayesian and Markov networks."""

import re

import numpy as np

from bnsample.arrays import Floats, log_of
from bnsample.errors import ModelError, ModelTooLargeError
from bnsample.formats.draft import Draft
from bnsample.formats.source import Source, floats, shown, whole_number
from bnsample.model import BayesianNetwork, MarkovNetwork, Model
from bnsample.model.limits import MAX_STATES, check_table_size

_COMMENT = re.compile(r"#[^\n]*+")


class Words:
    """The words of a UAI file, taken in order."""

    def __init__(self, source: Source) -> None:
        self.source = source
        lines = [line.split() for line in _COMMENT.sub("", source.text).split("\n")]
        self._line_ends = np.cumsum([len(line) for line in lines])
        self.all = [word for line in lines for word in line]
        self.taken = 0

    def line_of(self, position: int) -> int:
        return int(self._line_ends.searchsorted(min(position, len(self.all) - 1), "right")) + 1

    @property
    def line(self) -> int:
        """The line of the word taken last."""
        return self.line_of(max(self.taken - 1, 0))

    def take(self, count: int, what: str) -> list[str]:
        self.taken += count
        if self.taken > len(self.all):
            raise self.source.error(f"expected {what}, but the file ends", self.line)
        return self.all[self.taken - count : self.taken]

    def whole(self, what: str, below: int | None = None) -> int:
        [word] = self.take(1, what)
        number = whole_number(word)
        if number is None or (below is not None and number >= below):
            bounds = "" if below is None else f" (0 to {below - 1})"
            raise self.source.error(f"expected {what}{bounds}, but found {shown(word)}", self.line)
        return number

    def expect_end(self) -> None:
        if self.taken < len(self.all):
            message = f"expected the end of the file, but found {shown(self.all[self.taken])}"
            raise self.source.error(message, self.line_of(self.taken))


def read(source: Source) -> Model:
    words = Words(source)
    [kind] = words.take(1, "BAYES or MARKOV")
    if kind.upper() not in ("BAYES", "MARKOV"):
        raise source.error(f"expected BAYES or MARKOV, but found {shown(kind)}", words.line)
    states = _states(words)
    scopes = [_scope(words, n, len(states)) for n in range(words.whole("the number of tables"))]
    return (_bayesian if kind.upper() == "BAYES" else _markov)(words, states, scopes)


def _states(words: Words) -> dict[str, list[str]]:
    sizes = []
    for variable in range(words.whole("the number of variables")):
        sizes.append(words.whole(f"the number of states of variable {variable}"))
        if sizes[-1] > MAX_STATES:
            message = f"variable {variable} has {sizes[-1]:,} states; the limit is {MAX_STATES:,}"
            raise words.source.placed(ModelTooLargeError(message, str(variable)), words.line)
    names = [str(state) for state in range(max(sizes, default=0))]
    return {str(variable): names[:size] for variable, size in enumerate(sizes)}


def _scope(words: Words, number: int, variables: int) -> list[str]:
    size = words.whole(f"the number of variables of table {number}")
    return [str(words.whole(f"a variable of table {number}", variables)) for _ in range(size)]


def _entries(words: Words, number: int, shape: list[int]) -> tuple[list[str], Floats]:
    what = f"table {number}"
    count = words.whole(f"the number of entries of {what}")
    with words.source.at(words.line):
        needed = check_table_size(shape, what)
    if count != needed:
        message = f"{what} declares {count:,} entries, but its variables need {needed:,}"
        raise words.source.error(message, words.line)
    entries = words.take(count, f"{count:,} entries of {what}")
    values = floats(entries)
    if values is None:
        at = next(at for at, word in enumerate(entries) if floats([word]) is None)
        message = f"{what} holds {shown(entries[at])}, which is not a number"
        raise words.source.error(message, words.line_of(words.taken - count + at))
    return entries, values


def _bayesian(
    words: Words, states: dict[str, list[str]], scopes: list[list[str]]
) -> BayesianNetwork:
    draft = Draft(words.source)
    for position, (variable, names) in enumerate(states.items()):
        draft.add_variable(variable, names, words.line_of(2 + position))
    for number, scope in enumerate(scopes):
        line = words.line_of(words.taken)
        if not scope:
            raise words.source.error(f"table {number} of a BAYES file has no variable", line)
        shape = draft.open_table(scope[-1], scope[:-1], line)
        draft.fill_table(scope[-1], _entries(words, number, list(shape))[1])
    words.expect_end()
    return draft.build()


def _markov(words: Words, states: dict[str, list[str]], scopes: list[list[str]]) -> MarkovNetwork:
    factors, lines = [], []
    for number, scope in enumerate(scopes):
        lines.append(words.line_of(words.taken))
        entries, values = _entries(words, number, [len(states[v]) for v in scope])
        factors.append((scope, log_of(values)))
    words.expect_end()
    try:
        return MarkovNetwork(states, factors, log=True, name=words.source.stem)
    except ModelError as error:
        raise words.source.placed(error, None if error.row is None else lines[error.row]) from None
