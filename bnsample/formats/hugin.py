"""Hugin's NET language, which GeNIe, SamIam, UnBBayes and R's bnlearn also write."""

import itertools
import re
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from bnsample.arrays import Floats
from bnsample.errors import ModelError
from bnsample.formats import writing
from bnsample.formats.draft import Draft
from bnsample.formats.nesting import ITEM, STRING, fill_nested
from bnsample.formats.scanner import Scanner
from bnsample.formats.source import Source, lines_before, shown
from bnsample.model import BayesianNetwork
from bnsample.model.limits import ROW_ROUNDING

_COMMENTS = re.compile(rf"({STRING})|%[^\n]*+")
_NET = re.compile(r"net\b\s*+\w*+\s*+\{")
_CLASS = re.compile(r"class\s++(\w++)\s*+\{")
_NODE = re.compile(r"(?:discrete\s++)?node\s++([^{}();]++)\{")
_OTHER_NODE = re.compile(
    r"(?:discrete\s++)?(continuous|decision|utility|function)\s++(?:node\s++)?([^\s{:]++)"
)
_PARENTHESISED_NODE = re.compile(r"(?:discrete\s++)?node\s++([^{};\n]++)\s*+\{")
_INSTANCE = re.compile(r"instance\s++([^\s{:]++)")
_TEMPORAL = re.compile(r"temporal\b")
_POTENTIAL = re.compile(r"potential\s*+\(([^|(){}]*+)(?:\|([^|(){}]*+))?\)\s*+\{")
_ATTRIBUTE = re.compile(rf'([^\s=;{{}}"]++)\s*+=\s*+((?:[^;"{{}}]++|{STRING})*+);?')
_ESCAPE = re.compile(r'\\(["\\])')
_UNPADDED = re.compile(r"\S.*+(?<!\s)")


class _Attribute(NamedTuple):
    text: str
    line: int


def read(source: Source) -> BayesianNetwork:
    scanner, draft = Scanner(source, _COMMENTS, "%"), Draft(source)
    potentials = []
    # A class that holds no instance of another is a plain network.
    if in_class := scanner.take(_CLASS):
        draft.name = in_class[1]
    while not (scanner.skip("}") if in_class else scanner.done):
        line = scanner.line
        if scanner.take(_NET):
            if name := _attributes(scanner, "the net block").get("name"):
                draft.name = _unquoted(name.text)
        elif node := scanner.take(_NODE):
            variable = _unquoted(node[1])
            draft.add_variable(variable, _states(_attributes(scanner, variable)), line)
        elif head := scanner.take(_POTENTIAL):
            potentials.append((head, _attributes(scanner, head[1].strip()), line))
        elif odd := scanner.take(_PARENTHESISED_NODE):
            message = (
                f"the name {shown(odd[1].strip())} holds parentheses, which Hugin NET does not "
                "allow; rename the node"
            )
            raise source.error(message, line)
        elif instance := scanner.take(_INSTANCE):
            raise _object_oriented(source, f"the instance {instance[1]}", line)
        elif other := scanner.take(_OTHER_NODE):
            raise source.not_discrete(other[2], other[1], line)
        elif scanner.take(_TEMPORAL):
            raise source.error("this is a dynamic network, which bnsample does not read", line)
        elif not (in_class and scanner.take(_ATTRIBUTE)):
            raise scanner.unexpected("a node or a potential")
    if scanner.take(_CLASS):
        raise _object_oriented(source, "several classes", scanner.line)
    if not scanner.done:
        raise scanner.unexpected("the end of the file after its class")
    for head, attributes, line in potentials:
        _table(draft, head, attributes, line)
    return draft.build()


def write(model: BayesianNetwork) -> Iterator[str]:
    rule = (
        "a variable's name is ASCII letters, digits and underscores, with no digit first, "
        "and a state has no space at either end"
    )
    writing.check_names(model, "Hugin NET", writing.IDENTIFIER, _UNPADDED, rule)
    yield f"net\n{{\n    name = {_quoted(writing.title(model))};\n}}\n"
    for variable, states in model.states.items():
        yield f"\nnode {variable}\n{{\n    states = ({' '.join(map(_quoted, states))});\n}}\n"
    for variable, parents in model.parents.items():
        given = f" | {' '.join(parents)}" if parents else ""
        yield f"\npotential ({variable}{given})\n{{\n    data = "
        yield from _nested(model.tables[variable])
        yield ";\n}\n"


def _object_oriented(source: Source, sign: str, line: int) -> ModelError:
    message = (
        f"this is an object-oriented network, with {sign}; in Hugin, save it as a flat network"
    )
    return source.error(message, line)


def _attributes(scanner: Scanner, owner: str) -> dict[str, _Attribute]:
    attributes: dict[str, _Attribute] = {}
    while not scanner.skip("}"):
        line = scanner.line
        found = scanner.expect(_ATTRIBUTE, f"'NAME = VALUE;' or '}}' for {owner}")
        if found[1] in ("states", "data") and found[1] in attributes:
            raise scanner.source.error(f"{owner} has {found[1]!r} twice", line, owner)
        line += scanner.text.count("\n", found.start(), found.start(2))
        attributes[found[1]] = _Attribute(found[2], line)
    return attributes


def _states(attributes: dict[str, _Attribute]) -> list[str]:
    labels, values, subtype = (
        _items(attributes[key].text) if key in attributes else []
        for key in ("states", "state_values", "subtype")
    )
    if any(labels):
        return labels
    # Hugin may leave the labels of Boolean, numbered and interval nodes empty.
    if subtype == ["boolean"]:
        return ["false", "true"]
    if subtype == ["interval"]:
        return [f"{low} - {high}" for low, high in itertools.pairwise(values)]
    return values or [str(number) for number in range(len(labels))]


def _table(draft: Draft, head: re.Match[str], attributes: dict[str, _Attribute], line: int) -> None:
    source, children, parents = draft.source, _items(head[1]), _items(head[2] or "")
    if len(children) != 1:
        message = f"a potential needs one variable before its '|', not {shown(head[1])}"
        raise source.error(message, line)
    [variable] = children
    shape = draft.open_table(variable, parents, line)
    data = attributes.get("data")
    expressions = attributes.get("model_data")
    if expressions and ITEM.search(expressions.text):
        what = f"{variable} is defined by Hugin expressions, which bnsample does not evaluate"
        if not data:
            raise source.error(f"{what}; save the network with its tables", line, variable)
        source.note(f"{what}; the table saved with them is used", line)
    if data:
        values = fill_nested(draft, variable, data.text, data.line)
        if values.size and values.size % shape[-1] == 0:
            _normalise(source, variable, values.reshape(-1, shape[-1]), data)


def _normalise(source: Source, variable: str, rows: Floats, data: _Attribute) -> None:
    """Turn rows of plain weights, such as 8 0 0 0, into probabilities, in place."""
    with np.errstate(over="ignore", invalid="ignore"):
        sums = rows.sum(axis=1)
    weights = (
        (rows.min(axis=1) >= 0) & (sums > 0) & (sums < np.inf) & (np.abs(sums - 1) > ROW_ROUNDING)
    )
    if weights.any():
        rows[weights] /= sums[weights, None]
        first = int(weights.argmax())
        source.note(
            f"{weights.sum():,} row(s) of {variable} hold weights and are normalised; "
            f"the first sums to {sums[first]:g}",
            data.line + lines_before(re.sub("[()]", " ", data.text), first * rows.shape[1]),
        )


def _nested(table: Floats) -> Iterator[str]:
    """A table with a pair of parentheses for each axis, and a row on each line."""
    spans = np.cumprod([1, *table.shape[-2::-1]]).tolist()
    for number, row in enumerate(writing.rows(table, " ")):
        opened = sum(number % span == 0 for span in spans)
        closed = sum((number + 1) % span == 0 for span in spans)
        indent = "\n" + " " * (len("    data = ") + len(spans) - opened) if number else ""
        yield f"{indent}{'(' * opened}{row}{')' * closed}"


def _items(text: str) -> list[str]:
    return [_unquoted(item) for item in ITEM.findall(text)]


def _unquoted(text: str) -> str:
    name = text.strip()
    if name.startswith('"'):
        name = _ESCAPE.sub(r"\1", name[1:].removesuffix('"')).strip()
    return name


def _quoted(name: str) -> str:
    return '"' + name.replace("\\", "\\\\").replace('"', '\\"') + '"'
