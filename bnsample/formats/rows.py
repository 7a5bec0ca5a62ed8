"""Tables that are given row by row, as in BIF, DSC and XMLBIF 0.2."""

import math
from collections.abc import Sequence

import numpy as np

from bnsample.arrays import Floats
from bnsample.errors import ModelError
from bnsample.formats.draft import Draft
from bnsample.model.network import row_name


class Rows:
    """One table. A labelled row wins over the whole table, and that over the default row."""

    def __init__(self, draft: Draft, variable: str, parents: Sequence[str], line: int) -> None:
        self.variable = variable
        self.parents = parents
        self.shape = draft.open_table(variable, parents, line)
        self.count = math.prod(self.shape[:-1])
        self._draft = draft
        self._line = line
        self._labelled: dict[int, tuple[Floats, int]] = {}
        self._fallbacks: dict[str, tuple[Floats, int]] = {}

    def add_row(self, states: Sequence[int], text: str, line: int) -> None:
        """The row for these positions among the parents' states."""
        row = 0
        for state, size in zip(states, self.shape[:-1], strict=True):
            row = row * size + state
        if row in self._labelled:
            first = self._labelled[row][1]
            raise self.error(f"{self._name(row)} is given twice, first on line {first}", line)
        values = self._draft.source.numbers(text, line, self.variable)
        if values.size != self.shape[-1]:
            raise self._miscounted(self._name(row), values, self.shape[-1], line)
        self._labelled[row] = values, line

    def add_default(self, text: str, line: int) -> None:
        self._add_fallback("default row", text, line, 1)

    def add_table(self, text: str, line: int) -> None:
        """All rows at once, with the variable's own states running slowest."""
        self._add_fallback("table", text, line, self.count)

    def finish(self) -> None:
        fallback = self._fallbacks.get("table") or self._fallbacks.get("default row")
        if not fallback and len(self._labelled) < self.count:
            missing = next(row for row in range(self.count) if row not in self._labelled)
            raise self.error(f"{self._name(missing)} is missing", self._line)
        values, line = fallback or (np.zeros(self.shape[-1]), self._line)
        table = np.broadcast_to(values, (self.count, self.shape[-1]))
        if self._labelled:
            table = table.copy()
            table[list(self._labelled)] = [values for values, _ in self._labelled.values()]
        lines = {row: at for row, (_, at) in self._labelled.items()}
        self._draft.fill_table(self.variable, table, lambda row: lines.get(row, line))
        if "table" in self._fallbacks and not self._labelled:
            self._draft.child_is_fastest[self.variable] = False

    def noisy_gate(self, function: str, line: int) -> ModelError:
        return self.error(
            f"{self.variable} is a noisy gate (function {function}), and the format does not say "
            "how its rows combine; export the network with full tables, or as XDSL",
            line,
        )

    def error(self, message: str, line: int) -> ModelError:
        return self._draft.source.error(message, line, self.variable)

    def _add_fallback(self, kind: str, text: str, line: int, count: int) -> None:
        what = f"the {kind} of {self.variable}"
        if kind in self._fallbacks:
            raise self.error(f"{what} is given twice", line)
        values = self._draft.source.numbers(text, line, self.variable)
        if values.size != count * self.shape[-1]:
            raise self._miscounted(what, values, count * self.shape[-1], line)
        self._fallbacks[kind] = values.reshape(self.shape[-1], count).T, line

    def _miscounted(self, what: str, values: Floats, needed: int, line: int) -> ModelError:
        return self.error(f"{what} has {values.size:,} entries, but needs {needed:,}", line)

    def _name(self, row: int) -> str:
        return row_name(self._draft.states, self.variable, self.parents, row)
