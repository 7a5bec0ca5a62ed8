"""Greedy importance sampling, slowly and plainly. A test holds the kernel to it."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import cache
from itertools import pairwise

import numpy as np

from bnsample.arrays import Floats, Ints
from bnsample.problem import Problem, Table
from bnsample.samplers.greedy import methods
from bnsample.samplers.greedy.landscape import Landscape
from bnsample.samplers.greedy.sampler import Proposal
from bnsample.samplers.greedy.search_kernel import lift
from bnsample.samplers.greedy.weightings import LEAST_GAMMA

States = tuple[int, ...]


@dataclass(frozen=True)
class Point:
    """A point xk of the climb from x0. `log_weight` is ln of α(x0, xk)·P~(xk) / Q(x0)."""

    states: States
    changed: int | None
    log_p: float
    branching: int
    alpha: float
    log_weight: float


def starts(
    problem: Problem, method: methods.GreedyMethod, count: int, rng: np.random.Generator
) -> tuple[Ints, Floats]:
    """`states[variable, sample]` from the method's proposal, and their ln Q."""
    states, log_q = Proposal(problem, method.proposal_for(problem)).draw(count, rng)
    return states[:, :count], log_q


def climb(problem: Problem, method: methods.GreedyMethod, start: Sequence[int]) -> list[Point]:
    """The block of a start that the proposal can draw."""
    forest = _Forest(problem, method)
    path = [tuple(map(int, start))]
    while len(path) != method.most_points(problem) and (above := forest.step(path[-1])):
        path.append(above)

    if isinstance(method, methods.SubtreeWeighting):
        log_alphas = _subtree(forest, path, method.base)
    elif isinstance(method, methods.FixedWeighting):
        log_alphas = _fixed(forest, path, method.branching, method.most_points(problem))
    else:
        log_alphas = _free(forest, path, bool(forest.predecessors(path[0])))
    if isinstance(method, methods.RegularizedWeighting):
        log_alphas += _log_gammas(forest, path)

    points, target = [], problem.conditioned()
    for k, (x, log_alpha) in enumerate(zip(path, log_alphas.tolist(), strict=True)):
        log_p, branching = _sum_at(target, x), len(forest.predecessors(x))
        changed = _changed(path[k - 1], x) if k else None
        log_weight = log_alpha + log_p - forest.log_q(path[0])
        points.append(Point(x, changed, log_p, branching, math.exp(log_alpha), log_weight))
    return points


class _Forest:
    """The greedy steps between the assignments that the proposal can draw."""

    def __init__(self, problem: Problem, method: methods.GreedyMethod) -> None:
        self.problem, self._proposal = problem, method.proposal_for(problem)
        self.landscape = Landscape.of(problem, self._proposal, method.objective)
        self._entries = self.landscape.entries[["height", "f"]].tolist()
        self.height, self.log_q = cache(self._height), cache(self._log_q)
        self.step = cache(self._step)

    def _height(self, x: States) -> int:
        land, height, f = self.landscape, 0, 0.0
        for scope, start in zip(land.scopes, land.starts.tolist(), strict=False):
            row = 0
            for variable in scope:
                row = row * self.problem.sizes[variable] + x[variable]
            own_height, term = self._entries[start + row]
            height, f = height + own_height, f + term
        return height + (lift(f, land.scale, land.unit, land.f_grain) if land.lifted else 0)

    def _log_q(self, x: States) -> float:
        return _sum_at(self._proposal, x)

    def choices(self, x: States, variable: int) -> Iterator[States]:
        """x with the variable in each of its states."""
        for state in range(self.problem.sizes[variable]):
            yield (*x[:variable], state, *x[variable + 1 :])

    def neighbours(self, x: States) -> list[States]:
        return [y for variable in self.problem.free for y in self.choices(x, variable) if y != x]

    def _step(self, x: States) -> States | None:
        """The highest neighbour, if it is higher than x. Of equals, `max` takes the first."""
        best = max([x, *self.neighbours(x)], key=self.height)
        return None if best == x else best

    def predecessors(self, y: States) -> list[States]:
        below = [p for p in self.neighbours(y) if self.height(p) < self.height(y)]
        return [p for p in below if self.log_q(p) > -math.inf and self.step(p) == y]

    def rise(self, x: States, y: States) -> float:
        """ln of the objective at y over that at x."""
        return float(self.height(y) - self.height(x)) / self.landscape.scale


def _log_branchings(forest: _Forest, path: list[States]) -> Floats:
    """ln B = ln b(x1)···b(xk), for each k."""
    return np.cumsum([0.0, *(math.log(len(forest.predecessors(y))) for y in path[1:])])


def _fixed(forest: _Forest, path: list[States], branching: float, length: int) -> Floats:
    k = np.arange(len(path))
    log_sizes = np.logaddexp.accumulate(np.arange(length) * math.log(branching))
    missing = 0.0 if forest.predecessors(path[0]) else log_sizes[length - 1 - k]
    log_shares: Floats = k * math.log(branching) + missing - log_sizes[-1]
    return log_shares - _log_branchings(forest, path)


def _free(forest: _Forest, path: list[States], has_predecessors: bool) -> Floats:
    k = np.arange(len(path))
    depth_shares = (k + 1) * (k + 2) if has_predecessors else k + 1
    log_alphas: Floats = -np.log(depth_shares) - _log_branchings(forest, path)
    return log_alphas


def _log_gammas(forest: _Forest, path: list[States]) -> Floats:
    """ln of the product of γ over the steps up to each point."""
    log_gammas = np.zeros(len(path))
    for k in reversed(range(1, len(path))):
        y = path[k]
        own = {p: math.exp(-forest.rise(p, y)) / 2 for p in forest.predecessors(y)}
        mean = sum(own.values()) / len(own)
        log_alphas = _free(forest, path[k - 1 :], True)[1:] + log_gammas[k:]
        log_rest = np.logaddexp.reduce(log_alphas + [forest.rise(y, x) for x in path[k:]])
        rest = max(math.exp(min(log_rest, 600)), (max(own.values()) - mean) / (1 - LEAST_GAMMA))
        log_gammas[k:] += math.log1p((mean - own[path[k - 1]]) / rest)
    return log_gammas


def _subtree(forest: _Forest, path: list[States], base: float) -> Floats:
    def log_total(y: States) -> float:
        claims = [_log_claim(forest, p, y, base) for p in forest.predecessors(y)]
        return float(np.logaddexp.reduce([0.0, *claims]))

    steps = [_log_claim(forest, p, y, base) - log_total(y) for p, y in pairwise(path)]
    return np.cumsum([-log_total(path[0]), *steps])


def _log_claim(forest: _Forest, p: States, y: States, base: float) -> float:
    """ln s(p): the proposal's mass on the subtree under p, over Q(y), were variables independent.

    The subtree then holds every mix of the changes at p that the climb would undo before it steps
    to y: those of a variable in its best state that lose more than the step gains.
    """
    stepping, log_mass = _changed(p, y), 0.0
    gain = forest.height(y) - forest.height(p)
    for variable in forest.problem.free:
        if variable != stepping and max(forest.choices(p, variable), key=forest.height) == p:
            undone_first = [
                x
                for x in forest.choices(p, variable)
                if (forest.height(p) - forest.height(x), -variable) > (gain, -stepping)
            ]
            ratios = [math.exp(min(forest.log_q(x) - forest.log_q(p), 50)) for x in undone_first]
            log_mass += math.log1p(sum(ratios))
    return forest.log_q(p) - forest.log_q(y) + math.log2(base) * log_mass


def _changed(x: States, y: States) -> int:
    return next(variable for variable in range(len(x)) if x[variable] != y[variable])


def _sum_at(tables: list[Table], x: States) -> float:
    return sum(float(values[tuple(x[v] for v in scope)]) for scope, values in tables)
