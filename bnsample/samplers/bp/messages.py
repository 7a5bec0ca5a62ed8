"""Passing messages until they settle, and reading beliefs off them."""

import math
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from bnsample.arrays import Floats, Ints
from bnsample.problem import Problem, Table
from bnsample.problem.tables import offsets
from bnsample.runner.budget import Budget
from bnsample.runner.progress import Progress
from bnsample.samplers.bp.messages_kernel import breadth_first, send

SETTLED = 1e-8
DAMPING = 0.3
_NANOSECONDS_PER_READ = 6
_LEAN = 10.0


class _State(NamedTuple):
    message_starts: Ints
    messages: Floats
    beliefs: Floats
    table_terms: Floats


class _Workspace(NamedTuple):
    joint: Floats
    incoming: Floats
    tops: Floats
    sums: Floats
    digits: Ints


class Messages:
    """Belief propagation on a problem's factor graph. An iteration passes inward, then outward."""

    def __init__(self, problem: Problem) -> None:
        graph = self.graph = problem.graph
        self.free = np.array(problem.free, np.int64)
        arities, count = np.diff(graph.scope_starts), len(graph.sizes)
        self.order = np.empty(np.count_nonzero(arities), np.int64)
        self.variable_order = np.empty(count, np.int64)
        seen = np.zeros(count + len(arities), np.bool_)
        parts = breadth_first(graph, self.order, self.variable_order, seen)
        self.is_tree = len(graph.variables) == count + len(self.order) - parts
        starts = offsets(graph.sizes[graph.variables])
        terms = np.where(arities == 0, graph.values[graph.starts[:-1]], 0.0)
        self._state = _State(starts, np.zeros(starts[-1]), np.zeros(graph.state_starts[-1]), terms)
        cells = np.diff(starts[graph.scope_starts]).max(initial=0)
        entries = np.diff(graph.starts)
        joint, digits = np.empty(entries.max(initial=0)), np.empty(arities.max(initial=0), np.int64)
        self._work = _Workspace(joint, np.empty(cells), np.empty(cells), np.empty(cells), digits)
        self.seconds_per_iteration = (
            2e-9 * _NANOSECONDS_PER_READ * float((entries * (arities + 2)).sum())
        )
        self.iterations, self.change = 0, math.inf

    def lean_to(self, states: Ints) -> None:
        """Before `settle`: start from messages that favour one state of each variable."""
        graph, (starts, messages, beliefs, _) = self.graph, self._state
        owners = graph.variables.repeat(np.diff(starts))
        own = np.arange(len(messages)) - starts[:-1].repeat(np.diff(starts))
        messages[:] = np.where(own == states[owners], 0.0, -_LEAN)
        beliefs[:] = np.bincount(graph.state_starts[owners] + own, messages, len(beliefs))

    def settle(self, damping: float, iterations: int, budget: Budget) -> None:
        """On a tree one undamped iteration is exact."""
        there_and_back = np.concatenate([self.order[::-1], self.order])
        with Progress("bp", budget.progress) as progress:
            while self.iterations < iterations and self.change > SETTLED:
                if self.iterations and budget.remaining < self.seconds_per_iteration:
                    break
                kept = damping if self.iterations else 0.0
                self.change = send(there_and_back, kept, self.graph, self._state, self._work)
                self.iterations += 1
                if self.is_tree:
                    self.change = 0.0
                progress.update(self.iterations / iterations)

    def beliefs(self) -> Floats:
        """The probability of each state of each variable."""
        graph, logs = self.graph, self._state.beliefs
        tops = np.maximum.reduceat(logs, graph.state_starts[:-1]).repeat(graph.sizes)
        masses = np.exp(logs - np.maximum(tops, -1e300))
        sums = np.add.reduceat(masses, graph.state_starts[:-1]).repeat(graph.sizes)
        return np.asarray(masses / np.maximum(sums, 1))

    def log_z(self) -> float:
        """The Bethe estimate, which is -inf only where the evidence is proven impossible."""
        graph, beliefs = self.graph, self.beliefs()
        surprises = -beliefs * np.log(np.where(beliefs > 0, beliefs, 1))
        entropies = np.add.reduceat(surprises, graph.state_starts[:-1])
        overcounted = (entropies * (np.diff(graph.edge_starts) - 1))[self.free]
        if not np.add.reduceat(beliefs, graph.state_starts[:-1]).all():
            return -math.inf
        return float(self._state.table_terms.sum() - overcounted.sum())

    def to_variable(self, edge: int) -> Floats:
        """The log-message along an edge, from its table."""
        return self._state.messages[slice(*self._state.message_starts[edge : edge + 2])]

    def to_table(self, edge: int) -> Floats:
        """The log-message along an edge, from its variable."""
        variable = self.graph.variables[edge]
        belief = self._state.beliefs[slice(*self.graph.state_starts[variable : variable + 2])]
        return np.asarray(belief - np.where(belief > -np.inf, self.to_variable(edge), 0))

    def table_with(self, number: int, heard: Callable[[int], bool]) -> Table:
        """A log-table, times the messages to it from the variables that are `heard`."""
        graph = self.graph
        edges = range(graph.scope_starts[number], graph.scope_starts[number + 1])
        scope = tuple(graph.variables[edges.start : edges.stop].tolist())
        values = graph.values[graph.starts[number] : graph.starts[number + 1]]
        values = values.reshape(graph.sizes[list(scope)])
        for edge, variable in zip(edges, scope, strict=True):
            if heard(variable):
                values = values + Table((variable,), self.to_table(edge)).along(scope)
        return Table(scope, values)
