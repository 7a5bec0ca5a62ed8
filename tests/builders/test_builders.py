import networkx as nx
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import bnsample as bs

AGREE = [[3, 1], [1, 3]]
SKEWED = [[1, 2], [3, 4]]


def entries(model):
    return np.concatenate([table.ravel() for _, table in model.factors])


def tables(model):
    return {scope: np.exp(table).round(9).tolist() for scope, table in model.factors}


@given(st.integers(1, 12), st.integers(1, 12))
def test_a_grid_is_numbered_row_by_row(rows, cols):
    model, count = bs.ising_grid(rows, cols, seed=0), rows * cols
    assert dict(model.states) == {str(v): ("0", "1") for v in range(count)}
    across = [(v - 1, v) for v in range(count) if v % cols]
    down = [(v - cols, v) for v in range(cols, count)]
    scopes = [tuple(map(int, scope)) for scope, _ in model.factors]
    assert scopes == [(v,) for v in range(count)] + sorted(across + down)


@given(st.integers(1, 14), st.floats(0, 1))
def test_a_machine_has_the_links_asked_for(variables, density):
    links = round(density * variables * (variables - 1) / 2)
    model = bs.boltzmann_machine(variables, links, seed=1)
    assert (len(model.graph), model.graph.number_of_edges()) == (variables, links)
    assert len(model.factors) == variables + links


def test_entries_are_standard_normal():
    drawn = entries(bs.ising_grid(30, 30, seed=0))
    assert abs(drawn.mean()) < 4 / np.sqrt(len(drawn))
    assert drawn.std() == pytest.approx(1, abs=0.04)


@pytest.mark.parametrize("build", [bs.ising_grid, bs.boltzmann_machine])
def test_a_seed_gives_one_model_at_every_temperature(build, tmp_path):
    warm, cold = build(4, 3, seed=7), build(4, 3, temperature=0.001, seed=7)
    assert np.allclose(entries(cold), 1000 * entries(warm))
    assert not np.allclose(entries(warm), entries(build(4, 3, seed=8)))
    assert np.isfinite(bs.log_evidence(cold, method="enumeration").value)
    bs.save(cold, tmp_path / "cold.uai")
    again = bs.load(tmp_path / "cold.uai")
    assert again.states == cold.states
    assert np.allclose(entries(again), entries(cold))


@pytest.mark.parametrize("seed", [None, np.random.default_rng(0)])
def test_the_name_is_enough_to_build_the_model_again(seed):
    model = bs.ising_grid(2, 3, temperature=0.5, seed=seed)
    shape, _, drawn = model.name.partition("_seed")
    assert shape == "ising_2x3_T0.5"
    again = bs.ising_grid(2, 3, temperature=0.5, seed=int(drawn))
    assert np.array_equal(entries(model), entries(again))


def test_the_bundled_grid_is_the_one_described():
    assert np.allclose(entries(bs.load("ising_4x4")), entries(bs.ising_grid(4, 4, seed=0)))


@pytest.mark.parametrize(
    ("call", "cause"),
    [
        (lambda: bs.ising_grid(0, 3), "rows"),
        (lambda: bs.ising_grid(2, 2.5), "cols"),
        (lambda: bs.ising_grid(2, 2, temperature=0), "temperature"),
        (lambda: bs.ising_grid(2, 2, temperature=float("nan")), "temperature"),
        (lambda: bs.ising_grid(2, 2, seed=-1), "seed"),
        (lambda: bs.boltzmann_machine(4, 7), "at most 6 links"),
        (lambda: bs.from_networkx([(0, 1)]), "networkx graph"),
        (lambda: bs.from_networkx(nx.Graph([(0, 0)])), "to itself"),
        (lambda: bs.from_networkx(nx.Graph([(1, "1")])), "print as '1'"),
    ],
)
def test_bad_arguments(call, cause):
    with pytest.raises(bs.ModelError, match=cause):
        call()


def test_sizes_past_the_limit_are_refused_at_once():
    with pytest.raises(bs.TooLargeError, match="1,000,000"):
        bs.ising_grid(10**6, 10**6)
    with pytest.raises(bs.TooLargeError, match="1,000,000"):
        bs.boltzmann_machine(10**5, 10**9)
    with pytest.raises(bs.TooLargeError, match="states"):
        bs.from_networkx(nx.empty_graph(1), states=10**12)


@pytest.mark.parametrize("temperature", [1, 0.25, 0.001])
def test_a_ring_has_the_partition_function_of_the_transfer_matrix(temperature):
    couplings = [[1, -1], [-1, 1]]
    model = bs.from_networkx(
        nx.cycle_graph(6), edge_potentials=couplings, log=True, temperature=temperature
    )
    beta = 1 / temperature
    expected = 6 * np.logaddexp(beta, -beta) + np.log1p(np.tanh(beta) ** 6)
    assert bs.log_evidence(model, method="enumeration").value == pytest.approx(expected)


def test_four_ways_to_give_potentials_agree():
    graph = nx.path_graph("abc")
    nx.set_edge_attributes(graph, AGREE, "link")
    nx.set_node_attributes(graph, [1, 2], "field")
    ways = [
        ([1, 2], AGREE),
        ("field", "link"),
        (lambda node: [1, 2], lambda u, v: AGREE),
        (dict.fromkeys("abc", (1, 2)), {("a", "b"): AGREE, ("b", "c"): AGREE}),
    ]
    expected = {(node,): [1, 2] for node in "abc"} | {("a", "b"): AGREE, ("b", "c"): AGREE}
    for nodes, edges in ways:
        model = bs.from_networkx(graph, node_potentials=nodes, edge_potentials=edges)
        assert tables(model) == expected


def test_rows_belong_to_the_first_end():
    states, table = {"a": ["x", "y", "z"], "b": 2}, [[1, 0, 2], [3, 4, 5]]
    listed = bs.from_networkx(
        nx.path_graph("ab"), states=states, edge_potentials={("b", "a"): table}
    )
    directed = bs.from_networkx(nx.DiGraph([("b", "a")]), states=states, edge_potentials=table)
    assert tables(listed) == tables(directed) == {("b", "a"): table}
    assert listed.states == {"a": ("x", "y", "z"), "b": ("0", "1")}


def test_parallel_edges_multiply():
    model = bs.from_networkx(nx.MultiGraph([(0, 1), (0, 1)]), edge_potentials=AGREE)
    assert bs.log_evidence(model).value == pytest.approx(np.log(20))


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        ({"edge_potentials": None}, "give edge_potentials"),
        ({"edge_potentials": SKEWED}, "not symmetric"),
        ({"edge_potentials": "weight"}, "lacks the attribute 'weight'"),
        ({"edge_potentials": 2.0}, "must be a matrix"),
        ({"edge_potentials": {(0, 1): AGREE}}, r"no table for the edge \(1, 2\)"),
        ({"edge_potentials": dict.fromkeys([(0, 1), (1, 2), (0, 2)], AGREE)}, "not an edge"),
        ({"edge_potentials": dict.fromkeys([(0, 1), (1, 2), (1, 0)], AGREE)}, "both directions"),
        ({"edge_potentials": [[1, -1], [-1, 1]]}, "negative"),
        ({"node_potentials": {5: [1, 2]}}, "not a node"),
        ({"node_potentials": "field"}, "no node has"),
        ({"states": {0: 2}}, "no entry for the node 1"),
        ({"states": 3}, "shape"),
    ],
)
def test_bad_potentials(options, cause):
    with pytest.raises(bs.ModelError, match=cause):
        bs.from_networkx(nx.path_graph(3), **{"edge_potentials": AGREE} | options)
