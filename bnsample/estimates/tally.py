"""Running sums over independent weighted samples, their estimates, and when not to trust those."""

import math
from dataclasses import dataclass
from functools import cached_property
from typing import Self

import numpy as np

from bnsample.arrays import Floats
from bnsample.errors import NoSamplesError, QueryError
from bnsample.estimates.intervals import UNSEEN, Intervals
from bnsample.estimates.summary import Summary

# Enough of the tail to fit its shape, and little enough to cost nothing to merge.
HEAVIEST_KEPT = 512
_GROUPS = 2 * HEAVIEST_KEPT
# docs/figures.md has the coverage that these thresholds give.
LEAST_ESS = 200
LARGEST_PARETO_K = 0.7
# Above this share of the samples, a steep tail is too light to matter.
_EVEN_WEIGHTS = 0.1
_SHORTEST_TAIL = 20
_LEAST_DISTINCT_SHARE = 0.75
_TIE = 1e-9


@dataclass(frozen=True)
class Tally:
    """All that estimates and errors need of some samples, in a size that does not grow with them.

    A sample has a weight w and, for each cell, a value f. For a greedy block, w is the block's
    total weight and f its weighted mean. Weights are held as multiples of exp(`shift`). The second
    moments are centred on `means`, so that a large mean does not cancel a small variance away.
    """

    count: int
    shift: float
    weight: float  # Σw
    weight_squares: float  # Σw²
    means: Floats  # Σwf / Σw
    first_moment: Floats  # Σw²(f − mean)
    second_moment: Floats  # Σw²(f − mean)²
    heaviest: Floats  # the largest log-weights, rising

    @classmethod
    def of(cls, log_weights: Floats, values: Floats) -> Self:
        """From `values[cell, sample]`, which must be finite."""
        shift = float(log_weights.max(initial=-np.inf))
        if shift == -np.inf:
            return cls.weightless(len(log_weights), len(values))
        weights = np.exp(log_weights - shift)
        total = float(weights.sum())
        # Sums, not matrix products: the bits of a BLAS product depend on its threads.
        means = (values * weights).sum(axis=1) / total
        gaps = (values - means[:, None]) * weights
        return cls(
            count=len(log_weights),
            shift=shift,
            weight=total,
            weight_squares=float((weights * weights).sum()),
            means=means,
            first_moment=(gaps * weights).sum(axis=1),
            second_moment=(gaps * gaps).sum(axis=1),
            heaviest=heaviest_of(log_weights),
        )

    @classmethod
    def weightless(cls, count: int, cells: int) -> Self:
        """Of samples that all have weight 0."""
        zeros = np.zeros(cells)
        return cls(count, -np.inf, 0.0, 0.0, zeros, zeros, zeros, np.empty(0))

    def merge(self, other: Self) -> Self:
        shift = max(self.shift, other.shift)
        if shift == -np.inf:
            return self.weightless(self.count + other.count, len(self.means))
        scales = math.exp(self.shift - shift), math.exp(other.shift - shift)
        masses = scales[0] * self.weight, scales[1] * other.weight
        weight = masses[0] + masses[1]
        # Moving from the heavier side keeps equal means equal, and tiny ones accurate.
        heavy, light = (self, other) if masses[0] >= masses[1] else (other, self)
        means = heavy.means + (light.means - heavy.means) * (min(masses) / weight)
        squares, first_moment, second_moment = 0.0, np.zeros_like(means), np.zeros_like(means)
        for part, scale in zip((self, other), scales, strict=True):
            gap = part.means - means
            moved = part.first_moment + gap * part.weight_squares
            squares += scale**2 * part.weight_squares
            first_moment += scale**2 * moved
            second_moment += scale**2 * (part.second_moment + gap * (part.first_moment + moved))
        heaviest = heaviest_of(np.concatenate([self.heaviest, other.heaviest]))
        count = self.count + other.count
        return type(self)(
            count, shift, weight, squares, means, first_moment, second_moment, heaviest
        )

    @property
    def ess(self) -> float:
        """The effective sample size, (Σw)² / Σw²."""
        return min(self.weight**2 / self.weight_squares, self.count) if self.weight else 0.0

    @property
    def log_mean_weight(self) -> float:
        return self.shift + math.log(self.weight / self.count) if self.weight else -math.inf

    @property
    def relative_variance(self) -> float:
        """The variance of the mean weight, over its square. One sample tells nothing: 1."""
        if self.count < 2 or not self.weight:
            return 1.0
        return (self.count / self.ess - 1) / (self.count - 1)

    @cached_property
    def pareto_k(self) -> float | None:
        return pareto_k(self.heaviest, self.count)

    def summary(
        self,
        *,
        probabilities: bool,
        advice: str,
        log_z: float | None = None,
        equal_weights: bool = False,
    ) -> Summary:
        """The normalized estimate, or the direct one where the normaliser `log_z` is known.

        `advice` ends each doubt, and starts in lower case: "draw more samples, or use mbis".
        `equal_weights` says that the weights could not have differed, not only that they did not.
        """
        if not self.weight:
            raise NoSamplesError(
                f"none of the {self.count:,} samples has positive weight. That does not prove the "
                f"evidence impossible; {advice}"
            )
        doubts = [f"{sign}; {advice}" for sign in self.warning_signs()]
        if log_z is not None and not doubts:
            doubts = self._normaliser_doubts(log_z)
        cells = self.normalized(probabilities) if log_z is None else self.direct(log_z)
        if probabilities and log_z is not None:
            cells = cells.allowing_for_unseen(self.ess, 0, 1)
        log_evidence = Intervals.normal(self.log_mean_weight, math.sqrt(self.relative_variance))
        if not equal_weights:
            centre, margin = log_evidence.value, UNSEEN / self.count
            log_evidence = log_evidence.holding(centre - margin, centre + margin)
        return Summary(
            cells=cells,
            log_evidence=log_evidence,
            samples=self.count,
            ess=self.ess,
            doubts=tuple(doubts),
            diagnostics={"pareto_k": self.pareto_k},
        )

    def normalized(self, probabilities: bool) -> Intervals:
        """Σwf / Σw, with its error by the delta method."""
        stderr = np.sqrt(np.maximum(self.second_moment, 0)) / self.weight
        if probabilities:
            return Intervals.wilson(self.means, stderr, self.ess)
        return Intervals.normal(self.means, stderr)

    def direct(self, log_z: float) -> Intervals:
        """The mean of wf / Z. It is unbiased, and so is not held inside [0, 1]."""
        if self.shift - log_z > 600:
            raise QueryError(
                f"log_z = {log_z:g} cannot be the normaliser: the samples put it near "
                f"{self.log_mean_weight:g}. Leave it out to normalize by the weights"
            )
        scale, count, means = math.exp(self.shift - log_z), self.count, self.means
        totals = means * self.weight
        squares = self.second_moment + means * (2 * self.first_moment + means * self.weight_squares)
        variance = np.maximum(squares - totals**2 / count, 0) / (count * max(count - 1, 1))
        return Intervals.normal(scale * totals / count, scale * np.sqrt(variance))

    def _normaliser_doubts(self, log_z: float) -> list[str]:
        if abs(self.log_mean_weight - log_z) <= 1e-3 + 6 * math.sqrt(self.relative_variance):
            return []
        return [
            f"the samples put the log of the normaliser at {self.log_mean_weight:.4g}, not at "
            f"log_z = {log_z:.4g}; check it, or normalize by the weights"
        ]

    def warning_signs(self) -> list[str]:
        if self.ess < LEAST_ESS:
            return [too_few(self.ess, self.count)]
        k_hat = self.pareto_k
        if k_hat is not None and k_hat > LARGEST_PARETO_K and self.ess < _EVEN_WEIGHTS * self.count:
            return [
                f"the weights are heavy-tailed (Pareto k-hat {k_hat:.2f}, over "
                f"{LARGEST_PARETO_K}), so a rare sample can still move the answer"
            ]
        return []


def heaviest_of(log_weights: Floats) -> Floats:
    """The largest log-weights above -inf. `np.partition` crawls where many are tied."""
    rows = len(log_weights) // _GROUPS
    if rows > 1:
        # The groups' maxima give a floor that enough weights reach, and few pass.
        maxima = log_weights[: rows * _GROUPS].reshape(rows, _GROUPS).max(axis=0)
        floor = np.sort(maxima)[-HEAVIEST_KEPT]
        above = log_weights.compress(log_weights > floor)
        log_weights = np.concatenate([np.full(max(HEAVIEST_KEPT - len(above), 0), floor), above])
    heaviest = np.sort(log_weights)[-HEAVIEST_KEPT:]
    return heaviest[heaviest > -np.inf]


def too_few(ess: float, count: int) -> str:
    return (
        f"the effective sample size is only {ess:,.0f} of {count:,}, and under {LEAST_ESS} the "
        "intervals are too narrow"
    )


def pareto_k(heaviest: Floats, count: int) -> float | None:
    """The shape of the weights' tail, from the largest of `count` log-weights.

    The method is that of Vehtari, Simpson, Gelman, Yao and Gabry, "Pareto smoothed importance
    sampling" (2024), with the fit of Zhang and Stephens (2009). Weights have a finite variance
    where k < 1/2, and a finite mean where k < 1. None where the tail is too short, or tied.
    """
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
