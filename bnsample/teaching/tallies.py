"""The end of a walk: listing the samples, adding their weights up, and the exact answer beside."""

import math
from collections.abc import Sequence

import numpy as np

from bnsample.arrays import Floats
from bnsample.estimates import display
from bnsample.estimates.tally import LEAST_ESS, Tally
from bnsample.rendering.blocks import Block, Heading
from bnsample.rendering.text_table import TextTable, shortened
from bnsample.rendering.words import from_log, listed, short
from bnsample.teaching.lesson import Lesson
from bnsample.teaching.plain import ln
from bnsample.teaching.walk import WeightedSample

NO_WEIGHT = "No sample has positive weight, so there is no estimate. Draw more samples."
MOST_LISTED = 20
_MOST_COLUMNS = 5


def tally_of(lesson: Lesson, samples: Sequence[WeightedSample]) -> Tally:
    hits = [[sample.states.get(v) == state for sample in samples] for v, state in lesson.cells]
    log_weights = np.array([sample.log_weight for sample in samples])
    return Tally.of(log_weights, np.array(hits, dtype=np.float64))


def instructive(samples: Sequence[WeightedSample], shown: int) -> list[int]:
    """The first samples; and, if those all weigh the same, the first that does not."""
    first = list(range(min(shown, len(samples))))
    weights = [sample.log_weight for sample in samples]
    other = next((i for i, w in enumerate(weights) if not math.isclose(w, weights[0])), 0)
    return [*first, other] if other >= shown > 1 else first


def listing(lesson: Lesson, samples: Sequence[WeightedSample], drawn: Sequence[str]) -> list[Block]:
    columns = drawn if len(drawn) <= _MOST_COLUMNS else lesson.targets[:_MOST_COLUMNS]
    rows = sample_rows(lesson, samples[:MOST_LISTED], columns)
    title = "The samples" if len(samples) <= MOST_LISTED else f"The first {MOST_LISTED} samples"
    return [Heading(title), TextTable(rows)]


def sample_rows(
    lesson: Lesson, samples: Sequence[WeightedSample], columns: Sequence[str]
) -> list[list[str]]:
    """A header, and each sample's number, states and weight."""
    rows = [["sample", *map(lesson.labels.__getitem__, columns), "weight"]]
    for number, (sample, log_weight) in enumerate(samples, 1):
        states = [short(lesson.model.states[v][sample[v]]) if v in sample else "" for v in columns]
        rows.append([str(number), *states, from_log(log_weight)])
    return rows


def beside_exact(lesson: Lesson, header: Sequence[str], rows: Sequence[Sequence[str]]) -> TextTable:
    """A row per cell, between its name and its exact value."""
    truth = lesson.truth
    exact = ["out of reach"] * len(rows) if truth is None else [f"{p:.4g}" for p in truth]
    lines = zip(lesson.cells, rows, exact, strict=True)
    return shortened(
        ["state", *header, "exact"],
        [[lesson.named(*cell), *row, value] for cell, row, value in lines],
    )


def tally_so_far(lesson: Lesson, samples: Sequence[WeightedSample]) -> str:
    tally = tally_of(lesson, samples)
    log_total = tally.shift + ln(tally.weight)
    shares = zip(lesson.cells, tally.means, strict=True)
    sums = (f"{from_log(log_total + ln(share))} on {lesson.named(*cell)}" for cell, share in shares)
    return f"The weight so far: {listed(sums, 4)}."


def normalized_ending(
    lesson: Lesson, tally: Tally, summed: str = "weight", *, independent: bool = True
) -> tuple[list[Block], Floats | None]:
    """The words, and each cell's estimate if there is one. Intervals need independent samples."""
    if not tally.weight:
        table = beside_exact(lesson, [summed, "estimate"], [["0", "none"]] * len(lesson.cells))
        return [Heading("The tally"), NO_WEIGHT, table], None
    cells, log_total = tally.normalized(probabilities=True), tally.shift + ln(tally.weight)
    rows = [
        [from_log(log_total + ln(p)), f"{p:.4g}", display.figures(*cells.cell(position))[2]]
        for position, p in enumerate(cells.value)
    ]
    header = [summed, "estimate", *["95% interval"] * independent]
    known = None if lesson.exact is None else lesson.exact.log_evidence
    blocks: list[Block] = [
        Heading("The tally"),
        f"The weights sum to {from_log(log_total)}. A state's estimate is its share of that sum.",
        beside_exact(lesson, header, [row[: len(header)] for row in rows]),
        f"The mean weight, {from_log(tally.log_mean_weight)}, estimates "
        + ("P(e)" if lesson.problem.directed else "Z")
        + ("" if known is None else f", which is {from_log(known)}")
        + f". The effective sample size, (sum of w)^2 / sum of w^2, is {tally.ess:,.1f} of "
        f"{tally.count:,}.",
    ]
    if not independent:
        blocks.append("For this method's intervals, ask query.")
    elif tally.ess < LEAST_ESS:
        blocks.append(f"Under {LEAST_ESS} effective samples, do not trust the intervals.")
    return blocks, tally.means
