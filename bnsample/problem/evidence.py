"""From a model, and what the user knows and asks by name, to a problem."""

import math
from collections.abc import Callable, Collection, Iterable, Mapping
from typing import Any, NamedTuple, Self

import numpy as np

from bnsample.arrays import Floats, Mask, log_of
from bnsample.errors import ImpossibleEvidenceError, QueryError, TooLargeError
from bnsample.model import BayesianNetwork, Model, as_model
from bnsample.model.labels import has_default_index, warn_if_positions_are_states
from bnsample.model.names import Assignment as Assignment
from bnsample.model.names import chosen_states, named_items, state_index, target_names
from bnsample.problem.goals import BestAssignments, Event, Goal, Marginals
from bnsample.problem.noisy import NoisyForm, noisy_problem
from bnsample.problem.numbering import mutilated, numbering
from bnsample.problem.problem import Problem
from bnsample.problem.quantities import Quantity, goal_for

Targets = Iterable[object] | str | int | None
MOST_JOINT_CELLS = 2**20


class Question(NamedTuple):
    """Whatever is no ancestor of `variables` or of evidence may be pruned. None prunes nothing."""

    variables: Collection[str] | None
    goal: Callable[[Problem], Goal]
    # Whether the answer is out of exact reach once a noisy node is split into a chain.
    needs_full_tables: bool = False


def about_marginals(names: Collection[str], joint: bool = False) -> Question:
    """A cell for each state of each name; and, if asked, after those the joint table."""

    def goal(problem: Problem) -> Goal:
        numbers = tuple(map(problem.numbers.__getitem__, names))
        singles = tuple(zip(numbers))
        if not joint:
            return Marginals(singles)
        cells = math.prod(problem.sizes[number] for number in numbers)
        if cells > MOST_JOINT_CELLS or len(names) > 32:
            raise TooLargeError(
                f"the joint table of {len(names)} variables would have about "
                f"10^{math.log10(cells):.1f} cells, and the limit is {MOST_JOINT_CELLS:,} "
                "over 32 variables; name fewer targets, or ask for marginals"
            )
        return Marginals((*singles, numbers))

    return Question(names, goal)


def about_event(allowed: Mapping[str, Mask]) -> Question:
    if not allowed:
        raise QueryError("the event names no variable; give one such as {'Grade': 'A'}")

    def goal(problem: Problem) -> Goal:
        return Event(dict(sorted((problem.numbers[name], mask) for name, mask in allowed.items())))

    return Question(allowed, goal)


def about_mean(f: Quantity, model: Model | None = None, as_text: bool = True) -> Question:
    by_parts = isinstance(f, str) and f != "energy"
    return Question(None, lambda problem: goal_for(problem, f, model, as_text), not by_parts)


def about_most_probable(names: Collection[str], top: int) -> Question:
    """A barren variable sums to 1 but has a smaller maximum, so it goes only if it is no target."""

    def goal(problem: Problem) -> Goal:
        return BestAssignments(tuple(problem.numbers[name] for name in names), top)

    return Question(names, goal)


# Every variable stays, and no cell is asked for.
WHOLE_MODEL = Question(None, lambda _: Marginals())


class Evidence(NamedTuple):
    """A model after its interventions, with checked evidence.

    Intervened variables count as observed. Evidence that names a set of states is a likelihood of
    ones and zeros.
    """

    model: Model
    observed: Mapping[str, int]
    likelihoods: Mapping[str, Floats]

    @classmethod
    def of(
        cls,
        model: object,
        evidence: Assignment | None = None,
        do: Assignment | None = None,
        likelihoods: Assignment | None = None,
    ) -> Self:
        network = as_model(model)
        states = network.states
        allowed = chosen_states(states, evidence, "evidence")
        if do is not None and (forced := chosen_states(states, do, "do")):
            for variable, chosen in forced.items():
                if len(chosen) > 1:
                    raise QueryError(f"do sets {variable} to one state, not to a set of them")
                if chosen[0] not in allowed.get(variable, chosen):
                    raise QueryError(
                        f"the evidence on {variable} contradicts the intervention on it"
                    )
            network = mutilated(network, {v: states[v][chosen[0]] for v, chosen in forced.items()})
            allowed |= forced
        observed, soft = {}, {}
        for variable, chosen in allowed.items():
            if len(chosen) == 1:
                observed[variable] = chosen[0]
            else:
                soft[variable] = _mask(network, variable, chosen).astype(np.float64)
        for variable, given in named_items(states, likelihoods, "likelihoods"):
            likelihood = _likelihood(network, variable, given)
            if not likelihood[allowed.get(variable, slice(None))].any():
                raise ImpossibleEvidenceError(
                    f"the likelihood of {variable} is 0 for every state that it can take"
                )
            soft[variable] = soft.get(variable, 1) * likelihood
        return cls(network, observed, soft)

    def observing(self, seen: Mapping[str, int]) -> Self:
        """With more evidence, whose states are given by position. So far, only `do` observes."""
        for variable, state in seen.items():
            if self.observed.get(variable, state) != state:
                raise QueryError(f"the evidence on {variable} contradicts the intervention on it")
        return type(self)(self.model, {**seen, **self.observed}, self.likelihoods)

    def target_names(self, targets: Targets) -> list[str]:
        """The variables meant, once each. None, or no names, means all that are not observed."""
        states = self.model.states
        return target_names(states, targets) or [v for v in states if v not in self.observed]

    def problem(
        self, question: Question = WHOLE_MODEL, form: NoisyForm = NoisyForm.TABLES
    ) -> Problem:
        """The question in numbers. A Bayesian network loses its barren variables: they sum to 1."""
        needed = question.variables
        wanted = None if needed is None else (*needed, *self.observed, *self.likelihoods)
        if isinstance(self.model, BayesianNetwork) and self.model.noisy:
            if question.needs_full_tables and form is NoisyForm.CHAINS:
                form = NoisyForm.TABLES
            problem = noisy_problem(self.model, wanted, self.observed, self.likelihoods, form)
            return problem.with_goal(question.goal(problem))
        tables = numbering(self.model, wanted)
        number = tables.numbers
        soft = sorted(self.likelihoods, key=number.__getitem__)
        problem = Problem(
            names=tables.names,
            states=tables.states,
            directed=isinstance(self.model, BayesianNetwork),
            factors=tables,
            observed=dict(sorted([(number[v], state) for v, state in self.observed.items()])),
            likelihoods={number[v]: log_of(self.likelihoods[v]) for v in soft},
        )
        return problem.with_goal(question.goal(problem))


def allowed_states(model: Model, assignment: Assignment | None, what: str) -> dict[str, Mask]:
    """For each variable named, which states are meant: one, or a list, tuple or set of them."""
    chosen = chosen_states(model.states, assignment, what)
    return {variable: _mask(model, variable, positions) for variable, positions in chosen.items()}


def _mask(model: Model, variable: str, positions: list[int]) -> Mask:
    mask = np.zeros(len(model.states[variable]), dtype=np.bool_)
    mask[positions] = True
    return mask


def _likelihood(model: Model, variable: str, given: Any) -> Floats:
    states = model.states[variable]
    if has_default_index(given):
        warn_if_positions_are_states(len(given), variable, states)
    elif hasattr(given, "items"):
        by_state = {state_index(model.states, variable, s): value for s, value in given.items()}
        if len(by_state) < len(given):
            raise QueryError(f"the likelihood of {variable} has two numbers for one state")
        if missing := [state for i, state in enumerate(states) if i not in by_state]:
            raise QueryError(f"the likelihood of {variable} has no number for {missing[0]!r}")
        given = [by_state[position] for position in range(len(states))]
    try:
        likelihood = np.array(given, dtype=np.float64)
    except (TypeError, ValueError, OverflowError):
        likelihood = np.empty(0)
    if likelihood.shape != (len(states),) or not np.all((likelihood >= 0) & (likelihood < np.inf)):
        raise QueryError(
            f"the likelihood of {variable} needs a finite number of 0 or more for each of its "
            f"{len(states)} states, but is {given!r:.80}"
        )
    return likelihood
