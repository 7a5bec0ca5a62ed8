"""A diagram as SVG, for a notebook or a page. It needs no style sheet."""

from collections.abc import Iterator
from html import escape
from unicodedata import east_asian_width

from bnsample.rendering.diagram import BOX_HEIGHT, CUT_COLOUR, EDGE_COLOUR, STYLES, Box, Diagram
from bnsample.rendering.layout import ARROW, Point
from bnsample.rendering.words import printable

# The reader's fonts are unknown, but monospaced ones agree on this width at a size of 10.
_CELL = 6.05
# In a narrow place a drawing shrinks, but only as far as its text can be read.
_PIXELS_A_POINT, _LEAST_PIXELS_A_POINT = 1.25, 0.85


def text_width(text: str) -> float:
    return _CELL * sum(2 if east_asian_width(c) in "WF" else 1 for c in text)


def as_svg(drawing: Diagram, title: str, *, cutting: bool = False) -> str:
    """Boxes carry their position in `drawing.boxes` as `data-box`, and edges their head's."""
    layout, numbers = drawing.layout, {name: i for i, name in enumerate(drawing.boxes)}
    edges = (
        _edge(points, numbers[edge[1]], drawing.directed, cutting and edge in drawing.cut)
        for edge, points in layout.curves.items()
    )
    boxes = (_box(v, numbers[v], box, layout.centres[v]) for v, box in drawing.boxes.items())
    return (
        f'<svg viewBox="0 0 {layout.width:.1f} {layout.height:.1f}" role="img" '
        f'aria-label="{escape(title)}" width="{layout.width * _PIXELS_A_POINT:.0f}" '
        f'style="min-width:{layout.width * _LEAST_PIXELS_A_POINT:.0f}px;max-width:100%;'
        'height:auto;background:white" font-family="monospace" '
        f'font-size="10" text-anchor="middle">{"".join(edges)}{"".join(boxes)}</svg>'
    )


def _edge(points: list[Point], head: int, directed: bool, cut: bool) -> str:
    first, *rest = (f"{x:.1f},{y:.1f}" for x, y in points)
    stroke = f'stroke="{CUT_COLOUR}" stroke-dasharray="2 3"' if cut else f'stroke="{EDGE_COLOUR}"'
    line = f'<path d="M{first}C{" ".join(rest)}" fill="none" {stroke}/>'
    if directed and not cut:
        line += f'<polygon points="{" ".join(_arrowhead(points[-1]))}" fill="{EDGE_COLOUR}"/>'
    return f'<g data-head="{head}">{line}</g>'


def _arrowhead(tip: Point) -> Iterator[str]:
    for dx, dy in ((0, 0), (-3, -ARROW), (3, -ARROW)):
        yield f"{tip[0] + dx:.1f},{tip[1] + dy:.1f}"


def _box(name: str, number: int, box: Box, centre: Point) -> str:
    fill, stroke, thickness = STYLES[box.role]
    return (
        f'<g data-box="{number}" transform="translate({centre[0]:.1f} {centre[1]:.1f})" '
        f'fill="#1A1A1A"><title>{escape(printable(name))}</title>'
        f'<rect x="{-box.width / 2:.1f}" y="{-BOX_HEIGHT / 2}" width="{box.width:.1f}" '
        f'height="{BOX_HEIGHT}" rx="7" fill="{fill}" stroke="{stroke}" stroke-width="{thickness}"/>'
        f'<text class="name" y="{-2.5 if box.given else 3.5}">{escape(box.label)}</text>'
        f'<text class="state" y="10">{escape(box.given)}</text></g>'
    )
