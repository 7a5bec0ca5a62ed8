"""Where chains can be, and where they begin."""

import numpy as np

from bnsample.arrays import Floats, Ints, Mask
from bnsample.errors import ImpossibleEvidenceError, NoSamplesError
from bnsample.exact.arc_consistency import Scratch, constraints, make_consistent
from bnsample.exact.arc_consistency_kernel import STEPS, TRAIL
from bnsample.problem import Problem
from bnsample.problem.factor_graph import FactorGraph
from bnsample.problem.tables import PackedTables, offsets
from bnsample.runner.budget import Budget
from bnsample.samplers.chains import start_kernel
from bnsample.samplers.chains.start_kernel import FOUND

# The search for one start gives up after about a second's worth of steps, or so many dead ends.
_MOST_STEPS = 2 * 10**8
_MOST_ATTEMPTS = 2000


class Support:
    """The states that the evidence and the tables' zeros leave open, as far as propagation tells.

    `allowed` has a cell for each state of each variable, from `cell_starts[variable]`.
    """

    def __init__(self, problem: Problem) -> None:
        self.cell_starts = offsets(problem.sizes)
        self.allowed = np.ones(self.cell_starts[-1], np.bool_)
        for variable, state in problem.observed.items():
            self.of(variable)[:] = np.arange(problem.sizes[variable]) == state
        self.with_zeros = constraints(PackedTables(problem.graph.flat, problem.sizes))
        self._graph = FactorGraph.of(problem.sizes, self.with_zeros)
        self._order = np.flatnonzero(np.diff(self._graph.edge_starts))
        contradicted = any(not table.scope for table in self.with_zeros)
        if contradicted or not make_consistent(self._graph, self.allowed):
            raise ImpossibleEvidenceError(
                "the evidence is impossible: the zeros in the tables rule out every assignment "
                "that agrees with it"
            )

    def of(self, variable: int) -> Mask:
        return self.allowed[self.cell_starts[variable] : self.cell_starts[variable + 1]]

    def locate(self, cell: int) -> tuple[int, int]:
        """A cell's variable and state."""
        variable = int(np.searchsorted(self.cell_starts, cell, "right")) - 1
        return variable, cell - int(self.cell_starts[variable])

    def fixed(self) -> dict[int, int]:
        """The variables that have only one state left, observed or not, and that state."""
        counts = np.add.reduceat(self.allowed, self.cell_starts[:-1], dtype=np.int64)
        states = self._preferred(self.allowed, np.zeros(len(self.allowed)))
        return {int(v): int(states[v]) for v in np.flatnonzero(counts == 1)}

    def starts(self, chains: int, budget: Budget) -> list[Ints]:
        """Assignments of positive probability, far apart. Fewer than asked for if they are rare.

        One leans to first states and one to last states, and the rest are drawn uniformly.
        """
        found: list[Ints] = []
        ranks, rng = np.arange(len(self.allowed), dtype=np.float64), budget.generator(0, 0)
        for chain in range(chains):
            preference = (-ranks, ranks)[chain] if chain < 2 else rng.random(len(ranks))
            start = self.search(preference, budget)
            if start is None:
                break
            found.append(start)
        if not found:
            raise NoSamplesError(
                "the search found no assignment of positive probability for the chains to start "
                "from. That does not prove the evidence impossible; use the method exact or mbis"
            )
        return found

    def search(self, preference: Floats, budget: Budget, lead: Mask | None = None) -> Ints | None:
        """Choose each variable's preferred state that is left, those of `lead` first.

        After a dead end, begin again with the variable that met it.
        """
        if not self.with_zeros:
            return self._preferred(self.allowed, preference)
        order, scratch = self._order.copy(), Scratch.of(self._graph)
        if lead is not None:
            order = order[np.argsort(~lead[order], kind="stable")]
        progress, rng = scratch.progress, budget.generator(0, 1)
        for attempt in range(1, _MOST_ATTEMPTS):
            allowed, progress[TRAIL] = self.allowed.copy(), 0
            stuck = start_kernel.assign(order, preference, self._graph, allowed, scratch)
            if stuck == FOUND:
                return self._preferred(allowed, preference)
            if progress[STEPS] > _MOST_STEPS or budget.remaining < 0:
                break
            order[: stuck + 1] = np.roll(order[: stuck + 1], 1)
            if attempt % 16 == 0:
                # With fixed preferences the search can go round in a circle.
                preference = rng.permutation(preference)
        return None

    def _preferred(self, allowed: Mask, preference: Floats) -> Ints:
        scores, starts = np.where(allowed, preference, -np.inf), self.cell_starts[:-1]
        best = np.maximum.reduceat(scores, starts).repeat(np.diff(self.cell_starts))
        cells = np.where(scores == best, np.arange(len(scores)), 0)
        return (np.maximum.reduceat(cells, starts) - starts).astype(np.uint32)
