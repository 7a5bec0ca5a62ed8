"""The records that the kernels work on: who touches whom, and the state of one search."""

from typing import Any, NamedTuple, Self

import numpy as np

from bnsample.problem import Problem
from bnsample.samplers.greedy.landscape import Landscape, Records


def _record(**kinds: str) -> np.dtype[Any]:
    """A record type, from the names of its fields of each kind."""
    fields = [(name, kind) for kind, names in kinds.items() for name in names.split()]
    return np.dtype(fields, align=True)


# A variable owns a run of moves, of touches and of neighbours. It is `settled` in its best state.
VARIABLE = _record(
    i8="state beside_best beside_tested",
    u4="first_move end_move first_touch end_touch first_neighbour end_neighbour",
    bool="settled stale",
)
# A table in which a variable appears.
TOUCH = _record(i8="stride", u8="table")
# A neighbour owns a run of links: the tables that hold both it and the variable.
NEIGHBOUR = _record(u4="variable first_link end_link")
LINK = _record(i8="own_stride other_stride", u8="table")
# A change of one variable by `shift` states. See search_kernel.py and predecessors_kernel.py.
MOVE = _record(
    i8="shift height key",
    f8="log_q q_ratio f growth correction",
    u4="variable",
    bool="leads_back",
)
# A point of a climb. Its predecessors each have a claim on it, which the weightings divide.
POINT = _record(
    i8="variable state branching",
    f8="log_p f rise log_claim log_claims log_largest_claim log_alpha",
)


class Rules(NamedTuple):
    """The numbers that steer a climb. `claims` is one of the constants in predecessors_kernel."""

    scale: float
    unit: int
    wall: int
    f_grain: float
    claims: int
    damping: float
    most_points: int


class Graph(NamedTuple):
    """What no climb changes."""

    entries: Records
    table_starts: Records
    touches: Records
    neighbours: Records
    links: Records


class Search(NamedTuple):
    """Where one climb stands. `rows` is each table's entry; `ranking` is the moves' keys, sorted."""

    variables: Records
    moves: Records
    ranking: Records
    rows: Records
    claims: Records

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
        variables.append((0, -1, -1, *runs, False, True))

    moves, ranking = np.zeros(len(owners), MOVE), np.zeros(len(owners), np.int64)
    moves["variable"] = owners
    table_starts = landscape.starts[:-1]
    graph = Graph(
        landscape.entries,
        table_starts,
        np.array(touches, TOUCH),
        np.array(neighbours, NEIGHBOUR),
        np.array(links, LINK),
    )
    claims = np.empty(len(owners) + 1)
    return graph, Search(np.array(variables, VARIABLE), moves, ranking, table_starts.copy(), claims)
