"""Reading Microsoft's DSC format, which R's bnlearn also writes."""

import re

from bnsample.formats.bif import declared_states, unquoted
from bnsample.formats.draft import Draft
from bnsample.formats.rows import Rows
from bnsample.formats.scanner import QUOTED, UP_TO_PUNCTUATION, Scanner, c_style_scanner
from bnsample.formats.source import Source, shown, whole_number
from bnsample.model import BayesianNetwork

_NETWORK = re.compile(rf"(?:\w++\s++)?network\b[ \t]*+({QUOTED}|[^\s{{;]*+)")
_OTHER_BLOCK = re.compile(r"(?:properties|service|partitions)?\s*+\{")
_NODE = re.compile(rf"node\b({UP_TO_PUNCTUATION})\{{")
_PROBABILITY = re.compile(r"probability\s*+\(([^|(){}]*+)(?:\|([^|(){}]*+))?\)\s*+\{")
_NAME = re.compile(rf'{QUOTED}|[^\s,"]++')
_STATEMENT = re.compile(rf'(?:[^"{{}};]++|{QUOTED}|\{{{UP_TO_PUNCTUATION}\}})++;?|;')
_IS = r"\s*+(?:[:=]|is\b)?+\s*+"
_TYPE = re.compile(
    rf"type{_IS}discrete\s*+(?:\[\s*+(\w*+)\s*+\])?{_IS}(?:choice\s++of\s*+)?"
    rf"\{{({UP_TO_PUNCTUATION})\}}\s*+;?"
)
_OTHER_TYPE = re.compile(rf"type\b{_IS}(?!discrete)(\w++)")
_FUNCTION = re.compile(rf"function\b{_IS}(\w*+)")
_DEFAULT = re.compile(rf"default\b{_IS}")
_LABEL = re.compile(rf"\(([^()]*+)\){_IS}")


def read(source: Source) -> BayesianNetwork:
    scanner, draft = c_style_scanner(source), Draft(source)
    if network := scanner.take(_NETWORK):
        draft.name = unquoted(network[1])
    tables = []
    while not scanner.done:
        line = scanner.line
        if node := scanner.take(_NODE):
            _node(scanner, draft, unquoted(node[1]), line)
        elif head := scanner.take(_PROBABILITY):
            parents = [unquoted(name) for name in _NAME.findall(head[2] or "")]
            tables.append((unquoted(head[1]), parents, line, _statements(scanner)))
        elif scanner.take(_OTHER_BLOCK):
            _statements(scanner)
        elif not scanner.skip(";"):
            raise scanner.unexpected("a node or probability block")
    for variable, parents, line, statements in tables:
        _table(Rows(draft, variable, parents, line), statements)
    return draft.build()


def _statements(scanner: Scanner) -> list[tuple[str, int]]:
    statements = []
    while not scanner.skip("}"):
        line = scanner.line
        if text := scanner.expect(_STATEMENT, "a statement or '}'")[0].removesuffix(";"):
            statements.append((text, line))
    return statements


def _node(scanner: Scanner, draft: Draft, variable: str, line: int) -> None:
    states = None
    while not scanner.skip("}"):
        type_line = scanner.line
        if declared := scanner.take(_TYPE):
            if states is not None:
                raise draft.source.error(f"{variable} has two types", type_line, variable)
            states = declared_states(draft.source, variable, declared[1], declared[2], type_line)
        elif other := scanner.take(_OTHER_TYPE):
            raise draft.source.not_discrete(variable, other[1], type_line)
        else:
            scanner.expect(_STATEMENT, f"a statement or '}}' in the node {variable}")
    draft.add_variable(variable, states or (), line)


def _table(rows: Rows, statements: list[tuple[str, int]]) -> None:
    for text, line in statements:
        if function := _FUNCTION.match(text):
            raise rows.noisy_gate(function[1], line)
        if default := _DEFAULT.match(text):
            rows.add_default(text[default.end() :], line)
        elif label := _LABEL.match(text):
            rows.add_row(_indices(rows, label[1], line), text[label.end() :], line)
        else:
            rows.add_row(_indices(rows, "", line), text, line)
    rows.finish()


def _indices(rows: Rows, label: str, line: int) -> list[int]:
    words = label.replace(",", " ").split()
    indices = [
        index
        for word, size in zip(words, rows.shape, strict=False)
        if (index := whole_number(word)) is not None and index < size
    ]
    if not len(indices) == len(words) == len(rows.parents):
        needed = ", ".join(f"0 to {size - 1}" for size in rows.shape[:-1])
        message = f"a row of {rows.variable} has the label {shown(f'({label})')}"
        raise rows.error(f"{message}, but needs the parents' state numbers: ({needed})", line)
    return indices
