"""The method `exact`: one pass up a bucket tree for ln P(e), and one down for every marginal."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from bnsample.arrays import Floats
from bnsample.errors import TooLargeError
from bnsample.estimates.intervals import Intervals
from bnsample.estimates.summary import Summary
from bnsample.exact.elimination import Elimination
from bnsample.exact.ordering import Scope
from bnsample.exact.pace import Pace
from bnsample.exact.plan import ExactPlan
from bnsample.exact.reduction import Reduced, impossible
from bnsample.exact.separation import solve_relevant_part
from bnsample.problem import Additive, Event, Function, Marginals, Problem
from bnsample.protocol import Method
from bnsample.runner.budget import Budget
from bnsample.runner.progress import Progress

_MOST_SEARCH_SECONDS = 4.0
# Restarts rarely gain a factor of a thousand, and never this much.
_HOPELESS_FACTOR = 1e4


@dataclass(frozen=True)
class Exact(Method):
    name = "exact"

    def objection(self, problem: Problem) -> str | None:
        if isinstance(problem.goal, Function):
            return "cannot average a Python function, which may depend on all variables at once"
        return None

    def solve(self, problem: Problem, budget: Budget) -> Summary:
        # The clock has the last word on time, so a plan is refused only if it is far too long.
        seconds = 4 * (budget.seconds or math.inf)
        return solve_relevant_part(problem, budget, seconds, lambda p: _solve(p, budget, seconds))


def _solve(problem: Problem, budget: Budget, seconds: float) -> Summary:
    effort = min(_MOST_SEARCH_SECONDS, seconds / 16)
    plan = plan_for(problem, effort, _HOPELESS_FACTOR * max(budget.memory, 1e6))
    if obstacle := plan.obstacle(budget, seconds):
        raise TooLargeError(f"{obstacle}; allow more, or use the method auto, which then samples")
    return execute(problem, plan, budget)


def plan_for(problem: Problem, effort: float, hopeless: float = math.inf) -> ExactPlan:
    reduced = Reduced.of(problem)
    return ExactPlan.of(reduced, probes_for(reduced, _scopes_asked(problem)), effort, hopeless)


def probes_for(reduced: Reduced, scopes: Sequence[Scope]) -> list[Scope]:
    return [scope for scope in dict.fromkeys(map(reduced.open_scope, scopes)) if scope]


def execute(problem: Problem, plan: ExactPlan, budget: Budget) -> Summary:
    """Run a plan that fits."""
    assert plan.layout is not None
    goal, reduced = problem.goal, plan.reduced
    with Progress("exact", budget.progress) as progress:
        pace = Pace(plan.seconds * passes_for(problem), budget, progress)
        elimination = Elimination(plan.layout, reduced.tables, budget.threads, pace)
        log_z = reduced.constant + float(elimination.upward())
        if log_z == -np.inf:
            raise impossible(problem)
        if isinstance(goal, Event):
            cells = [np.array([_probability(problem, goal, plan, elimination, log_z)])]
        else:
            cells = posteriors(elimination, reduced, plan.probes, _scopes_asked(problem), problem)
    if isinstance(goal, Additive):
        terms = zip(cells, goal.terms, strict=True)
        cells = [np.array([math.fsum((p * term.values).sum() for p, term in terms)])]
    values = np.concatenate([np.empty(0), *(cell.ravel() for cell in cells)])
    return Summary(Intervals.exact(values), Intervals.exact(log_z), method="exact")


def passes_for(problem: Problem) -> int:
    """An event takes the upward pass twice: without it, and with it."""
    return 2 if isinstance(problem.goal, Event) else 1


def posteriors(
    elimination: Elimination,
    reduced: Reduced,
    probes: Sequence[Scope],
    scopes: Sequence[Scope],
    problem: Problem,
    kept: Scope = (),
) -> list[Floats]:
    """After the upward pass: the posterior over each scope, with any `kept` axis last."""
    tree = elimination.layout.tree
    found: dict[Scope, Floats] = {(): np.ones([tree.sizes[variable] for variable in kept])}
    for probe, number, table in zip(probes, tree.probes, elimination.downward(), strict=True):
        axes = tuple(map(tree.scopes[number].index, (*probe, *kept)))
        total = table.sum(axis=tuple(range(len(probe))))
        # Dividing out the rounding keeps a certain state at exactly 1.
        found[probe] = (table / np.maximum(total, 1e-300)).transpose(axes)
    return [reduced.widen(s, problem.sizes, found[reduced.open_scope(s)]) for s in scopes]


def _scopes_asked(problem: Problem) -> Sequence[Scope]:
    if isinstance(problem.goal, Marginals):
        return problem.goal.groups
    return [term.scope for term in problem.goal.terms] if isinstance(problem.goal, Additive) else []


def _probability(
    problem: Problem, event: Event, plan: ExactPlan, elimination: Elimination, log_z: float
) -> float:
    """The share of Z that is left when the event's indicators are multiplied in."""
    reduced = plan.reduced
    if any(not event.allowed[v][state] for v, state in reduced.fixed.items() if v in event.allowed):
        return 0.0
    share = 1.0
    holder = {v: number for number, table in enumerate(reduced.tables) for v in table.scope}
    for variable in reduced.open_scope(event.allowed):
        allowed = event.allowed[variable][reduced.domains.get(variable, slice(None))]
        if variable not in holder:
            share *= allowed.mean()
            continue
        axis = elimination.layout.tree.scopes[holder[variable]].index(variable)
        np.moveaxis(elimination.table(holder[variable]), axis, 0)[~allowed] = -np.inf
    return min(1.0, share * math.exp(reduced.constant + float(elimination.upward()) - log_z))
