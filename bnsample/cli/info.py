"""The command `info`."""

import dataclasses
from functools import partial
from itertools import groupby, product
from typing import Annotated, Any

import bnsample as bs
from bnsample.api.planning import Plan, plan
from bnsample.cli import answers, assignments, options, terminal
from bnsample.cli.signatures import Argument, Option
from bnsample.model import BayesianNetwork, Model
from bnsample.model.noisy import NoisyNode, parameter_rows
from bnsample.rendering.words import format_bytes

_MOST_TABLE_ROWS = 200
_MOST_EXPANDED_ENTRIES = 2**20


def info(
    model: options.ModelFile,
    targets: Annotated[
        list[str] | None, Argument("VARIABLE", "Show these in full, and plan a query for them.")
    ] = None,
    *,
    planned: Annotated[
        bool, Option("--plan", "Show the plan even without variables or evidence.")
    ] = False,
    given: options.Given,
    seconds: Annotated[
        float | None, Option("--seconds S", "Time to plan for.", "How to run")
    ] = None,
    memory: options.Memory = None,
    json: options.Json = False,
    encoding: options.Encoding = None,
) -> None:
    """Describe a model and its variables, and how a query would be answered."""
    network = bs.load(model, encoding=encoding)
    names, known = assignments.variables(network, targets), given.keywords(network, encoding)
    wanted = planned or names or any(known.values()) or seconds is not None or memory is not None
    planning = partial(plan, network, names, seconds=seconds, memory=memory, **known)
    size = size_of(network)
    if json:
        variables = {name: _facts(network, name, bool(names)) for name in names or network.states}
        described = {"name": network.name, "size": size, "variables": variables}
        terminal.print_json(
            described | {"plan": dataclasses.asdict(planning()) if wanted else None}
        )
        return
    terminal.say(f"{network.name or model}: a {size['kind']} network", bold=True)
    terminal.say(
        f"{size['variables']:,} variables, {size['edges']:,} edges, {size['tables']:,} tables "
        f"with {size['entries']:,} entries"
    )
    for name in names:
        _print_variable(network, name)
    # On a wide model the plan takes pilot runs, so it comes last.
    if wanted:
        _print_plan(planning(), answers.title("P", answers.subject(names), known))
    else:
        _print_variables(network)


def size_of(model: Model) -> dict[str, Any]:
    if isinstance(model, BayesianNetwork):
        held = [t.draws if isinstance(t, NoisyNode) else t for t in model.definitions.values()]
        # Importing networkx, for the graph, would take longer than all the rest.
        edges = sum(map(len, model.parents.values()))
    else:
        held = [factor.log_table for factor in model.factors]
        edges = model.graph.number_of_edges()
    return {
        "kind": "Bayesian" if isinstance(model, BayesianNetwork) else "Markov",
        "variables": len(model.states),
        "edges": edges,
        "tables": len(held),
        "entries": sum(table.size for table in held),
    }


def _links(model: Model, name: str) -> dict[str, list[str]]:
    if isinstance(model, BayesianNetwork):
        return {"parents": list(model.parents[name]), "children": list(model.graph[name])}
    return {"neighbours": list(model.graph[name])}


def _facts(model: Model, name: str, with_table: bool) -> dict[str, Any]:
    facts: dict[str, Any] = {"states": model.states[name], **_links(model, name)}
    if with_table and isinstance(model, BayesianNetwork):
        if node := model.noisy.get(name):
            effects = {
                p: node.in_state_order(node.effect(at)).tolist()
                for at, p in enumerate(model.parents[name])
            }
            facts["noisy"] = {
                "order": [model.states[name][state] for state in node.ranking],
                "effects": effects,
                "leak": node.in_state_order(node.leak).tolist(),
            }
            if not node.fits or node.entries > _MOST_EXPANDED_ENTRIES:
                return facts
        return facts | {"table": model.tables[name].tolist()}
    return facts


def _print_variables(model: Model) -> None:
    rows = [["variable", "states"]]
    # A UAI file's variables are only numbered, and thousands in a row may have the same states.
    numbered = all(name == str(number) for number, name in enumerate(model.states))
    for states, alike in groupby(model.states, model.states.__getitem__):
        names = list(alike)
        if numbered and len(names) > 2:
            names = [f"{names[0]} to {names[-1]}"]
        rows += [[name, ", ".join(states)] for name in names]
    terminal.say()
    terminal.print_table(rows, 2)


def _print_variable(model: Model, name: str) -> None:
    states = model.states[name]
    terminal.say()
    terminal.say(name, bold=True)
    for label, listed in {"states": states, **_links(model, name)}.items():
        terminal.say(f"{label}: {', '.join(listed) or 'none'}")
    if not isinstance(model, BayesianNetwork):
        return
    terminal.say()
    parents = {parent: model.states[parent] for parent in model.parents[name]}
    if node := model.noisy.get(name):
        terminal.say(f"A {node.kind}: each cause draws a state, and the strongest prevails.")
        causes = parameter_rows(node, parents)
        header, total = ["cause"], len(causes)
        shown: list[Any] = [((cause,), row) for cause, row in causes[-_MOST_TABLE_ROWS:]]
    else:
        table = model.tables[name].reshape(-1, len(states))
        header, total = list(parents), len(table)
        shown = list(zip(product(*parents.values()), table[:_MOST_TABLE_ROWS], strict=False))
    rows = [[*case, *(f"{p:.6g}" for p in row)] for case, row in shown]
    terminal.print_table([[*header, *states], *rows], len(header))
    if total > len(rows):
        terminal.say(f"{total - len(rows):,} more rows are listed by --json.", dim=True)


def _print_plan(chosen: Plan, question: str) -> None:
    entries = chosen.largest_table
    largest = f"{entries:,.0f}" if entries < 1e12 else f"{entries:.1e}"
    terminal.say()
    terminal.say(f"Plan for {question}", bold=True)
    terminal.say(f"variables to eliminate: {chosen.variables:,}")
    terminal.say(f"width: {chosen.width}")
    terminal.say(f"largest table: {largest} entries")
    terminal.say(f"memory for exact: {format_bytes(chosen.memory)}")
    terminal.say(f"time for exact: {_roughly(chosen.seconds)}")
    terminal.say(f"method: {chosen.method}, since {chosen.reason}")


def _roughly(seconds: float) -> str:
    if seconds > 1e6:
        return f"{seconds:.1e} s"
    return f"about {answers.duration(float(f'{seconds:.2g}'))}"
