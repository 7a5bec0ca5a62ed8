"""Three first lessons: a rare event, the optimal proposal, and tails that are too thin.

python examples/densities/lessons.py [--quick] [--output FOLDER]
"""

import numpy as np
import study
from scipy import stats

from bnsample import densities

NORMAL = stats.norm()
TAIL = NORMAL.sf(4)
TAIL_PROPOSALS = {
    "direct draws": NORMAL,
    "Cauchy": stats.cauchy(),
    "N(4, 1)": stats.norm(4),
    "optimal": stats.truncnorm(4, np.inf),
}
WIDTHS = (0.4, 0.6, 0.8, 1.0, 1.5)
COLUMNS = ["estimate", "stderr", "error / stderr", "ESS", "k-hat", "reliable"]


def beyond_four(x):
    return x > 4


def figures(estimate, truth):
    k_hat = estimate.diagnostics["pareto_k"]
    return [
        f"{estimate.value:.4g}",
        f"{estimate.stderr:.2g}",
        f"{(estimate.value - truth) / estimate.stderr:+.2f}" if estimate.stderr else "",
        f"{estimate.ess:,.0f}",
        "" if k_hat is None else f"{k_hat:.2f}",
        "yes" if estimate.reliable else "no",
    ]


def rare_event(sizes):
    rows = []
    for name, proposal in TAIL_PROPOSALS.items():
        for samples in sizes:
            estimate = densities.importance(beyond_four, NORMAL, proposal, samples=samples, seed=0)
            rows.append([name, f"{samples:,}", *figures(estimate, TAIL)])
    title = f"P(X > 4) = {TAIL:.4g} for a standard normal X. The optimal proposal is its tail"
    study.print_table(title, ["proposal", "samples", *COLUMNS], rows)


def thin_tails(samples):
    estimates = {
        width: densities.importance(
            np.square, NORMAL, stats.norm(0, width), samples=samples, seed=0
        )
        for width in WIDTHS
    }
    study.print_table(
        f"E[X²] = 1 from {samples:,} draws of N(0, σ²). The variance is infinite for σ ≤ 0.707",
        ["σ", *COLUMNS],
        [[f"{width:g}", *figures(estimate, 1)] for width, estimate in estimates.items()],
    )
    for width, estimate in estimates.items():
        for warning in estimate.warnings:
            print(f"σ = {width:g}: {warning}")


def draw_progress(axes, title, f, proposal, truth, sizes):
    estimates = [densities.importance(f, NORMAL, proposal, samples=n, seed=0) for n in sizes]
    for reliable, colour, marker in ((True, study.BLUE, "o"), (False, study.VERMILION, "x")):
        shown = [estimate for estimate in estimates if estimate.reliable == reliable]
        axes.errorbar(
            [estimate.samples for estimate in shown],
            [estimate.value / truth for estimate in shown],
            [(estimate.upper - estimate.value) / truth for estimate in shown],
            fmt=marker,
            color=colour,
            label="reliable, with its 95% interval" if reliable else "not reliable",
        )
    axes.axhline(1, color=study.INK, linestyle="--", linewidth=1, label="exact")
    axes.set(title=title, xscale="log", xlabel="samples", ylabel="estimate / exact")


def main():
    chosen = study.options(__doc__)
    rare_event([5_000] if chosen.quick else [50_000, 500_000])
    thin_tails(5_000 if chosen.quick else 50_000)
    sizes = np.geomspace(1_000, *((5_000, 2) if chosen.quick else (1_000_000, 13))).astype(int)
    figure, grid = study.panels(2, 2, 10, 7)
    lessons = [
        ("P(X > 4) by direct draws", beyond_four, NORMAL, TAIL),
        ("P(X > 4) by a Cauchy proposal", beyond_four, stats.cauchy(), TAIL),
        ("E[X²] by a thin proposal, σ = 0.4", np.square, stats.norm(0, 0.4), 1),
        ("E[X²] by a wide proposal, σ = 1.5", np.square, stats.norm(0, 1.5), 1),
    ]
    for axes, lesson in zip(grid.flat, lessons, strict=True):
        draw_progress(axes, *lesson, sizes)
    study.save(figure, chosen.output / "lessons.png", legend_columns=3)


if __name__ == "__main__":
    main()
