"""What every method, exact or sampling, offers to the public calls."""

from abc import ABC, abstractmethod
from dataclasses import dataclass
from typing import Any, ClassVar

from bnsample.estimates.summary import Summary
from bnsample.problem import Problem, Task
from bnsample.problem.goals import MEANS
from bnsample.problem.noisy import NoisyForm, SplitEnergy
from bnsample.runner.budget import Budget
from bnsample.runner.run import Sampler, run


@dataclass(frozen=True)
class Method(ABC):
    """A way to answer questions. Its fields are its options.

    Attributes
    ----------
    name : str
        What users call it.
    tasks : frozenset of Task
        The kinds of question that it serves.
    bayesian_only : bool
        Whether it needs a Bayesian network.
    draws_forward : bool
        Whether it draws the variables that no evidence depends on from their own tables. They
        then hide no mass, and the audit passes them over.
    eliminates : bool
        Whether it answers by variable elimination wherever that fits. A batch then shares one plan
        among its rows.
    walk : str or None
        Which walk `explain` takes through it. A `WeightedMethod` has one without saying so.
    noisy_form : NoisyForm
        The form in which it gets noisy nodes. Every form has the same distribution.
    """

    name: ClassVar[str]
    tasks: ClassVar[frozenset[Task]] = MEANS
    bayesian_only: ClassVar[bool] = False
    draws_forward: ClassVar[bool] = False
    eliminates: ClassVar[bool] = False
    walk: ClassVar[str | None] = None
    noisy_form: ClassVar[NoisyForm] = NoisyForm.TABLES

    @property
    def needs_every_variable(self) -> bool:
        """Whether barren variables must stay in the problem."""
        return False

    def objection(self, problem: Problem) -> str | None:
        """A cause to refuse a problem that `tasks` and `bayesian_only` do not cover."""
        return None

    def too_large(self, problem: Problem) -> bool:
        """Whether a problem is plainly past a fixed limit, so that no message should suggest it."""
        return False

    def refusal(self, problem: Problem) -> str | None:
        """Why this method cannot serve a problem, such as "needs a Bayesian network"."""
        if self.bayesian_only and not problem.directed:
            return "needs a Bayesian network"
        if problem.goal.task not in self.tasks:
            if isinstance(getattr(problem.goal, "function", None), SplitEnergy):
                return "cannot average the energy of a noisy node that is too large for a table"
            return f"cannot {problem.goal.task.value}"
        return self.objection(problem)

    @abstractmethod
    def solve(self, problem: Problem, budget: Budget) -> Summary: ...


@dataclass(frozen=True)
class SamplingMethod(Method):
    """A method that prepares a sampler, and leaves the rest to the runner."""

    @abstractmethod
    def prepare(self, problem: Problem, budget: Budget) -> Sampler[Any]: ...

    def solve(self, problem: Problem, budget: Budget) -> Summary:
        return run(self.prepare(problem, budget), budget, self.name)
