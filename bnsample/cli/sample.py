"""The command `sample`."""

from typing import Annotated

import numpy as np

import bnsample as bs
from bnsample.api.sampling import WEIGHT_COLUMNS, SampleRequest, weight_columns
from bnsample.cli import options, terminal
from bnsample.cli.signatures import Option
from bnsample.formats import csv_cells
from bnsample.problem.evidence import Evidence
from bnsample.runner.budget import Budget

_CELLS_AT_ONCE = 2**18


def sample(
    model: options.ModelFile,
    *,
    samples: Annotated[
        int, Option("--samples -n N", "Such as 1e6.", parser=options.count, show_default=True)
    ] = 1000,
    method: Annotated[
        str,
        Option(
            "--method -m NAME",
            "Any with weighted samples. By default lw, or mbis for a Markov network.",
        ),
    ] = "auto",
    given: options.Given,
    resources: options.Resources,
    output: options.Output = None,
    encoding: options.Encoding = None,
) -> None:
    """Draw weighted samples, as CSV: a column for each variable, _weight and _log_weight."""
    network = bs.load(model, encoding=encoding)
    with resources.keywords() as running:
        running["progress"] &= terminal.leaves_room_for_a_bar(output)
        budget = Budget.of(samples, **running)
        known = Evidence.of(network, **given.keywords(network, encoding))
        draws = SampleRequest(known, method, budget)
        rows = {draws.problem.names[v]: row for row, v in enumerate(draws.problem.visible)}
        spellings = {
            rows[name]: np.array(list(map(csv_cells.cell, states)), dtype=object)
            for name, states in network.states.items()
        }
        step = max(_CELLS_AT_ONCE // len(spellings), 1)
        with terminal.destination(output) as stream:
            for number, (states, log_weights) in enumerate(draws.chunks()):
                if not number:
                    stream.write(csv_cells.table([[*network.states, *WEIGHT_COLUMNS]]))
                weights = weight_columns(log_weights).values()
                for start in range(0, len(log_weights), step):
                    own = slice(start, start + step)
                    columns = [cells[states[v, own]].tolist() for v, cells in spellings.items()]
                    columns += [csv_cells.number_cells(column[own]) for column in weights]
                    stream.write(csv_cells.lines(zip(*columns, strict=True)))
    terminal.remark(f"{draws.method.name}, {samples:,} samples, seed {budget.seed}")
