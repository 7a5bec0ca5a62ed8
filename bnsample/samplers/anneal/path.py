"""The distributions that annealing moves through, and how fast it should move."""

import math
from typing import NamedTuple

import numpy as np

from bnsample.arrays import Floats, Ints
from bnsample.problem import FlatTables
from bnsample.problem.tables import PackedTables
from bnsample.samplers.forward import Forward, TableSum, state_buffer
from bnsample.samplers.islands import Population, copy_parents
from bnsample.samplers.pruning import Pruned

# A zero counts on the way as this far, in the logarithm, below what the other tables can make up.
_ZERO_MARGIN = 8.0
_PILOT_PARTICLES = 64
_PILOT_TEMPERATURES = (6, 96)
_PILOT_SWEEPS = 3
_LONGEST_AUTOCORRELATION = 30.0
# This share of the steps is spread evenly, in case the pilot missed something.
_EVEN_SHARE = 0.15


class Path:
    """exp(base + β · rest), from β = 0, which can be drawn from, to the target at β = 1.

    The base is the prior of a Bayesian network, and otherwise uniform. A zero to any power is
    still a zero, so on the way each zero of `rest` is a finite penalty.
    """

    def __init__(self, pruned: Pruned) -> None:
        problem, rest = pruned.problem, pruned.rest
        sizes, self.pruned = problem.graph.sizes, pruned
        zeros = rest.values == -np.inf
        positive = rest._replace(values=_without_zeros(rest, len(sizes))) if zeros.any() else rest
        self.gibbs = self.final_gibbs = pruned.gibbs(positive)
        self._zeros: TableSum | None = None
        if zeros.any():
            self.final_gibbs = pruned.gibbs()
            only_zeros = rest._replace(values=np.where(zeros, -np.inf, 0.0))
            self._zeros = TableSum(problem.sizes, PackedTables(only_zeros, problem.sizes))
        self._rest = TableSum(problem.sizes, PackedTables(positive, problem.sizes))
        self._priors = Forward(problem.sizes, PackedTables(pruned.priors, problem.sizes))
        self._uniform = pruned.variables[: 0 if problem.directed else None]
        self._sizes = sizes[self._uniform]

    def start(
        self, states: Ints, count: int, rng: np.random.Generator
    ) -> tuple[Population, Floats]:
        """Draw from the base. Returns the population, and each particle's value of `rest`."""
        self._priors.draw(states, count, rng)
        for size in np.unique(self._sizes).tolist():
            alike = self._uniform[self._sizes == size]
            states[alike, :count] = rng.integers(size, size=(len(alike), count), dtype=states.dtype)
        rest = self._rest.at(states, count) + self.pruned.findings.log_chances(states, count)[0]
        return Population(count, float(np.log(self._sizes).sum())), rest

    def reweigh(
        self,
        population: Population,
        states: Ints,
        rest: Floats,
        step: float,
        rng: np.random.Generator,
    ) -> None:
        """Raise β by `step`, and resample if the weights have become uneven."""
        population.log_weights += step * rest
        if population.ess < len(rest) / 2:
            parents = population.resample(rng)
            copy_parents(states, self.pruned.variables, parents)
            rest[:] = rest[parents]

    def finish(self, population: Population, states: Ints) -> None:
        """Give weight 0 to each particle that meets a true zero."""
        if self._zeros:
            population.log_weights += self._zeros.at(states, len(population.log_weights))


class Schedule(NamedTuple):
    """The distance along the path at some βs.

    Distance is ∫ sd(rest) · √τ dβ, where τ is the autocorrelation time of `rest` in sweeps. Over k
    equal steps of it, the variance of a log-weight is about length² / k, which is the least.
    """

    betas: Floats
    distances: Floats
    seconds: float

    @property
    def length(self) -> float:
        return float(self.distances[-1])

    def steps(self, count: int) -> Floats:
        """`count` rising βs, of which the last is 1."""
        even = np.linspace(0, 1, len(self.betas))
        measured = self.distances / self.length if self.length > 0 else even
        shares = (1 - _EVEN_SHARE) * measured + _EVEN_SHARE * even
        return np.append(np.interp(np.arange(1, count) / count, shares, self.betas), 1.0)


def measure_schedule(path: Path, seconds: float, rng: np.random.Generator) -> Schedule:
    """From a pilot of about `seconds`, nominal. Its particles are not used, so Z stays unbiased."""
    count, gibbs = _PILOT_PARTICLES, path.gibbs
    each = _PILOT_SWEEPS * gibbs.seconds(count) + 1e-4
    states, scratch = state_buffer(path.pruned.problem, count), gibbs.scratch(rng)
    population, rest = path.start(states, count, rng)
    # Even steps up to the β at which single variables begin to feel `rest`, and then even ratios.
    coldness = math.asinh(max(rest.std() / math.sqrt(len(path.pruned.variables) or 1), 1e-3))
    points = int(np.clip(seconds / each, *_PILOT_TEMPERATURES))
    betas = np.sinh(np.linspace(0, coldness, points + 1)) / math.sinh(coldness)
    variances, jumps = [rest.var()], [rest.var()]
    for beta, step in zip(betas[1:], np.diff(betas), strict=True):
        path.reweigh(population, states, rest, step, rng)
        gibbs.sweep(states, rest, scratch, beta, _PILOT_SWEEPS - 1)
        before = rest.copy()
        gibbs.sweep(states, rest, scratch, beta)
        variances.append(rest.var())
        jumps.append(np.var(rest - before) / 2)
    # A mean squared jump of 2 · variance · (1 − ρ) gives τ = (1 + ρ) / (1 − ρ).
    variance, jump = _smoothed(variances), _smoothed(jumps)
    times = np.clip(2 * variance / np.maximum(jump, 1e-30) - 1, 1, _LONGEST_AUTOCORRELATION)
    speeds = np.sqrt(variance * times)
    distances = np.append(0, np.cumsum(np.diff(betas) * (speeds[1:] + speeds[:-1]) / 2))
    return Schedule(betas, distances, points * each)


def _smoothed(values: list[float]) -> Floats:
    return np.asarray(np.convolve([values[0], *values, values[-1]], [0.25, 0.5, 0.25], "valid"))


def _without_zeros(rest: FlatTables, variables: int) -> Floats:
    """Each zero far enough below its table's least entry that few particles end in one."""
    possible, entries = rest.values > -np.inf, np.diff(rest.starts)
    highest = np.maximum.reduceat(rest.values, rest.starts[:-1])
    highest[highest == -np.inf] = 0
    finite = np.where(possible, rest.values, highest.repeat(entries))
    lowest = np.minimum.reduceat(finite, rest.starts[:-1])
    spans = np.bincount(rest.variables, (highest - lowest)[rest.scopes.owners], variables)
    penalty = spans.max() + 2 * math.log(len(entries)) + _ZERO_MARGIN
    return np.where(possible, rest.values, (lowest - penalty).repeat(entries))
