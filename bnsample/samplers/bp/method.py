"""The method `bp`."""

import math
from dataclasses import dataclass, replace
from itertools import product
from numbers import Real

import numpy as np

from bnsample.arguments import whole_number
from bnsample.arrays import Floats
from bnsample.errors import QueryError, TooLargeError
from bnsample.estimates.intervals import Intervals
from bnsample.estimates.summary import Summary
from bnsample.exact.reduction import impossible
from bnsample.methods.base import Method
from bnsample.problem import Event, Problem, Task
from bnsample.problem.goals import MEANS
from bnsample.problem.noisy import NoisyForm
from bnsample.problem.tables import Scope
from bnsample.runner.budget import Budget
from bnsample.samplers.bp.messages import DAMPING, SETTLED, Messages

MOST_JOINT_CELLS = 1024
_MOST_ITERATIONS = 10**7


@dataclass(frozen=True)
class BeliefPropagation(Method):
    """Loopy belief propagation: exact on a tree, and otherwise approximate, with no error bar.

    Each message keeps the share `damping` of its old value. At most `iterations` are made.
    """

    name = "bp"
    tasks = MEANS - {Task.FUNCTION}
    noisy_form = NoisyForm.CHAINS
    damping: float = DAMPING
    iterations: int = 500

    def __post_init__(self) -> None:
        if not (isinstance(self.damping, Real) and 0 <= self.damping < 1):
            raise QueryError(f"damping must be at least 0 and below 1, not {self.damping!r:.60}")
        whole_number("iterations", self.iterations, _MOST_ITERATIONS)

    def messages(self, problem: Problem, budget: Budget) -> Messages:
        messages = Messages(problem)
        messages.settle(float(self.damping), int(self.iterations), budget)
        return messages

    def solve(self, problem: Problem, budget: Budget) -> Summary:
        messages, goal = self.messages(problem, budget), problem.goal
        if (log_z := messages.log_z()) == -math.inf:
            raise impossible(problem)
        if isinstance(goal, Event):
            cells = np.exp([min(self._log_z_with(problem, goal, budget) - log_z, 0)])
        else:
            beliefs = messages.beliefs()
            parts = [self._posterior(problem, messages, beliefs, s, budget) for s in goal.scopes]
            cells = goal.cells_from(np.concatenate([np.empty(0), *(p.ravel() for p in parts)]))
        if messages.is_tree:
            return Summary.exact(cells, log_z)
        doubt = (
            "belief propagation on a graph with loops is an approximation, and nothing measures "
            "its error; use the method auto for an answer with an error bar"
        )
        if messages.change > SETTLED:
            doubt += (
                f". After {messages.iterations:,} iterations the messages still change by "
                f"{messages.change:.1g}; raise damping, iterations or seconds"
            )
        return Summary(
            Intervals.unknown(cells),
            Intervals.unknown(log_z),
            doubts=(doubt,),
            diagnostics={"iterations": messages.iterations, "last_change": messages.change},
            kind="approximate",
        )

    def _posterior(
        self, problem: Problem, messages: Messages, beliefs: Floats, scope: Scope, budget: Budget
    ) -> Floats:
        graph, whole = messages.graph, np.zeros([problem.sizes[v] for v in scope])
        free = tuple(v for v in scope if v not in problem.observed)
        place = tuple(problem.observed.get(v, slice(None)) for v in scope)
        if len(free) < 2:
            whole[place] = beliefs[slice(*graph.state_starts[free[0] :][:2])] if free else 1
            return whole
        shared = set.intersection(*(set(graph.tables[graph.edges_of(v)].tolist()) for v in free))
        if shared:
            table = messages.table_with(min(shared), lambda _: True)
            others = tuple(v for v in table.scope if v not in free)
            logs = table.along((*free, *others)).reshape(*whole[place].shape, -1)
            masses = np.exp(logs - logs.max()).sum(axis=-1)
        else:
            masses = self._by_clamping(problem, free, budget)
        whole[place] = masses / masses.sum()
        return whole

    def _by_clamping(self, problem: Problem, scope: Scope, budget: Budget) -> Floats:
        """Variables that share no table have no joint belief, so each cell gets its own run."""
        shape = [problem.sizes[v] for v in scope]
        if math.prod(shape) > MOST_JOINT_CELLS:
            raise TooLargeError(
                f"bp needs a run for each of {math.prod(shape):,} cells of this joint table, and "
                f"its limit is {MOST_JOINT_CELLS:,}; name fewer targets, or use another method"
            )
        masks = product(*(np.eye(size, dtype=np.bool_) for size in shape))
        events = (Event(dict(zip(scope, cell, strict=True))) for cell in masks)
        logs = np.array([self._log_z_with(problem, event, budget) for event in events])
        if logs.max() == -math.inf:
            raise impossible(problem)
        return np.asarray(np.exp(logs - logs.max()).reshape(shape))

    def _log_z_with(self, problem: Problem, event: Event, budget: Budget) -> float:
        soft = event.added_to(problem.likelihoods)
        return self.messages(replace(problem, likelihoods=soft), budget).log_z()
