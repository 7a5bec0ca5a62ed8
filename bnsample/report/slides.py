"""An explanation as slides, and what each step does to the drawing beside them."""

from collections.abc import Iterator, Mapping, Sequence
from itertools import groupby
from typing import Any, NamedTuple, Self

from bnsample.plots.networks import marks
from bnsample.rendering import svg
from bnsample.rendering.blocks import Block
from bnsample.rendering.diagram import Diagram, diagram, state_line
from bnsample.teaching.explanation import Explanation
from bnsample.teaching.lesson import Lesson
from bnsample.teaching.walk import Part, Scene

# In points. The drawing has half of the page.
_WIDEST = 700


class Slide(NamedTuple):
    """`rows` holds the table that appears a row a step, if there is one."""

    before: Sequence[Block]
    rows: Sequence[Block] = ()
    after: Sequence[Block] = ()


class Slides(NamedTuple):
    """`script` has, for each slide, the boxes whose edges are cut and each step's changes."""

    drawing: Diagram
    slides: list[Slide]
    script: list[dict[str, Any]]

    @classmethod
    def of(cls, explanation: Explanation) -> Self:
        lesson, parts = explanation._lesson, list(_grouped(explanation._walk.parts))
        scenes = [part for part in parts if isinstance(part, Scene)]
        drawing = _drawing(lesson, {v for scene in scenes for move in scene.moves for v in move})
        box, states = {name: i for i, name in enumerate(drawing.boxes)}, lesson.model.states

        def step(move: Mapping[str, int], subject: str | None) -> dict[str, Any]:
            lines = {box[v]: state_line(states[v][s]) for v, s in move.items() if v in box}
            return {"set": lines, "current": None if subject is None else box.get(subject)}

        slides, script = [], []
        for position, part in enumerate(parts):
            # Words between scenes are about the scene that follows them.
            scene = next((p for p in parts[position:] if isinstance(p, Scene)), scenes[-1])
            steps = [step(*pair) for pair in zip(scene.moves, scene.subjects, strict=True)]
            cut = [box[v] for v in scene.clamped if v in box]
            script.append({"cut": cut, "steps": steps if part is scene else [step({}, None)]})
            slides.append(
                part if isinstance(part, Slide) else Slide(part.before, [part.table], part.after)
            )
        return cls(drawing, slides, script)


def _grouped(parts: Sequence[Part]) -> Iterator[Scene | Slide]:
    """The scenes, and a slide for the words between any two of them."""
    for _, run in groupby(parts, lambda part: isinstance(part, Scene)):
        members = list(run)
        words = [part for part in members if not isinstance(part, Scene)]
        yield from [Slide(words)] if words else (p for p in members if isinstance(p, Scene))


def _drawing(lesson: Lesson, visited: set[str]) -> Diagram:
    """The variables that the walk visits, each with room for any of its states."""
    given = lesson.given
    kept = visited | set(lesson.visited)
    graph = given.model.graph.copy()
    graph.remove_nodes_from([variable for variable in graph if variable not in kept])

    def measure(variable: str, text: str) -> float:
        lines = map(state_line, given.model.states[variable])
        return max(map(svg.text_width, [text, *lines]))

    return diagram(graph, marks(given, lesson.targets), measure, _WIDEST)
