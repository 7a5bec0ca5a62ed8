"""The method `auto`: exact where that fits the budget, and otherwise the best sampler."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import partial
from typing import NamedTuple

from bnsample.errors import TooLargeError
from bnsample.estimates.summary import Summary
from bnsample.exact import inference
from bnsample.exact.deadline import OutOfTimeError
from bnsample.exact.plan import ExactPlan, fits, planning_time
from bnsample.exact.separation import solve_relevant_part
from bnsample.exact.small import small_answer
from bnsample.methods.base import Method
from bnsample.methods.enumeration import Enumeration, can_enumerate
from bnsample.problem import Problem, Task
from bnsample.problem.noisy import NoisyForm
from bnsample.runner.budget import Budget

_SEARCH_SHARE, _EXACT_SHARE = 0.12, 0.8
# No search makes an order of this size affordable, and mini-buckets gain little from one.
_HOPELESS_ENTRIES = 2.0**60
# Elimination this short is no dearer than setting up any sampler.
_NEGLIGIBLE_ENTRIES = 2**18


@dataclass(frozen=True)
class Auto(Method):
    """Exact inference where it fits the budget, and otherwise the sampler that suits best."""

    name = "auto"
    eliminates = True
    tasks = frozenset(Task)
    noisy_form = NoisyForm.CHAINS

    def solve(self, problem: Problem, budget: Budget) -> Summary:
        if problem.goal.task is Task.MOST_PROBABLE:
            from bnsample.methods.search import exact_or_search

            return exact_or_search(problem, budget)
        return small_answer(problem, budget, with_reason=True) or solve_relevant_part(
            problem, budget, planning_time(budget), lambda part: _solve(part, budget)
        )


class Choice(NamedTuple):
    """What `auto` runs and why, beside the plan for exact inference."""

    method: str
    reason: str
    plan: ExactPlan
    run: Callable[[], Summary]


def choose(
    problem: Problem, budget: Budget, planned: tuple[ExactPlan, str | None] | None = None
) -> Choice:
    """The one place where `auto` decides. The command `info` shows the outcome."""
    seconds = planning_time(budget)
    plan, obstacle = planned or _exact_plan(problem, budget, seconds)
    if problem.goal.task is Task.FUNCTION:
        if can_enumerate(problem, _EXACT_SHARE * seconds):
            run_it = partial(Enumeration().solve, problem, budget)
            return Choice("enumeration", "the assignments are few enough to list", plan, run_it)
        obstacle = "a Python function may depend on all variables at once"
    if obstacle:
        return _beyond_exact(problem, budget, seconds, plan, obstacle)
    reason = fits(budget.memory, seconds)
    return Choice("exact", reason, plan, partial(inference.execute, problem, plan, budget))


def _solve(problem: Problem, budget: Budget, may_be_rare: bool = True) -> Summary:
    plan, obstacle = _exact_plan(problem, budget, planning_time(budget))
    if obstacle and may_be_rare and problem.goal.task is Task.EVENT:
        from bnsample.methods.rare_events import event_probability

        return event_probability(problem, budget, partial(_solve, may_be_rare=False))
    choice = choose(problem, budget, (plan, obstacle))
    try:
        summary = choice.run()
    except OutOfTimeError:
        cause = "exact inference ran too slowly on this machine"
        seconds = min(max(budget.remaining, 0.05), planning_time(budget))
        choice = _beyond_exact(problem, budget, seconds, choice.plan, cause, retry_exact=False)
        summary = choice.run()
    return replace(summary, method=choice.method, reason=choice.reason)


def _exact_plan(problem: Problem, budget: Budget, seconds: float) -> tuple[ExactPlan, str | None]:
    """The plan for exact inference, and what stands in its way."""
    plan = inference.plan_for(problem, _SEARCH_SHARE * seconds, _HOPELESS_ENTRIES)
    allowed = _EXACT_SHARE * seconds / inference.passes_for(problem)
    if plan.order.cost <= _NEGLIGIBLE_ENTRIES + 16 * len(problem.names):
        allowed = max(allowed, plan.seconds)
    return plan, plan.obstacle(budget, allowed)


def _beyond_exact(
    problem: Problem,
    budget: Budget,
    seconds: float,
    plan: ExactPlan,
    cause: str,
    retry_exact: bool = True,
) -> Choice:
    from bnsample.methods.portfolio import Portfolio
    from bnsample.samplers.pruning import Pruned

    pruned, pruned_plan = Pruned(problem), plan
    if not pruned.is_whole:
        simpler = pruned.as_problem()
        with pruned.naming_the_evidence():
            pruned_plan, obstacle = _exact_plan(simpler, budget, 0.8 * seconds)
        if retry_exact and simpler.goal is problem.goal and pruned.is_exact and not obstacle:
            reason = f"{fits(budget.memory, seconds)}, once the tables are simplified"

            @pruned.naming_the_evidence()
            def execute() -> Summary:
                return inference.execute(simpler, pruned_plan, budget)

            return Choice("exact", reason, pruned_plan, execute)
    try:
        portfolio = Portfolio(pruned, pruned_plan, budget, seconds)
    except TooLargeError as error:
        return Choice("none", str(error), plan, partial(_refuse, error))
    return Choice(portfolio.winner.method, f"{cause}; {portfolio.reason}", plan, portfolio.run)


def _refuse(error: TooLargeError) -> Summary:
    raise error
