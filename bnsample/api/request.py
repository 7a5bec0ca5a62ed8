"""A checked question on its way down to a method, and the types of the calls' arguments."""

import math
from dataclasses import replace
from typing import Any, NamedTuple, Protocol, Self, TypeAlias

import numpy as np

from bnsample.estimates.results import run_facts
from bnsample.estimates.summary import Summary
from bnsample.methods.base import Method
from bnsample.methods.registry import METHODS, check_serves, resolve
from bnsample.model import BayesianNetwork, MarkovNetwork
from bnsample.problem import Problem
from bnsample.problem.evidence import Evidence, Question
from bnsample.problem.goals import MEANS
from bnsample.runner.budget import Budget

_GRACE_SECONDS = 0.25


class PgmpyModel(Protocol):
    """A discrete Bayesian or Markov network of pgmpy's."""

    def check_model(self) -> Any: ...


class Executor(Protocol):
    """A `concurrent.futures` executor, or a Dask client."""

    def submit(self, function: Any, /, *arguments: Any, **keywords: Any) -> Any: ...


AnyModel: TypeAlias = BayesianNetwork | MarkovNetwork | PgmpyModel
Seed: TypeAlias = int | np.random.Generator | None


class Request(NamedTuple):
    """A problem, a method that serves it, and what that may spend."""

    problem: Problem
    method: Method
    budget: Budget

    @classmethod
    def of(cls, given: Evidence, question: Question, method: str | Method, budget: Budget) -> Self:
        chosen = resolve(method)
        if chosen.needs_every_variable:
            question = question._replace(variables=None)
        problem = given.problem(question, chosen.noisy_form)
        check_serves(chosen, problem)
        return cls(problem, chosen, budget)

    def solve(self) -> tuple[Summary, dict[str, Any]]:
        """The method's summary, and the fields that every result has."""
        summary = self.method.solve(self.problem, self.budget)
        if summary.kind == "sampled" and self.problem.goal.task in MEANS:
            # A method written for release 0.1.0 says that it is exact by drawing no samples.
            summary = self._audited(summary) if summary.samples else replace(summary, kind="exact")
        seconds, allowed = self.budget.elapsed, self.budget.seconds or math.inf
        if seconds > 1.25 * allowed + _GRACE_SECONDS:
            late = f"this took {seconds:.2g} s: {allowed:g} s is too short to set this model up"
            summary = replace(summary, notes=(*summary.notes, late))
        return summary, run_facts(summary, self.method.name, seconds, self.budget.seed)

    def _audited(self, summary: Summary) -> Summary:
        """Every sampled mean passes here, whichever method made it."""
        from bnsample.samplers.audit import audited

        ran = resolve(summary.method) if summary.method in METHODS else self.method
        checked = audited(self.problem, summary, self.budget, drawn_forward=ran.draws_forward)
        if checked.doubts == summary.doubts or type(ran).__module__.startswith("bnsample."):
            return checked
        hint = (
            f"a slip in {ran.name} would look the same; check that each log-weight is "
            "ln P − ln Q for the proposal Q that the sample was drawn from"
        )
        return replace(checked, notes=(*checked.notes, hint))
