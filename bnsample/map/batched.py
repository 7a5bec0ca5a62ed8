"""The most probable assignment for many rows of evidence at once, as in `exact/batched.py`."""

from dataclasses import dataclass
from typing import Self

import numpy as np

from bnsample.arrays import Floats, Ints
from bnsample.exact.arena import Arena
from bnsample.exact.bucket_tree import BucketTree
from bnsample.exact.elimination import Elimination
from bnsample.map.elimination import MaxPlan
from bnsample.map.maximisation import Maximisation
from bnsample.problem import Problem, Table
from bnsample.problem.tables import PackedTables, Scope
from bnsample.runner.budget import Budget

_ORDERING_SECONDS = 0.1
_MOST_ROWS = 2048
_BLOCK_BYTES = 2**24
# Past this, a row is better served by a plan of its own, in which its evidence cuts links.
_SECONDS_PER_QUERY, _SECONDS_PER_VARIABLE = 2e-3, 5e-5


@dataclass(frozen=True)
class BatchedMaximisation:
    """Plans once, for evidence on the variables `columns`."""

    task: Maximisation
    order: Scope
    columns: Scope
    block_rows: int

    @classmethod
    def plan(cls, problem: Problem, columns: Scope, gapless: Scope, budget: Budget) -> Self | None:
        """For rows that all fill in the `gapless` columns. None where the model is too wide."""
        task = Maximisation.of(problem, gapless)
        plan = MaxPlan(task, *task.order(_ORDERING_SECONDS))
        most = _SECONDS_PER_QUERY + _SECONDS_PER_VARIABLE * len(problem.names)
        if plan.obstacle(budget, most) or plan.seconds > most:
            return None
        rows = min(_BLOCK_BYTES, budget.memory) // (2 * plan.layout.bytes + 8)
        return cls(plan.task, plan.order, columns, int(np.clip(rows, 1, _MOST_ROWS)))

    def __call__(self, codes: Ints) -> tuple[Ints, Floats]:
        """From `codes[column, row]`, -1 for a gap: `states[row, target]` and each row's score."""
        task, reduced = self.task, self.task.reduced
        row, count = len(reduced.sizes), codes.shape[1]
        scores = np.full(count, reduced.constant)
        tables = [*reduced.tables, *PackedTables(task.ties, reduced.sizes)]
        for variable, seen in zip(self.columns, codes, strict=True):
            states = np.arange(task.problem.sizes[variable])[:, None]
            indicators = np.where((states == seen) | (seen < 0), 0.0, -np.inf)
            if variable in reduced.fixed:
                scores += indicators[reduced.fixed[variable]]
            else:
                domain = reduced.domains.get(variable, slice(None))
                tables.append(Table((variable, row), indicators[domain]))
        sizes, scopes = (*reduced.sizes, count), [table.scope for table in tables]
        tree = BucketTree(self.order, sizes, scopes, kept=row, maximised=task.is_maximised)
        elimination = Elimination(Arena(tree, keep_messages=True), tables)
        scores += elimination.upward()

        chosen = np.zeros((row + 1, count), np.int64)
        chosen[row] = np.arange(count)
        for step in reversed(tree.steps[len(task.summed) :]):
            values = np.zeros((tree.sizes[step.variable], count))
            for table in step.inputs:
                given = elimination.table(table)[:, *chosen[list(tree.scopes[table][1:])]]
                values += given.reshape(len(values), -1)
            chosen[step.variable] = values.argmax(axis=0)
        return task.target_states(chosen[:row].T), scores - task.tie_terms(chosen[:row].T)
