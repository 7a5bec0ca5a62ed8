"""XMLBIF. Versions 0.2 and 0.3 are read, and 0.3 is written."""

import re
from collections.abc import Iterator

from bnsample.formats import unbbayes, writing
from bnsample.formats.draft import Draft
from bnsample.formats.rows import Rows
from bnsample.formats.source import Source, shown
from bnsample.formats.xml_tree import Element, escaped, parse
from bnsample.model import BayesianNetwork

_CHANCE_KINDS = ("nature", "discrete", "chance")
# Weka writes the interval (0-5] as '\'(0-5]\''.
_WEKA_QUOTED = r"'\\'(.+)\\''"
_WRITABLE_NAME = re.compile(rf"(?!{_WEKA_QUOTED}\Z)\S.*+(?<!\s)")


def read(source: Source) -> BayesianNetwork:
    root, draft = parse(source), Draft(source)
    if unbbayes.wrote(root):
        return unbbayes.read(source, root)
    network = root if root.tag == "network" else root.only("NETWORK", "the file")
    draft.name = "".join(name.text.strip() for name in network.all("name")[:1])
    for variable in network.all("variable"):
        _variable(draft, variable)
    for definition in network.all("definition", "probability"):
        variable_name = definition.only("FOR", "a table").text.strip()
        parents = [given.text.strip() for given in definition.all("given")]
        if definition.tag == "probability" and root.attributes.get("version") != "0.3":
            _old_table(draft, definition, Rows(draft, variable_name, parents, definition.line))
        else:
            draft.open_table(variable_name, parents, definition.line)
            table = definition.only("TABLE", variable_name)
            draft.fill_flat(variable_name, table.text, table.line)
    return draft.build()


def write(model: BayesianNetwork) -> Iterator[str]:
    rule = "a name has no space at either end, and is not wrapped in escaped quotes"
    writing.check_names(model, "XMLBIF", _WRITABLE_NAME, _WRITABLE_NAME, rule)
    yield '<?xml version="1.0" encoding="UTF-8"?>\n<BIF VERSION="0.3">\n<NETWORK>\n'
    yield f"  <NAME>{writing.title(model)}</NAME>\n"
    for variable, states in model.states.items():
        yield f'  <VARIABLE TYPE="nature">\n    <NAME>{escaped(variable)}</NAME>\n'
        yield from (f"    <OUTCOME>{escaped(state)}</OUTCOME>\n" for state in states)
        # pyAgrum 2 refuses a variable without a property, and pgmpy a property without "=".
        yield "    <PROPERTY>kind = discrete</PROPERTY>\n  </VARIABLE>\n"
    for variable, parents in model.parents.items():
        yield f"  <DEFINITION>\n    <FOR>{escaped(variable)}</FOR>\n"
        yield from (f"    <GIVEN>{escaped(parent)}</GIVEN>\n" for parent in parents)
        yield "    <TABLE>\n"
        yield from (f"      {row}\n" for row in writing.rows(model.tables[variable], " "))
        yield "    </TABLE>\n  </DEFINITION>\n"
    yield "</NETWORK>\n</BIF>\n"


def _variable(draft: Draft, element: Element) -> None:
    variable = element.only("NAME", "a variable").text.strip()
    for kind in (element.attributes.get("type", ""), *(tag.text for tag in element.all("type"))):
        if kind.strip().lower() not in ("", *_CHANCE_KINDS):
            raise draft.source.not_discrete(variable, kind.strip(), element.line)
    states = [_state(outcome) for outcome in element.all("outcome", "value")]
    draft.add_variable(variable, states, element.line)


def _state(element: Element) -> str:
    text = element.text.strip()
    weka = re.fullmatch(_WEKA_QUOTED, text)
    return weka[1] if weka else text


def _old_table(draft: Draft, definition: Element, rows: Rows) -> None:
    """Version 0.2 has the statements of BIF: a table with the child slowest, a default, rows."""
    positions = [draft.states[parent].positions for parent in rows.parents]
    for part in definition.all("table", "default", "entry"):
        if part.tag == "table":
            rows.add_table(part.text, part.line)
            continue
        table = part.only("TABLE", f"a row of {rows.variable}")
        if part.tag == "default":
            rows.add_default(table.text, table.line)
            continue
        label = [_state(value) for value in part.all("value")]
        states = [
            known[name] for name, known in zip(label, positions, strict=False) if name in known
        ]
        if not len(states) == len(label) == len(positions):
            what = f"the entry {shown(', '.join(label))} of {rows.variable}"
            raise rows.error(f"{what} must name a state of each parent", part.line)
        rows.add_row(states, table.text, table.line)
    rows.finish()
