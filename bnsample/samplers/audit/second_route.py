"""Solving a problem a second time, cheaply, from the evidence backward.

The work is counted and never timed, so that a seed and a sample count always get the same verdict.
"""

import math
from dataclasses import dataclass, replace
from typing import Self

from bnsample.errors import ImpossibleEvidenceError, NoSamplesError, TooLargeError
from bnsample.estimates.summary import Summary
from bnsample.exact.small import small_answer
from bnsample.problem import Marginals, Problem, Task
from bnsample.runner.budget import Budget

_SHARE_OF_RUN = 0.1
# All in nominal seconds. A draw is one variable of one sample.
_LEAST_SECONDS = 0.01
_PER_FORWARD_DRAW = 1e-9
_PER_GUIDED_DRAW = 15e-9
_PER_ENTRY = 6e-9
_SET_UP_PER_TABLE = 8e-6
_LEAST_CAP, _MOST_CAP = 32, 4096
_LEAST_SAMPLES, _MOST_SAMPLES = 512, 16_384
_LEAST_ESS, _LEAST_ESS_SHARE = 100, 0.05
_STREAM = (0, 1)


@dataclass(frozen=True)
class SecondRoute:
    """Exact inference if it takes under `seconds`, and otherwise a short run of `mbis`."""

    budget: Budget
    seconds: float
    exact: bool
    audited_samples: int

    @classmethod
    def after(cls, run: Summary, problem: Problem, budget: Budget, exact: bool) -> Self:
        """At a tenth of what the run would have cost the fastest sampler."""
        spent = min(
            run.samples * len(problem.names) * _PER_FORWARD_DRAW, budget.seconds or math.inf
        )
        return cls(budget, max(_SHARE_OF_RUN * spent, _LEAST_SECONDS), exact, run.samples)

    def fits(self, problem: Problem) -> bool:
        """Whether the set-up, which no cap can shorten, is a small share of the user's seconds."""
        allowed = _SHARE_OF_RUN * (self.budget.seconds or math.inf) + 5 * _LEAST_SECONDS
        return _SET_UP_PER_TABLE * len(problem.factors) <= allowed

    def solve_relevant_part(self, problem: Problem) -> tuple[Problem, Summary | None]:
        """The part that the evidence does not separate from the goal, and its answer."""
        if self.exact and (answer := small_answer(problem, self.budget)):
            return problem, answer
        from bnsample.exact.separation import relevant_part

        part = relevant_part(problem, self.budget, self.seconds)
        return part, self.solve(part)

    def solve(self, problem: Problem) -> Summary | None:
        """None if it found nothing. Of a Python function it may give ln P(e) alone."""
        seed = int(self.budget.generator(*_STREAM).integers(2**53))
        budget = replace(
            self.budget, seconds=None, tolerance=None, seed=seed, executor=None, progress=False
        )
        try:
            if problem.goal.task is Task.FUNCTION:
                if answer := self._enumerated(problem, budget):
                    return answer
                problem = problem.with_goal(Marginals())
            return self._eliminated(problem, budget) or self._sampled(problem, budget)
        except (ImpossibleEvidenceError, NoSamplesError, TooLargeError):
            return None

    def _enumerated(self, problem: Problem, budget: Budget) -> Summary | None:
        from bnsample.methods.enumeration import Enumeration, assignment_count

        few = assignment_count(problem) <= min(_SHARE_OF_RUN * self.audited_samples, 2**18)
        return Enumeration().solve(problem, budget) if self.exact and few else None

    def _eliminated(self, problem: Problem, budget: Budget) -> Summary | None:
        if not self.exact:
            return None
        if answer := small_answer(problem, budget):
            return answer
        from bnsample.exact.inference import execute, plan_for

        plan = plan_for(problem, effort=0)
        set_up = _SET_UP_PER_TABLE * len(problem.factors)
        if plan.order.cost * _PER_ENTRY > self.seconds + set_up or plan.obstacle(budget, math.inf):
            return None
        return execute(problem, plan, budget)

    def _sampled(self, problem: Problem, budget: Budget) -> Summary:
        from bnsample.runner.run import run
        from bnsample.samplers.mbis.method import prepare

        each = self.seconds / 2 / max(len(problem.names), 1) if self.exact else 0
        cap = int(min(max(each / _PER_ENTRY, _LEAST_CAP), _MOST_CAP))
        samples = int(min(max(each / _PER_GUIDED_DRAW, _LEAST_SAMPLES), _MOST_SAMPLES))
        budget = replace(budget, samples=samples)
        return run(prepare(problem, budget, self.seconds, cap), budget)


def is_sound(second: Summary) -> bool:
    """Whether a second route's own intervals can be believed."""
    least = max(_LEAST_ESS, _LEAST_ESS_SHARE * second.samples)
    return second.kind == "exact" or (second.ess or 0) >= least
