import json
import math
from functools import reduce

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import stats

import bnsample as bs
from bnsample.estimates import display
from bnsample.estimates.intervals import Intervals
from bnsample.estimates.tally import HEAVIEST_KEPT, LEAST_ESS, Tally, heaviest_of, pareto_k
from bnsample.kernels.exp_log import exp_into, log_into
from support import SEEN


@given(st.integers(0, 10**6), st.sampled_from([0, -5000, 5000]), st.sampled_from([0, 1e9]))
def test_merged_tallies_give_the_plain_formulas(seed, log_scale, offset):
    rng = np.random.default_rng(seed)
    weights = np.exp(2 * rng.normal(size=300)) * (rng.random(300) < 0.7)
    weights[:20] = 0
    values = rng.normal(size=(2, 300))
    with np.errstate(divide="ignore"):
        log_weights = np.log(weights) + log_scale
    parts = np.split(np.arange(300), [10, 20, *sorted(rng.integers(20, 300, 4))])
    tally = reduce(Tally.merge, (Tally.of(log_weights[p], values[:, p] + offset) for p in parts))

    means = values @ weights / weights.sum()
    errors = np.sqrt((values - means[:, None]) ** 2 @ weights**2) / weights.sum()
    got = tally.normalized(probabilities=False)
    assert got.value - offset == pytest.approx(means, abs=1e-5 if offset else 1e-10)
    assert got.stderr == pytest.approx(errors, rel=1e-4 if offset else 1e-9)
    assert tally.ess == pytest.approx(weights.sum() ** 2 / (weights**2).sum())
    assert tally.log_mean_weight == pytest.approx(math.log(weights.mean()) + log_scale)
    direct = tally.direct(log_scale)
    assert direct.stderr == pytest.approx(stats.sem((values + offset) * weights, axis=1))


@pytest.mark.parametrize("hits", [0, 7, 30, 100])
def test_with_equal_weights_the_interval_is_wilsons(hits):
    p = np.array([hits / 100])
    got = Intervals.wilson(p, np.sqrt(p * (1 - p) / 100), 100)
    expected = stats.binomtest(hits, 100).proportion_ci(method="wilson")
    assert (got.lower[0], got.upper[0]) == pytest.approx(tuple(expected))


@pytest.mark.parametrize("shape", [-0.3, 0.2, 0.5, 0.9])
def test_k_hat_recovers_the_shape_of_a_pareto_tail(shape):
    draws = stats.genpareto(shape).rvs(100_000, random_state=0)
    assert pareto_k(heaviest_of(np.log(draws)), len(draws)) == pytest.approx(shape, abs=0.2)


def test_k_hat_does_not_apply_to_tied_weights(student):
    assert bs.query(student, None, SEEN, method="lw", seed=0).diagnostics["pareto_k"] is None


def test_a_heavy_tail_clears_reliable_even_at_a_fair_ess():
    log_weights = np.log(stats.genpareto(0.85).ppf((np.arange(200_000) + 0.5) / 200_004))
    tally = Tally.of(log_weights, np.empty((0, len(log_weights))))
    assert tally.ess > LEAST_ESS
    assert "k-hat" in tally.summary(probabilities=False, advice="").doubts[0]


def test_the_vectorised_exp_and_log_match_numpy():
    x = np.array([-np.inf, -701, 0, *np.linspace(-700, 700, 3001)])
    values = x.copy()
    exp_into(values, len(values))
    assert values[:3].tolist() == [0, 0, 1]
    assert values[3:] == pytest.approx(np.exp(x[3:]), rel=1e-15, abs=0)
    log_into(values, len(values))
    assert values[:3].tolist() == [-np.inf, -np.inf, 0]
    assert values[3:] == pytest.approx(x[3:], rel=1e-15, abs=1e-15)


def test_a_posterior_as_series_frame_and_json(student):
    answer = bs.query(student, ["Difficulty", "SAT"], SEEN, method="lw", samples=1000, seed=0)
    assert list(answer) == ["Difficulty", "SAT"]
    assert answer["SAT"].index.tolist() == ["low", "high"]
    columns = ["variable", "state", "probability", "stderr", "lower", "upper"]
    assert answer.to_frame().columns.tolist() == columns
    plain = json.loads(json.dumps(answer.to_dict(), allow_nan=False))
    assert plain["marginals"]["SAT"]["high"]["probability"] == answer["SAT"]["high"]
    assert (plain["method"], plain["samples"], plain["seed"]) == ("lw", 1000, 0)
    with pytest.raises(bs.QueryError, match="not among this query's targets"):
        answer["Letter"]
    with pytest.raises(bs.QueryError, match="joint=True"):
        _ = answer.joint


def test_a_joint_posterior_has_its_marginals_too(student):
    answer = bs.query(student, ["SAT", "Grade"], joint=True)
    assert answer.joint["high", "A"] == pytest.approx(0.7 * 0.05 * 0.2 + 0.3 * 0.8 * 0.74)
    assert answer.joint["high"].sum() == pytest.approx(answer["SAT"]["high"])
    assert answer.to_dict()["joint"][5]["states"] == {"SAT": "high", "Grade": "A"}


def test_names_stay_text_when_a_result_is_shown():
    model = bs.BayesianNetwork({"<b>": ["\x1b[2J", "<i>"]}, {}, {"<b>": [0.5, 0.5]})
    answer = bs.query(model, method="lw", samples=10, seed=0)
    assert "\x1b" not in repr(answer)
    assert "NOT RELIABLE" in repr(answer)
    assert "&lt;i&gt;" in answer._repr_html_()
    assert "<i>" not in answer._repr_html_()


def test_figures_have_the_digits_that_the_interval_supports():
    assert display.figures(0.71429, 0.0013, 0.7117, 0.7168) == [
        "0.7143",
        "0.0013",
        "0.7117 to 0.7168",
    ]
    assert display.figures(3.167e-5, 2e-7, 3.13e-5, 3.21e-5)[0] == "3.167e-05"


@given(st.integers(0, 10**6), st.integers(0, 9000), st.sampled_from([2, 50, 10**9]))
def test_the_heaviest_weights_are_found_among_ties_and_zeros(seed, count, distinct):
    rng = np.random.default_rng(seed)
    log_weights = -rng.integers(distinct, size=count).astype(float)
    log_weights[rng.random(count) < rng.random() ** 0.2] = -np.inf
    positive = np.sort(log_weights[log_weights > -np.inf])
    assert np.array_equal(heaviest_of(log_weights), positive[-HEAVIEST_KEPT:])


def test_an_exact_number_prints_without_an_error_bar(student):
    assert repr(bs.probability(student, {"SAT": "high"})).split() == ["value", "0.275", "exact"]
