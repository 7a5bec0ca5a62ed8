"""The verb that hands out the samples themselves."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import TYPE_CHECKING, Unpack, cast

import numpy as np

from bnsample.arrays import Floats, Ints
from bnsample.errors import NoSamplesError, QueryError, TooLargeError
from bnsample.problem import Problem
from bnsample.problem.quantities import states_frame
from bnsample.problem.situation import Assignment
from bnsample.runner.budget import format_bytes
from bnsample.runner.pool import ordered_map
from bnsample.runner.progress import Progress
from bnsample.runner.protocol import Chunk
from bnsample.verbs import registry
from bnsample.verbs.question import Options, Question, Settings

if TYPE_CHECKING:
    import pandas as pd

WEIGHT_COLUMNS = ("_weight", "_log_weight")


def sample(
    model: object,
    samples: int,
    evidence: Assignment | None = None,
    **options: Unpack[Settings],
) -> "pd.DataFrame":
    """Weighted samples: a categorical column per variable, `_weight` and `_log_weight`.

    The method is "lw" by default, or "mbis" for a Markov network; "rejection" and "is" serve too.
    Weights are not normalised, and `_weight` can underflow where `_log_weight` cannot. A rejected
    sample has weight 0. `frame.attrs` holds the method and the seed.
    """
    draws = Draws.of(model, samples, evidence, options)
    # The chunks and the frame stand side by side for a moment.
    needed = 2 * samples * (draws.problem.blank_states(1).nbytes + 16)
    if needed > draws.question.budget.memory:
        raise TooLargeError(
            f"{int(samples):,} samples would need {format_bytes(needed)}, over the "
            f"{format_bytes(draws.question.budget.memory)} allowed; raise memory, or use the "
            "command `bnsample sample`, which streams"
        )
    states, log_weights = zip(*draws.chunks(), strict=True)
    return draws.frame(np.concatenate(states, axis=1), np.concatenate(log_weights))


@dataclass(frozen=True)
class Draws:
    """A checked request for samples, which can be drawn a chunk at a time."""

    question: Question
    problem: Problem

    @classmethod
    def of(
        cls, model: object, samples: int, evidence: Assignment | None, options: Settings
    ) -> "Draws":
        if samples is None or dict(options).get("seconds") or dict(options).get("tolerance"):
            raise QueryError("sample draws a fixed number of samples: give no seconds or tolerance")
        question = Question.of(model, evidence, cast(Options, {**options, "samples": samples}))
        problem = question.situation.problem()
        if options.get("method", "auto") == "auto":
            default = registry.method("lw" if problem.directed else "mbis")
            question = Question(question.situation, default, question.budget)
        if clash := set(WEIGHT_COLUMNS) & set(problem.names):
            raise QueryError(f"the variable {clash.pop()!r} has the name of a column of weights")
        return cls(question, problem)

    def chunks(self) -> Iterator[tuple[Ints, Floats]]:
        """`states[variable, sample]` and log-weights. Raises at the end if all weights were 0."""
        from bnsample.samplers.weighted import WeightedMethod

        method, budget = self.question.method, self.question.budget
        if not isinstance(method, WeightedMethod) or method.objection(self.problem):
            able = [
                name
                for name, other in ((name, registry.method(name)) for name in registry.METHODS)
                if isinstance(other, WeightedMethod) and not other.objection(self.problem)
            ]
            raise QueryError(
                f"{method.name} cannot give weighted samples of this model; "
                f"these methods can: {', '.join(able)}"
            )
        sampler, total = method.prepare(self.problem, budget), budget.samples or 0
        starts = range(0, total, sampler.chunk_size)
        chunks = (
            Chunk(budget.seed, number, min(sampler.chunk_size, total - start))
            for number, start in enumerate(starts)
        )
        any_positive = False
        with Progress(method.name, budget.progress) as progress:
            drawn = ordered_map(sampler.samples, chunks, budget)
            for start, (states, log_weights) in zip(starts, drawn, strict=True):
                any_positive = any_positive or bool(log_weights.max() > -np.inf)
                yield states[:, : len(log_weights)], log_weights
                progress.update(start / total)
        if not any_positive:
            raise NoSamplesError(
                f"none of the {total:,} samples has positive weight. That does not prove the "
                f"evidence impossible; {sampler.advice}"
            )

    def frame(self, states: Ints, log_weights: Floats) -> "pd.DataFrame":
        import pandas as pd

        with np.errstate(over="ignore"):
            weights = dict(zip(WEIGHT_COLUMNS, (np.exp(log_weights), log_weights), strict=True))
        variables = states_frame(self.problem, states)[list(self.question.situation.model.states)]
        frame = pd.concat([variables, pd.DataFrame(weights)], axis=1)
        frame.attrs = {"method": self.question.method.name, "seed": self.question.budget.seed}
        return frame
