"""`explore`: a page on which the reader clicks to observe."""

from __future__ import annotations

import json
import math
import os
from dataclasses import dataclass
from html import escape
from importlib.resources import files
from string import Template

from bnsample.api.request import AnyModel, Seed
from bnsample.arguments import checks_keywords
from bnsample.errors import QueryError
from bnsample.estimates.tally import LEAST_ESS
from bnsample.output import atomic_file
from bnsample.problem.evidence import Assignment, Evidence, Targets
from bnsample.rendering import bars, svg
from bnsample.rendering.diagram import CUT_COLOUR, STYLES, Marks, bar_diagram, check_bars_fit
from bnsample.rendering.words import short, variable_labels
from bnsample.report.junction_tree import junction_tree
from bnsample.runner.budget import Budget

_SCRIPTS = ("exact.js", "weighting.js", "chart.js", "explorer.js")
_NOTEBOOK_HEIGHT = 720


@dataclass(frozen=True, repr=False)
class Explorer:
    """The page that `explore` returns. It displays in a notebook.

    Attributes
    ----------
    html : str
        The whole page, which loads nothing from elsewhere.
    """

    html: str

    def save(self, path: str | os.PathLike[str]) -> None:
        """Write the page, whole or not at all."""
        with atomic_file(path) as stream:
            stream.write(self.html.encode())

    def __repr__(self) -> str:
        return "<Explorer: display it in a notebook, or call .save('page.html')>"

    def _repr_html_(self) -> str:
        # A frame keeps its ids, styles and keys apart from the notebook's.
        return (
            f'<iframe title="Explore a network" sandbox="allow-scripts" width="100%" '
            f'height="{_NOTEBOOK_HEIGHT}" style="border:0" srcdoc="{escape(self.html)}"></iframe>'
        )


@checks_keywords
def explore(
    model: AnyModel,
    targets: Targets = None,
    evidence: Assignment | None = None,
    *,
    seed: Seed = None,
) -> Explorer:
    """Make a page with a bar for each state, on which a click observes that state.

    The page updates the exact bars itself, and runs likelihood weighting beside them. A Markov
    network is sampled from a uniform proposal.

    Parameters
    ----------
    model : BayesianNetwork, MarkovNetwork or pgmpy model
        Of at most 80 variables, 150 edges and 20 states a variable.
    targets : str, optional
        The variable whose estimate the chart follows at first.
    evidence : dict, optional
        The states that are observed when the page opens.
    seed : int or numpy.random.Generator, optional
        With it, every reader sees the same samples. By default each visit has its own.

    Returns
    -------
    Explorer
        It displays in a notebook, and `save(path)` writes it as one HTML file.

    Raises
    ------
    TooLargeError
        If the model is past those limits, or its junction tree has over 300,000 entries.

    Examples
    --------
    >>> import bnsample as bs
    >>> page = bs.explore(bs.load("student"), "Difficulty", {"Grade": "B"})
    >>> page.html.startswith("<!doctype html>")
    True
    """
    given = Evidence.of(model, evidence)
    network, observed = given.model, given.observed
    if several := list(given.likelihoods):
        raise QueryError(f"a click observes one state, but the evidence gives {several[0]} several")
    followed = given.target_names(targets)
    check_bars_fit(network.graph, network.states)
    empty = {v: [bars.Bar(s, 0, (0, 0, 0)) for s in states] for v, states in network.states.items()}
    drawing = bar_diagram(network.graph, Marks(), empty, svg.text_width)
    cliques = junction_tree(network, list(drawing.boxes))
    number, labels = {name: i for i, name in enumerate(drawing.boxes)}, variable_labels(empty)
    data = {
        "names": [labels[name] for name in number],
        "states": [list(map(short, network.states[name])) for name in number],
        "directed": drawing.directed,
        "factors": [
            {
                "scope": [number[name] for name in scope],
                "logs": [x if x > -math.inf else None for x in logs.ravel().tolist()],
            }
            for scope, logs in network.factors
        ],
        "cliques": cliques,
        "evidence": [observed.get(name) for name in number],
        "followed": number[followed[0]] if followed else 0,
        "seed": None if seed is None else Budget.of(seed=seed).seed % 2**32,
        "leastEss": LEAST_ESS,
    }
    colours = bars.COLOURS | {"cut": CUT_COLOUR, "observed": STYLES["evidence"][0]}
    colours["estimate-text"] = bars.TEXT_COLOURS["estimate"]
    page = Template(_asset("explorer.html")).substitute(
        title=escape(short(network.name) or "A network"),
        colours="".join(f"--{name}:{colour};" for name, colour in colours.items()),
        style=_asset("explorer.css"),
        drawing=svg.as_svg(drawing, "The network"),
        # With no "<", a name cannot end the script element.
        data=json.dumps(data, separators=(",", ":")).replace("<", "\\u003c"),
        script="\n".join(map(_asset, _SCRIPTS)),
    )
    return Explorer(page)


def _asset(name: str) -> str:
    return (files("bnsample.report") / "explorer_page" / name).read_text(encoding="utf-8")
