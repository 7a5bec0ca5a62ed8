"""Small questions need no kernel, and what is kept between questions changes no answer."""

import gc
import pickle
import subprocess
import sys
import weakref
from concurrent.futures import ThreadPoolExecutor
from itertools import product

import pytest

import bnsample as bs
from bnsample.api.planning import plan
from bnsample.exact import inference, small
from bnsample.problem.numbering import Store, memo_of, mutilated, numbering

SMALL_QUESTIONS = """
import sys
import bnsample as bs
from bnsample.api.planning import plan
hepar, asia = bs.load("hepar2"), bs.load("asia")
assert bs.query(hepar, None, {"fatigue": "present"}).method == "exact"
bs.probability(asia, {"lung": "yes"}, {"xray": "yes"}, method="exact")
bs.expectation(asia, "energy")
plan(asia, None, {"either": "no"})
bs.query(asia, "lung", {"xray": "yes"}, method="mbis", samples=1000)
print(sorted({"numba", "pandas", "scipy"} & set(sys.modules)))
"""


def cases(model, count, columns):
    return bs.sample(model, count, seed=0)[columns].astype(str).to_dict("records")


def bits(answer):
    return answer.to_dict()["marginals"], answer.log_evidence


def test_small_questions_load_no_heavy_package():
    done = subprocess.run([sys.executable, "-c", SMALL_QUESTIONS], capture_output=True, text=True)
    assert done.stdout == "[]\n", done.stderr


@pytest.mark.parametrize(
    ("model", "module", "planner"),
    [
        (bs.ising_grid(4, 4, seed=0), small, "_planned"),
        (bs.ising_grid(3, 100, seed=0), inference.ExactPlan, "of"),
    ],
)
def test_a_kept_plan_serves_other_states_with_the_bits_of_a_new_one(
    monkeypatch, model, module, planner
):
    names = list(model.states)
    rows = [{v: model.states[v][k >> i & 1] for i, v in enumerate(names[3:6])} for k in range(4)]
    fresh = [bits(bs.query(pickle.loads(pickle.dumps(model)), None, row)) for row in rows]
    bs.query(model, None, rows[-1])
    monkeypatch.setattr(module, planner, None)
    assert [bits(bs.query(model, None, row)) for row in rows] == fresh


def test_threads_share_a_store_that_overflows():
    model = bs.load("alarm")
    names = list(model.states)
    rows = [row for k in range(12) for row in cases(model, 4, names[k : k + 4])]
    expected = [bits(bs.query(pickle.loads(pickle.dumps(model)), "BP", row)) for row in rows]
    store = numbering(model).store
    store.most_bytes = 100_000
    with ThreadPoolExecutor(4) as pool:
        assert (
            list(pool.map(lambda row: bits(bs.query(model, "BP", row)), 2 * rows)) == 2 * expected
        )
    assert 0 < store.bytes <= store.most_bytes


def test_a_store_drops_its_oldest_values_and_refuses_one_too_large():
    store = Store(most_bytes=10)
    for key, size in (("a", 4), ("b", 4), ("c", 4), ("d", 11)):
        store.put(key, key, size)
    assert [store.get(key) for key in "abcd"] == [None, "b", "c", None]
    assert store.bytes == 8


def test_plans_go_with_their_model_and_are_not_pickled_with_it():
    model = pickle.loads(before := pickle.dumps(bs.load("asia")))
    bs.query(model, "lung", {"xray": "yes"})
    assert len(pickle.dumps(model)) < 1.1 * len(before)
    alive = weakref.ref(model), weakref.ref(numbering(model).store)
    del model
    gc.collect()
    assert [each() for each in alive] == [None, None]


def copy_of(model):
    return pickle.loads(pickle.dumps(model))


def clinic():
    causes = [f"c{n}" for n in range(8)]
    tables = dict.fromkeys(causes, (0.9, 0.1))
    tables |= {f"f{n}": bs.noisy_or([0.2 + 0.1 * n] * 7 + [1.0], 0.01) for n in range(3)}
    parents = {f"f{n}": causes for n in range(3)}
    return bs.BayesianNetwork(dict.fromkeys(tables, ("no", "yes")), parents, tables)


def questions(model, target, forced, seen):
    """Every pair of states: with the first observed, and with it intervened on."""
    pairs = product(model.states[forced], model.states[seen])
    for (first, second), targets in product(pairs, (target, None)):
        yield {"targets": targets, "evidence": {forced: first, seen: second}}
        yield {"targets": targets, "evidence": {seen: second}, "do": {forced: first}}


LOOPS = [(bs.load("alarm"), "CO", "HR", "BP"), (clinic(), "c0", "f0", "f1")]


@pytest.mark.parametrize("loop", LOOPS, ids=["tables", "noisy"])
def test_plans_are_kept_for_interventions_and_for_noisy_nodes(monkeypatch, loop):
    model, asked = copy_of(loop[0]), list(questions(*loop))
    fresh = [bits(bs.query(copy_of(model), **question)) for question in asked]
    assert [bits(bs.query(model, **question)) for question in asked[::-1]] == fresh[::-1]
    monkeypatch.setattr(small, "_planned", None)
    monkeypatch.setattr("bnsample.problem.numbering.mutilate", None)
    monkeypatch.setattr("bnsample.problem.noisy.chain", None)
    assert [bits(bs.query(model, **question)) for question in asked] == fresh


@pytest.mark.parametrize("loop", LOOPS, ids=["tables", "noisy"])
def test_interventions_and_noisy_nodes_share_the_bound_of_one_store(loop):
    model, asked = copy_of(loop[0]), list(questions(*loop))
    fresh = [bits(bs.query(copy_of(model), **question)) for question in asked]
    store = memo_of(model).store
    store.most_bytes = 120_000
    with ThreadPoolExecutor(4) as pool:
        assert list(pool.map(lambda each: bits(bs.query(model, **each)), 3 * asked)) == 3 * fresh
    assert 0 < store.bytes <= store.most_bytes


@pytest.mark.parametrize("dropped", ["the model", "the entry"])
def test_a_mutilated_model_goes_with_its_original_or_when_the_store_drops_it(dropped):
    model = clinic()
    bs.query(model, "c0", {"f1": "yes"}, do={"f0": "yes"})
    cut, store = weakref.ref(mutilated(model, {"f0": "yes"})), memo_of(model).store
    assert memo_of(cut()).store is store
    if dropped == "the model":
        del model, store
    else:
        store.put("large", None, store.most_bytes)
    gc.collect()
    assert cut() is None


def test_an_intervention_is_not_mistaken_for_a_pair_of_variables():
    model = bs.BayesianNetwork(
        {0: [0, 1], 1: [0, 1]}, {1: [0]}, {0: [0.5, 0.5], 1: [[1, 0], [0, 1]]}
    )
    assert bs.query(model, 0, {1: 0})[0][0] == 1
    assert bs.query(model, 1, do={0: 1})[1][1] == 1


def test_kept_tables_still_find_a_sure_cause_of_an_absent_finding():
    model = clinic()
    bs.query(model, "c0", {"c7": "no", "f0": "no"})
    with pytest.raises(bs.ImpossibleEvidenceError, match="c7=yes with f0=no"):
        bs.query(model, "c0", {"c7": "yes", "f0": "no"})


def test_a_changed_pgmpy_model_is_not_served_stale(student):
    theirs = student.to_pgmpy()
    assert bs.query(theirs, "Difficulty")["Difficulty"]["high"] == pytest.approx(0.4)
    theirs.get_cpds("Difficulty").values[:] = [0.1, 0.9]
    assert bs.query(theirs, "Difficulty")["Difficulty"]["high"] == pytest.approx(0.9)


def test_info_reports_the_choice_for_a_small_question(alarm):
    answer, foretold = bs.query(alarm, "BP", seconds=1e-4), plan(alarm, "BP", seconds=1e-4)
    assert (answer.method, answer.reason) == (foretold.method, foretold.reason)


def test_a_kept_plan_still_finds_impossible_evidence():
    asia = bs.load("asia")
    bs.query(asia, "xray", {"either": "yes", "lung": "yes"})
    with pytest.raises(bs.ImpossibleEvidenceError, match="lung=yes with either=no"):
        bs.query(asia, "xray", {"either": "no", "lung": "yes"})
