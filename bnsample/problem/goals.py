"""What a method is to measure. A goal is a list of cells, and each cell is a posterior mean."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass

import numpy as np

from bnsample.arrays import Floats, Ints, Mask
from bnsample.problem.tables import Table


@dataclass(frozen=True)
class Marginals:
    """The joint table of each group of variables, flat and end to end.

    Plain marginals are groups of one. With no groups, only ln P(e) is wanted.
    """

    groups: tuple[tuple[int, ...], ...] = ()


@dataclass(frozen=True)
class Event:
    """The probability that each of some variables is in one of its allowed states."""

    allowed: Mapping[int, Mask]

    def values(self, states: Ints) -> Floats:
        holds = np.ones(states.shape[1], dtype=np.bool_)
        for variable, allowed in self.allowed.items():
            holds &= allowed[states[variable]]
        return holds.astype(np.float64)


@dataclass(frozen=True)
class Additive:
    """The mean of a sum of small finite tables. Exact methods and local searches exploit that."""

    terms: tuple[Table, ...]

    def values(self, states: Ints) -> Floats:
        return sum((term.at(states) for term in self.terms), np.zeros(states.shape[1]))


@dataclass(frozen=True)
class Function:
    """The mean of any function of `states[variable, sample]`.

    Give it only samples of positive weight: it need not be defined on impossible ones.
    """

    values: Callable[[Ints], Floats]


Goal = Marginals | Event | Additive | Function
