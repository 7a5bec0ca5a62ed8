"""Exact inference: one pass up a bucket tree for ln P(e), and one down for every marginal."""

from __future__ import annotations

import math
from collections.abc import Sequence
from typing import TYPE_CHECKING

import numpy as np

from bnsample.estimates.summary import Summary
from bnsample.exact.arena import Arena
from bnsample.exact.deadline import Deadline
from bnsample.exact.ordering import Order
from bnsample.exact.plan import ExactPlan
from bnsample.exact.readout import Readout
from bnsample.exact.reduction import Reduced, impossible
from bnsample.problem import Event, Problem
from bnsample.problem.numbering import kept
from bnsample.problem.tables import Scope
from bnsample.runner.budget import Budget
from bnsample.runner.progress import Progress

if TYPE_CHECKING:
    from bnsample.exact.elimination import Elimination

# What a kept plan takes: for each variable of the problem, and each one in a scope of its tree.
_BYTES_PER_VARIABLE = 200
_BYTES_PER_NUMBER = 80


def plan_for(problem: Problem, effort: float, hopeless: float = math.inf) -> ExactPlan:
    """The order and the layout are kept, for evidence that leaves tables of the same shapes."""
    reduced = Reduced.of(problem)
    query_scopes = tuple(query_scopes_for(reduced, problem.goal.scopes))
    shapes = b"".join(np.array(a).tobytes() for a in (reduced.sizes, *reduced.scopes))

    def search() -> tuple[tuple[Order, Arena | None], int]:
        plan = ExactPlan.of(reduced, query_scopes, effort, hopeless)
        numbers = len(plan.layout.tree.flat_scopes.items) if plan.layout else 0
        size = len(shapes) + _BYTES_PER_VARIABLE * len(reduced.sizes) + _BYTES_PER_NUMBER * numbers
        return (plan.order, plan.layout), size + _BYTES_PER_VARIABLE * len(query_scopes)

    key = (shapes, len(reduced.tables), reduced.variables, query_scopes, effort, hopeless)
    return ExactPlan(reduced, query_scopes, *kept(problem.factors, key, search))


def query_scopes_for(reduced: Reduced, scopes: Sequence[Scope]) -> list[Scope]:
    return [scope for scope in dict.fromkeys(map(reduced.open_scope, scopes)) if scope]


def execute(problem: Problem, plan: ExactPlan, budget: Budget) -> Summary:
    """Run a plan that fits."""
    from bnsample.exact.elimination import Elimination

    assert plan.layout is not None
    goal, reduced = problem.goal, plan.reduced
    with Progress("exact", budget.progress) as progress:
        deadline = Deadline(plan.seconds * passes_for(problem), budget, progress)
        elimination = Elimination(plan.layout, reduced.tables, budget.threads, deadline)
        log_z = reduced.constant + float(elimination.upward())
        if log_z == -np.inf:
            raise impossible(problem)
        if isinstance(goal, Event):
            cells = np.array([_probability(goal, reduced, elimination, log_z)])
        else:
            readout = Readout.of(problem, reduced, plan.query_scopes, plan.layout.tree)
            cells = goal.cells_from(readout.cells(elimination.downward()[:, None])[:, 0])
    return Summary.exact(cells, log_z)


def passes_for(problem: Problem) -> int:
    """An event takes the upward pass twice: without it, and with it."""
    return 2 if isinstance(problem.goal, Event) else 1


def _probability(event: Event, reduced: Reduced, elimination: Elimination, log_z: float) -> float:
    """The share of Z that is left when the event's indicators are multiplied in."""
    if any(not event.allowed[v][state] for v, state in reduced.fixed.items() if v in event.allowed):
        return 0.0
    share, graph = 1.0, reduced.graph
    for variable in reduced.open_scope(event.allowed):
        allowed = event.allowed[variable][reduced.domains.get(variable, slice(None))]
        if not len(edges := graph.edges_of(variable)):
            share *= allowed.mean()
            continue
        holder = int(graph.tables[edges[0]])
        axis = elimination.layout.tree.scope(holder).index(variable)
        np.moveaxis(elimination.table(holder), axis, 0)[~allowed] = -np.inf
    return min(1.0, share * math.exp(reduced.constant + float(elimination.upward()) - log_z))
