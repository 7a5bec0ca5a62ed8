"""What holds for every method in the registry, present and future."""

import dataclasses
import json
import random
from types import SimpleNamespace

import numpy as np
import pytest

import bnsample as bs
from bnsample.methods import registry
from bnsample.problem import Task
from bnsample.samplers.lw import LikelihoodWeightingSampler
from support import SEEN, assert_agrees, assert_close, random_bayesian, random_markov

METHODS = [name for name in registry.METHODS if Task.MARGINALS in bs.method(name).tasks]
SAMPLERS = [name for name in METHODS if name not in ("auto", "enumeration", "exact", "pgmpy", "bp")]
FOR_MARKOV = [name for name in SAMPLERS if name not in ("rejection", "lw", "ratio-lw")]
WITHOUT_LOG_EVIDENCE = ("gibbs", "metropolis")
BUDGET = {"samples": 60_000, "seed": 1}

CONDITIONS = {
    "evidence": {"evidence": SEEN},
    "do": {"do": {"Grade": "A"}},
    "likelihoods": {"likelihoods": {"Letter": {"weak": 3, "strong": 0.5}}},
    "set of states": {"evidence": {"Grade": ["A", "C"]}},
    "together": {
        "evidence": {"Letter": "strong", "Grade": ["A", "B"]},
        "do": {"Difficulty": "high"},
        "likelihoods": {"SAT": [0.2, 0.9], "Grade": [1, 2, 1], "Letter": [1, 0.5]},
    },
}


@pytest.mark.parametrize("conditions", CONDITIONS.values(), ids=CONDITIONS)
@pytest.mark.parametrize("method", METHODS)
def test_marginals_and_log_evidence_agree_with_enumeration(student, method, conditions):
    exact = bs.query(student, method="enumeration", **conditions)
    answer = bs.query(student, method=method, **BUDGET, **conditions)
    assert_agrees(answer, exact)
    assert answer.reliable
    if method in WITHOUT_LOG_EVIDENCE:
        assert answer.log_evidence is None
    else:
        estimate = bs.log_evidence(student, method=method, **BUDGET, **conditions)
        assert_close(estimate, exact.log_evidence, most_stderr=0.03)
        reach = 0.1 if answer.kind == "sampled" else 1e-9
        assert answer.log_evidence == pytest.approx(exact.log_evidence, abs=reach)


@pytest.mark.parametrize(
    "spoiled",
    [
        lambda _: None,
        lambda right: right._replace(value=right.value + 0.05),
        lambda right: right._replace(stderr=right.stderr + 1e9),
    ],
    ids=["lost", "5% off", "vague"],
)
def test_a_wrong_log_evidence_fails_that_test(monkeypatch, student, spoiled):
    right = LikelihoodWeightingSampler.summarise

    def summarise(self, tally):
        summary = right(self, tally)
        return dataclasses.replace(summary, log_evidence=spoiled(summary.log_evidence))

    monkeypatch.setattr(LikelihoodWeightingSampler, "summarise", summarise)
    with pytest.raises((AssertionError, bs.QueryError)):
        test_marginals_and_log_evidence_agree_with_enumeration(student, "lw", {"evidence": SEEN})


@pytest.mark.parametrize(
    ("value", "stderr", "truth"),
    [(1e6, 1e9, 0.5), (0.5, np.inf, 0.5), (np.nan, 0.001, 0.5), (0.51, 0.001, 0.5), (0, 0, 1e-12)],
)
def test_an_estimate_that_is_wrong_or_says_nothing_is_not_close(value, stderr, truth):
    with pytest.raises(AssertionError):
        assert_close(SimpleNamespace(value=value, stderr=stderr), truth)


@pytest.mark.parametrize("method", FOR_MARKOV)
def test_markov_networks_and_expectations(method):
    model, evidence = random_markov(3, variables=6, scale=0.6), {"v2": "s1"}
    answer = bs.query(model, None, evidence, method=method, **BUDGET)
    assert_agrees(answer, bs.query(model, None, evidence, method="enumeration"))
    for f in ("energy", "ands", lambda frame: frame["v0"].cat.codes * (frame["v1"] == "s0")):
        truth = bs.expectation(model, f, evidence, method="enumeration")
        assert_close(bs.expectation(model, f, evidence, method=method, **BUDGET), truth)


@pytest.mark.parametrize("method", SAMPLERS)
def test_joint_tables_and_events(method):
    model, evidence = random_bayesian(5, variables=6), {"v5": "s0"}
    question = (model, ["v3", "v0"], evidence)
    answer = bs.query(*question, joint=True, method=method, **BUDGET)
    assert_agrees(answer, bs.query(*question, joint=True, method="enumeration"))
    event = {"v0": "s1", "v3": ["s0", "s1"], "v5": "s0"}
    truth = bs.probability(model, event, evidence, method="enumeration")
    assert_close(bs.probability(model, event, evidence, method=method, **BUDGET), truth)


@pytest.mark.parametrize("wrong", ["ignores the weights", "squares the weights", "is 5% off"])
def test_a_wrong_sampler_fails_that_test(monkeypatch, student, wrong):
    right = LikelihoodWeightingSampler.fill

    def fill(self, states, count, rng):
        power = {"ignores the weights": 0, "squares the weights": 2, "is 5% off": 1.05}[wrong]
        return power * right(self, states, count, rng)

    monkeypatch.setattr(LikelihoodWeightingSampler, "fill", fill)
    answer = bs.query(student, None, SEEN, method="lw", **BUDGET)
    with pytest.raises(AssertionError):
        assert_agrees(answer, bs.query(student, None, SEEN, method="enumeration"))


@pytest.mark.parametrize("method", SAMPLERS)
def test_a_seed_gives_the_same_bits_on_any_number_of_threads(student, method):
    def frame(seed, threads):
        options = {"method": method, "samples": 200_001, "seed": seed, "threads": threads}
        answer = bs.query(student, None, SEEN, **options)
        assert answer.samples == 200_001
        return answer.to_frame()

    assert frame(3, 1).equals(frame(3, 3))
    assert not frame(3, 1).equals(frame(4, 1))


@pytest.mark.parametrize("method", METHODS)
def test_global_generators_are_neither_read_nor_written(student, method):
    def state():
        return random.getstate(), np.random.get_state()[1].tolist(), np.random.get_state()[2]  # noqa: NPY002

    before = state()
    bs.query(student, None, SEEN, method=method, samples=2000, seed=0)
    bs.query(student, None, SEEN, method=method, samples=2000)
    assert state() == before


@pytest.mark.parametrize("samples", [1, 2, 50])
@pytest.mark.parametrize("method", SAMPLERS)
def test_a_tiny_run_is_strict_json_and_not_reliable(student, method, samples):
    answer = bs.query(student, method=method, samples=samples, seed=0)
    json.dumps(answer.to_dict(), allow_nan=False)
    assert not answer.reliable
    assert answer.warnings


@pytest.mark.parametrize("method", METHODS)
def test_impossible_evidence_is_an_error_and_never_nan_or_a_hang(method):
    states = dict.fromkeys("ABC", ("0", "1"))
    tables = {"A": [0.5, 0.5], "B": np.eye(2), "C": np.eye(2)}
    copies = bs.BayesianNetwork(states, {"B": ["A"], "C": ["A"]}, tables)
    proven = method not in SAMPLERS or method in ("mbis", "smc")
    either = (bs.NoSamplesError, bs.ImpossibleEvidenceError)
    with pytest.raises(bs.ImpossibleEvidenceError if proven else either):
        bs.query(copies, ["A"], {"B": 0, "C": 1}, method=method, samples=2000)


@pytest.mark.parametrize("method", METHODS)
def test_an_observed_target_is_certain_and_one_state_is_enough(method):
    states = {"Only": ["it"], "A": ["x", "y"], "B": ["x", "y"]}
    tables = {"Only": [1], "A": [[0.3, 0.7]], "B": [0.5, 0.5]}
    model = bs.BayesianNetwork(states, {"A": ["Only"]}, tables)
    answer = bs.query(model, list(states), {"A": "y"}, method=method, samples=5000, seed=0)
    assert answer["Only"].tolist() == pytest.approx([1])
    assert answer.to_dict()["marginals"]["A"]["x"] == dict.fromkeys(
        ("probability", "stderr", "lower", "upper"), 0
    )


@pytest.mark.parametrize("method", METHODS)
def test_everything_observed(student, method):
    evidence = SEEN | {"Difficulty": "low", "SAT": "high", "Letter": "weak"}
    answer = bs.query(student, ["SAT"], evidence, method=method, samples=20_000, seed=0)
    assert answer["SAT"]["high"] == 1


@pytest.mark.parametrize("method", ["rejection", "lw", "ratio-lw"])
def test_a_method_that_cannot_serve_names_those_that_can(method):
    with pytest.raises(bs.QueryError, match=r"needs a Bayesian network.*exact.*mbis"):
        bs.query(random_markov(0), method=method)


def test_the_first_advice_of_a_refusal_works_on_a_model_too_wide_for_exact_inference():
    grid = bs.ising_grid(40, 40, seed=0)
    with pytest.raises(bs.QueryError, match="lw needs a Bayesian network; use the method auto,"):
        bs.query(grid, "0", method="lw")
    with pytest.raises(bs.TooLargeError):
        bs.query(grid, "0", method="exact", seconds=0.5)
    assert bs.query(grid, "0", method="auto", seconds=0.5, seed=0).samples > 0


def test_a_state_that_the_evidence_rules_out_has_no_error_bar(student):
    answer = bs.query(student, ["SAT", "Grade"], {"Grade": ["A", "C"]}, method="lw", seed=0)
    rows = answer.to_frame().set_index("state")
    assert rows.loc["B", ["probability", "stderr", "lower", "upper"]].tolist() == [0, 0, 0, 0]
    assert (rows.drop("B")["upper"] > rows.drop("B")["lower"]).all()
