"""The command `compare`, and its tables."""

import math
import re
import shutil
from collections.abc import Callable, Mapping
from typing import Annotated, Any

import bnsample as bs
from bnsample.api.comparison import DEFAULT_REPEATS, NO_EXACT, Comparison
from bnsample.cli import answers, assignments, options, terminal
from bnsample.cli.expect import QUANTITIES, read_quantity
from bnsample.cli.signatures import Option
from bnsample.estimates import display, scores
from bnsample.estimates.intervals import Intervals
from bnsample.estimates.results import Posterior
from bnsample.methods.registry import METHODS
from bnsample.model.names import loose_match
from bnsample.rendering.words import rounded
from bnsample.runner.budget import Budget

# In "lw,gibbs:chains=8,thin=2" a comma starts a new method unless an option follows it.
_BETWEEN_METHODS = re.compile(r",(?![^,:=]*=)")


def _error(value: float) -> str:
    return "0" if abs(value) < 1e-12 else f"{value:#.2g}" if abs(value) < 9.95 else f"{value:,.0f}"


# The summary's columns that a person sees, with their headings and formats.
_SCORES: dict[str, tuple[str, Callable[[float], str]]] = {
    "rmse": ("RMSE", _error),
    "max_error": ("max error", _error),
    "deviation": ("deviation", _error),
    "coverage": ("coverage", "{:.0%}".format),
    "reliable": ("reliable", "{:.0%}".format),
    "samples": ("samples", "{:,.0f}".format),
    "ess": ("ESS", "{:,.0f}".format),
    "seconds": ("time", answers.duration),
}


def compare(
    model: options.ModelFile,
    targets: options.Targets = None,
    *,
    methods: Annotated[
        list[str] | None,
        Option(
            "--methods --method -m NAMES",
            "Such as lw,gibbs:chains=8. By default, those that suit the model.",
        ),
    ] = None,
    repeats: Annotated[
        int, Option("--repeats N", "Runs of each.", parser=options.count, show_default=True)
    ] = DEFAULT_REPEATS,
    expect: Annotated[
        str | None, Option("--expect QUANTITY", f"Compare means: {QUANTITIES}")
    ] = None,
    given: options.Given,
    limits: options.Limits,
    resources: options.Resources,
    style: options.Style,
    plot: options.Plot = None,
    encoding: options.Encoding = None,
) -> None:
    """Set each method's estimate beside the exact answer, and score it over many runs.

    For example: bnsample compare alarm HYPOVOLEMIA -e CVP=HIGH -e BP=LOW
    """
    network = bs.load(model, encoding=encoding)
    for word in targets or []:
        if word in METHODS and loose_match(word, network.states) is None:
            raise bs.QueryError(f"{word} is a method: put commas between them, as in -m lw,mbis")
    names, known = assignments.variables(network, targets), given.keywords(network, encoding)
    listed = [name for text in methods or [] for name in _BETWEEN_METHODS.split(text) if name]
    f = None if expect is None else read_quantity(expect)
    if plot:
        from bnsample.plots.canvas import check_can_save

        check_can_save(plot)
    with resources.keywords() as running:
        budget = Budget.of(**limits.keywords(), **running)
        comparison = Comparison.run(network, names, known, budget, listed or None, repeats, f)

    if style.json:
        terminal.print_json(_as_dict(comparison))
    elif style.csv:
        rows = [{"method": label, **row} for label, row in comparison.rows().items()]
        terminal.print_csv([rows[0].keys(), *(row.values() for row in rows)])
        terminal.remark(f"{comparison.repeats:,} runs of each, seed {comparison.seed}")
    else:
        _print_tables(comparison, expect, known)
    for label, note in comparison.notes.items():
        if own := note.removeprefix(NO_EXACT).removeprefix(". "):
            terminal.warn(f"{label}: {own}")
    if comparison.exact is None and (style.json or style.csv):
        terminal.warn(NO_EXACT)
    if plot:
        bs.plots.save(bs.plots.comparison(comparison.summary()), plot)


def _as_dict(comparison: Comparison) -> dict[str, Any]:
    firsts = {label: runs[0].to_dict() for label, runs in comparison.runs.items() if runs}
    return {
        "seed": comparison.seed,
        "repeats": comparison.repeats,
        "exact": None if comparison.exact is None else comparison.exact.to_dict(),
        "methods": {
            label: {**row, "first_run": firsts.get(label)}
            for label, row in comparison.rows().items()
        },
    }


def _print_tables(comparison: Comparison, quantity: str | None, given: Mapping[str, Any]) -> None:
    firsts = {label: runs[0] for label, runs in comparison.runs.items() if runs}
    shown = firsts if comparison.exact is None else {"exact": comparison.exact} | firsts
    any_answer = next(iter(shown.values()), None)
    states = any_answer.states if isinstance(any_answer, Posterior) else {}
    question = ("E", quantity) if quantity else ("P", answers.subject(list(states)))
    if shown:
        cells = {label: scores.cells(answer) for label, answer in shown.items()}
        _print_estimates(answers.title(*question, given), cells, states)
        terminal.say()
    _print_scores(comparison)


def _print_estimates(
    heading: str, cells: dict[str, Intervals], states: Mapping[str, tuple[str, ...]]
) -> None:
    """The first run of each method: methods down the page while the states fit across it."""
    names = [(variable, state) for variable, listed in states.items() for state in listed]
    if len(states) <= 1:
        header = ["method", *([state for _, state in names] or ["mean"])]
        rows = [header, *([label, *_with_margins(own)] for label, own in cells.items())]
        if terminal.table_width(rows) <= shutil.get_terminal_size().columns or not names:
            note = "One run of each; its 95% interval lies within ± of the estimate."
            terminal.print_section(heading, rows, len(header), note)
            return
    rows = [["variable", "state", *cells]]
    for position, (variable, state) in enumerate(names[: display.MOST_ROWS]):
        name = variable if state == states[variable][0] else ""
        rows.append([name, state, *(_plain(own.value[position]) for own in cells.values())])
    hidden = len(names) - display.MOST_ROWS
    more = f" {hidden:,} more states are scored below, and listed by --json." if hidden > 0 else ""
    terminal.print_section(heading, rows, 2, f"One run of each.{more}")


def _with_margins(cells: Intervals) -> list[str]:
    texts = []
    for value, _, lower, upper in zip(*cells, strict=True):
        margin = max(upper - value, value - lower)
        has_margin = margin > 1e-12 * abs(value)  # An approximate answer's is NaN.
        texts.append(_plain(value) + (f" ± {_plain(margin)}" if has_margin else ""))
    return texts


def _plain(value: float) -> str:
    return rounded(value, 4, digits=1).rjust(6)


def _print_scores(comparison: Comparison) -> None:
    rows = comparison.rows()
    unscored = ("rmse", "max_error", "coverage") if comparison.exact is None else ("deviation",)
    columns = {name: column for name, column in _SCORES.items() if name not in unscored}
    table = [["method", *(heading for heading, _ in columns.values())]]
    for label, row in rows.items():
        texts = [
            "-" if math.isnan(row[name]) else spelled(row[name])
            for name, (_, spelled) in columns.items()
        ]
        table.append([label, *texts])
    if comparison.exact is None:
        note = "The exact answer is out of reach. Deviation is the spread of a method's runs."
    else:
        note = "Coverage is the share of 95% intervals that hold the exact value."
    heading = f"Over {comparison.repeats:,} runs of each (seed {comparison.seed})"
    terminal.print_section(heading, table, 1, note)
