"""ln Z and marginals by `auto` over a folder of UAI competition instances.

    python benchmarks/uai_instances.py FOLDER [--seconds 20] [--memory 4GB] [--task PR MAR]

Beside each NAME.uai, the files NAME.uai.evid, NAME.uai.PR and NAME.uai.MAR are used if present.
The PR error is that of log10 Z, and the MAR error is the mean Hellinger distance.
"""

import argparse
import math
from collections import defaultdict
from pathlib import Path

import numpy as np

import bnsample as bs
import harness


def published_marginals(path, model):
    numbers = iter(path.read_text().split()[2:])
    return {v: [float(next(numbers)) for _ in range(int(next(numbers)))] for v in model.states}


def solve(task, model, evidence, reference, options):
    """The answer, and its distance from the published one."""
    if task == "PR":
        answer = bs.log_evidence(model, evidence, **options)
        return answer, abs(answer.value / math.log(10) - float(reference.read_text().split()[-1]))
    answer = bs.query(model, list(model.states), evidence, **options)
    return answer, harness.hellinger(answer, published_marginals(reference, model))


def run(task, paths, options):
    families = defaultdict(list)
    harness.header(f"{task} instance", "Error", "Method", "Reliable", "Seconds")
    for path in paths:
        if not (reference := Path(f"{path}.{task}")).exists():
            continue
        model, observed = bs.load(path), Path(f"{path}.evid")
        evidence = bs.load_evidence(observed, model) if observed.exists() else {}
        family = families["CNF" if ".cnf" in path.name else path.name.split("_")[0]]
        try:
            answer, error = solve(task, model, evidence, reference, options)
        except bs.NoSamplesError:
            family.append(None)
            harness.row(path.stem, "no answer", "", "", "")
            continue
        family.append((error, answer.method == "exact", answer.seconds))
        harness.row(
            path.stem, f"{error:.4f}", answer.method, answer.reliable, f"{answer.seconds:.1f}"
        )
    harness.header("Family", "Instances", "Answered", "Exactly", f"Mean {task} error", "Longest, s")
    for name, results in families.items():
        errors, exact, seconds = np.reshape([r for r in results if r], (-1, 3)).T
        figures = (f"{errors.mean():.4f}", f"{seconds.max():.1f}") if len(errors) else ("", "")
        harness.row(name, len(results), len(errors), int(exact.sum()), *figures)


def main():
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("folder", type=Path)
    parser.add_argument("--seconds", type=float, default=20)
    parser.add_argument("--memory", default="4GB")
    parser.add_argument("--task", nargs="+", choices=["PR", "MAR"], default=["PR", "MAR"])
    arguments = parser.parse_args()
    paths = sorted(arguments.folder.glob("*.uai"))
    if not paths:
        parser.error(f"{arguments.folder} has no .uai files")
    for task in arguments.task:
        run(task, paths, {"seconds": arguments.seconds, "memory": arguments.memory, "seed": 0})


if __name__ == "__main__":
    main()
