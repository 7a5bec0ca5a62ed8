"""What all samplers of independent weighted samples share: from samples to a tally."""

import math
import threading
from abc import abstractmethod
from dataclasses import dataclass

import numpy as np

from bnsample.arrays import Floats, Ints
from bnsample.errors import QueryError
from bnsample.estimates.summary import Summary
from bnsample.estimates.tally import Tally, heaviest_of
from bnsample.methods.base import SamplingMethod
from bnsample.problem import Additive, Marginals, Problem
from bnsample.problem.tables import offsets
from bnsample.runner.budget import Budget
from bnsample.runner.run import Chunk, Sampler
from bnsample.samplers.forward import TableSum, chunk_size_for, flat_positions, state_buffer


class _Buffer(threading.local):
    """Each thread's states, kept from chunk to chunk, and left behind by a pickle.

    Dask's workers give freed memory straight back, and new pages cost as much as sampling does.
    """

    count = 0

    def __reduce__(self) -> tuple[type, tuple[()]]:
        return _Buffer, ()

    def states_for(self, problem: Problem, count: int) -> Ints:
        if count > self.count:
            self._states, self.count = state_buffer(problem, count), count
        return self._states


class WeightedSampler(Sampler[Tally]):
    """A subclass says in `fill` how to draw and weigh. Estimates and diagnostics follow from that.

    Parameters
    ----------
    problem : Problem
        The model, the evidence and the question.
    compiled : bool
        False counts the samples in numpy, which starts at once and is slower.

    Attributes
    ----------
    advice : str
        What to do when the answer is not reliable. It ends each warning.
    log_z : float or None
        The known ln P(e) or ln Z, for a direct estimate in place of the normalized one.
    equal_weights : bool
        Whether all weights are sure to be the same, so that ln P(e) has no error.

    Examples
    --------
    Draw every free variable uniformly, and weigh by the target over that proposal:

    >>> from bnsample.extend import TableSum, WeightedSampler
    >>> class UniformSampler(WeightedSampler):
    ...     def fill(self, states, count, rng):
    ...         sizes, free = self.problem.sizes, self.problem.free
    ...         for variable in free:
    ...             states[variable, :count] = rng.integers(sizes[variable], size=count)
    ...         log_target = TableSum(sizes, self.problem.conditioned()).at(states, count)
    ...         return log_target + sum(np.log(sizes[variable]) for variable in free)
    """

    advice = "draw more samples, or use the method mbis or exact"
    log_z: float | None = None
    equal_weights = False

    def __init__(self, problem: Problem, compiled: bool = True) -> None:
        self.problem = problem
        self.chunk_size = chunk_size_for(len(problem.names))
        self._measure = Measure(problem, compiled)
        self._buffer = _Buffer()

    def fill(self, states: Ints, count: int, rng: np.random.Generator) -> Floats:
        """Draw the free variables into `states[:, :count]`, and return the log-weights."""
        raise NotImplementedError

    def samples(self, chunk: Chunk) -> tuple[Ints, Floats]:
        """States, with a margin of unused columns, and log-weights."""
        states = state_buffer(self.problem, chunk.size)
        return states, self._filled(states, chunk)

    def draw(self, chunk: Chunk) -> Tally:
        states = self._buffer.states_for(self.problem, chunk.size)
        return self._measure.tally(states, self._filled(states, chunk))

    def _filled(self, states: Ints, chunk: Chunk) -> Floats:
        log_weights = self.fill(states, chunk.size, chunk.generator())
        if not type(self).__module__.startswith("bnsample."):
            self._check(states[:, : chunk.size], log_weights)
        return log_weights

    def _check(self, states: Ints, log_weights: Floats) -> None:
        """Name a slip in a user's `fill`. The kernels that count samples check nothing."""
        fill, count = f"{type(self).__name__}.fill", states.shape[1]
        if np.shape(log_weights) != (count,):
            got = f"the shape {shape}" if (shape := np.shape(log_weights)) else repr(log_weights)
            raise QueryError(f"{fill} must return {count:,} log-weights, but returned {got}")
        if not np.max(log_weights) < np.inf:
            raise QueryError(
                f"{fill} returned a log-weight of {np.max(log_weights)}. It must be finite, or "
                "-inf for a weight of 0; and a state that is drawn must be possible under Q"
            )
        highest = states.max(axis=1, where=np.greater(log_weights, -np.inf), initial=0)
        if (beyond := highest >= self.problem.sizes).any():
            variable = int(beyond.argmax())
            raise QueryError(
                f"{fill} left {self.problem.names[variable]} in state {highest[variable]}, but "
                f"its states are numbered from 0 to {self.problem.sizes[variable] - 1}. "
                "It must draw every free variable"
            )

    def summarise(self, tally: Tally) -> Summary:
        return tally.summary(
            probabilities=self.problem.asks_probabilities,
            advice=self.advice,
            log_z=self.log_z,
            equal_weights=self.equal_weights,
        )


@dataclass(frozen=True)
class WeightedMethod(SamplingMethod):
    """A method that draws independent weighted samples, which `bnsample.sample` can hand out.

    A subclass gives a `name`, any options as dataclass fields, and `prepare`.

    Examples
    --------
    >>> import bnsample as bs
    >>> from bnsample.extend import WeightedMethod
    >>> class Borrowed(WeightedMethod):
    ...     name = "borrowed"
    ...     def prepare(self, problem, budget):
    ...         return bs.method("lw").prepare(problem, budget)
    >>> bs.query(bs.load("student"), "SAT", method=Borrowed(), seed=0).reliable
    True
    """

    walk = "weighted"

    @abstractmethod
    def prepare(self, problem: Problem, budget: Budget) -> WeightedSampler:
        """Do the set-up for one problem, and return its sampler."""


class Measure:
    """Tallies `states[variable, sample]`, of which there are as many as log-weights."""

    def __init__(self, problem: Problem, compiled: bool = True) -> None:
        goal = self._goal = problem.goal
        if isinstance(goal, Marginals):
            self._counter = _Counter(problem.sizes, goal, compiled)
        if isinstance(goal, Additive):
            self._terms = TableSum(problem.sizes, goal.terms, compiled)

    def tally(self, states: Ints, log_weights: Floats) -> Tally:
        if isinstance(self._goal, Marginals):
            return self._counter.tally(states, log_weights)
        if isinstance(self._goal, Additive):
            return Tally.of(log_weights, self._terms.at(states, len(log_weights))[None])
        possible = np.flatnonzero(log_weights > -np.inf)
        values = np.zeros((1, len(log_weights)))
        values[0, possible] = self._goal.values(_columns(states, possible))
        return Tally.of(log_weights, values)


def _columns(states: Ints, chosen: Ints) -> Ints:
    # With every sample chosen, a view saves copying all the states.
    whole = len(chosen) and chosen[-1] == len(chosen) - 1
    return states[:, : len(chosen)] if whole else states.take(chosen, axis=1)


class _Counter:
    def __init__(self, sizes: tuple[int, ...], goal: Marginals, compiled: bool) -> None:
        # The group without variables has one cell, which gets the total weight.
        self._sizes, self._groups, self._kernel = sizes, [*goal.groups, ()], None
        self._cells = np.array([math.prod(sizes[v] for v in group) for group in self._groups])
        self._cell_starts = offsets(self._cells)
        if compiled:
            from bnsample.samplers.measure_kernel import Packs

            self._kernel = Packs.of(sizes, self._groups, self._cell_starts)

    def tally(self, states: Ints, log_weights: Floats) -> Tally:
        heaviest = heaviest_of(log_weights)
        if not len(heaviest):
            return Tally.weightless(len(log_weights), self._cell_starts[-2])
        shift = float(heaviest.max())
        weights, squares = self._sums(states, log_weights, shift)
        # Each group is scaled by its own total, so that a certain state gets exactly 1.
        means, inside = (weights / self._of_group(weights))[:-1], squares[:-1]
        outside = self._of_group(squares)[:-1] - inside
        return Tally(
            count=len(log_weights),
            shift=shift,
            weight=float(weights[-1]),
            weight_squares=float(squares[-1]),
            means=means,
            first_moment=inside * (1 - means) - outside * means,
            second_moment=inside * (1 - means) ** 2 + outside * means**2,
            heaviest=heaviest,
        )

    def _sums(self, states: Ints, log_weights: Floats, shift: float) -> tuple[Floats, Floats]:
        """Σw and Σw² in each cell."""
        if self._kernel is not None:
            return self._kernel.sums(states, log_weights, shift)
        weights = np.exp(log_weights - shift)
        squares, sums = weights * weights, []
        for group, cells in zip(self._groups, self._cells, strict=True):
            drawn = flat_positions(self._sizes, group, states, len(weights))
            sums.append([np.bincount(drawn, weights, cells), np.bincount(drawn, squares, cells)])
        joined = np.concatenate(sums, axis=1)
        return joined[0], joined[1]

    def _of_group(self, sums: Floats) -> Floats:
        """For each cell, the total of its group."""
        return np.add.reduceat(sums, self._cell_starts[:-1]).repeat(self._cells)
