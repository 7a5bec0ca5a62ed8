"""Bayesian networks."""

from __future__ import annotations

import heapq
import math
from collections.abc import Iterable, Mapping, Sequence
from functools import cached_property
from typing import TYPE_CHECKING, Any

import numpy as np

from bnsample.arrays import Floats, log_of
from bnsample.errors import ModelError
from bnsample.model.edges import Parents, parent_lists
from bnsample.model.labels import TableLike, has_labels, numbers, placed
from bnsample.model.limits import FLOAT_NOISE, ROW_ROUNDING, check_model_size, check_table_size
from bnsample.model.names import ByVariable, suggestion
from bnsample.model.network import Factor, Network, dict_items, read_only, repeated, row_name
from bnsample.model.noisy import FullTables, NoisyNode
from bnsample.model.noisy_builders import NoisyParameters, checked_node

if TYPE_CHECKING:
    import networkx as nx


class BayesianNetwork(Network):
    """A directed acyclic graph with a table of P(variable | parents) for each variable.

    A model is checked when it is made, and cannot be changed afterwards.

    Parameters
    ----------
    states : dict
        Maps each variable to the list of its states. Variables and states may be any hashable
        values. Their names are the text that they print as, and the model remembers the values.
    parents : dict, list of (parent, child) pairs, networkx.DiGraph or None
        Each variable's parents, in the order of its table's axes.
    tables : dict
        Maps each variable to its table. An array or a nested list has an axis for each parent, and
        last the variable's own; a list of rows, or a flat list, in that order does as well. A
        pandas object or a dict by state is placed by its labels. A row within 0.01 of summing to 1
        is normalised. What `noisy_or` or `noisy_max` returns stands for a table too.
    name : str, optional
        A name to show and to save.

    Raises
    ------
    ModelError
        If the edges form a cycle, or a table is missing, misshapen or not a distribution.

    Examples
    --------
    >>> import bnsample as bs
    >>> weather = bs.BayesianNetwork(
    ...     states={"Rain": [False, True], "Street": ["dry", "wet"]},
    ...     parents=[("Rain", "Street")],
    ...     tables={"Rain": {True: 0.2, False: 0.8}, "Street": [[0.9, 0.1], [0.05, 0.95]]},
    ... )
    >>> print(round(bs.query(weather, "Rain", {"Street": "wet"})["Rain"][True], 3))
    0.704
    """

    def __init__(
        self,
        states: Mapping[Any, Iterable[object]],
        parents: Parents,
        tables: Mapping[Any, TableLike | NoisyParameters | NoisyNode],
        *,
        name: str = "",
    ) -> None:
        super().__init__(states, name)
        parents_of = self._by_name(parent_lists(parents))
        table_of = self._by_name(dict_items(tables, "tables", "each variable to its table"))
        self._parents = {v: self._checked_parents(v, parents_of.get(v, [])) for v in self._states}
        self._order = _topological_order(self._parents)
        self._noisy = {
            v: checked_node(given, v, self._parents[v], self._states_view)
            for v, given in table_of.items()
            if isinstance(given, NoisyParameters | NoisyNode)
        }
        plain = (v for v in self._states if v not in self._noisy)
        shapes = {v: self._shape((*self._parents[v], v)) for v in plain}
        check_model_size(
            sum(check_table_size(shape, f"the table of {v}", v) for v, shape in shapes.items())
        )
        self._tables = {v: self._checked_table(v, table_of.get(v), shapes[v]) for v in shapes}

    @property
    def parents(self) -> Mapping[str, tuple[str, ...]]:
        """Each variable's parents, in the order of its table's axes."""
        return self._parents_view

    @property
    def tables(self) -> Mapping[str, Floats]:
        """Each variable's table: an axis per parent, and last its own.

        That of a noisy node is made when it is asked for. If it is too large, that raises
        `TooLargeError`.
        """
        return FullTables(self.definitions) if self._noisy else self._tables_view

    @property
    def noisy(self) -> Mapping[str, NoisyNode]:
        """The noisy-OR and noisy-MAX nodes, which are kept as their parameters."""
        return self._noisy_view

    @cached_property
    def definitions(self) -> Mapping[str, Floats | NoisyNode]:
        """Each variable's table, or else its noisy node: what to give a changed copy as tables."""
        both: dict[str, Floats | NoisyNode] = {**self._tables, **self._noisy}
        return ByVariable({v: both[v] for v in self._states}, self._states)

    def row(self, variable: str, parent_states: Sequence[int]) -> Floats:
        """One row of a variable's table, however large the whole would be.

        Parameters
        ----------
        variable : str
            The variable's name.
        parent_states : sequence of int
            The position of each parent's state, in the order of `parents`.

        Returns
        -------
        numpy.ndarray
            The variable's distribution given those states.

        Examples
        --------
        >>> import bnsample as bs
        >>> bs.load("student").row("Letter", [0]).tolist()
        [0.99, 0.01]
        """
        if variable in self._noisy:
            return self._noisy[variable].rows(parent_states)
        return np.asarray(self._tables_view[variable][tuple(parent_states)])

    @property
    def order(self) -> tuple[str, ...]:
        """The variables, parents before children and otherwise in file order."""
        return self._order

    @cached_property
    def factors(self) -> tuple[Factor, ...]:
        """The tables as log-factors, in `order`."""
        tables = dict(self.tables)
        return tuple(
            Factor((*self._parents[v], v), read_only(log_of(tables[v]))) for v in self._order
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
        """Copy the model to pgmpy.

        Returns
        -------
        pgmpy.models.DiscreteBayesianNetwork
            Its variables and states are the Python values that this model was built with.

        Examples
        --------
        >>> import bnsample as bs
        >>> coin = bs.BayesianNetwork({"Heads": [False, True]}, None, {"Heads": [0.5, 0.5]})
        >>> coin.to_pgmpy().states
        {'Heads': [False, True]}
        """
        from bnsample.model.to_pgmpy import bayesian_network

        return bayesian_network(self._states, self._parents, self.tables)

    def __repr__(self) -> str:
        edges = sum(map(len, self._parents.values()))
        return f"<BayesianNetwork {self._name!r}: {len(self._states)} variables, {edges} edges>"

    def _repr_html_(self) -> str:
        from bnsample.model.notebook import conditional_tables, model_html

        tables = list(conditional_tables(self._states, self._parents, self.definitions))
        return model_html(repr(self)[1:-1], self.graph, "Tables", tables)

    def __setstate__(self, state: dict[str, Any]) -> None:
        vars(self).update({"_noisy": {}} | state)
        for table in self._tables.values():
            read_only(table)

    @cached_property
    def _parents_view(self) -> ByVariable[tuple[str, ...]]:
        return ByVariable(self._parents, self._states)

    @cached_property
    def _tables_view(self) -> ByVariable[Floats]:
        return ByVariable(self._tables, self._states)

    @cached_property
    def _noisy_view(self) -> ByVariable[NoisyNode]:
        return ByVariable(self._noisy, self._states)

    def _by_name(self, items: Iterable[tuple[object, Any]]) -> dict[str, Any]:
        named = {}
        for key, value in items:
            variable = self._name_of(key)
            if variable not in self._states:
                raise ModelError(f"{variable} has a table or parents, but no states", variable)
            # The last one holds, as in `dict(model.tables) | {0: table}` for a variable 0.
            named[variable] = value
        return named

    def _checked_parents(self, variable: str, listed: object) -> tuple[str, ...]:
        parents = self._names_of(listed, f"the parents of {variable}", variable)
        for parent in parents:
            if parent not in self._states:
                hint = suggestion(parent, self._states)
                raise ModelError(f"{variable} has the unknown parent {parent!r}; {hint}", variable)
        if len(set(parents)) < len(parents):
            raise ModelError(f"{variable} lists the parent {repeated(parents)!r} twice", variable)
        return parents

    def _checked_table(
        self, variable: str, given: TableLike | None, shape: tuple[int, ...]
    ) -> Floats:
        if given is None:
            raise ModelError(f"{variable} has no table", variable)
        what = f"the table of {variable}"
        if has_labels(given):
            scope = (*self._parents[variable], variable)
            given = placed(given, scope, self._states_view, what, absent_is_zero=True)
        table = numbers(given, what, variable)
        row_count = math.prod(shape[:-1])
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
        if not ((widest := gaps.max()) <= ROW_ROUNDING and rows.min() >= 0):
            row = int(np.argmin((gaps <= ROW_ROUNDING) & (rows.min(axis=1) >= 0)))
            what = row_name(self._states, variable, self._parents[variable], row)
            raise ModelError(f"{what} {_fault(rows[row], sums[row])}", variable, row)
        if widest > FLOAT_NOISE:
            rows /= np.where(gaps > FLOAT_NOISE, sums, 1)[:, None]
        return read_only(rows.reshape(shape))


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
