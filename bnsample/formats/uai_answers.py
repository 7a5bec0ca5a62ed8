"""Answers in the formats of the UAI inference competitions."""

import math
from collections.abc import Sequence


def pr_text(log_z: float) -> str:
    """The PR answer for the natural logarithm of Z or P(e). The format holds log10."""
    return f"PR\n{log_z / math.log(10):.12g}\n"


def mar_text(marginals: Sequence[Sequence[float]]) -> str:
    """The MAR answer for the marginal of every variable, observed ones too, in file order."""
    words = [str(len(marginals))]
    for marginal in marginals:
        words += [str(len(marginal)), *(f"{probability:.12g}" for probability in marginal)]
    return f"MAR\n{' '.join(words)}\n"
