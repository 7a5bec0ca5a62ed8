"""What the verbs share: their keywords, and the way from names to a solved problem."""

import math
from collections.abc import Iterable
from dataclasses import dataclass, replace
from typing import Any, Self, TypedDict

import numpy as np

from bnsample.errors import QueryError, TooLargeError
from bnsample.estimates.results import run_facts
from bnsample.estimates.summary import Summary
from bnsample.model.names import suggestion, variable_named
from bnsample.problem import Event, Marginals, Problem
from bnsample.problem.quantities import Quantity, goal_for
from bnsample.problem.situation import Assignment, Situation, allowed_states
from bnsample.protocol import Method
from bnsample.runner.budget import Budget
from bnsample.verbs.registry import check_serves, resolve

MOST_JOINT_CELLS = 2**20
_GRACE_SECONDS = 0.25

Targets = Iterable[object] | str | int | None


class Settings(TypedDict, total=False):
    """The keywords of every verb, apart from those that end a run."""

    method: str | Method
    seed: int | np.random.Generator | None
    do: Assignment | None
    likelihoods: Assignment | None
    memory: str | int | None
    threads: int | None
    executor: Any
    progress: bool | None


class Options(Settings, total=False):
    samples: int | None
    seconds: float | None
    tolerance: float | None


@dataclass(frozen=True)
class Question:
    """A verb's arguments, checked."""

    situation: Situation
    method: Method
    budget: Budget

    @classmethod
    def of(cls, model: object, evidence: Assignment | None, options: Options) -> Self:
        known = sorted(Options.__optional_keys__)
        for keyword in options:
            if keyword not in known:
                raise QueryError(f"unknown keyword {keyword!r}; {suggestion(keyword, known)}")
        limits: dict[str, Any] = dict(options)
        method = resolve(limits.pop("method", "auto"))
        conditions = limits.pop("do", None), limits.pop("likelihoods", None)
        budget = Budget.of(**limits)
        return cls(Situation.of(model, evidence, *conditions), method, budget)

    def target_names(self, targets: Targets) -> list[str]:
        """The variables meant, once each. None, or no names, means all that are not observed."""
        states = self.situation.model.states
        if targets is not None and (isinstance(targets, str) or not isinstance(targets, Iterable)):
            targets = [targets]
        if hasattr(targets, "items") and not hasattr(targets, "to_numpy"):
            raise QueryError(
                "targets must be a list of variables, but is a dict. Give evidence as the next "
                "argument, or ask for given states with bnsample.probability"
            )
        named = [] if targets is None else [variable_named(states, name) for name in targets]
        return list(dict.fromkeys(named)) or [v for v in states if v not in self.situation.observed]

    def about_marginals(self, names: list[str], joint: bool = False) -> Problem:
        """A cell for each state of each name; and, if asked, after those the joint table."""
        problem = self._problem(names)
        numbers = tuple(problem.numbers[name] for name in names)
        groups: list[tuple[int, ...]] = [(number,) for number in numbers]
        if joint:
            cells = math.prod(problem.sizes[number] for number in numbers)
            if cells > MOST_JOINT_CELLS or len(names) > 32:
                raise TooLargeError(
                    f"the joint table of {len(names)} variables would have about "
                    f"10^{math.log10(cells):.1f} cells, and the limit is {MOST_JOINT_CELLS:,} "
                    "over 32 variables; name fewer targets, or ask for marginals"
                )
            groups.append(numbers)
        return replace(problem, goal=Marginals(tuple(groups)))

    def about_event(self, event: Assignment) -> Problem:
        allowed = allowed_states(self.situation.model, event, "event")
        if not allowed:
            raise QueryError("the event names no variable; give one such as {'Grade': 'A'}")
        problem = self._problem(allowed)
        numbered = {problem.numbers[name]: mask for name, mask in allowed.items()}
        return replace(problem, goal=Event(dict(sorted(numbered.items()))))

    def about_mean(self, f: Quantity) -> Problem:
        problem = self._problem(None)
        return replace(problem, goal=goal_for(problem, f))

    def solve(self, problem: Problem) -> tuple[Summary, dict[str, Any]]:
        """The method's summary, and the fields that every result has."""
        check_serves(self.method, problem)
        summary = self.method.solve(problem, self.budget)
        seconds, allowed = self.budget.elapsed, self.budget.seconds or math.inf
        if seconds > 1.25 * allowed + _GRACE_SECONDS:
            late = f"this took {seconds:.2g} s: {allowed:g} s is too short to set this model up"
            summary = replace(summary, notes=(*summary.notes, late))
        return summary, run_facts(summary, self.method.name, seconds, self.budget.seed)

    def _problem(self, needed: Iterable[str] | None) -> Problem:
        return self.situation.problem(None if self.method.needs_every_variable else needed)
