"""Running a question, and filling the report's template."""

from dataclasses import replace
from typing import Any

from bnsample.api.queries import query
from bnsample.arguments import whole_number
from bnsample.errors import NoSamplesError, QueryError, TooLargeError
from bnsample.estimates.results import Posterior
from bnsample.methods.registry import resolve
from bnsample.model import BayesianNetwork
from bnsample.plots.canvas import require_plot
from bnsample.plots.networks import marks
from bnsample.rendering import svg
from bnsample.rendering.diagram import CUT_COLOUR, STYLES, diagram
from bnsample.rendering.words import short
from bnsample.report import findings
from bnsample.report.slides import Slides
from bnsample.report.templates import filled
from bnsample.teaching.exercise import Exercise
from bnsample.teaching.explanation import MOST_SHOWN, explained, walk_of
from bnsample.teaching.lesson import Lesson, usual_method

DEFAULT_SHOWN = 10


def report_html(lesson: Lesson, show: int | None = None) -> tuple[str, Posterior]:
    """The page, and the answer that it shows."""
    require_plot()
    slides, walk_note = _walk(
        lesson, None if show is None else whole_number("show", show, MOST_SHOWN)
    )
    keywords: dict[str, Any] = lesson.known | lesson.limits | {"seed": lesson.budget.seed}
    answer = query(lesson.model, lesson.targets, method=lesson.method, **keywords)
    marked = marks(lesson.given, lesson.targets)
    drawing = diagram(lesson.given.model.graph, marked, lambda _, text: svg.text_width(text))
    roles = {box.role for box in drawing.boxes.values()} - {"other"}
    html = filled(
        "page.html",
        question=lesson.title,
        model=short(lesson.model.name),
        size=len(lesson.model.states),
        bayesian=isinstance(lesson.model, BayesianNetwork),
        drawing=drawing,
        keys={role: style for role, style in STYLES.items() if role in roles},
        cut_colour=CUT_COLOUR,
        answer=answer,
        headline=answer._headline(),
        table=findings.beside_exact(lesson, answer),
        picture=findings.answer_picture(lesson, answer),
        diagnostics=findings.diagnostics(lesson, answer),
        run_pictures=findings.run_pictures(lesson, answer),
        slides=slides,
        walk_note=walk_note,
    )
    return html, answer


def _walk(lesson: Lesson, shown: int | None) -> tuple[Slides | None, str]:
    """Of the answer's method if that has steps, and else of the usual one. The note says which."""
    own, kind = lesson.method, walk_of(lesson.method)
    if stepless := kind in (None, "weighted"):
        method = resolve(usual_method(lesson.model))
    else:
        # The sample counts of a ratio would make the walk as long as the run.
        method = type(own)() if kind == "ratio" else own
    short_run = replace(lesson, method=method)
    count = shown or (None if short_run.has_own_samples else DEFAULT_SHOWN)
    try:
        explanation = explained(short_run.with_samples(count), count)
    except (TooLargeError, NoSamplesError, QueryError) as refusal:
        if lesson.exercise != Exercise():
            raise
        return None, f"There is no walk: {refusal}."
    source = "from the exercise" if short_run.has_own_samples else "in a short run of its own"
    note = f"{explanation._walk.title}, {source}."
    if stepless:
        note = f"The method {own.name} has no steps to show. This is {note.lower()}"
    if method.walk != "greedy":
        note += " [Brackets] mark the sample's own entry in a row."
    return Slides.of(explanation), note
