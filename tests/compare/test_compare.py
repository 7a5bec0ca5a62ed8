import multiprocessing
from concurrent.futures import ProcessPoolExecutor

import numpy as np
import pandas as pd
import pytest

import bnsample as bs
from bnsample.api.comparison import Comparison
from bnsample.runner.budget import Budget
from support import SEEN


def compared(model, targets=None, evidence=None, methods=None, repeats=20, f=None, **options):
    known = {name: options.pop(name, None) for name in ("do", "likelihoods")}
    known["evidence"] = evidence
    return Comparison.run(model, targets, known, Budget.of(**options), methods, repeats, f)


def untimed(frame):
    return frame.drop(columns="seconds")


def needle(chance):
    tables = {"a": [0.5, 0.5], "b": [[1 - chance, chance]] * 2}
    return bs.BayesianNetwork({"a": [0, 1], "b": [0, 1]}, {"b": ["a"]}, tables)


def test_default_methods_of_a_bayesian_network(student):
    frame = bs.compare(student, ["Difficulty"], SEEN, seed=0)
    assert frame.index.name == "method"
    assert list(frame.index) == ["lw", "ratio-lw", "rejection", "gibbs", "mbis"]
    assert frame.attrs == {"seed": 0, "repeats": 20}
    assert frame.loc["lw", "samples"] == 10_000
    assert (frame["coverage"] >= 0.8).all()
    assert frame.loc["lw", "rmse"] < frame.loc["rejection", "rmse"] < 0.04


def test_default_methods_of_a_markov_network():
    frame = bs.compare(bs.ising_grid(3, 3, seed=0), f="energy", repeats=2, seed=0)
    assert list(frame.index) == ["is", "gis", "gibbs", "metropolis", "mbis"]
    assert (frame["max_error"] < 0.5).all()


def test_scores_of_marginals_follow_from_the_runs(student):
    found = compared(student, ["Grade", "SAT"], methods="lw", samples=300, repeats=9, seed=1)
    row, truth = found.summary().loc["lw"], found.exact.to_frame()["probability"]
    frames = [run.to_frame() for run in found.runs["lw"]]
    errors = np.array([frame["probability"] - truth for frame in frames])
    overlaps = [np.sqrt(run[v] * found.exact[v]).sum() for run in found.runs["lw"] for v in run]
    assert row["rmse"] == pytest.approx(np.sqrt(np.mean(errors**2)))
    assert row["max_error"] == np.abs(errors).max()
    assert row["hellinger"] == pytest.approx(np.sqrt(1 - np.array(overlaps)).mean())
    assert row["coverage"] == np.mean([truth.between(f["lower"], f["upper"]) for f in frames])


def test_scores_of_an_expectation_follow_from_the_runs(student):
    found = compared(student, evidence=SEEN, f="ones", methods=["lw"], repeats=6, seed=1)
    row, values = found.summary().loc["lw"], np.array([run.value for run in found.runs["lw"]])
    assert len(set(values)) == 6
    assert row["bias"] == pytest.approx(values.mean() - found.exact.value)
    assert row["deviation"] == pytest.approx(values.std(ddof=1))


def test_the_reported_seed_repeats_a_row_whatever_stands_beside_it(student):
    first = bs.compare(student, methods=["gibbs", "lw"], repeats=3)
    again = bs.compare(student, methods=["lw"], repeats=3, seed=first.attrs["seed"])
    pd.testing.assert_series_equal(untimed(first).loc["lw"], untimed(again).loc["lw"])


def test_interventions_reach_the_exact_answer_and_the_methods(student):
    known = {"do": {"Grade": "A"}, "likelihoods": {"SAT": [1, 4]}}
    found = compared(student, "Intelligence", methods="lw", repeats=2, seed=0, **known)
    assert found.exact["Intelligence"].equals(
        bs.query(student, "Intelligence", method="exact", **known)["Intelligence"]
    )
    assert found.summary().loc["lw", "max_error"] < 0.03


def test_an_exact_method_runs_once(student):
    found = compared(student, methods=["enumeration"])
    row = found.summary().loc["enumeration"]
    assert len(found.runs["enumeration"]) == 1
    assert (row["coverage"], row["reliable"], row["deviation"]) == (1, 1, 0)


def test_a_method_without_samples_does_not_sink_the_others():
    found = compared(needle(1e-12), "a", {"b": 1}, methods=["rejection", "lw"], seed=0)
    frame = found.summary()
    assert frame.loc["rejection", "note"].startswith("no answer in 20 of 20 runs: ")
    assert np.isnan(frame.loc["rejection", "rmse"])
    assert frame["reliable"].tolist() == [0, 1]
    assert not found.runs["rejection"]


def test_runs_that_fail_now_and_then_are_counted():
    found = compared(needle(1e-4), "a", {"b": 1}, methods="rejection", seed=0)
    answered = len(found.runs["rejection"])
    assert 0 < answered < 20
    assert f"no answer in {20 - answered} of 20 runs" in found.notes["rejection"]
    assert f"not reliable in {answered} of 20 runs" in found.notes["rejection"]


def test_impossible_evidence_is_an_error():
    with pytest.raises(bs.ImpossibleEvidenceError):
        bs.compare(needle(0), "a", {"b": 1})


def test_beyond_exact_there_is_the_deviation():
    model = bs.boltzmann_machine(60, 900, temperature=8, seed=0)
    found = compared(model, f="ones", methods=["gibbs", "exact"], samples=900, repeats=3)
    frame = found.summary()
    assert found.exact is None
    assert frame["rmse"].isna().all()
    assert 0 < frame.loc["gibbs", "deviation"] < 2
    assert frame["note"].str.contains("exact is out of reach").all()


def test_equal_seconds_let_the_samples_differ(student):
    frame = bs.compare(student, methods=["lw", "gibbs"], seconds=0.01, repeats=1)
    assert frame["samples"].nunique() == 2


def test_labels(student):
    listed = ["gibbs", bs.method("gibbs", chains=2), "gibbs:burn-in=5"]
    frame = bs.compare(student, methods=listed, repeats=1)
    assert list(frame.index) == ["gibbs", "gibbs:chains=2", "gibbs:burn_in=5"]
    assert list(bs.compare(student, methods={"mine": "lw"}, repeats=1).index) == ["mine"]


def test_worker_processes_give_the_same_bits(student):
    options = {"methods": ["lw", "gibbs"], "repeats": 3, "seed": 4}
    with ProcessPoolExecutor(1, multiprocessing.get_context("spawn")) as pool:
        remote = bs.compare(student, None, SEEN, executor=pool, **options)
    local = bs.compare(student, None, SEEN, **options)
    pd.testing.assert_frame_equal(untimed(remote), untimed(local), check_exact=True)


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        ({"method": "lw"}, "did you mean 'methods'"),
        ({"methods": []}, "empty"),
        ({"methods": ["gibs"]}, "did you mean 'gibbs'"),
        ({"methods": ["gibbs", "gibbs"]}, "two methods"),
        ({"methods": ["gibbs", "lw"]}, "lw needs a Bayesian network"),
        ({"repeats": 0}, "repeats"),
        ({"targets": ["0"], "f": "ones"}, "not both"),
        ({"evidence": {"0": 0, "1": 0}}, "every variable is observed"),
        ({"sample": 10}, "unknown keyword"),
    ],
)
def test_bad_arguments(options, cause):
    with pytest.raises(bs.QueryError, match=cause):
        bs.compare(bs.ising_grid(1, 2, seed=0), **options)
