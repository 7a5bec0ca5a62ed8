"""The question as methods see it."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from functools import cached_property

import numpy as np

from bnsample.arrays import Floats, Ints
from bnsample.model.noisy import NoisyNode
from bnsample.problem.factor_graph import FactorGraph
from bnsample.problem.goals import PROBABILITIES, Goal, Marginals
from bnsample.problem.numbering import Numbering
from bnsample.problem.slicing import sliced
from bnsample.problem.tables import FlatTables, Table, aligned

_NO_CELLS = Marginals()


@dataclass(frozen=True)
class Problem:
    """A model cut down to what a question needs, with variables and states numbered.

    The target is the product of `factors` and `likelihoods`, all logarithms, with the `observed`
    variables held at their states. In a directed problem, `factors[v]` is the table of variable v:
    its scope is v's parents, which have lower numbers, and then v. Interventions are already made.

    `split` has the parents and parameters of the noisy nodes that are not here as one table each.
    Their tables may use `hidden` helper variables, which are to be summed out and never shown.
    """

    names: tuple[str, ...]
    states: tuple[tuple[str, ...], ...]
    directed: bool
    factors: Sequence[Table]
    observed: Mapping[int, int]
    likelihoods: Mapping[int, Floats]
    goal: Goal = _NO_CELLS
    hidden: frozenset[int] = frozenset()
    split: Mapping[int, tuple[tuple[int, ...], NoisyNode]] = field(default_factory=dict)

    @cached_property
    def visible(self) -> tuple[int, ...]:
        """The variables that the user's model has."""
        return tuple(v for v in range(len(self.names)) if v not in self.hidden)

    @cached_property
    def sizes(self) -> tuple[int, ...]:
        """Each variable's number of states."""
        if isinstance(self.factors, Numbering):
            return tuple(self.factors.sizes)
        return tuple(map(len, self.states))

    @property
    def numbers(self) -> Mapping[str, int]:
        """Each variable's number, by name."""
        return self.factors.numbers if isinstance(self.factors, Numbering) else self._numbers

    @cached_property
    def _numbers(self) -> Mapping[str, int]:
        return {name: number for number, name in enumerate(self.names)}

    @cached_property
    def free(self) -> tuple[int, ...]:
        """The variables that are not observed."""
        return tuple(v for v in range(len(self.names)) if v not in self.observed)

    @cached_property
    def cell_count(self) -> int:
        return self.goal.cell_count(self.sizes)

    @property
    def asks_probabilities(self) -> bool:
        return self.goal.task in PROBABILITIES

    def with_goal(self, goal: Goal) -> "Problem":
        """As `dataclasses.replace` would give, but sooner, and keeping what has been worked out."""
        other = object.__new__(Problem)
        other.__dict__.update(self.__dict__, goal=goal)
        other.__dict__.pop("cell_count", None)
        return other

    def ancestors(self, variables: Iterable[int]) -> list[int]:
        """The variables on which these depend, themselves included: all, if undirected."""
        if not self.directed:
            return list(range(len(self.names)))
        found, scopes = set(variables), FlatTables.of(self.factors).scopes.tuples()
        for variable in reversed(range(len(self.names))):
            if variable in found:
                found.update(scopes[variable])
        return sorted(found)

    @cached_property
    def evidence_ancestors(self) -> list[int]:
        """The variables that a weight depends on. The others can be drawn forward, unweighted."""
        return self.ancestors([*self.observed, *self.likelihoods])

    def likelihood_tables(self) -> list[Table]:
        return [Table((variable,), values) for variable, values in self.likelihoods.items()]

    def conditioned(self) -> list[Table]:
        """Every log-table of the target, with the observed variables sliced away."""
        return [table.given(self.observed) for table in (*self.factors, *self.likelihood_tables())]

    @cached_property
    def graph(self) -> FactorGraph:
        """The factor graph of `conditioned()`. A table may have no variable left."""
        flat = FlatTables.of(self.factors)
        if self.likelihoods:
            flat = flat.followed_by(FlatTables.of(self.likelihood_tables()))
        graph = FactorGraph.of_flat(self.sizes, flat)
        if not self.observed:
            return graph
        return FactorGraph.of_flat(graph.sizes, sliced(graph, self.observed))

    def blank_states(self, samples: int) -> Ints:
        """Room for `states[variable, sample]`, with only the observed variables filled in."""
        kind = np.uint8 if max(self.sizes, default=1) <= 256 else np.uint16
        states = aligned(len(self.names) * samples, kind).reshape(len(self.names), samples)
        for variable, state in self.observed.items():
            states[variable] = state
        return states

    def describe(self, variable: int, state: int) -> str:
        return f"{self.names[variable]}={self.states[variable][state]}"
