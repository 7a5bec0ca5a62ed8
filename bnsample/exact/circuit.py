"""A bucket tree unrolled into a list of multiplications, to be run on many rows of evidence.

This is an arithmetic circuit. Its inputs are indicators: 1 for each state that a row allows, and
0 for the others. Its output is P(e). If a table of ones over a scope is multiplied in, the
derivative of P(e) by each of its entries is the joint probability of that entry and the evidence.
So posteriors come from running the circuit backward (Darwiche, JACM 2003).

It works in plain probabilities, which is several times as fast as logarithms, but can underflow.
"""

from __future__ import annotations

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from bnsample.arrays import Floats, Ints, Mask
from bnsample.exact.bucket_tree import BucketTree
from bnsample.problem import Table
from bnsample.problem.tables import Scope, aligned

# The kernel takes as many rows at a time as keep its values in the cache.
_CACHE_BYTES = 2**20
_LEAST_LANES, _MOST_LANES = 16, 128
# Python runs a short circuit on a few rows sooner than the kernel loads.
_MOST_PLAIN_ROWS = 256
_MOST_PLAIN_INSTRUCTIONS = 2**13


class Instructions(NamedTuple):
    """values[target] = coefficient × values[left] × values[right]; added on, if `adds` is set."""

    targets: Ints
    lefts: Ints
    rights: Ints
    coefficients: Floats
    adds: Mask


class Slots(NamedTuple):
    """Where the inputs and outputs are among a row's `size` values.

    `indicators[k]` says whether the column `columns[k]` allows the state `states[k]`. The outputs
    are P(e), and then the joint probabilities over the query scopes, end to end.
    """

    size: int
    ones: Ints
    indicators: Ints
    columns: Ints
    states: Ints
    outputs: Ints


class Finding(NamedTuple):
    """A column of the evidence, its variable, and the codes of the states that this has left."""

    column: int
    variable: int
    states: Ints


class Circuit(NamedTuple):
    instructions: Instructions
    slots: Slots

    @classmethod
    def of(cls, tree: BucketTree, tables: Sequence[Table], findings: Sequence[Finding]) -> Circuit:
        """The tree's given scopes are those of `tables`, which are not logs, and of `findings`."""
        builder = _Builder(tree)
        variable_tables = range(len(tables), tree.query_scopes.stop)
        nodes = {table: builder.node(tree.scopes[table]) for table in variable_tables}
        for step in range(len(tree.messages)):
            inputs = np.flatnonzero(tree.readers == step).tolist()
            constants = [tables[table] for table in inputs if table < len(tables)]
            below = [nodes[table] for table in inputs if table >= len(tables)]
            variable, message = int(tree.eliminated[step]), int(tree.messages[step])
            nodes[message] = builder.bucket(below, constants, variable, tree.scopes[message])
        total = builder.one
        for root in tree.roots:
            total = builder.product(total, nodes[root], ())
        asked = [nodes[table] for table in tree.query_scopes]
        outputs = [total, *builder.derivatives(total, asked)]
        none = np.empty(0, np.int64)
        slots = Slots(
            builder.count,
            builder.slots_of([builder.one, *asked]),
            builder.slots_of([nodes[len(tables) + k] for k in range(len(findings))]),
            np.concatenate([none, *(np.full(len(f.states), f.column) for f in findings)]),
            np.concatenate([none, *(finding.states for finding in findings)]),
            builder.slots_of(outputs),
        )
        return cls(Instructions(*map(np.concatenate, zip(*builder.code, strict=True))), slots)

    @property
    def lanes(self) -> int:
        fitting = _CACHE_BYTES // (8 * self.slots.size) // _LEAST_LANES * _LEAST_LANES
        return min(max(fitting, _LEAST_LANES), _MOST_LANES)

    @property
    def bytes(self) -> int:
        """Of the instructions, and of the values of a run."""
        rows = _MOST_PLAIN_ROWS if self._is_short else self.lanes
        return sum(array.nbytes for array in self.instructions) + 8 * rows * self.slots.size

    @property
    def _is_short(self) -> bool:
        return len(self.instructions.targets) <= _MOST_PLAIN_INSTRUCTIONS

    def run(self, codes: Ints) -> Floats:
        """From `codes[column, row]`, -1 for a gap, to `outputs[output, row]`."""
        if codes.shape[1] <= _MOST_PLAIN_ROWS and self._is_short:
            return self.run_plainly(codes)
        from bnsample.exact.circuit_kernel import run_circuit

        values = aligned(self.slots.size * self.lanes, np.float64).reshape(-1, self.lanes)
        values[:] = 0
        values[self.slots.ones] = 1
        outputs = np.empty((len(self.slots.outputs), codes.shape[1]))
        run_circuit(*self, np.array(codes, np.int32, order="C"), values, outputs)
        return outputs

    def run_plainly(self, codes: Ints) -> Floats:
        slots, values = self.slots, np.zeros((self.slots.size, codes.shape[1]))
        seen = codes[slots.columns]
        values[slots.ones] = 1
        values[slots.indicators] = (seen == slots.states[:, None]) | (seen < 0)
        columns = (column.tolist() for column in self.instructions)
        for target, left, right, coefficient, _ in zip(*columns, strict=True):
            values[target] += coefficient * values[left] * values[right]
        return values[slots.outputs]


class _Node(NamedTuple):
    """A table that differs from row to row. Its entries take the slots from `start`."""

    scope: Scope
    start: int


class _Builder:
    def __init__(self, tree: BucketTree) -> None:
        self._sizes, self._rank = tree.sizes.tolist(), tree.rank.tolist()
        self._products: list[tuple[_Node, _Node, _Node, Sequence[Table]]] = []
        none = np.empty(0, np.int32)
        self.code = [Instructions(none, none, none, np.empty(0), np.empty(0, np.bool_))]
        self.count = 0
        self.one = self.node(())

    def node(self, scope: Scope) -> _Node:
        node = _Node(scope, self.count)
        self.count += self._size(scope)
        return node

    def slots_of(self, nodes: Sequence[_Node]) -> Ints:
        runs = (node.start + np.arange(self._size(node.scope)) for node in nodes)
        return np.concatenate([np.empty(0, np.int64), *runs])

    def bucket(
        self, nodes: list[_Node], constants: Sequence[Table], variable: int, scope: Scope
    ) -> _Node:
        """The message. Nodes are multiplied two at a time, the smallest first."""
        left, *others = sorted(nodes, key=lambda node: self._size(node.scope)) or [self.one]
        for right in others[:-1]:
            left = self.product(left, right, self._sorted({*left.scope, *right.scope}))
        constants = constants or [Table((variable,), np.ones(self._sizes[variable]))]
        return self.product(left, others[-1] if others else self.one, scope, constants)

    def product(
        self, left: _Node, right: _Node, scope: Scope, constants: Sequence[Table] = ()
    ) -> _Node:
        """Multiply, and sum out whatever is not in `scope`."""
        target = self.node(scope)
        self._products.append((target, left, right, constants))
        clique = self._sorted(
            set(scope).union(left.scope, right.scope, *(t.scope for t in constants))
        )
        coefficients = np.ones(self._size(clique))
        for table in constants:
            coefficients *= table.values.ravel()[self._positions(table.scope, clique)]
        nonzero = np.flatnonzero(coefficients)
        targets, lefts, rights = (
            (node.start + self._positions(node.scope, clique)[nonzero]).astype(np.int32)
            for node in (target, left, right)
        )
        adds = np.ones(len(nonzero), np.bool_)
        adds[np.unique(targets, return_index=True)[1]] = False
        self.code.append(Instructions(targets, lefts, rights, coefficients[nonzero], adds))
        return target

    def derivatives(self, total: _Node, asked: Sequence[_Node]) -> list[_Node]:
        """Of `total` by each asked node. A node is in one product, so each has a single term."""
        wanted, forward = set(asked), list(self._products)
        for target, left, right, _ in forward:
            if left in wanted or right in wanted:
                wanted.add(target)
        found = {total: self.one}
        for target, left, right, constants in reversed(forward):
            for own, other in ((left, right), (right, left)):
                if own in wanted:
                    found[own] = self.product(found[target], other, own.scope, constants)
        return [found[node] for node in asked]

    def _positions(self, scope: Scope, clique: Scope) -> Ints:
        """For each entry of the clique, that of a table over `scope` which agrees with it."""
        table = np.arange(self._size(scope), dtype=float).reshape([self._sizes[v] for v in scope])
        positions = np.empty([self._sizes[v] for v in clique], np.int64)
        positions[...] = Table(scope, table).along(clique)
        return positions.ravel()

    def _sorted(self, scope: set[int]) -> Scope:
        return tuple(sorted(scope, key=self._rank.__getitem__))

    def _size(self, scope: Scope) -> int:
        return math.prod(map(self._sizes.__getitem__, scope))
