"""The public estimators: each checks its arguments, picks a scheme and runs it."""

from collections.abc import Callable, Iterable
from typing import Any, Literal, TypeAlias

import numpy as np
from numpy.typing import ArrayLike, NDArray

from bnsample.arguments import checks_keywords, flag, positive_number, whole_number
from bnsample.densities.axes import Axes, Knuth
from bnsample.densities.blocks import LONGEST_BLOCK, Generalized, Partition, WeightedBlocks, Window
from bnsample.densities.calls import Points, numbers
from bnsample.densities.distributions import Distribution, PointFunction
from bnsample.densities.gradient import Gradient
from bnsample.densities.line import Line
from bnsample.densities.sampler import DensityProblem, DensitySampler
from bnsample.densities.scheme import Scheme
from bnsample.errors import QueryError
from bnsample.estimates.results import Estimate, run_facts, warn_if_unreliable
from bnsample.runner.run import run

Seed: TypeAlias = int | np.random.Generator | None

_DEFAULT_DESCENTS = 8
_MOST_DESCENTS = 10_000


@checks_keywords
def importance(
    f: PointFunction,
    target: Distribution | PointFunction,
    proposal: Distribution,
    *,
    samples: int | None = None,
    seed: Seed = None,
    normalized: bool = False,
) -> Estimate:
    """Estimate the mean of `f` under `target`, from weighted draws of `proposal`.

    Every function gets n points at once, in the shape of the proposal's draws: (n,) or (n, d).

    Parameters
    ----------
    f : callable
        Gives one number for each point. It is called only where the target is positive.
    target : distribution or callable
        A scipy distribution, anything with `logpdf` or `logpmf`, or a function that gives the
        logarithm of the density, with -inf for zero.
    proposal : distribution
        A scipy distribution, a `Proposal`, or anything with `logpdf` and
        ``rvs(size=, random_state=)``. It must be positive wherever the target is; for the direct
        estimate, wherever f times the target is not 0.
    samples : int, optional
        The number of draws. Without it, the run ends after 100,000 draws or five seconds.
    seed : int or numpy.random.Generator, optional
        Repeats a run. Without it, a fresh seed is drawn and reported.
    normalized : bool, default False
        False gives the direct estimate, the mean of weight times f. It is unbiased, and needs a
        target and a proposal of mass 1. True divides by the sum of the weights, which suits any
        mass and has a bias that vanishes as the samples grow.

    Returns
    -------
    Estimate
        The mean of `f`, with its standard error and interval.

    Warns
    -----
    ReliabilityWarning
        If the estimate is not reliable.

    Examples
    --------
    >>> from scipy import stats
    >>> from bnsample import densities
    >>> tail = densities.importance(lambda x: x > 4, stats.norm(), stats.norm(4), seed=0)
    >>> print(f"{tail.value:.1e}", tail.reliable)
    3.2e-05 True
    """
    estimate = _estimate(DensityProblem(f, target, proposal, samples, seed), Scheme(), normalized)
    warn_if_unreliable(estimate.reliable, estimate.warnings)
    return estimate


@checks_keywords
def block(
    f: PointFunction,
    target: Distribution | PointFunction,
    proposal: Distribution,
    *,
    members: Callable[[NDArray[Any]], Iterable[ArrayLike]],
    samples: int | None = None,
    seed: Seed = None,
    normalized: bool = False,
) -> Estimate:
    """Estimate a mean by importance sampling in which each draw brings its block of a partition.

    A point weighs its target density over the proposal's total on the block (Schuurmans, 1999).

    Parameters
    ----------
    f, target, proposal
        As for `importance`.
    members : callable
        ``members(x)`` lists the points of the blocks of `x`, each as an array like `x`. A point
        listed twice counts once. On a continuous space the maps must preserve volume, as shifts
        and reflections do.
    samples, seed, normalized
        As for `importance`.

    Returns
    -------
    Estimate
        The mean of `f`. Its `samples` counts the starts.

    Examples
    --------
    >>> import numpy as np
    >>> from scipy import stats
    >>> from bnsample import densities
    >>> problem = np.cos, stats.norm(), stats.norm(1, 2)
    >>> round(densities.block(*problem, members=lambda x: [x, -x], seed=0).value, 1)
    0.6
    """
    problem = DensityProblem(f, target, proposal, samples, seed)
    estimate = _estimate(problem, Partition(members), normalized)
    warn_if_unreliable(estimate.reliable, estimate.warnings)
    return estimate


@checks_keywords
def window(
    f: PointFunction,
    target: Distribution | PointFunction,
    proposal: Distribution,
    *,
    successor: PointFunction,
    predecessor: PointFunction,
    length: int,
    samples: int | None = None,
    seed: Seed = None,
    normalized: bool = False,
) -> Estimate:
    """Estimate a mean by importance sampling in which each draw brings the points that follow it.

    A point weighs its target density over the proposal's total on itself and its `length` − 1
    predecessors (Schuurmans, 1999).

    Parameters
    ----------
    f, target, proposal
        As for `importance`.
    successor, predecessor : callable
        Give the next and the previous point of each point. They undo each other, and give back the
        point itself where its block ends. On a continuous space they must preserve volume.
    length : int
        The points in a window, the draw included. At most 1,000.
    samples, seed, normalized
        As for `importance`.

    Returns
    -------
    Estimate
        The mean of `f`. Its `samples` counts the starts.

    Examples
    --------
    >>> import numpy as np
    >>> from scipy import stats
    >>> from bnsample import densities
    >>> problem = np.cos, stats.norm(), stats.norm(0, 2)
    >>> moves = {"successor": lambda x: x + 0.5, "predecessor": lambda x: x - 0.5}
    >>> round(densities.window(*problem, **moves, length=4, seed=0).value, 1)
    0.6
    """
    scheme = Window(successor, predecessor, whole_number("length", length, LONGEST_BLOCK))
    estimate = _estimate(DensityProblem(f, target, proposal, samples, seed), scheme, normalized)
    warn_if_unreliable(estimate.reliable, estimate.warnings)
    return estimate


@checks_keywords
def generalized(
    f: PointFunction,
    target: Distribution | PointFunction,
    proposal: Distribution,
    *,
    blocks: WeightedBlocks,
    samples: int | None = None,
    seed: Seed = None,
    normalized: bool = False,
) -> Estimate:
    """Estimate a mean by importance sampling in which each draw brings points of your choice.

    A draw x brings points y, each with the weight α(x, y)·target(y)/proposal(x). That is unbiased
    if, for every y, α sums to 1 over the starts x. `check_weights` tests it on a finite domain.

    Parameters
    ----------
    f, target, proposal
        As for `importance`.
    blocks : callable
        ``blocks(x)`` gives pairs (y, α). y is an array like `x`, and α is one number that is not
        negative, or one for each start. If the map from x to y changes volume, multiply α by the
        absolute determinant of its Jacobian.
    samples, seed, normalized
        As for `importance`.

    Returns
    -------
    Estimate
        The mean of `f`. Its `samples` counts the starts.

    Examples
    --------
    >>> import numpy as np
    >>> from scipy import stats
    >>> from bnsample import densities
    >>> problem = np.cos, stats.norm(), stats.norm(0, 2)
    >>> halves = lambda x: [(x, 0.5), (x + 1, 0.5)]
    >>> round(densities.generalized(*problem, blocks=halves, seed=0).value, 1)
    0.6
    """
    problem = DensityProblem(f, target, proposal, samples, seed)
    estimate = _estimate(problem, Generalized(blocks), normalized)
    warn_if_unreliable(estimate.reliable, estimate.warnings)
    return estimate


@checks_keywords
def greedy(
    f: PointFunction,
    target: Distribution | PointFunction,
    proposal: Distribution,
    *,
    step: ArrayLike,
    length: int,
    samples: int | None = None,
    seed: Seed = None,
    normalized: bool = False,
    method: Literal["line", "axes", "knuth", "gradient"] | None = None,
    climb: Literal["product", "target"] = "product",
    descents: int | None = None,
    peak_rule: Literal["weight", "height"] | None = None,
) -> Estimate:
    """Estimate a mean by importance sampling in which each draw climbs, and brings its whole path.

    The methods are those of Schuurmans, "Greedy importance sampling" (1999), apart from the weights
    of "axes".

    Parameters
    ----------
    f, target, proposal
        As for `importance`.
    step : float or sequence of float
        The size of a step: one number, or one for each axis.
    length : int
        The most points in a climb, up to 1,000. `step` times `length` should reach from the
        proposal's draws to the target's mass.
    method : {"line", "axes", "knuth", "gradient"}, optional
        The default is unbiased: "line" in one dimension, and "axes" in several. "knuth" and
        "gradient" are biased, and are never marked reliable.
    climb : {"product", "target"}, default "product"
        What a step raises: |f| times the target, or the target alone.
    descents : int, optional
        For "knuth": the random descents that estimate the mass of each tree. The default is 8.
    peak_rule : {"weight", "height"}, optional
        For "line": a peak that two paths reach goes to the one whose last point before it has the
        lower weight, which is the default and the paper's rule, or the lower height.
    samples, seed, normalized
        As for `importance`.

    Returns
    -------
    Estimate
        The mean of `f`. Its `samples` counts the starts.

    Examples
    --------
    >>> from scipy import stats
    >>> from bnsample import densities
    >>> problem = lambda x: x, stats.norm(2, 0.3), stats.norm(0, 3)
    >>> climbing = densities.greedy(*problem, step=0.25, length=40, samples=2000, seed=0)
    >>> plain = densities.importance(*problem, samples=2000, seed=0)
    >>> round(climbing.value, 1), climbing.stderr < plain.stderr / 5
    (2.0, True)
    """
    problem = DensityProblem(f, target, proposal, samples, seed)
    dimensions = problem.space.dimensions
    _check_choice("climb", climb, "product", "target")
    _check_choice("method", method, None, "line", "axes", "knuth", "gradient")
    _check_choice("peak_rule", peak_rule, None, "weight", "height")
    if method == "line" and dimensions > 1:
        raise QueryError(f"the method 'line' is for one dimension, not {dimensions}; use 'axes'")
    if descents is not None and method != "knuth":
        raise QueryError("descents belongs to method='knuth'; name that, or leave descents out")
    method = method or ("line" if dimensions == 1 else "axes")
    if peak_rule is not None and method != "line":
        raise QueryError(f"peak_rule belongs to the method 'line', not {method!r}; leave it out")
    steps, length = _steps(step, dimensions), whole_number("length", length, LONGEST_BLOCK)
    walk = steps, length, climb == "product"
    if method == "knuth":
        count = _DEFAULT_DESCENTS if descents is None else descents
        scheme: Scheme = Knuth(*walk, whole_number("descents", count, _MOST_DESCENTS))
    elif method == "line":
        scheme = Line(*walk, peaks_by_weight=peak_rule != "height")
    else:
        scheme = Axes(*walk) if method == "axes" else Gradient(*walk)
    estimate = _estimate(problem, scheme, normalized)
    warn_if_unreliable(estimate.reliable, estimate.warnings)
    return estimate


def _check_choice(name: str, given: object, *choices: str | None) -> None:
    if not isinstance(given, str | None) or given not in choices:
        *others, last = (repr(choice) for choice in choices if choice)
        raise QueryError(f"{name} must be {', '.join(others)} or {last}, not {given!r:.60}")


def _steps(step: ArrayLike, dimensions: int) -> Points:
    given = numbers("step", step)
    if given.shape not in ((), (dimensions,)):
        raise QueryError(
            f"step must be one number, or one for each of the {dimensions} axes, not {step!r}"
        )
    sizes = np.zeros(dimensions) + [positive_number("step", x) for x in given.ravel().tolist()]
    # Whole steps keep whole points whole, so that they can index a table.
    return sizes.astype(np.int64) if (sizes % 1 == 0).all() and sizes.max() < 2**40 else sizes


def _estimate(problem: DensityProblem, scheme: Scheme, normalized: bool) -> Estimate:
    budget = problem.budget
    sampler = DensitySampler(problem, scheme, flag("normalized", normalized))
    summary = run(sampler, budget, scheme.name)
    facts = run_facts(summary, scheme.name, budget.elapsed, budget.seed)
    return Estimate(*summary.cells.cell(), **facts)
