"""The UAI competitions' query files, which list the targets of the task MMAP."""

from pathlib import Path

from bnsample.formats.decoding import read_source
from bnsample.formats.uai import Words
from bnsample.model import Model


def read_query(path: Path, model: Model) -> list[str]:
    """The file has a count, and then as many variables, numbered from 0 in the model's order."""
    words, variables = Words(read_source(path)), list(model.states)
    count = words.whole("the number of query variables")
    if not count:
        raise words.error("expected at least one query variable")
    names = [words.one_of(variables, "a variable") for _ in range(count)]
    words.expect_end()
    return names
