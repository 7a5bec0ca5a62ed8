"""The most probable assignments, from a list of them all: the oracle for the other ways."""

import math
from collections.abc import Iterable

import numpy as np

from bnsample.arrays import Floats, Ints
from bnsample.exact.reduction import impossible
from bnsample.map.ranking import Ranking, goal_of, tie_breakers
from bnsample.problem import Problem
from bnsample.runner.budget import Budget


def rank_all(problem: Problem, blocks: Iterable[tuple[Ints, Floats]], budget: Budget) -> Ranking:
    """From every assignment, in blocks of `states[variable, k]` and their log-weights."""
    goal = goal_of(problem)
    free = [v for v in goal.targets if v not in problem.observed and problem.sizes[v] > 1]
    shape = [problem.sizes[variable] for variable in free]
    advice = "allow more, or use the method exact or auto"
    budget.check_memory("enumeration", 32 * math.prod(shape), advice)
    scores, tie_terms = np.full(math.prod(shape), -np.inf), np.zeros(math.prod(shape))
    ties = tie_breakers(problem)
    for states, log_weights in blocks:
        cells = np.zeros(len(log_weights), np.int64)
        for variable in free:
            cells = cells * problem.sizes[variable] + states[variable]
        np.logaddexp.at(scores, cells, log_weights)
        tie_terms[cells] = ties.values[ties.starts[:-1, None] + states[ties.variables]].sum(axis=0)
    best = np.argsort(-(scores + tie_terms), kind="stable")[: goal.top]
    best = rest = best[scores[best] > -np.inf]
    if not len(best):
        raise impossible(problem)
    states = np.zeros((len(problem.names), len(best)), np.int64)
    for variable, state in problem.observed.items():
        states[variable] = state
    for variable in reversed(free):
        rest, states[variable] = np.divmod(rest, problem.sizes[variable])
    log_evidence = float(np.logaddexp.reduce(scores))
    return Ranking.certain(states[list(goal.targets)].T, scores[best], log_evidence)
