"""The Bayesian Interchange Format, in the dialects that tools and people write."""

import itertools
import re
from collections.abc import Iterator, Sequence

from bnsample.arrays import Floats
from bnsample.formats import writing
from bnsample.formats.draft import Draft
from bnsample.formats.rows import Rows
from bnsample.formats.scanner import QUOTED, UP_TO_PUNCTUATION, Scanner, c_style_scanner
from bnsample.formats.source import Source, floats, shown, whole_number
from bnsample.model import BayesianNetwork
from bnsample.model.names import suggestion

_KEYWORDS = r"(?:property|type|table|default|variable|probability)\b"
_BLOCK = re.compile(rf"(network|variable|probability)\b({UP_TO_PUNCTUATION})\{{", re.I)
_TYPE = re.compile(
    rf"type\s++discrete\s*+(?:\[\s*+(\w*+)\s*+\]\s*+)?\{{({UP_TO_PUNCTUATION})\}}\s*+;?", re.I
)
_OTHER_TYPE = re.compile(r"type\s++(?!discrete)(\w++)", re.I)
# A property that lacks its semicolon ends where the next statement starts.
_PROPERTY = re.compile(
    rf'property\b((?:[^;"{{}}\n]++|{QUOTED}|\{{[^{{}}\n]*+\}}|["{{]'
    rf"|\n\s*+(?!{_KEYWORDS}|\())*+);?",
    re.I,
)
_FUNCTION = re.compile(r'[\s"]*+function[\s=]++(max|min|or|and|noisy[\w-]*+)[\s"]*+', re.I)
_ENTRIES = re.compile(r"(table|default)\b([^;{}()]*+);?", re.I)
_ROW = re.compile(rf"\(({UP_TO_PUNCTUATION});?")
_BAR = re.compile(rf'((?:[^"|]++|{QUOTED})*+)\|(.*+)', re.S)

_WRITABLE_NAME = re.compile(r'[^"]++')
_NEEDS_QUOTES = re.compile(r"[\s,;|(){}]|/[/*]")
_BETWEEN_COMMAS = re.compile(r'"[^"\n]*+"|[^\s,][^,"]*+')
_BETWEEN_SPACES = re.compile(r'"[^"\n]*+"|[^\s,][^\s,"]*+')
_AROUND_BRACKETS = re.compile(r'"[^"\n]*+"|(?=[^\s,])(?:[(\[][^()\[\]"]*+[)\]\[]|[^,"])++')


def read(source: Source) -> BayesianNetwork:
    scanner, draft = c_style_scanner(source), Draft(source)
    # Tables wait for the end of the file, since their variables may be declared after them.
    tables = []
    in_network = False
    while in_network or not scanner.done:
        line = scanner.line
        if block := scanner.take(_BLOCK):
            keyword = block[1].lower()
            if keyword == "variable":
                _variable(scanner, draft, unquoted(block[2]), line)
            elif keyword == "probability":
                tables.append((block[2], line, (scanner.position, scanner.line)))
                _skip_body(scanner, block[2])
            else:
                draft.name, in_network = unquoted(block[2]), True
        elif in_network and scanner.skip("}"):
            in_network = False
        elif not (scanner.take(_PROPERTY) or scanner.skip(";")):
            raise scanner.unexpected("'}'" if scanner.done else "a variable or probability block")
    for head, line, body_start in tables:
        scanner.position, scanner.line = body_start
        _table(scanner, draft, head, line)
    return draft.build()


def write(model: BayesianNetwork) -> Iterator[str]:
    writing.check_names(model, "BIF", _WRITABLE_NAME, _WRITABLE_NAME, "a name has no double quote")
    states = {v: [_quoted(state) for state in names] for v, names in model.states.items()}
    yield f"network {_quoted(writing.title(model))} {{\n}}\n"
    for variable, names in states.items():
        yield f"variable {_quoted(variable)} {{\n"
        yield f"  type discrete [ {len(names)} ] {{ {', '.join(names)} }};\n}}\n"
    for variable, parents in model.parents.items():
        given = f" | {', '.join(map(_quoted, parents))}" if parents else ""
        yield f"probability ( {_quoted(variable)}{given} ) {{\n"
        labels = itertools.product(*(states[parent] for parent in parents))
        for label, row in zip(labels, writing.rows(model.tables[variable], ", "), strict=True):
            yield f"  ({', '.join(label)}) {row};\n" if parents else f"  table {row};\n"
        yield "}\n"


def _variable(scanner: Scanner, draft: Draft, variable: str, line: int) -> None:
    states = None
    while not scanner.skip("}"):
        type_line = scanner.line
        if states is None and (declared := scanner.take(_TYPE)):
            states = declared_states(draft.source, variable, declared[1], declared[2], type_line)
        elif other := scanner.take(_OTHER_TYPE):
            raise draft.source.not_discrete(variable, other[1], type_line)
        elif not (scanner.take(_PROPERTY) or scanner.skip(";")):
            wanted = "'type discrete [N] { STATES }'" if states is None else "a property or '}'"
            raise scanner.unexpected(f"{wanted} in the variable {variable}", variable)
    draft.add_variable(variable, states or (), line)


def _skip_body(scanner: Scanner, head: str) -> None:
    if body := _plain_body(scanner):
        scanner.move_to(scanner.position + len(body) + 1)
    else:
        _statements(scanner, head)


def _statements(scanner: Scanner, head: str) -> list[tuple[str, str, int]]:
    """The kind, the text and the line of each statement up to the closing brace."""
    statements = []
    while not scanner.skip("}"):
        line = scanner.line
        if found := scanner.take(_ROW):
            statements.append(("row", found[1], line))
        elif found := scanner.take(_ENTRIES):
            statements.append((found[1].lower(), found[2], line))
        elif found := scanner.take(_PROPERTY):
            statements.append(("property", found[1], line))
        elif not scanner.skip(";"):
            raise scanner.unexpected(f"a row, 'table' or '}}' in probability {head.strip()[:80]}")
    return statements


def _table(scanner: Scanner, draft: Draft, head: str, head_line: int) -> None:
    variable, *parents = _family(draft, head.strip(), head_line)
    rows = Rows(draft, variable, parents, head_line)
    if _read_in_bulk(_plain_body(scanner), scanner.line, draft, rows):
        return
    positions = [draft.states[parent].positions for parent in parents]
    for kind, text, line in _statements(scanner, head):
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
            raise rows.noisy_gate(function[1], line)
    rows.finish()


def _family(draft: Draft, head: str, line: int) -> list[str]:
    """The variable of a probability block, and then its parents."""
    if not (head.startswith("(") and head.endswith(")") and head[1:-1].strip(", \t\n")):
        message = f"expected 'probability ( VARIABLE | PARENTS )', but found {shown(head)}"
        raise draft.source.error(message, line)
    bar = _BAR.fullmatch(head[1:-1])
    child, listed = ([unquoted(bar[1])], bar[2]) if bar else ([], head[1:-1])
    families = (child + names for names in _readings(listed))
    known = (names for names in families if names and all(n in draft.states for n in names))
    return next(known, None) or child + next(_readings(listed)) or [""]


def _labelled_states(
    rows: Rows, positions: Sequence[dict[str, int]], label: str, line: int
) -> list[int]:
    what = f"the row {shown(f'({label.strip()})')} of {rows.variable}"
    fault = None
    for names in _readings(label):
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
    if re.search(r"\)[\d\s,.eE+-]+\(", label):
        raise rows.error(f"a row of {rows.variable} lacks the ';' at its end", line)
    raise rows.error(f"{what} must name a state of each of its {len(positions)} parent(s)", line)


def _plain_body(scanner: Scanner) -> str:
    """The text up to the block's closing brace if it starts with a row and hides no brace."""
    text, start = scanner.text, scanner.position
    if not text.startswith("(", start):
        return ""
    body = text[start : max(text.find("}", start), start)]
    return "" if '"' in body or "{" in body else body


def _read_in_bulk(body: str, line: int, draft: Draft, rows: Rows) -> bool:
    """Read a block of nothing but `(a, b) 0.1, 0.9;`, each row once and in any order.

    Such blocks make up nearly all of a large file. For any other the result is False, and the
    block is left to the reader of single statements and its messages.
    """
    pieces = body.split("(")
    if len(pieces) != rows.count + 1:
        return False
    written = {
        label.strip(): entries for label, _, entries in (row.partition(")") for row in pieces[1:])
    }
    states = [draft.states[parent] for parent in rows.parents]
    labels = map(", ".join, itertools.product(*states))
    # Large tables repeat their rows, so each distinct row is parsed once.
    distinct: dict[str, int] = {}
    try:
        order = [distinct.setdefault(written.pop(label), len(distinct)) for label in labels]
    except KeyError:
        return False
    values = _parsed(list(distinct), rows.shape[-1])
    if values is None:
        return False

    def row_line(row: int) -> int:
        label = ", ".join(next(itertools.islice(itertools.product(*states), row, None)))
        parts = body.split("(")
        at = [part.partition(")")[0].strip() for part in parts[1:]].index(label)
        return line + sum(part.count("\n") for part in parts[: at + 1])

    draft.fill_table(rows.variable, values.take(order, axis=0), row_line)
    return True


def _parsed(rows: list[str], width: int) -> Floats | None:
    """The rows as an array, if each is `width` numbers and a semicolon."""
    words = "(".join([*rows, ""]).replace(",", " ").replace(";", " ; ").replace("(", " ( ").split()
    step = width + 2
    if len(words) != len(rows) * step:
        return None
    if {*words[width::step]} != {";"} or {*words[width + 1 :: step]} != {"("}:
        return None
    del words[width + 1 :: step]
    del words[width :: step - 1]
    values = floats(words)
    return None if values is None else values.reshape(-1, width)


def _readings(text: str) -> Iterator[list[str]]:
    """The ways to split a list of names, likeliest first. The caller knows which one fits.

    Quotes and commas are optional, so `a b, c` is two names or three, as is `(0, 5], more`.
    """
    first, second = _BETWEEN_COMMAS, _BETWEEN_SPACES
    if "," not in text:
        first, second = second, first
    for pattern in (first, _AROUND_BRACKETS, second):
        yield [unquoted(name) for name in pattern.findall(text)]


def declared_states(
    source: Source, variable: str, count: str | None, listed: str, line: int
) -> list[str]:
    """The states of `discrete [count] {listed}`."""
    for states in _readings(listed):
        if len(states) == whole_number(count or ""):
            return states
    states = next(_readings(listed))
    if count:
        message = f"{variable} declares {count} states but lists {len(states)}; the list is used"
        source.note(message, line)
    return states


def _quoted(name: str) -> str:
    """A name as it is written: bare where it can be, since more tools read that."""
    return f'"{name}"' if _NEEDS_QUOTES.search(name) else name


def unquoted(text: str) -> str:
    name = text.strip()
    return name[1:-1] if len(name) > 1 and name[0] == name[-1] == '"' else name
