"""A document of headings, paragraphs and tables, for a terminal or as HTML."""

from collections.abc import Iterable
from html import escape
from typing import NamedTuple

from bnsample.rendering.text_table import TextTable
from bnsample.rendering.words import printed_width, wrapped

COLUMNS = 80


class Heading(NamedTuple):
    text: str


Block = Heading | TextTable | str


def as_text(blocks: Iterable[Block]) -> str:
    def lines(block: Block) -> list[str]:
        if isinstance(block, TextTable):
            return block.lines(columns=COLUMNS)
        if isinstance(block, Heading):
            return [*wrapped(block.text, COLUMNS), "=" * min(printed_width(block.text), COLUMNS)]
        return wrapped(block, COLUMNS)

    return "\n\n".join("\n".join(lines(block)) for block in blocks)


def as_html(blocks: Iterable[Block]) -> str:
    return without_formulas("".join(map(_element, blocks)))


def without_formulas(html: str) -> str:
    """Keep a notebook's MathJax from reading a name with dollar signs as a formula."""
    return f'<div class="tex2jax_ignore mathjax_ignore">{html}</div>'


def _element(block: Block) -> str:
    if isinstance(block, TextTable):
        return block.html()
    if isinstance(block, Heading):
        return f"<h4>{escape(block.text)}</h4>"
    return f"<p>{escape(block)}</p>"
