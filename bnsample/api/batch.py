"""The call that answers one question for many rows of evidence."""

from __future__ import annotations

from collections import deque
from collections.abc import Callable, Collection, Iterable, Iterator, Sequence
from dataclasses import replace
from typing import TYPE_CHECKING, Any

import numpy as np

from bnsample.api.batch_columns import Columns
from bnsample.api.batch_solvers import AllAtOnce, Answers, EvidenceRows, solver_for
from bnsample.api.request import AnyModel, Executor, Seed
from bnsample.arguments import checks_keywords, flag
from bnsample.errors import QueryError, warn_caller
from bnsample.methods.base import Method
from bnsample.model.names import target_names
from bnsample.model.network import repeated
from bnsample.problem.evidence import Assignment, Evidence, Targets
from bnsample.runner.budget import Budget
from bnsample.runner.pool import ordered_map
from bnsample.runner.progress import Progress

if TYPE_CHECKING:
    import pandas as pd

# Rows, and by position those that are already known to be bad.
Block = tuple["pd.DataFrame", dict[int, str]]


@checks_keywords
def query_batch(
    model: AnyModel,
    frame: pd.DataFrame,
    targets: Targets = None,
    *,
    marginals: bool = True,
    most_probable: bool = False,
    method: str | Method = "auto",
    samples: int | None = None,
    seconds: float | None = None,
    tolerance: float | None = None,
    seed: Seed = None,
    do: Assignment | None = None,
    likelihoods: Assignment | None = None,
    memory: str | int | None = None,
    threads: int | None = None,
    executor: Executor | None = None,
    progress: bool | None = None,
) -> pd.DataFrame:
    """The targets' distributions for each row of evidence.

    Parameters
    ----------
    model : BayesianNetwork, MarkovNetwork or a pgmpy model
        The network.
    frame : pandas.DataFrame
        A column that names a variable is evidence, and an empty cell is unobserved.
    targets : name or list of names, optional
        By default, every variable that has no column.
    marginals : bool
        False asks only for each row's ln P(e), and takes no targets.
    most_probable : bool
        Whether to add each row's most probable assignment of the targets, as `map_query` finds it:
        the columns `map:Target`, `map_probability` and `map_proven`.
    method, samples, seconds, tolerance, seed, do, likelihoods, memory, threads, executor, progress
        As in `query`, for each row.

    Returns
    -------
    pandas.DataFrame
        With the index of `frame`: its other columns, a `Target=state` column for each state,
        `log_evidence`, and `error`, which is missing or says why the row has no answer.

        Under a named sampler, or on a model too wide for one exact plan, each row gets its own
        seed. These columns then follow: `method`, `stderr` (the row's largest), `margin` (the
        furthest that a 95% interval reaches), `ess`, `seed`, `reliable` and `warnings`.

    Examples
    --------
    >>> import bnsample as bs, pandas as pd
    >>> rows = pd.DataFrame({"SAT": ["high", None]})
    >>> answers = bs.query_batch(bs.load("student"), rows, "Intelligence")
    >>> answers["Intelligence=high"].round(3).tolist()
    [0.873, 0.3]
    """
    import pandas as pd

    if not isinstance(frame, pd.DataFrame):
        raise QueryError(f"frame must be a pandas DataFrame, not {type(frame).__name__}")
    budget = Budget.of(samples, seconds, tolerance, seed, memory, threads, executor, progress)
    batch = Batch(
        Evidence.of(model, None, do, likelihoods),
        list(frame.columns),
        targets,
        method,
        budget,
        marginals=flag("marginals", marginals),
        most_probable=flag("most_probable", most_probable),
    )
    with Progress("batch", budget.progress) as bar:
        (answers,) = batch.answers([(frame, {})], lambda done: bar.update(done / len(frame)))
    return answers


class Batch:
    """A question that is checked and planned, for any number of rows under one header.

    `given` is what holds for every row.
    """

    def __init__(
        self,
        given: Evidence,
        header: Sequence[object],
        targets: Targets,
        method: str | Method,
        budget: Budget,
        *,
        ignored: Collection[str] = (),
        marginals: bool = True,
        most_probable: bool = False,
    ) -> None:
        states = given.model.states
        self.budget, self.columns = budget, Columns(states, header, ignored)
        names = _targets(given, targets, self.columns, marginals)
        self.cells = [f"{name}={state}" for name in names for state in states[name]]
        if len(set(self.cells)) < len(self.cells):
            raise QueryError(
                f"two answers would be named {repeated(self.cells)!r}; ask for them apart"
            )
        variables = list(self.columns.variables)
        self.solver = solver_for(given, variables, names, method, budget)
        self.most_probable = None
        if most_probable:
            from bnsample.api.batch_most_probable import MostProbableColumns

            self.most_probable = MostProbableColumns(given, variables, names, budget)

    def answers(
        self, blocks: Iterable[Block], on_progress: Callable[[int], None]
    ) -> Iterator[pd.DataFrame]:
        """A frame for each block, in bounded memory. `on_progress` gets the rows done."""
        size = self.solver.block_rows
        waiting: deque[Block] = deque()

        def tasks() -> Iterator[EvidenceRows]:
            first = 0
            for frame, known in blocks:
                codes, faults = self.columns.encode(frame)
                faults |= known
                waiting.append((frame, faults))
                for start in range(0, len(frame), size):
                    rows = codes[:, start : start + size]
                    faulty = all(start + row in faults for row in range(rows.shape[1]))
                    seed = self._seed(first + start) if self.solver.details else 0
                    yield EvidenceRows(rows, faulty, seed)
                first += len(frame)

        parts: list[Answers] = []
        done = 0
        for part in ordered_map(self.solver, tasks(), self._budget_across_rows()):
            parts.append(part)
            done += len(part.log_evidence)
            on_progress(done)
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
        if self.most_probable:
            best = self.most_probable.frame(self.columns.encode(given)[0], numbers[-1], errors)
            found = pd.concat([best, found], axis=1)
        found["error"] = pd.Series(errors, dtype=object)
        for name, kind in self.solver.details.items():
            values = [row.get(name) for part in parts for row in part.details]
            found[name] = pd.Series(values, dtype=kind)
        carried = given.iloc[:, self.columns.carried].reset_index(drop=True)
        labels = _apart_from(list(found.columns), list(carried.columns))
        frame = pd.concat([carried.set_axis(labels, axis=1), found], axis=1).set_axis(given.index)
        frame.attrs = {"seed": self.budget.seed} if self.solver.details else {}
        return frame


def _targets(given: Evidence, targets: Targets, columns: Columns, marginals: bool) -> list[str]:
    if not marginals:
        if target_names(given.model.states, targets):
            raise QueryError("marginals=False asks only for ln P(e), so name no target beside it")
        return []
    names = given.target_names(targets)
    if targets is None:
        return [name for name in names if name not in columns.variables]
    if both := [name for name in names if name in columns.variables]:
        warn_caller(
            f"{', '.join(both[:8])}: a target that has a column is certain in each row that fills "
            "it in. To predict it from the rest, rename the column (in the command, --ignore it)"
        )
    return names


def _apart_from(ours: list[str], carried: list[Any]) -> list[Any]:
    """The carried labels, with `_in` after any that an answer's column has too."""
    taken, clashing = {*ours, *carried}, set(ours)

    def free(label: str) -> str:
        return free(f"{label}_in") if label in taken else label

    return [free(label) if label in clashing else label for label in carried]
