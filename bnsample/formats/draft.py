"""What a reader has found so far, and the one step that turns it into a Bayesian network."""

from collections.abc import Callable, Sequence

from bnsample.arrays import Floats
from bnsample.errors import ModelError
from bnsample.formats.source import Source, lines_before
from bnsample.model import BayesianNetwork
from bnsample.model.limits import check_model_size, check_table_size
from bnsample.model.names import suggestion
from bnsample.model.network import Network

# From the number of a table's row to its line. Only called for an error, so it may be slow.
RowLine = Callable[[int], int]


class Draft:
    """Variables and tables with their lines, so that the model's checks can point into the file."""

    def __init__(self, source: Source) -> None:
        self.source = source
        self.name = ""
        self.states: dict[str, Sequence[str]] = {}
        self._parents: dict[str, Sequence[str]] = {}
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
            self.states[variable] = Network({variable: states}, "").states[variable]
        self._variable_lines[variable] = line

    def open_table(self, variable: str, parents: Sequence[str], line: int) -> tuple[int, ...]:
        """Announce a table and get its shape, which is then known to be within the limits."""
        with self.source.at(line):
            for name in (variable, *parents):
                if name not in self.states:
                    role = "a table is given for" if name == variable else f"{variable} has"
                    kind = "variable" if name == variable else "parent"
                    hint = suggestion(name, self.states) if self.states else "none is declared"
                    raise ModelError(f"{role} the unknown {kind} {name!r}; {hint}", variable)
            if variable in self._parents:
                first = self._table_lines[variable]
                raise ModelError(f"{variable} has two tables, the first on line {first}", variable)
            shape = tuple(len(self.states[name]) for name in (*parents, variable))
            self._entries += check_table_size(shape, f"the table of {variable}", variable)
            check_model_size(self._entries)
        self._parents[variable] = parents
        self._table_lines[variable] = line
        return shape

    def fill_table(self, variable: str, values: Floats, row_line: RowLine | None = None) -> None:
        """Give an open table its entries, with the variable's own states running fastest."""
        self._tables[variable] = values
        if row_line:
            self._row_lines[variable] = row_line

    def fill_flat(self, variable: str, values: Floats, text: str, line: int) -> None:
        """The same, for entries read in that order from `text`, which starts at `line`."""
        width = len(self.states[variable])
        self.fill_table(variable, values, lambda row: line + lines_before(text, row * width))

    def note_pyagrum(self, line: int) -> None:
        """Warn of a file that pyAgrum wrote in a format whose order it gets wrong."""
        # Not mended: a table that pyAgrum read from the same format is reversed twice, and right.
        if any(len(parents) > 1 for parents in self._parents.values()):
            self.source.note(
                "pyAgrum seems to have written this file, and as of version 3.3 it reverses the "
                "order of a table's parents in this format; the tables are read in the standard "
                "order, so save the network from pyAgrum as BIF to be sure",
                line,
            )

    def build(self) -> BayesianNetwork:
        name = self.source.stem if self.name.lower() in ("", "unknown") else self.name
        try:
            return BayesianNetwork(self.states, self._parents, self._tables, name=name)
        except ModelError as error:
            raise self.source.placed(error, self._line_of(error)) from None

    def _line_of(self, error: ModelError) -> int | None:
        if error.variable is None:
            return None
        if error.row is not None and error.variable in self._row_lines:
            return self._row_lines[error.variable](error.row)
        return self._table_lines.get(error.variable, self._variable_lines.get(error.variable))
