"""Where a walk's states come from: the seed, the reader's numbers, or the reader's samples."""

from collections.abc import Callable, Iterator, Mapping
from functools import partial

import numpy as np

from bnsample.arrays import Floats
from bnsample.errors import QueryError, TooLargeError
from bnsample.teaching.lesson import Lesson
from bnsample.teaching.plain import Draw, Turn, state_at

DEFAULT_SAMPLES = 20
# Samples times the states of the variables that each visits.
MOST_ENTRIES = 1_000_000

Sampling = Callable[[Draw], Iterator[Turn]]


class Draws:
    """The runs of one walk use the reader's numbers one after another."""

    def __init__(self, lesson: Lesson) -> None:
        self._lesson, self._uniforms, self._used = lesson, lesson.exercise.uniforms, 0

    def samples(
        self, sampling: Sampling, clamped: Mapping[str, int], noun: str = "sample"
    ) -> list[list[Turn]]:
        """The reader's finished samples, replayed; or else a run of the length that was asked."""
        given, asked = self._lesson.exercise.samples, self._lesson.budget.samples
        if given is None:
            return self.run(sampling, asked, noun=noun)
        if self._uniforms is not None:
            raise QueryError("give uniforms or given, not both: finished samples need no numbers")
        if asked is not None and asked > len(given):
            raise QueryError(f"{asked:,} samples were asked for, but given holds {len(given):,}")
        check_work(self._lesson, asked or len(given))
        for number, sample in enumerate(given[:asked], 1):
            check_agrees(self._lesson, f"{noun} {number}", sample, clamped)
        return [
            list(sampling(partial(self._replay, f"{noun} {number}", sample)))
            for number, sample in enumerate(given[:asked], 1)
        ]

    def run(
        self, sampling: Sampling, count: int | None, stream: int = 0, noun: str = "sample"
    ) -> list[list[Turn]]:
        """With no `count`, as many samples as the reader's numbers make."""
        rng, numbers = self._lesson.budget.generator(stream), self._uniforms
        most = count or (DEFAULT_SAMPLES if numbers is None else len(numbers))
        check_work(self._lesson, count or 1)
        samples: list[list[Turn]] = []
        while len(samples) < most and (count or numbers is None or self._used < len(numbers)):
            check_work(self._lesson, len(samples) + 1)
            samples.append(list(sampling(partial(self._draw, rng, noun, len(samples)))))
        return samples

    def notes(self) -> list[str]:
        spare = len(self._uniforms or ()) - self._used
        return [f"Random numbers left over: {spare:,}."] if spare > 0 else []

    def _draw(
        self, rng: np.random.Generator, noun: str, finished: int, variable: str, row: Floats
    ) -> tuple[int, float]:
        if self._uniforms is not None and self._used == len(self._uniforms):
            fewer = f", or set samples to {finished:,}" if finished and noun.isalpha() else ""
            raise QueryError(
                f"the random numbers ran out at {variable} in {noun} {finished + 1:,}, after all "
                f"{self._used:,} were used. Each variable that is drawn takes one number, and a "
                f"clamped one takes none. Give more numbers{fewer}"
            )
        u = rng.random() if self._uniforms is None else self._uniforms[self._used]
        self._used += 1
        return state_at(u, row), u

    def _replay(
        self, name: str, sample: Mapping[str, int], variable: str, row: Floats
    ) -> tuple[int, None]:
        if variable not in sample:
            raise QueryError(
                f"{name} has no state for {variable}. Give one for every variable that is drawn; "
                "only a clamped variable may be left out"
            )
        if not row[sample[variable]]:
            raise QueryError(
                f"{name} has {self._lesson.named(variable, sample[variable])}, which has "
                "probability 0 in the row that its parents select, so it could not have been drawn"
            )
        return sample[variable], None


def check_agrees(
    lesson: Lesson, name: str, sample: Mapping[str, int], clamped: Mapping[str, int]
) -> None:
    for variable, state in clamped.items():
        if sample.get(variable, state) != state:
            raise QueryError(
                f"{name} has {lesson.named(variable, sample[variable])}, which contradicts "
                f"{lesson.conditions()[variable]}. This method clamps {variable} to that state, so "
                "it never makes such a sample. Only rejection sampling draws against the evidence, "
                "and then throws the sample away"
            )


def check_work(lesson: Lesson, count: int) -> None:
    if count * lesson.entries > MOST_ENTRIES:
        raise TooLargeError(
            f"explain runs in plain Python, and takes at most {MOST_ENTRIES // lesson.entries:,} "
            f"samples of this question over all runs, not {count:,}; ask for fewer, or use query"
        )
