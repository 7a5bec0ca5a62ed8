"""The call that hands out the samples themselves."""

from collections.abc import Iterator
from typing import TYPE_CHECKING

import numpy as np

from bnsample.api.request import AnyModel, Executor, Seed
from bnsample.arguments import checks_keywords, flag
from bnsample.arrays import Floats, Ints
from bnsample.errors import NoSamplesError, QueryError, warn_caller
from bnsample.methods import registry
from bnsample.methods.base import Method
from bnsample.model import BayesianNetwork
from bnsample.problem.evidence import Assignment, Evidence
from bnsample.problem.quantities import states_frame
from bnsample.runner.budget import Budget
from bnsample.runner.pool import ordered_map
from bnsample.runner.progress import Progress
from bnsample.runner.run import Chunk

if TYPE_CHECKING:
    import pandas as pd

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
    given = Evidence.of(model, evidence, do, likelihoods)
    draws, columns = SampleRequest(given, method, budget), list(given.model.states)
    as_text = flag("as_text", as_text)
    # The chunks and the frame stand side by side for a moment.
    row_bytes = len(columns) * (draws.problem.blank_states(0).itemsize if as_text else 8)
    needed = 2 * int(samples) * (row_bytes + 16)
    advice = "raise memory, or use the command `bnsample sample`, which streams"
    budget.check_memory(f"{int(samples):,} samples", needed, advice)
    states, log_weights = zip(*draws.chunks(), strict=True)
    if abs(top := max(chunk.max() for chunk in log_weights)) > _MOST_LOG_WEIGHT:
        warn_caller(
            f"the largest weight is e^{top:.0f}, too {'large' if top > 0 else 'small'} for sums of "
            "_weight; weigh by exp(_log_weight - its largest value) instead"
        )
    rows = dict(zip(draws.problem.visible, np.concatenate(states, axis=1), strict=True))
    variables = states_frame(draws.problem, rows, as_text, columns)
    return with_weights(variables, np.concatenate(log_weights), draws.method.name, budget.seed)


def with_weights(
    variables: "pd.DataFrame", log_weights: Floats, method: str, seed: int
) -> "pd.DataFrame":
    """The frame that `sample` returns, from its columns of states."""
    import pandas as pd

    frame = pd.concat([variables, pd.DataFrame(weight_columns(log_weights))], axis=1)
    frame.attrs = {"method": method, "seed": seed}
    return frame


def weight_columns(log_weights: Floats) -> dict[str, Floats]:
    with np.errstate(over="ignore"):
        return dict(zip(WEIGHT_COLUMNS, (np.exp(log_weights), log_weights), strict=True))


class SampleRequest:
    """A checked request for samples, which can be drawn a chunk at a time."""

    def __init__(self, given: Evidence, method: str | Method, budget: Budget) -> None:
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
        self.problem, self.method, self.budget = problem, chosen, budget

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
