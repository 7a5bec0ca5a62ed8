"""Arc consistency: a state goes if some table is 0 wherever it meets the states that are left."""

from typing import NamedTuple, Self

import numpy as np

from bnsample.arrays import Ints, Mask
from bnsample.problem.factor_graph import FactorGraph
from bnsample.problem.tables import PackedTables

# Up to here numpy takes a few milliseconds, which is far less than loading the kernel.
_MOST_PLAIN_EDGES = 200
_MOST_PLAIN_ENTRIES = 2**17


class Scratch(NamedTuple):
    """The kernel's workspace.

    `trail` lists the states that were removed, so that a search can take a choice back, and
    `progress` holds the trail's length and the steps taken.
    """

    trail: Ints
    progress: Ints
    supported: Mask
    digits: Ints
    stack: Ints
    stacked: Mask

    @classmethod
    def of(cls, graph: FactorGraph) -> Self:
        cells, variables = graph.state_starts[-1], len(graph.state_starts)
        return cls(
            np.empty(cells, np.int64),
            np.zeros(2, np.int64),
            np.zeros(cells, np.bool_),
            np.empty(len(graph.variables), np.int64),
            np.empty(variables, np.int64),
            np.zeros(variables, np.bool_),
        )


def constraints(tables: PackedTables) -> PackedTables:
    """The log-tables that have a zero."""
    flat = tables.flat
    has_zero = np.minimum.reduceat(flat.values, flat.starts[:-1]) == -np.inf
    return PackedTables(flat.only(has_zero), tables.sizes)


def make_consistent(graph: FactorGraph, allowed: Mask) -> bool:
    """Clear the cells of `allowed` that the tables rule out. Returns False at a contradiction."""
    if len(graph.variables) <= _MOST_PLAIN_EDGES and len(graph.values) <= _MOST_PLAIN_ENTRIES:
        return propagate_plainly(graph, allowed)
    from bnsample.exact.arc_consistency_kernel import propagate_all

    return propagate_all(graph, allowed, Scratch.of(graph))


def propagate_plainly(graph: FactorGraph, allowed: Mask) -> bool:
    """The algorithm AC-3: revise each table, and again whenever a variable of it loses a state."""
    tables = PackedTables(graph.flat, graph.sizes.tolist())
    starts, waiting = graph.state_starts.tolist(), set(range(len(tables)))
    while waiting:
        scope, values = tables[waiting.pop()]
        domains, axes = [allowed[starts[v] : starts[v + 1]] for v in scope], range(len(scope))
        possible = values > -np.inf
        for axis, domain in enumerate(domains):
            possible &= domain.reshape(-1, *[1] * (len(scope) - 1 - axis))
        for axis, domain in enumerate(domains):
            supported = possible.any(axis=tuple(other for other in axes if other != axis))
            if not supported.any():
                return False
            if (supported != domain).any():
                domain[:] = supported
                waiting.update(graph.tables[graph.edges_of(scope[axis])].tolist())
    return True
