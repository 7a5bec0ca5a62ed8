"""What a run may spend, and the clock that counts it.

A query is charged all its time, except while its own threads load kernels. Each calling thread has
a timeline, which the threads that work for it share. So what another thread compiles, for bnsample
or for anything else, moves no deadline here.
"""

import math
import re
import secrets
import threading
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass, replace
from functools import partial
from numbers import Integral
from typing import Any, Self, TypeVar

import numpy as np

from bnsample.arguments import MOST_SAMPLES, flag, positive_number, whole_number
from bnsample.errors import QueryError, TooLargeError
from bnsample.rendering.words import format_bytes
from bnsample.runner import machine

Outcome = TypeVar("Outcome")
DEFAULT_SAMPLES = 100_000
DEFAULT_SECONDS = 5.0
TOLERANCE_SECONDS = 60.0
DEFAULT_MEMORY = 2 * 10**9
MOST_THREADS = 1024

_UNITS = {"": 0, "k": 1, "m": 2, "g": 3, "t": 4}
_SIZE = re.compile(r"\s*(\d+\.?\d*|\.\d+)\s*(?:([kmgt])(i?))?b?\s*", re.IGNORECASE)


class Timeline:
    """A clock that stands still while any of its threads is within `paused`."""

    def __init__(self) -> None:
        self._lock = threading.Lock()
        self._pauses = 0
        self._paused_at = 0.0
        self._skipped = 0.0

    def now(self) -> float:
        with self._lock:
            return (self._paused_at if self._pauses else time.perf_counter()) - self._skipped

    @contextmanager
    def paused(self) -> Iterator[None]:
        with self._lock:
            if not self._pauses:
                self._paused_at = time.perf_counter()
            self._pauses += 1
        try:
            yield
        finally:
            with self._lock:
                self._pauses -= 1
                if not self._pauses:
                    self._skipped += time.perf_counter() - self._paused_at

    def __reduce__(self) -> tuple[Any, ...]:
        return Timeline, ()


class _PerThread(threading.local):
    def __init__(self) -> None:
        self.timeline = Timeline()


_thread = _PerThread()


class _Clock:
    @property
    def timeline(self) -> Timeline:
        """That of the calling thread."""
        return _thread.timeline

    def now(self) -> float:
        return _thread.timeline.now()

    def now_on(self, timeline: Timeline) -> float:
        """The time on a timeline that may be another thread's."""
        return self.now() if timeline is _thread.timeline else timeline.now()

    @contextmanager
    def paused(self) -> Iterator[None]:
        with self.timeline.paused():
            yield

    def shared(self, work: Callable[..., Outcome]) -> Callable[..., Outcome]:
        """`work`, to be run by other threads on the timeline of this one."""
        return partial(_run_on, self.timeline, work)


def _run_on(timeline: Timeline, work: Callable[..., Outcome], *arguments: Any) -> Outcome:
    own, _thread.timeline = _thread.timeline, timeline
    try:
        return work(*arguments)
    finally:
        _thread.timeline = own


clock = _Clock()


@dataclass(frozen=True)
class Budget:
    """Checked limits, and the moment at which they began to run."""

    samples: int | None
    seconds: float | None
    tolerance: float | None
    seed: int
    memory: int
    threads: int
    executor: Any
    progress: bool
    started: float
    timeline: Timeline

    @classmethod
    def of(
        cls,
        samples: float | None = None,
        seconds: float | None = None,
        tolerance: float | None = None,
        seed: int | np.random.Generator | None = None,
        memory: str | float | None = None,
        threads: int | None = None,
        executor: Any = None,
        progress: bool | None = None,
    ) -> Self:
        if executor is not None and not hasattr(executor, "submit"):
            raise QueryError(
                "executor must be a concurrent.futures executor or a Dask client, "
                f"not {type(executor).__name__}"
            )
        return cls(
            samples=None if samples is None else whole_number("samples", samples, MOST_SAMPLES),
            seconds=None if seconds is None else positive_number("seconds", seconds),
            tolerance=None if tolerance is None else positive_number("tolerance", tolerance),
            seed=_seed(seed),
            memory=_memory(memory),
            threads=_threads(threads),
            executor=executor,
            progress=progress is None or flag("progress", progress),
            started=clock.now(),
            timeline=clock.timeline,
        )

    def restarted(self, seed: int) -> Self:
        """The same limits for another run, which begins now and in this thread."""
        return replace(self, seed=seed, started=clock.now(), timeline=clock.timeline)

    def with_defaults(self, samples: int = DEFAULT_SAMPLES) -> Self:
        """A budget that is sure to end."""
        if self.samples is not None or self.seconds is not None:
            return self
        if self.tolerance is not None:
            return replace(self, seconds=TOLERANCE_SECONDS)
        return replace(self, samples=samples, seconds=self.elapsed + DEFAULT_SECONDS)

    @property
    def elapsed(self) -> float:
        return clock.now_on(self.timeline) - self.started

    @property
    def remaining(self) -> float:
        return math.inf if self.seconds is None else self.seconds - self.elapsed

    @property
    def follows_the_clock(self) -> bool:
        """Whether time alone ends the run. Otherwise no plan may depend on the machine's load."""
        return self.seconds is not None and self.samples is None and self.tolerance is None

    def time_to_plan_for(self, nominal: float) -> float:
        """The seconds left: by the clock where it ends the run, and otherwise `nominal`."""
        return max(self.remaining, 0.05 * nominal) if self.follows_the_clock else nominal

    def check_memory(self, who: str, needed: float, advice: str, purpose: str = "") -> None:
        if needed > self.memory:
            raise TooLargeError(
                f"{who} would need {format_bytes(needed)}{purpose}, over the "
                f"{format_bytes(self.memory)} allowed; {advice}"
            )

    def generator(self, *stream: int) -> np.random.Generator:
        """A stream of this run's seed. Chunk k owns the stream (k,); set-up uses longer keys."""
        return np.random.default_rng(np.random.SeedSequence(self.seed, spawn_key=stream))


def _seed(seed: object) -> int:
    if seed is None:
        return secrets.randbits(32)
    if isinstance(seed, np.random.Generator):
        # 53 bits survive JSON, so the reported seed repeats the run.
        return int(seed.integers(2**53))
    if isinstance(seed, bool) or not isinstance(seed, Integral) or int(seed) < 0:
        raise QueryError(f"seed must be an integer of 0 or more or a numpy Generator, not {seed!r}")
    return int(seed)


def _threads(given: int | None) -> int:
    return machine.cores() if given is None else whole_number("threads", given, MOST_THREADS)


def _memory(given: str | float | None) -> int:
    if given is None:
        # In a small container, the program itself needs the other half.
        return int(min(DEFAULT_MEMORY, machine.memory() / 2))
    if isinstance(given, str):
        match = _SIZE.fullmatch(given)
        if not match:
            raise QueryError(f"memory must be a size such as '500MB' or '2GB', not {given!r}")
        given = float(match[1]) * (1024 if match[3] else 1000) ** _UNITS[(match[2] or "").lower()]
    return int(min(positive_number("memory", given), machine.memory()))
