"""The command `map`."""

import math
from enum import StrEnum
from pathlib import Path
from typing import Annotated

import bnsample as bs
from bnsample.cli import answers, assignments, options, terminal
from bnsample.cli.signatures import Option
from bnsample.errors import QueryError
from bnsample.estimates.assignments import MostProbable
from bnsample.formats import uai_tasks
from bnsample.model import Model


class UaiTask(StrEnum):
    MPE = "MPE"
    MAP = "MAP"
    MMAP = "MMAP"


def most_probable(
    model: options.ModelFile,
    targets: options.Targets = None,
    *,
    top: Annotated[int, Option("--top K", "Give the best K, in order.", parser=options.count)] = 1,
    method: Annotated[
        str, Option("--method -m NAME", "exact, search or enumeration.", show_default=True)
    ] = "auto",
    query_file: Annotated[
        Path | None, Option("--query-file FILE", "The targets, as a UAI .query file.")
    ] = None,
    given: options.Given,
    seconds: options.Seconds = None,
    seed: options.Seed = None,
    memory: options.Memory = None,
    threads: options.Threads = None,
    progress: options.Progress = True,
    style: options.Style,
    uai: Annotated[
        UaiTask | None,
        Option(
            "--uai MPE|MAP|MMAP", "Answer a task of the UAI competition, in its format.", "Output"
        ),
    ] = None,
    encoding: options.Encoding = None,
) -> None:
    """Give the most probable assignment of the targets, taken together.

    For example: bnsample map student -e Letter=weak --top 3
    """
    if targets and query_file:
        raise QueryError("name the targets or give --query-file, not both")
    if uai and (top != 1 or style.json or style.csv):
        raise QueryError("--uai fixes the format, which holds one assignment: give no other output")
    if uai and (uai is UaiTask.MMAP) != bool(targets or query_file):
        raise QueryError("--uai MMAP needs targets or --query-file, and MPE and MAP take neither")
    network = bs.load(model, encoding=encoding)
    names = (
        uai_tasks.read_query(query_file, network)
        if query_file
        else assignments.variables(network, targets)
    )
    known = given.keywords(network, encoding)
    known |= {"seconds": seconds, "seed": seed, "memory": memory, "threads": threads}
    asked = names or (list(network.states) if uai else None)
    best = bs.map_query(network, asked, top=top, method=method, progress=progress, **known)
    if uai:
        print(_uai_text(uai, network, best), end="")
    elif style.json:
        terminal.print_json(best.to_dict())
    elif style.csv:
        _print_csv(best)
    else:
        subject = ", ".join(names) if 0 < len(names) <= 6 else "assignment"
        conditions = assignments.conditions(known)
        heading = f"Most probable {subject}{conditions and f', given {conditions}'}"
        terminal.print_section(
            heading, best._rows(math.inf), 1, answers.headline(best), best.proven
        )
    answers.print_warnings(best)


def _print_csv(best: MostProbable) -> None:
    rows = best.to_dict()["top"]
    figures = [name for name in rows[0] if name != "assignment"]
    body = ([*row["assignment"].values(), *(row[name] for name in figures)] for row in rows)
    terminal.print_csv([[*best.states, *map(best._column_name, figures)], *body])
    if best.seed is not None:
        terminal.remark(best._headline())


def _uai_text(task: UaiTask, model: Model, best: MostProbable) -> str:
    number = {name: position for position, name in enumerate(model.states)}
    states = {number[v]: model.states[v].index(state) for v, state in best.assignment.items()}
    if task is UaiTask.MMAP:
        return uai_tasks.mmap_text(states)
    return uai_tasks.mpe_text(task.value, list(states.values()))
