"""What is recorded of each sweep."""

import math

import numpy as np

from bnsample.arrays import Floats, Ints
from bnsample.problem import Additive, Marginals, Problem
from bnsample.problem.tables import offsets, ranges
from bnsample.samplers.forward import TableSum, flat_positions


class MonitoredStatistics:
    """The columns of a trace: every state of every variable, then what the goal needs besides.

    That is the cells of joint tables; or else the value of an event or a function, and its square.
    `cells` lists the columns that answer the goal.
    """

    def __init__(self, problem: Problem, start: Ints) -> None:
        self._problem, goal = problem, problem.goal
        state_starts = offsets(problem.sizes)
        self.state_count = self.count = int(state_starts[-1])
        self._joint_starts: list[tuple[tuple[int, ...], int]] = []
        self.origin = 0.0
        if isinstance(goal, Marginals):
            firsts, lengths = [], []
            for group in goal.groups:
                lengths.append(math.prod(problem.sizes[variable] for variable in group))
                firsts.append(state_starts[group[0]] if len(group) == 1 else self.count)
                if len(group) > 1:
                    self._joint_starts.append((group, self.count))
                    self.count += lengths[-1]
            self.cells = ranges(np.array(firsts), np.array(lengths))
            return
        self._terms = TableSum(problem.sizes, goal.terms) if isinstance(goal, Additive) else None
        self.cells, self.count = np.array([self.count]), self.count + 2
        if not problem.asks_probabilities:
            # Squares about a typical value do not cancel a small variance away.
            history = problem.blank_states(1)
            history[:, 0] = start
            self.origin = float(self._values(history, 1)[0])

    @property
    def needs_history(self) -> bool:
        return self.count > self.state_count

    def add(self, sums: Floats, history: Ints, batches: Ints) -> None:
        """Add what lies beyond the states' counts to each sweep's row of `sums`."""
        if not isinstance(self._problem.goal, Marginals):
            values = self._values(history, len(batches)) - self.origin
            sums[:, -2] += np.bincount(batches, values, len(sums))
            sums[:, -1] += np.bincount(batches, values * values, len(sums))
        for group, first in self._joint_starts:
            cells = flat_positions(self._problem.sizes, group, history, len(batches))
            np.add.at(sums, (batches, first + cells), 1.0)

    def _values(self, history: Ints, count: int) -> Floats:
        goal = self._problem.goal
        return self._terms.at(history, count) if self._terms else goal.values(history[:, :count])
