"""The command `query`."""

from dataclasses import replace
from enum import StrEnum
from typing import Annotated, Any

import bnsample as bs
from bnsample.cli import answers, assignments, options, terminal
from bnsample.cli.signatures import Argument, Option
from bnsample.errors import QueryError
from bnsample.estimates.results import Estimate, Posterior
from bnsample.formats import uai_tasks
from bnsample.model import Model


class UaiTask(StrEnum):
    PR = "PR"
    MAR = "MAR"


def query(
    model: options.ModelFile,
    targets: Annotated[
        list[str] | None,
        Argument("TARGET[=STATE]", "Variables; by default all that are not observed."),
    ] = None,
    *,
    method: options.Method = "auto",
    joint: Annotated[bool, Option("--joint", "All the targets at once.")] = False,
    log_evidence: Annotated[
        bool, Option("--log-evidence", "Only ln P(e), or ln Z of a Markov network.")
    ] = False,
    given: options.Given,
    limits: options.Limits,
    resources: options.Resources,
    style: options.Style,
    uai: Annotated[
        UaiTask | None,
        Option("--uai PR|MAR", "Answer a task of the UAI competition, in its format.", "Output"),
    ] = None,
    plot: options.Plot = None,
    encoding: options.Encoding = None,
) -> None:
    """Give the distribution of each target, given the evidence.

    For example: bnsample query student Difficulty -e Grade=B --method lw

    The question may also be a formula: bnsample query student "P(Difficulty | Grade=B)"
    """
    if uai and (targets or joint or log_evidence or style.json or style.csv or plot):
        raise QueryError("--uai fixes both question and format: give no target or other output")
    if log_evidence and (targets or joint or plot):
        raise QueryError("--log-evidence gives one number, and takes no target, --joint or --plot")
    network = bs.load(model, encoding=encoding)
    if formula := assignments.formula(network, targets or []):
        targets, evidence, do = formula
        given = replace(given, evidence=(given.evidence or []) + evidence, do=(given.do or []) + do)
    asked, known = assignments.targets(network, targets), given.keywords(network, encoding)
    if formula:
        joint = joint or len(asked) > 1
    elif not joint:
        _hint_at_forgotten_evidence(asked)
    is_event = _is_event(asked, joint)
    if plot and is_event:
        raise QueryError("--plot draws distributions: name the targets without states")
    if plot:
        from bnsample.plots.canvas import check_can_save

        check_can_save(plot)

    with resources.keywords() as running:
        keywords: Any = {"method": method} | known | limits.keywords() | running
        if uai:
            answer = _answer_uai_task(network, uai, keywords)
        elif log_evidence:
            name, conditions = answers.log_evidence_name(network), assignments.conditions(known)
            heading = f"{name} for {conditions}" if conditions else name
            answer = bs.log_evidence(network, **keywords)
            answers.print_estimate(answer, heading, style)
        elif is_event:
            heading = answers.title("P", ", ".join(assignments.described(asked)), known)
            answer = bs.probability(network, asked, **keywords)
            answers.print_estimate(answer, heading, style)
        else:
            answer = bs.query(network, list(asked), joint=joint, **keywords)
            heading = answers.title("P", answers.subject(list(answer), joint), known)
            only = {name: states for name, states in asked.items() if states}
            answers.print_posterior(answer, only, heading, network, style)
            if plot:
                from bnsample.teaching.lesson import exact_answer

                same = keywords | {"joint": joint}
                inexact = answer.kind != "exact"
                exact = exact_answer(network, list(asked), **same) if inexact else None
                bs.plots.save(bs.plots.posterior(answer, exact), plot)
    if answer.kind == "exact" and not style.json:
        answers.note_unused_samples(limits.samples, method)


def _hint_at_forgotten_evidence(asked: dict[str, list[str]]) -> None:
    stated = {name: states for name, states in asked.items() if states}
    if 0 < len(stated) < len(asked):
        first = assignments.spelled(*next(iter(stated.items())))
        terminal.remark(f"note: {first} is a target here. To observe it, write -e {first}")


def _is_event(asked: dict[str, list[str]], joint: bool) -> bool:
    """Whether the question is one probability that no single row of a marginal gives."""
    if joint and any(asked.values()):
        if not all(asked.values()):
            raise QueryError("with --joint, give a state for every target or for none")
        return True
    has_set = any(len(states) > 1 for states in asked.values())
    if has_set and len(asked) > 1:
        raise QueryError("a target with several states is an event: ask it alone, or with --joint")
    return has_set


def _answer_uai_task(model: Model, task: UaiTask, keywords: dict[str, Any]) -> Estimate | Posterior:
    answer: Estimate | Posterior
    if task is UaiTask.PR:
        answer = bs.log_evidence(model, **keywords)
        print(uai_tasks.pr_text(answer.value), end="")
    else:
        answer = bs.query(model, list(model.states), **keywords)
        marginals = answer.to_dict()["marginals"].values()
        rows = [[cell["probability"] for cell in cells.values()] for cells in marginals]
        print(uai_tasks.mar_text(rows), end="")
    answers.print_warnings(answer)
    return answer
