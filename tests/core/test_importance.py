import math

import numpy as np
import pytest

import bnsample as bs
from support import SEEN, assert_agrees, assert_close, random_markov

DIFFICULT = {"Difficulty": "high"}


def independent(model, **rows):
    """A proposal without edges, uniform but for `rows`, with every list of states reversed."""
    states = {variable: listed[::-1] for variable, listed in model.states.items()}
    uniform = {v: np.full(len(listed), 1 / len(listed)) for v, listed in states.items()}
    return bs.BayesianNetwork(states, {}, uniform | rows)


def test_the_mutilated_proposal_is_likelihood_weighting(student):
    drawn = [bs.sample(student, 100, SEEN, method=m, seed=0) for m in ("lw", "is:proposal=lw")]
    assert np.allclose(drawn[0]["_weight"], drawn[1]["_weight"])


def test_a_users_proposal_is_matched_by_name(student):
    method = bs.method("is", proposal=independent(student, Difficulty=[0.9, 0.1]))
    assert (
        bs.sample(student, 2000, SEEN, method=method, seed=0)["Difficulty"] == "high"
    ).mean() > 0.85
    answer = bs.query(student, ["Difficulty"], SEEN, method=method, seed=0)
    assert_agrees(answer, bs.query(student, ["Difficulty"], SEEN))


def test_the_direct_form_is_unbiased_at_one_sample_where_the_normalized_is_not(student):
    def mean_of(method):
        values = [
            bs.probability(student, DIFFICULT, SEEN, method=method, samples=1, seed=seed).value
            for seed in range(1000)
        ]
        return np.mean(values), np.std(values) / math.sqrt(len(values))

    mean, error = mean_of(bs.method("is", log_z=math.log(0.0504)))
    assert abs(mean - 5 / 7) < 4 * error
    mean, error = mean_of("is")
    assert abs(mean - 5 / 7) > 8 * error


def test_the_direct_form_on_a_markov_network():
    model = random_markov(1, scale=0.5)
    method = bs.method("is", log_z=bs.log_evidence(model).value)
    assert_close(
        bs.expectation(model, "ones", method=method, seed=0), bs.expectation(model, "ones")
    )


def test_a_normaliser_that_the_samples_contradict_is_not_reliable(student):
    answer = bs.probability(student, DIFFICULT, SEEN, method="is:log_z=0", seed=0)
    assert not answer.reliable
    assert "log_z" in answer.warnings[0]


def test_a_proposal_that_misses_part_of_the_target_is_refused(student):
    method = bs.method("is", proposal=independent(student, SAT=[1, 0]))
    with pytest.raises(bs.QueryError, match="probability 0 to SAT=low"):
        bs.query(student, None, SEEN, method=method)


def test_a_proposal_may_share_the_targets_zeros():
    asia, evidence = bs.load("asia"), {"either": "no"}
    for proposal in (asia, independent(asia, lung=[1, 0])):
        answer = bs.query(asia, None, evidence, method=bs.method("is", proposal=proposal), seed=0)
        assert_agrees(answer, bs.query(asia, None, evidence))


def test_a_proposal_over_other_variables_is_refused(student):
    with pytest.raises(bs.QueryError, match="lacks the variable"):
        bs.query(student, method=bs.method("is", proposal=bs.load("asia")))


@pytest.mark.parametrize("name", ["is", "gis"])
@pytest.mark.parametrize("log_z", [True, math.nan, "0"])
def test_a_normaliser_that_is_no_number_is_refused(name, log_z):
    with pytest.raises(bs.QueryError, match="log_z must be a finite number"):
        bs.method(name, log_z=log_z)
