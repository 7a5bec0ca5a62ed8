"""The page's account of a run: its answer beside the exact one, and its diagnostics."""

from __future__ import annotations

import base64
import io
from typing import TYPE_CHECKING, Any, NamedTuple

from bnsample import plots
from bnsample.api.sampling import sample
from bnsample.errors import NoSamplesError, TooLargeError
from bnsample.estimates import display, scores
from bnsample.estimates.results import Posterior
from bnsample.rendering.blocks import Block
from bnsample.rendering.text_table import TextTable, shortened
from bnsample.samplers.weighted import WeightedMethod
from bnsample.teaching.lesson import Lesson

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_MOST_ROWS = 200
_PICTURED_SAMPLES = 10_000
_FOR_PICTURES = ("memory", "threads", "progress")
_ROUNDING = 1e-9


class Picture(NamedTuple):
    source: str
    description: str


def beside_exact(lesson: Lesson, answer: Posterior) -> list[Block]:
    cells, truth = scores.cells(answer), lesson.truth
    names = [lesson.named(*cell) for cell in lesson.cells]
    if answer.kind != "sampled":
        beside = [] if answer.kind == "exact" or truth is None else [truth]
        columns = zip(names, cells.value, *beside, strict=True)
        rows = [[name, *(f"{p:.6g}" for p in values)] for name, *values in columns]
        return [shortened(["state", answer.kind, *["exact"] * len(beside)], rows, _MOST_ROWS)]
    header = ["state", "estimate", "stderr", "95% interval"]
    rows = [[name, *display.figures(*cells.cell(i))] for i, name in enumerate(names)]
    if truth is None:
        return [shortened(header, rows, _MOST_ROWS), "The exact answer is out of reach."]
    errors = cells.value - truth
    held = (cells.lower - _ROUNDING <= truth) & (truth <= cells.upper + _ROUNDING)
    for row, exact, error, inside in zip(rows, truth, errors, held, strict=True):
        row += [f"{exact:.4g}", f"{error:+.2g}", "yes" if inside else "no"]
    return [
        shortened([*header, "exact", "error", "in the interval"], rows, _MOST_ROWS),
        f"The largest error is {abs(errors).max():.2g}. {held.sum():,} of the {len(held):,} "
        "intervals hold the exact value; over many runs, 95% should.",
    ]


def diagnostics(lesson: Lesson, answer: Posterior) -> TextTable:
    total = "ln P(e)" if lesson.problem.directed else "ln Z"
    exact = None if answer.kind == "exact" else lesson.exact
    counts = {"samples": answer.samples or None, "effective sample size": answer.ess}
    figures = {total: answer.log_evidence, f"exact {total}": exact and exact.log_evidence}
    rows = [["figure", "value"], ["reliable", "yes" if answer.reliable else "no"]]
    rows += [[name, f"{x:,.0f}"] for name, x in counts.items() if x is not None]
    rows += [[name, f"{x:.5g}"] for name, x in figures.items() if x is not None]
    for name, x in answer.diagnostics.items():
        rows.append([name, "does not apply" if x is None else f"{x:.5g}"])
    return TextTable(rows)


def answer_picture(lesson: Lesson, answer: Posterior) -> Picture:
    figure = plots.posterior(answer, None if answer.kind == "exact" else lesson.exact)
    return _picture(figure, "The probabilities of the table, as bars")


def run_pictures(lesson: Lesson, answer: Posterior) -> list[Picture]:
    """Of a short run of their own, for the methods that can hand out their samples."""
    method = lesson.method
    if not isinstance(method, WeightedMethod) or not answer.samples:
        return []
    count, (variable, state) = min(answer.samples, _PICTURED_SAMPLES), lesson.cells[0]
    event = {variable: lesson.model.states[variable][state]}
    options: Any = {k: v for k, v in lesson.limits.items() if k in _FOR_PICTURES}
    options |= lesson.known | {"method": method, "seed": answer.seed}
    try:
        growing = plots.convergence(lesson.model, event, samples=count, **options)
        spread = plots.weights(sample(lesson.model, count, **options))
    except (NoSamplesError, TooLargeError):
        return []
    return [
        _picture(growing, f"One estimate as it settles, in a run of {count:,} samples."),
        _picture(spread, "How the weight of that run is spread over its samples."),
    ]


def _picture(figure: Figure, description: str) -> Picture:
    image = io.BytesIO()
    figure.savefig(image, format="svg", metadata={"Date": None})
    encoded = base64.b64encode(image.getvalue()).decode()
    return Picture(f"data:image/svg+xml;base64,{encoded}", description)
