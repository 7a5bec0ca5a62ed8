"""A question as a lesson puts it: by name, in words, and beside its exact answer."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any, Self

import numpy as np

from bnsample.api.queries import query
from bnsample.api.request import AnyModel
from bnsample.arrays import Floats
from bnsample.errors import QueryError, TooLargeError
from bnsample.estimates import scores
from bnsample.estimates.results import Posterior
from bnsample.methods.base import Method
from bnsample.methods.registry import resolve
from bnsample.model import BayesianNetwork, Model, as_model
from bnsample.model.names import variable_named
from bnsample.model.network import Factor
from bnsample.problem import Problem, Table
from bnsample.problem.evidence import Evidence, Targets, about_marginals
from bnsample.rendering.words import listed, short, variable_labels
from bnsample.runner.budget import Budget
from bnsample.teaching.exercise import Exercise

# Up to this size a walk visits even the variables that cannot change the answer.
_WHOLE_NETWORK = 12
EXACT_MEMORY = "500MB"
_FOR_EXACT = ("evidence", "do", "likelihoods", "joint", "threads", "progress")
_DRAW_RULE = (
    "A draw takes the next number u, from 0 to 1. Lay the row's probabilities end to end, in the "
    "order of the states: the draw is the state whose interval holds u. An interval includes its "
    "left end and not its right."
)


@dataclass(frozen=True)
class Lesson:
    """`model` is the user's own; that of `given` has the interventions made.

    `known` has the evidence, `do` and `likelihoods`, and `limits` the keywords of the budget. Both
    are as the user passed them, for further queries.
    """

    model: Model
    given: Evidence
    method: Method
    budget: Budget
    targets: list[str]
    known: dict[str, Any]
    limits: dict[str, Any]
    exercise: Exercise

    @classmethod
    def of(cls, model: AnyModel, targets: Targets, method: Any = None, **keywords: Any) -> Self:
        """From the keywords of `query`, and the `uniforms`, `order` and `given` of `explain`."""
        network = as_model(model)
        chosen = resolve(usual_method(network) if method is None else method)
        known = {name: keywords.pop(name, None) for name in ("evidence", "do", "likelihoods")}
        own = [keywords.pop(name, None) for name in ("uniforms", "order", "given")]
        given = Evidence.of(network, **known)
        names = given.target_names(targets)
        if not names:
            raise QueryError("every variable is observed, so there is nothing to sample")
        budget, exercise = Budget.of(**keywords), Exercise.of(network, *own)
        return cls(network, given, chosen, budget, names, known, keywords, exercise)

    def with_samples(self, count: int | None) -> Self:
        return replace(self, budget=replace(self.budget, samples=count))

    @property
    def has_own_samples(self) -> bool:
        """Whether the reader's numbers or samples decide the run. A chain's start does not."""
        finished = self.exercise.samples is not None and self.method.walk != "gibbs"
        return finished or self.exercise.uniforms is not None

    @cached_property
    def visited(self) -> list[str]:
        """The variables of a walk, parents first: what the question needs, or the reader names."""
        network, exercise = self.given.model, self.exercise
        if not isinstance(network, BayesianNetwork):
            return list(network.states)
        named = {v for names in (exercise.order or (), *(exercise.samples or ())) for v in names}
        # The reader's numbers are meant for every variable, as in the book that they come from.
        whole = len(network.order) <= _WHOLE_NETWORK or exercise.uniforms is not None
        if self.method.needs_every_variable or (whole and not named):
            return list(network.order)
        kept = {*named, *self.targets, *self.given.observed, *self.given.likelihoods}
        for variable in reversed(network.order):
            if variable in kept:
                kept.update(network.parents[variable])
        return [variable for variable in network.order if variable in kept]

    @cached_property
    def entries(self) -> int:
        """The work of one sample: the states of the variables that it visits."""
        return sum(len(self.model.states[variable]) for variable in self.visited)

    @cached_property
    def problem(self) -> Problem:
        return self.given.problem(about_marginals(self.targets)._replace(variables=self.visited))

    @cached_property
    def cells(self) -> list[tuple[str, int]]:
        """Each state of each target."""
        return [(v, state) for v in self.targets for state in range(len(self.model.states[v]))]

    @cached_property
    def exact(self) -> Posterior | None:
        """None where it is out of reach."""
        return exact_answer(self.model, self.targets, **self.known, **self.limits)

    @property
    def truth(self) -> Floats | None:
        """The exact value of each cell."""
        return None if self.exact is None else scores.cells(self.exact).value

    @cached_property
    def intervened(self) -> list[str]:
        named = (variable_named(self.model.states, name) for name in self.known["do"] or {})
        return [variable for variable in named if variable in self.given.observed]

    @cached_property
    def labels(self) -> dict[str, str]:
        return variable_labels(self.model.states)

    def by_name(self, tables: Iterable[Table]) -> list[Factor]:
        """Log-tables of `problem`, over names in place of numbers."""
        if self.problem.hidden:
            raise TooLargeError(
                f"the walk through {self.method.name} reads full tables, and that of a noisy node "
                "here is too large; explain lw or rejection instead"
            )
        names = self.problem.names
        return [Factor(tuple(names[v] for v in scope), logs) for scope, logs in tables]

    def target_tables(self) -> list[Factor]:
        """The log-tables whose product is P, the distribution to sample from."""
        return self.by_name([*self.problem.factors, *self.problem.likelihood_tables()])

    def named(self, variable: str, state: int) -> str:
        return f"{self.labels[variable]}={short(self.model.states[variable][state])}"

    def conditions(self) -> dict[str, str]:
        """What is given about each variable, such as "Grade=B" or "do(SAT=high)"."""
        words = {}
        for variable, likelihood in self.given.likelihoods.items():
            name, states = self.labels[variable], self.model.states[variable]
            allowed = listed((short(states[i]) for i in np.flatnonzero(likelihood)), 6, " or ")
            words[variable] = f"{name}={allowed}" if is_set(likelihood) else f"soft({name})"
        for variable, state in self.given.observed.items():
            text = self.named(variable, state)
            words[variable] = f"do({text})" if variable in self.intervened else text
        return words

    def turn_rules(self, order: Sequence[str]) -> list[str]:
        """Who takes a turn when, and how a state is drawn if any is."""
        names = listed(map(self.labels.__getitem__, order))
        drawing = self.exercise.uniforms is not None or not self.has_own_samples
        words = f"The variables take their turns in the order {names}."
        return [words, *self.left_out(), *[_DRAW_RULE] * drawing]

    def left_out(self) -> list[str]:
        """A sentence on the variables that a walk never visits, if there are any."""
        count = len(self.model.states) - len(self.visited)
        words = f"Left out, as no ancestor of a target or of evidence: {count:,} of the variables."
        return [words] if count else []

    @property
    def title(self) -> str:
        subject = listed(map(self.labels.__getitem__, self.targets), 4)
        return f"P({' | '.join(filter(None, (subject, listed(self.conditions().values(), 6))))})"


def usual_method(model: Model) -> str:
    return "lw" if isinstance(model, BayesianNetwork) else "gis-free"


def exact_answer(model: Model, targets: Targets, **keywords: Any) -> Posterior | None:
    """To set beside a query with these keywords; None where it is out of easy reach."""
    kept = {k: v for k, v in keywords.items() if k in _FOR_EXACT}
    try:
        memory = keywords.get("memory") or EXACT_MEMORY
        return query(model, targets, method="exact", memory=memory, **kept)
    except TooLargeError:
        return None


def is_set(likelihood: Floats) -> bool:
    """Whether a likelihood only says which states are allowed."""
    return bool(np.isin(likelihood, (0, 1)).all())
