"""The method `exact`."""

import math
from dataclasses import dataclass

from bnsample.errors import TooLargeError
from bnsample.estimates.summary import Summary
from bnsample.exact.inference import execute, plan_for
from bnsample.exact.separation import solve_relevant_part
from bnsample.exact.small import small_answer
from bnsample.methods.base import Method
from bnsample.problem import Problem, Task
from bnsample.problem.goals import MEANS
from bnsample.problem.noisy import NoisyForm
from bnsample.runner.budget import Budget

_MOST_SEARCH_SECONDS = 4.0
# Restarts rarely gain a factor of a thousand, and never this much.
_HOPELESS_FACTOR = 1e4


@dataclass(frozen=True)
class Exact(Method):
    """Variable elimination on a bucket tree, planned before any table is made."""

    name = "exact"
    eliminates = True
    noisy_form = NoisyForm.CHAINS
    tasks = (MEANS - {Task.FUNCTION}) | {Task.MOST_PROBABLE}

    def solve(self, problem: Problem, budget: Budget) -> Summary:
        if answer := small_answer(problem, budget):
            return answer
        # The clock has the last word on time, so a plan is refused only if it is far too long.
        seconds = 4 * (budget.seconds or math.inf)
        if problem.goal.task is Task.MOST_PROBABLE:
            from bnsample.map.elimination import solve_exactly

            return solve_exactly(problem, budget, min(_MOST_SEARCH_SECONDS, seconds / 16), seconds)
        return solve_relevant_part(problem, budget, seconds, lambda p: _solve(p, budget, seconds))


def _solve(problem: Problem, budget: Budget, seconds: float) -> Summary:
    effort = min(_MOST_SEARCH_SECONDS, seconds / 16)
    plan = plan_for(problem, effort, _HOPELESS_FACTOR * max(budget.memory, 1e6))
    if obstacle := plan.obstacle(budget, seconds):
        raise TooLargeError(f"{obstacle}; allow more, or use the method auto, which then samples")
    return execute(problem, plan, budget)
