"""The two ways to answer rows of evidence: many at once and exactly, or a query for each."""

from __future__ import annotations

from dataclasses import dataclass, field, replace
from typing import TYPE_CHECKING, Any, ClassVar, NamedTuple

import numpy as np

from bnsample.api.batch_columns import with_row
from bnsample.api.queries import certain_where_observed
from bnsample.api.request import Request
from bnsample.arrays import Floats, Ints
from bnsample.errors import BnsampleError
from bnsample.estimates.intervals import Intervals
from bnsample.methods.base import Method
from bnsample.problem.evidence import Evidence, about_marginals
from bnsample.runner.budget import Budget

if TYPE_CHECKING:
    from bnsample.exact.batched import BatchedElimination

IMPOSSIBLE = "the evidence is impossible: it has probability 0"


class EvidenceRows(NamedTuple):
    """`codes[variable, row]`, whether all are known to be bad, and a seed of their own."""

    codes: Ints
    faulty: bool
    seed: int


@dataclass(frozen=True)
class Answers:
    """`cells[cell, row]` and ln P(e); by row, why there is none; and any further columns."""

    cells: Floats
    log_evidence: Floats
    faults: dict[int, str]
    details: list[dict[str, Any]] = field(default_factory=list)


@dataclass(frozen=True)
class AllAtOnce:
    solver: BatchedElimination
    details: ClassVar[dict[str, str]] = {}

    @property
    def block_rows(self) -> int:
        return self.solver.block_rows

    def __call__(self, rows: EvidenceRows) -> Answers:
        cells, log_evidence = self.solver(rows.codes)
        impossible = np.flatnonzero(log_evidence == -np.inf).tolist()
        return Answers(cells, log_evidence, dict.fromkeys(impossible, IMPOSSIBLE))


@dataclass(frozen=True)
class OneByOne:
    """`given` holds for every row, and `budget` is each row's but for its seed."""

    given: Evidence
    variables: list[str]
    targets: list[str]
    method: Method
    budget: Budget

    block_rows: ClassVar[int] = 1
    # The columns that say how far to trust a row, with their types in pandas.
    details: ClassVar[dict[str, str]] = {
        "method": "object",
        "stderr": "float64",
        "margin": "float64",
        "ess": "float64",
        "seed": "Int64",
        "reliable": "bool",
        "warnings": "object",
    }

    def __call__(self, rows: EvidenceRows) -> Answers:
        if rows.faulty:
            return self._unanswered({})
        try:
            given = with_row(self.given, self.variables, rows.codes[:, 0].tolist())
            budget = self.budget.restarted(rows.seed)
            request = Request.of(given, about_marginals(self.targets), self.method, budget)
            summary, facts = request.solve()
        except BnsampleError as error:
            return self._unanswered({0: str(error)})
        cells = certain_where_observed(summary.cells, given, self.targets)
        log_z = summary.log_evidence
        details = _details(cells if self.targets or log_z is None else log_z, facts)
        log_evidence = np.array([np.nan]) if log_z is None else log_z.value
        return Answers(cells.value[:, None], log_evidence, {}, [details])

    def _unanswered(self, faults: dict[int, str]) -> Answers:
        count = sum(len(self.given.model.states[name]) for name in self.targets)
        return Answers(
            np.full((count, 1), np.nan), np.array([np.nan]), faults, [{"reliable": False}]
        )


def solver_for(
    given: Evidence, variables: list[str], targets: list[str], method: str | Method, budget: Budget
) -> AllAtOnce | OneByOne:
    """All at once, if the method eliminates and one plan serves every row."""
    from bnsample.exact.batched import BatchedElimination

    question = about_marginals(targets)._replace(variables=[*targets, *variables])
    problem, chosen, _ = Request.of(given, question, method, budget)
    numbers = tuple(problem.numbers[name] for name in variables)
    if chosen.eliminates and (solver := BatchedElimination.plan(problem, numbers, budget)):
        return AllAtOnce(solver)
    threads = budget.threads if budget.executor is None else 1
    each = replace(budget, threads=threads, executor=None, progress=False)
    return OneByOne(given, variables, targets, chosen, each)


def _details(estimates: Intervals, facts: dict[str, Any]) -> dict[str, Any]:
    value, stderr, lower, upper = estimates
    return {name: facts[name] for name in ("method", "ess", "seed", "reliable")} | {
        "stderr": stderr.max(initial=0),
        "margin": np.maximum(upper - value, value - lower).max(initial=0),
        "warnings": "; ".join(facts["warnings"]) or None,
    }
