"""XML as a small tree whose elements know their lines, which those of ElementTree do not."""

import re
from dataclasses import dataclass, field
from xml.parsers import expat

from bnsample.errors import ModelError
from bnsample.formats.source import Source, shown

_MAX_DEPTH = 200
# The text is decoded already, and old tools spell the declaration in a way that XML forbids.
_DECLARATION = re.compile(r"\s*+<\?xml\s[^>]*+>", re.I)
_ESCAPES = str.maketrans({"&": "&amp;", "<": "&lt;", ">": "&gt;", '"': "&quot;"})


@dataclass(slots=True)
class Element:
    """Tags and attribute names are in lower case, and tags have no namespace prefix."""

    source: Source = field(repr=False)
    tag: str
    attributes: dict[str, str]
    line: int
    text: str = ""
    children: list["Element"] = field(default_factory=list)

    def all(self, *tags: str) -> list["Element"]:
        return [child for child in self.children if child.tag in tags]

    def only(self, tag: str, owner: str) -> "Element":
        """The one child with this tag. `owner` is what a message calls this element."""
        found = self.all(tag.lower())
        if len(found) != 1:
            at_fault = found[1] if found else self
            raise at_fault.error(f"{owner} needs one <{tag}>, but has {len(found)}")
        return found[0]

    def words(self, tag: str) -> list[str]:
        """The words in the children with this tag."""
        return [word for child in self.all(tag) for word in child.text.split()]

    def error(self, message: str, variable: str | None = None) -> ModelError:
        return self.source.error(message, self.line, variable)


def parse(source: Source) -> Element:
    """The root element. No entity is fetched or expanded, but for XML's own five."""
    parser = expat.ParserCreate()
    document = Element(source, "", {}, 1)
    open_elements: list[tuple[Element, list[str]]] = [(document, [])]

    def start(tag: str, attributes: dict[str, str]) -> None:
        line = parser.CurrentLineNumber
        if len(open_elements) > _MAX_DEPTH:
            raise source.error(f"elements are nested more than {_MAX_DEPTH} deep", line)
        lowered = {name.lower(): value for name, value in attributes.items()}
        element = Element(source, tag.rpartition(":")[2].lower(), lowered, line)
        open_elements[-1][0].children.append(element)
        open_elements.append((element, []))

    def end(_: str) -> None:
        element, pieces = open_elements.pop()
        element.text = "".join(pieces)

    def characters(text: str) -> None:
        open_elements[-1][1].append(text)

    def entity(name: str, *_: object) -> None:
        message = f"the file uses the XML entity {shown(name)}, and bnsample expands none"
        raise source.error(message, parser.CurrentLineNumber)

    parser.buffer_text = parser.specified_attributes = True
    parser.StartElementHandler, parser.EndElementHandler = start, end
    parser.CharacterDataHandler = characters
    parser.CommentHandler = lambda comment: characters(" " + "\n" * comment.count("\n"))
    parser.EntityDeclHandler = parser.SkippedEntityHandler = entity
    text = source.text
    if declaration := _DECLARATION.match(text):
        text = "\n" * declaration[0].count("\n") + text[declaration.end() :]
    try:
        parser.Parse(text, True)
    except expat.ExpatError as error:
        message = f"the XML is broken or cut short: {expat.ErrorString(error.code)}"
        raise source.error(message, error.lineno) from None
    return document.children[0]


def escaped(text: str) -> str:
    return text.translate(_ESCAPES)
