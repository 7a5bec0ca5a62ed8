"""All exact marginals beside pyAgrum's junction tree, each on one thread, planning included.

python benchmarks/exact_speed.py
"""

from functools import partial

import pyagrum

import bnsample as bs
import harness

NETWORKS = (
    *("asia", "alarm", "water", "barley", "pathfinder"),
    *("andes", "diabetes", "pigs", "munin", "link"),
)


def junction_tree(peer, model, evidence):
    return harness.pyagrum_posteriors(pyagrum.LazyPropagation(peer), model, evidence)


def main():
    harness.header("Network", "bnsample, ms", "pyAgrum, ms", "pyAgrum / bnsample")
    for name in NETWORKS:
        model, peer = bs.load(name), harness.pyagrum_network(name)
        evidence = harness.evidence_on_leaves(model, "many")
        exact = partial(bs.query, model, None, evidence, method="exact", threads=1)
        ours = harness.best_seconds(exact)
        theirs = harness.best_seconds(partial(junction_tree, peer, model, evidence), 2)
        harness.row(name, f"{1e3 * ours:,.1f}", f"{1e3 * theirs:,.1f}", f"{theirs / ours:.1f}")


if __name__ == "__main__":
    harness.quiet()
    main()
