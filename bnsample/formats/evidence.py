"""Evidence files: a JSON object of names, or the indices of the UAI competitions."""

import json
import os
from collections.abc import Collection, Iterable
from pathlib import Path

from bnsample.errors import QueryError
from bnsample.formats import netica
from bnsample.formats.decoding import read_source
from bnsample.formats.detection import format_by_opening
from bnsample.formats.source import Source, shown
from bnsample.formats.uai import Words
from bnsample.model import Model, as_model
from bnsample.model.names import as_states, loose_match, suggestion

Evidence = dict[str, str | list[str]]

_EXAMPLE = '{"Grade": "B", "SAT": ["low", "high"]}'


def load_evidence(
    path: str | os.PathLike[str], model: object, *, encoding: str | None = None
) -> Evidence:
    """Read a JSON or UAI evidence file, as the names that `model` has.

    Parameters
    ----------
    path : str or os.PathLike
        JSON maps variables to a state, or to a list that means "one of these". UAI counts variables
        and states from 0, in the model's order, and may hold one case.
    model : BayesianNetwork, MarkovNetwork or a pgmpy model
        The network that the evidence is about.
    encoding : str, optional
        That of a file which is not Unicode, such as "gbk".

    Returns
    -------
    dict
        The evidence, as any query takes it.

    Examples
    --------
    >>> from pathlib import Path
    >>> import bnsample as bs
    >>> _ = Path("seen.json").write_text('{"grade": "b", "SAT": null}')
    >>> bs.load_evidence("seen.json", bs.load("student"))
    {'Grade': 'B'}
    """
    if not isinstance(path, str | os.PathLike) or "\0" in str(path):
        raise QueryError(f"expected the path of an evidence file, but got {path!r:.60}")
    network = as_model(model)
    source = read_source(Path(path), encoding)
    if format_by_opening(source) == "dne":
        return _from_names(source, network, netica.findings(source).items())
    start = source.text.lstrip()[:1]
    if start == "{":
        return _from_json(source, network)
    if start.isdigit() or start == "#":
        return _from_uai(source, network)
    raise source.error(f"expected JSON such as {_EXAMPLE}, or UAI evidence such as 1 2 0", None)


def _from_json(source: Source, model: Model) -> Evidence:
    try:
        # Numbers stay as they are written, and an object becomes a tuple that keeps repeated keys.
        pairs = json.loads(
            source.text, parse_int=str, parse_float=str, parse_constant=str, object_pairs_hook=tuple
        )
    except json.JSONDecodeError as error:
        raise source.error(f"this is not valid JSON: {error.msg}", error.lineno) from None
    except RecursionError:
        raise source.error(f"expected JSON as flat as {_EXAMPLE}", None) from None
    return _from_names(source, model, pairs)


def _from_names(source: Source, model: Model, pairs: Iterable[tuple[str, object]]) -> Evidence:
    evidence: Evidence = {}
    seen = set()
    for key, value in pairs:
        variable = _match(source, key, model.states, "unknown variable")
        if variable in seen:
            raise QueryError(f'{source.label}: {variable} is given twice; a list means "one of"')
        seen.add(variable)
        if value and isinstance(value, list):
            evidence[variable] = [_state(source, model, variable, item) for item in value]
        elif value is not None:
            evidence[variable] = _state(source, model, variable, value)
    return evidence


def _state(source: Source, model: Model, variable: str, value: object) -> str:
    if not isinstance(value, str | bool):
        raise QueryError(f"{source.label}: {variable} needs a state, or a list of one or more")
    states = as_states(model.states[variable])
    text = value if isinstance(value, str) else json.dumps(value)
    if text not in states and (found := states.find(value)) is not None:
        return states[found]
    return _match(source, text, states, f"{variable} has no state")


def _match(source: Source, text: str, choices: Collection[str], fault: str) -> str:
    match = loose_match(text, choices)
    if match is None:
        raise QueryError(f"{source.label}: {fault} {shown(text)}; {suggestion(text, choices)}")
    return match


def _from_uai(source: Source, model: Model) -> Evidence:
    words, variables = Words(source), list(model.states)
    lines = [own for line in source.text.split("\n") if (own := line.partition("#")[0].split())]
    if (cases := _count_cases(lines)) > 1:
        raise source.error(f"there are {cases} cases of evidence; keep one to a file", None)
    # Some files first count their cases, which makes the number of words even.
    if sum(map(len, lines)) % 2 == 0 and words.whole("the number of cases") != 1:
        raise words.error("expected a count and as many pairs of a variable and its state, once")
    evidence: Evidence = {}
    for _ in range(words.whole("the number of observed variables")):
        variable = words.one_of(variables, "a variable")
        state = words.one_of(model.states[variable], f"a state of variable {variable}")
        if evidence.setdefault(variable, state) != state:
            raise words.error(f"variable {variable} is given two different states")
    words.expect_end()
    return evidence


def _count_cases(lines: list[list[str]]) -> int:
    """Several cases can read as one longer case, so only the lines tell them apart."""
    if lines and lines[0] == [str(len(lines) - 1)]:
        lines = lines[1:]
    whole = all(len(words) % 2 and words[0] == str(len(words) // 2) for words in lines)
    return len(lines) if whole else 1
