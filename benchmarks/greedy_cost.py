"""The CPU time of a greedy start on grids, beside a plain importance sample, and where it goes.

    python benchmarks/greedy_cost.py

Every figure is the least of several runs on one thread, without set-up or compilation.
"""

import time
from functools import partial

import numpy as np

import bnsample as bs
from bnsample.estimates.tally import Tally
from bnsample.kernels import kernel
from bnsample.problem.evidence import Evidence, about_mean
from bnsample.runner.budget import Budget
from bnsample.runner.run import Chunk
from bnsample.samplers.greedy import plain
from harness import header, quiet, row

SIDES = (8, 16, 32)
METHODS = ("gis", "gis-free", "gis-fixed", "gis-reg")
PLAIN_SAMPLES = 2000


@kernel
def one_at_a_time(rng, sizes, variables, scope_starts, values, starts, states, log_weights):
    """Plain importance sampling on any tables: draw a uniform assignment, score it, and repeat."""
    for sample in range(len(log_weights)):
        for variable in range(len(sizes)):
            states[variable] = int(rng.random() * sizes[variable])
        log_weight = 0.0
        for table in range(len(starts)):
            entry = np.uint64(0)
            for position in range(scope_starts[table], scope_starts[table + 1]):
                entry = entry * sizes[variables[position]] + states[variables[position]]
            log_weight += values[starts[table] + entry]
        log_weights[sample] = log_weight


def microseconds(work, count, repeats=25):
    times = []
    for _ in range(repeats):
        began = time.process_time()
        work()
        times.append(time.process_time() - began)
    return 1e6 * min(times) / count


def problem_on(side):
    return Evidence.of(bs.ising_grid(side, side, seed=0)).problem(about_mean("energy"))


def plain_cost(problem):
    scopes, tables = zip(*problem.factors, strict=True)
    unsigned = partial(np.array, dtype=np.uint64)
    arguments = (
        np.random.default_rng(0),
        unsigned(problem.sizes),
        unsigned(np.concatenate(scopes)),
        unsigned(np.cumsum([0, *map(len, scopes)])),
        np.concatenate([table.ravel() for table in tables]),
        unsigned(np.cumsum([0, *(table.size for table in tables[:-1])])),
        unsigned(problem.sizes),
        np.empty(PLAIN_SAMPLES),
    )
    return microseconds(partial(one_at_a_time, *arguments), PLAIN_SAMPLES)


def cost(problem, method):
    sampler = bs.method(method).prepare(problem, Budget.of(seed=0))
    return microseconds(partial(sampler.draw, Chunk(0, 0, sampler.chunk_size)), sampler.chunk_size)


def stages(problem):
    """The stages inside the kernel are differences between climbs with parts switched off."""
    method, rng = bs.method("gis"), np.random.default_rng(0)
    sampler = method.prepare(problem, Budget.of(seed=0))
    count, climber = sampler.chunk_size, sampler._climber
    starts, log_q = plain.starts(problem, method, count, rng)
    starts, rules = np.ascontiguousarray(starts), climber.rules
    climbs = sampler.climbs(starts, count)

    def climb(**changes):
        climber.rules = rules._replace(**changes)
        return microseconds(partial(climber.climb, starts, count), count)

    # With a forbidden_loss of 0 no neighbour counts as a possible start, and so none is tested.
    first, bare, whole = climb(forbidden_loss=0, most_points=1), climb(forbidden_loss=0), climb()
    weigh = partial(method.weigh, climbs.points, climbs.firsts, rules)
    return {
        "Points in a climb": len(climbs.points) / count,
        "Drawing the start": microseconds(partial(sampler._proposal.draw, count, rng), count),
        "Every gain at the start": first,
        "The steps: updating and scanning the gains": bare - first,
        "Testing predecessors": whole - bare,
        "The weighting": microseconds(weigh, count),
        "Totals and tally": microseconds(lambda: Tally.of(*sampler.totals(climbs, log_q)), count),
    }


def main():
    quiet()
    problems = [problem_on(side) for side in SIDES]
    grids = [f"{side}×{side}" for side in SIDES]
    costs = {f"`{method}`": [cost(problem, method) for problem in problems] for method in METHODS}
    plains = [plain_cost(problem) for problem in problems]
    costs["A plain sample, one at a time"] = plains
    costs["`is`, in vectorised blocks"] = [cost(problem, "is") for problem in problems]
    header("µs for a sample", *grids, "Power of n")
    for name, own in costs.items():
        power = np.log(own[-1] / own[0]) / np.log((SIDES[-1] / SIDES[0]) ** 2)
        row(
            name,
            *(f"{value:.3g}" if value < 1000 else f"{value:,.0f}" for value in own),
            f"{power:.2f}",
        )
    ratios = np.divide(costs["`gis`"], plains)
    row("`gis` over a plain sample", *(f"{ratio:.0f}×" for ratio in ratios), "")

    profiles = [stages(problem) for problem in problems]
    header("µs for a start of `gis`", *grids)
    for stage in profiles[0]:
        row(stage, *(f"{profile[stage]:.1f}" for profile in profiles))


if __name__ == "__main__":
    main()
