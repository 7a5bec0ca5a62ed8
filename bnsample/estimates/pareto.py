"""Pareto k-hat: the shape of the weights' upper tail.

The method is that of Vehtari, Simpson, Gelman, Yao and Gabry, "Pareto smoothed importance
sampling" (2024), with the fit of Zhang and Stephens (2009). Weights have a finite variance
where k < 1/2, and a finite mean where k < 1.
"""

import math

import numpy as np

from bnsample.arrays import Floats

_SHORTEST_TAIL = 20
_LEAST_DISTINCT_SHARE = 0.75
_TIE = 1e-9


def pareto_k(heaviest: Floats, count: int) -> float | None:
    """From the largest of `count` log-weights. None where the tail is too short, or tied."""
    length = min(count // 5, int(3 * math.sqrt(count)), len(heaviest) - 1)
    if length < _SHORTEST_TAIL:
        return None
    tail = np.sort(heaviest)[-length - 1 :]
    if np.mean(np.diff(tail) > _TIE) < _LEAST_DISTINCT_SHARE:
        return None
    weights = np.exp(np.maximum(tail - tail[-1], -600))
    excess = weights[1:] - weights[0]
    quartile = max(float(excess[int(length / 4 + 0.5) - 1]), 1e-280)

    candidates = 30 + int(math.sqrt(length))
    grid = 1 - np.sqrt(candidates / (np.arange(candidates) + 0.5))
    rates = 1 / excess[-1] + grid / (3 * quartile)
    shapes = np.log1p(-rates[:, None] * excess).mean(axis=1)
    log_likelihood = length * (np.log(-rates / shapes) - shapes - 1)
    rate = np.average(rates, weights=np.exp(log_likelihood - log_likelihood.max()))
    shape = float(np.log1p(-rate * excess).mean())
    # The paper's weak prior, worth ten observations at 1/2.
    return (length * shape + 5) / (length + 10)
