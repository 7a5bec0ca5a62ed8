"""What a reader has found so far, and the one step that turns it into a Bayesian network."""

import math
from collections.abc import Callable, Sequence

import numpy as np

from bnsample.arrays import Floats
from bnsample.errors import ModelError
from bnsample.formats.source import Source, lines_before, without_noise
from bnsample.model import BayesianNetwork
from bnsample.model.limits import check_model_size, check_table_size
from bnsample.model.names import States, suggestion
from bnsample.model.network import are_distributions, checked_states
from bnsample.model.noisy import NoisyNode

# From the number of a table's row to its line. Only called for an error, so it may be slow.
RowLine = Callable[[int], int]


class Draft:
    """Variables and tables with their lines, so that the model's checks can point into the file."""

    def __init__(self, source: Source) -> None:
        self.source = source
        self.name = ""
        self.states: dict[str, States] = {}
        self.parents: dict[str, Sequence[str]] = {}
        self.noisy: dict[str, NoisyNode] = {}
        # Known for each table that the file gives as one list.
        self.child_is_fastest: dict[str, bool] = {}
        self._tables: dict[str, Floats] = {}
        self._variable_lines: dict[str, int] = {}
        self._table_lines: dict[str, int] = {}
        self._row_lines: dict[str, RowLine] = {}
        self._entries = 0

    def add_variable(self, variable: str, states: Sequence[str], line: int) -> None:
        if not variable:
            raise self.source.error("a variable has no name", line)
        if variable in self.states:
            first = self._variable_lines[variable]
            message = f"the variable {variable} is declared twice, first on line {first}"
            raise self.source.error(message, line, variable)
        with self.source.at(line):
            self.states[variable] = checked_states(variable, states)
        self._variable_lines[variable] = line

    def open_table(self, variable: str, parents: Sequence[str], line: int) -> tuple[int, ...]:
        """Announce a table and get its shape, which is then known to be within the limits."""
        shape = self.open_family(variable, parents, line)
        with self.source.at(line):
            self._entries += check_table_size(shape, f"the table of {variable}", variable)
            check_model_size(self._entries)
        return shape

    def open_family(self, variable: str, parents: Sequence[str], line: int) -> tuple[int, ...]:
        """Announce a variable's parents, and get the shape that a full table would have."""
        for name in (variable, *parents):
            if name not in self.states:
                role = "a table is given for" if name == variable else f"{variable} has"
                kind = "variable" if name == variable else "parent"
                hint = suggestion(name, self.states) if self.states else "none is declared"
                message = f"{role} the unknown {kind} {name!r}; {hint}"
                raise self.source.error(message, line, variable)
        if variable in self.parents:
            message = f"{variable} has two tables, the first on line {self._table_lines[variable]}"
            raise self.source.error(message, line, variable)
        self.parents[variable] = parents
        self._table_lines[variable] = line
        return self.shape(variable)

    def fill_table(self, variable: str, values: Floats, row_line: RowLine | None = None) -> None:
        """Give an open table its entries, with the variable's own states running fastest."""
        self._tables[variable] = without_noise(values)
        if row_line:
            self._row_lines[variable] = row_line

    def fill_flat(self, variable: str, text: str, line: int) -> Floats:
        """The same, for the entries in `text`, which starts at `line`. They are returned too."""
        values, width = self.source.numbers(text, line, variable), len(self.states[variable])
        self.fill_table(variable, values, lambda row: line + lines_before(text, row * width))
        self.child_is_fastest[variable] = True
        return self._tables[variable]

    def fill_results(self, variable: str, results: Sequence[int], line: int) -> None:
        """Fill the table of a deterministic variable, from the state that it takes in each row."""
        *parents, width = self.shape(variable)
        if len(results) != (needed := math.prod(parents)):
            message = f"{variable} lists {len(results):,} resulting states, but needs {needed:,}"
            raise self.source.error(message, line, variable)
        table = np.zeros((needed, width))
        table[np.arange(needed), results] = 1
        self.fill_table(variable, table)

    def note_pyagrum(self, line: int) -> None:
        """Warn of a file that pyAgrum wrote, if some variable has two parents to reverse."""
        if any(len(parents) > 1 for parents in self.parents.values()):
            self.source.note_pyagrum(
                "reverses the order of a table's parents", "save the network as BIF", line
            )

    def build(self) -> BayesianNetwork:
        name = self.source.stem if self.name.lower() in ("", "unknown") else self.name
        try:
            return BayesianNetwork(self.states, self.parents, self._tables | self.noisy, name=name)
        except ModelError as error:
            explained = type(error)(f"{error}{self._other_order(error)}", error.variable, error.row)
            raise self.source.placed(explained, self._line_of(error)) from None

    def shape(self, variable: str) -> tuple[int, ...]:
        return tuple(len(self.states[name]) for name in (*self.parents[variable], variable))

    def _other_order(self, error: ModelError) -> str:
        """A hint, if a table whose rows do not sum to 1 was written in the other usual order."""
        if error.row is None or (variable := error.variable) not in self.child_is_fastest:
            return ""
        width, child_is_fastest = len(self.states[variable]), self.child_is_fastest[variable]
        rows = self._tables[variable].reshape(-1, width)
        other = rows.reshape(width, -1).T if child_is_fastest else rows.T.reshape(-1, width)
        if not are_distributions(other):
            return ""
        found, needed = ("slowest", "fastest") if child_is_fastest else ("fastest", "slowest")
        return (
            f". Every row sums to 1 in the other table order, with the states of {variable} "
            f"running {found}; in this format they must run {needed}"
        )

    def _line_of(self, error: ModelError) -> int | None:
        if error.variable is None:
            return None
        if error.row is not None and error.variable in self._row_lines:
            return self._row_lines[error.variable](error.row)
        return self._table_lines.get(error.variable, self._variable_lines.get(error.variable))
