"""How a question shows on a drawing of its network."""

from collections.abc import Sequence

from bnsample.problem.situation import Situation
from bnsample.rendering.diagram import Marks, state_line


def marks(situation: Situation, targets: Sequence[str]) -> Marks:
    states = situation.model.states
    seen = {v: state_line(states[v][state]) for v, state in situation.observed.items()}
    return Marks(targets, dict.fromkeys(situation.likelihoods, "partly seen") | seen, seen)
