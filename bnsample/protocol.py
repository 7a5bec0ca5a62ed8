"""What every method, exact or sampling, offers to the verbs."""

from abc import ABC, abstractmethod
from dataclasses import dataclass
from typing import Any, ClassVar

from bnsample.estimates.summary import Summary
from bnsample.problem import Problem
from bnsample.runner.budget import Budget
from bnsample.runner.protocol import Sampler
from bnsample.runner.run import run


@dataclass(frozen=True)
class Method(ABC):
    """A way to answer, with its options as fields. Users make one with `bnsample.method`."""

    name: ClassVar[str]

    @property
    def needs_every_variable(self) -> bool:
        """Whether barren variables must stay in the problem."""
        return False

    def objection(self, problem: Problem) -> str | None:
        """Why this method cannot serve a problem, such as "needs a Bayesian network"."""
        return None

    @abstractmethod
    def solve(self, problem: Problem, budget: Budget) -> Summary: ...


@dataclass(frozen=True)
class SamplingMethod(Method):
    """A method that prepares a sampler, and leaves the rest to the runner."""

    @abstractmethod
    def prepare(self, problem: Problem, budget: Budget) -> Sampler[Any]: ...

    def solve(self, problem: Problem, budget: Budget) -> Summary:
        return run(self.prepare(problem, budget), budget, self.name)
