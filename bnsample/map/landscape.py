"""The scores of assignments as a local search sees them: all finite, so it can leave a zero."""

import math
from typing import NamedTuple

import numpy as np

from bnsample.arrays import Floats, Ints
from bnsample.map import moves_kernel
from bnsample.map.maximisation import Maximisation
from bnsample.map.subset_kernel import reoptimise
from bnsample.problem.tables import Runs, Scope, ranges

_LEAST_ARENA, _MOST_ARENA = 2**21, 2**24
# Room for the summed variables' buckets to carry this many combinations of the others.
_CARRIED = 32
NO_BIAS = np.empty(0)


class Move(NamedTuple):
    """A subset to optimise exactly: the variables of `order`, of which the summed ones come first.

    There is a pass along the order for each of the rising `caps`, and it eliminates the variables
    whose buckets fit that cap. The last pass makes every bucket fit. Summed variables do not count
    towards a cap, and are never held. `bias`, unless empty, has a term for each state.
    """

    order: Ints
    caps: Ints
    bias: Floats
    seed: int


class Workspace(NamedTuple):
    """Room for the messages of one move, and for the state that gave each entry."""

    arena: Floats
    choices: Ints

    @classmethod
    def of(cls, entries: int) -> "Workspace":
        return cls(np.empty(entries), np.empty(entries, np.int32))


class Landscape:
    """In `strict`, a zero costs more than all else together. In `lenient`, annealing can cross it.

    Each table is shifted to a maximum of 0. A height is a score of the strict tables, with the
    variables of `summing_order` summed out in that order, over cliques of `summing_entries` in all.
    """

    def __init__(
        self, task: Maximisation, summing_order: Scope, summing_entries: float, memory: float
    ) -> None:
        graph = task.reduced.graph
        firsts, entries = graph.starts[:-1], np.diff(graph.starts)
        tops = np.maximum.reduceat(graph.values, firsts)
        values = graph.values - tops.repeat(entries)
        zeros = values == -np.inf
        spans = -np.minimum.reduceat(np.where(zeros, 0, values), firsts)
        self.summing_order = np.array(summing_order, np.int64)
        self._lowest = -spans.sum() - 1
        penalty = self._lowest - np.log(graph.sizes[self.summing_order]).sum() - 40
        self.strict = self.lenient = graph._replace(values=np.where(zeros, penalty, values))
        if zeros.any():
            mild = -2 * spans.max() - 1
            self.lenient = graph._replace(values=np.where(zeros, mild, values))
        self._shift = task.reduced.constant + math.fsum(tops)

        self.summed = np.zeros(len(graph.sizes), np.bool_)
        self.summed[self.summing_order] = True
        self._table_groups = task.groups if summing_order else np.full(len(tops), -1)
        groups = np.zeros(len(graph.sizes), np.int64)
        groups[graph.variables] = self._table_groups[graph.tables]
        self._summing_groups = groups[self.summing_order]
        self.open = np.array(task.reduced.variables, np.int64)
        self.maximised = self.open[~self.summed[self.open]]
        degrees = np.diff(graph.edge_starts)
        self.is_hub = (degrees > np.median(degrees[self.open])) & ~self.summed
        wanted = np.clip(_CARRIED * summing_entries, _LEAST_ARENA, _MOST_ARENA)
        needed = 2 * summing_entries + 4 * graph.sizes.max()
        self.arena_entries = int(max(min(wanted, memory / 12), needed))
        self.summing_entries = summing_entries

    def height(self, states: Ints, workspace: Workspace) -> float:
        graph, total = self.strict, 0.0
        if len(self.summing_order):
            move = Move(self.summing_order, np.ones(1, np.int64), NO_BIAS, 0)
            total, _ = reoptimise(graph, self.summed, states.copy(), move, workspace)
        steps = np.add.reduceat(graph.strides * states[graph.variables], graph.scope_starts[:-1])
        unsummed = (graph.starts[:-1] + steps)[self._table_groups < 0]
        return total + float(graph.values[unsummed].sum())

    def score(self, height: float) -> float:
        """ln P(assignment, e)."""
        return self._shift + height if height > self._lowest else -math.inf

    def crossed(self, states: Ints, other: Ints) -> Ints:
        """The better of the two in each connected part of their difference. Nothing is summed."""
        child = states.copy()
        moves_kernel.cross(self.strict, child, other)
        return child

    def summed_beside(self, variables: Ints) -> Ints:
        """In their order, the summed variables whose sums depend on these maximised ones."""
        if not len(self.summing_order):
            return self.summing_order
        graph, touched = self.strict, np.zeros(len(self.summed) + 1, np.bool_)
        edges = Runs(graph.edges, graph.edge_starts).take(variables).items
        touched[self._table_groups[graph.tables[edges]]] = True
        return self.summing_order.compress(touched[self._summing_groups])

    def cells_of(self, variables: Ints) -> Ints:
        """Their places in an array with a cell for each state of each variable."""
        return ranges(self.strict.state_starts[variables], self.strict.sizes[variables])

    def strains(self, states: Ints, variables: Ints) -> Floats:
        """How far the tables of each variable are from their maxima."""
        fields = moves_kernel.local_fields(self.lenient, states, variables)
        return np.asarray(-fields[self.lenient.state_starts[variables] + states[variables]])

    def changes(self, states: Ints, region: Ints, strict: bool = True) -> tuple[Ints, Ints, Floats]:
        """Every change of one variable of the region: the variable, its new state, and the gain."""
        graph = self.strict if strict else self.lenient
        fields = moves_kernel.local_fields(graph, states, region)
        variables = region.repeat(graph.sizes[region] - 1)
        turns = 1 + ranges(0 * region, graph.sizes[region] - 1)
        others = (states[variables] + turns) % graph.sizes[variables]
        own = graph.state_starts[variables]
        return variables, others, fields[own + others] - fields[own + states[variables]]
