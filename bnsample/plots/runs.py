"""Pictures of runs: how an estimate settles, how its error falls, and where the weight lies."""

from __future__ import annotations

from collections.abc import Iterable, Mapping
from itertools import pairwise
from typing import TYPE_CHECKING, Any

import numpy as np

from bnsample.api.comparison import Methods, compare
from bnsample.api.queries import probability
from bnsample.api.request import AnyModel, Executor, Seed
from bnsample.api.sampling import sample
from bnsample.arguments import MOST_SAMPLES, checks_keywords, whole_number
from bnsample.errors import QueryError, TooLargeError
from bnsample.estimates.tally import LEAST_ESS, Tally
from bnsample.methods.base import Method
from bnsample.model import as_model
from bnsample.plots.canvas import BLUE, GREY, VERMILION, literal, new_figure, series_style, tidy
from bnsample.problem.evidence import Assignment, Targets, allowed_states
from bnsample.problem.quantities import Quantity
from bnsample.rendering.words import listed, variable_labels
from bnsample.teaching.lesson import EXACT_MEMORY

if TYPE_CHECKING:
    import pandas as pd
    from matplotlib.figure import Figure

_POINTS = 300


@checks_keywords
def convergence(
    model: AnyModel,
    event: Assignment,
    evidence: Assignment | None = None,
    *,
    samples: int = 10_000,
    method: str | Method = "auto",
    seed: Seed = None,
    do: Assignment | None = None,
    likelihoods: Assignment | None = None,
    memory: str | int | None = None,
    threads: int | None = None,
    executor: Executor | None = None,
    progress: bool | None = None,
) -> Figure:
    """Draw one run's estimate of P(event | evidence) as it grows, in its 95% band.

    Parameters
    ----------
    model : BayesianNetwork, MarkovNetwork or a pgmpy model
        The network.
    event : dict
        The states whose probability is followed.
    evidence : dict, optional
        What is observed, as in `query`.
    samples : int
        The length of the run.
    method : str or Method
        As in `sample`.
    seed, do, likelihoods, memory, threads, executor, progress
        As in `query`.

    Returns
    -------
    matplotlib.figure.Figure

    Examples
    --------
    >>> import bnsample as bs
    >>> student = bs.load("student")
    >>> figure = bs.plots.convergence(student, {"SAT": "high"}, {"Grade": "B"}, seed=0)
    """
    figure = new_figure(7, 3.8)
    network = as_model(model)
    options: dict[str, Any] = {"seed": seed, "do": do, "likelihoods": likelihoods, "memory": memory}
    options |= {"threads": threads, "executor": executor, "progress": progress}
    exactly: Any = options | {"method": "exact", "memory": memory or EXACT_MEMORY}
    try:
        truth = probability(network, event, evidence, **exactly).value
    except TooLargeError:
        truth = None
    frame = sample(network, samples, evidence, method=method, **options)
    holds, words = np.ones(len(frame), dtype=np.bool_), []
    for variable, allowed in allowed_states(network, event, "event").items():
        holds &= allowed[frame[variable].cat.codes]
        states = " or ".join(np.array(network.states[variable])[allowed])
        words.append(f"{variable_labels(network.states)[variable]}={states}")

    log_weights, tally, points = frame["_log_weight"].to_numpy(), Tally.weightless(0, 1), []
    for start, stop in pairwise([0, *_counts(len(frame))]):
        hits = holds[None, start:stop].astype(np.float64)
        tally = tally.merge(Tally.of(log_weights[start:stop], hits))
        if tally.weight:
            points.append((stop, *tally.normalized(probabilities=True).cell(), tally.ess))
    counts, values, _, lower, upper, ess = np.array(points).T

    axes = tidy(figure.subplots())
    axes.plot(counts, values, color=BLUE, label="estimate")
    axes.fill_between(counts, lower, upper, color=BLUE, alpha=0.2, lw=0, label="95% interval")
    if truth is not None:
        axes.axhline(truth, color=VERMILION, linestyle="--", label="exact")
    if (few := counts[ess < LEAST_ESS]).size:
        label = f"ESS under {LEAST_ESS}"
        axes.axvspan(counts[0], few[-1], color="#F0F0F0", zorder=0, label=label)
    axes.set(xscale="log", xlabel="samples", ylabel="probability")
    axes.margins(x=0)
    subject = literal(listed(words), 44) + (" | e" if evidence else "")
    axes.set_title(f"P({subject}) by {frame.attrs['method']}", fontsize=11)
    figure.legend(loc="outside lower center", ncols=4, frameon=False)
    return figure


@checks_keywords
def error(
    model: AnyModel,
    targets: Targets = None,
    evidence: Assignment | None = None,
    *,
    methods: Methods = None,
    samples: Iterable[int] = (100, 300, 1000, 3000, 10_000),
    repeats: int = 20,
    f: Quantity | None = None,
    seed: Seed = None,
    do: Assignment | None = None,
    likelihoods: Assignment | None = None,
    memory: str | int | None = None,
    threads: int | None = None,
    executor: Executor | None = None,
    progress: bool | None = None,
) -> Figure:
    """Draw each method's root mean squared error against the number of samples, n.

    A line that falls as 1/√n stands beside them.

    Parameters
    ----------
    model : BayesianNetwork, MarkovNetwork or a pgmpy model
        The network.
    targets : str or list of str, optional
        By default all variables that are not observed.
    evidence : dict, optional
        What is observed, as in `query`.
    methods : list or dict, optional
        As in `compare`.
    samples : list of int
        Two or more numbers of samples.
    repeats : int
        The runs behind each point.
    f : str or function, optional
        A quantity whose mean is scored in place of the targets, as in `compare`.
    seed, do, likelihoods, memory, threads, executor, progress
        As in `query`.

    Returns
    -------
    matplotlib.figure.Figure

    Examples
    --------
    >>> import bnsample as bs
    >>> student = bs.load("student")
    >>> figure = bs.plots.error(student, "Grade", methods=["lw"], samples=[50, 500], seed=0)
    """
    figure = new_figure(7, 4)
    given = samples if isinstance(samples, Iterable) else []
    counts = sorted({whole_number("samples", count, MOST_SAMPLES) for count in given})
    if len(counts) < 2:
        raise QueryError("samples must list at least two counts, such as [100, 1000, 10_000]")
    options: dict[str, Any] = {"seed": seed, "do": do, "likelihoods": likelihoods, "memory": memory}
    options |= {"threads": threads, "executor": executor, "progress": progress}
    options |= {"methods": methods, "repeats": repeats, "f": f}
    tables = [compare(model, targets, evidence, samples=count, **options) for count in counts]
    errors = np.array([table["rmse"] for table in tables]).T
    errors[errors < 1e-12] = np.nan
    if np.isnan(errors).all():
        cause = tables[-1]["note"].iloc[0] or "every answer is exact"
        raise QueryError(f"there is no error to draw: {cause}")

    axes = tidy(figure.subplots())
    for number, (label, row) in enumerate(zip(tables[0].index, errors, strict=True)):
        name = literal(label, 24) + (" (none)" if np.isnan(row).all() else "")
        axes.plot(counts, row, label=name, **series_style(number))
    roots = np.sqrt(counts)
    axes.plot(counts, 0.7 * np.nanmin(errors * roots) / roots, color=GREY, lw=1, label="1/√n")
    axes.set(xscale="log", yscale="log", xlabel="samples, n", ylabel=f"RMSE over {repeats} runs")
    figure.legend(loc="outside right upper", frameon=False)
    return figure


@checks_keywords
def weights(samples: pd.DataFrame | Mapping[str, pd.DataFrame]) -> Figure:
    """Draw the share of the weight that lies on the heaviest samples.

    Parameters
    ----------
    samples : pandas.DataFrame or dict
        A frame from `sample`, or a dict of labels and such frames.

    Returns
    -------
    matplotlib.figure.Figure

    Examples
    --------
    >>> import bnsample as bs
    >>> figure = bs.plots.weights(bs.sample(bs.load("student"), 500, {"Grade": "B"}, seed=0))
    """
    figure = new_figure(7, 4.2)
    axes = tidy(figure.subplots())
    named = samples if isinstance(samples, Mapping) else {"": samples}
    if not named or any("_log_weight" not in getattr(f, "columns", ()) for f in named.values()):
        raise QueryError("weights draws a frame from bnsample.sample, or a dict of such frames")
    for number, (label, frame) in enumerate(named.items()):
        log_weights = np.sort(frame["_log_weight"].to_numpy(float))[::-1]
        if not len(frame) or not np.isfinite(log_weights[0]):
            raise QueryError("no sample has a positive, finite weight, so there is nothing to draw")
        tally = Tally.of(log_weights, np.empty((0, len(frame))))
        shares = np.exp(log_weights - tally.shift).cumsum() / tally.weight
        counts = _counts(len(frame))
        name = literal(str(label) or frame.attrs.get("method", "samples"), 24)
        style = series_style(number)
        style.update(marker=None, label=f"{name}: ESS {tally.ess:,.0f}")
        axes.plot(counts, shares[np.array(counts) - 1], linewidth=2, **style)
    even = np.array(_counts(max(map(len, named.values()))))
    axes.plot(even, even / even[-1], color=GREY, linewidth=0.8, label="equal weights")
    axes.set(xscale="log", xlabel="heaviest samples", ylabel="their share of the weight")
    axes.set_ylim(0, 1.02)
    figure.legend(loc="outside right upper", frameon=False)
    return figure


def _counts(most: int) -> list[int]:
    """From 1 to `most`, evenly on a logarithmic axis."""
    return sorted({round(count) for count in np.geomspace(1, most, _POINTS).tolist()})
