"""The call that hands out the samples themselves."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import TYPE_CHECKING

import numpy as np

from bnsample.api.request import AnyModel, Executor, Seed
from bnsample.arguments import checks_keywords, flag
from bnsample.arrays import Floats, Ints
from bnsample.errors import NoSamplesError, QueryError, TooLargeError, warn_caller
from bnsample.methods import registry
from bnsample.methods.base import Method
from bnsample.model import BayesianNetwork
from bnsample.problem import Problem
from bnsample.problem.evidence import Assignment, Evidence
from bnsample.problem.quantities import states_frame
from bnsample.rendering.words import format_bytes
from bnsample.runner.budget import Budget
from bnsample.runner.pool import ordered_map
from bnsample.runner.progress import Progress
from bnsample.runner.run import Chunk

if TYPE_CHECKING:
    import pandas as pd

    from bnsample.samplers.weighted import WeightedMethod

WEIGHT_COLUMNS = ("_weight", "_log_weight")
# Floats end near e^±709, and the weights still have to be added up.
_MOST_LOG_WEIGHT = 690


@checks_keywords
def sample(
    model: AnyModel,
    samples: int,
    evidence: Assignment | None = None,
    *,
    as_text: bool = True,
    method: str | Method = "auto",
    seed: Seed = None,
    do: Assignment | None = None,
    likelihoods: Assignment | None = None,
    memory: str | int | None = None,
    threads: int | None = None,
    executor: Executor | None = None,
    progress: bool | None = None,
) -> "pd.DataFrame":
    """Draw weighted samples.

    Parameters
    ----------
    model : BayesianNetwork, MarkovNetwork or a pgmpy model
        The network.
    samples : int
        How many to draw.
    evidence : dict, optional
        What is observed. It maps a variable to a state, or to a list of states of which one holds.
    as_text : bool, default True
        Whether the frame has variables and states by name. With False it has the Python values
        that the model was built with, and numbers are plain columns that can be added up.
    method : str or Method
        By default "lw", or "mbis" for a Markov network. Any method with weighted samples serves.
    seed, do, likelihoods, memory, threads, executor, progress
        As in `query`.

    Returns
    -------
    pandas.DataFrame
        A column for each variable, `_weight` and `_log_weight`. Weights are not
        normalised, and `_weight` can pass the range of a float where `_log_weight` cannot; a
        warning then says so. A rejected sample has weight 0. `frame.attrs` holds the method and
        the seed.

    Examples
    --------
    >>> import bnsample as bs
    >>> drawn = bs.sample(bs.load("student"), 3, {"Difficulty": "high"}, seed=0)
    >>> drawn["_weight"].round(2).tolist()
    [0.4, 0.4, 0.4]
    """
    budget = Budget.of(samples, None, None, seed, memory, threads, executor, progress)
    draws = SampleRequest.of(Evidence.of(model, evidence, do, likelihoods), method, budget)
    as_text = flag("as_text", as_text)
    # The chunks and the frame stand side by side for a moment.
    row_bytes = len(draws.columns) * (draws.problem.blank_states(0).itemsize if as_text else 8)
    needed = 2 * int(samples) * (row_bytes + 16)
    if needed > budget.memory:
        raise TooLargeError(
            f"{int(samples):,} samples would need {format_bytes(needed)}, over the "
            f"{format_bytes(budget.memory)} allowed; raise memory, or use the "
            "command `bnsample sample`, which streams"
        )
    states, log_weights = zip(*draws.chunks(), strict=True)
    if abs(top := max(chunk.max() for chunk in log_weights)) > _MOST_LOG_WEIGHT:
        warn_caller(
            f"the largest weight is e^{top:.0f}, too {'large' if top > 0 else 'small'} for sums of "
            "_weight; weigh by exp(_log_weight - its largest value) instead"
        )
    return draws.frame(np.concatenate(states, axis=1), np.concatenate(log_weights), as_text)


@dataclass(frozen=True)
class SampleRequest:
    """A checked request for samples, which can be drawn a chunk at a time."""

    columns: list[str]
    problem: Problem
    method: "WeightedMethod"
    budget: Budget

    @classmethod
    def of(cls, given: Evidence, method: str | Method, budget: Budget) -> "SampleRequest":
        from bnsample.samplers.weighted import WeightedMethod

        if budget.samples is None:
            raise QueryError("sample draws a fixed number of samples; say how many")
        chosen = registry.resolve(method)
        if chosen.name == "auto":
            chosen = registry.method("lw" if isinstance(given.model, BayesianNetwork) else "mbis")
        weighted = isinstance(chosen, WeightedMethod)
        problem = given.problem(form=chosen.noisy_form) if weighted else given.problem()
        if not isinstance(chosen, WeightedMethod) or chosen.refusal(problem):
            able = registry.serving(problem, lambda other: isinstance(other, WeightedMethod))
            raise QueryError(
                f"{chosen.name} cannot give weighted samples of this model; "
                f"these methods can: {', '.join(able)}"
            )
        if clash := set(WEIGHT_COLUMNS) & set(problem.names):
            raise QueryError(f"the variable {clash.pop()!r} has the name of a column of weights")
        return cls(list(given.model.states), problem, chosen, budget)

    def chunks(self) -> Iterator[tuple[Ints, Floats]]:
        """`states[visible variable, sample]` and log-weights. Raises if all weights were 0."""
        visible = np.array(self.problem.visible) if self.problem.hidden else slice(None)
        method, budget = self.method, self.budget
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
                yield states[visible, : len(log_weights)], log_weights
                progress.update(start / total)
        if not any_positive:
            raise NoSamplesError(
                f"none of the {total:,} samples has positive weight. That does not prove the "
                f"evidence impossible; {sampler.advice}"
            )

    def frame(self, states: Ints, log_weights: Floats, as_text: bool = True) -> "pd.DataFrame":
        import pandas as pd

        with np.errstate(over="ignore"):
            weights = dict(zip(WEIGHT_COLUMNS, (np.exp(log_weights), log_weights), strict=True))
        rows = dict(zip(self.problem.visible, states, strict=True))
        variables = states_frame(self.problem, rows, as_text, self.columns)
        frame = pd.concat([variables, pd.DataFrame(weights)], axis=1)
        frame.attrs = {"method": self.method.name, "seed": self.budget.seed}
        return frame
