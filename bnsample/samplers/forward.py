"""Drawing variables from tables, and scoring samples against tables.

Both are written out here in numpy, which serves small runs. Large runs go to the kernels.
"""

from collections.abc import Sequence

import numpy as np

from bnsample.arrays import Floats, Ints
from bnsample.problem import Problem, Table
from bnsample.problem.tables import Scope
from bnsample.runner.budget import Budget

_BLOCK = 1024
_CHUNK_STATES = 2**22
# Samples times states: numpy gets through this many in less time than numba takes to load.
_MOST_PLAIN_WORK = 3 * 10**7
# Calling numpy for a variable takes as long as drawing so many samples of it.
_SAMPLES_PER_CALL = 2000


def chunk_size_for(variables: int) -> int:
    """A few milliseconds' worth of samples, in whole blocks, whose states fit the cache."""
    least = 8 if variables <= 2048 else 1
    return _BLOCK * min(max(_CHUNK_STATES // (_BLOCK * max(variables, 1)), least), 64)


def needs_kernels(problem: Problem, budget: Budget, chunk_size: int = 0, runs: int = 1) -> bool:
    """Whether so many runs over the problem are too much for numpy.

    The two ways draw different samples. A run that stops by time or tolerance takes the kernels,
    and so does any run of two chunks: its seed and its sample count then repeat it.
    """
    samples = budget.with_defaults().samples
    if samples is None or samples >= 2 * (chunk_size or chunk_size_for(len(problem.names))):
        return True
    return runs * sum(problem.sizes) * (samples + _SAMPLES_PER_CALL) > _MOST_PLAIN_WORK


def state_buffer(problem: Problem, count: int) -> Ints:
    """`states[variable, sample]` for `count` samples, and a margin that nothing reads.

    Rows a power of two apart would all fight for the same few cache lines.
    """
    return problem.blank_states(count + 64)


def flat_positions(sizes: Sequence[int], scope: Scope, states: Ints, count: int) -> Ints:
    """Each sample's position in a flat table over `scope`, whose last variable runs fastest."""
    if not scope:
        return np.zeros(count, np.intp)
    positions = states[scope[0], :count].astype(np.intp)
    for variable in scope[1:]:
        positions *= sizes[variable]
        positions += states[variable, :count]
    return positions


class Forward:
    """Forward sampling: it draws the last variable of each table, given the table's others.

    Parameters
    ----------
    sizes : sequence of int
        Each variable's number of states, as in `problem.sizes`.
    tables : sequence of Table
        Logarithms of conditional probabilities, with parents before their children.
    compiled : bool
        False draws in numpy, which starts at once and is about ten times slower.

    Examples
    --------
    >>> from bnsample.extend import Forward, Table
    >>> coin = Table((0,), np.log([0.25, 0.75]))
    >>> states = np.empty((1, 10_000), np.uint8)
    >>> Forward([2], [coin], compiled=False).draw(states, 10_000, np.random.default_rng(0))
    >>> print(states.mean().round(2))
    0.75
    """

    def __init__(
        self, sizes: Sequence[int], tables: Sequence[Table], compiled: bool = True
    ) -> None:
        self._sizes, self._every, self._kernel = sizes, np.arange(len(tables)), None
        if compiled:
            from bnsample.samplers.forward_kernel import AliasTables

            self._kernel = AliasTables.of(sizes, tables)
        else:
            self._scopes = [table.scope for table in tables]
            self._thresholds = [_cumulative(table) for table in tables]

    def draw(
        self, states: Ints, count: int, rng: np.random.Generator, only: Ints | None = None
    ) -> None:
        """Fill in the tables' variables in `states[:, :count]`, or those of `only` some tables."""
        chosen = self._every if only is None else only
        if self._kernel is not None:
            self._kernel.draw(states, count, rng, chosen)
            return
        for table in chosen:
            scope = self._scopes[table]
            rows = flat_positions(self._sizes, scope[:-1], states, count)
            # The state is the number of cumulative probabilities that a uniform number reaches.
            uniform, drawn = rng.random(count), states[scope[-1], :count]
            drawn[:] = 0
            for threshold in self._thresholds[table]:
                drawn += uniform >= threshold[rows]


def _cumulative(table: Table) -> Floats:
    """`[state, row]` but for the last state. Rows end at exactly 1, so that 0 is never drawn."""
    sums = np.exp(table.values).reshape(-1, table.values.shape[-1]).cumsum(axis=1)
    return np.ascontiguousarray((sums[:, :-1] / np.maximum(sums[:, -1:], 1e-300)).T)


class TableSum:
    """The sum of some tables at each sample: a log-weight, or an additive quantity.

    Parameters
    ----------
    sizes : sequence of int
        Each variable's number of states, as in `problem.sizes`.
    tables : sequence of Table
        The tables to add up, such as `problem.conditioned()` for the logarithm of the target.
    compiled : bool
        False adds in numpy, which starts at once. The sums are the same.

    Examples
    --------
    >>> from bnsample.extend import Table, TableSum
    >>> tables = [Table((0,), np.array([1.0, 2.0])), Table((1,), np.array([10.0, 20.0]))]
    >>> states = np.array([[0, 1, 1], [0, 0, 1]], np.uint8)
    >>> TableSum([2, 2], tables, compiled=False).at(states, 3)
    array([11., 12., 22.])
    """

    def __init__(
        self, sizes: Sequence[int], tables: Sequence[Table], compiled: bool = True
    ) -> None:
        self._constant = float(sum(table.values for table in tables if not table.scope))
        varying = [table for table in tables if table.scope]
        self._sizes, self._every, self._kernel = sizes, np.arange(len(varying)), None
        if compiled:
            from bnsample.samplers.forward_kernel import Summands

            self._kernel = Summands.of(sizes, varying)
        else:
            self._tables = [(scope, values.ravel()) for scope, values in varying]

    def at(self, states: Ints, count: int, only: Ints | None = None) -> Floats:
        """The sums at `states[:, :count]`. `only` picks among the tables that have a variable."""
        totals, chosen = np.full(count, self._constant), self._every if only is None else only
        if self._kernel is not None:
            self._kernel.add_to(totals, states, chosen)
            return totals
        for table in chosen:
            scope, values = self._tables[table]
            totals += values[flat_positions(self._sizes, scope, states, count)]
        return totals
