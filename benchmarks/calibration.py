"""How often intervals cover, for runs marked reliable and for the rest.

    python benchmarks/calibration.py

Runs have 20,000 samples. The mini-buckets are kept far smaller than any budget would make them, so
that many runs fail. A run is far off if some probability misses by 0.05 and three half-widths.
"""

import math
from collections import defaultdict

import numpy as np

import bnsample as bs
import harness
from bnsample.formats import catalog

SAMPLES = 20_000
ESS_BANDS = (0, 10, 50, 200, 1000, math.inf)


def standard_cases():
    for name in catalog.standard():
        model = bs.load(name)
        for kind in harness.KINDS:
            yield model, harness.evidence_on_leaves(model, kind)


def cold_cases():
    for seed in range(12):
        for temperature in (1, 0.4, 0.15, 0.05):
            yield bs.ising_grid(11, 11, temperature=temperature, seed=seed), {}
            yield bs.boltzmann_machine(45, 130, temperature=temperature, seed=seed), {}


def judged(cases, methods):
    """For each run: its method, the answer, the share of cells covered, and if it is far off."""
    for model, evidence in cases:
        exact = bs.query(model, None, evidence, method="exact", memory="8GB")
        truth = exact.to_frame()["probability"]
        for seed, method in enumerate(methods):
            try:
                answer = bs.query(model, None, evidence, method=method, samples=SAMPLES, seed=seed)
            except bs.NoSamplesError:
                continue
            if answer.diagnostics.get("split_buckets") == 0:
                continue
            got = answer.to_frame()
            covered = truth.between(got["lower"], got["upper"])[truth.between(0.01, 0.99)].mean()
            miss = (got["probability"] - truth).abs() - 1.5 * (got["upper"] - got["lower"])
            yield method.partition(":")[0], answer, covered, miss.max() > 0.05


def tabulate(title, groups):
    harness.header(title, "Runs", "Coverage", "Far off")
    for label, runs in groups.items():
        covered, far_off = np.reshape(runs, (-1, 2)).T
        harness.row(label, len(runs), f"{np.nanmean(covered):.1%}", int(far_off.sum()))


def main():
    by_verdict, by_ess = defaultdict(list), {band: [] for band in ESS_BANDS[:-1]}
    caps = [f"mbis:cap={cap}" for cap in (8, 64, 1024)]
    for family, cases, methods in (
        ("standard networks", standard_cases(), ["lw"] * 3 + caps),
        ("grids and machines, T from 1 to 0.05", cold_cases(), caps),
    ):
        for method, answer, *outcome in judged(cases, methods):
            verdict = "reliable" if answer.reliable else "not reliable"
            by_verdict[f"`{method}`, {family}: {verdict}"].append(outcome)
            if method == "lw":
                by_ess[max(band for band in by_ess if band <= answer.ess)].append(outcome)
    tabulate("Runs", dict(sorted(by_verdict.items())))
    tabulate("ESS of `lw`", {f"from {band:,}": runs for band, runs in by_ess.items() if runs})


if __name__ == "__main__":
    harness.quiet()
    main()
