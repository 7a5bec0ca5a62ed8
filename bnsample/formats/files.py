"""Loading and saving models."""

import gzip
import itertools
import os
from collections.abc import Callable, Iterator
from contextlib import nullcontext

from bnsample.errors import ModelError, ModelTooLargeError, QueryError
from bnsample.formats import bif, catalog, dsc, hugin, netica, uai, xdsl, xmlbif
from bnsample.formats.decoding import read_source
from bnsample.formats.detection import FORMAT_OF_EXTENSION, detect_format
from bnsample.formats.source import Source, name_parts
from bnsample.model import BayesianNetwork, Model, as_model
from bnsample.model.noisy import check_all_fit
from bnsample.output import atomic_file

READERS: dict[str, Callable[[Source], Model]] = {
    "bif": bif.read,
    "xmlbif": xmlbif.read,
    "net": hugin.read,
    "xdsl": xdsl.read,
    "dsc": dsc.read,
    "dne": netica.read,
    "uai": uai.read,
}
WRITERS: dict[str, Callable[[BayesianNetwork], Iterator[str]]] = {
    "bif": bif.write,
    "xmlbif": xmlbif.write,
    "net": hugin.write,
    "xdsl": xdsl.write,
    "uai": uai.write,
}


def load(source: str | os.PathLike[str], *, encoding: str | None = None) -> Model:
    """Read a model from a file, or a bundled or standard network by its name.

    The formats are BIF, XMLBIF, Hugin NET, GeNIe XDSL, Netica DNE, UnBBayes XML, DSC and UAI. They
    are told apart by content, and may be gzipped.

    Parameters
    ----------
    source : str or os.PathLike
        A path, or the name of a network, such as "student" or "alarm".
    encoding : str, optional
        The file's encoding if it is not UTF-8, UTF-16 or UTF-32, such as "gbk" or "windows-1251".
        By default such a file is read as Western European.

    Returns
    -------
    BayesianNetwork or MarkovNetwork
        Only a UAI file holds a Markov network.

    Raises
    ------
    FileNotFoundError
        If there is no such file or network. It is a `ModelError` too.
    ModelError
        If the file cannot be read rightly. The message has the line and the cause.

    Warns
    -----
    ModelWarning
        If the file loads, but something in it had to be interpreted.

    Examples
    --------
    >>> import bnsample as bs
    >>> bs.load("student").parents["Grade"]
    ('Difficulty', 'Intelligence')
    """
    if not isinstance(source, str | os.PathLike):
        raise ModelError(f"expected a path or a network's name, but got {type(source).__name__}")
    path = catalog.locate(os.fspath(source))
    try:
        file = read_source(path, encoding)
        model = READERS[detect_format(file)](file)
    except MemoryError:
        raise ModelTooLargeError(f"{path}: there is not enough memory to read this") from None
    file.note_guessed_names(itertools.chain(model.states, *model.states.values()))
    file.warn()
    return model


def save(model: object, path: str | os.PathLike[str], *, format: str | None = None) -> None:
    """Write a model, ours or pgmpy's, so that `load` gives the same names and numbers again.

    Parameters
    ----------
    model : BayesianNetwork, MarkovNetwork or a pgmpy model
        Only UAI holds a Markov network. Only XDSL keeps noisy nodes as parameters; the other
        formats hold their full tables.
    path : str or os.PathLike
        Where to write. A name that ends in `.gz` is compressed. A failure leaves an old file whole.
    format : {"bif", "xmlbif", "net", "xdsl", "uai"}, optional
        By default the format follows the extension.

    Raises
    ------
    ModelError
        If the format cannot hold one of the names, or the table of a noisy node is too large.

    Warns
    -----
    ModelWarning
        If names are lost: UAI numbers the variables and their states.

    Examples
    --------
    >>> import bnsample as bs
    >>> bs.save(bs.load("student"), "student.net")
    >>> bs.load("student.net").states["Grade"]
    ('C', 'B', 'A')
    """
    network = as_model(model)
    if not (isinstance(path, str | os.PathLike) and isinstance(format, str | None)):
        raise QueryError(
            f"expected a path and a format's name, not {path!r:.60} and {format!r:.60}"
        )
    _, extension, gzipped = name_parts(os.fspath(path))
    chosen = _format_to_write(path, extension, format)
    if isinstance(network, BayesianNetwork):
        if network.noisy and chosen != "xdsl":
            check_all_fit(network.definitions)
        pieces = WRITERS[chosen](network)
    elif chosen == "uai":
        pieces = uai.write(network)
    else:
        raise ModelError(f"{chosen.upper()} holds only Bayesian networks; save this one as .uai")
    with (
        atomic_file(path) as file,
        # No name or time goes into the header, so that a model always gives the same bytes.
        gzip.GzipFile("", "wb", 6, file, mtime=0) if gzipped else nullcontext(file) as stream,
    ):
        for piece in pieces:
            stream.write(piece.encode())


def _format_to_write(path: str | os.PathLike[str], extension: str, asked: str | None) -> str:
    chosen = FORMAT_OF_EXTENSION.get(f".{asked.lower().lstrip('.')}" if asked else extension)
    if chosen in WRITERS:
        return chosen
    if chosen:
        fault = f"bnsample reads {chosen.upper()} but does not write it"
    elif asked:
        fault = f"unknown format {asked!r}"
    else:
        fault = f"the extension of {path} names no format"
    raise QueryError(f"{fault}; the choices are {', '.join(WRITERS)}")
