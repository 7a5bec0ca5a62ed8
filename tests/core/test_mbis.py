import math
import tracemalloc
from itertools import groupby

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import bnsample as bs
from bnsample.api.planning import plan
from bnsample.exact import mini_buckets
from bnsample.exact.plan import ExactPlan
from bnsample.exact.reduction import Reduced
from bnsample.problem import Table
from bnsample.problem.evidence import Evidence
from bnsample.runner.budget import Budget
from bnsample.samplers.block_gibbs import LaneScratch
from bnsample.samplers.mbis.guide import Guide
from bnsample.samplers.mbis.plain import SplitBucket, weighted_sample
from bnsample.samplers.pruning import Pruned
from support import assert_agrees, assert_close, possible_evidence, random_bayesian, random_markov

seeds = st.integers(0, 10**6)
builders = st.sampled_from([random_bayesian, random_markov])


@given(seeds, builders, st.sampled_from([0, 0.3]), st.sampled_from([1, 6, 20]))
def test_split_buckets_stay_right_and_no_weight_passes_the_bound(seed, build, zeros, cap):
    model = build(seed, variables=8, zeros=zeros)
    evidence, method = possible_evidence(model, seed), bs.method("mbis", cap=cap)
    answer = bs.query(model, None, evidence, method=method, samples=50_000, seed=seed)
    exact = bs.query(model, None, evidence, method="enumeration")
    assert_agrees(answer, exact, sigmas=5)
    facts = answer.diagnostics
    assert facts["log_z_lower"] - 1e-9 <= exact.log_evidence <= facts["log_z_upper"] + 1e-9
    drawn = bs.sample(model, 2000, evidence, method=method, seed=seed)
    assert drawn["_log_weight"].max() <= facts["log_z_bound"] + 1e-9


def test_the_weights_are_unbiased_by_enumeration():
    """Each assignment's weight gives away its Q. Unbiasedness is that these sum to 1."""
    model = bs.boltzmann_machine(6, 15, temperature=4, seed=0)
    method = bs.method("mbis", cap=4)
    assert bs.log_evidence(model, method=method, samples=10).diagnostics["split_buckets"] > 1
    drawn = bs.sample(model, 100_000, method=method, seed=0)
    seen = drawn.groupby(list(model.states), observed=True)["_log_weight"].agg(["first", "size"])
    assert len(seen) == 2**6
    log_p = [
        sum(table[tuple(int(states[int(v)]) for v in scope)] for scope, table in model.factors)
        for states in seen.index
    ]
    q = np.exp(log_p - seen["first"])
    assert q.sum() == pytest.approx(1, abs=1e-12)
    assert (abs(seen["size"] - len(drawn) * q) < 4.5 * np.sqrt(len(drawn) * q)).all()


def test_without_a_split_every_weight_is_z(alarm):
    evidence = possible_evidence(alarm, 0, 10)
    drawn = bs.sample(alarm, 1000, evidence, method="mbis", seed=0)
    assert np.allclose(drawn["_log_weight"], bs.log_evidence(alarm, evidence).value, atol=1e-10)


def test_larger_tables_tighten_the_bound():
    model = bs.ising_grid(10, 10, seed=0)
    runs = [bs.log_evidence(model, method=f"mbis:cap={cap}", samples=10) for cap in (4, 64, 2**14)]
    bounds = [run.diagnostics["log_z_bound"] for run in runs]
    assert bounds[0] > bounds[1] > bounds[2] == pytest.approx(bs.log_evidence(model).value)


def test_it_cures_the_collapse_of_likelihood_weighting():
    model = bs.load("hepar2")
    evidence = {v: model.states[v][0] for v in model.states if not model.graph.out_degree(v)}
    assert bs.query(model, None, evidence, method="lw", samples=20_000, seed=0).ess < 50
    answer = bs.query(model, None, evidence, method="mbis", samples=20_000, seed=0)
    assert_agrees(answer, bs.query(model, None, evidence, method="exact"))


def test_on_cold_models_an_answer_that_is_far_off_is_never_reliable():
    reliable = fooled_ess = 0
    for seed in range(25):
        model = bs.boltzmann_machine(36, 110, temperature=0.1, seed=seed)
        truth = bs.log_evidence(model, method="exact").value
        for cap in (16, 256, 4096):
            run = bs.log_evidence(model, method=f"mbis:cap={cap}", samples=4000, seed=seed)
            far_off = abs(run.value - truth) > 0.05 + 5 * run.stderr
            assert not (far_off and run.reliable)
            reliable += run.reliable
            fooled_ess += far_off and run.ess > 200
    assert reliable > 10
    assert fooled_ess > 0


def test_auto_samples_within_the_memory_when_exact_does_not_fit():
    model, memory = bs.ising_grid(17, 17, seed=0), 4e6
    assert plan(model, memory=memory).method == "mbis"
    options = {"memory": memory, "samples": 2000, "seed": 0, "threads": 1}
    bs.query(bs.ising_grid(4, 4, seed=0), method="mbis:cap=4", samples=10)
    tracemalloc.start()
    answer = bs.query(model, **options)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert (answer.method, answer.reliable) == ("mbis", True)
    # Beside the tables there is one chunk of samples, and the plan itself.
    assert peak < memory + 4e6
    assert abs(answer.log_evidence - bs.log_evidence(model).value) < 4.5 / math.sqrt(answer.ess)


def test_a_slow_clock_changes_nothing_given_a_seed_and_a_sample_count(monkeypatch):
    model = bs.boltzmann_machine(50, 250, temperature=2, seed=0)
    options = {"memory": "1MB", "samples": 3000, "seed": 0}
    quick = bs.query(model, **options)
    ticks = iter(range(0, 10**9, 100))
    monkeypatch.setattr("bnsample.runner.budget.clock.now", lambda: next(ticks))
    assert quick.kind == "sampled"
    assert bs.query(model, **options).to_frame().equals(quick.to_frame())


def test_auto_averages_a_function_on_any_model():
    def f(frame):
        return frame["0"] == frame["1"]

    assert bs.expectation(bs.ising_grid(2, 2, seed=0), f).method == "enumeration"
    model = bs.ising_grid(6, 6, seed=0)
    estimate = bs.expectation(model, f, samples=20_000, seed=0)
    assert estimate.method == "mbis"
    assert_close(estimate, np.trace(bs.query(model, ["0", "1"], joint=True).joint.unstack()))


def test_dead_ends_are_not_called_impossible():
    """Five pigeons in four holes: no assignment exists, but small mini-buckets cannot prove it."""
    apart = [((a, b), 1 - np.eye(4)) for a in range(5) for b in range(a)]
    model = bs.MarkovNetwork({n: range(4) for n in range(5)}, apart)
    with pytest.raises(bs.NoSamplesError, match="does not prove"):
        bs.log_evidence(model, method="mbis:cap=16", samples=1000)
    with pytest.raises(bs.ImpossibleEvidenceError):
        bs.log_evidence(model)


def test_too_little_memory_for_the_model_itself_is_refused(alarm):
    with pytest.raises(bs.TooLargeError, match="allow more memory"):
        bs.query(alarm, None, {"BP": "LOW"}, memory=100)


def test_the_bernstein_interval_holds_where_the_normal_one_fails():
    model = bs.boltzmann_machine(22, 200, temperature=0.3, seed=1)
    truth = bs.log_evidence(model).value
    runs = [bs.log_evidence(model, method="mbis:cap=4", samples=100, seed=s) for s in range(40)]
    assert np.mean([run.lower <= truth <= run.upper for run in runs]) < 0.8
    assert all(r.diagnostics["log_z_lower"] <= truth <= r.diagnostics["log_z_upper"] for r in runs)
    assert all(math.isfinite(run.diagnostics["log_z_upper"]) for run in runs)


@pytest.mark.parametrize("zeros", [0, 0.2])
def test_the_kernel_gives_the_weights_of_the_plain_version(zeros):
    problem = Evidence.of(random_markov(4, variables=9, factors=25, zeros=zeros)).problem()
    budget = Budget.of(seed=0)
    plan = ExactPlan.of(Reduced.of(problem), (), 0)
    guide = Guide(Pruned(problem), plan, budget, 1, cap=9)
    assert guide.splits > 1
    built = mini_buckets.build(plan, budget, 1, 9).elimination

    def table(number):
        return Table(guide.tree.scopes[number], built.table(number))

    buckets = []
    for variable, group in groupby(guide.tree.steps, lambda step: step.variable):
        steps = list(group)
        tables = [table(number) for step in steps for number in step.inputs]
        buckets.append(SplitBucket(variable, tables, [table(step.message) for step in steps]))
    states, log_weights = problem.blank_states(50), np.zeros(50)
    guide.draw(states, log_weights, LaneScratch.of(3, budget.generator()), guide.steps)
    for drawn, log_weight in zip(states.T, log_weights, strict=True):
        _, plain = weighted_sample(buckets, guide.log_bound, lambda v, _, x=drawn: int(x[v]))
        assert guide.log_bound + log_weight == pytest.approx(plain)


@given(seeds, builders, st.sampled_from([0, 0.3]))
def test_a_small_run_in_numpy_agrees_with_the_kernels(seed, build, zeros):
    model = build(seed, variables=8, zeros=zeros)
    question = (model, None, possible_evidence(model, seed))
    plain, compiled = (
        bs.query(*question, method=method, samples=20_000, seed=seed)
        for method in ("mbis", "mbis:cap=100000")
    )
    assert plain.log_evidence == pytest.approx(compiled.log_evidence)
    assert plain.diagnostics.keys() == compiled.diagnostics.keys()
    assert_agrees(plain, bs.query(*question, method="enumeration"), sigmas=5)
