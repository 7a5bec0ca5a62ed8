"""Likelihood weighting: importance sampling from the mutilated network."""

from dataclasses import dataclass

import numpy as np

from bnsample.arrays import Floats, Ints
from bnsample.problem import Problem
from bnsample.runner.budget import Budget
from bnsample.samplers.forward import Forward, TableSum
from bnsample.samplers.weighted import WeightedMethod, WeightedSampler


@dataclass(frozen=True)
class LikelihoodWeighting(WeightedMethod):
    """Draw each free variable from its table, and weigh by the observed variables' entries."""

    name = "lw"

    def objection(self, problem: Problem) -> str | None:
        return None if problem.directed else "needs a Bayesian network"

    def prepare(self, problem: Problem, budget: Budget) -> WeightedSampler:
        return LikelihoodWeightingSampler(problem)


class LikelihoodWeightingSampler(WeightedSampler):
    def __init__(self, problem: Problem) -> None:
        super().__init__(problem)
        self.proposal = [problem.factors[variable] for variable in problem.free]
        entries = [problem.factors[v].given(problem.observed) for v in problem.observed]
        self.weighing = [*entries, *problem.likelihood_tables()]
        self._forward = Forward(problem.sizes, self.proposal)
        self._log_weight = TableSum(problem.sizes, self.weighing)

    def fill(self, states: Ints, count: int, rng: np.random.Generator) -> Floats:
        self._forward.draw(states, count, rng)
        return self._log_weight.at(states, count)
