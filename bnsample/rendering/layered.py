"""A layered drawing of a graph, after Sugiyama, Tagawa and Toda.

Boxes stand in rows. A long edge has a lane of its own in each row that it passes, and bends only
between rows, so no edge crosses a box.
"""

from collections.abc import Mapping, Sequence
from itertools import accumulate, combinations, pairwise

import numpy as np

from bnsample.rendering.placement import ARROW, MARGIN, Edge, Placement, Size

# A variable, or an edge's lane through a row.
_Slot = str | tuple[Edge, int]
_Links = Mapping[_Slot, list[_Slot]]

_BOX_GAP, _ROW_GAP = 12.0, 36.0
_LANE = Size(4.0, 0.0)
_PORT_GAP = 14.0
_RESTARTS, _SWEEPS, _RELAXATIONS = 12, 6, 20


def layered(sizes: Mapping[str, Size], edges: Sequence[Edge]) -> Placement:
    """`sizes` lists the boxes so that every edge runs from an earlier to a later one."""
    rank: dict[_Slot, int] = dict(_ranks(list(sizes), edges).items())
    chains: dict[Edge, list[_Slot]] = {}
    for edge in edges:
        lanes = {(edge, row): row for row in range(rank[edge[0]] + 1, rank[edge[1]])}
        rank.update(lanes.items())
        chains[edge] = [edge[0], *lanes, edge[1]]
    above: _Links = {slot: [] for slot in rank}
    below: _Links = {slot: [] for slot in rank}
    for upper, lower in (pair for chain in chains.values() for pair in pairwise(chain)):
        above[lower].append(upper)
        below[upper].append(lower)
    rows = [[slot for slot in rank if rank[slot] == row] for row in range(max(rank.values()) + 1)]
    extents = {slot: sizes[slot] if isinstance(slot, str) else _LANE for slot in rank}
    widths = {slot: size.width for slot, size in extents.items()}
    x = _spread(_untangled(rows, above, below), widths, above, below)
    depths = [max((extents[slot].height for slot in row), default=0) + _ROW_GAP for row in rows]
    tops = list(accumulate(depths, initial=MARGIN))

    def port(slot: _Slot, other: _Slot, links: _Links) -> float:
        """Edges meet a box side by side, in the order of their other ends."""
        ends = sorted(links[slot], key=x.__getitem__)
        gap = min(_PORT_GAP, 0.8 * widths[slot] / len(ends))
        return x[slot] + gap * (ends.index(other) - (len(ends) - 1) / 2)

    curves = {}
    for edge, chain in chains.items():
        points = [(port(chain[0], chain[1], below), tops[rank[edge[0]]] + sizes[edge[0]].height)]
        for upper, lower in pairwise(chain):
            start, end, top = points[-1][0], port(lower, upper, above), tops[rank[lower]]
            bend = top - (_ROW_GAP + ARROW) / 2
            points += [(start, top - _ROW_GAP)] * 3
            points += [(start, bend), (end, bend), (end, top - ARROW), *[(end, top)] * 3]
        curves[edge] = points
    right = max(x[slot] + widths[slot] / 2 for slot in x) + MARGIN
    centres = {name: (x[name], tops[rank[name]] + size.height / 2) for name, size in sizes.items()}
    return Placement(centres, curves, right, tops[-1] - _ROW_GAP + MARGIN)


def _ranks(names: Sequence[str], edges: Sequence[Edge]) -> dict[str, int]:
    """Each box under its parents, and then as far down as makes its edges shorter."""
    parents = {name: [a for a, b in edges if b == name] for name in names}
    children = {name: [b for a, b in edges if a == name] for name in names}
    rank: dict[str, int] = {}
    for name in names:
        rank[name] = max((rank[parent] + 1 for parent in parents[name]), default=0)
    for name in reversed(names):
        if children[name] and len(children[name]) >= len(parents[name]):
            rank[name] = min(rank[child] for child in children[name]) - 1
    return rank


def _untangled(rows: list[list[_Slot]], above: _Links, below: _Links) -> list[list[_Slot]]:
    """Sort each row by its neighbours' mean place, from several starts, and keep the best."""
    rng, tried = np.random.default_rng(0), []
    for _ in range(_RESTARTS):
        place = {slot: i for row in rows for i, slot in enumerate(row)}
        for sweep in range(_SWEEPS):
            links, sequence = (below, rows[::-1]) if sweep % 2 else (above, rows)
            for row in sequence:
                pull = {s: [place[n] for n in links[s]] or [place[s]] for s in row}
                row.sort(key={s: sum(p) / len(p) for s, p in pull.items()}.__getitem__)
                place.update((slot, i) for i, slot in enumerate(row))
            crossings = sum(
                place[a] > place[b]
                for row in rows
                for left, right in combinations(row, 2)
                for a in below[left]
                for b in below[right]
            )
            tried.append((crossings, [list(row) for row in rows]))
        rows = [[row[i] for i in rng.permutation(len(row))] for row in rows]
    return min(tried, key=lambda attempt: attempt[0])[1]


def _spread(
    rows: list[list[_Slot]], widths: Mapping[_Slot, float], above: _Links, below: _Links
) -> dict[_Slot, float]:
    """Move each slot towards its neighbours, as far as its row's order and gaps allow."""
    from scipy.optimize import isotonic_regression

    x = dict.fromkeys(widths, 0.0)
    for _ in range(_RELAXATIONS):
        for row in [*rows, *rows[::-1]]:
            packed = np.cumsum(
                [0, *((widths[a] + widths[b]) / 2 + _BOX_GAP for a, b in pairwise(row))]
            )
            pulls = [[x[n] for n in (*above[s], *below[s])] or [x[s]] for s in row]
            wanted = np.array([sum(pull) / len(pull) for pull in pulls])
            weights = [len(pull) for pull in pulls]
            moved = isotonic_regression(wanted - packed, weights=weights).x + packed
            x.update(zip(row, moved.tolist(), strict=True))
    left = min(x[slot] - widths[slot] / 2 for slot in x) - MARGIN
    return {slot: position - left for slot, position in x.items()}
