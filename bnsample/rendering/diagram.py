"""What a drawing of a network holds, be it a figure or part of a page."""

from __future__ import annotations

from collections.abc import Callable, Collection, Mapping, Sequence
from dataclasses import dataclass, field
from itertools import islice
from typing import TYPE_CHECKING, NamedTuple

from bnsample.rendering.layout import Edge, Layout, layered
from bnsample.rendering.words import listed, short

if TYPE_CHECKING:
    import networkx as nx

MOST_BOXES, MOST_EDGES = 40, 70
# In points, at a font size of 10.
_WIDEST, _TALLEST = 1150, 1000
BOX_HEIGHT = 32.0
_PADDING = 14.0
LONGEST_LABEL = 22

# For each role, a box's fill, and the colour and width of its outline.
STYLES = {
    "target": ("#DCEEF9", "#0072B2", 2.2),
    "evidence": ("#F7C65F", "#7A5200", 1.0),
    "other": ("#FFFFFF", "#666666", 1.0),
}
EDGE_COLOUR, CUT_COLOUR = "#666666", "#D55E00"

# The width that a variable's box needs for a line of text.
Measure = Callable[[str, str], float]


@dataclass(frozen=True)
class Marks:
    """`given` has a second line of text for each variable with evidence."""

    targets: Sequence[str] = ()
    given: Mapping[str, str] = field(default_factory=dict)
    clamped: Collection[str] = ()


class Box(NamedTuple):
    """`role` is a key of `STYLES`."""

    label: str
    given: str
    role: str
    width: float


@dataclass(frozen=True)
class Diagram:
    """`cut` holds the edges into clamped variables. `note` says what was left out."""

    boxes: dict[str, Box]
    layout: Layout
    directed: bool
    cut: frozenset[Edge]
    note: str


def diagram(
    graph: nx.Graph[str], marks: Marks, measure: Measure, widest: float = _WIDEST
) -> Diagram:
    """All of a small graph, or the targets' neighbourhood in a large one."""
    import networkx as nx

    directed = isinstance(graph, nx.DiGraph)
    rank = {name: position for position, name in enumerate(graph)}
    if isinstance(graph, nx.DiGraph):
        order = nx.lexicographical_topological_sort(graph, rank.__getitem__)
        rank = {name: position for position, name in enumerate(order)}
    focus = list(marks.targets or marks.given or graph)
    focus = focus[:1] if len(focus) > MOST_BOXES // 4 else focus
    layers = nx.bfs_layers(graph.to_undirected(as_view=True), focus)
    near = (name for layer in layers for name in sorted(layer, key=rank.__getitem__))
    names = list(islice(near, MOST_BOXES))
    if len(graph) <= MOST_BOXES:
        names = list(dict.fromkeys([*names, *graph]))
    while True:
        kept = sorted(names, key=rank.__getitem__)
        edges = [(a, b) for a in kept for b in kept if rank[a] < rank[b] and graph.has_edge(a, b)]
        if len(edges) <= MOST_EDGES:
            boxes = {name: _box(name, marks, measure) for name in kept}
            layout = layered({name: box.width for name, box in boxes.items()}, BOX_HEIGHT, edges)
            if layout.width <= widest and layout.height <= _TALLEST:
                break
        names = names[: len(names) * 5 // 6]
    note = (
        f"Too large to draw whole: these are the {len(kept)} of {len(rank):,} variables nearest "
        f"to {listed((short(name, LONGEST_LABEL) for name in focus), 2)}."
    )
    cut = frozenset(edge for edge in edges if directed and edge[1] in marks.clamped)
    return Diagram(boxes, layout, directed, cut, note if len(kept) < len(rank) else "")


def state_line(state: str) -> str:
    """The second line of a box whose variable is in this state."""
    return f"= {short(state, LONGEST_LABEL)}"


def _box(name: str, marks: Marks, measure: Measure) -> Box:
    label, given = short(name, LONGEST_LABEL), marks.given.get(name, "")
    role = "evidence" if given else "target" if name in marks.targets else "other"
    width = max(measure(name, label), measure(name, given), 2 * _PADDING) + _PADDING
    return Box(label, given, role, width)
