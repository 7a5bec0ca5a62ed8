"""The records that the kernels work on: the graph of the model, and the state of one search."""

from typing import Any, NamedTuple, Self

import numpy as np

from bnsample.arrays import Ints
from bnsample.problem import Problem
from bnsample.problem.factor_graph import FactorGraph
from bnsample.problem.tables import FlatTables, flatten, offsets, ranges
from bnsample.samplers.greedy.landscape import Landscape, Records


def _record(**kinds: str) -> np.dtype[Any]:
    """A record type, from the names of its fields of each kind."""
    fields = [(name, kind) for kind, names in kinds.items() for name in names.split()]
    return np.dtype(fields, align=True)


# A variable owns a run of moves, of edges and of neighbours. Its `greatest_loss` is 0 unless it
# is in its best state: only then can it lead to a predecessor.
VARIABLE = _record(
    i8="state greatest_loss",
    u4="first_move end_move first_edge end_edge first_neighbour end_neighbour",
)
# An edge of the factor graph: a table in which a variable appears.
EDGE = _record(i8="stride", u8="table")
# A neighbour owns a run of links: the tables that hold both it and the variable.
NEIGHBOUR = _record(u4="variable first_link end_link")
LINK = _record(i8="own_stride other_stride", u8="table")
# A change of one variable by `shift` states. See search_kernel.py and predecessors_kernel.py.
MOVE = _record(i8="shift height", f8="f q_ratio objective", u4="variable")
# A point of a climb. Each predecessor doubles the estimated mass under it some number of times:
# `own_doublings` for the point before, `doublings_below` for those that lie lower still, and
# `doublings` for all. The sum of the predecessors' `objectives`, and the highest of them, are in
# units of the point's own.
POINT = _record(
    i8="variable state branching",
    f8="log_p f rise own_doublings doublings doublings_below objectives highest_objective "
    "log_alpha",
)


class Rules(NamedTuple):
    """The numbers that steer a climb. `Landscape` explains the first four."""

    scale: float
    unit: int
    forbidden_loss: int
    f_grain: float
    nonuniform: bool
    with_objectives: bool
    most_points: int


class SearchGraph(NamedTuple):
    """What no climb changes."""

    entries: Records
    table_starts: Records
    edges: Records
    neighbours: Records
    links: Records


class SearchState(NamedTuple):
    """Where one climb stands. `rows` is each table's entry.

    What a step scans lies in flat arrays: each move's key and doublings, and, in `untested`, each
    variable's greatest loss while its doublings are out of date. `waiting` is a buffer.
    """

    variables: Records
    moves: Records
    rows: Records
    keys: Records
    doublings: Records
    untested: Records
    waiting: Records

    def copy(self) -> Self:
        return type(self)(*(array.copy() for array in self))


def records_of(problem: Problem, landscape: Landscape) -> tuple[SearchGraph, SearchState]:
    count, free = len(problem.names), np.array(problem.free, np.int64)
    flat = FlatTables(landscape.entries["log_p"], landscape.starts, *flatten(landscape.scopes))
    graph = FactorGraph.of_flat(problem.sizes, flat)
    edges = _records(EDGE, stride=graph.strides[graph.edges], table=graph.tables[graph.edges])

    # A pair of variables is one number, so that sorting groups the links by variable and neighbour.
    own, other = _edges_in_one_table(graph)
    pairs = graph.variables[own] * count + graph.variables[other]
    order = np.argsort(pairs, kind="stable")
    own, other, pairs = own[order], other[order], pairs[order]
    strides = {"own_stride": graph.strides[own], "other_stride": graph.strides[other]}
    links = _records(LINK, **strides, table=graph.tables[own])
    if landscape.climbs_f:
        # Through ln |f|, every change alters the gain of every other.
        linked = (free[:, None] * count + free)[free[:, None] != free]
    else:
        linked = np.unique(pairs)
    first_link, end_link = pairs.searchsorted(linked), pairs.searchsorted(linked, "right")
    neighbours = _records(
        NEIGHBOUR, variable=linked % count, first_link=first_link, end_link=end_link
    )

    move_counts = np.zeros(count, np.int64)
    move_counts[free] = graph.sizes[free] - 1
    moves = _records(MOVE, variable=np.arange(count).repeat(move_counts))
    variables = np.zeros(count, VARIABLE)
    for name, starts in {
        "move": offsets(move_counts),
        "edge": graph.edge_starts,
        "neighbour": linked.searchsorted(count * np.arange(count + 1)),
    }.items():
        variables[f"first_{name}"], variables[f"end_{name}"] = starts[:-1], starts[1:]

    table_starts = landscape.starts[:-1]
    state = SearchState(
        variables=variables,
        moves=moves,
        rows=table_starts.copy(),
        keys=np.zeros(len(moves), np.int64),
        doublings=np.zeros(len(moves), np.int64),
        untested=np.zeros(count, np.int64),
        waiting=np.zeros(count, np.uint32),
    )
    return SearchGraph(landscape.entries, table_starts, edges, neighbours, links), state


def _edges_in_one_table(graph: FactorGraph) -> tuple[Ints, Ints]:
    """Every ordered pair of different edges that belong to the same table."""
    arities = np.diff(graph.scope_starts)[graph.tables]
    own = np.arange(len(arities)).repeat(arities)
    other = ranges(graph.scope_starts[graph.tables], arities)
    return own[own != other], other[own != other]


def _records(kind: np.dtype[Any], **columns: Ints) -> Records:
    records = np.zeros(len(next(iter(columns.values()))), kind)
    for name, column in columns.items():
        records[name] = column
    return records
