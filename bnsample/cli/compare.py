"""The command `compare`."""

import re
from typing import Annotated

import bnsample as bs
from bnsample.api.comparison import DEFAULT_REPEATS, NO_EXACT, Comparison
from bnsample.cli import assignments, comparison_tables, options, quantities, terminal
from bnsample.cli.signatures import Option
from bnsample.methods.registry import METHODS
from bnsample.model.names import loose_match
from bnsample.runner.budget import Budget

# In "lw,gibbs:chains=8,thin=2" a comma starts a new method unless an option follows it.
_BETWEEN_METHODS = re.compile(r",(?![^,:=]*=)")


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
        str | None, Option("--expect QUANTITY", f"Compare means: {quantities.HELP}")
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
    f = None if expect is None else quantities.quantity(expect)
    if plot:
        from bnsample.plots.canvas import check_can_save

        check_can_save(plot)
    with resources.keywords() as running:
        budget = Budget.of(**limits.keywords(), **running)
        comparison = Comparison.run(network, names, known, budget, listed or None, repeats, f)

    if style.json:
        terminal.print_json(comparison_tables.as_dict(comparison))
    elif style.csv:
        terminal.print_csv(comparison_tables.as_rows(comparison))
        terminal.remark(f"{comparison.repeats:,} runs of each, seed {comparison.seed}")
    else:
        comparison_tables.print_tables(comparison, expect, known)
    for label, note in comparison.notes.items():
        if own := note.removeprefix(NO_EXACT).removeprefix(". "):
            terminal.warn(f"{label}: {own}")
    if comparison.exact is None and (style.json or style.csv):
        terminal.warn(NO_EXACT)
    if plot:
        bs.plots.save(bs.plots.comparison(comparison), plot)
