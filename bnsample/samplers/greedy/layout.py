"""The records that the kernels work on: who touches whom, and the state of one search."""

from typing import Any, NamedTuple, Self

import numpy as np

from bnsample.problem import Problem
from bnsample.samplers.greedy.landscape import Landscape, Records


def _record(**kinds: str) -> np.dtype[Any]:
    """A record type, from the names of its fields of each kind."""
    fields = [(name, kind) for kind, names in kinds.items() for name in names.split()]
    return np.dtype(fields, align=True)


# A variable owns a run of moves, of touches and of neighbours. Its `greatest_loss` is 0 unless it
# is in its best state: only then can it lead to a predecessor.
VARIABLE = _record(
    i8="state greatest_loss",
    u4="first_move end_move first_touch end_touch first_neighbour end_neighbour",
)
# A table in which a variable appears.
TOUCH = _record(i8="stride", u8="table")
# A neighbour owns a run of links: the tables that hold both it and the variable.
NEIGHBOUR = _record(u4="variable first_link end_link")
LINK = _record(i8="own_stride other_stride", u8="table")
# A change of one variable by `shift` states. See search_kernel.py and predecessors_kernel.py.
MOVE = _record(i8="shift height", f8="f q_ratio objective", u4="variable")
# A point of a climb. Its predecessors each have a claim on it, which the weightings divide: `claim`
# is that of the point before, and `claims_ahead` the sum of those that lie lower still. The
# predecessors' `objectives`, a sum, and the highest of them are in units of the point's own.
POINT = _record(
    i8="variable state branching",
    f8="log_p f rise claim claims claims_ahead objectives highest_objective log_alpha",
)


class Rules(NamedTuple):
    """The numbers that steer a climb. `uneven` is whether the proposal is other than uniform."""

    scale: float
    unit: int
    wall: int
    f_grain: float
    uneven: bool
    with_objectives: bool
    most_points: int


class Graph(NamedTuple):
    """What no climb changes."""

    entries: Records
    table_starts: Records
    touches: Records
    neighbours: Records
    links: Records


class Search(NamedTuple):
    """Where one climb stands. `rows` is each table's entry.

    What a step scans lies in flat arrays: each move's key and claim, and each variable's greatest
    loss for as long as its claims are out of date. `waiting` is room for a list of variables.
    """

    variables: Records
    moves: Records
    rows: Records
    keys: Records
    claims: Records
    unprobed: Records
    waiting: Records

    def copy(self) -> Self:
        return type(self)(*(array.copy() for array in self))


def lay_out(problem: Problem, landscape: Landscape) -> tuple[Graph, Search]:
    count, free = len(problem.names), set(problem.free)
    touches_of: list[list[tuple[int, int]]] = [[] for _ in range(count)]
    links_of: list[dict[int, list[tuple[int, int, int]]]] = [{} for _ in range(count)]
    if landscape.lifted:
        # Through ln |f|, every change alters the gain of every other.
        for variable in problem.free:
            links_of[variable] = {other: [] for other in problem.free if other != variable}
    for table, scope in enumerate(landscape.scopes):
        strides, stride = {}, 1
        for variable in reversed(scope):
            strides[variable], stride = stride, stride * problem.sizes[variable]
        for variable, own in strides.items():
            touches_of[variable].append((own, table))
            for other in scope:
                if other != variable:
                    links_of[variable].setdefault(other, []).append((own, strides[other], table))

    variables = []
    owners: list[int] = []
    touches: list[tuple[int, int]] = []
    neighbours: list[tuple[int, int, int]] = []
    links: list[tuple[int, int, int]] = []
    for variable in range(count):
        first_move, first_touch, first_neighbour = len(owners), len(touches), len(neighbours)
        owners += [variable] * (problem.sizes[variable] - 1 if variable in free else 0)
        touches += touches_of[variable]
        for other, shared in links_of[variable].items():
            neighbours.append((other, len(links), len(links) + len(shared)))
            links += shared
        runs = first_move, len(owners), first_touch, len(touches), first_neighbour, len(neighbours)
        variables.append((0, 0, *runs))

    moves = np.zeros(len(owners), MOVE)
    moves["variable"] = owners
    table_starts = landscape.starts[:-1]
    graph = Graph(
        landscape.entries,
        table_starts,
        np.array(touches, TOUCH),
        np.array(neighbours, NEIGHBOUR),
        np.array(links, LINK),
    )
    keys, claims = np.zeros((2, len(owners)), np.int64)
    scanned = keys, claims, np.zeros(count, np.int64), np.zeros(count, np.uint32)
    return graph, Search(np.array(variables, VARIABLE), moves, table_starts.copy(), *scanned)
