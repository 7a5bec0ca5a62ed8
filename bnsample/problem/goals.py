"""What a method is to find. Most goals are a list of cells, and each cell is a posterior mean."""

import math
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from enum import Enum

import numpy as np

from bnsample.arrays import Floats, Ints, Mask
from bnsample.problem.tables import FlatTables, Scope, Table


class Task(Enum):
    """The kinds of question. A method declares those that it serves; the words end "cannot ..."."""

    MARGINALS = "give marginals"
    EVENT = "give the probability of an event"
    LOG_EVIDENCE = "estimate ln P(e)"
    SUM = "give expectations"
    FUNCTION = "average a Python function"
    MOST_PROBABLE = "find the most probable assignment"


PROBABILITIES = frozenset({Task.MARGINALS, Task.EVENT, Task.LOG_EVIDENCE})
MEANS = PROBABILITIES | {Task.SUM, Task.FUNCTION}


class Goal:
    """What is asked, over numbered variables."""

    @property
    def task(self) -> Task:
        raise NotImplementedError

    @property
    def scopes(self) -> Sequence[Scope]:
        """The groups of variables whose joint posteriors give the answer, if any do."""
        return ()

    @property
    def variables(self) -> set[int] | None:
        """Those that the answer reads, so that what is independent of them may go. None: all."""
        return {variable for scope in self.scopes for variable in scope} or None

    def cell_count(self, sizes: Sequence[int]) -> int:
        return 1

    def values(self, states: Ints) -> Floats:
        """For a goal of one cell, its value at each sample of `states[variable, sample]`."""
        raise NotImplementedError

    def cells_from(self, posteriors: Floats) -> Floats:
        """The answer, from the posteriors over `scopes`, flat and end to end."""
        return posteriors

    def event_of(self, cell: int, sizes: Sequence[int]) -> Mapping[int, Mask]:
        """The event whose probability a cell is. It is empty for a mean."""
        return {}


@dataclass(frozen=True)
class Marginals(Goal):
    """The joint table of each group of variables, flat and end to end.

    Plain marginals are groups of one. With no groups, only ln P(e) is wanted.
    """

    groups: tuple[Scope, ...] = ()

    @property
    def task(self) -> Task:
        return Task.MARGINALS if self.groups else Task.LOG_EVIDENCE

    @property
    def scopes(self) -> Sequence[Scope]:
        return self.groups

    def cell_count(self, sizes: Sequence[int]) -> int:
        return sum(math.prod(sizes[variable] for variable in group) for group in self.groups)

    def event_of(self, cell: int, sizes: Sequence[int]) -> Mapping[int, Mask]:
        for group in self.groups:
            shape = [sizes[variable] for variable in group]
            if cell < (count := math.prod(shape)):
                states = zip(group, np.unravel_index(cell, shape), strict=True)
                return {v: np.arange(sizes[v]) == state for v, state in states}
            cell -= count
        return {}


@dataclass(frozen=True)
class Event(Goal):
    """The probability that each of some variables is in one of its allowed states."""

    allowed: Mapping[int, Mask]
    task = Task.EVENT

    @property
    def variables(self) -> set[int]:
        return set(self.allowed)

    def values(self, states: Ints) -> Floats:
        holds = np.ones(states.shape[1], dtype=np.bool_)
        for variable, allowed in self.allowed.items():
            holds &= allowed[states[variable]]
        return holds.astype(np.float64)

    def event_of(self, cell: int, sizes: Sequence[int]) -> Mapping[int, Mask]:
        return self.allowed

    def added_to(self, likelihoods: Mapping[int, Floats]) -> dict[int, Floats]:
        """Log-likelihoods that also rule out every state that the event does not allow."""
        allowed = self.allowed.items()
        own = {v: np.where(mask, likelihoods.get(v, 0.0), -np.inf) for v, mask in allowed}
        return {**likelihoods, **own}


@dataclass(frozen=True)
class Additive(Goal):
    """The mean of a sum of small finite tables. Exact methods and local searches exploit that."""

    terms: tuple[Table, ...]
    task = Task.SUM

    @property
    def scopes(self) -> Sequence[Scope]:
        return [term.scope for term in self.terms]

    def values(self, states: Ints) -> Floats:
        return sum((term.at(states) for term in self.terms), np.zeros(states.shape[1]))

    def cells_from(self, posteriors: Floats) -> Floats:
        return np.array([math.fsum(posteriors * FlatTables.of(self.terms).values)])


@dataclass(frozen=True)
class Function(Goal):
    """The mean of any function of `states[variable, sample]`.

    Give it only samples of positive weight: it need not be defined on impossible ones.
    """

    function: Callable[[Ints], Floats]
    task = Task.FUNCTION

    def values(self, states: Ints) -> Floats:
        return self.function(states)


@dataclass(frozen=True)
class BestAssignments(Goal):
    """The `top` most probable assignments of the targets, which are in the model's order.

    All other variables are summed out. A score is a joint probability with all the evidence, so
    what is independent of the targets has to stay.
    """

    targets: Scope
    top: int = 1
    task = Task.MOST_PROBABLE
