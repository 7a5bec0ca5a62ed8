"""What `auto` does where exact inference does not fit."""

import math
from dataclasses import replace
from itertools import combinations

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.special import gammaln, logsumexp

import bnsample as bs
from bnsample.api.planning import plan
from bnsample.estimates.intervals import Intervals
from bnsample.methods import portfolio
from bnsample.problem.evidence import Evidence
from bnsample.samplers.pruning import Pruned
from support import assert_agrees, assert_close, random_bayesian, without_time


def magnet(count, coupling, field):
    """Every pair is linked. Returns the model, its ln Z, and the chance that a spin is up."""
    pair = coupling / count * np.array([[1, -1], [-1, 1]])
    factors = [(link, pair) for link in combinations(range(count), 2)]
    factors += [((spin,), [-field, field]) for spin in range(count)]
    ups = np.arange(count + 1)
    logs = gammaln(count + 1) - gammaln(ups + 1) - gammaln(count - ups + 1)
    logs += coupling / count * ((2 * ups - count) ** 2 - count) / 2 + field * (2 * ups - count)
    model = bs.MarkovNetwork(dict.fromkeys(range(count), (0, 1)), factors, log=True)
    return model, logsumexp(logs), np.exp(logs - logsumexp(logs)) @ ups / count


def test_two_modes_are_weighed_rightly_and_no_chain_is_trusted():
    model, log_z, up = magnet(50, 2.5, 0.01)
    options = {"samples": 20_000, "seed": 0, "memory": "5MB"}
    got = bs.probability(model, {0: 1}, **options)
    assert got.reliable
    assert got.method != "gibbs"
    assert_close(got, up)
    assert_close(bs.log_evidence(model, **options), log_z, most_stderr=0.03)


def test_a_proposal_that_sits_in_one_mode_is_not_reliable():
    model, log_z, _ = magnet(60, 2.5, 0.005)
    got = bs.log_evidence(model, method="is:proposal=bp", samples=50_000, seed=0)
    assert got.value < log_z - 0.2
    assert not got.reliable


def test_the_answer_and_info_say_what_ran_and_why():
    model, options = bs.ising_grid(30, 30, seed=0), {"memory": "2MB", "seed": 0, "samples": 2000}
    answer, planned = bs.query(model, "0", **options), plan(model, "0", **options)
    assert (answer.method, answer.reason) == (planned.method, planned.reason)
    assert "exact inference would need" in answer.reason
    assert "pilot" in answer.reason
    assert without_time(answer) == without_time(bs.query(model, "0", threads=1, **options))


def test_with_no_budget_it_stops_once_the_answer_is_narrow(monkeypatch):
    monkeypatch.setattr("bnsample.runner.budget.clock.now", lambda: 0.0)
    model = bs.ising_grid(24, 24, temperature=4, seed=0)
    answer = bs.query(model, "0", memory="2MB", seed=0)
    assert (answer.kind, answer.reliable, answer.warnings) == ("sampled", True, [])
    assert 0.002 < answer.to_frame().eval("upper - probability").max() <= 0.005


def test_likelihood_weighting_wins_on_a_very_wide_network_with_mild_evidence():
    model = random_bayesian(0, variables=1500, most_states=2, most_parents=6)
    evidence = {f"v{n}": "s0" for n in range(1495, 1500)}
    answer = bs.query(model, ["v3"], evidence, memory="1MB", samples=20_000, seed=0)
    assert (answer.method, answer.reliable) == ("lw", True)


def test_a_pilot_that_found_more_mass_makes_the_answer_unreliable(monkeypatch):
    right = portfolio.run

    def too_low(*arguments):
        summary = right(*arguments)
        return replace(summary, log_evidence=Intervals.normal(summary.log_evidence.value - 9, 0.01))

    monkeypatch.setattr(portfolio, "run", too_low)
    got = bs.log_evidence(bs.ising_grid(20, 20, seed=0), memory="1MB", samples=2000, seed=0)
    assert "a pilot run of" in got.warnings[0]


def as_markov(network, digits=17):
    factors = [((*network.parents[v], v), t.round(digits)) for v, t in network.tables.items()]
    return bs.MarkovNetwork(network.states, factors)


def test_a_bayesian_network_hidden_in_a_markov_one_is_solved_exactly():
    hidden = as_markov(random_bayesian(0, variables=300, most_states=2, most_parents=6))
    got = bs.log_evidence(hidden, {"v0": "s0"})
    assert (got.method, got.kind) == ("exact", "exact")
    assert got.value == pytest.approx(next(t[0] for scope, t in hidden.factors if scope == ("v0",)))


@given(st.integers(0, 10**6), st.sampled_from([5, 17]))
def test_barren_variables_are_drawn_rightly_even_from_rounded_tables(seed, digits):
    model = as_markov(random_bayesian(seed, variables=8), digits)
    question = (model, None, {"v2": "s0"})
    assert len(Pruned(Evidence.of(model, {"v2": "s0"}).problem()).variables) <= 2
    answer = bs.query(*question, method="mbis", samples=20_000, seed=seed)
    exact = bs.query(*question, method="enumeration")
    assert_agrees(answer, exact, sigmas=5)
    assert answer.log_evidence == pytest.approx(exact.log_evidence, abs=1e-6)
    assert answer.diagnostics["log_z_bound"] >= exact.log_evidence - 1e-12


def test_absent_findings_fall_apart_and_leave_an_exact_answer():
    rng, causes = np.random.default_rng(0), [f"d{n}" for n in range(60)]
    tables, parents, quiet = dict.fromkeys(causes, (0.9, 0.1)), {}, dict.fromkeys(causes, 0.1)
    for finding in range(80):
        parents[finding] = rng.permutation(causes)[:7].tolist()
        absent = 0.8 ** np.indices([2] * 7).sum(axis=0)
        tables[finding] = np.stack([absent, 1 - absent], -1)
        quiet.update({cause: 0.8 * quiet[cause] for cause in parents[finding]})
    model = bs.BayesianNetwork(dict.fromkeys(tables, (0, 1)), parents, tables)
    got = bs.query(model, "d0", dict.fromkeys(range(80), 0))
    assert got.kind == "exact"
    assert got["d0"]["1"] == pytest.approx(quiet["d0"] / (0.9 + quiet["d0"]))
    assert got.log_evidence == pytest.approx(sum(math.log(0.9 + q) for q in quiet.values()))


def test_a_proposal_that_keeps_to_one_mode_does_not_win():
    """Every cause tends to agree with those of the other side, so P(a0 | e) is its prior."""
    agree = 0.99 * np.exp(0.4 * (np.eye(4) - 1))
    pairs = {f"e{i}_{j}": [f"a{i}", f"b{j}"] for i in range(30) for j in range(30)}
    causes = [f"{side}{i}" for side in "ab" for i in range(30)]
    tables = dict.fromkeys(causes, np.full(4, 0.25)) | {"a0": np.array([3, 2, 2, 2]) / 9}
    tables |= dict.fromkeys(pairs, np.stack([1 - agree, agree], axis=-1))
    states = dict.fromkeys(causes, range(4)) | dict.fromkeys(pairs, range(2))
    model, evidence = bs.BayesianNetwork(states, pairs, tables), dict.fromkeys(pairs, 1)
    answer = bs.query(model, "a0", evidence, samples=2000, memory="1MB", seed=1)
    assert answer.method != "is:proposal=bp"
    first = answer.to_frame().iloc[0]
    assert abs(first["probability"] - 1 / 3) < first["upper"] - first["lower"]
