"""Which columns of a table are variables, and which states their cells mean."""

from __future__ import annotations

import difflib
import re
from collections.abc import Collection, Mapping, Sequence
from functools import lru_cache
from typing import TYPE_CHECKING, Any

import numpy as np

from bnsample.arrays import Ints
from bnsample.errors import QueryError, warn_caller
from bnsample.model.names import Names, as_states, find_variable, suggestion
from bnsample.model.values import is_missing
from bnsample.problem.evidence import Evidence

if TYPE_CHECKING:
    import pandas as pd

GAP = -1

_UNKNOWN = -2
# What R, spreadsheets, databases and numpy write for a gap. A state of that name comes first.
_GAP_WORDS = {"", "na", "n/a", "#n/a", "nan", "null", "<na>"}
_LOST_BY_PANDAS = {
    *("None", "NA", "N/A", "n/a", "<NA>", "#NA", "#N/A", "#N/A N/A", "NULL", "null", ""),
    *("NaN", "nan", "-NaN", "-nan", "1.#IND", "-1.#IND", "1.#QNAN", "-1.#QNAN"),
}
# With three decimals it could as well be a thousand.
_DECIMAL_COMMA = re.compile(r"\s*-?\d+,(?!\d{3}\s*$)\d+\s*")
_NEARLY = 0.8
_PEEK = 512

States = Mapping[str, tuple[str, ...]]


class Columns:
    """The position of each variable's column, and the positions of the other columns."""

    def __init__(self, states: States, header: Sequence[object], ignored: Collection[str]) -> None:
        labels = list(map(str, header))
        variables: dict[str, int] = {}
        for position, label in enumerate(labels):
            name = find_variable(states, header[position])
            if name is None or name in ignored:
                continue
            if name != label and name in labels:
                warn_caller(
                    f"the column {label!r} is carried through, since another is named {name!r}"
                )
            elif variables.setdefault(name, position) != position:
                raise QueryError(f"two columns are the variable {name}; drop or rename one")
        carried = sorted(set(range(len(labels))) - set(variables.values()))
        unused = [name for name in states if name not in variables and name not in ignored]
        near = _near_misses([labels[position] for position in carried], unused)
        if not variables:
            shown = ", ".join(repr(label[:40]) for label in labels[:8]) or "none"
            hint = "; ".join(near[:3]) or suggestion("", states)
            raise QueryError(f"no column is a variable of the model (found: {shown}); {hint}")
        for miss in near:
            warn_caller(f"a column is carried through, and is not evidence: {miss}")
        self.states, self.variables, self.carried = states, variables, carried

    def encode(self, frame: pd.DataFrame) -> tuple[Ints, dict[int, str]]:
        """`codes[variable, row]`, and by row the cause where a cell is not a state."""
        codes = np.empty((len(self.variables), len(frame)), dtype=np.int32)
        faults: dict[int, str] = {}
        for row_of_codes, (name, position) in zip(codes, self.variables.items(), strict=True):
            column, states = frame.iloc[:, position], as_states(self.states[name])
            kinds, values = _distinct(column)
            # A missing value is of kind -1, which picks the last entry.
            row_of_codes[:] = np.array([*(_code(value, states) for value in values), GAP])[kinds]
            if any(map(is_missing, states.values)):
                row_of_codes[kinds < 0] = [_code(gap, states) for gap in column[kinds < 0]]
            for row in np.flatnonzero(row_of_codes == _UNKNOWN).tolist():
                faults.setdefault(row, _fault(name, str(values[kinds[row]]), states))
            lost = _LOST_BY_PANDAS.intersection(states)
            lost = {state for state in lost if states.positions[state] not in row_of_codes}
            if lost and (kinds < 0).any():
                warn_caller(
                    f"{name} has gaps but never the state {min(lost)!r}, which pandas reads as a "
                    "gap; if that happened, read the file with keep_default_na=False"
                )
        codes[:, list(faults)] = GAP
        return codes, faults


def with_row(given: Evidence, variables: Sequence[str], codes: Sequence[int]) -> Evidence:
    """With the evidence of one row added."""
    pairs = zip(variables, codes, strict=True)
    return given.observing({variable: code for variable, code in pairs if code != GAP})


def header_score(states: States, cells: Sequence[str]) -> float:
    """How many variables a line names. Names that data could hold too count as a half, in all."""
    known = {name.strip().casefold() for name in states}
    named = {text for cell in cells if (text := cell.strip().casefold()) in known}
    if not named:
        return 0
    values = {state.casefold() for listed in states.values() for state in listed}
    return sum(not text.isdigit() and text not in values for text in named) or 0.5


def _distinct(column: pd.Series[Any]) -> tuple[Ints, list[Any]]:
    """Which distinct value each row holds, and those values."""
    if len(column) > _PEEK and getattr(column.dtype, "storage", column.dtype) in ("python", object):
        # A long column mostly repeats a few objects, and their addresses are quicker to hash.
        addresses = np.frombuffer(np.asarray(column.array).tobytes(), np.intp)
        if len(set(addresses[:_PEEK].tolist())) <= _PEEK // 4:
            import pandas as pd

            objects, distinct = pd.factorize(addresses, size_hint=_PEEK)
            examples = np.empty(len(distinct), np.intp)
            examples[objects] = np.arange(len(objects))
            kinds, values = _distinct_values(column.take(examples))
            return kinds[objects], values
    return _distinct_values(column)


def _distinct_values(column: pd.Series[Any]) -> tuple[Ints, list[Any]]:
    try:
        kinds, values = column.factorize()
    except TypeError:
        kinds, values = column.map(str, na_action="ignore").factorize()
    # Iterating over an index would widen single precision, and 0.1 would no longer print as 0.1.
    return kinds, list(np.asarray(values) if values.dtype.kind == "f" else values)


def _code(value: object, states: Names) -> int:
    text = str(value).strip()
    found = states.find(value) if text else None
    if found is None and _DECIMAL_COMMA.fullmatch(text):
        found = states.find(text.replace(",", "."))
    if found is not None:
        return found
    return GAP if is_missing(value) or text.casefold() in _GAP_WORDS else _UNKNOWN


@lru_cache(maxsize=256)
def _fault(name: str, text: str, states: tuple[str, ...]) -> str:
    return f"{name} has no state {text.strip()[:60]!r}; {suggestion(text, states)}"


def _near_misses(labels: Sequence[str], names: Sequence[str]) -> list[str]:
    folded = {name.casefold(): name for name in names}
    return [
        f"did you mean {folded[match]!r} by {label!r}?"
        for label in labels
        for match in difflib.get_close_matches(label.casefold()[:200], folded, 1, _NEARLY)
    ]
