"""A mean of exactly 0 or 1 is blamed on text only where text could be the cause."""

import warnings

import numpy as np
import pytest

import bnsample as bs

NAMES = [f"part{n}" for n in range(30)]
PARTS = bs.BayesianNetwork(
    {**dict.fromkeys(NAMES, (0, 1)), "alarm": ["off", "on"]},
    {"alarm": ["part0"]},
    {**dict.fromkeys(NAMES, (1 - 1e-9, 1e-9)), "alarm": [[1, 0], [0, 1]]},
)
FEW = ["part0", "part1"]


def mean_and_warned(f, variables):
    with warnings.catch_warnings(record=True, action="always") as caught:
        answer = bs.expectation(PARTS, f, variables=variables, method="lw", samples=500, seed=0)
    return answer.value, any("as_text" in str(warning.message) for warning in caught)


@pytest.mark.parametrize(
    ("f", "variables", "mean"),
    [
        (lambda rows: (rows["part0"] == 1) & (rows["part1"] == "0"), None, 0),
        (lambda rows: (rows["part0"] == 1) & (rows["part1"] == "0"), FEW, 0),
        (lambda rows: (rows[NAMES] == 1).all(axis=1), None, 0),
        (lambda rows: (rows[NAMES] == 1).all(axis=1), NAMES, 0),
        (lambda rows: rows["alarm"] == "ringing", "alarm", 0),
        (lambda rows: rows["part0"] == 0, None, 1),
    ],
)
def test_a_function_that_reads_its_states_rightly_gets_no_warning(f, variables, mean):
    assert mean_and_warned(f, variables) == (pytest.approx(mean), False)


@pytest.mark.parametrize("variables", [None, FEW, NAMES])
def test_a_function_that_misses_the_text_gets_the_warning(variables):
    assert mean_and_warned(lambda rows: rows["part0"].to_numpy() == 0, variables) == (0, True)
    always = mean_and_warned(lambda rows: np.where(rows["part0"], 1, 0), variables)
    assert always == (pytest.approx(1), True)


def test_a_function_that_fails_on_impossible_states_still_has_its_answer():
    def f(rows):
        return np.log((rows["alarm"] == "on").to_numpy() == (rows["part0"] == 1), dtype=float)

    assert mean_and_warned(f, None)[0] == 0
