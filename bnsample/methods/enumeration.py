"""Summing the joint table: slow and plain, and the oracle for everything else."""

import math
from collections.abc import Iterator
from dataclasses import dataclass
from functools import reduce

import numpy as np

from bnsample.arrays import Floats, Ints
from bnsample.errors import ImpossibleEvidenceError, TooLargeError
from bnsample.estimates.summary import Summary
from bnsample.exact.deadline import OutOfTimeError
from bnsample.map.enumeration import rank_all
from bnsample.methods.base import Method
from bnsample.problem import Marginals, Problem, Task
from bnsample.runner.budget import Budget

MOST_ASSIGNMENTS = 2**24
_BLOCK_BYTES = 2**22
# So few assignments are summed under any budget.
_NEGLIGIBLE = 2**18
# Nominal, for each variable and each table of an assignment.
_SECONDS_PER_ITEM = 8e-9

IMPOSSIBLE = "the evidence is impossible: every assignment that agrees with it has probability 0"


@dataclass(frozen=True)
class Enumeration(Method):
    """Sum over every assignment: the plainest exact method, for small models."""

    name = "enumeration"
    tasks = frozenset(Task)

    def too_large(self, problem: Problem) -> bool:
        return assignment_count(problem) > MOST_ASSIGNMENTS

    def solve(self, problem: Problem, budget: Budget) -> Summary:
        count = assignment_count(problem)
        if count > MOST_ASSIGNMENTS:
            raise TooLargeError(
                f"enumeration would visit about 10^{math.log10(count):.1f} assignments, and its "
                f"limit is {MOST_ASSIGNMENTS:,}; use the method exact or auto"
            )
        if problem.goal.task is Task.MOST_PROBABLE:
            return rank_all(problem, _blocks(problem, budget), budget)
        log_z, means = reduce(_merge, _block_means(problem, budget), (-np.inf, np.zeros(1)))
        if log_z == -np.inf:
            raise ImpossibleEvidenceError(IMPOSSIBLE)
        return Summary.exact(means, log_z)


def assignment_count(problem: Problem) -> int:
    return math.prod(problem.sizes[variable] for variable in problem.free)


def can_enumerate(problem: Problem, seconds: float) -> bool:
    """Whether all assignments can be summed in so many nominal seconds."""
    each = _SECONDS_PER_ITEM * (len(problem.names) + len(problem.factors) + 1)
    return assignment_count(problem) <= min(max(seconds / each, _NEGLIGIBLE), MOST_ASSIGNMENTS)


def assignments(problem: Problem, start: int, stop: int) -> Ints:
    """`states[variable, k]` for the assignments from `start`, the last variable fastest."""
    states, numbers = problem.blank_states(stop - start), np.arange(start, stop)
    for variable in reversed(problem.free):
        numbers, states[variable] = np.divmod(numbers, problem.sizes[variable])
    return states


def _blocks(problem: Problem, budget: Budget) -> Iterator[tuple[Ints, Floats]]:
    """Every assignment and its log-weight, some thousands at a time."""
    tables, count = problem.conditioned(), assignment_count(problem)
    block = max(1, _BLOCK_BYTES // (len(problem.names) + 64))
    began = budget.elapsed
    for start in range(0, count, block):
        spent = budget.elapsed - began
        # The first block bears the imports, so it says little about the rest.
        slow = start >= 4 * block and spent * (count - start) / start > 2 * budget.remaining
        if slow or (start and budget.remaining < 0):
            raise OutOfTimeError(
                f"enumeration would need about {began + spent * count / start:.2g} s; "
                "allow more seconds, or use the method exact or auto"
            )
        states = assignments(problem, start, min(start + block, count))
        yield states, sum((table.at(states) for table in tables), np.zeros(states.shape[1]))


def _block_means(problem: Problem, budget: Budget) -> Iterator[tuple[float, Floats]]:
    for states, log_weights in _blocks(problem, budget):
        if (possible := log_weights > -np.inf).any():
            shift = log_weights.max()
            weights = np.exp(log_weights[possible] - shift)
            total = weights.sum()
            yield shift + math.log(total), _totals(problem, states[:, possible], weights) / total


def _totals(problem: Problem, states: Ints, weights: Floats) -> Floats:
    if not isinstance(problem.goal, Marginals):
        return np.array([(problem.goal.values(states) * weights).sum()])
    totals = [np.empty(0)]
    for group in problem.goal.groups:
        shape = [problem.sizes[variable] for variable in group]
        cells = np.ravel_multi_index(tuple(states[list(group)]), shape)
        totals.append(np.bincount(cells, weights, math.prod(shape)).astype(np.float64))
    return np.concatenate(totals)


def _merge(left: tuple[float, Floats], right: tuple[float, Floats]) -> tuple[float, Floats]:
    log_z = float(np.logaddexp(left[0], right[0]))
    return log_z, math.exp(left[0] - log_z) * left[1] + math.exp(right[0] - log_z) * right[1]
