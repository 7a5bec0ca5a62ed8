"""Problems made from a problem: a part of it, or it with an event added to the evidence."""

from collections.abc import Mapping, Sequence
from dataclasses import replace

import numpy as np

from bnsample.arrays import Mask
from bnsample.problem.goals import Event, Marginals
from bnsample.problem.problem import Problem
from bnsample.problem.tables import FlatTables, PackedTables


def evidence_part(problem: Problem, asked: Sequence[int] = ()) -> Problem:
    """The evidence and its ancestors, numbered anew, with the marginals of `asked` as the goal.

    It has the same P(e) as the whole.
    """
    kept = problem.evidence_ancestors
    if len(kept) == len(problem.names):
        return problem.with_goal(Marginals(tuple((v,) for v in asked)))
    chosen = np.zeros(len(problem.names), np.bool_)
    chosen[kept] = True
    numbers = np.cumsum(chosen) - 1
    flat, new = FlatTables.of(problem.factors).only(chosen), numbers.tolist()
    flat = flat._replace(variables=numbers[flat.variables])
    return replace(
        problem,
        names=tuple(problem.names[v] for v in kept),
        states=tuple(problem.states[v] for v in kept),
        factors=PackedTables(flat, [problem.sizes[v] for v in kept]),
        observed={new[v]: state for v, state in problem.observed.items()},
        likelihoods={new[v]: values for v, values in problem.likelihoods.items()},
        goal=Marginals(tuple((new[v],) for v in asked)),
        hidden=frozenset(new[v] for v in problem.hidden if chosen[v]),
        split={},
    )


def given_event(problem: Problem, event: Mapping[int, Mask]) -> Problem | None:
    """The problem whose normaliser is P(event, e). None if the evidence contradicts the event."""
    observed, several = dict(problem.observed), {}
    for variable, allowed in event.items():
        if variable in observed:
            if not allowed[observed[variable]]:
                return None
        elif allowed.sum() == 1:
            observed[variable] = int(allowed.argmax())
        else:
            several[variable] = allowed
    likelihoods = Event(several).added_to(problem.likelihoods)
    return replace(
        problem,
        observed=dict(sorted(observed.items())),
        likelihoods=dict(sorted(likelihoods.items())),
        goal=Marginals(),
    )
