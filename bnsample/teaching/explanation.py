"""The call `explain`."""

from __future__ import annotations

from collections.abc import Callable, Iterable
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

import numpy as np

from bnsample.api.request import AnyModel, Seed
from bnsample.api.sampling import with_weights
from bnsample.arguments import checks_keywords, whole_number
from bnsample.errors import QueryError
from bnsample.methods import registry
from bnsample.methods.base import Method
from bnsample.problem.evidence import Assignment, Targets
from bnsample.rendering import blocks
from bnsample.teaching import forward_walks, gibbs_walk, importance_walk
from bnsample.teaching.lesson import Lesson
from bnsample.teaching.walk import Walk, flattened

if TYPE_CHECKING:
    import pandas as pd

MOST_SHOWN = 100


def _greedy_sampling(lesson: Lesson, shown: int) -> Walk:
    # This brings numba with it.
    from bnsample.teaching.greedy_walk import greedy_sampling

    return greedy_sampling(lesson, shown)


# For each value of `Method.walk`, the walk and how many samples it usually works in full.
_WALKS: dict[str, tuple[Callable[[Lesson, int], Walk], int]] = {
    "likelihood weighting": (forward_walks.likelihood_weighting, 3),
    "rejection": (forward_walks.rejection, 3),
    "ratio": (forward_walks.ratio_weighting, 1),
    "importance": (importance_walk.importance_sampling, 3),
    "weighted": (importance_walk.weighted_samples, 0),
    "gibbs": (gibbs_walk.gibbs_sampling, 2),
    "greedy": (_greedy_sampling, 1),
}


@dataclass(frozen=True, eq=False, repr=False)
class Explanation:
    """A walk through a method. It prints within 80 columns, and displays in a notebook.

    Attributes
    ----------
    method : str
        The method's name.
    seed : int
        Repeats the walk.
    """

    method: str
    seed: int
    _lesson: Lesson
    _walk: Walk

    @property
    def samples(self) -> pd.DataFrame:
        """The samples, as from `sample`: a column for each variable, `_weight` and `_log_weight`.

        A state that was never drawn, as after a rejection, is missing. For `ratio-lw` these are
        the samples of the run for P(e), and for a greedy method every point of every climb.
        """
        import pandas as pd

        samples, states = self._walk.samples, self._lesson.model.states
        drawn = {*self._lesson.visited, *samples[0].states}
        columns = {
            v: pd.Categorical.from_codes([x.get(v, -1) for x, _ in samples], pd.Index(states[v]))
            for v in states
            if v in drawn
        }
        logs = np.array([sample.log_weight for sample in samples])
        return with_weights(pd.DataFrame(columns), logs, self.method, self.seed)

    def to_frame(self) -> pd.DataFrame:
        """A row per state: variable, state, estimate and exact, with NaN where there is none."""
        import pandas as pd

        lesson = self._lesson
        names = [(v, lesson.model.states[v][state]) for v, state in lesson.cells]
        columns = {"estimate": self._walk.estimate, "exact": lesson.truth}
        frame = pd.DataFrame(names, columns=["variable", "state"])
        return frame.assign(**{k: np.nan if v is None else v for k, v in columns.items()})

    def __repr__(self) -> str:
        return blocks.as_text(self._blocks())

    def _repr_html_(self) -> str:
        return blocks.as_html(self._blocks())

    def _blocks(self) -> list[blocks.Block]:
        own = "samples" if self._lesson.exercise.uniforms is None else "numbers"
        source = f"on the {own} given" if self._lesson.has_own_samples else f"seed {self.seed}"
        title = blocks.Heading(f"{self._walk.title} ({self.method}), {source}")
        question = f"The question: {self._lesson.title}"
        if self._lesson.method.walk not in ("weighted", "greedy"):
            question += "\n[Brackets] mark a sample's own entry in a row of probabilities."
        return [title, question, *flattened(self._walk.parts)]


@checks_keywords
def explain(
    model: AnyModel,
    targets: Targets = None,
    evidence: Assignment | None = None,
    *,
    method: str | Method | None = None,
    samples: int | None = None,
    seed: Seed = None,
    show: int | None = None,
    do: Assignment | None = None,
    likelihoods: Assignment | None = None,
    uniforms: Iterable[float] | None = None,
    order: Iterable[object] | None = None,
    given: pd.DataFrame | Iterable[Assignment] | Assignment | None = None,
) -> Explanation:
    """Show every step of a short run, and its estimate beside the exact answer.

    Parameters
    ----------
    model : BayesianNetwork, MarkovNetwork or a pgmpy model
        The network.
    targets : str or list of str, optional
        The variables to estimate; by default all that are not observed.
    evidence : dict, optional
        What is observed, as in `query`.
    method : str or Method, optional
        "lw", "ratio-lw", "rejection", "is", "gibbs" and the greedy methods are shown step by step.
        Of any other method with weighted samples, your own included, the walk shows the samples,
        their weights and the tally. The default is "lw", or "gis-free" for a Markov network.
    samples : int, optional
        By default 20, or as many as `uniforms` or `given` make. A large run is refused.
    seed : int or numpy.random.Generator, optional
        Repeats a walk. `query` draws other samples from the same seed.
    show : int, optional
        How many samples are worked in full, at most 100. By default a few, or all of yours.
    do, likelihoods : dict, optional
        Interventions and soft evidence, as in `query`.
    uniforms : list of float, optional
        Your own random numbers, each at least 0 and less than 1. A draw takes the next number u,
        and then the first state, in the model's order, whose cumulative probability exceeds u.
        A clamped variable takes no number.
    order : list of str, optional
        The order in which the variables take their turns, parents before their children.
    given : pandas.DataFrame or list of dict, optional
        Finished samples to weigh, which may leave out the observed variables. For "gibbs", the
        one sample at which the chain starts.

    Returns
    -------
    Explanation
        It prints as text and displays in a notebook. Its `samples` is a frame like that of
        `sample`, and `to_frame()` has the estimates beside the exact values.

    Examples
    --------
    >>> import bnsample as bs
    >>> seen = {"Cloudy": "yes", "WetGrass": "yes"}
    >>> walk = bs.explain(bs.load("sprinkler"), "Rain", seen, uniforms=[0.5, 0.5, 0.95, 0.9])
    >>> walk.samples["_weight"].round(3).tolist()
    [0.45, 0.495]
    """
    keywords: dict[str, Any] = {"evidence": evidence, "do": do, "likelihoods": likelihoods}
    keywords |= {"uniforms": uniforms, "order": order, "given": given}
    return explained(
        Lesson.of(model, targets, method, samples=samples, seed=seed, **keywords), show
    )


def explained(lesson: Lesson, show: int | None) -> Explanation:
    method, problem = lesson.method, lesson.problem
    if (kind := walk_of(method)) is None or method.refusal(problem):
        cause = f"{method.name} {method.refusal(problem)}"
        able = registry.serving(problem, lambda other: walk_of(other) is not None)
        raise QueryError(
            f"{cause if kind else f'explain has no walk through {method.name}'}. "
            f"For this model, explain takes {', '.join(able)}"
        )
    walk, usual = _WALKS[kind]
    usual = MOST_SHOWN if lesson.has_own_samples else usual
    shown = whole_number("show", usual if show is None else show, MOST_SHOWN, least=0)
    # Impossible evidence is refused here, before a walk can blame something else.
    _ = lesson.exact
    return Explanation(method.name, lesson.budget.seed, lesson, walk(lesson, shown))


def walk_of(method: Method) -> str | None:
    """The walk that a method declares. A subclass that samples in its own way inherits no steps."""
    own_code = False
    for attributes in map(vars, type(method).__mro__):
        if "walk" in attributes and (not own_code or attributes["walk"] == "weighted"):
            return attributes["walk"] if attributes["walk"] in _WALKS else None
        own_code = own_code or "prepare" in attributes or "solve" in attributes
    return None
