"""How often the intervals of the greedy methods cover, by whether a run was marked reliable.

    python benchmarks/greedy_coverage.py [--methods M ...] [--samples N ...] [--repeats R]

Grids, random-link machines and four-state grids, from warm to cold, and standard networks with half
of their leaves observed, are asked for all marginals, ln Z and the mean energy. Each repeat has new
models and evidence. The figures depend on the seed alone, and not on the machine.
"""

import argparse
from collections.abc import Iterator

import networkx as nx
import numpy as np
import pandas as pd

import bnsample as bs
from bnsample.estimates.intervals import Intervals
from bnsample.verbs.question import Question

TEMPERATURES = (2, 1, 0.5, 0.25, 0.1, 0.025)
NETWORKS = ("asia", "sachs", "child", "insurance", "alarm", "win95pts")
# A run is far off if it misses an interval by its whole width, and by at least this much.
NOTICEABLE = 0.01


def four_state_grid(side: int, temperature: float, seed: int) -> bs.MarkovNetwork:
    rng, graph = np.random.default_rng(seed), nx.grid_2d_graph(side, side)
    scopes = [*([node] for node in graph), *graph.edges]
    factors = [(list(map(str, s)), rng.normal(size=[4] * len(s)) / temperature) for s in scopes]
    return bs.MarkovNetwork({str(node): list("abcd") for node in graph}, factors, log=True)


def questions(repeat: int) -> Iterator[tuple[str, float | None, object, dict]]:
    for position, t in enumerate(TEMPERATURES):
        seed = repeat * len(TEMPERATURES) + position
        for side in (4, 6, 8):
            yield f"{side}×{side} grid", t, bs.ising_grid(side, side, temperature=t, seed=seed), {}
        yield "24-unit machine", t, bs.boltzmann_machine(24, 72, temperature=t, seed=seed), {}
        yield "4×4 grid, four states", t, four_state_grid(4, t, seed), {}
    for name in NETWORKS:
        model = bs.load(name)
        leaves = [variable for variable, children in model.graph.out_degree if not children]
        seen = np.random.default_rng(repeat).permutation(leaves)[: (len(leaves) + 1) // 2].tolist()
        evidence = bs.sample(model, 1, seed=repeat).iloc[0][seen].to_dict()
        yield "standard networks", None, model, evidence


def answers(model: object, evidence: dict, **options: object) -> Iterator[tuple]:
    """Each quantity's name and intervals, and the summary that they came from."""
    question = Question.of(model, evidence, {"threads": 1, "progress": False, **options})
    summary, _ = question.solve(question.about_marginals(question.target_names(None)))
    yield "marginals", summary.cells, summary
    yield "ln Z", summary.log_evidence, summary
    summary, _ = question.solve(question.about_mean("energy"))
    yield "energy", summary.cells, summary


def score(quantity: str, got: Intervals, truth: np.ndarray) -> dict:
    miss = np.maximum(got.lower - truth, truth - got.upper) - 1e-9 * (1 + np.abs(truth))
    # Cells that are all but certain would flatter the coverage.
    counted = np.minimum(truth, 1 - truth) > 1e-3 if quantity == "marginals" else [True]
    return {
        "covered": (miss[counted] <= 0).mean() if any(counted) else np.nan,
        "far off": (miss > np.maximum(got.upper - got.lower, NOTICEABLE)).any(),
        "error": np.abs(got.value - truth).max(),
    }


def runs(methods: list[str], sample_counts: list[int], repeats: range) -> Iterator[dict]:
    for repeat in repeats:
        for family, temperature, model, evidence in questions(repeat):
            exact = {q: got.value for q, got, _ in answers(model, evidence, method="exact")}
            for method in methods:
                for samples in sample_counts:
                    options = {"method": method, "samples": samples, "seed": repeat}
                    for quantity, got, summary in answers(model, evidence, **options):
                        yield {
                            "method": method,
                            "family": family,
                            "temperature": temperature,
                            "samples": samples,
                            "quantity": quantity,
                            "ess": summary.ess,
                            "reliable": not summary.doubts,
                            **score(quantity, got, exact[quantity]),
                        }


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--methods", nargs="+", default=["gis", "gis-free"])
    parser.add_argument("--samples", nargs="+", type=int, default=[1000, 8000])
    parser.add_argument("--repeats", type=int, default=3)
    arguments = parser.parse_args()
    frame = pd.DataFrame(runs(arguments.methods, arguments.samples, range(arguments.repeats)))
    frame["ESS"] = pd.cut(frame["ess"], [0, 10, 50, 200, 1000, np.inf])
    columns = {
        "answers": ("covered", "size"),
        "coverage": ("covered", "mean"),
        "far_off": ("far off", "sum"),
    }
    for keys in (["method", "ESS"], ["method", "reliable", "quantity"]):
        print(frame.groupby(keys, observed=True).agg(**columns).round(3), end="\n\n")
    log_z = frame[(frame["quantity"] == "ln Z") & (frame["samples"] == min(arguments.samples))]
    print(f"Median ESS of {min(arguments.samples):,} starts")
    print(log_z.pivot_table("ess", "method", "family", "median").round().to_string())


if __name__ == "__main__":
    main()
