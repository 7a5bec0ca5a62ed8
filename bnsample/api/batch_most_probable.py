"""The columns that give each row of a batch its most probable assignment."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace
from itertools import compress
from typing import TYPE_CHECKING, Any

import numpy as np

from bnsample.api.batch_columns import GAP, with_row
from bnsample.api.map_query import in_model_order
from bnsample.api.request import Request
from bnsample.arrays import Floats, Ints, Mask
from bnsample.errors import BnsampleError, QueryError
from bnsample.map.batched import BatchedMaximisation
from bnsample.map.ranking import Ranking
from bnsample.problem.evidence import Evidence, about_most_probable
from bnsample.runner.budget import Budget

if TYPE_CHECKING:
    import pandas as pd


class MostProbableColumns:
    """`given` holds for every row. Rows with the same evidence are solved once."""

    def __init__(
        self, given: Evidence, variables: Sequence[str], targets: Sequence[str], budget: Budget
    ) -> None:
        if not targets:
            raise QueryError("a most probable assignment needs at least one target")
        self.given, self.variables, self.targets, self.budget = given, variables, targets, budget
        self.ordered = in_model_order(given.model, targets)
        self.question = about_most_probable(self.ordered, 1)
        of_any_row = self.question._replace(variables=[*targets, *variables])
        self.problem = Request.of(given, of_any_row, "auto", budget).problem

    def frame(self, codes: Ints, log_evidence: Floats, errors: Any) -> pd.DataFrame:
        """For `codes[variable, row]`. Rows with an error are left out, and a new one is entered."""
        import pandas as pd

        rows = np.flatnonzero(~errors.astype(bool))
        distinct, which = np.unique(codes[:, rows], axis=1, return_inverse=True)
        states, scores, proven, faults = self._solve(distinct)
        which = which.reshape(-1)
        errors[rows] = faults[which]
        answered = ~faults[which].astype(bool)
        rows, which = rows[answered], which[answered]

        def column(values: Any, missing: object, kind: type) -> Any:
            whole: Any = np.full(len(errors), missing, kind)
            whole[rows] = values
            return pd.Series(whole, dtype=kind)

        chosen, columns = dict(zip(self.ordered, states[which].T, strict=True)), {}
        for name in self.targets:
            labels = np.array(self.given.model.states[name], object)
            columns[f"map:{name}"] = column(labels[chosen[name]], None, object)
        shares = np.exp(np.minimum(scores[which] - log_evidence[rows], 0))
        columns["map_probability"] = column(shares, np.nan, float)
        columns["map_proven"] = column(proven[which], False, bool)
        return pd.DataFrame(columns)

    def _solve(self, codes: Ints) -> tuple[Ints, Floats, Mask, Any]:
        count = codes.shape[1]
        states, scores = np.zeros((count, len(self.targets)), np.int64), np.zeros(count)
        proven, faults = np.ones(count, np.bool_), np.full(count, None, object)
        alone: list[int] = []
        # Summing over a gap can make the tables far larger, so full rows get a plan of their own.
        is_full = (codes != GAP).all(axis=0)
        for rows in map(np.flatnonzero, (is_full, ~is_full)):
            if solver := self._planned(codes[:, rows]):
                for own in np.split(rows, range(solver.block_rows, len(rows), solver.block_rows)):
                    states[own], scores[own] = solver(codes[:, own])
            else:
                alone += rows.tolist()
        for row, seen in zip(alone, codes.T[alone].tolist(), strict=True):
            try:
                best = self._ranking(with_row(self.given, self.variables, seen))
                states[row], scores[row] = best.states[0], best.cells.value[0]
                proven[row] = best.proven
            except BnsampleError as error:
                faults[row] = str(error)
        return states, scores, proven, faults

    def _ranking(self, given: Evidence) -> Ranking:
        """Within the limits that `map_query` takes."""
        budget = replace(self.budget, samples=None, tolerance=None, executor=None, progress=False)
        ranking, _ = Request.of(given, self.question, "auto", budget.restarted(budget.seed)).solve()
        assert isinstance(ranking, Ranking)
        return ranking

    def _planned(self, codes: Ints) -> BatchedMaximisation | None:
        if not codes.shape[1]:
            return None
        columns = tuple(self.problem.numbers[name] for name in self.variables)
        gapless = tuple(compress(columns, (codes != GAP).all(axis=1)))
        return BatchedMaximisation.plan(self.problem, columns, gapless, self.budget)
