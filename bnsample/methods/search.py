"""The method `search`, and its choice between itself and exact maximisation."""

import math
from dataclasses import dataclass, replace
from typing import TYPE_CHECKING

import numpy as np

from bnsample.arguments import positive_number
from bnsample.estimates.intervals import Intervals
from bnsample.estimates.summary import Summary
from bnsample.exact.deadline import OutOfTimeError
from bnsample.exact.plan import fits, planning_time
from bnsample.map.elimination import MaxPlan, exact_log_evidence
from bnsample.map.maximisation import Maximisation
from bnsample.map.ranking import Ranking, goal_of
from bnsample.methods.base import Method
from bnsample.methods.registry import method
from bnsample.problem import Marginals, Problem, Task
from bnsample.problem.noisy import NoisyForm
from bnsample.runner.budget import Budget

if TYPE_CHECKING:
    from bnsample.map.search import AnytimeSearch

_ORDERING_SHARE = 0.05
_EXACT_SHARE = 0.7
_SUMMING_EFFORT = 0.05
# A search needs thousands of scores, so past this much work for each it estimates a few instead.
_MOST_SUMMING_ENTRIES = 2**21
_LOG_EVIDENCE_SHARE = 0.1
_START_SHARE = 0.3


@dataclass(frozen=True)
class Search(Method):
    """The best assignment that the budget finds, with a certain upper bound.

    `effort` limits the counted work, in nominal seconds, so that a seed repeats a run exactly.
    Only where the scores have to be estimated does it count real seconds.
    """

    name = "search"
    tasks = frozenset({Task.MOST_PROBABLE})
    noisy_form = NoisyForm.CHAINS
    effort: float | None = None

    def __post_init__(self) -> None:
        if self.effort is not None:
            positive_number("effort", self.effort)

    def solve(self, problem: Problem, budget: Budget) -> Ranking:
        effort = self.effort or (math.inf if budget.seconds else planning_time(budget))
        return _search(Maximisation.of(problem), budget, effort)


def exact_or_search(problem: Problem, budget: Budget) -> Ranking:
    """What `auto` does when it is asked for the most probable assignment."""
    seconds = planning_time(budget)
    plan = MaxPlan.of(problem, _ORDERING_SHARE * seconds)
    if not (obstacle := plan.obstacle(budget, _EXACT_SHARE * seconds)):
        try:
            return replace(plan.solve(budget), method="exact", reason=fits(budget.memory, seconds))
        except OutOfTimeError:
            obstacle = "exact maximisation ran too slowly on this machine"
    ranking = _search(plan.task, budget, math.inf if budget.seconds else seconds)
    return replace(ranking, method="search", reason=obstacle)


def _search(task: Maximisation, budget: Budget, effort: float) -> Ranking:
    from bnsample.map.landscape import Landscape
    from bnsample.map.search import AnytimeSearch, spare_memory

    if not (len(task.reduced.tables) and task.maximised):
        return _nothing_to_search(task, budget)
    summing, memory = task.summing_order(_SUMMING_EFFORT), spare_memory(task, budget) / 4
    if summing.cost > min(_MOST_SUMMING_ENTRIES, memory / 24):
        return _estimate(task, budget, effort, memory)
    log_evidence = exact_log_evidence(task, budget, _LOG_EVIDENCE_SHARE * planning_time(budget))
    search = AnytimeSearch(task, Landscape(task, summing.variables, summing.cost, memory), budget)
    search.run(effort)
    if exact := _exact_if_in_reach(search, budget):
        return exact
    states, scores = search.ranked()
    if log_evidence is None and search.proven and budget.remaining > 0:
        log_evidence = exact_log_evidence(
            task, budget, min(budget.remaining, planning_time(budget))
        )
    bound = min(search.bound.value, math.inf if log_evidence is None else log_evidence)
    notes = [] if search.proven else [_unproven(bound - scores[0])]
    if goal_of(task.problem).top > 1:
        notes.append("the rows after the first are the best that the search met; it may miss some")
    return Ranking(
        Intervals.exact(scores),
        None if log_evidence is None else Intervals.exact(log_evidence),
        notes=tuple(notes),
        kind="approximate" if notes else "exact",
        states=task.target_states(states),
        log_upper_bound=float(scores[0] if search.proven else max(bound, scores[0])),
        proven=search.proven,
    )


def _nothing_to_search(task: Maximisation, budget: Budget) -> Ranking:
    """No table ties the targets, or the evidence settles them. Only the score may be hard."""
    from bnsample.map.bounds import Dual

    plan = MaxPlan(task, *task.order(_SUMMING_EFFORT))
    if task.maximised or not plan.obstacle(budget, planning_time(budget)):
        return plan.solve(budget)
    summary = _sampled(replace(task.problem, goal=Marginals()), budget, True)
    assert summary.log_evidence is not None
    note = "the evidence settles the targets, and their score is the estimate of ln P(e)"
    return Ranking(
        summary.log_evidence,
        summary.log_evidence,
        doubts=summary.doubts,
        notes=(note,),
        states=task.target_states(np.zeros((1, len(task.reduced.sizes)), np.int64)),
        log_upper_bound=Dual(task).bound,
        proven=False,
    )


def _estimate(task: Maximisation, budget: Budget, effort: float, memory: float) -> Ranking:
    """Start from the best assignment of all the variables, and go on with a sampler."""
    from bnsample.map.estimated import climb_by_blocks
    from bnsample.map.landscape import Landscape
    from bnsample.map.search import AnytimeSearch

    timed = replace(budget, seconds=min(budget.seconds or math.inf, budget.elapsed + effort))
    first = replace(timed, seconds=budget.elapsed + _START_SHARE * timed.remaining)
    search = AnytimeSearch(task, Landscape(task, (), 0, memory), first)
    search.run(math.inf)
    if exact := _exact_if_in_reach(search, budget):
        return exact
    start = task.target_states(search.ranked()[0])[0]
    ranking = climb_by_blocks(task.problem, start, search.bound.value, _sampled, timed)
    gap = ranking.log_upper_bound - ranking.cells.value[0]
    return replace(ranking, notes=(*ranking.notes, _unproven(gap)))


def _sampled(problem: Problem, budget: Budget, audit: bool) -> Summary:
    from bnsample.samplers.audit import audited

    summary = method("auto").solve(problem, budget)
    if not audit or summary.kind != "sampled":
        return summary
    forward = method(summary.method or "auto").draws_forward
    return audited(problem, summary, budget, drawn_forward=forward)


def _exact_if_in_reach(search: "AnytimeSearch", budget: Budget) -> Ranking | None:
    """The mini-buckets may have grown until they split nothing."""
    try:
        return search.bound.exact.solve(budget) if search.bound.exact else None
    except OutOfTimeError:
        return None


def _unproven(gap: float) -> str:
    return (
        f"not proven to be the most probable: another assignment's log-probability could be up "
        f"to {gap:.3g} higher. More seconds or memory may close the gap"
    )
