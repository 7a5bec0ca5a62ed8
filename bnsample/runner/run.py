"""What the runner asks of a sampler, and how it runs one within a budget."""

import math
from collections.abc import Generator, Iterator
from contextlib import ExitStack, closing
from dataclasses import dataclass
from functools import partial
from itertools import count, islice
from typing import Any, Generic, Protocol, Self, TypeVar

import numpy as np

from bnsample.estimates.summary import Summary
from bnsample.runner.budget import DEFAULT_SAMPLES, Budget, clock
from bnsample.runner.pool import ordered_map
from bnsample.runner.progress import Progress
from bnsample.runner.stopping import ToleranceRule

# A task for an executor holds enough chunks to outweigh its journey.
_TASK_SECONDS = 0.2
_MOST_CHUNKS_PER_TASK = 256


class Mergeable(Protocol):
    def merge(self, other: Self) -> Self: ...


T = TypeVar("T", bound=Mergeable)


@dataclass(frozen=True)
class Chunk:
    """A share of a run, with a random stream that depends only on the seed and its number.

    For a Markov chain, `previous` is the tally of the chunk that this one continues.
    """

    seed: int
    number: int
    size: int
    previous: Any = None

    def generator(self) -> np.random.Generator:
        return np.random.default_rng(np.random.SeedSequence(self.seed, spawn_key=(self.number,)))


class Sampler(Generic[T]):
    """A method prepared for one problem. It is shared by threads and pickled for workers.

    `chunk_size` must not depend on the machine or its load, and should take a few milliseconds.
    Where `chains` is set, chunk k continues chunk k − `chains`; otherwise chunks are independent.
    """

    chunk_size: int
    chains: int | None = None
    default_samples = DEFAULT_SAMPLES
    # Counted and never timed. `auto` weighs its candidates by it.
    seconds_per_sample = 0.0

    def draw(self, chunk: Chunk) -> T:
        """Draw one chunk, changing nothing in `self`."""
        raise NotImplementedError

    def summarise(self, tally: T) -> Summary:
        """Estimates from the merged chunks. Raises `NoSamplesError` where there are none."""
        raise NotImplementedError

    def review(self, tally: T, summary: Summary) -> Summary:
        """A last check of the final answer, for doubts too dear to look for at every step."""
        return summary

    def abandon(self) -> None:
        """The run is over. Chunks that other threads are still drawing may give up."""


def run(sampler: Sampler[T], budget: Budget, label: str = "sampling") -> Summary:
    """Draw chunks and merge them in order, until the samples, seconds or tolerance are reached."""
    budget = budget.with_defaults(sampler.default_samples)
    rule = None if budget.tolerance is None else ToleranceRule(budget.tolerance)
    total: T | None = None
    drawn = 0
    with (
        Progress(label, budget.progress) as progress,
        closing(_Schedule(sampler, budget).tallies()) as tallies,
        ExitStack() as at_exit,
    ):
        at_exit.callback(sampler.abandon)
        for size, tally in tallies:
            total = tally if total is None else total.merge(tally)
            drawn += size
            if rule and rule.satisfied(partial(sampler.summarise, total), drawn):
                break
            shares = (
                drawn / (budget.samples or math.inf),
                budget.elapsed / (budget.seconds or math.inf),
                rule.fraction if rule else 0.0,
            )
            progress.update(max(shares))
    assert total is not None
    summary = sampler.review(total, sampler.summarise(total))
    return rule.noting_a_miss(summary, budget.elapsed) if rule else summary


def _draw(sampler: Sampler[T], chunks: list[Chunk]) -> tuple[float, list[tuple[int, T]]]:
    """The seconds that a chunk took, and the size and the tally of each."""
    began = clock.now()
    tallies = [(chunk.size, sampler.draw(chunk)) for chunk in chunks]
    return (clock.now() - began) / len(chunks), tallies


class _Schedule(Generic[T]):
    """Hands out chunks, in tasks, for as long as they can be expected back in time."""

    def __init__(self, sampler: Sampler[T], budget: Budget) -> None:
        self._sampler, self._budget = sampler, budget
        self._latest: dict[int, T] = {}
        self._chunk_seconds = 0.0

    def tallies(self) -> Generator[tuple[int, T], None, None]:
        chains, numbers = self._sampler.chains, count()
        outcomes = ordered_map(partial(_draw, self._sampler), self._tasks(), self._budget, chains)
        with closing(outcomes):
            for chunk_seconds, tallies in outcomes:
                self._chunk_seconds = chunk_seconds
                for size, tally in tallies:
                    if chains:
                        self._latest[next(numbers) % chains] = tally
                    yield size, tally

    def _tasks(self) -> Iterator[list[Chunk]]:
        chunks = self._chunks()
        while task := list(islice(chunks, self._chunks_per_task())):
            yield task

    def _chunks_per_task(self) -> int:
        if self._budget.executor is None or self._sampler.chains or not self._chunk_seconds:
            return 1
        seconds = min(_TASK_SECONDS, self._budget.remaining / 4)
        return max(1, min(int(seconds / self._chunk_seconds), _MOST_CHUNKS_PER_TASK))

    def _chunks(self) -> Iterator[Chunk]:
        sampler, budget = self._sampler, self._budget
        chains = sampler.chains or 1
        # Threads hold two chunks each: one at work, and one waiting.
        backlog = 1 if budget.threads == 1 and budget.executor is None else 2
        for number in count():
            size = sampler.chunk_size
            if budget.samples is not None:
                size = min(size, budget.samples - number * size)
            late = number >= chains and budget.remaining < backlog * self._chunk_seconds
            if size <= 0 or late:
                return
            yield Chunk(budget.seed, number, size, self._latest.get(number % chains))
