"""How results print at a prompt and in a notebook."""

import math
from collections.abc import Sequence
from html import escape

from bnsample.rendering.words import printable

MOST_ROWS = 60

Rows = Sequence[Sequence[str]]


def figures(value: float, stderr: float, lower: float, upper: float) -> list[str]:
    """An estimate, its error and its interval, to the digits that the interval's width supports."""
    width = (upper - lower) / 2
    if not 1e-12 * abs(value) < width < math.inf:
        return [f"{value:.6g}", "0", ""]
    decimals = max(0, 1 - math.floor(math.log10(width)))
    if max(abs(lower), abs(upper)) < 1e-4 or width > 1e9:
        digits = min(9, max(1, round(math.log10(max(abs(value), width) / width)) + 1))
        shown = [f"{x:.{digits}e}" if x else "0" for x in (value, lower, upper)]
        return [shown[0], f"{stderr:.1e}" if stderr else "0", f"{shown[1]} to {shown[2]}"]
    shown = [f"{x:.{decimals}f}" for x in (value, stderr, lower, upper)]
    return [shown[0], shown[1], f"{shown[2]} to {shown[3]}"]


def headline(method: str, samples: int, ess: float | None, seed: int | None, reliable: bool) -> str:
    parts = [method]
    if samples:
        parts += [f"{samples:,} samples", *([] if ess is None else [f"ESS {ess:,.0f}"])]
        parts.append(f"seed {seed}")
    return ", ".join(parts if reliable else [*parts, "NOT RELIABLE"])


def text(rows: Rows, name_columns: int, caption: str, warnings: Sequence[str]) -> str:
    cells = [[printable(cell) for cell in row] for row in rows]
    widths = [max(map(len, column)) for column in zip(*cells, strict=True)]
    lines = [
        "  ".join(
            cell.ljust(width) if column < name_columns else cell.rjust(width)
            for column, (cell, width) in enumerate(zip(row, widths, strict=True))
        ).rstrip()
        for row in cells
    ]
    return "\n".join([*lines, caption, *(f"warning: {printable(w)}" for w in warnings)])


def html(rows: Rows, name_columns: int, caption: str, warnings: Sequence[str]) -> str:
    def line(row: Sequence[str], tag: str) -> str:
        sides = ["left"] * name_columns + ["right"] * len(row)
        cells = zip(row, sides, strict=False)
        return "".join(f'<{tag} style="text-align:{s}">{escape(c)}</{tag}>' for c, s in cells)

    body = "".join(f"<tr>{line(row, 'td')}</tr>" for row in rows[1:])
    notes = "".join(f"<p><b>Warning:</b> {escape(warning)}</p>" for warning in warnings)
    # The classes keep MathJax from reading a name with dollar signs as a formula.
    return (
        '<div class="tex2jax_ignore mathjax_ignore">'
        f"<table><thead><tr>{line(rows[0], 'th')}</tr></thead><tbody>{body}</tbody></table>"
        f"<p><small>{escape(caption)}</small></p>{notes}</div>"
    )
