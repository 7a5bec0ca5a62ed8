"""What `auto` would do, without doing it."""

from dataclasses import dataclass
from typing import Unpack

from bnsample.problem.situation import Assignment
from bnsample.runner.budget import format_bytes
from bnsample.verbs.question import Options, Question, Targets


@dataclass(frozen=True)
class Plan:
    """The method that `auto` takes and why, and the cost of exact inference after pruning."""

    method: str
    variables: int
    width: int
    largest_table: float
    memory: float
    seconds: float
    reason: str


def plan(
    model: object,
    targets: Targets = None,
    evidence: Assignment | None = None,
    **options: Unpack[Options],
) -> Plan:
    from bnsample.exact.plan import horizon
    from bnsample.exact.separation import relevant_part
    from bnsample.samplers.auto import decide

    question = Question.of(model, evidence, options)
    budget = question.budget
    problem = question.about_marginals(question.target_names(targets))
    exact, obstacle = decide(relevant_part(problem, budget, horizon(budget)), budget)
    fits = f"exact inference fits {format_bytes(budget.memory)} and {horizon(budget):g} s"
    return Plan(
        method="mbis" if obstacle else "exact",
        variables=len(exact.reduced.variables),
        width=exact.width,
        largest_table=exact.largest_table,
        memory=exact.memory,
        seconds=exact.seconds,
        reason=obstacle or fits,
    )
