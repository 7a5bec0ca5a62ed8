"""Reading Netica's text files, `.dne` or `.dnet`, and the findings that are saved in them."""

import itertools
import math
from collections.abc import Sequence

import numpy as np

from bnsample.errors import ModelTooLargeError
from bnsample.formats.draft import Draft
from bnsample.formats.nesting import fill_nested
from bnsample.formats.netica_blocks import Block, parse
from bnsample.formats.source import Source, floats, shown, whole_number
from bnsample.model import BayesianNetwork
from bnsample.model.limits import MAX_STATES, MAX_STATES_IN_ALL
from bnsample.model.names import suggestion

# Titles, notes and the parameters of equations are drawn as nodes, but are not variables.
_CONSTANT_KINDS = ("constant", "assume")
_FINDING_FIELDS = ("evidence", "value", "likelihood")
_UNDEFINED = ("@undef", "@imposs", "*")


def read(source: Source) -> BayesianNetwork:
    draft = Draft(source)
    draft.name, nodes = _nodes(source)
    for node in nodes:
        _check_kind(source, node)
    total = 0
    for node in nodes:
        draft.add_variable(node.name, _states(source, node), node.line)
        if (total := total + len(draft.states[node.name])) > MAX_STATES_IN_ALL:
            error = ModelTooLargeError(f"there are over {MAX_STATES_IN_ALL:,} states in all")
            raise source.placed(error, node.line)
    for node in nodes:
        _table(draft, node)
    if found := [node for node in nodes if any(name in node.fields for name in _FINDING_FIELDS)]:
        source.note(
            f"the file holds saved findings on {len(found):,} node(s), the first on "
            f"{found[0].name}. They are no part of the model: to use them, give this file to "
            "load_evidence or --evidence-file",
            found[0].line,
        )
    return draft.build()


def findings(source: Source) -> dict[str, str | list[str]]:
    """The state that each node was observed in when the file was saved, or the states left."""
    found: dict[str, str | list[str]] = {}
    for node in _nodes(source)[1]:
        if given := node.fields.get("evidence") or node.fields.get("value"):
            states = _states(source, node)
            # `value` holds a number, and `evidence` a state.
            by_name = "evidence" in node.fields or floats(given.items) is None
            word = " ".join(given.items)
            found[node.name] = states[_position(source, node, states, word, given.line, by_name)]
        elif given := node.fields.get("likelihood"):
            states = _states(source, node)
            weights = source.numbers(" ".join(given.items), given.line, node.name)
            if len(weights) != len(states) or len(set(weights) - {0}) != 1:
                message = f"the finding on {node.name} is a likelihood; give it as likelihoods="
                raise source.error(message, given.line, node.name)
            found[node.name] = list(itertools.compress(states, weights))
    return found


def _nodes(source: Source) -> tuple[str, list[Block]]:
    """The network's name, and its variables with the fields that they inherit."""
    outermost = parse(source)
    networks = [block for block in outermost if block.kind == "bnet"]
    if len(networks) != 1:
        line = networks[1].line if networks else None
        raise source.error(f"the file needs one bnet block, but has {len(networks)}", line)
    classes: dict[str, Block] = {}
    nodes = []
    for node in (*outermost, *networks[0].blocks):
        if node.kind not in ("node", "param"):
            continue
        for name in reversed(node.classes):
            if name not in classes:
                message = f"{node.name} inherits from {shown(name)}, which is not defined before it"
                raise source.error(message, node.line, node.name)
            node.fields = classes[name].fields | node.fields
        if node.is_class:
            classes[node.name] = node
        else:
            nodes.append(node)
    constants = {node.name for node in nodes if node.word("kind") in _CONSTANT_KINDS}
    variables = [node for node in nodes if node.word("kind") not in _CONSTANT_KINDS]
    for node in variables:
        if constant := next((p for p in node.items("parents") if p in constants), None):
            message = (
                f"{node.name} has the constant {constant} as a parent; make that a nature node"
            )
            raise source.error(message, node.line, node.name)
    return networks[0].name, variables


def _check_kind(source: Source, node: Block) -> None:
    kind = node.word("kind") or ("disconnected" if node.kind == "param" else "nature")
    if kind == "disconnected":
        message = (
            f"{node.name} is a disconnected link, so this file is only a fragment of a network; "
            "in Netica, connect the link to a node"
        )
        raise source.error(message, node.line, node.name)
    if kind != "nature":
        raise source.not_discrete(node.name, kind, node.line)
    if set(node.items("delays")) - {"0"}:
        message = (
            f"{node.name} has links with time delays, so this is a dynamic network; "
            "in Netica, expand it over time and save the result"
        )
        raise source.error(message, node.fields["delays"].line, node.name)


def _is_discretised(node: Block) -> bool:
    return node.word("discrete") == "false"


def _states(source: Source, node: Block) -> list[str]:
    """Each state's name, or else its title, its level or interval, or its number."""
    levels = node.items("levels")
    if _is_discretised(node):
        if not levels and not any(n in node.fields for n in ("states", "statetitles", "numstates")):
            raise source.not_discrete(node.name, "continuous", node.line)
        levels = [a if a == b else f"{a} to {b}" for a, b in itertools.pairwise(levels)]
    names, titles = (
        node.fields[name].places if node.items(name) else [] for name in ("states", "statetitles")
    )
    counts = {len(listed) for listed in (names, titles, levels) if listed}
    if declared := node.word("numstates"):
        count = whole_number(declared)
        if count is None or count > MAX_STATES:
            message = f"{node.name} declares {shown(declared)} states; the limit is {MAX_STATES:,}"
            raise source.error(message, node.fields["numstates"].line, node.name)
        counts.add(count)
    if len(counts) > 1:
        message = (
            f"the states, titles and levels of {node.name} disagree on its number of states: "
            f"{min(counts):,} or {max(counts):,}"
        )
        raise source.error(message, node.line, node.name)
    if names and all(names):
        return names
    for labels in (titles, levels):
        if labels and all(labels) and len(set(labels)) == len(labels):
            return labels
    return [f"state{number}" for number in range(max(counts, default=0))]


def _table(draft: Draft, node: Block) -> None:
    source, variable = draft.source, node.name
    needed = math.prod(draft.open_table(variable, node.items("parents"), node.line))
    table = node.fields.get("probs") or node.fields.get("functable")
    if not table:
        remedy = "; in Netica, convert its equation to a table" if "equation" in node.fields else ""
        raise source.error(f"{variable} has no table{remedy}", node.line, variable)
    if mark := next((mark for mark in _UNDEFINED if mark in table.text), None):
        line = table.line + table.text.count("\n", 0, table.text.index(mark))
        raise source.error(f"the table of {variable} has entries left as {mark}", line, variable)
    if "probs" in node.fields:
        # Checked at once, since many nodes may inherit one long list.
        if (found := fill_nested(draft, variable, table.text, table.line).size) != needed:
            message = f"the table of {variable} has {found:,} entries, but needs {needed:,}"
            raise source.error(message, table.line, variable)
    else:
        states, words = draft.states[variable], table.items
        positions = {
            word: _position(source, node, states, word, table.line, not _is_discretised(node))
            for word in dict.fromkeys(words)
        }
        draft.fill_results(variable, [positions[word] for word in words], table.line)


def _position(
    source: Source, node: Block, states: Sequence[str], word: str, line: int, by_name: bool
) -> int:
    """The state that a word means: a name, `#2` for the third, or a value among the levels."""
    if word in states and (by_name or floats([word]) is None):
        return states.index(word)
    number = whole_number(word[1:]) if word.startswith("#") else None
    if number is not None and number < len(states):
        return number
    value, levels = floats([word]), floats(node.items("levels"))
    if value is not None and levels is not None and levels.size:
        if _is_discretised(node):
            low, high = np.minimum(levels[:-1], levels[1:]), np.maximum(levels[:-1], levels[1:])
            # An interval holds its lower bound, and its upper bound only if no other does.
            tests = [
                (low == value) & (value == high),
                (low <= value) & (value < high),
                value == high,
            ]
        else:
            tests = [levels == value]
        for holds in tests:
            if holds.any():
                return int(holds.argmax())
    message = f"{node.name} has no state {shown(word)}; {suggestion(word, states)}"
    raise source.error(message, line, node.name)
