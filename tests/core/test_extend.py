"""The tutorial's sampler, as written, passes what every method has to pass."""

import re
from dataclasses import dataclass
from importlib.metadata import EntryPoint
from pathlib import Path
from typing import NamedTuple

import numpy as np
import pytest
import test_every_method as every

import bnsample as bs
from bnsample.extend import (
    Intervals,
    Method,
    Sampler,
    SamplingMethod,
    Summary,
    WeightedMethod,
    WeightedSampler,
    register,
)

TUTORIAL = Path(__file__).parents[2] / "docs" / "extending.md"


@pytest.fixture
def tempered():
    code = re.search(r"```python\n(.*?)```", TUTORIAL.read_text(encoding="utf-8"), re.DOTALL)[1]
    exec(code, namespace := {"__name__": "__main__"})
    return namespace["Tempered"]


def test_the_tutorials_sampler_passes_the_tests_of_every_method(tempered, student):
    name = tempered.name
    for conditions in every.CONDITIONS.values():
        every.test_marginals_and_log_evidence_agree_with_enumeration(student, name, conditions)
    every.test_joint_tables_and_events(name)
    every.test_a_seed_gives_the_same_bits_on_any_number_of_threads(student, name)
    every.test_a_tiny_run_is_strict_json_and_not_reliable(student, name, 2)
    every.test_an_observed_target_is_certain_and_one_state_is_enough(name)
    every.test_everything_observed(student, name)
    every.test_a_method_that_cannot_serve_names_those_that_can(name)


def test_an_installed_package_can_offer_a_method(monkeypatch, student):
    offered = {
        "offered": EntryPoint("offered", f"{__name__}:Offered", "bnsample.methods"),
        "broken": EntryPoint("broken", "no_such_package:Nothing", "bnsample.methods"),
    }
    monkeypatch.setattr("importlib.metadata.entry_points", lambda group, name: [offered[name]])
    assert bs.query(student, "SAT", method="offered", seed=0).method == "offered"
    with pytest.raises(bs.QueryError, match="broken of no_such_package:Nothing failed to load"):
        bs.method("broken")


class Offered(type(bs.method("lw"))):
    name = "offered"


@pytest.mark.parametrize(
    ("kind", "message"),
    [
        (len, "takes a subclass"),
        (type("Nameless", (Method,), {}), "needs a name"),
        (type("Taken", (Offered,), {"name": "lw"}), "another name"),
        (type("Unfinished", (Method,), {"name": "unfinished"}), "must define solve"),
    ],
)
def test_what_cannot_be_registered_is_told_why(kind, message):
    with pytest.raises(bs.QueryError, match=message):
        register(kind)


@pytest.mark.parametrize(
    ("state", "log_weights", "message"),
    [
        (0, None, "Slip.fill must return 5 log-weights, but returned None"),
        (0, np.zeros(69), r"but returned the shape \(69,\)"),
        (0, np.array([0, 0, np.nan, 0, 0]), "a log-weight of nan"),
        (0, np.full(5, np.inf), "a log-weight of inf"),
        (2, np.zeros(5), "in state 2, but its states are numbered from 0 to 1"),
    ],
)
def test_a_slip_in_fill_is_named(student, state, log_weights, message):
    class Slip(WeightedSampler):
        def fill(self, states, count, rng):
            states[:] = state
            return log_weights

    class Slipping(WeightedMethod):
        name = "slipping"

        def prepare(self, problem, budget):
            return Slip(problem)

    with pytest.raises(bs.QueryError, match=message):
        bs.query(student, "SAT", method=Slipping(), samples=5)
    with pytest.raises(bs.QueryError, match=message):
        bs.sample(student, 5, method=Slipping())


def test_a_forgotten_proposal_is_not_blamed_on_a_rare_state(tempered, monkeypatch):
    car = bs.BayesianNetwork(
        {"Fuel": ["full", "empty"], "Starts": ["yes", "no"]},
        {"Starts": ["Fuel"]},
        {"Fuel": [0.97, 0.03], "Starts": [[0.98, 0.02], [0, 1]]},
    )

    def fill(self, states, count, rng):
        self.forward.draw(states, count, rng)
        return self.log_p.at(states, count)

    monkeypatch.setattr(tempered.prepare.__globals__["TemperedSampler"], "fill", fill)
    answer = bs.query(car, "Fuel", {"Starts": "no"}, method="tempered", seed=0)
    assert not answer.reliable
    assert "too rare" not in answer.warnings[0]
    assert "a slip in tempered" in answer.warnings[1]


def test_a_methods_own_check_of_its_options_is_the_users_error():
    @register
    @dataclass(frozen=True)
    class Picky(Offered):
        name = "picky"
        share: float = 0.5

        def __post_init__(self):
            if self.share > 1:
                raise ValueError("share must be at most 1")

    with pytest.raises(bs.QueryError, match="picky refuses its options: share must be at most 1"):
        bs.method("picky", share=2)


def test_a_chain_can_be_written_from_the_tutorials_table(student):
    """Each chain flips SAT at every step, so half of an even run is spent in each state."""

    class Visits(NamedTuple):
        state: int
        counts: np.ndarray

        def merge(self, other):
            return Visits(other.state, self.counts + other.counts)

    class Flipper(Sampler):
        chunk_size, chains = 5, 2

        def draw(self, chunk):
            start = 0 if chunk.previous is None else chunk.previous.state
            path = (start + 1 + np.arange(chunk.size)) % 2
            return Visits(path[-1], np.bincount(path, minlength=2))

        def summarise(self, tally):
            count = tally.counts.sum()
            return Summary(Intervals.normal(tally.counts / count, 0.01), None, samples=count)

    class Flipping(SamplingMethod):
        name = "flipping"

        def prepare(self, problem, budget):
            return Flipper()

    answer = bs.query(student, "SAT", method=Flipping(), samples=20, seed=0)
    assert answer["SAT"].tolist() == [0.5, 0.5]
    assert "an audit" in answer.warnings[0]
