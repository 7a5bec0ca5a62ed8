"""Likelihood weighting: importance sampling from the mutilated network."""

from collections.abc import Collection
from dataclasses import dataclass

import numpy as np

from bnsample.arrays import Floats, Ints
from bnsample.problem import Problem, Table
from bnsample.problem.tables import Scope
from bnsample.runner.budget import Budget
from bnsample.samplers.forward import Forward, TableSum, needs_kernels
from bnsample.samplers.noisy_weights import NoisyWeight
from bnsample.samplers.weighted import WeightedMethod, WeightedSampler


@dataclass(frozen=True)
class LikelihoodWeighting(WeightedMethod):
    """Draw each free variable from its table, and weigh by the observed variables' entries."""

    name = "lw"
    walk = "likelihood weighting"
    bayesian_only = True
    draws_forward = True

    def prepare(self, problem: Problem, budget: Budget) -> WeightedSampler:
        return LikelihoodWeightingSampler(problem, budget)


class LikelihoodWeightingSampler(WeightedSampler):
    def __init__(self, problem: Problem, budget: Budget) -> None:
        compiled = needs_kernels(problem, budget)
        super().__init__(problem, compiled)
        chained = _chained_observations(problem)
        weighing = weighing_tables(problem, but=chained)
        self.equal_weights = not (chained or any(table.scope for table in weighing))
        self._noisy = [NoisyWeight(problem, variable, compiled) for variable in chained]
        self._forward = Forward(problem.sizes, [problem.factors[v] for v in problem.free], compiled)
        self._log_weight = TableSum(problem.sizes, weighing, compiled)

    def fill(self, states: Ints, count: int, rng: np.random.Generator) -> Floats:
        self._forward.draw(states, count, rng)
        noisy = (weight.at(states, count) for weight in self._noisy)
        return sum(noisy, self._log_weight.at(states, count))


def weighing_tables(problem: Problem, but: Collection[int] = ()) -> list[Table]:
    """The terms of a sample's log-weight. Findings with the same parents share one table."""
    entries = [problem.factors[v].given(problem.observed) for v in problem.observed if v not in but]
    merged: dict[Scope, Floats] = {}
    for scope, values in (*entries, *problem.likelihood_tables()):
        merged[scope] = np.asarray(merged[scope] + values) if scope in merged else values
    return [Table(*pair) for pair in merged.items()]


def _chained_observations(problem: Problem) -> list[int]:
    """The observed noisy nodes whose tables in the problem depend on a helper."""
    return [
        variable
        for variable in problem.split
        if variable in problem.observed
        and not problem.hidden.isdisjoint(problem.factors[variable].scope)
    ]
