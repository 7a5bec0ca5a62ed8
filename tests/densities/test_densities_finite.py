"""The condition on the weights, and the weights of least variance."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import bnsample as bs
from bnsample import densities


def test_check_weights_names_the_point_that_breaks_the_condition():
    domain = np.arange(5) / 10
    densities.check_weights(lambda x: [(x, np.where(x == 0, 1, 0.5)), (x + 0.1, 0.5)], domain)
    with pytest.raises(bs.QueryError, match=r"1 of 5 points: at y = 0 it sums to 0\.5"):
        densities.check_weights(lambda x: [(x, 0.5), (x + 0.1, 0.5)], domain)


def test_check_weights_counts_only_the_starts_that_can_be_drawn():
    square = [[0, 0], [0, 1], [1, 0], [1, 1]]

    def blocks(x):
        return [(x, 1), (x ^ [1, 0], 1)]

    densities.check_weights(blocks, square, starts=square[:2])
    with pytest.raises(bs.QueryError, match="sums to 2"):
        densities.check_weights(blocks, square)


def on_tables(values, p, q, successors):
    return densities.weightings(
        lambda x: values[x],
        lambda x: np.log(p[x]),
        lambda x: np.log(q[x]),
        domain=np.arange(len(p)),
        successor=lambda x: successors[x],
    )


@given(st.integers(0, 10**6), st.integers(1, 12))
def test_every_weighting_is_unbiased_and_none_beats_the_optimal(seed, size):
    rng = np.random.default_rng(seed)
    values, (p, q) = rng.normal(1, 1, size), rng.dirichlet(np.ones(size), 2)
    found = on_tables(values, p, q, rng.integers(np.arange(size), size))
    terms = values * p
    for weighting in found.values():
        assert weighting.alpha.min() >= 0
        assert weighting.alpha.sum(axis=0) == pytest.approx(1)
        totals = weighting.alpha @ terms / q
        assert weighting.variance == pytest.approx(q @ totals**2 - terms.sum() ** 2, abs=1e-9)
    # A convex programme is solved when no point can move its weight to a cheaper start.
    best = found["optimal"].alpha
    costs = np.outer(best @ terms / q, terms)
    cheapest = np.where(found["window"].alpha > 0, costs, np.inf).min(axis=0)
    assert (best * costs).sum() == pytest.approx(cheapest.sum(), rel=1e-6)


def test_a_rising_line_can_have_no_variance_and_a_falling_one_cannot():
    rising, ones, right = 2.0 ** np.arange(8), np.ones(8), np.minimum(np.arange(8) + 1, 7)
    found = on_tables(ones, rising, ones, right)
    assert found["optimal"].variance < 1e-12 < found["window"].variance < found["plain"].variance
    falling = on_tables(ones, rising[::-1], ones, right)
    assert falling["optimal"].variance == pytest.approx(falling["plain"].variance)


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"successor": lambda x: x + 1}, "leaves the domain from x = 3"),
        ({"successor": lambda x: (x + 1) % 4}, "circle"),
        ({"domain": [0, 1, 1]}, "x = 1 more than once"),
        ({"domain": []}, "domain must have the shape"),
        ({"domain": np.arange(151)}, "limit is 150"),
        ({"proposal": np.log}, "is zero, or next to it, at x = 0"),
        ({"target": lambda x: np.log(0 * x)}, "zero on the whole domain"),
    ],
)
def test_bad_finite_problems(change, message):
    good = {"f": np.square, "target": np.sqrt, "proposal": np.zeros_like}
    with pytest.raises(bs.BnsampleError, match=message):
        densities.weightings(**good | {"domain": np.arange(4), "successor": np.abs} | change)
