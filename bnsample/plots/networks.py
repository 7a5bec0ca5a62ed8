"""Pictures of a network, and of its mutilated twin."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any

from bnsample.api.queries import query
from bnsample.api.request import AnyModel
from bnsample.arguments import checks_keywords
from bnsample.errors import QueryError
from bnsample.estimates.results import Posterior
from bnsample.model import BayesianNetwork, as_model
from bnsample.plots.canvas import INK, literal, new_figure, require_plot
from bnsample.problem.evidence import Assignment, Evidence, Targets
from bnsample.rendering import bars
from bnsample.rendering.bars import Bar
from bnsample.rendering.diagram import (
    CUT_COLOUR,
    EDGE_COLOUR,
    STYLES,
    Diagram,
    Marks,
    bar_diagram,
    check_bars_fit,
    diagram,
    state_line,
)
from bnsample.rendering.placement import arrowhead
from bnsample.teaching.lesson import EXACT_MEMORY

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

# Lengths are in points.
_FONT, _TITLE, _LINE, _GAP = 10, 28, 22, 30
_SIDE_BY_SIDE = 480
_ROLES: dict[str, dict[str, Any]] = {
    role: {"facecolor": fill, "edgecolor": outline, "linewidth": width}
    for role, (fill, outline, width) in STYLES.items()
}
_TEXT: dict[str, Any] = {"va": "center", "parse_math": False}
_CUT: dict[str, Any] = {"color": CUT_COLOUR, "linestyle": (0, (1.5, 2.5)), "linewidth": 1.2}


@checks_keywords
def network(model: AnyModel, targets: Targets = None, evidence: Assignment | None = None) -> Figure:
    """Draw the graph, with its targets and evidence marked.

    Of a large network, this draws the part nearest to the targets, and says so.

    Parameters
    ----------
    model : BayesianNetwork, MarkovNetwork or a pgmpy model
        The network.
    targets : str or list of str, optional
        The variables to mark as targets.
    evidence : dict, optional
        What is observed, as in `query`.

    Returns
    -------
    matplotlib.figure.Figure

    Examples
    --------
    >>> import bnsample as bs
    >>> figure = bs.plots.network(bs.load("student"), "Difficulty", {"Grade": "B"})
    """
    return _figure(_diagram(model, targets, evidence), [("", False)])


@checks_keywords
def mutilated(
    model: AnyModel, targets: Targets = None, evidence: Assignment | None = None
) -> Figure:
    """Draw a Bayesian network beside the one that likelihood weighting draws from.

    Parameters
    ----------
    model : BayesianNetwork or a pgmpy model
        The network.
    targets : str or list of str, optional
        The variables to mark as targets.
    evidence : dict, optional
        What is observed. The edges into these variables are cut.

    Returns
    -------
    matplotlib.figure.Figure

    Examples
    --------
    >>> import bnsample as bs
    >>> figure = bs.plots.mutilated(bs.load("student"), "Difficulty", {"Grade": "B"})
    """
    if not isinstance(model := as_model(model), BayesianNetwork):
        raise QueryError("only a Bayesian network can be mutilated; draw this with plots.network")
    panels = [("The network, P", False), ("The mutilated network, Q", True)]
    return _figure(_diagram(model, targets, evidence), panels)


@checks_keywords
def marginals(
    model: AnyModel, evidence: Assignment | None = None, *, estimate: Posterior | None = None
) -> Figure:
    """Draw the network with a bar for each state's exact probability, as `explore` does.

    Parameters
    ----------
    model : BayesianNetwork, MarkovNetwork or a pgmpy model
        A network of at most 80 variables, 150 edges and 20 states a variable.
    evidence : dict, optional
        What is observed. The edges into these variables are drawn cut.
    estimate : Posterior, optional
        A sampler's answer for the same evidence, to draw under the exact bars.

    Returns
    -------
    matplotlib.figure.Figure

    Examples
    --------
    >>> import bnsample as bs
    >>> student, seen = bs.load("student"), {"Grade": "B"}
    >>> estimate = bs.query(student, None, seen, method="lw", samples=1000, seed=0)
    >>> figure = bs.plots.marginals(student, seen, estimate=estimate)
    """
    require_plot()
    given = Evidence.of(model, evidence)
    graph, states = given.model.graph, given.model.states
    check_bars_fit(graph, states)
    if estimate is not None and not (
        isinstance(estimate, Posterior)
        and all(estimate.states[v] == states.get(v) for v in estimate.states)
    ):
        raise QueryError("estimate must be the answer of a query about this model")
    exact = query(given.model, list(states), evidence, method="exact", memory=EXACT_MEMORY)
    truth = exact.to_dict()["marginals"]
    sampled = {} if estimate is None else estimate.to_dict()["marginals"]

    def bar(variable: str, state: str) -> Bar:
        cell = variable not in given.observed and sampled.get(variable, {}).get(state)
        ends = (cell["probability"], cell["lower"], cell["upper"]) if cell else None
        return Bar(state, truth[variable][state]["probability"], ends)

    every = {variable: [bar(variable, state) for state in states[variable]] for variable in states}
    keys = {"exact": "exact"}
    if estimate is not None:
        count = f", {estimate.samples:,} samples" if estimate.samples else ""
        keys["estimate"] = literal(estimate.method) + count
        keys |= {"interval": "95% interval"} if estimate.kind == "sampled" else {}
    return _figure(bar_diagram(graph, marks(given, []), every, _width), [("", True)], keys)


def marks(given: Evidence, targets: list[str]) -> Marks:
    """How a question shows on a drawing of its network."""
    states = given.model.states
    seen = {v: state_line(states[v][state]) for v, state in given.observed.items()}
    return Marks(targets, dict.fromkeys(given.likelihoods, "partly seen") | seen, seen)


def _diagram(model: AnyModel, targets: Targets, evidence: Assignment | None) -> Diagram:
    require_plot()
    given = Evidence.of(model, evidence)
    names = [] if targets is None else given.target_names(targets)
    return diagram(given.model.graph, marks(given, names), lambda _, text: _width(text))


def _width(text: str) -> float:
    from matplotlib.font_manager import FontProperties
    from matplotlib.textpath import text_to_path

    font = FontProperties(size=_FONT)
    return text_to_path.get_text_width_height_descent(text, font, ismath=False)[0] if text else 0


def _figure(
    drawing: Diagram, panels: list[tuple[str, bool]], bar_keys: dict[str, str] | None = None
) -> Figure:
    from matplotlib.lines import Line2D
    from matplotlib.patches import Patch

    roles = {box.role for box in drawing.boxes.values()} - {"other"}
    keys: list[Any] = [Patch(label=role, **_ROLES[role]) for role in _ROLES if role in roles]
    if panels[-1][1] and drawing.cut:
        keys.append(Line2D([], [], label="cut edge", **_CUT))
    for part, label in (bar_keys or {}).items():
        style: dict[str, Any] = {"label": label, "color": bars.COLOURS[part]}
        keys.append(Line2D([], [], **style) if part == "interval" else Patch(**style))
    key_height = _LINE + 16 * (len(keys) > 3) if keys else 0

    title = _TITLE if len(panels) > 1 else 0
    panel_width = max(drawing.placement.width, 170)
    panel_height = drawing.placement.height + title
    across = len(panels) if panel_width <= _SIDE_BY_SIDE else 1
    down = len(panels) // across
    width = max(across * (panel_width + _GAP), _width(drawing.note) + _GAP, 118 * min(len(keys), 3))
    footer = key_height + _LINE * bool(drawing.note)
    height = down * (panel_height + _GAP / 2) + footer + _GAP / 2
    figure = new_figure(width / 72, height / 72, constrained=False)
    for number, (name, cutting) in enumerate(panels):
        row, column = divmod(number, across)
        left = width * (column + 0.5) / across - drawing.placement.width / 2
        bottom = height - (row + 1) * (panel_height + _GAP / 2)
        size = drawing.placement.width / width, drawing.placement.height / height
        axes = figure.add_axes((left / width, bottom / height, *size))
        axes.set_title(name, fontsize=12)
        _draw(axes, drawing, cutting)
    if keys:
        anchor = (0.5, (footer - key_height) / height)
        figure.legend(
            handles=keys, loc="lower center", bbox_to_anchor=anchor, ncols=3, frameon=False
        )
    figure.text(0.5, 8 / height, drawing.note, ha="center", size=_FONT, parse_math=False)
    return figure


def _draw(axes: Axes, drawing: Diagram, cutting: bool) -> None:
    from matplotlib.patches import FancyBboxPatch, PathPatch, Polygon
    from matplotlib.path import Path

    axes.set(xlim=(0, drawing.placement.width), ylim=(drawing.placement.height, 0))
    axes.set_axis_off()
    for edge, points in drawing.placement.curves.items():
        cut = cutting and edge in drawing.cut
        path = Path(points, [Path.MOVETO] + [Path.CURVE4] * (len(points) - 1))
        axes.add_patch(PathPatch(path, fill=False, **(_CUT if cut else {"color": EDGE_COLOUR})))
        if drawing.directed and not cut:
            axes.add_patch(Polygon(arrowhead(points[-1]), color=EDGE_COLOUR, linewidth=0))
    for name, box in drawing.boxes.items():
        (x, y), (width, height) = drawing.placement.centres[name], box.size
        left, top, shape = x - width / 2, y - height / 2, "round,pad=0,rounding_size=7"
        axes.add_patch(FancyBboxPatch((left, top), width, height, shape, **_ROLES[box.role]))
        text = f"{box.label}\n{box.given}" if box.given else box.label
        middle = top + bars.TITLE_HEIGHT / 2 + 1 if box.bars else y
        axes.text(x, middle, text, ha="center", size=_FONT, color=INK, **_TEXT)
        for position, bar in enumerate(box.bars):
            _draw_bar(axes, bar, width, left, top + bars.TITLE_HEIGHT + position * bars.ROW_HEIGHT)


def _draw_bar(axes: Axes, bar: Bar, width: float, left: float, top: float) -> None:
    from matplotlib.patches import Rectangle

    for shape in bars.row_shapes(bar, width):
        x, y = left + shape.x, top + shape.y
        if isinstance(shape, bars.Label):
            colour = bars.TEXT_COLOURS[shape.part]
            axes.text(x, y + 0.5, shape.text, ha="right", size=bars.FONT, color=colour, **_TEXT)
        else:
            fill = bars.COLOURS[shape.part]
            axes.add_patch(Rectangle((x, y), shape.width, shape.height, color=fill, linewidth=0))
