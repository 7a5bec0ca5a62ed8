"""The methods that resample: smc and anneal."""

import math
from concurrent.futures import CancelledError, ProcessPoolExecutor
from multiprocessing import get_context

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import bnsample as bs
from bnsample.problem import FlatTables
from bnsample.problem.evidence import Evidence
from bnsample.runner.budget import Budget
from bnsample.runner.run import Chunk
from bnsample.samplers import smc
from bnsample.samplers.block_gibbs import BlockGibbs, LaneScratch
from bnsample.samplers.block_gibbs_kernel import _ROUGHNESS, _rough_exp
from bnsample.samplers.islands import Population
from support import (
    assert_agrees,
    assert_close,
    possible_evidence,
    random_bayesian,
    random_markov,
    without_time,
)

TINY = ["smc:cap=4,particles=3", "anneal:particles=3,steps=4"]
HEAT = dict(zip(TINY, (1, 2.5), strict=True))
SMALL = ["smc:cap=6", "anneal:steps=20"]


def assert_unbiased(method, model, evidence=None):
    """Islands of three particles resample all the time, and their mean Z is still right."""
    got = bs.log_evidence(model, evidence, method=method, samples=3 * 1500, seed=0, threads=1)
    relative_error = math.sqrt(1 / got.diagnostics["island_ess"] - 1 / got.diagnostics["islands"])
    assert 0 < relative_error < 0.05
    truth = bs.log_evidence(model, evidence, method="enumeration").value
    assert abs(got.value - truth) < 4 * relative_error


@pytest.mark.parametrize("method", TINY)
def test_z_is_unbiased_over_many_small_islands(method):
    assert_unbiased(method, bs.boltzmann_machine(10, 45, temperature=HEAT[method], seed=0))
    model = random_bayesian(3, variables=11, most_parents=4, zeros=0.1)
    assert_unbiased(method, model, bs.sample(model, 1, seed=0).iloc[0][["v9", "v10"]].to_dict())


@pytest.mark.parametrize("method", TINY)
def test_forgetting_the_mean_weight_at_a_resampling_fails_that_test(method, monkeypatch):
    right = Population.resample

    def resample(self, rng):
        self.log_weights -= self.log_weights.max()
        return right(self, rng)

    monkeypatch.setattr(Population, "resample", resample)
    with pytest.raises(AssertionError):
        assert_unbiased(method, bs.boltzmann_machine(10, 45, temperature=HEAT[method], seed=0))


def test_resampling_gives_each_particle_its_share_of_children_on_average():
    class Grid:
        def __init__(self, point):
            self.random = lambda: point

    weights, children = np.array([0.5, 0, 0.05, 0.3, 0.15]), np.zeros(5)
    for point in (np.arange(100) + 0.5) / 100:
        population = Population(5)
        with np.errstate(divide="ignore"):
            population.log_weights[:] = np.log(weights)
        children += np.bincount(population.resample(Grid(point)), minlength=5) / 100
    assert children == pytest.approx(5 * weights)


@settings(max_examples=8)
@given(st.integers(0, 10**6), st.sampled_from([random_bayesian, random_markov]), st.booleans())
@pytest.mark.parametrize("method", SMALL)
def test_marginals_agree_with_enumeration(method, seed, build, zeros):
    model = build(seed, variables=8, zeros=0.2 * zeros)
    question = (model, None, possible_evidence(model, seed))
    answer = bs.query(*question, method=method, samples=24_000, seed=seed)
    assert_agrees(answer, bs.query(*question, method="enumeration"), sigmas=5.5)


@pytest.mark.parametrize("pending", [2, 64])
def test_variables_that_retired_early_follow_their_particles(pending, monkeypatch):
    """With no sweeps to mend them, a wrong ancestor would break the links of the grid."""
    monkeypatch.setattr(smc, "_MOST_PENDING", pending)
    model = bs.ising_grid(12, 12, seed=0)
    got = bs.expectation(model, "energy", method="smc:cap=4,sweeps=0", samples=48_000, seed=0)
    assert_close(got, bs.expectation(model, "energy"), most_stderr=0.6)


@pytest.mark.parametrize("method", SMALL)
def test_samples_are_properly_weighted(method):
    model = bs.boltzmann_machine(10, 35, temperature=2, seed=1)
    drawn = bs.sample(model, 30_001, method=method, seed=0)
    assert len(drawn) == 30_001
    assert math.log(drawn["_weight"].mean()) == pytest.approx(
        bs.log_evidence(model).value, abs=0.03
    )
    share = np.average(drawn["3"] == "1", weights=drawn["_weight"])
    assert share == pytest.approx(bs.query(model, "3")["3"]["1"], abs=0.02)


@pytest.mark.parametrize("model", [bs.ising_grid(4, 5, seed=0), random_markov(1)], ids=repr)
def test_a_sweep_keeps_each_particles_log_weight_up_to_date(model):
    problem, rng = Evidence.of(model).problem(), np.random.default_rng(0)
    graph, states = problem.graph, np.zeros((len(problem.names), 700), np.uint8)
    gibbs = BlockGibbs(graph.sizes, np.array(problem.free), FlatTables.of([]), graph.flat)
    rest = sum(table.at(states) for table in problem.factors)
    gibbs.sweep(states, rest, LaneScratch.of(3, rng), beta=0.4, sweeps=3)
    assert len(set(rest)) > 50
    assert rest == pytest.approx(sum(table.at(states) for table in problem.factors))


def test_annealing_counts_the_colourings_of_a_ring():
    ring = [((n, (n + 1) % 30), 1 - np.eye(3)) for n in range(30)]
    ring += [((n, (n + 2) % 30), [[1, 1, 1], [1, 2, 1], [1, 1, 1]]) for n in range(30)]
    model = bs.MarkovNetwork(dict.fromkeys(range(30), range(3)), ring)
    got = bs.log_evidence(model, method="anneal:steps=150", samples=1536, seed=0)
    assert got.reliable
    assert_close(got, bs.log_evidence(model), most_stderr=0.1)


@pytest.mark.parametrize("method", ["smc:cap=4,particles=16", "anneal:particles=16,steps=3"])
def test_islands_that_disagree_are_not_reliable(method):
    model = bs.boltzmann_machine(60, 500, temperature=0.5, seed=0)
    got = bs.log_evidence(model, method=method, samples=800, seed=0)
    assert not got.reliable
    assert "islands" in got.warnings[0]


def test_worker_processes_give_the_same_bits():
    model = bs.ising_grid(6, 6, seed=0)
    with ProcessPoolExecutor(1, get_context("spawn")) as pool:
        for method in SMALL:
            options = {"method": method, "samples": 3000, "seed": 0}
            there = bs.query(model, executor=pool, **options)
            assert without_time(there) == without_time(bs.query(model, **options))


def test_an_island_gives_up_once_its_run_has_ended():
    problem, budget = Evidence.of(bs.ising_grid(4, 4, seed=0)).problem(), Budget.of(seed=0)
    sampler = bs.method("anneal", steps=10**6).prepare(problem, budget)
    sampler.abandon()
    with pytest.raises(CancelledError):
        sampler.draw(Chunk(0, 0, sampler.chunk_size))


@pytest.mark.parametrize("method", ["smc:particles=5000", "anneal:particles=5000"])
def test_islands_keep_to_the_memory(method):
    with pytest.raises(bs.TooLargeError, match="allow more memory"):
        bs.log_evidence(bs.ising_grid(6, 6, seed=0), method=method, memory="1MB")


@pytest.mark.parametrize("method", ["smc:particles=0", "smc:sweeps=-1", "anneal:steps=1.5"])
def test_bad_options_are_refused(student, method):
    with pytest.raises(bs.QueryError, match="whole number"):
        bs.query(student, method=method)


def test_on_cold_models_islands_that_are_misled_alike_are_not_reliable():
    misled = 0
    for seed in range(8):
        model = bs.boltzmann_machine(28, 100, temperature=0.1, seed=seed)
        got = bs.log_evidence(model, method="smc:cap=16", samples=3072, seed=seed)
        far_off = abs(got.value - bs.log_evidence(model).value) > 5 * got.stderr + 1e-3
        assert not (far_off and got.reliable)
        misled += far_off and "overrate" in got.warnings[0]
    assert misled > 1


def test_the_rough_exponential_is_within_the_margin_that_the_sweep_allows():
    with np.errstate(over="ignore"):
        errors = [_rough_exp(x) / math.exp(x) - 1 for x in np.linspace(-700, 700, 5001)]
    assert np.abs(errors).max() < 0.9 * _ROUGHNESS
