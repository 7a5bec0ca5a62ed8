"""What a drawing of a network holds, be it a figure or part of a page."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from itertools import islice
from typing import NamedTuple

from bnsample.model import BayesianNetwork, Model
from bnsample.problem.situation import Situation
from bnsample.teaching.blocks import listed, short
from bnsample.teaching.layout import Edge, Layout, layered

MOST_BOXES, MOST_EDGES = 40, 70
# In points, at a font size of 10.
_WIDEST, _TALLEST = 1150, 1000
BOX_HEIGHT = 32.0
_PADDING = 14.0
LONGEST_LABEL = 22


class Box(NamedTuple):
    """`role` is "target", "evidence" or "other", and `given` a second line of text."""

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
    model: Model, situation: Situation, targets: Sequence[str], measure: Callable[[str, str], float]
) -> Diagram:
    """All of a small network, or the targets' neighbourhood in a large one.

    `situation` is of `model`. `measure` gives the width that a variable needs for a line of text.
    """
    import networkx as nx

    graph = model.graph
    focus = list(targets or [*situation.observed, *situation.likelihoods] or model.states)
    focus = focus[:1] if len(focus) > MOST_BOXES // 4 else focus
    layers = nx.bfs_layers(graph.to_undirected(as_view=True), focus)
    rank = {name: position for position, name in enumerate(model.states)}
    near = (name for layer in layers for name in sorted(layer, key=rank.__getitem__))
    names = list(islice(near, MOST_BOXES))
    if len(model.states) <= MOST_BOXES:
        names = list(dict.fromkeys([*names, *model.states]))
    directed = isinstance(model, BayesianNetwork)
    if isinstance(model, BayesianNetwork):
        rank = {name: position for position, name in enumerate(model.order)}
    while True:
        kept = sorted(names, key=rank.__getitem__)
        edges = [(a, b) for a in kept for b in kept if rank[a] < rank[b] and graph.has_edge(a, b)]
        if len(edges) <= MOST_EDGES:
            boxes = {name: _box(name, situation, targets, measure) for name in kept}
            layout = layered({name: box.width for name, box in boxes.items()}, BOX_HEIGHT, edges)
            if layout.width <= _WIDEST and layout.height <= _TALLEST:
                break
        names = names[: len(names) * 5 // 6]
    note = (
        f"Too large to draw whole: these are the {len(kept)} of {len(rank):,} variables nearest "
        f"to {listed((short(name, LONGEST_LABEL) for name in focus), 2)}."
    )
    cut = frozenset(edge for edge in edges if directed and edge[1] in situation.observed)
    return Diagram(boxes, layout, directed, cut, note if len(kept) < len(rank) else "")


def _box(
    name: str, situation: Situation, targets: Sequence[str], measure: Callable[[str, str], float]
) -> Box:
    label, given = short(name, LONGEST_LABEL), ""
    if name in situation.observed:
        given = f"= {short(situation.model.states[name][situation.observed[name]], LONGEST_LABEL)}"
    elif name in situation.likelihoods:
        given = "partly seen"
    role = "evidence" if given else "target" if name in targets else "other"
    width = max(measure(name, label), measure(name, given), 2 * _PADDING) + _PADDING
    return Box(label, given, role, width)
