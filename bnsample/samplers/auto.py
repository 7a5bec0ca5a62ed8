"""The method `auto`: exact where that fits the budget, and otherwise mini-bucket sampling."""

from dataclasses import dataclass, replace

import numpy as np

from bnsample.estimates.summary import Summary
from bnsample.estimates.tally import Tally
from bnsample.exact import bucket_tree
from bnsample.exact.enumeration import Enumeration, assignment_count
from bnsample.exact.pace import OutOfTimeError
from bnsample.exact.plan import ExactPlan, horizon
from bnsample.exact.separation import solve_relevant_part
from bnsample.problem import Function, Problem
from bnsample.protocol import Method
from bnsample.runner.budget import Budget
from bnsample.runner.run import run
from bnsample.samplers import mbis
from bnsample.samplers.forward import room_for
from bnsample.samplers.lw import LikelihoodWeightingSampler
from bnsample.samplers.weighted import WeightedSampler

_EXACT_SHARE = 0.8
# Elimination this short is no dearer than setting up any sampler.
_NEGLIGIBLE_ENTRIES = 2**18
_MOST_ENUMERATED = 2**18
_PILOT_SAMPLES = 1024
_PILOT_STREAM = (0, 2)
_POOR_SHARE = 0.05
_FAR_AHEAD = 3


@dataclass(frozen=True)
class Auto(Method):
    name = "auto"

    def solve(self, problem: Problem, budget: Budget) -> Summary:
        if not isinstance(problem.goal, Function):
            return solve_relevant_part(
                problem, budget, horizon(budget), lambda p: _solve(p, budget)
            )
        small = assignment_count(problem) <= _MOST_ENUMERATED
        chosen = Enumeration() if small else mbis.MiniBucketSampling()
        return replace(chosen.solve(problem, budget), method=chosen.name)


def decide(problem: Problem, budget: Budget) -> tuple[ExactPlan, str | None]:
    """The plan for exact inference, and what stands in its way."""
    seconds = horizon(budget)
    # An order for the whole is of no use to a sampler that needs one for the core alone.
    share = mbis.SEARCH_SHARE / (1 if _all_core(problem) else 2)
    plan = bucket_tree.plan_for(problem, share * seconds)
    allowed = _EXACT_SHARE * seconds / bucket_tree.passes_for(problem)
    if plan.order.cost <= _NEGLIGIBLE_ENTRIES:
        allowed = max(allowed, plan.seconds)
    return plan, plan.obstacle(budget, allowed)


def _solve(problem: Problem, budget: Budget) -> Summary:
    seconds = horizon(budget)
    plan, obstacle = decide(problem, budget)
    if not obstacle:
        try:
            return bucket_tree.execute(problem, plan, budget)
        except OutOfTimeError:
            seconds = max(budget.remaining, 0) / 2
    sampler = mbis.prepare(problem, budget, seconds, plan=plan if _all_core(problem) else None)
    if problem.directed and (rival := _better_than(sampler, problem, budget)):
        return replace(run(rival, budget, "lw"), method="lw")
    return replace(run(sampler, budget, "mbis"), method="mbis")


def _better_than(
    sampler: WeightedSampler, problem: Problem, budget: Budget
) -> WeightedSampler | None:
    """Likelihood weighting, if a pilot run shows it far ahead of mini-buckets that do badly.

    That happens where a network is very wide and its evidence is mild.
    """
    if (share := _pilot(sampler, budget)) >= _POOR_SHARE:
        return None
    rival = LikelihoodWeightingSampler(problem, budget)
    return rival if _pilot(rival, budget) > max(_FAR_AHEAD * share, _POOR_SHARE / 10) else None


def _pilot(sampler: WeightedSampler, budget: Budget) -> float:
    """The ESS per sample of a short run, whose samples are not used again."""
    states = room_for(sampler.problem, _PILOT_SAMPLES)
    log_weights = sampler.fill(states, _PILOT_SAMPLES, budget.generator(*_PILOT_STREAM))
    return Tally.of(log_weights, np.empty((0, _PILOT_SAMPLES))).ess / _PILOT_SAMPLES


def _all_core(problem: Problem) -> bool:
    return len(problem.core) == len(problem.names)
