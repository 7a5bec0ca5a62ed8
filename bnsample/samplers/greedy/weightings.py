"""The four weightings. Each sets ln α(x0, xk) for every point xk of every climb x0, x1, ...

Climb i is `points[firsts[i]:firsts[i + 1]]`. For any point, α sums to 1 over the starts that
reach it, which is all that an unbiased estimate needs.
"""

import math
from typing import Any

from bnsample.kernels import kernel, subroutine

# gis-reg draws its factors toward 1 until the smallest is at least this.
LEAST_GAMMA = 0.1


@subroutine
def _log_add(a: float, b: float) -> float:
    return max(a, b) + math.log1p(math.exp(-abs(a - b)))


@subroutine
def _log_tree_size(branching: float, depth: int) -> float:
    """ln S(depth), where S(j) = 1 + c + ... + c^(j − 1)."""
    if branching == 1:
        return math.log(depth)
    rate = abs(math.log(branching))
    largest_term = (depth - 1) * max(math.log(branching), 0.0)
    return largest_term + math.log(math.expm1(-depth * rate) / math.expm1(-rate))


@kernel
def fixed(points: Any, firsts: Any, branching: float, length: int) -> None:
    """α = c^k / (B·S(m)). A start without predecessors stands in for S(m − k) points."""
    for i in range(len(firsts) - 1):
        climb = points[firsts[i] : firsts[i + 1]]
        log_share = -_log_tree_size(branching, length)
        for k in range(len(climb)):
            if k:
                log_share += math.log(branching / climb[k].branching)
            missing = 0.0 if climb[0].branching else _log_tree_size(branching, length - k)
            climb[k].log_alpha = log_share + missing


@kernel
def free(points: Any, firsts: Any) -> None:
    """α = 1 / (B·(k + 1)(k + 2)), and 1 / (B·(k + 1)) from a start without predecessors."""
    for i in range(len(firsts) - 1):
        climb = points[firsts[i] : firsts[i + 1]]
        log_b = 0.0
        for k in range(len(climb)):
            if k:
                log_b += math.log(climb[k].branching)
            depth_share = (k + 1) * (k + 2) if climb[0].branching else k + 1
            climb[k].log_alpha = -log_b - math.log(depth_share)


@kernel
def regularize(points: Any, firsts: Any, log_terms: Any) -> None:
    """Multiply α by γ = 1 + (mean u − u(p)) / D(y) for each step p → y, from the top down.

    u(p) is the term of p in the block that starts at p, and D(y) the rest of that block. Both are
    in units of y's objective, and `log_terms[j]` is the term of point j before its depth's share.
    """
    for i in range(len(firsts) - 1):
        climb = points[firsts[i] : firsts[i + 1]]
        for k in range(len(climb) - 1, 0, -1):
            y = climb[k]
            log_terms[k], largest = 0.0, -math.inf
            for j in range(k, len(climb)):
                log_terms[j] -= math.log(y.branching)
                largest = max(largest, log_terms[j])
            rest = 0.0
            for j in range(k, len(climb)):
                rest += math.exp(log_terms[j] - largest) / ((j - k + 2) * (j - k + 3))
            rest *= math.exp(min(largest, 600.0))

            own, mean = math.exp(y.log_claim) / 2, math.exp(y.log_claims) / (2 * y.branching)
            excess = math.exp(y.log_largest_claim) / 2 - mean
            log_gamma = math.log1p((mean - own) / max(rest, excess / (1 - LEAST_GAMMA)))
            for j in range(k, len(climb)):
                climb[j].log_alpha += log_gamma
                log_terms[j] += log_gamma + y.rise


@kernel
def subtree(points: Any, firsts: Any) -> None:
    """α = 1/T(x0) · Π s(x(i−1)) / T(xi), where T is 1 plus the predecessors' claims s."""
    for i in range(len(firsts) - 1):
        climb = points[firsts[i] : firsts[i + 1]]
        log_alpha = 0.0
        for k in range(len(climb)):
            if k:
                log_alpha += climb[k].log_claim
            log_alpha -= _log_add(0.0, climb[k].log_claims)
            climb[k].log_alpha = log_alpha
