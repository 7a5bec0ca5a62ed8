"""Printing one answer, as a table, JSON or CSV."""

from collections.abc import Mapping, Sequence
from typing import Any

from bnsample.cli import assignments, terminal
from bnsample.cli.options import Style
from bnsample.estimates import display
from bnsample.estimates.results import Estimate, Posterior, Result
from bnsample.methods.registry import resolve
from bnsample.model import BayesianNetwork, Model

_FIGURES = ("stderr", "lower", "upper")

# A row's names, and its estimate, standard error and interval.
_Row = tuple[Sequence[str], Sequence[float]]


def title(operator: str, subject: str, given: Mapping[str, Any]) -> str:
    """Such as "P(Grade | SAT=high)"."""
    inside = " | ".join(filter(None, (subject, assignments.conditions(given))))
    return f"{operator}({inside})"


def subject(names: Sequence[str], joint: bool = False) -> str:
    if joint or len(names) == 1:
        return ", ".join(names)
    return f"each of {', '.join(names)}" if 0 < len(names) <= 3 else "each variable"


def log_evidence_name(model: Model) -> str:
    return "ln P(e)" if isinstance(model, BayesianNetwork) else "ln Z"


def print_posterior(
    answer: Posterior, only: Mapping[str, list[str]], heading: str, model: Model, style: Style
) -> None:
    """`only` gives the states to show, for targets of which not all are wanted."""
    facts = answer.to_dict()
    for name, states in only.items():
        facts["marginals"][name] = {state: facts["marginals"][name][state] for state in states}
    names, rows = _listing(facts)
    if style.json:
        terminal.print_json(facts)
    elif style.csv:
        _print_csv([*names, "probability"], rows, answer)
    else:
        shown = rows if "joint" in facts else _named_once(rows)
        # Without evidence, a Bayesian network's ln P(e) is 0 and says nothing.
        known = facts["log_evidence"] is not None and abs(facts["log_evidence"]) > 1e-12
        spelling = "{} about {:.3f}" if answer.kind != "exact" else "{} = {:.6g}"
        total = [spelling.format(log_evidence_name(model), answer.log_evidence)] if known else []
        _print_table(heading, [*names, "probability"], shown, answer, *total)
    print_warnings(answer)


def print_estimate(answer: Estimate, heading: str, style: Style) -> None:
    figures = [answer.value, answer.stderr, answer.lower, answer.upper]
    if style.json:
        terminal.print_json({"quantity": heading} | answer.to_dict())
    elif style.csv:
        _print_csv(["quantity", "value"], [([heading], figures)], answer)
    else:
        column = "value" if answer.kind == "exact" else "estimate"
        _print_table(heading, [column], [([], figures)], answer)
    print_warnings(answer)


def print_warnings(answer: Result) -> None:
    for warning in answer.warnings:
        terminal.warn(warning)


def note_unused_samples(samples: int | None, method: str) -> None:
    """For an exact answer, which may surprise a user who gave --samples and named no method."""
    if samples and resolve(method).name == "auto":
        terminal.remark(
            "note: the answer is exact, so no samples were needed. "
            "To sample anyway, name a sampler with --method"
        )


def headline(answer: Result) -> str:
    return f"{answer._headline()}, {duration(answer.seconds)}"


def duration(seconds: float) -> str:
    if seconds < 0.9995:
        return f"{seconds * 1000:.3g} ms"
    return f"{seconds:.3g} s" if seconds < 100 else f"{seconds:,.0f} s"


def _listing(facts: Mapping[str, Any]) -> tuple[list[str], list[_Row]]:
    def figures(cell: Mapping[str, float]) -> list[float]:
        return [cell[key] for key in ("probability", *_FIGURES)]

    if "joint" in facts:
        rows = facts["joint"]
        return list(facts["marginals"]), [(list(r["states"].values()), figures(r)) for r in rows]
    return ["variable", "state"], [
        ((name, state), figures(cell))
        for name, cells in facts["marginals"].items()
        for state, cell in cells.items()
    ]


def _named_once(rows: list[_Row]) -> list[_Row]:
    before = [None, *(names[0] for names, _ in rows)]
    return [
        (["" if name == previous else name, state], figures)
        for previous, ((name, state), figures) in zip(before, rows, strict=False)
    ]


def _print_csv(header: list[str], rows: list[_Row], answer: Result) -> None:
    body = ([*names, *figures] for names, figures in rows)
    terminal.print_csv([[*header, *_FIGURES], *body])
    if answer.kind == "sampled":
        terminal.remark(headline(answer))


def _print_table(
    heading: str, header: list[str], rows: list[_Row], answer: Result, *more: str
) -> None:
    """`more` follows the method and its time, under the table."""
    if answer.kind == "sampled":
        lines = [[*header, "stderr", "95% interval"]]
        lines += [[*names, *display.figures(*figures)] for names, figures in rows]
    else:
        lines = [header, *([*names, display.exact_figure(figures[0])] for names, figures in rows)]
    note = ", ".join([headline(answer), *more])
    terminal.print_section(heading, lines, len(header) - 1, note, answer.reliable)
