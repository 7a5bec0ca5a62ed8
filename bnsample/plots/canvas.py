"""What the pictures share: colours, empty figures, safe text and saving."""

from __future__ import annotations

import os
from importlib.util import find_spec
from pathlib import Path
from typing import TYPE_CHECKING, Any

from bnsample.arguments import checks_keywords
from bnsample.errors import MissingPackageError, QueryError
from bnsample.output import atomic_file
from bnsample.rendering.words import short

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

# From the palette of Okabe and Ito. No meaning rests on colour alone.
BLUE, ORANGE, VERMILION, INK, GREY = "#0072B2", "#E69F00", "#D55E00", "#1A1A1A", "#666666"
_COLOURS = (BLUE, VERMILION, "#009E73", "#CC79A7", ORANGE, "#56B4E9", INK)
_MARKERS = "os^Dv"
_DASHES = ("-", "--", "-.", ":")
_FORMATS = ("png", "svg", "pdf")


@checks_keywords
def save(figure: Figure, path: str | os.PathLike[str]) -> None:
    """Write a figure, whole or not at all.

    Parameters
    ----------
    figure : matplotlib.figure.Figure
        From any function of `bnsample.plots`.
    path : str or path
        A name that ends in .png, .svg or .pdf.

    Examples
    --------
    >>> import bnsample as bs
    >>> bs.plots.save(bs.plots.network(bs.load("student")), "student.svg")
    """
    kind = _picture_format(path)
    if not hasattr(figure, "savefig"):
        raise QueryError(f"save takes a figure, not {type(figure).__name__}")
    with atomic_file(path) as stream:
        figure.savefig(stream, format=kind, dpi=144)


def require_plot() -> None:
    """A plain install leaves out the packages that pictures and reports need."""
    if missing := [name for name in ("matplotlib", "jinja2") if find_spec(name) is None]:
        raise MissingPackageError(
            f"pictures and reports need {' and '.join(missing)}, from the plot extra: "
            'run pip install ".[plot]" in your clone of bnsample'
        )


def check_can_save(path: str | os.PathLike[str]) -> None:
    """For a command, before the run that it is to draw."""
    require_plot()
    _picture_format(path)


def _picture_format(path: str | os.PathLike[str]) -> str:
    kind = Path(path).suffix.lower().removeprefix(".")
    if kind not in _FORMATS:
        raise QueryError(f"cannot tell how to draw {path}: end its name in .png, .svg or .pdf")
    return kind


def new_figure(width: float, height: float, *, constrained: bool = True) -> Figure:
    """In inches."""
    require_plot()
    from bnsample.plots.notebook import NotebookFigure

    figure = NotebookFigure((width, height), facecolor="white")
    figure.set_layout_engine("constrained" if constrained else "none")
    return figure


def tidy(axes: Axes, grid: Any = "both") -> Axes:
    axes.spines[["top", "right"]].set_visible(False)
    axes.grid(axis=grid, color="#E6E6E6")
    axes.set_axisbelow(True)
    return axes


def literal(text: str, most: int = 40) -> str:
    """Users' text, which matplotlib is not to read as a formula."""
    return short(text, most).replace("$", r"\$")


def series_style(number: int) -> dict[str, Any]:
    return {
        "color": _COLOURS[number % len(_COLOURS)],
        "marker": _MARKERS[number % len(_MARKERS)],
        "linestyle": _DASHES[number % len(_DASHES)],
    }
