import pickle

import networkx as nx
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from pgmpy.factors.discrete import TabularCPD
from pgmpy.models import DiscreteBayesianNetwork

import bnsample as bs
from support import SEEN, random_bayesian, random_markov

TWO = {"A": ["x", "y"], "B": ["x", "y"]}
HALF = [0.5, 0.5]


@pytest.mark.parametrize(
    ("parents", "tables", "cause"),
    [
        ({}, {"A": HALF}, "B has no table"),
        ({}, {"A": HALF, "B": [0.5, 0.4]}, "table of B sums to 0.9"),
        ({"B": ["A"]}, {"A": HALF, "B": [HALF, [1.1, -0.1]]}, "B for A=y has the negative"),
        ({}, {"A": HALF, "B": [np.nan, 1]}, "not a finite number"),
        ({}, {"A": HALF, "B": [1, 0, 0]}, "has 3 entries"),
        ({}, {"A": HALF, "B": ["a", "b"]}, "not a rectangular array"),
        ({"B": ["a"]}, {"A": HALF, "B": HALF}, "unknown parent 'a'; did you mean 'A'"),
        ({"B": ["A", "A"]}, {"A": HALF, "B": HALF}, "parent 'A' twice"),
        ({"A": ["B"], "B": ["A"]}, {}, "cycle: (A -> B -> A|B -> A -> B)"),
        ({}, {"A": HALF, "B": HALF, "C": HALF}, "C has a table or parents, but no states"),
    ],
)
def test_a_bad_bayesian_network_is_refused_with_its_cause(parents, tables, cause):
    with pytest.raises(bs.ModelError, match=cause):
        bs.BayesianNetwork(TWO, parents, tables)


@pytest.mark.parametrize(
    ("factor", "cause"),
    [
        ((["C"], HALF), "unknown variable 'C'"),
        ((["A", "A"], HALF * 2), "names 'A' twice"),
        ((["A", "B"], HALF), r"needs \(2, 2\)"),
        ((["A"], [1, -1]), "negative"),
        ((["A"], [1, np.inf]), "finite"),
    ],
)
def test_a_bad_markov_network_is_refused_with_its_cause(factor, cause):
    with pytest.raises(bs.ModelError, match=cause):
        bs.MarkovNetwork(TWO, [factor])


@pytest.mark.parametrize(
    "states", [{}, {"A": []}, {"A": ["x", "x"]}, {"A": "xy"}, {1: [0], "1": [0]}]
)
def test_bad_states_are_refused(states):
    with pytest.raises(bs.ModelError):
        bs.MarkovNetwork(states, [])


@pytest.mark.parametrize("row", [[0.33, 0.33, 0.33], [0.505, 0.505, 0.0]])
def test_rounded_rows_are_divided_and_never_corrected_below_zero(row):
    table = bs.BayesianNetwork({"A": ["a", "b", "c"]}, {}, {"A": row}).tables["A"]
    assert table == pytest.approx(np.divide(row, sum(row)), abs=1e-15)
    assert table.min() >= 0


def test_an_enormous_table_is_refused_before_it_is_looked_at():
    states = {n: ["a", "b"] for n in range(31)}
    with pytest.raises(bs.TooLargeError, match="2,147,483,648 entries"):
        bs.BayesianNetwork(states, {30: range(30)}, {})


def test_a_model_cannot_be_changed(student):
    with pytest.raises(ValueError, match="read-only"):
        student.tables["SAT"][0, 0] = 1
    with pytest.raises(TypeError):
        student.states["SAT"] = ("a",)
    with pytest.raises(nx.NetworkXError):
        student.graph.add_edge("SAT", "Letter")


def test_a_model_pickles(student):
    copy = pickle.loads(pickle.dumps(student))
    assert bs.query(copy, ["Letter"])["Letter"]["strong"] == pytest.approx(0.502336)


def test_mutilation_cuts_incoming_edges_and_nothing_else(student):
    cut = bs.mutilate(student, SEEN)
    assert set(cut.graph.edges) == {("Intelligence", "SAT"), ("Grade", "Letter")}
    assert cut.tables["Grade"].tolist() == [0, 1, 0]
    assert np.array_equal(cut.tables["Letter"], student.tables["Letter"])
    assert len(student.graph.edges) == 4
    with pytest.raises(bs.QueryError, match="only a Bayesian network"):
        bs.mutilate(random_markov(0), {"v0": "s0"})


@given(st.integers(0, 10**6), st.sampled_from([random_bayesian, random_markov]))
def test_a_model_survives_the_way_to_pgmpy_and_back(seed, build):
    model = build(seed, zeros=0.2)
    back = bs.from_pgmpy(model.to_pgmpy())
    assert back.states == model.states
    assert nx.utils.edges_equal(back.graph.edges, model.graph.edges)
    assert bs.query(back).to_frame()["probability"].to_numpy() == pytest.approx(
        bs.query(model).to_frame()["probability"].to_numpy()
    )


def test_pgmpy_rows_are_placed_by_label_and_its_model_is_left_unchanged():
    theirs = DiscreteBayesianNetwork([("A", "B")])
    names = {"A": [0, 1], "B": ["no", "yes"]}
    theirs.add_cpds(
        TabularCPD("A", 2, [[0.9], [0.1]], state_names={"A": [1, 0]}),
        TabularCPD("B", 2, [[1, 0], [0, 1]], ["A"], [2], state_names=names),
    )
    before = [cpd.copy() for cpd in theirs.cpds]
    assert bs.query(theirs, ["B"])["B"]["yes"] == pytest.approx(0.9)
    assert bs.query(theirs, ["B"], do={"A": 0})["B"]["no"] == 1
    assert all(np.array_equal(a.values, b.values) for a, b in zip(before, theirs.cpds, strict=True))


def test_a_name_in_place_of_a_model_points_to_load():
    with pytest.raises(bs.ModelError, match=r"bnsample\.load"):
        bs.query("student")


def test_a_model_too_cold_for_pgmpy_is_refused():
    with pytest.raises(bs.ModelError, match="range of floats"):
        bs.ising_grid(2, 2, temperature=1e-4, seed=0).to_pgmpy()
