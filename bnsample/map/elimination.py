"""The most probable assignments by elimination: maxima in place of sums, and a trace back."""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Self

import numpy as np

from bnsample.arrays import Floats, Ints
from bnsample.errors import TooLargeError
from bnsample.exact import inference
from bnsample.exact.arena import Arena
from bnsample.exact.bucket_tree import BucketTree
from bnsample.exact.deadline import Deadline, OutOfTimeError
from bnsample.exact.plan import ExactPlan, overrun, planning_time
from bnsample.exact.reduction import Reduced, impossible
from bnsample.exact.small import small_answer
from bnsample.map import plain
from bnsample.map.best_first import best_first
from bnsample.map.maximisation import Maximisation
from bnsample.map.ranking import Ranking, goal_of
from bnsample.problem import Marginals, Problem, Table
from bnsample.problem.tables import FlatTables, PackedTables, Scope
from bnsample.runner.budget import Budget
from bnsample.runner.progress import Progress

# A maximum needs no exp and no log.
_SHARE_OF_A_SUM = 0.5
# Elimination this short is no dearer than setting up a search.
_NEGLIGIBLE_SECONDS = 0.02


@dataclass(frozen=True)
class MaxPlan:
    """The bucket tree of a maximisation. Under a `cap` it has mini-buckets, and gives a bound."""

    task: Maximisation
    order: Scope
    reachable: bool = True
    cap: float = math.inf

    @classmethod
    def of(cls, problem: Problem, effort: float) -> Self:
        task = Maximisation.of(problem)
        return cls(task, *task.order(effort))

    @cached_property
    def layout(self) -> Arena:
        task, sizes = self.task, self.task.reduced.sizes
        scopes = task.reduced.scopes.followed_by(task.ties.scopes)
        tree = BucketTree(self.order, sizes, scopes, cap=self.cap, maximised=task.is_maximised)
        return Arena(tree, keep_messages=True)

    @property
    def seconds(self) -> float:
        """The nominal time on one thread."""
        return self.layout.tree.seconds() * (1 if self.task.summed else _SHARE_OF_A_SUM)

    def obstacle(self, budget: Budget, seconds: float) -> str | None:
        """Why the plan does not fit the budget's memory and these nominal seconds."""
        if not self.reachable:
            return "exact maximisation would need larger tables than any machine holds"
        allowed = max(seconds, _NEGLIGIBLE_SECONDS)
        return overrun("exact maximisation", self.layout, self.seconds, budget, allowed)

    def upward(
        self, tables: Sequence[Table], threads: int, report: Callable[[float], None]
    ) -> tuple[float, Floats]:
        """The greatest score or its bound, with the tie-breakers in it, and all the messages."""
        flat = FlatTables.of(tables).followed_by(self.task.ties)
        whole = PackedTables(flat, self.task.reduced.sizes)
        if plain.is_small(self.layout.tree):
            greatest, arena = plain.upward(self.layout, whole)
        else:
            from bnsample.exact.elimination import Elimination

            elimination = Elimination(self.layout, whole, threads, report)
            greatest, arena = float(elimination.upward()), elimination.arena
        if greatest == -np.inf:
            raise impossible(self.task.problem)
        return self.task.reduced.constant + greatest, arena

    def best(self, budget: Budget) -> tuple[Ints, Floats]:
        """Run a plan without mini-buckets: the targets' states in each row, and its score."""
        task, top = self.task, goal_of(self.task.problem).top
        rows, shortfalls = [], []
        with Progress("exact", budget.progress) as progress:
            deadline = Deadline(self.layout.tree.seconds(), budget, progress)
            greatest, arena = self.upward(task.reduced.tables, budget.threads, deadline)
            began = budget.elapsed
            for states, shortfall in best_first(self.layout, arena, top):
                rows.append(states)
                shortfalls.append(shortfall)
                progress.update(len(rows) / top)
                if budget.remaining < 0 and budget.elapsed - began > 0.1 and len(rows) < top:
                    raise TooLargeError(
                        f"the {budget.seconds:g} s allowed gave only the best {len(rows):,} "
                        "assignments; allow more seconds, or lower top"
                    )
        every = np.array(rows)
        return task.target_states(every), greatest - np.array(shortfalls) - task.tie_terms(every)

    def solve(self, budget: Budget) -> Ranking:
        states, scores = self.best(budget)
        seconds = max(min(budget.remaining, planning_time(budget)), _NEGLIGIBLE_SECONDS)
        return Ranking.certain(states, scores, exact_log_evidence(self.task, budget, seconds))


def solve_exactly(problem: Problem, budget: Budget, effort: float, seconds: float) -> Ranking:
    """Plan for `effort` nominal seconds, and refuse a plan of more than `seconds`."""
    plan = MaxPlan.of(problem, effort)
    if obstacle := plan.obstacle(budget, seconds):
        raise TooLargeError(f"{obstacle}; allow more, or use the method auto, which then searches")
    return plan.solve(budget)


def exact_log_evidence(task: Maximisation, budget: Budget, seconds: float) -> float | None:
    """ln P(e), if elimination gives it within these nominal seconds."""
    problem, reduced = replace(task.problem, goal=Marginals()), task.reduced
    if not problem.evidence_ancestors:
        return 0.0
    if (small := small_answer(problem, budget)) and small.log_evidence:
        return small.log_evidence.cell()[0]
    if len(problem.evidence_ancestors) < len(problem.names):
        reduced = Reduced.of(task.problem, problem.evidence_ancestors)
    plan = ExactPlan.of(reduced, [], seconds / 10, budget.memory)
    if plan.obstacle(budget, seconds):
        return None
    try:
        total = inference.execute(problem, plan, budget).log_evidence
    except OutOfTimeError:
        return None
    return None if total is None else total.cell()[0]
