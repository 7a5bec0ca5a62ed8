"""A scheme's expectation without sampling: the sum over given starts of Q times the block total."""

import numpy as np

from bnsample.densities.calls import Space
from bnsample.densities.integrand import integrand_of


def totals(scheme, f, target, proposal, starts, seed=0):
    """Of the starts that the proposal can draw: Q, and the block totals of f and of 1."""
    integrand = integrand_of(f, target, proposal, Space(starts.shape[1:]))
    points = starts.reshape(len(starts), -1)
    log_q = integrand.log_proposal(points)
    drawn = log_q > -np.inf
    blocks = scheme.totals(integrand, points[drawn], log_q[drawn], np.random.default_rng(seed))
    weights = np.exp(blocks.log_weights)
    return np.exp(log_q[drawn]), weights * blocks.means, weights


def expected(scheme, f, target, proposal, starts):
    q, of_f, of_one = totals(scheme, f, target, proposal, starts)
    return q @ of_f, q @ of_one


class Grid:
    """Random tables of f, P and Q on a box of whole points, with ties and zeros."""

    def __init__(self, seed, shape):
        rng = np.random.default_rng(seed)
        self.shape = shape
        self.points = np.indices(shape).reshape(len(shape), -1).T
        self.q = rng.random(shape) * (rng.random(shape) > 0.15)
        self.p = rng.integers(0, 5, shape) * (self.q > 0)
        self.values = rng.integers(-2, 4, shape)
        self.q.flat[0] = 1
        self.truth = (self.values * self.p).sum(), self.p.sum()

    def look_up(self, table, x):
        inside = ((x >= 0) & (x < self.shape)).all(axis=1)
        return table[tuple((x % self.shape).T)] * inside

    def expected(self, scheme):
        return expected(
            scheme,
            lambda x: self.look_up(self.values, x),
            lambda x: np.log(self.look_up(self.p, x)),
            lambda x: np.log(self.look_up(self.q, x)),
            self.points,
        )
