"""The tasks of the UAI inference competitions: their query files, and their answers."""

import math
from collections.abc import Mapping, Sequence
from pathlib import Path

from bnsample.formats.decoding import read_source
from bnsample.formats.uai import Words
from bnsample.model import Model


def read_query(path: Path, model: Model) -> list[str]:
    """The file has a count, and then as many variables, numbered from 0 in the model's order."""
    words, variables = Words(read_source(path)), list(model.states)
    count = words.whole("the number of query variables")
    if not count:
        raise words.error("expected at least one query variable")
    names = [words.one_of(variables, "a variable") for _ in range(count)]
    words.expect_end()
    return names


def pr_text(log_z: float) -> str:
    """The PR answer for the natural logarithm of Z or P(e). The format holds log10."""
    return f"PR\n{log_z / math.log(10):.12g}\n"


def mar_text(marginals: Sequence[Sequence[float]]) -> str:
    """The MAR answer for the marginal of every variable, observed ones too, in file order."""
    words = [str(len(marginals))]
    for marginal in marginals:
        words += [str(len(marginal)), *(f"{probability:.12g}" for probability in marginal)]
    return f"MAR\n{' '.join(words)}\n"


def mpe_text(task: str, states: Sequence[int]) -> str:
    """The state of every variable, observed ones too. Some years call the task MPE, others MAP."""
    return f"{task}\n{' '.join(map(str, [len(states), *states]))}\n"


def mmap_text(states: Mapping[int, int]) -> str:
    """The MMAP answer for the state of each query variable."""
    pairs = [f"{variable} {state}" for variable, state in states.items()]
    return f"MMAP\n{' '.join([str(len(states)), *pairs])}\n"
