"""GeNIe's XDSL, with its table, deterministic and noisy-MAX nodes.

The states of a `noisymax` node run from the strongest to absent.
"""

import re
from collections.abc import Iterator, Mapping, Sequence

import numpy as np

from bnsample.arrays import Floats
from bnsample.errors import ModelWarning, warn_caller
from bnsample.formats import writing
from bnsample.formats.draft import Draft
from bnsample.formats.source import Source, shown, without_noise
from bnsample.formats.xml_tree import Element, escaped, parse
from bnsample.model import BayesianNetwork
from bnsample.model.limits import FLOAT_NOISE
from bnsample.model.names import suggestion
from bnsample.model.network import are_distributions
from bnsample.model.noisy import NoisyNode

# Where a node's states had to be listed in another order, this property holds the model's own.
_STATE_ORDER = "bnsample_state_order"
_ONE_WORD = re.compile(r"\S++")
_ANY_TEXT = re.compile(r".++")


def read(source: Source) -> BayesianNetwork:
    root, draft = parse(source), Draft(source)
    draft.name = root.attributes.get("id", "")
    nodes = root.only("nodes", "the file").children
    for part in [*root.all("dynamic"), *(node for node in nodes if "dynamic" in node.attributes)]:
        raise part.error("this is a dynamic network, which bnsample does not read")
    for node in nodes:
        variable = node.attributes.get("id", "")
        if node.tag == "noisyadder":
            message = f"{variable} is a noisy adder; in GeNIe, change it to a general chance node"
            raise node.error(message, variable)
        if node.tag not in ("cpt", "deterministic", "noisymax"):
            raise source.not_discrete(variable, node.tag, node.line)
        states = [state.attributes.get("id", "") for state in node.all("state")]
        draft.add_variable(variable, states, node.line)
    orders = {}
    for node in nodes:
        variable = node.attributes["id"]
        _table(draft, node, variable)
        if order := _saved_order(node, variable, len(draft.states[variable])):
            orders[variable] = order
    for tool in (tool for part in root.all("extensions") for tool in part.all("genie")):
        if tool.attributes.get("app", "").startswith("aGrUM"):
            draft.note_pyagrum(tool.line)
    return _with_states_in_order(draft.build(), orders)


def write(model: BayesianNetwork) -> Iterator[str]:
    writing.check_names(model, "XDSL", _ONE_WORD, _ANY_TEXT, "a variable's name has no space")
    names = (name for variable, states in model.states.items() for name in (variable, *states))
    if odd := next((name for name in names if not name.isidentifier()), None):
        message = f"GeNIe may refuse the file: it expects names to be identifiers, unlike {odd!r}"
        warn_caller(message, ModelWarning)
    _warn_of_constant_causes(model)
    strongest_first = {variable: node.ranking[::-1] for variable, node in model.noisy.items()}
    moved = {v: order for v, order in strongest_first.items() if list(order) != sorted(order)}
    model = _with_states_in_order(model, moved)
    title = model.name if writing.IDENTIFIER.fullmatch(model.name) else "unknown"
    yield '<?xml version="1.0" encoding="UTF-8"?>\n'
    yield f'<smile version="1.0" id="{title}" numsamples="10000">\n  <nodes>\n'
    # GeNIe needs every parent before its children.
    for variable in model.order:
        tag = "noisymax" if variable in model.noisy else "cpt"
        yield f'    <{tag} id="{escaped(variable)}">\n'
        yield from (f'      <state id="{escaped(state)}" />\n' for state in model.states[variable])
        if parents := model.parents[variable]:
            yield f"      <parents>{escaped(' '.join(parents))}</parents>\n"
        if variable in model.noisy:
            yield from _noisy_lines(model.noisy[variable])
        else:
            entries = " ".join(writing.rows(model.tables[variable], " "))
            yield f"      <probabilities>{entries}</probabilities>\n"
        if variable in moved:
            places = " ".join(map(str, np.argsort(moved[variable]).tolist()))
            yield f'      <property id="{_STATE_ORDER}">{places}</property>\n'
        yield f"    </{tag}>\n"
    yield "  </nodes>\n</smile>\n"


def _table(draft: Draft, node: Element, variable: str) -> None:
    parents = node.words("parents")
    if node.tag == "noisymax":
        shape = draft.open_family(variable, parents, node.line)
        draft.noisy[variable] = _noisy_node(node, variable, shape)
        return
    draft.open_table(variable, parents, node.line)
    if node.tag == "cpt":
        table = node.only("probabilities", variable)
        draft.fill_flat(variable, table.text, table.line)
    else:
        _deterministic(draft, node, variable)


def _deterministic(draft: Draft, node: Element, variable: str) -> None:
    listed = node.only("resultingstates", variable)
    results = listed.text.split()
    positions = draft.states[variable].positions
    if unknown := next((state for state in results if state not in positions), None):
        message = f"{variable} has no state {shown(unknown)}; {suggestion(unknown, positions)}"
        raise listed.error(message, variable)
    draft.fill_results(variable, [positions[state] for state in results], listed.line)


def _noisy_node(element: Element, variable: str, shape: Sequence[int]) -> NoisyNode:
    *sizes, width = shape
    draws = _draws(element, variable, sum(sizes) + 1, width)
    in_order = [str(state) for size in sizes for state in range(size)]
    strengths = element.words("strengths") or in_order
    rows: list[int] = []
    for size in sizes:
        start = len(rows)
        own = strengths[start : start + size]
        places = {word: start + rank for rank, word in enumerate(own)}
        rows += [places.get(str(state), -1) for state in range(size)]
    if len(strengths) != len(rows) or -1 in rows:
        message = f"the strengths of {variable} must list every state of each parent once"
        raise element.error(message, variable)
    by_rank = np.ascontiguousarray(draws[[*rows, len(rows)], ::-1])
    return NoisyNode(by_rank, tuple(sizes), tuple(reversed(range(width))))


def _draws(element: Element, variable: str, count: int, width: int) -> Floats:
    listed = element.only("parameters", variable)
    values = element.source.numbers(listed.text, listed.line, variable)
    if values.size != count * width:
        message = f"{variable} has {values.size:,} parameters, but needs {count * width:,}"
        raise listed.error(message, variable)
    rows = without_noise(values).reshape(count, width)
    if not are_distributions(rows):
        message = f"the parameters of {variable} must be rows of probabilities that sum to 1"
        raise listed.error(message, variable)
    sums = rows.sum(axis=1, keepdims=True)
    return np.asarray(rows / np.where(np.abs(sums - 1) > FLOAT_NOISE, sums, 1))


def _saved_order(element: Element, variable: str, width: int) -> list[int] | None:
    """For each of the model's states, its place in the file, if the writer moved them."""
    for part in element.all("property"):
        if part.attributes.get("id") == _STATE_ORDER:
            if sorted(part.text.split()) != sorted(map(str, range(width))):
                message = f"the property {_STATE_ORDER} no longer fits the states of {variable}"
                raise part.error(f"{message}; delete it", variable)
            return [int(word) for word in part.text.split()]
    return None


def _noisy_lines(node: NoisyNode) -> Iterator[str]:
    """The strengths and parameters of a node whose states are in GeNIe's order already."""
    strengths: list[int] = []
    rows: list[int] = []
    for parent, first in enumerate(node.first_rows.tolist()):
        # GeNIe takes the last state listed to be the one that has no effect.
        order = np.argsort(node.effect(parent)[:, 0], kind="stable").tolist()
        strengths += order
        rows += [first + state for state in order]
    if strengths:
        yield f"      <strengths>{' '.join(map(str, strengths))}</strengths>\n"
    numbers = " ".join(writing.rows(node.draws[[*rows, -1], ::-1], " "))
    yield f"      <parameters>{numbers}</parameters>\n"


def _warn_of_constant_causes(model: BayesianNetwork) -> None:
    for variable, node in model.noisy.items():
        for place, parent in enumerate(model.parents[variable]):
            if node.effect(place)[:, 0].max() < 1:
                message = (
                    f"GeNIe may misread the file: it expects each cause to have a state with no "
                    f"effect, and every state of {parent} has one on {variable}"
                )
                warn_caller(message, ModelWarning)
                return


def _with_states_in_order(
    model: BayesianNetwork, orders: Mapping[str, Sequence[int]]
) -> BayesianNetwork:
    """The same distribution. `orders` lists some variables' old positions in their new order."""
    if not orders:
        return model
    states = dict(model.states)
    states |= {v: tuple(states[v][at] for at in order) for v, order in orders.items()}
    tables: dict[str, Floats | NoisyNode] = {}
    for variable, parents in model.parents.items():
        table = model.definitions[variable]
        if isinstance(table, NoisyNode):
            rows = [
                first + state
                for parent, first in zip(parents, table.first_rows.tolist(), strict=True)
                for state in orders.get(parent, range(len(states[parent])))
            ]
            places = np.argsort(orders.get(variable, range(len(table.ranking))))
            ranking = tuple(places[list(table.ranking)].tolist())
            table = NoisyNode(table.draws[[*rows, -1]], table.parent_sizes, ranking)
        else:
            for axis, name in enumerate((*parents, variable)):
                table = table.take(orders[name], axis) if name in orders else table
        tables[variable] = table
    return BayesianNetwork(states, model.parents, tables, name=model.name)
