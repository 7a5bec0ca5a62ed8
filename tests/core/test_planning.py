"""Planning on arrays and in kernels, held to plain versions."""

import math
from dataclasses import replace

import numpy as np
import pytest

import bnsample as bs
from bnsample.exact import arc_consistency, bucket_tree, mini_buckets
from bnsample.exact.arc_consistency_kernel import propagate_all
from bnsample.exact.bucket_tree import BucketTree
from bnsample.exact.inference import plan_for
from bnsample.problem import FlatTables, Table
from bnsample.problem.evidence import Evidence
from bnsample.problem.factor_graph import FactorGraph
from bnsample.problem.slicing import sliced
from bnsample.runner.budget import Budget
from support import possible_evidence, random_bayesian, random_markov


def random_tables(seed, zeros=0.0):
    rng = np.random.default_rng(seed)
    sizes, tables = rng.integers(2, 6, 9).tolist(), []
    for arity in rng.integers(1, 7, 12):
        scope = tuple(rng.choice(9, arity, replace=False).tolist())
        values = rng.normal(size=[sizes[v] for v in scope])
        tables.append(Table(scope, np.where(rng.random(values.shape) < zeros, -np.inf, values)))
    return sizes, tables


def assert_same_arrays(got, expected):
    for mine, theirs in zip(got, expected, strict=True):
        np.testing.assert_array_equal(mine, theirs)


@pytest.mark.parametrize("seed", range(10))
def test_slicing_all_tables_at_once_equals_slicing_each(seed):
    sizes, tables = random_tables(seed)
    fixed, domains = {seed % 4: 1}, {5: np.array([0, sizes[5] - 1])}
    rank, expected = np.random.default_rng(seed).permutation(9), []
    for scope, values in (table.given(fixed) for table in tables):
        kept = values.take(domains[5], scope.index(5)) if 5 in scope else values
        ranked = tuple(sorted(scope, key=rank.__getitem__))
        expected.append(Table(ranked, kept.transpose([scope.index(v) for v in ranked])))
    got = sliced(FactorGraph.of(sizes, tables), fixed, domains, rank)
    assert_same_arrays(got, FlatTables.of(expected))


@pytest.mark.parametrize("build", [random_bayesian, random_markov])
def test_the_graph_of_a_problem_has_its_conditioned_tables(build):
    model = build(1, variables=8)
    soft = {"v7": np.arange(1, len(model.states["v7"]) + 1)}
    problem = Evidence.of(model, possible_evidence(model, 1, 4), None, soft).problem()
    assert_same_arrays(problem.graph, FactorGraph.of(problem.sizes, problem.conditioned()))


def test_plain_arc_consistency_equals_the_kernel():
    outcomes = set()
    for seed in range(40):
        graph = FactorGraph.of(*random_tables(seed, zeros=0.35))
        plain, compiled = np.ones((2, graph.state_starts[-1]), bool)
        consistent = arc_consistency.propagate_plainly(graph, plain)
        assert consistent == propagate_all(graph, compiled, arc_consistency.Scratch.of(graph))
        assert not consistent or (plain == compiled).all()
        outcomes.add((consistent, plain.all()))
    assert {(True, False), (False, False)} <= outcomes


@pytest.mark.parametrize("cap", [math.inf, 200, 1])
def test_a_compiled_tree_equals_a_plain_one(monkeypatch, cap):
    sizes, tables = random_tables(3)
    arguments = (range(9), sizes, [table.scope for table in tables])
    plain = BucketTree(*arguments, cap=cap)
    monkeypatch.setattr(bucket_tree, "_MOST_PLAIN_TABLES", 0)
    monkeypatch.setattr(bucket_tree, "_MOST_PLAIN_TABLES_UNDER_A_CAP", 0)
    compiled = BucketTree(*arguments, cap=cap)
    assert (plain.steps, plain.scopes) == (compiled.steps, compiled.scopes)
    assert plain.split.any() == (cap < math.inf)


def test_a_hopeless_lattice_is_swept_and_its_mini_buckets_take_the_tighter_order():
    plan = plan_for(Evidence.of(bs.ising_grid(55, 55, seed=0)).problem(), effort=0)
    assert (plan.width, plan.order.swept) == (55, True)
    tree = BucketTree(plan.order.variables, plan.reduced.sizes, plan.reduced.scopes)
    assert plan.order.entries == pytest.approx(tree.entries.sum())
    unmarked = replace(plan, order=replace(plan.order, swept=False))
    swept, chosen = (mini_buckets.build(each, Budget.of(), 1, 64) for each in (unmarked, plan))
    assert chosen.log_bound < swept.log_bound


def test_a_long_chain_is_solved_exactly():
    count, stay = 5000, np.array([[0.9995, 0.0005], [0.0005, 0.9995]])
    links = [((v, v + 1), stay) for v in range(count - 1)]
    model = bs.MarkovNetwork({v: ["b", "c"] for v in range(count)}, links)
    answer = bs.query(model, None, {0: "c"}, seconds=1000)
    assert answer.method == "exact"
    assert answer[1000]["c"] == pytest.approx((1 + 0.999**1000) / 2)


@pytest.mark.parametrize("method", ["auto", "exact", "mbis"])
def test_impossible_evidence_is_blamed_on_observations_only(method):
    with pytest.raises(bs.ImpossibleEvidenceError, match=r"0 to lung=yes with either=no$"):
        bs.query(bs.load("asia"), "xray", {"either": "no", "lung": "yes"}, method=method)
