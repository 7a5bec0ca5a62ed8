"""The words of a failed audit: what is off, which rare states were missed, and what finds them."""

import math
from collections.abc import Mapping, Sequence, Set

import numpy as np

from bnsample.arrays import Floats, Mask
from bnsample.estimates.intervals import Intervals
from bnsample.estimates.summary import Summary
from bnsample.problem import Marginals, Problem
from bnsample.problem.parts import evidence_part, given_event
from bnsample.problem.tables import offsets
from bnsample.samplers.audit.second_route import SecondRoute

_MOST_NAMED = 4
# A cause has this share of the missed mass, and is this many times likelier than it was before.
_LEAST_SHARE, _LEAST_RISE = 0.1, 10
# A state with this share of the run's weight was not too rare for it to find.
_OFTEN = 0.01


def warning(
    problem: Problem,
    cell: int | None,
    claimed: Intervals,
    truth: float,
    second: Summary,
    route: SecondRoute,
) -> str:
    """`cell` is the one whose value is `truth`, or None for ln P(e)."""
    exact = second.kind == "exact"
    value, _, lower, upper = claimed.cell(cell or 0)
    event = {} if cell is None else problem.goal.event_of(cell, problem.sizes)
    subject = "ln P(e)" if cell is None else _probability(problem, event) if event else "the mean"
    digits = max(
        _digits_to_tell(truth, upper if truth > value else lower), 4 if cell is None else 3
    )
    finding = (
        f"an audit by {'exact inference' if exact else 'a short run of mbis'} puts {subject} at "
        f"{truth:.{digits}g}, far outside this run's interval of {lower:.{digits}g} to "
        f"{upper:.{digits}g}"
    )
    missed = given_event(problem, event) if truth > value else problem
    seen = {problem.names[variable] for variable in problem.observed}
    causes = rare_causes(missed, seen, route) if missed and problem.directed else []
    if _OFTEN <= value < truth:
        drawn = {problem.describe(v, int(mask.argmax())) for v, mask in event.items()}
        causes = [cause for cause in causes if cause not in drawn]
    if causes:
        rare = "which is" if len(causes) == 1 else "which are"
        finding += f". The samples missed {_listed(causes)}, {rare} too rare for this run to find"
    else:
        finding += ". The samples missed a part of the posterior"
    return f"{finding}; use the method {'exact' if exact else 'auto or mbis'}"


def rare_causes(problem: Problem, seen: Set[str], route: SecondRoute) -> list[str]:
    """The states that the evidence makes far likelier than their parents do."""
    part = evidence_part(problem)
    second = route.solve(part.with_goal(Marginals(tuple((v,) for v in range(len(part.names))))))
    if second is None:
        return []
    posteriors = np.split(second.cells.value, offsets(part.sizes)[1:-1])
    found = []
    for variable, posterior in enumerate(posteriors):
        if part.names[variable] in seen or variable in part.hidden:
            continue
        candidate = posterior >= _LEAST_SHARE
        rises = posterior / np.maximum(_given_parents(part, variable, posteriors), 1e-300)
        for state in np.flatnonzero(candidate & (rises >= _LEAST_RISE)).tolist():
            found.append((-posterior[state] * math.log(rises[state]), variable, state))
    return [part.describe(variable, state) for _, variable, state in sorted(found)[:_MOST_NAMED]]


def _given_parents(problem: Problem, variable: int, posteriors: Sequence[Floats]) -> Floats:
    """A variable's table, averaged over its parents' posteriors."""
    scope, log_table = problem.factors[variable]
    table = np.exp(log_table)
    for parent in scope[:-1]:
        table = np.tensordot(posteriors[parent], table, 1)
    return np.asarray(table)


def _probability(problem: Problem, event: Mapping[int, Mask]) -> str:
    terms = [
        f"{problem.names[v]}={'/'.join(problem.states[v][s] for s in np.flatnonzero(allowed))}"
        for v, allowed in event.items()
    ]
    shown = ", ".join(terms[:_MOST_NAMED]) + (", ..." if len(terms) > _MOST_NAMED else "")
    return f"P({shown}{' | e' if problem.observed or problem.likelihoods else ''})"


def _digits_to_tell(one: float, other: float) -> int:
    return next((d for d in range(3, 12) if f"{one:.{d}g}" != f"{other:.{d}g}"), 12)


def _listed(words: Sequence[str]) -> str:
    return " and ".join(filter(None, [", ".join(words[:-1]), words[-1]]))
