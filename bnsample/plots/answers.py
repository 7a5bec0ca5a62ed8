"""Pictures of answers: intervals beside exact values, methods side by side, and a grid."""

from __future__ import annotations

from collections.abc import Mapping
from typing import TYPE_CHECKING, Any

import numpy as np

from bnsample.api.request import AnyModel
from bnsample.arguments import checks_keywords
from bnsample.errors import QueryError
from bnsample.estimates import scores
from bnsample.estimates.results import Estimate, Posterior
from bnsample.estimates.scores import Answer
from bnsample.model import as_model
from bnsample.plots.canvas import BLUE, GREY, INK, VERMILION, literal, new_figure, tidy
from bnsample.rendering.undirected import grid_shape
from bnsample.rendering.words import rounded, variable_labels

if TYPE_CHECKING:
    import pandas as pd
    from matplotlib.figure import Figure

MOST_ROWS = 60
_NUMBERED_SIDE = 10


@checks_keywords
def posterior(answer: Answer, exact: Answer | None = None) -> Figure:
    """Draw each probability, or one estimate, with its 95% interval.

    Parameters
    ----------
    answer : Posterior or Estimate
        The first 60 rows are drawn.
    exact : Posterior or Estimate, optional
        The exact answer to the same question, to mark beside it.

    Returns
    -------
    matplotlib.figure.Figure

    Examples
    --------
    >>> import bnsample as bs
    >>> student = bs.load("student")
    >>> answer = bs.query(student, "Grade", method="lw", samples=1000, seed=0)
    >>> figure = bs.plots.posterior(answer, bs.query(student, "Grade"))
    """
    if not isinstance(answer, Posterior | Estimate):
        raise QueryError(f"posterior draws the answer to a query, not {type(answer).__name__}")
    every = scores.listing(answer)
    if every.empty:
        raise QueryError("this answer has no targets to draw")
    rows, labels = every.iloc[:MOST_ROWS], _labels(every)
    shown, places = labels[:MOST_ROWS], np.arange(len(rows))
    figure = new_figure(6 + 0.07 * max(map(len, shown)), 1.5 + 0.3 * len(rows))
    axes = tidy(figure.subplots(), "x")
    if isinstance(answer, Posterior):
        shades = np.where(rows["variable"].factorize()[0] % 2, "#D5D9DC", "#B5D8EE").tolist()
        label = None if answer.samples else "probability"
        axes.barh(places, rows["estimate"], 0.66, color=shades, label=label)
        axes.set(xlim=(0, 1.02 * max(1, rows["upper"].max())), xlabel="probability")
    if answer.samples or isinstance(answer, Estimate):
        reach = np.abs([rows["estimate"] - rows["lower"], rows["upper"] - rows["estimate"]])
        marks: dict[str, Any] = {"fmt": "o", "color": BLUE, "markersize": 4, "capsize": 3}
        axes.errorbar(rows["estimate"], places, xerr=reach, label="estimate, 95% interval", **marks)
    if exact is not None:
        truth = scores.listing(exact) if isinstance(exact, type(answer)) else None
        if truth is None or _labels(truth) != labels:
            raise QueryError("the exact answer is to another question: ask for the same targets")
        marks = {"color": VERMILION, "markersize": 16, "markeredgewidth": 2}
        axes.plot(truth["estimate"][:MOST_ROWS], places, "|", label="exact", **marks)
    axes.set_yticks(places, shown)
    axes.set_ylim(len(rows) - 0.4, -0.6)
    rest = f"\nthe first {MOST_ROWS} of {len(every):,} rows" if len(every) > MOST_ROWS else ""
    axes.set_title(answer._headline() + rest, fontsize=10)
    if answer.samples or exact is not None:
        figure.legend(loc="outside lower center", ncols=3, frameon=False)
    return figure


@checks_keywords
def comparison(table: pd.DataFrame) -> Figure:
    """Draw each method's error, the coverage of its intervals, and its time.

    Parameters
    ----------
    table : pandas.DataFrame
        From `compare`.

    Returns
    -------
    matplotlib.figure.Figure

    Examples
    --------
    >>> import bnsample as bs
    >>> table = bs.compare(bs.load("student"), "Grade", methods=["lw"], samples=500, seed=0)
    >>> figure = bs.plots.comparison(table)
    """
    if not {"rmse", "deviation", "coverage", "seconds"} <= set(getattr(table, "columns", ())):
        raise QueryError("comparison draws the table that bnsample.compare returns")
    panels = {"rmse": "RMSE", "coverage": "coverage of 95% intervals"}
    if table["rmse"].isna().all():
        panels = {"deviation": "deviation over runs (no exact answer)"}
    panels["seconds"] = "seconds a run"
    labels, places = [literal(str(label)) for label in table.index], np.arange(len(table))
    figure = new_figure(8.5 + 0.07 * max(map(len, labels)), 1.1 + 0.36 * len(table))
    grid = figure.subplots(1, len(panels), sharey=True)
    for axes, (column, title) in zip(grid, panels.items(), strict=True):
        values, share = table[column].to_numpy(float), column == "coverage"
        lengths = np.nan_to_num(values)
        tidy(axes, "x").barh(places, lengths, 0.6, color=BLUE)
        texts = [_bar_label(value, share) for value in values]
        # A share's label stands past 100%, clear of the line at 95%.
        for place, end, text in zip(places, np.maximum(lengths, share), texts, strict=True):
            axes.annotate(
                text, (end, place), (3, 0), textcoords="offset points", va="center", fontsize=9
            )
        axes.set_xlim(0, 1.3 * (1 if share else lengths.max() or 1))
        axes.set_title(title, fontsize=10)
        axes.locator_params(axis="x", nbins=3)
        if share:
            axes.axvline(0.95, color=VERMILION, linestyle="--", linewidth=1, zorder=0.9)
            axes.set_xticks([0, 0.5, 0.95], ["0", "50%", "95%"])
    grid[0].set_yticks(places, labels)
    grid[0].invert_yaxis()
    return figure


@checks_keywords
def ising(model: AnyModel, answers: Posterior | Mapping[str, Posterior]) -> Figure:
    """Draw a grid's marginals, as each site's probability of its last state.

    Parameters
    ----------
    model : MarkovNetwork
        A grid whose variables are listed row by row, as from `ising_grid`.
    answers : Posterior or dict
        A dict of labels and posteriors gives a panel for each.

    Returns
    -------
    matplotlib.figure.Figure

    Examples
    --------
    >>> import bnsample as bs
    >>> grid = bs.load("ising_4x4")
    >>> figure = bs.plots.ising(grid, bs.query(grid))
    """
    grid = as_model(model)
    if (shape := grid_shape(list(grid.states), grid.graph.edges)) is None:
        raise QueryError("the model is not a grid with its variables listed row by row")
    named = {answers.method: answers} if isinstance(answers, Posterior) else answers
    if not (isinstance(named, Mapping) and named):
        raise QueryError("ising draws a posterior, or a dict of labels and posteriors")
    figure = new_figure(1 + 3.2 * len(named), 0.5 + 3.2 * min(max(shape[0] / shape[1], 0.6), 2))
    panels = figure.subplots(1, len(named), squeeze=False)[0]
    for axes, (label, answer) in zip(panels, named.items(), strict=True):
        if not isinstance(answer, Posterior):
            raise QueryError(f"ising draws posteriors, not {type(answer).__name__}")
        chances = [answer[v].iloc[-1] if v in answer else np.nan for v in grid.states]
        values = np.reshape(chances, shape)
        image = axes.imshow(values, cmap="cividis", vmin=0, vmax=1)
        axes.set(xticks=[], yticks=[], facecolor="white")
        axes.set_title(literal(str(label), 32), fontsize=11)
        if max(shape) <= _NUMBERED_SIDE:
            for (row, column), p in np.ndenumerate(values):
                text, colour = rounded(p, 2, 1).replace("0.", "."), "white" if p < 0.55 else INK
                text, colour = ("–", GREY) if np.isnan(p) else (text, colour)
                axes.text(column, row, text, ha="center", va="center", size=7, color=colour)
    figure.colorbar(image, ax=panels, shrink=0.8, label="P(last state)")
    return figure


def _bar_label(value: float, share: bool) -> str:
    if np.isnan(value):
        return "none"
    return format(value, ".0%" if share else ",.0f" if 10 <= value < 1e6 else ".2g")


def _labels(rows: pd.DataFrame) -> list[str]:
    if "variable" not in rows:
        return [""]
    names = zip(rows["variable"], rows["state"], strict=True)
    label = variable_labels(set(rows["variable"]))
    return [f"{literal(label[variable])} = {literal(state)}" for variable, state in names]
