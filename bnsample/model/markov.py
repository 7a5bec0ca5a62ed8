"""Markov networks."""

from __future__ import annotations

from collections.abc import Iterable, Mapping
from functools import cached_property
from itertools import combinations
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import ArrayLike

from bnsample.arrays import log_of
from bnsample.errors import ModelError
from bnsample.model.limits import check_model_size, check_table_size
from bnsample.model.names import suggestion
from bnsample.model.network import Factor, Network, numbers, read_only, repeated

if TYPE_CHECKING:
    import networkx as nx

# Sums of log-entries must stay far from overflow.
_LARGEST_LOG_ENTRY = 1e100


class MarkovNetwork(Network):
    """A product of non-negative tables, each over a few variables.

    `factors` holds (scope, table) pairs. A table has an axis for each variable of its scope, or is
    flat with the last variable running fastest. With `log=True` the tables are logarithms, which
    is how they are kept: very cold models do not fit floats in any other way.
    """

    def __init__(
        self,
        states: Mapping[Any, Iterable[object]],
        factors: Iterable[tuple[Iterable[object], ArrayLike]],
        *,
        log: bool = False,
        name: str = "",
    ) -> None:
        super().__init__(states, name)
        checked: list[Factor] = []
        entries = 0
        for number, (scope, table) in enumerate(factors):
            checked.append(self._checked_factor(number, scope, table, log))
            entries += checked[-1].log_table.size
            check_model_size(entries)
        self._factors = tuple(checked)

    @property
    def factors(self) -> tuple[Factor, ...]:
        """The tables as log-factors, in the order given."""
        return self._factors

    @cached_property
    def graph(self) -> nx.Graph[str]:
        """A link between any two variables that share a table, as a frozen networkx graph."""
        import networkx as nx

        graph: nx.Graph[str] = nx.Graph()
        graph.add_nodes_from(self._states)
        graph.add_edges_from(pair for scope, _ in self._factors for pair in combinations(scope, 2))
        nx.freeze(graph)
        return graph

    def to_pgmpy(self) -> Any:
        """The same model as a pgmpy `DiscreteMarkovNetwork`."""
        from bnsample.model.to_pgmpy import markov_network

        return markov_network(self._states, self._factors)

    def __repr__(self) -> str:
        size = f"{len(self._states)} variables, {len(self._factors)} factors"
        return f"<MarkovNetwork {self._name!r}: {size}>"

    def _repr_html_(self) -> str:
        from bnsample.model.notebook import model_html, state_table

        return model_html(repr(self)[1:-1], self.graph, "States", [state_table(self._states)])

    def _checked_factor(
        self, number: int, listed: Iterable[object], given: ArrayLike, log: bool
    ) -> Factor:
        scope = (listed,) if isinstance(listed, str) else tuple(map(str, listed))
        what = f"factor {number} over ({', '.join(scope[:40])})"

        def fault(text: str) -> ModelError:
            return ModelError(f"{what} {text}", scope[-1] if scope else None, number)

        for variable in scope:
            if variable not in self._states:
                hint = suggestion(variable, self._states)
                raise fault(f"names the unknown variable {variable!r}; {hint}")
        if len(set(scope)) < len(scope):
            raise fault(f"names {repeated(scope)!r} twice")
        shape = self._shape(scope)
        entries = check_table_size(shape, what)
        table = numbers(given, what, None)
        if table.shape not in (shape, (entries,)):
            raise fault(f"has the shape {table.shape}, but needs {shape}")
        if not table.max() < np.inf:
            raise fault("has an entry that is not a finite number")
        if not log and table.min() < 0:
            raise fault(f"has the negative entry {table.min():g}")
        if log and np.abs(table[table > -np.inf]).max(initial=0) > _LARGEST_LOG_ENTRY:
            raise fault(f"has a logarithm beyond ±{_LARGEST_LOG_ENTRY:g}")
        return Factor(scope, read_only((table if log else log_of(table)).reshape(shape)))
