"""Reading the Bayesian Interchange Format, in the dialects that tools and people write."""

import itertools
import re
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from bnsample.formats.bif_names import readings, unquoted
from bnsample.formats.draft import Draft
from bnsample.formats.rows import Rows
from bnsample.formats.scanner import Scanner
from bnsample.formats.source import Source, floats, shown, whole_number
from bnsample.model import BayesianNetwork
from bnsample.model.names import suggestion

# Every repeat is possessive, so that no text can make a pattern backtrack.
_QUOTED = r'"[^"\n]*+"'
_TEXT = rf'(?:[^"{{}};]++|{_QUOTED})*+'
_KEYWORDS = r"(?:property|type|table|default|variable|probability)\b"

# The slashes of an unquoted URL in a property start no comment.
COMMENTS = re.compile(rf"({_QUOTED})|/(?<!:/)/[^\n]*+|/\*(?s:.*?)(?:\*/|\Z)")
_BLOCK = re.compile(rf"(network|variable|probability)\b({_TEXT})\{{", re.I)
_TYPE = re.compile(
    rf"type\s++discrete\s*+(?:\[\s*+(\w*+)\s*+\]\s*+)?\{{({_TEXT})\}}\s*+;?", re.IGNORECASE
)
_OTHER_TYPE = re.compile(r"type\s++(?!discrete)(\w++)", re.I)
# A property that lacks its semicolon ends where the next statement starts.
_PROPERTY = re.compile(
    rf'property\b((?:[^;"{{}}\n]++|{_QUOTED}|\{{[^{{}}\n]*+\}}|["{{]'
    rf"|\n\s*+(?!{_KEYWORDS}|\())*+);?",
    re.I,
)
_FUNCTION = re.compile(r'[\s"]*+function[\s=]++(max|min|or|and|noisy[\w-]*+)[\s"]*+', re.I)
_ENTRIES = re.compile(r"(table|default)\b([^;{}()]*+);?", re.I)
_ROW = re.compile(rf"\(({_TEXT});?")
_PLAIN_ROWS = re.compile(r"\([^{}]*+\}")
_BAR = re.compile(rf'((?:[^"|]++|{_QUOTED})*+)\|(.*+)', re.S)


class _Statement(NamedTuple):
    kind: str
    text: str
    line: int


class _Block(NamedTuple):
    head: str
    line: int
    start: int
    start_line: int


def read(source: Source) -> BayesianNetwork:
    scanner, draft = Scanner(source, COMMENTS), Draft(source)
    # Tables wait for the end of the file, since their variables may be declared after them.
    blocks = []
    in_network = False
    while in_network or not scanner.done:
        line = scanner.line
        if block := scanner.take(_BLOCK):
            keyword = block[1].lower()
            if keyword == "variable":
                _variable(scanner, draft, unquoted(block[2]), line)
            elif keyword == "probability":
                blocks.append(_Block(block[2], line, scanner.position, scanner.line))
                _skip_body(scanner, block[2])
            else:
                draft.name, in_network = unquoted(block[2]), True
        elif in_network and scanner.skip("}"):
            in_network = False
        elif not (scanner.take(_PROPERTY) or scanner.skip(";")):
            raise scanner.unexpected("'}'" if scanner.done else "a variable or probability block")
    for table in blocks:
        scanner.position, scanner.line = table.start, table.start_line
        _table(scanner, draft, table)
    return draft.build()


def _variable(scanner: Scanner, draft: Draft, variable: str, line: int) -> None:
    states = None
    while not scanner.skip("}"):
        type_line = scanner.line
        if states is None and (declared := scanner.take(_TYPE)):
            states = _states(draft.source, variable, declared, type_line)
        elif other := scanner.take(_OTHER_TYPE):
            message = f"{variable} is {other[1]}; bnsample reads only discrete variables"
            raise draft.source.error(message, type_line, variable)
        elif not (scanner.take(_PROPERTY) or scanner.skip(";")):
            wanted = "'type discrete [N] { STATES }'" if states is None else "a property or '}'"
            raise scanner.unexpected(f"{wanted} in the variable {variable}", variable)
    draft.add_variable(variable, states or (), line)


def _states(source: Source, variable: str, declared: re.Match[str], line: int) -> list[str]:
    count = whole_number(declared[1] or "")
    for states in readings(declared[2]):
        if len(states) == count:
            return states
    states = next(readings(declared[2]))
    if declared[1]:
        message = f"{variable} declares {declared[1]} states but lists {len(states)}"
        source.note(f"{message}; the list is used", line)
    return states


def _skip_body(scanner: Scanner, head: str) -> None:
    plain = _PLAIN_ROWS.match(scanner.text, scanner.position)
    if plain and '"' not in plain[0]:
        scanner.move_to(plain.end())
    else:
        _statements(scanner, head)


def _statements(scanner: Scanner, head: str) -> list[_Statement]:
    statements = []
    while not scanner.skip("}"):
        line = scanner.line
        if found := scanner.take(_ROW):
            statements.append(_Statement("row", found[1], line))
        elif found := scanner.take(_ENTRIES):
            statements.append(_Statement(found[1].lower(), found[2], line))
        elif found := scanner.take(_PROPERTY):
            statements.append(_Statement("property", found[1], line))
        elif not scanner.skip(";"):
            raise scanner.unexpected(f"a row, 'table' or '}}' in probability {head.strip()[:80]}")
    return statements


def _table(scanner: Scanner, draft: Draft, block: _Block) -> None:
    variable, *parents = _family(draft, block)
    rows = Rows(draft, variable, parents, block.line)
    if _read_in_bulk(scanner, draft, rows):
        return
    positions = [{state: at for at, state in enumerate(draft.states[p])} for p in parents]
    for kind, text, line in _statements(scanner, block.head):
        if kind == "row":
            label, closed, entries = text.rpartition(")")
            if not closed:
                raise rows.error(f"a row of {variable} lacks the ')' after its label", line)
            rows.add_row(_labelled_states(rows, positions, label, line), entries, line)
        elif kind == "table":
            rows.add_table(text, line)
        elif kind == "default":
            rows.add_default(text, line)
        elif function := _FUNCTION.fullmatch(text):
            raise rows.error(
                f"{variable} is a noisy gate ('property function {function[1]}'), whose rows BIF "
                "does not define; export the network with full tables, or as XDSL",
                line,
            )
    rows.finish()


def _family(draft: Draft, block: _Block) -> list[str]:
    """The variable of a probability block, and then its parents."""
    head = block.head.strip()
    if not (head.startswith("(") and head.endswith(")") and head[1:-1].strip(", \t\n")):
        message = f"expected 'probability ( VARIABLE | PARENTS )', but found {shown(head)}"
        raise draft.source.error(message, block.line)
    bar = _BAR.fullmatch(head[1:-1])
    child, listed = ([unquoted(bar[1])], bar[2]) if bar else ([], head[1:-1])
    families = (child + names for names in readings(listed))
    known = (names for names in families if names and all(n in draft.states for n in names))
    return next(known, None) or child + next(readings(listed)) or [""]


def _labelled_states(
    rows: Rows, positions: Sequence[dict[str, int]], label: str, line: int
) -> list[int]:
    what = f"the row {shown(f'({label.strip()})')} of {rows.variable}"
    fault = None
    for names in readings(label):
        if len(names) != len(positions):
            continue
        pairs = list(zip(names, positions, strict=True))
        unknown = next((at for at, (name, known) in enumerate(pairs) if name not in known), None)
        if unknown is None:
            return [known[name] for name, known in pairs]
        fault = fault or (rows.parents[unknown], *pairs[unknown])
    if fault:
        parent, name, known = fault
        hint = suggestion(name, known)
        raise rows.error(f"in {what}, {parent} has no state {shown(name)}; {hint}", line)
    raise rows.error(f"{what} must name a state of each of its {len(positions)} parent(s)", line)


def _read_in_bulk(scanner: Scanner, draft: Draft, rows: Rows) -> bool:
    """Read a block of nothing but `(a, b) 0.1, 0.9;`, each row once, with no loop over its rows.

    False for any other block, which is left to the reader of single statements and its messages.
    """
    plain = _PLAIN_ROWS.match(scanner.text, scanner.position)
    if not plain or '"' in (body := plain[0][:-1]) or body.count("(") != rows.count:
        return False
    halves = [row.partition(")") for row in body.split("(")[1:]]
    width = rows.shape[-1]
    words = " ( ".join([half[2] for half in halves]).replace(",", " ").replace(";", " ;").split()
    words.append("(")
    if words[width :: width + 2] != [";"] * rows.count:
        return False
    if words[width + 1 :: width + 2] != ["("] * rows.count or len(words) % (width + 2):
        return False
    del words[width + 1 :: width + 2], words[width :: width + 1]
    values = floats(words)
    labels = map(", ".join, itertools.product(*(draft.states[p] for p in rows.parents)))
    written = {half[0].strip(): at for at, half in enumerate(halves)}
    order = [written.get(label, -1) for label in labels]
    if values is None or -1 in order or len(set(order)) < rows.count:
        return False
    line = scanner.line

    def row_line(row: int) -> int:
        return line + "(".join(body.split("(")[: order[row] + 1]).count("\n")

    draft.fill_table(rows.variable, values.reshape(-1, width)[np.array(order)], row_line)
    return True
