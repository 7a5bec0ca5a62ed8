"""The format of the UAI inference competitions, for Bayesian and Markov networks."""

import decimal
import math
import re
import sys
from collections.abc import Iterator, Sequence

import numpy as np

from bnsample.arrays import Floats, log_of
from bnsample.errors import ModelError, ModelTooLargeError, ModelWarning, warn_caller
from bnsample.formats import writing
from bnsample.formats.draft import Draft
from bnsample.formats.source import Source, first_non_number, floats, shown, whole_number
from bnsample.model import BayesianNetwork, MarkovNetwork, Model
from bnsample.model.limits import MAX_STATES, MAX_STATES_IN_ALL, check_model_size, check_table_size

# The entries of a cold Markov network, such as 2e-900, are decimals but not floats.
_DECIMALS = decimal.Context(
    prec=20,
    Emin=decimal.MIN_EMIN,
    Emax=decimal.MAX_EMAX,
    traps=[decimal.InvalidOperation, decimal.Overflow, decimal.Underflow],
)
_LARGEST_FLOAT_LOG = 700
# Spaces and comments, and then a line, or as much of a long line as is worth splitting at once.
_PIECE = re.compile(r"(?:\s++|#[^\n]*+)*+([^\n#]{0,65536}+[^\s#]*+)")
# pyAgrum follows each scope with the name of its variable.
_PYAGRUM_SCOPE = re.compile(r"^1 \d++   # \S", re.M)
_PYAGRUM_MARKOV = re.compile(r"^\d++ # nbr Factors\b", re.M)

_States = dict[str, list[str]]
_Scopes = list[tuple[list[str], int]]


class Words:
    """The words of a model, evidence or query file. `line` is that of the last one looked at."""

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

    def one_of(self, names: Sequence[str], kind: str) -> str:
        """The name that the next word gives the number of."""
        return names[self.whole(f"the number of {kind}", len(names))]

    def expect_end(self) -> None:
        if self.remain():
            word = self._piece[self._taken]
            raise self.error(f"expected the end of the file, but found {shown(word)}")

    def error(self, message: str) -> ModelError:
        return self.source.error(message, self.line)


def read(source: Source) -> Model:
    words = Words(source)
    [kind] = words.take(1, "BAYES or MARKOV")
    if kind.upper() not in ("BAYES", "MARKOV"):
        raise words.error(f"expected BAYES or MARKOV, but found {shown(kind)}")
    states = _states(words)
    reader = _bayesian if kind.upper() == "BAYES" else _markov
    return reader(words, states)


def write(model: Model) -> Iterator[str]:
    numbers = {variable: str(number) for number, variable in enumerate(model.states)}
    if not all(map(_is_numbered, [tuple(numbers), *model.states.values()])):
        message = "UAI holds no names: variables and states are numbered from 0, in their order"
        warn_caller(message, ModelWarning)
    if isinstance(model, BayesianNetwork):
        kind, scopes = "BAYES", [(*parents, v) for v, parents in model.parents.items()]
        tables = [(table.size, writing.rows(table, " ")) for table in model.tables.values()]
    else:
        kind, scopes = "MARKOV", [scope for scope, _ in model.factors]
        tables = [(logs.size, _exponential_rows(logs)) for _, logs in model.factors]
    sizes = " ".join(str(len(states)) for states in model.states.values())
    yield f"{kind}\n{len(numbers)}\n{sizes}\n{len(scopes)}\n"
    for scope in scopes:
        yield " ".join([str(len(scope)), *(numbers[variable] for variable in scope)]) + "\n"
    for size, rows in tables:
        yield f"\n{size}\n"
        yield from (f" {row}\n" for row in rows)


def _states(words: Words) -> _States:
    sizes = []
    total = 0
    for variable in range(words.whole("the number of variables")):
        sizes.append(words.whole(f"the number of states of variable {variable}"))
        total += sizes[-1]
        if not sizes[-1]:
            raise words.error(f"variable {variable} has no states")
        if sizes[-1] > MAX_STATES or total > MAX_STATES_IN_ALL:
            limits = f"the limits are {MAX_STATES:,} for one and {MAX_STATES_IN_ALL:,} for all"
            error = ModelTooLargeError(f"variable {variable} has {sizes[-1]:,} states; {limits}")
            raise words.source.placed(error, words.line)
    names = [str(state) for state in range(max(sizes, default=0))]
    return {str(variable): names[:size] for variable, size in enumerate(sizes)}


def _scopes(words: Words, states: _States) -> _Scopes:
    """Each table's variables and its number of entries, all within the limits."""
    scopes = []
    total = 0
    for number in range(words.whole("the number of tables")):
        what = f"a variable of table {number}"
        length = words.whole(f"the number of variables of table {number}", len(states) + 1)
        scope = [str(words.whole(what, len(states))) for _ in range(length)]
        with words.source.at(words.line):
            entries = check_table_size([len(states[v]) for v in scope], f"table {number}")
            total += entries
            check_model_size(total)
        scopes.append((scope, entries))
    return scopes


def _table(words: Words, number: int, needed: int) -> tuple[list[str], Floats, int]:
    """A table's entries as text and as floats, and the line of their count."""
    count = words.whole(f"the number of entries of table {number}")
    line = words.line
    if count != needed:
        raise words.error(f"table {number} declares {count:,} entries, but needs {needed:,}")
    entries = words.take(count, f"the {count:,} entries of table {number}")
    values = floats(entries)
    if values is None:
        word = shown(entries[first_non_number(entries)])
        raise words.source.error(f"table {number} holds {word}, which is not a number", line)
    return entries, values, line


def _bayesian(words: Words, states: _States) -> BayesianNetwork:
    draft = Draft(words.source)
    for variable, names in states.items():
        draft.add_variable(variable, names, words.line)
    for number, (scope, needed) in enumerate(_scopes(words, states)):
        _, values, line = _table(words, number, needed)
        if not scope:
            raise words.source.error(f"table {number} of a BAYES file has no variable", line)
        draft.open_table(scope[-1], scope[:-1], line)
        draft.fill_table(scope[-1], values)
    words.expect_end()
    if mark := _PYAGRUM_SCOPE.search(words.source.text):
        draft.note_pyagrum(words.source.line_at(mark.start()))
    try:
        return draft.build()
    except ModelError as error:
        if error.row is None or " sums to " not in str(error):
            raise
        remedy = "If evidence is multiplied into the tables, write MARKOV in place of BAYES"
        raise ModelError(f"{error}. {remedy}", error.variable, error.row) from None


def _markov(words: Words, states: _States) -> MarkovNetwork:
    factors, lines = [], []
    for number, (scope, needed) in enumerate(_scopes(words, states)):
        entries, values, line = _table(words, number, needed)
        with words.source.at(line):
            factors.append((scope, _logarithms(entries, values, number)))
        lines.append(line)
    words.expect_end()
    mark = _PYAGRUM_MARKOV.search(words.source.text)
    if mark and any(len(scope) > 1 for scope, _ in factors):
        words.source.note_pyagrum(
            "lists a table's variables in another order than its entries",
            "compare an answer with pyAgrum's",
            words.source.line_at(mark.start()),
        )
    try:
        return MarkovNetwork(states, factors, log=True, name=words.source.stem)
    except ModelError as error:
        raise words.source.placed(error, None if error.row is None else lines[error.row]) from None


def _logarithms(entries: list[str], values: Floats, number: int) -> Floats:
    ordinary = (values >= sys.float_info.min) & (values < np.inf)
    logs = log_of(np.where(ordinary, values, 1))
    others = [entries[at] for at in np.flatnonzero(~ordinary).tolist()]
    known = {word: _logarithm(word, number) for word in dict.fromkeys(others)}
    logs[~ordinary] = [known[word] for word in others]
    return logs


def _logarithm(word: str, number: int) -> float:
    try:
        value = _DECIMALS.create_decimal(word)
    except decimal.DecimalException:
        raise ModelError(f"table {number} holds {shown(word)}, which is out of range") from None
    if not value.is_finite():
        raise ModelError(f"table {number} holds {shown(word)}, which is not a finite number")
    if value < 0:
        raise ModelError(f"table {number} has the negative entry {shown(word)}")
    return float(_DECIMALS.ln(value))


def _is_numbered(names: tuple[str, ...]) -> bool:
    return all(name == str(number) for number, name in enumerate(names))


def _exponential_rows(logs: Floats) -> Iterator[str]:
    for row in logs.reshape(-1, logs.shape[-1] if logs.ndim else 1):
        yield " ".join(map(_exponential, row.tolist()))


def _exponential(log: float) -> str:
    if log == -math.inf:
        return "0"
    if abs(log) < _LARGEST_FLOAT_LOG:
        # A 30 that went through its logarithm is written as 30 again, not as 30.000000000000004.
        short = f"{math.exp(log):.13g}"
        return short if np.log(float(short)) == log else repr(math.exp(log))
    try:
        return f"{_DECIMALS.exp(decimal.Decimal(log)):.16e}"
    except decimal.DecimalException:
        raise ModelError(f"UAI cannot hold an entry whose logarithm is {log:g}") from None
