from itertools import combinations
from xml.etree import ElementTree

import numpy as np
import pytest

import bnsample as bs
from bnsample.rendering.layout import layered
from support import random_bayesian


def shown(model):
    return ElementTree.fromstring(model._repr_html_())


def test_a_bayesian_network_shows_its_graph_and_tables(student):
    page = shown(student)
    assert {title.text for title in page.iter("title")} == set(student.states)
    assert len(list(page.iter("polygon"))) == 4
    assert ["low", "high", "0.02", "0.08", "0.9"] in [[c.text for c in r] for r in page.iter("tr")]


def test_a_large_markov_network_shows_a_part_and_says_so():
    page = shown(bs.ising_grid(30, 30, seed=0))
    assert "of 900 variables" in "".join(page.itertext())
    assert not list(page.iter("polygon"))


def test_names_stay_text(marked_up):
    page = shown(marked_up)
    assert not {"b", "i", "u", "script"} & {element.tag for element in page.iter()}
    assert "</script><b>x</b>" in [text.text for text in page.iter("text")]


@pytest.mark.parametrize("seed", range(3))
def test_no_box_touches_another_box_or_an_edge(seed):
    model, height = random_bayesian(seed, variables=16), 30
    widths = dict(zip(model.order, np.random.default_rng(seed).uniform(40, 150, 16), strict=True))
    layout = layered(widths, height, list(model.graph.edges))
    for (a, (xa, ya)), (b, (xb, yb)) in combinations(layout.centres.items(), 2):
        assert abs(ya - yb) > height or abs(xa - xb) > (widths[a] + widths[b]) / 2
    t = np.linspace(0, 1, 20)[:, None]
    bezier = np.hstack([(1 - t) ** 3, 3 * t * (1 - t) ** 2, 3 * t**2 * (1 - t), t**3])
    for points in layout.curves.values():
        x, y = np.vstack([bezier @ points[i : i + 4] for i in range(0, len(points) - 1, 3)]).T
        for name, (cx, cy) in layout.centres.items():
            assert not ((abs(x - cx) < widths[name] / 2) & (abs(y - cy) < height / 2 - 1e-6)).any()
