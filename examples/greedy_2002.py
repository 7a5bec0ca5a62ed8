"""The experiments of Southey, Schuurmans and Ghodsi, "Regularized greedy importance sampling".

    python examples/greedy_2002.py [--quick] [--output FOLDER]

Every method estimates three quantities on generalized Ising models, from warm to cold, in the CPU
time that gis-free needs for 1,015 starts. Errors are pooled over several models of each kind, as
one model can be easy by luck. docs/experiments.md discusses the outcome.
"""

import argparse
import sys
import time
from collections.abc import Callable, Iterator, Sequence
from functools import partial
from pathlib import Path

import numpy as np
import pandas as pd

import bnsample as bs
from bnsample.output import atomic_file

try:
    from matplotlib.figure import Figure
except ImportError:
    sys.exit('the plots need matplotlib: run pip install ".[plot]"')

STARTS = 1015
TEMPERATURES = (1, 0.5, 0.25, 0.1, 0.05, 0.025)
QUANTITIES = ("energy", "ones", "ands")
PAPER_GRID, BEYOND_EXACT = "8×8 grid", "60 variables, 320 links"
MODELS = {
    **{f"{side}×{side} grid": partial(bs.ising_grid, side, side) for side in range(4, 9)},
    "40 variables, 80 links": partial(bs.boltzmann_machine, 40, 80),
    BEYOND_EXACT: partial(bs.boltzmann_machine, 60, 320),
}
# Colours from Okabe and Ito's palette; markers and dashes tell the lines apart without them.
METHODS = {
    "is": ("#777777", "x", ":"),
    "gis-fixed": ("#56B4E9", "v", "-"),
    "gis-free": ("#009E73", "^", "-"),
    "gis-reg": ("#0072B2", "d", "-"),
    "gis": ("#000000", "o", "-"),
    "gibbs": ("#D55E00", "s", "--"),
    "metropolis": ("#E69F00", "*", "--"),
}
# The paper's samples, and its RMSE at each temperature.
PUBLISHED = {
    ("energy", "is"): (5094, 27.75, 68.96, 145.97, 374.04, 749.42, 1503.73),
    ("energy", "gis-fixed"): (1139, 13.89, 12.93, 12.96, 13.35, 10.46, 12.59),
    ("energy", "gis-free"): (1015, 14.31, 13.73, 13.94, 15.25, 11.78, 11.03),
    ("energy", "gis-reg"): (1015, 3.01, 4.10, 5.57, 6.61, 6.20, 7.72),
    ("energy", "gibbs"): (36524, 0.21, 0.37, 4.44, 21.86, 53.44, 108.13),
    ("energy", "metropolis"): (35885, 0.28, 0.53, 5.75, 24.56, 56.16, 122.46),
    ("ands", "is"): (4764, 6.10, 8.42, 9.60, 10.45, 10.15, 10.15),
    ("ands", "gis-fixed"): (1125, 6.33, 5.16, 4.03, 2.57, 0.64, 0.43),
    ("ands", "gis-free"): (1015, 6.09, 5.16, 4.30, 2.85, 0.61, 0.15),
    ("ands", "gis-reg"): (1015, 3.56, 3.06, 2.43, 0.90, 0.17, 0.05),
    ("ands", "gibbs"): (22730, 0.33, 0.36, 0.59, 0.70, 1.41, 1.54),
    ("ands", "metropolis"): (25789, 0.37, 0.43, 0.63, 0.76, 1.30, 1.41),
}
LEAST_PLOTTED = 1e-3
CALIBRATION_SECONDS = 0.03


def cost_of_a_sample(model: bs.MarkovNetwork, quantity: str, method: str) -> float:
    """CPU seconds, without the fixed cost of a call."""

    def seconds(samples: int) -> float:
        began = time.process_time()
        bs.expectation(model, quantity, method=method, samples=samples, seed=0, threads=1)
        return time.process_time() - began

    few, many = 8, 512
    # The first call may compile.
    fixed = min(seconds(few), seconds(few))
    while (extra := seconds(many) - fixed) < CALIBRATION_SECONDS:
        many *= 3
    return extra / (many - few)


def exact_means(models: list[bs.MarkovNetwork], quantity: str) -> np.ndarray:
    return np.array([bs.expectation(model, quantity, method="exact").value for model in models])


def experiment(
    models: dict[float, list[bs.MarkovNetwork]], quantity: str, repeats: int, exact: bool
) -> Iterator[dict]:
    # On a warm model the chains' closing search for traps would count as sampling.
    coldest = models[min(models)][0]
    costs = {method: cost_of_a_sample(coldest, quantity, method) for method in METHODS}
    seconds = STARTS * costs["gis-free"]
    for temperature, own in models.items():
        truths = exact_means(own, quantity)[:, None] if exact else np.nan
        for method, cost in costs.items():
            samples = round(seconds / cost)
            ask = partial(bs.expectation, f=quantity, method=method, samples=samples, threads=1)
            values = np.array(
                [
                    [ask(model, seed=number * repeats + run).value for run in range(repeats)]
                    for number, model in enumerate(own)
                ]
            )
            yield {
                "quantity": quantity,
                "method": method,
                "temperature": temperature,
                "samples": samples,
                "sampling_seconds": seconds,
                "rmse": np.sqrt(np.mean((values - truths) ** 2)),
                "deviation": np.sqrt(values.var(axis=1, ddof=1).mean()),
            }


def run(
    builders: dict[str, Callable], temperatures: Sequence[float], seeds: range, repeats: int
) -> pd.DataFrame:
    """A row for each kind of model, quantity, temperature and method."""
    rows = []
    for name, build in builders.items():
        print(f"{name} ...", file=sys.stderr)
        models = {t: [build(temperature=t, seed=seed) for seed in seeds] for t in temperatures}
        for quantity in QUANTITIES:
            found = experiment(models, quantity, repeats, exact=name != BEYOND_EXACT)
            rows += [{"model": name, **row} for row in found]
    results = pd.DataFrame(rows)
    return results.assign(error=results["rmse"].fillna(results["deviation"]))


def measure(rows: pd.DataFrame) -> str:
    return "RMSE" if rows["rmse"].notna().all() else "deviation"


def markdown(title: str, header: list[str], rows: list[list[str]]) -> str:
    lines = [header, ["---"] + ["--:"] * (len(header) - 1), *rows]
    return f"**{title}**\n\n" + "".join(f"| {' | '.join(line)} |\n" for line in lines)


def error_table(model: str, quantity: str, rows: pd.DataFrame) -> str:
    temperatures, lines = rows["temperature"].unique(), []
    for method, own in rows.groupby("method", sort=False):
        cells = [f"{own['samples'].iloc[0]:,.0f}", *(f"{error:.2f}" for error in own["error"])]
        if model == PAPER_GRID and (quantity, method) in PUBLISHED:
            samples, *errors = PUBLISHED[quantity, method]
            theirs = [
                f"{samples:,}",
                *(f"{errors[TEMPERATURES.index(t)]:.2f}" for t in temperatures),
            ]
            cells = [f"{ours} *({paper})*" for ours, paper in zip(cells, theirs, strict=True)]
        lines.append([f"`{method}`", *cells])
    milliseconds = 1000 * rows["sampling_seconds"].median()
    title = f"{model}: {measure(rows)} of {quantity}, in {milliseconds:.0f} ms of sampling"
    return markdown(title, ["Method", "Samples", *(f"T = {t:g}" for t in temperatures)], lines)


def winners_table(results: pd.DataFrame) -> str:
    """The error of gis beside that of the better chain, wherever the exact answer is known."""
    known = results[(results["quantity"] == "energy") & results["rmse"].notna()]
    errors = known.pivot_table("rmse", ["model", "temperature"], "method", sort=False)
    greedy = errors["gis"]
    chains = errors[["gibbs", "metropolis"]].min(axis=1)
    lines = [
        [model]
        + [
            f"{g:.2f} / **{c:.2f}**" if c < g else f"**{g:.2f}** / {c:.2f}"
            for g, c in zip(greedy[model], chains[model], strict=True)
        ]
        for model in known["model"].unique()
    ]
    header = ["Model", *(f"T = {t:g}" for t in known["temperature"].unique())]
    return markdown("RMSE of energy: `gis` / the better chain", header, lines)


def plot(quantity: str, results: pd.DataFrame) -> Figure:
    """A panel for each model, and the legend in the place of one more."""
    panels = results.groupby("model", sort=False)
    columns = min(4, len(panels) + 1)
    rows = len(panels) // columns + 1
    figure = Figure(figsize=(3.4 * columns, 3.2 * rows + 0.4), layout="constrained")
    figure.suptitle(f"Error of the mean of {quantity}, at equal CPU time")
    for place, (model, own) in enumerate(panels, 1):
        axes = figure.add_subplot(rows, columns, place, xscale="log", yscale="log", title=model)
        for method, line in own.groupby("method", sort=False):
            color, marker, dashes = METHODS[method]
            errors = line["error"].clip(lower=LEAST_PLOTTED)
            axes.plot(line["temperature"], errors, marker + dashes, color=color, label=method, ms=5)
        temperatures = own["temperature"].unique()
        axes.set_xticks(temperatures, [f"{t:g}" for t in temperatures])
        axes.set(xlabel="temperature", ylabel=measure(own))
        axes.set_xticks([], minor=True)
        axes.invert_xaxis()
        axes.grid(color="#e6e6e6")
        axes.spines[["top", "right"]].set_visible(False)
    key = figure.add_subplot(rows, columns, len(panels) + 1)
    key.legend(*axes.get_legend_handles_labels(), loc="center", frameon=False, handlelength=3)
    key.text(0.5, 0, f"Errors under {LEAST_PLOTTED:g} are drawn at {LEAST_PLOTTED:g}.", ha="center")
    key.set_axis_off()
    return figure


def report(results: pd.DataFrame, folder: Path) -> str:
    """Write all the figures, tables and plots, and return the main tables."""
    groups = results.groupby(["model", "quantity"], sort=False)
    tables = {key: error_table(*key, rows) for key, rows in groups}
    winners = winners_table(results)
    for name, text in {
        "results.csv": results.to_csv(index=False),
        "tables.md": "\n".join([winners, *tables.values()]),
    }.items():
        with atomic_file(folder / name) as file:
            file.write(text.encode())
    for quantity, rows in results.groupby("quantity"):
        with atomic_file(folder / f"{quantity}.png") as file:
            plot(quantity, rows).savefig(file, format="png", dpi=110)
    shown = [*((PAPER_GRID, quantity) for quantity in QUANTITIES), (BEYOND_EXACT, "energy")]
    return "\n".join([*(tables[key] for key in shown if key in tables), winners])


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--quick", action="store_true", help="two 8×8 grids, at two temperatures")
    parser.add_argument("--output", type=Path, default=Path("greedy_2002"), metavar="FOLDER")
    parser.add_argument("--repeats", type=int, default=2, help="runs on each model (default: 2)")
    parser.add_argument("--seed", type=int, default=0, help="of the first model of each kind")
    arguments = parser.parse_args()
    if arguments.quick:
        builders, temperatures, count = {PAPER_GRID: MODELS[PAPER_GRID]}, (1, 0.025), 2
    else:
        builders, temperatures, count = MODELS, TEMPERATURES, 5
    seeds = range(arguments.seed, arguments.seed + count)
    if arguments.repeats < 2:
        parser.error("--repeats must be 2 or more")
    try:
        arguments.output.mkdir(parents=True, exist_ok=True)
        print(report(run(builders, temperatures, seeds, arguments.repeats), arguments.output))
    except (bs.BnsampleError, OSError) as error:
        parser.error(str(error))
    print(f"The tables and plots are in {arguments.output}", file=sys.stderr)


if __name__ == "__main__":
    main()
