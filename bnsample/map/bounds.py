"""A certain upper bound on the best score, which falls as more work is allowed."""

import math
from collections.abc import Callable, Iterator
from dataclasses import replace

import numpy as np

from bnsample.arrays import Floats, Ints
from bnsample.exact.reduction import impossible
from bnsample.map.beam import Beam
from bnsample.map.dual_kernel import add_max_marginals, pass_messages
from bnsample.map.elimination import MaxPlan
from bnsample.map.maximisation import Maximisation
from bnsample.problem.tables import PackedTables, ranges
from bnsample.runner.budget import Budget

_SECONDS_PER_ENTRY = 4e-9
_SECONDS_PER_EDGE = 1e-7
_SECONDS_PER_SWEEP = 5e-5
_SECONDS_PER_TABLE = 3e-6
_SECONDS_PER_LAYOUT = 2e-3
_ORDERING_SECONDS = 0.1
_ROUNDING_PER_TABLE = 1e-12
_FIRST_CAP = 2**8
_CAP_GROWTH = 4
# Message passing has stalled once a sweep closes less than this share of the gap.
_STALLED = 3e-4


class Dual:
    """The tables after dual decomposition, which also makes them better for mini-buckets."""

    def __init__(self, task: Maximisation) -> None:
        self._task, graph = task, task.reduced.graph
        self._graph = graph._replace(values=graph.values.copy())
        self._beliefs = np.zeros(graph.state_starts[-1])
        self._order = np.array(task.reduced.variables, np.int64)
        firsts = graph.scope_starts[:-1]
        self._later = graph.variables < np.maximum.reduceat(graph.variables, firsts)[graph.tables]
        self._earlier = graph.variables > np.minimum.reduceat(graph.variables, firsts)[graph.tables]
        visited = np.diff(graph.starts)[graph.tables]
        self.sweep_seconds = _SECONDS_PER_SWEEP + float(
            (_SECONDS_PER_ENTRY * visited + _SECONDS_PER_EDGE).sum()
        )

    def sweep(self) -> None:
        """There and back."""
        later, earlier, beliefs = self._later, self._earlier, self._beliefs
        pass_messages(self._graph, self._order, later, earlier, beliefs)
        pass_messages(self._graph, self._order[::-1].copy(), earlier, later, beliefs)

    @property
    def bound(self) -> float:
        graph, task = self._graph, self._task
        tables = np.maximum.reduceat(graph.values, graph.starts[:-1]).sum()
        beliefs = np.maximum.reduceat(self._beliefs, graph.state_starts[:-1]).sum()
        # A sum is at most its largest term times the number of terms.
        terms = np.log(graph.sizes[task.is_summed]).sum()
        return float(task.reduced.constant + tables + beliefs + terms)

    @property
    def regrets(self) -> Floats:
        """For each state of each variable, roughly what the bound would lose if it were chosen."""
        totals, graph = self._beliefs.copy(), self._graph
        add_max_marginals(graph, totals)
        np.maximum(totals, -1e300, out=totals)
        return np.maximum.reduceat(totals, graph.state_starts[:-1]).repeat(graph.sizes) - totals

    @property
    def tables(self) -> PackedTables:
        """Tables of the same scopes and the same sum, with each belief put into one of them."""
        graph = self._graph
        values = graph.values.copy()
        for edges in self._one_edge_each():
            counts = np.diff(graph.starts)[graph.tables[edges]]
            variables, within = graph.variables[edges].repeat(counts), ranges(0 * counts, counts)
            states = within // graph.strides[edges].repeat(counts) % graph.sizes[variables]
            places = graph.starts[graph.tables[edges]].repeat(counts) + within
            np.add.at(values, places, self._beliefs[graph.state_starts[variables] + states])
        return PackedTables(graph.flat._replace(values=values), self._task.reduced.sizes)

    def _one_edge_each(self) -> list[Ints]:
        """For each variable that has a table, the edge to its smallest; in a few groups."""
        graph = self._graph
        by_size = np.lexsort((np.diff(graph.starts)[graph.tables], graph.variables))
        firsts = graph.edge_starts[:-1][np.diff(graph.edge_starts) > 0]
        return np.array_split(by_size[firsts], 1 + len(graph.values) // 2**20)


class Bound:
    """Message passing while it helps, and mini-buckets under ever larger caps.

    `exact` is set, and left for the caller to run, once a cap would split no bucket.
    """

    def __init__(self, task: Maximisation, budget: Budget, check: Callable[[float], None]) -> None:
        self._task, self._budget, self._check = task, budget, check
        self._dual = Dual(task)
        self.value = min(self._dual.bound, _bound_of_a_network(task))
        self.plan: MaxPlan | None = None
        self.exact: MaxPlan | None = None
        self.regrets = self._dual.regrets
        self._passing = self._growing = True
        self._passed = self._eliminated = 0.0
        edges = len(task.reduced.graph.variables)
        self._overhead = _SECONDS_PER_LAYOUT + _SECONDS_PER_TABLE * edges

    def tighten(self, allowed: float, score: float) -> Iterator[Ints]:
        """Work until `allowed` nominal seconds are spent in all. Yields promising assignments.

        `score` is the best that is known.
        """
        passed = self._passed
        while self._passing and self._passed + self._dual.sweep_seconds <= allowed / 2:
            self._check(0)
            before = self._dual.bound
            self._dual.sweep()
            self._passed += self._dual.sweep_seconds
            self._lower(after := self._dual.bound)
            gap = after - score if score > -np.inf else 1
            self._passing = gap > 0 and before - after > _STALLED * gap
        if self._passed > passed:
            self.regrets = self._dual.regrets
        while self._growing and self._passed + self._eliminated + self._overhead <= allowed:
            self._check(self._overhead)
            if self.plan is None:
                order, _ = self._task.order(_ORDERING_SECONDS, self._budget.memory / 4)
                self.plan = MaxPlan(self._task, order, cap=_FIRST_CAP)
            plan, tree = self.plan, self.plan.layout.tree
            self._growing = plan.layout.bytes <= self._budget.memory
            cost = self._overhead + 2 * plan.seconds
            if not self._growing or self._passed + self._eliminated + cost > allowed:
                return
            if not tree.split.any():
                self.exact, self._growing = plan, False
                return
            self._eliminated += cost
            if (guess := self._eliminate(plan, score)) is not None:
                yield guess
            self.plan = replace(plan, cap=_CAP_GROWTH * plan.cap)

    def _eliminate(self, plan: MaxPlan, score: float) -> Ints | None:
        # Passing maxima about only loosens the mini-buckets of a sum.
        tables = self._task.reduced.tables if self._task.summed else self._dual.tables
        greatest, arena = plan.upward(tables, self._budget.threads, lambda _: self._check(0))
        # The tie-breakers lower a score by this much at most.
        ties = self._task.ties
        slack = -math.fsum(ties.values[ties.starts[1:] - 1])
        self._lower(greatest + slack)
        beam = Beam(plan.layout, plan.seconds, self._budget.memory - plan.layout.bytes)
        guess, bound = beam.search(arena, greatest, score, lambda: self._check(0))
        self._lower(bound + slack)
        return guess

    def _lower(self, bound: float) -> None:
        if bound == -np.inf:
            raise impossible(self._task.problem)
        self.value = min(self.value, bound)


def _bound_of_a_network(task: Maximisation) -> float:
    """In a Bayesian network the summed variables' tables sum to 1, so only the others count."""
    if not task.problem.directed:
        return math.inf
    graph = task.problem.graph
    tops = np.maximum.reduceat(graph.values, graph.starts[:-1])
    tops[list(task.summed)] = 0
    return math.fsum(tops) + _ROUNDING_PER_TABLE * len(task.summed)
