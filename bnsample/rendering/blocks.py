"""Headings, paragraphs and tables, and how they show in a terminal and in HTML."""

import io
from collections.abc import Iterable, Sequence
from html import escape
from typing import NamedTuple

COLUMNS = 80
MOST_ROWS = 40


class Heading(NamedTuple):
    text: str


class Table(NamedTuple):
    """`rows[0]` is the header. A cell may have several lines."""

    rows: Sequence[Sequence[str]]


Block = Heading | Table | str


def table(header: Sequence[str], rows: Sequence[Sequence[str]], most: int = MOST_ROWS) -> Table:
    """A table that says how many rows it left out."""
    rest = [[f"({len(rows) - most:,} more)", *[""] * (len(header) - 1)]] if len(rows) > most else []
    return Table([header, *rows[:most], *rest])


def as_text(blocks: Iterable[Block], columns: int = COLUMNS) -> str:
    from rich import box, console, text
    from rich import table as tables

    dashes = box.Box("    \n    \n -  \n" + "    \n" * 5, ascii=True)
    page = io.StringIO()
    screen = console.Console(file=page, width=columns, color_system=None, force_jupyter=False)
    for block in blocks:
        if isinstance(block, Table):
            grid = tables.Table(box=dashes, show_edge=False, pad_edge=False, padding=(0, 1, 0, 0))
            for title in block.rows[0]:
                grid.add_column(text.Text(title), overflow="fold")
            for row in block.rows[1:]:
                grid.add_row(*map(text.Text, row))
            screen.print(grid)
        elif isinstance(block, Heading):
            screen.print(text.Text(f"{block.text}\n{'=' * min(len(block.text), columns)}"))
        else:
            screen.print(text.Text(block))
        screen.print()
    return "\n".join(line.rstrip() for line in page.getvalue().rstrip().split("\n"))


def as_html(blocks: Iterable[Block]) -> str:
    # The classes keep MathJax from reading a name with dollar signs as a formula.
    return f'<div class="tex2jax_ignore mathjax_ignore">{"".join(map(_element, blocks))}</div>'


def _element(block: Block) -> str:
    def line(row: Sequence[str], tag: str) -> str:
        style = "text-align:left;white-space:pre-wrap"
        cells = "".join(f'<{tag} style="{style}">{escape(cell)}</{tag}>' for cell in row)
        return f"<tr>{cells}</tr>"

    if isinstance(block, Table):
        body = "".join(line(row, "td") for row in block.rows[1:])
        return f"<table><thead>{line(block.rows[0], 'th')}</thead><tbody>{body}</tbody></table>"
    if isinstance(block, Heading):
        return f"<h4>{escape(block.text)}</h4>"
    return f"<p>{escape(block)}</p>"
