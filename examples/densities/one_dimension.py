"""Greedy against plain importance sampling on four problems in one dimension.

    python examples/densities/one_dimension.py [--quick] [--output FOLDER]

After Schuurmans, "Greedy importance sampling" (1999). The densities and the step are ours, so the
published deviations are those of other problems, listed here in the paper's order.
"""

from functools import partial

import numpy as np
import study
from scipy import integrate, stats

from bnsample import densities

SAMPLES, RUNS, STEP, LENGTH = 100, 1000, 0.25, 10


def two_peaks(x):
    return np.logaddexp(stats.norm.logpdf(x, -2, 0.4), stats.norm.logpdf(x, 2, 0.4)) - np.log(2)


NORMAL, WIDE = stats.norm(), stats.norm(0, 3)
# f, the target's log density, the proposal, and the published deviations: greedy, then plain.
PROBLEMS = {
    "1. Q is P": (lambda x: 3 + x, NORMAL.logpdf, NORMAL, ".038", ".065"),
    "2. A narrow peak": (lambda x: x, stats.norm(2, 0.3).logpdf, WIDE, ".049", ".475"),
    "3. P in the tail of Q": (lambda x: x, stats.norm(2, 0.5).logpdf, NORMAL, ".010", ".095"),
    "4. Two peaks": (lambda x: x**2 / 4, two_peaks, WIDE, ".037", ".094"),
}


def compare(f, target, proposal, runs):
    plain = partial(densities.importance, f, target, proposal)
    search = partial(densities.greedy, f, target, proposal, step=STEP, length=LENGTH)
    greedy = study.repeat(search, runs, samples=SAMPLES)
    return {
        "greedy": greedy,
        "plain": study.repeat(plain, runs, samples=SAMPLES),
        "plain, equal evaluations": study.repeat(plain, runs, samples=round(greedy.evaluations)),
    }


def exact_mean(f, target):
    return integrate.quad(lambda x: f(x) * np.exp(target(x)), -12, 12, points=[-2, 0, 2])[0]


def draw_problem(axes, title, f, target, proposal):
    x = np.linspace(-4, 4, 400)
    product = np.abs(f(x)) * np.exp(target(x))
    product /= integrate.trapezoid(product, x)
    axes.fill_between(x, product, color=study.GREEN, alpha=0.25, label="|f|·P, scaled to mass 1")
    axes.plot(x, np.exp(target(x)), color=study.BLUE, label="target P")
    axes.plot(x, proposal.pdf(x), ":", color=study.VERMILION, linewidth=2.5, label="proposal Q")
    axes.set(title=title, xlabel="x", ylabel="density")


def main():
    chosen = study.options(__doc__)
    figure, grid = study.panels(4, 2, 11, 10)
    print(f"{SAMPLES} starts a run; direct estimators; step {STEP}, length {LENGTH}\n")
    for (left, right), (title, (f, target, proposal, greedy, plain)) in zip(
        grid, PROBLEMS.items(), strict=True
    ):
        truth = exact_mean(f, target)
        methods = compare(f, target, proposal, 3 if chosen.quick else RUNS)
        study.print_errors(title, truth, methods, {"greedy": greedy, "plain": plain})
        draw_problem(left, title, f, target, proposal)
        study.draw_estimates(right, truth, methods)
    study.save(figure, chosen.output / "one_dimension.png", legend_columns=5)


if __name__ == "__main__":
    main()
