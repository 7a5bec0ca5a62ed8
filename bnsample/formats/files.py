"""Loading and saving models."""

import os
from pathlib import Path

from bnsample.formats import bif, catalog, uai
from bnsample.formats.decoding import read_text
from bnsample.formats.source import Source
from bnsample.model import Model


def load(source: str | os.PathLike[str]) -> Model:
    """Read a model from a file, or a bundled or standard network by its name."""
    path = Path(source)
    if not path.exists() or path.is_dir():
        path = catalog.find(os.fspath(source))
    file = Source(read_text(path), str(path), Path(path.name.removesuffix(".gz")).stem)
    is_uai = file.text.lstrip().startswith(("BAYES", "MARKOV"))
    model = uai.read(file) if is_uai else bif.read(file)
    file.warn(stacklevel=2)
    return model
