"""The syntax of Netica's DNET-1 format: nested blocks of `name = value;` fields."""

import re
from dataclasses import dataclass, field
from typing import NamedTuple

from bnsample.formats.nesting import ITEM, STRING
from bnsample.formats.scanner import Scanner
from bnsample.formats.source import Source

_MAX_DEPTH = 50
_COMMENTS = re.compile(rf"({STRING})|//[^\n]*+|/\*(?s:.*?)(?:\*/|\Z)")
_HEAD = re.compile(r"(define\s++)?(\w++)\s*+([^\s(){};=\"]*+)\s*+(?:\(([\w\s,]*+)\)\s*+)?\{")
_FIELD = re.compile(r"(\w++)\s*+=\s*+")
# A value may hold blocks of its own, as in `font {size = 9;}`, which mean nothing to a model.
_VALUE = re.compile(rf'(?:[^;"{{}}=]++|{STRING}|\{{(?:[^"{{}}]++|{STRING})*+\}})*+(?=[;}}])')
_PLACE = re.compile(rf'((?:{STRING}|[^,"]++)*+),')
_ESCAPE = re.compile(r"\\(?:\n\s*+|(.))")


class Field(NamedTuple):
    text: str
    line: int

    @property
    def items(self) -> list[str]:
        """The words and strings of a value, however they are nested."""
        return [_unquoted(item) for item in ITEM.findall(self.text)]

    @property
    def places(self) -> list[str]:
        """What stands between the commas of a flat list, where a place may be empty."""
        inside = self.text.strip().removeprefix("(").removesuffix(")")
        return [_unquoted(place.strip()) for place in _PLACE.findall(inside + ",")]


@dataclass
class Block:
    """`KIND NAME (CLASSES) { ... };`, which `define` makes a class for others to inherit."""

    kind: str
    name: str
    line: int
    classes: list[str] = field(default_factory=list)
    is_class: bool = False
    fields: dict[str, Field] = field(default_factory=dict)
    blocks: list["Block"] = field(default_factory=list)

    def word(self, name: str) -> str:
        """A field that holds one keyword, in lower case, or "" if it is missing."""
        return self.fields[name].text.strip().lower() if name in self.fields else ""

    def items(self, name: str) -> list[str]:
        return self.fields[name].items if name in self.fields else []


def parse(source: Source) -> list[Block]:
    """The file's outermost blocks."""
    scanner, file = Scanner(source, _COMMENTS, "//", "/*"), Block("file", "", 1)
    open_blocks = [file]
    while len(open_blocks) > 1 or not scanner.done:
        block, line = open_blocks[-1], scanner.line
        if head := scanner.take(_HEAD):
            if len(open_blocks) > _MAX_DEPTH:
                raise source.error(f"blocks are nested more than {_MAX_DEPTH} deep", line)
            classes = ITEM.findall(head[4] or "")
            block.blocks.append(Block(head[2].lower(), head[3], line, classes, bool(head[1])))
            open_blocks.append(block.blocks[-1])
        elif scanner.skip(";"):
            continue
        elif block is file:
            raise scanner.unexpected("'bnet NAME {'")
        elif scanner.skip("}"):
            open_blocks.pop()
        else:
            _add_field(scanner, block)
    return file.blocks


def _unquoted(text: str) -> str:
    if not text.startswith('"'):
        return text
    spaces = {"n": " ", "t": " ", None: ""}
    return _ESCAPE.sub(lambda m: spaces.get(m[1], m[1]), text[1:].removesuffix('"')).strip()


def _add_field(scanner: Scanner, block: Block) -> None:
    owner = f"{block.kind} {block.name}".strip()
    name = scanner.expect(_FIELD, f"'NAME = VALUE;' or '}}' in {owner}")[1].lower()
    line = scanner.line
    value = scanner.expect(_VALUE, f"a value and ';' for {name!r} in {owner}")[0]
    if block.kind == "node" and name in block.fields:
        raise scanner.source.error(f"{block.name} has {name!r} twice", line, block.name)
    block.fields[name] = Field(value, line)
