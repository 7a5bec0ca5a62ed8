"""Reading UnBBayes' two XML dialects, which share little with XMLBIF but their names."""

from typing import NamedTuple

import numpy as np

from bnsample.formats.draft import Draft
from bnsample.formats.source import Source
from bnsample.formats.xml_tree import Element
from bnsample.model import BayesianNetwork

_CHANCE_KINDS = ("", "discrete", "discreteprobabilistic")


class _Tags(NamedTuple):
    """What a dialect calls the parts of a table."""

    tables: str
    owner: str
    parents: str
    entries: str


_TAGS_OF_ROOT = {
    "bif": _Tags("POTENTIAL", "PRIVATE", "condset", "DPIS"),
    "xmlbif": _Tags("conditionalDistributionSet", "owner", "parents", "CPT"),
}


def wrote(root: Element) -> bool:
    """Whether this document is in one of the two dialects."""
    return root.tag == "xmlbif" or (
        root.tag == "bif" and any(network.all("variables") for network in root.all("network"))
    )


def read(source: Source, root: Element) -> BayesianNetwork:
    draft, tags = Draft(source), _TAGS_OF_ROOT[root.tag]
    names = [name.text.strip() for header in root.all("header") for name in header.all("name")]
    draft.name = "".join(names[:1])
    network = root.only("network", "the file")
    for variable in network.only("variables", "the network").all("var", "variable"):
        kind = variable.attributes.get("type", "")
        if kind.lower() not in _CHANCE_KINDS:
            raise source.not_discrete(_name(variable), kind, variable.line)
        states = [_name(state) for state in variable.all("statename", "state")]
        draft.add_variable(_name(variable), states, variable.line)
    arcs: dict[str, set[str]] = {}
    for arc in (arc for structure in network.all("structure") for arc in structure.children):
        child, parent = (arc.attributes.get(end, "").strip() for end in ("child", "parent"))
        arcs.setdefault(child, set()).add(parent)
    for table in network.only(tags.tables, "the network").children:
        _table(draft, table, tags, arcs)
    return draft.build()


def _table(draft: Draft, table: Element, tags: _Tags, arcs: dict[str, set[str]]) -> None:
    variable = _name(table.only(tags.owner, "a table"))
    parents = [_name(parent) for listed in table.all(tags.parents) for parent in listed.children]
    if unlisted := arcs.get(variable, set()) - set(parents):
        message = f"an arc leads from {min(unlisted)} to {variable}, whose table lacks that parent"
        raise table.error(message, variable)
    shape = draft.open_table(variable, parents, table.line)
    entries = table.only(tags.entries, variable).children
    # Each entry keeps its line, for the message about one that is not a number.
    gaps = np.diff([table.line, *(entry.line for entry in entries)])
    text = "".join(
        "\n" * gap + f" {entry.text.strip()}" for gap, entry in zip(gaps, entries, strict=True)
    )
    values = draft.source.numbers(text, table.line, variable)
    if not values.size == len(entries) == np.prod(shape):
        message = f"the table of {variable} has {values.size:,} entries, but needs"
        raise table.error(f"{message} {np.prod(shape):,}, one in each tag", variable)
    # In the file the child runs fastest, and then the first parent: Fortran's order.
    places = np.arange(values.size).reshape(shape[-1], *shape[:-1], order="F")
    places = np.moveaxis(places, 0, -1).reshape(-1, shape[-1])
    draft.fill_table(variable, values[places], lambda row: entries[places[row, 0]].line)


def _name(element: Element) -> str:
    return element.attributes.get("name", element.text).strip()
