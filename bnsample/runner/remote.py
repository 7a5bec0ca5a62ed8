"""Sending work to an executor."""

from collections.abc import Callable
from typing import Any


class RemoteWork:
    def __init__(self, work: Callable[[Any], Any], executor: Any) -> None:
        self._work, self._executor = work, executor
        self.workers: int | None = None

    def submit(self, item: Any) -> Any:
        return self._executor.submit(self._work, item)
