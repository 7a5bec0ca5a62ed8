"""Small exact questions, answered with no kernel, from a plan that is kept with the model.

Whether a question is small depends on which variables it involves and on nothing else. So it gives
the same bits the first time and every time.
"""

import math
from collections.abc import Collection, Mapping, Sequence
from typing import NamedTuple

import numpy as np

from bnsample.arrays import Floats, Ints
from bnsample.estimates.summary import Summary
from bnsample.exact import min_fill, plain
from bnsample.exact.plain_planner import Planner
from bnsample.exact.plan import fits, planning_time
from bnsample.exact.reduction import Reduced, impossible
from bnsample.problem import Event, FlatTables, Problem, Task
from bnsample.problem.numbering import kept
from bnsample.problem.tables import Scope, offsets
from bnsample.runner.budget import Budget

_BYTES_PER_OBJECT = 400
_MOST_AXES = 30


class Query(NamedTuple):
    """A scope of the goal. `axes` transposes the posterior over its free variables into it."""

    scope: Scope
    axes: tuple[int, ...]
    has_observed: bool


class SmallPlan(NamedTuple):
    """`starts` has the first cell of each query. A run takes `memory` bytes, with the plan's."""

    steps: list[plain.Step]
    queries: list[Query]
    starts: Ints
    lengths: Ints
    memory: int

    def solve(self, problem: Problem) -> tuple[Floats, float]:
        """The goal's cells, and ln P(e)."""
        goal, likelihoods = problem.goal, problem.likelihoods
        if isinstance(goal, Event):
            likelihoods = {v: np.zeros(problem.sizes[v]) for v in goal.allowed} | dict(likelihoods)
        cliques, messages = self._upward(problem, likelihoods)
        if (log_z := float(messages[-1])) == -math.inf:
            # This names the few observations at fault, if one table shows them.
            Reduced.of(problem)
            raise impossible(problem)
        if isinstance(goal, Event):
            log_share = self._upward(problem, goal.added_to(likelihoods))[1][-1] - log_z
            return np.array([min(1.0, math.exp(log_share))]), log_z
        posteriors = plain.downward(self.steps, cliques, messages)
        return goal.cells_from(self._cells(problem, posteriors)), log_z

    def _upward(
        self, problem: Problem, likelihoods: Mapping[int, Floats]
    ) -> tuple[list[Floats], list[Floats]]:
        if likelihoods:
            seen = problem.observed
            likelihoods = {v: a[seen[v]] if v in seen else a for v, a in likelihoods.items()}
        return plain.upward(self.steps, problem.observed, likelihoods)

    def _cells(self, problem: Problem, posteriors: Mapping[int, Floats]) -> Floats:
        tables = []
        for number, (scope, axes, has_observed) in enumerate(self.queries):
            table = posteriors[number]
            if len(axes) > 1:
                table = table.transpose(axes).ravel()
            tables.append(_widened(problem, scope, table) if has_observed else table)
        # Dividing out the rounding keeps a certain state at exactly 1.
        if len(tables) == 1:
            return tables[0] / math.fsum(tables[0].tolist())
        cells = np.concatenate([np.empty(0), *tables])
        return np.asarray(cells / np.add.reduceat(cells, self.starts).repeat(self.lengths))


def small_answer(problem: Problem, budget: Budget, *, with_reason: bool = False) -> Summary | None:
    """The exact answer, if the question is small. `auto` wants the reason for its choice too."""
    if (plan := small_plan(problem, budget.memory)) is None:
        return None
    cells, log_z = plan.solve(problem)
    if with_reason:
        return Summary.exact(cells, log_z, "exact", fits(budget.memory, planning_time(budget)))
    return Summary.exact(cells, log_z)


def small_plan(problem: Problem, memory: int) -> SmallPlan | None:
    """None where the question is not small, or does not fit the memory."""
    goal, soft = problem.goal, tuple(problem.likelihoods)
    if len(problem.names) - len(problem.observed) > min_fill.MOST_VARIABLES:
        return None
    if goal.task in (Task.FUNCTION, Task.MOST_PROBABLE):
        return None
    if isinstance(goal, Event):
        soft = tuple(sorted({*soft, *goal.allowed}))
    key = ("small", tuple(problem.observed), soft, tuple(goal.scopes))
    plan = kept(problem.factors, key, lambda: _planned(problem, soft, goal.scopes))
    return plan if plan and plan.memory <= memory else None


def _planned(
    problem: Problem, soft: Collection[int], goal_scopes: Sequence[Scope]
) -> tuple[SmallPlan | None, int]:
    """The plan, and the bytes that keeping it takes."""
    sizes, observed = problem.sizes, problem.observed
    key_bytes = _BYTES_PER_OBJECT + 64 * (len(observed) + len(goal_scopes))
    flat = FlatTables.of(problem.factors)
    if len(problem.factors) > min_fill.MOST_TABLES or len(flat.values) > min_fill.MOST_ENTRIES:
        return None, key_bytes
    whole_scopes = (*goal_scopes, *flat.scopes.tuples())
    scopes = [tuple(v for v in scope if v not in observed) for scope in whole_scopes]
    query_scopes, cliques = scopes[: len(goal_scopes)], None
    if len(asked := set().union(*query_scopes)) <= max(map(len, query_scopes), default=0):
        # With the one scope that is asked about eliminated last, no message has to go back down.
        cliques = min_fill.min_fill_order(problem.free, scopes, sizes, last=asked)
    if cliques is None:
        cliques = min_fill.min_fill_order(problem.free, scopes, sizes)
    # Variables of one state add axes but no entries, and numpy allows only so many axes.
    if cliques is None or (1 in sizes and len(sizes) > _MOST_AXES):
        return None, key_bytes

    order = list(cliques)
    steps = Planner(order, sizes, observed).steps(problem.factors, soft, query_scopes)
    queries = []
    for scope, free in zip(goal_scopes, query_scopes, strict=True):
        ranked = sorted(free, key=order.index)
        queries.append(Query(scope, tuple(map(ranked.index, free)), len(free) < len(scope)))
    lengths = np.array([math.prod(sizes[v] for v in scope) for scope in goal_scopes], np.int64)
    tables = [table for step in steps for table, _ in step.tables]
    size = sum(table.nbytes for table in tables)
    entries = sum(math.prod(sizes[v] for v in (own, *around)) for own, around in cliques.items())
    # Each clique is held once on the way up, and twice on the way down.
    plan = SmallPlan(steps, queries, offsets(lengths)[:-1], lengths, size + 32 * entries)
    return plan, key_bytes + size + _BYTES_PER_OBJECT * (len(tables) + len(order) + len(queries))


def _widened(problem: Problem, scope: Scope, posterior: Floats) -> Floats:
    """A posterior over the free variables of a scope, as the flat table over all of it."""
    whole = np.zeros([problem.sizes[variable] for variable in scope])
    place = tuple(problem.observed.get(variable, slice(None)) for variable in scope)
    whole[place] = posterior.reshape(np.shape(whole[place]))
    return whole.ravel()
