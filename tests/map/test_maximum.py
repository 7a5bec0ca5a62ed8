"""Buckets of weight 0, which take a maximum."""

import numpy as np
import pytest

from bnsample.exact.arena import Arena
from bnsample.exact.bucket_tree import BucketTree
from bnsample.exact.elimination import Elimination
from bnsample.problem import Table


@pytest.mark.parametrize("summed", [0, 3])
@pytest.mark.parametrize("seed", range(10))
def test_the_maximum_is_exact_and_mini_buckets_bound_it(seed, summed):
    rng = np.random.default_rng(seed)
    sizes = rng.integers(2, 4, 7).tolist()
    scopes = [tuple(sorted(rng.choice(7, 3, replace=False).tolist())) for _ in range(9)]
    tables, joint = [], np.zeros(sizes)
    for scope in scopes:
        values = rng.normal(size=[sizes[v] for v in scope])
        values[rng.random(values.shape) < 0.08] = -np.inf
        tables.append(Table(scope, values))
        joint = joint + values.reshape([sizes[v] if v in scope else 1 for v in range(7)])
    best = np.logaddexp.reduce(joint.reshape(-1, *sizes[summed:])).max()

    def upward(cap):
        tree = BucketTree(range(7), sizes, scopes, cap=cap, maximised=np.arange(7) >= summed)
        return float(Elimination(Arena(tree), tables).upward())

    assert upward(np.inf) == pytest.approx(best)
    assert best - 1e-9 <= upward(27) < best + 6
