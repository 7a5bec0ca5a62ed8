"""What the writers share: exact numbers, and the refusal of names that would not read back."""

import re
from collections.abc import Iterator

from bnsample.arrays import Floats
from bnsample.errors import ModelError
from bnsample.formats.source import shown
from bnsample.model import Model

IDENTIFIER = re.compile(r"[A-Za-z_]\w*+", re.ASCII)

_UNWRITABLE = re.compile(r"[\x00-\x1f\ud800-\udfff\ufffe\uffff]")
_TITLE = re.compile(r"\w[\w .+=-]*+(?<! )")


def check_names(
    model: Model, format_name: str, variables: re.Pattern[str], states: re.Pattern[str], rule: str
) -> None:
    """Refuse a name that does not match its pattern. `rule` says in words what the patterns ask."""
    for variable, names in model.states.items():
        for name, pattern in [(variable, variables), *((state, states) for state in names)]:
            if not name or _UNWRITABLE.search(name):
                why = "a name is not empty and has no control character"
            elif not pattern.fullmatch(name):
                why = rule
            else:
                continue
            what = f"the variable {shown(name)}"
            if name != variable:
                what = f"the state {shown(name)} of {variable}"
            raise ModelError(f"{format_name} cannot hold {what}: there {why}", variable)


def title(model: Model) -> str:
    """The model's name where every format can hold it, and else the word for none."""
    return model.name if _TITLE.fullmatch(model.name) else "unknown"


def rows(table: Floats, separator: str) -> Iterator[str]:
    """Each row along the last axis, in the fewest digits that read back as the same floats."""
    for row in table.reshape(-1, table.shape[-1]):
        yield separator.join(map(repr, row.tolist()))
