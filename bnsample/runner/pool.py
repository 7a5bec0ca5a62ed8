"""Mapping work over items, in order, on threads or on a user's executor."""

from collections import deque
from collections.abc import Callable, Generator, Iterable
from concurrent.futures import ThreadPoolExecutor
from itertools import chain, islice
from typing import Any, TypeVar

from bnsample.runner.budget import Budget
from bnsample.runner.remote import RemoteWork

Item = TypeVar("Item")
Outcome = TypeVar("Outcome")


def ordered_map(
    work: Callable[[Item], Outcome],
    items: Iterable[Item],
    budget: Budget,
    ahead: int | None = None,
) -> Generator[Outcome, None, None]:
    """`map(work, items)`, on the budget's executor or threads, in bounded memory.

    Item k is not taken from `items` until outcome k − `ahead` has been consumed. With an executor,
    `work` must pickle, and goes to each worker once however many items there are.
    """
    items = iter(items)
    if budget.executor is not None:
        remote = RemoteWork(work, budget.executor)
        workers = remote.workers or budget.threads
        yield from _pipeline(remote.submit, items, min(2 * workers, ahead or 2 * workers))
        return
    window = min(2 * budget.threads, ahead or 2 * budget.threads) if budget.threads > 1 else 1
    first = list(islice(items, min(2, window)))
    if len(first) < 2:
        yield from map(work, chain(first, items))
        return
    with ThreadPoolExecutor(budget.threads, thread_name_prefix="bnsample") as pool:
        yield from _pipeline(lambda item: pool.submit(work, item), chain(first, items), window)


def _pipeline(
    submit: Callable[[Item], Any], items: Iterable[Item], window: int
) -> Generator[Any, None, None]:
    pending: deque[Any] = deque()
    try:
        for item in items:
            pending.append(submit(item))
            if len(pending) == window:
                yield pending.popleft().result()
        while pending:
            yield pending.popleft().result()
    finally:
        for future in pending:
            future.cancel()
