"""The verb that answers one question for many rows of evidence."""

from __future__ import annotations

import warnings
from collections import deque
from collections.abc import Callable, Collection, Iterable, Iterator, Sequence
from dataclasses import dataclass, replace
from typing import TYPE_CHECKING, Any, Self, Unpack

import numpy as np

from bnsample.errors import QueryError
from bnsample.model import Model
from bnsample.model.from_pgmpy import as_model
from bnsample.model.network import repeated
from bnsample.problem import Marginals
from bnsample.runner.budget import Budget
from bnsample.runner.pool import ordered_map
from bnsample.runner.progress import Progress
from bnsample.verbs.batch_columns import Columns
from bnsample.verbs.batch_solvers import AllAtOnce, Answers, OneByOne, Rows
from bnsample.verbs.question import Options, Question, Targets
from bnsample.verbs.registry import check_serves

if TYPE_CHECKING:
    import pandas as pd

# Rows, and by position those that are already known to be bad.
Block = tuple["pd.DataFrame", dict[int, str]]


def query_batch(
    model: object, frame: pd.DataFrame, targets: Targets = None, **options: Unpack[Options]
) -> pd.DataFrame:
    """The targets' distributions for each row of evidence, with the index of `frame`.

    A column that names a variable is evidence, and an empty cell is unobserved. No targets means
    every variable that has no column. The result holds the other columns, a `Target=state` column
    for each state, `log_evidence`, and `error`: missing, or why the row has no answer.

    The keywords are those of `query`, and hold for each row. Where rows are answered one by one
    (a named sampler, or a model too wide for a single exact plan) each gets its own seed, and
    these columns follow: `method`, `stderr` (the row's largest), `margin` (the furthest that a 95%
    interval reaches), `ess`, `seed`, `reliable` and `warnings`.
    """
    import pandas as pd

    if not isinstance(frame, pd.DataFrame):
        raise QueryError(f"frame must be a pandas DataFrame, not {type(frame).__name__}")
    batch = Batch.of(model, list(frame.columns), targets, options)
    with Progress("batch", batch.budget.progress) as progress:
        (answers,) = batch.answers([(frame, {})], lambda done: progress.update(done / len(frame)))
    return answers


@dataclass(frozen=True)
class Batch:
    """A question that is checked and planned, for any number of rows under one header."""

    columns: Columns
    cells: list[str]
    solver: AllAtOnce | OneByOne
    budget: Budget

    @classmethod
    def of(
        cls,
        model: object,
        header: Sequence[object],
        targets: Targets,
        options: Options,
        ignored: Collection[str] = (),
    ) -> Self:
        network = as_model(model)
        question = Question.of(network, None, options)
        columns = Columns.of(network.states, header, ignored)
        names = _targets(question, targets, columns)
        cells = [f"{name}={state}" for name in names for state in network.states[name]]
        if len(set(cells)) < len(cells):
            raise QueryError(f"two answers would be named {repeated(cells)!r}; ask for them apart")
        solver = _solver(network, question, list(columns.variables), names, options)
        return cls(columns, cells, solver, question.budget)

    def answers(
        self, blocks: Iterable[Block], tell: Callable[[int], None]
    ) -> Iterator[pd.DataFrame]:
        """A frame for each block, in bounded memory. `tell` hears how many rows are done."""
        size = self.solver.block_rows
        waiting: deque[Block] = deque()

        def tasks() -> Iterator[Rows]:
            first = 0
            for frame, known in blocks:
                codes, faults = self.columns.encode(frame)
                faults |= known
                waiting.append((frame, faults))
                for start in range(0, len(frame), size):
                    rows = codes[:, start : start + size]
                    faulty = all(start + row in faults for row in range(rows.shape[1]))
                    yield Rows(rows, faulty, self._seed(first + start))
                first += len(frame)

        parts: list[Answers] = []
        done = 0
        for part in ordered_map(self.solver, tasks(), self._budget_across_rows()):
            parts.append(part)
            tell(done := done + len(part.log_evidence))
            if len(parts) * size >= len(waiting[0][0]):
                yield self._frame(*waiting.popleft(), parts)
                parts = []
        # Only a table without rows is left.
        yield from (self._frame(*block, []) for block in waiting)

    def _seed(self, row: int) -> int:
        # 15 digits survive a spreadsheet.
        return int(self.budget.generator(row, 0).integers(10**15))

    def _budget_across_rows(self) -> Budget:
        """A query of its own uses the threads itself, and may take all of the memory."""
        shared = isinstance(self.solver, AllAtOnce) or self.budget.executor is not None
        return self.budget if shared else replace(self.budget, threads=1)

    def _frame(
        self, given: pd.DataFrame, faults: dict[int, str], parts: list[Answers]
    ) -> pd.DataFrame:
        import pandas as pd

        numbers = np.empty((len(self.cells) + 1, len(given)))
        errors = np.full(len(given), None, dtype=object)
        for number, part in enumerate(parts):
            start = number * self.solver.block_rows
            own = slice(start, start + len(part.log_evidence))
            numbers[:-1, own], numbers[-1, own] = part.cells, part.log_evidence
            errors[own][list(part.faults)] = list(part.faults.values())
        errors[list(faults)] = list(faults.values())
        numbers[:-1, errors.astype(bool)] = numbers[-1, list(faults)] = np.nan

        found = pd.DataFrame(numbers.T, columns=[*self.cells, "log_evidence"])
        found["error"] = pd.Series(errors, dtype=object)
        for name, kind in self.solver.details.items():
            values = [row.get(name) for part in parts for row in part.details]
            found[name] = pd.Series(values, dtype=kind)
        carried = given.iloc[:, self.columns.carried].reset_index(drop=True)
        labels = _apart_from(list(found.columns), list(carried.columns))
        frame = pd.concat([carried.set_axis(labels, axis=1), found], axis=1).set_axis(given.index)
        frame.attrs = {"seed": self.budget.seed} if self.solver.details else {}
        return frame


def _targets(question: Question, targets: Targets, columns: Columns) -> list[str]:
    names = question.target_names(targets)
    if targets is None:
        names = [name for name in names if name not in columns.variables]
    if not names:
        raise QueryError("every variable has a column; name the targets")
    if both := [name for name in names if name in columns.variables]:
        warnings.warn(
            f"{', '.join(both[:8])}: a target that has a column is certain in each row that fills "
            "it in. To predict it from the rest, rename the column (in the command, --ignore it)",
            stacklevel=4,
        )
    return names


def _solver(
    model: Model, question: Question, variables: list[str], targets: list[str], options: Options
) -> AllAtOnce | OneByOne:
    from bnsample.exact.rows import RowSolver

    budget = question.budget
    problem = question.about_marginals(list(dict.fromkeys([*targets, *variables])))
    problem = replace(problem, goal=Marginals(tuple((problem.numbers[v],) for v in targets)))
    check_serves(question.method, problem)
    if question.method.name in ("auto", "exact"):
        numbers = tuple(problem.numbers[name] for name in variables)
        if solver := RowSolver.plan(problem, numbers, budget):
            return AllAtOnce(solver)
    each: dict[str, Any] = {**options, "executor": None, "progress": False}
    each.pop("seed", None)
    if budget.executor is not None:
        each["threads"] = 1
    return OneByOne(model, variables, targets, each)


def _apart_from(ours: list[str], carried: list[Any]) -> list[Any]:
    """The carried labels, with `_in` after any that an answer's column has too."""
    taken, clashing = {*ours, *carried}, set(ours)

    def free(label: str) -> str:
        return free(f"{label}_in") if label in taken else label

    return [free(label) if label in clashing else label for label in carried]
