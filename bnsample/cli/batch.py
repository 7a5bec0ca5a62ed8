"""The command `batch`."""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterator
from functools import partial
from itertools import islice
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import numpy as np

import bnsample as bs
from bnsample.api.batch import Batch, Block
from bnsample.api.batch_columns import header_score
from bnsample.cli import answers, assignments, options, terminal
from bnsample.cli.signatures import Argument, Option
from bnsample.formats import csv_cells
from bnsample.formats.cases import CaseFile, open_cases
from bnsample.problem.evidence import Evidence
from bnsample.runner.budget import Budget
from bnsample.runner.progress import Progress

if TYPE_CHECKING:
    import pandas as pd

# Enough to make pandas' cost for each frame small, and few enough to take little memory.
_SOLVER_BLOCKS = 8
_MOST_CELLS = 2**17


def batch(
    model: options.ModelFile,
    rows: Annotated[str, Argument("ROWS", "A CSV file with a case in each row, or - for stdin.")],
    targets: Annotated[
        list[str] | None, Argument("TARGET", "Variables; by default all that have no column.")
    ] = None,
    *,
    method: options.Method = "auto",
    ignore: Annotated[
        list[str] | None,
        Option("--ignore VAR", "Carry this variable's column through, unobserved."),
    ] = None,
    no_targets: Annotated[bool, Option("--no-targets", "Give only ln P(e) for each row.")] = False,
    most_probable: Annotated[
        bool, Option("--map", "Add each row's most probable assignment of the targets.")
    ] = False,
    influences: options.Influences,
    limits: options.Limits,
    resources: options.Resources,
    output: options.Output = None,
    encoding: options.Encoding = None,
) -> None:
    """Answer a query for each row of a CSV file, as CSV.

    An empty cell is unobserved, and other columns are carried through. Limits hold for each row.
    """
    network = bs.load(model, encoding=encoding)
    if rows in network.states and not Path(rows).exists():
        raise bs.QueryError(f"the CSV file comes before the targets: batch MODEL FILE {rows}")
    names, ignored = (assignments.variables(network, texts) for texts in (targets, ignore))
    if no_targets and names:
        raise bs.QueryError("--no-targets asks only for ln P(e), so name no target beside it")
    counts: Counter[str] = Counter()
    with (
        open_cases(rows, partial(header_score, network.states), encoding) as cases,
        resources.keywords() as running,
    ):
        budget = Budget.of(**limits.keywords(), **running)
        job = Batch(
            Evidence.of(network, **influences.keywords(network)),
            cases.header,
            names or None,
            method,
            budget,
            ignored=ignored,
            marginals=not no_targets,
            most_probable=most_probable,
        )
        shown = budget.progress and terminal.leaves_room_for_a_bar(output)
        with terminal.destination(output) as stream, Progress("batch", shown) as progress:
            frames = job.answers(_blocks(cases, job), lambda _: progress.update(cases.fraction))
            for number, frame in enumerate(frames):
                if not number:
                    stream.write(csv_cells.table([frame.columns]))
                stream.write(_lines(frame))
                stream.flush()
                counts.update(rows=len(frame), error=int(frame["error"].notna().sum()))
                if job.solver.details:
                    counts["warnings"] += int((frame["error"].isna() & ~frame["reliable"]).sum())
    if job.solver.details:
        terminal.remark(f"each row had a query of its own; seed {budget.seed}")
    else:
        answers.note_unused_samples(limits.samples, method)
    for fault, column in (("have no answer", "error"), ("are not reliable", "warnings")):
        if count := counts[column]:
            terminal.warn(f"{count:,} of {counts['rows']:,} rows {fault}; see the column {column}")


def _blocks(cases: CaseFile, job: Batch) -> Iterator[Block]:
    """The file's rows in frames; a single empty one if there are none."""
    import pandas as pd

    width, step = len(cases.header), job.solver.block_rows
    fitting = _MOST_CELLS // (width + len(job.cells)) // step
    size = step * min(max(fitting, 1), _SOLVER_BLOCKS)
    # A spreadsheet saves a blank line as bare delimiters. But where every column is a variable,
    # that is a case with nothing observed, and its place is all that tells it from the others.
    remaining = (c for c in cases if not job.columns.carried or any(map(str.strip, c.cells)))
    listed = list(islice(remaining, size))
    while True:
        cells = np.array([case.cells for case in listed], dtype=object).reshape(-1, width)
        for position in job.columns.carried:
            cells[:, position] = [cell.strip() for cell in cells[:, position]]
        faults = {row: case.fault for row, case in enumerate(listed) if case.fault}
        yield pd.DataFrame(cells, columns=cases.header, dtype=object), faults
        if not (listed := list(islice(remaining, size))):
            return


def _lines(frame: pd.DataFrame) -> bytes:
    columns = [
        csv_cells.number_cells(column.to_numpy())
        if column.dtype == np.float64
        else list(map(csv_cells.cell, column.to_numpy(dtype=object, na_value=np.nan)))
        for _, column in frame.items()
    ]
    return csv_cells.lines(zip(*columns, strict=True))
