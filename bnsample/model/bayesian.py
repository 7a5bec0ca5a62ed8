"""Bayesian networks."""

from __future__ import annotations

import heapq
from collections.abc import Iterable, Mapping
from functools import cached_property
from types import MappingProxyType
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import ArrayLike

from bnsample.arrays import Floats, log_of
from bnsample.errors import ModelError
from bnsample.model.limits import ROW_ROUNDING, check_model_size, check_table_size
from bnsample.model.names import suggestion
from bnsample.model.network import Factor, Network, numbers, read_only, repeated

if TYPE_CHECKING:
    import networkx as nx

# Rows this close to 1 are left alone, so that saving and loading changes no number.
_FLOAT_NOISE = 1e-13


class BayesianNetwork(Network):
    """A directed acyclic graph with a table of P(variable | parents) for each variable.

    A table has an axis for each parent, in the order given, and last the variable's own. A list
    of rows, or a flat list, in that same order does as well. A row within 0.01 of summing to 1 is
    normalised; anything else raises `ModelError`.
    """

    def __init__(
        self,
        states: Mapping[Any, Iterable[object]],
        parents: Mapping[Any, Iterable[object]],
        tables: Mapping[Any, ArrayLike],
        *,
        name: str = "",
    ) -> None:
        super().__init__(states, name)
        parents_of = {str(variable): listed for variable, listed in parents.items()}
        table_of = {str(variable): table for variable, table in tables.items()}
        for variable in (*parents_of, *table_of):
            if variable not in self._states:
                raise ModelError(f"{variable} has a table or parents, but no states", variable)
        self._parents = {v: self._checked_parents(v, parents_of.get(v, ())) for v in self._states}
        self._order = _topological_order(self._parents)
        shapes = {v: self._shape((*self._parents[v], v)) for v in self._states}
        check_model_size(
            sum(check_table_size(shape, f"the table of {v}", v) for v, shape in shapes.items())
        )
        self._tables = {v: self._checked_table(v, table_of.get(v), shapes[v]) for v in shapes}

    @property
    def parents(self) -> Mapping[str, tuple[str, ...]]:
        """Each variable's parents, in the order of its table's axes."""
        return MappingProxyType(self._parents)

    @property
    def tables(self) -> Mapping[str, Floats]:
        """Each variable's table: an axis per parent, and last its own."""
        return MappingProxyType(self._tables)

    @property
    def order(self) -> tuple[str, ...]:
        """The variables, parents before children and otherwise in file order."""
        return self._order

    @cached_property
    def factors(self) -> tuple[Factor, ...]:
        """The tables as log-factors, in `order`."""
        return tuple(
            Factor((*self._parents[v], v), read_only(log_of(self._tables[v]))) for v in self._order
        )

    @cached_property
    def graph(self) -> nx.DiGraph[str]:
        """The edges from parents to children, as a frozen networkx graph."""
        import networkx as nx

        graph: nx.DiGraph[str] = nx.DiGraph()
        graph.add_nodes_from(self._states)
        graph.add_edges_from((p, v) for v, parents in self._parents.items() for p in parents)
        nx.freeze(graph)
        return graph

    def to_pgmpy(self) -> Any:
        """The same model as a pgmpy `DiscreteBayesianNetwork`."""
        from bnsample.model.to_pgmpy import bayesian_network

        return bayesian_network(self._states, self._parents, self._tables)

    def __repr__(self) -> str:
        edges = sum(map(len, self._parents.values()))
        return f"<BayesianNetwork {self._name!r}: {len(self._states)} variables, {edges} edges>"

    def _repr_html_(self) -> str:
        from bnsample.model.notebook import conditional_tables, model_html

        tables = list(conditional_tables(self._states, self._parents, self._tables))
        return model_html(repr(self)[1:-1], self.graph, "Tables", tables)

    def _checked_parents(self, variable: str, listed: Iterable[object]) -> tuple[str, ...]:
        parents = (listed,) if isinstance(listed, str) else tuple(map(str, listed))
        for parent in parents:
            if parent not in self._states:
                hint = suggestion(parent, self._states)
                raise ModelError(f"{variable} has the unknown parent {parent!r}; {hint}", variable)
        if len(set(parents)) < len(parents):
            raise ModelError(f"{variable} lists the parent {repeated(parents)!r} twice", variable)
        return parents

    def _checked_table(
        self, variable: str, given: ArrayLike | None, shape: tuple[int, ...]
    ) -> Floats:
        if given is None:
            raise ModelError(f"{variable} has no table", variable)
        table = numbers(given, f"the table of {variable}", variable)
        row_count = int(np.prod(shape[:-1]))
        if table.shape not in (shape, (row_count, shape[-1]), (row_count * shape[-1],)):
            found = f"{table.size} entries" if table.ndim == 1 else f"the shape {table.shape}"
            raise ModelError(
                f"the table of {variable} has {found}, but needs {row_count} row(s) of {shape[-1]}",
                variable,
            )
        rows = table.reshape(row_count, shape[-1])
        with np.errstate(invalid="ignore", over="ignore"):
            sums = rows.sum(axis=1)
        gaps = np.abs(sums - 1)
        if not (gaps.max() <= ROW_ROUNDING and rows.min() >= 0):
            row = int(np.argmin((gaps <= ROW_ROUNDING) & (rows.min(axis=1) >= 0)))
            raise ModelError(
                f"{self._row_name(variable, row)} {_fault(rows[row], sums[row])}", variable, row
            )
        rows /= np.where(gaps > _FLOAT_NOISE, sums, 1)[:, None]
        return read_only(rows.reshape(shape))

    def _row_name(self, variable: str, row: int) -> str:
        parents = self._parents[variable]
        if not parents:
            return f"the table of {variable}"
        place = zip(parents, np.unravel_index(row, self._shape(parents)), strict=True)
        return f"the row of {variable} for " + ", ".join(
            f"{parent}={self._states[parent][state]}" for parent, state in place
        )


def _fault(row: Floats, total: float) -> str:
    if not np.isfinite(row).all():
        return "has an entry that is not a finite number"
    if row.min() < 0:
        return f"has the negative entry {row.min():g}"
    return f"sums to {total:.6g}, not to 1"


def _topological_order(parents: Mapping[str, tuple[str, ...]]) -> tuple[str, ...]:
    # Not networkx: importing it would add a fifth of a second to every command.
    names = list(parents)
    children: dict[str, list[int]] = {name: [] for name in names}
    for position, name in enumerate(names):
        for parent in parents[name]:
            children[parent].append(position)
    waiting = [len(parents[name]) for name in names]
    ready = [position for position, count in enumerate(waiting) if not count]
    order = []
    while ready:
        order.append(names[heapq.heappop(ready)])
        for child in children[order[-1]]:
            waiting[child] -= 1
            if not waiting[child]:
                heapq.heappush(ready, child)
    if len(order) < len(names):
        raise _cycle_error(parents)
    return tuple(order)


def _cycle_error(parents: Mapping[str, tuple[str, ...]]) -> ModelError:
    import networkx as nx

    graph: nx.DiGraph[str] = nx.DiGraph([(p, v) for v, listed in parents.items() for p in listed])
    cycle = [edge[0] for edge in nx.find_cycle(graph)]
    shown = cycle if len(cycle) <= 20 else [*cycle[:20], "..."]
    return ModelError(f"the edges form a cycle: {' -> '.join([*shown, cycle[0]])}", cycle[0])
