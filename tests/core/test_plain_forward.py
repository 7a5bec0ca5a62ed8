import subprocess
import sys

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import bnsample as bs
from bnsample.problem.evidence import Evidence, about_marginals
from bnsample.samplers.forward import Forward, TableSum, state_buffer
from bnsample.samplers.weighted import Measure
from rare_models import binary
from support import SEEN, assert_agrees, possible_evidence, random_bayesian

SMALL_RUNS = """
import sys, bnsample as bs
for method in ("lw", "rejection", "ratio-lw"):
    answer = bs.query(bs.load("alarm"), "HYPOVOLEMIA", {"CVP": "HIGH"}, method=method, seed=0)
    assert answer.diagnostics["audit_samples"] == 0
assert not {"numba", "scipy", "pandas"} & set(sys.modules)
print(answer.log_evidence)
"""


def test_small_runs_and_their_audit_load_no_kernel_and_ignore_what_is_loaded(alarm):
    fresh = subprocess.check_output([sys.executable, "-c", SMALL_RUNS], text=True)
    bs.query(alarm, method="lw", samples=200_000)
    here = bs.query(alarm, "HYPOVOLEMIA", {"CVP": "HIGH"}, method="ratio-lw", seed=0)
    assert float(fresh) == here.log_evidence


@given(st.integers(0, 10**6))
def test_numpy_and_the_kernels_score_and_count_alike(seed):
    model = random_bayesian(seed, most_states=5, zeros=0.3)
    problem = Evidence.of(model).problem(about_marginals(list(model.states)[:4], joint=True))
    states, sizes = state_buffer(problem, 300), problem.sizes
    Forward(sizes, problem.factors, compiled=False).draw(states, 300, np.random.default_rng(seed))
    plain, compiled = (TableSum(sizes, problem.factors, c).at(states, 300) for c in (False, True))
    assert np.isfinite(plain).all()
    assert plain.tolist() == compiled.tolist()
    tallies = [Measure(problem, c).tally(states, plain) for c in (False, True)]
    for field in ("means", "second_moment", "weight"):
        assert getattr(tallies[0], field) == pytest.approx(getattr(tallies[1], field))


@pytest.mark.parametrize("samples", [30_000, 140_000])
@pytest.mark.parametrize("method", ["lw", "rejection", "ratio-lw"])
def test_both_ways_agree_with_exact_inference(method, samples):
    model = random_bayesian(3, variables=8, most_states=4)
    evidence = possible_evidence(model, 3, count=1)
    answer = bs.query(model, None, evidence, method=method, samples=samples, seed=0)
    assert_agrees(answer, bs.query(model, None, evidence))


def test_a_run_to_a_tolerance_is_repeated_by_its_seed_and_count(student):
    first = bs.query(student, "SAT", SEEN, method="lw", tolerance=0.1, seed=0)
    again = bs.query(student, "SAT", SEEN, method="lw", samples=first.samples, seed=0)
    assert first["SAT"].tolist() == again["SAT"].tolist()


def test_ratio_weighting_serves_a_large_naive_bayes_model():
    rng, features = np.random.default_rng(0), [f"f{n}" for n in range(600)]
    chances = {"class": 0.4} | {f: rng.uniform(0.48, 0.52, 2) for f in features}
    model = binary({f: ["class"] for f in features}, chances)
    evidence = dict.fromkeys(features[:300], "1")
    answer = bs.query(model, None, evidence, method="ratio-lw", samples=3000, seed=0)
    assert answer.diagnostics["runs"] == 603
    assert_agrees(answer, bs.query(model, None, evidence))
