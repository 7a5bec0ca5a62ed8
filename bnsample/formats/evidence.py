"""Evidence files: a JSON object of names, or the indices of the UAI competitions."""

import json
import os
from collections.abc import Collection
from pathlib import Path

from bnsample.errors import QueryError
from bnsample.formats.decoding import read_source
from bnsample.formats.source import Source, shown
from bnsample.formats.uai_words import Words
from bnsample.model import Model
from bnsample.model.from_pgmpy import as_model
from bnsample.model.names import loose_match, suggestion

Evidence = dict[str, str | list[str]]

_EXAMPLE = '{"Grade": "B", "SAT": ["low", "high"]}'


def read_evidence(path: str | os.PathLike[str], model: object) -> Evidence:
    """Read a JSON or UAI evidence file, as the names that `model` has.

    JSON maps variables to a state, or to a list that means "one of these". UAI counts variables and
    states from 0, in the model's order.
    """
    network = as_model(model)
    source = read_source(Path(path))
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
    text = value if isinstance(value, str) else json.dumps(value)
    return _match(source, text, model.states[variable], f"{variable} has no state")


def _match(source: Source, text: str, choices: Collection[str], fault: str) -> str:
    match = loose_match(text, choices)
    if match is None:
        raise QueryError(f"{source.label}: {fault} {shown(text)}; {suggestion(text, choices)}")
    return match


def _from_uai(source: Source, model: Model) -> Evidence:
    variables = list(model.states)
    words = Words(source)
    # Some files first count their cases, which makes the number of words even.
    if _word_count(source) % 2 == 0 and words.whole("the number of cases") != 1:
        raise words.error("expected a count and as many pairs of a variable and its state, once")
    evidence: Evidence = {}
    for _ in range(words.whole("the number of observed variables")):
        variable = variables[words.whole("the number of a variable", len(variables))]
        states = model.states[variable]
        state = states[words.whole(f"the number of a state of variable {variable}", len(states))]
        if evidence.setdefault(variable, state) != state:
            raise words.error(f"variable {variable} is given two different states")
    words.expect_end()
    return evidence


def _word_count(source: Source) -> int:
    return sum(len(line.partition("#")[0].split()) for line in source.text.split("\n"))
