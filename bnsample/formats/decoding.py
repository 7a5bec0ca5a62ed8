"""From a path to text: the size limit, gzip and encodings, the same for every format."""

import codecs
import gzip
import io
import re
import zlib
from pathlib import Path

from bnsample.errors import ModelError, ModelNotFoundError, ModelTooLargeError, QueryError
from bnsample.formats.source import Source

MAX_FILE_BYTES = 2**28
# What Python decodes for bytes that are not UTF-8, and what those bytes mean in Windows-1252.
STRAY_BYTE = re.compile("[\udc80-\udcff]")
AS_WESTERN = {0xDC00 + b: bytes([b]).decode("cp1252", "replace") for b in range(0x80, 0x100)}

_CHUNK_BYTES = 2**20
_GUESSES = ("cp1252", "latin-1")
_NETICA_BINARY = re.compile(rb"\s*+//\s*+~->\[NETA")
_GZIP_MARK = b"\x1f\x8b"
# UTF-32 comes first: its little-endian mark starts with that of UTF-16.
_BYTE_ORDER_MARKS = (
    ((codecs.BOM_UTF32_LE, codecs.BOM_UTF32_BE), "utf-32"),
    ((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE), "utf-16"),
    ((codecs.BOM_UTF8,), "utf-8-sig"),
)
_XML_ENCODING = re.compile(
    rb"""\s*+<\?xml[^>]*?encoding\s*+=\s*+["']"""
    rb"""(iso-8859-\d++|windows-125\d|koi8-[ru]|gb\w++|big5|shift_jis|euc-\w++)["']""",
    re.I,
)
_BINARY_KINDS = {
    b"PK\x03\x04": "a zip archive or a spreadsheet",
    b"BZh9": "a bzip2 archive",
    b"\xfd7zXZ": "an xz archive",
    b"\x28\xb5\x2f\xfd": "a Zstandard archive",
    _GZIP_MARK: "a gzip archive inside another",
    b"\x80\x04\x95": "a Python pickle",
    b"\x80\x05\x95": "a Python pickle",
    b"RDX": "an R data file",
    b"X\n\0\0": "an R data file",
    b"%PDF": "a PDF document",
}


def read_source(path: Path, encoding: str | None = None) -> Source:
    """The text of a file or a pipe, gzipped or not."""
    try:
        with path.open("rb") as stream:
            data = _bounded(stream, str(path))
    except OSError as error:
        kind = ModelNotFoundError if isinstance(error, FileNotFoundError) else ModelError
        raise kind(f"cannot read {path}: {error.strerror or error}") from error
    return decode(data, str(path), encoding)


def decode(data: bytes, label: str, encoding: str | None = None) -> Source:
    """The text that a file's bytes stand for, with every line ending in a line feed.

    `encoding` serves if the bytes are not Unicode, so that one flag can serve several files.
    """
    if encoding is not None:
        _check_encoding(encoding)
    if data.startswith(_GZIP_MARK):
        try:
            data = _bounded(gzip.GzipFile(fileobj=io.BytesIO(data)), label)
        except (OSError, EOFError, zlib.error) as error:
            raise ModelError(f"{label}: the gzip data is damaged or cut short") from error
    for mark, kind in _BINARY_KINDS.items():
        if data.startswith(mark):
            raise ModelError(f"{label}: this is {kind}; bnsample reads text, plain or gzipped")
    if _NETICA_BINARY.match(data):
        raise ModelError(f"{label}: this is a binary Netica file; in Netica, save it as .dne")
    text, guessed = _text(data, label, encoding)
    # DOS editors end a file with Ctrl-Z.
    text = text.removesuffix("\x1a")
    if "\0" in text:
        raise ModelError(f"{label}: this is binary data, not text")
    if "\r" in text:
        text = text.replace("\r\n", "\n").replace("\r", "\n")
    return Source(text, label, guessed)


def _check_encoding(encoding: str) -> None:
    try:
        b"\0\0\0\0".decode(encoding, "replace")
    except (LookupError, TypeError, ValueError):
        raise QueryError(
            f"unknown encoding {encoding!r:.60}; try gbk, shift-jis or windows-1251"
        ) from None


def _text(data: bytes, label: str, given: str | None) -> tuple[str, frozenset[str]]:
    """The text, and those of its characters that rest on a guess."""
    # The line feed shows that the last character is whole.
    encoding = detect_encoding(data + b"\n")
    if given and not encoding.startswith("utf-"):
        encoding = given
    elif encoding in (*_GUESSES, "utf-8-sig"):
        text = data.decode("utf-8-sig", "surrogateescape")
        strays = STRAY_BYTE.findall(text)
        whole = len(text) - len(text.encode("ascii", "ignore")) - len(strays)
        # Other encodings seldom form UTF-8 by chance, so this is UTF-8 with some stray bytes.
        if whole >= len(strays) or encoding == "utf-8-sig":
            return text.translate(AS_WESTERN), frozenset("".join(strays).translate(AS_WESTERN))
        text = data.decode(encoding)
        return text, frozenset(character for character in set(text) if not character.isascii())
    try:
        return data.decode(encoding), frozenset()
    except UnicodeError as error:
        line = data[: getattr(error, "start", 0)].decode(encoding, "replace").count("\n") + 1
        raise ModelError(f"{label}, line {line}: this is not valid {encoding} text") from error


def detect_encoding(head: bytes) -> str:
    """The codec for a file that starts with these bytes. It drops any byte-order mark."""
    for marks, encoding in _BYTE_ORDER_MARKS:
        if head.startswith(marks):
            return encoding
    # Without a mark, UTF-16 shows in the zero half of each ASCII character.
    even, odd = head[0:4096:2], head[1:4096:2]
    if odd.count(0) > even.count(0) + len(odd) // 4:
        return "utf-16-le"
    if even.count(0) > odd.count(0) + len(even) // 4:
        return "utf-16-be"
    # UTF-8 goes before what XML declares: an editor changes the bytes and leaves the declaration.
    declared = [match[1].decode()] if (match := _XML_ENCODING.match(head[:200])) else []
    for encoding in ("utf-8", *declared, "cp1252"):
        try:
            # Incremental, since `head` may end inside a character.
            codecs.getincrementaldecoder(encoding)().decode(head)
        except (UnicodeError, LookupError):
            continue
        return encoding
    return "latin-1"


def _bounded(stream: io.BufferedIOBase, label: str) -> bytes:
    chunks = []
    size = 0
    while chunk := stream.read(_CHUNK_BYTES):
        size += len(chunk)
        if size > MAX_FILE_BYTES:
            raise ModelTooLargeError(
                f"{label}: the content is larger than the limit of {MAX_FILE_BYTES >> 20} MiB"
            )
        chunks.append(chunk)
    return b"".join(chunks)
