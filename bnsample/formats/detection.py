"""Telling a file's format: by its content first, and by its extension second."""

import re

from bnsample.formats.source import Source, name_parts, shown

READABLE = "BIF, XMLBIF, Hugin NET, XDSL, Netica DNE, UnBBayes XML, DSC and UAI"
FORMAT_OF_EXTENSION = {
    ".bif": "bif",
    ".xmlbif": "xmlbif",
    ".xml": "xmlbif",
    ".xbif": "xmlbif",
    ".bifxml": "xmlbif",
    ".net": "net",
    ".hugin": "net",
    ".xdsl": "xdsl",
    ".dsc": "dsc",
    ".dne": "dne",
    ".dnet": "dne",
    ".uai": "uai",
}

_COMMENTS = r"(?:\s++|(?://|[%#])[^\n]*+|/\*(?s:.*?)(?:\*/|\Z))*+"
_XML_PROLOG = r"(?:[^<]++|<!--(?s:.*?)(?:-->|\Z)|<[?!])*+"
_OPENING = re.compile(_COMMENTS)
_XML_ROOT = re.compile(rf"(?=<){_XML_PROLOG}<(?:\w++:)?([\w.-]++)")
_DSC_TYPE = re.compile(r"type\s*+(?:[:=]|is\b)\s*+discrete")
_DSC_NODE = re.compile(r"^[ \t]*+node\s++[^\s{]++\s*+\{", re.M)
_STRAY_TEXT = re.compile(r"^[ \t]*+<(?:\?xml\s|bif[\s>]|smile\s)", re.I | re.M)
_STRAY_TEXT_REACH = 2**16
_FORMAT_OF_ROOT = {"bif": "xmlbif", "xmlbif": "xmlbif", "network": "xmlbif", "smile": "xdsl"}
_FORMAT_OF_OPENING = {
    r"(?:bayes|markov)\b": "uai",
    r'bnet\s++(?!")|define\s++node\s': "dne",
    r"(?:belief|diagnostic|trouble)\s++network\b": "dsc",
    r"(?:network|variable|probability)\b(?!,)": "bif",
    r"(?:net|class\s++\w++)\s*+[{%]|(?:discrete\s++|continuous\s++)?node\s|potential\s": "net",
}
_FOREIGN_ROOTS = {
    "probmodelxml": "an OpenMarkov ProbModelXML file",
    "analysisnotebook": "a Microsoft XBN file",
    "pmml": "a PMML file",
    "html": "a web page (download the raw file)",
}
_FOREIGN_OPENINGS = {
    r'(?:bnet|idiagram)\s++"': "an Elvira file",
    r"net\s++\w++\s*+\{(?s:.*?)HEADER\s*+=": "a GeNIe DSL file",
    r"[{\[]": "JSON",
    r"(?:di)?graph\b": "a Graphviz or GML graph",
    r"(?:c\b[^\n]*+\s++)*+p\s++w?cnf\b": "a DIMACS formula",
    r"version https://git-lfs": "a Git LFS pointer (run git lfs pull)",
}
_FOREIGN_EXTENSIONS = {
    ".csv": "a table of data",
    ".tsv": "a table of data",
    ".evid": "an evidence file",
    ".elv": "an Elvira file",
    ".erg": "an Ergo file",
    ".fg": "a libDAI factor graph",
    ".o3prm": "an O3PRM file",
}


def detect_format(source: Source) -> str:
    """The format to read the file in. One that bnsample does not read is refused by name."""
    start = _after_comments(source)
    if start == len(source.text):
        raise source.error("the file is empty, or holds only comments", None)
    if "elvira format" in source.text[:start][:1000].lower():
        raise source.error(f"this is an Elvira file; bnsample reads {READABLE}", None)
    if root := _XML_ROOT.match(source.text, start):
        found = _FORMAT_OF_ROOT.get(root[1].lower())
        foreign = _FOREIGN_ROOTS.get(root[1].lower(), f"XML with the root {shown(root[1])}")
    else:
        found = format_by_opening(source)
        if (
            found in ("bif", "net")
            and _DSC_TYPE.search(source.text)
            and _DSC_NODE.search(source.text)
        ):
            return "dsc"
        if not found:
            _refuse_text_before_xml(source, start)
        extension = name_parts(source.label)[1]
        known = _matching(_FOREIGN_OPENINGS, source.text, start)
        found = found or (None if known else FORMAT_OF_EXTENSION.get(extension))
        foreign = known or _FOREIGN_EXTENSIONS.get(extension, "in no format that bnsample knows")
    if not found:
        raise source.error(f"this is {foreign}; bnsample reads {READABLE}", None)
    return found


def format_by_opening(source: Source) -> str | None:
    """The format that the first keyword of the file belongs to."""
    return _matching(_FORMAT_OF_OPENING, source.text, _after_comments(source))


def _after_comments(source: Source) -> int:
    opening = _OPENING.match(source.text)
    return opening.end() if opening else 0


def _refuse_text_before_xml(source: Source, start: int) -> None:
    if xml := _STRAY_TEXT.search(source.text, start, start + _STRAY_TEXT_REACH):
        root = _XML_ROOT.match(source.text, source.text.index("<", xml.start()))
        if kind := root and _FORMAT_OF_ROOT.get(root[1].lower()):
            message = f"this is {kind.upper()} after stray text; delete the lines before this one"
            raise source.error(message, source.line_at(xml.start()))


def _matching(kinds: dict[str, str], text: str, start: int) -> str | None:
    for opening, kind in kinds.items():
        if re.compile(opening, re.I).match(text, start):
            return kind
    return None
