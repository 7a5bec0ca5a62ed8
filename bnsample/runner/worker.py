"""What runs in a worker process: it is sent a piece of work once, and keeps it for many items."""

import pickle
import sys
import threading
from collections.abc import Callable
from pathlib import Path
from typing import Any, NamedTuple

from bnsample.errors import QueryError

# Nobody tells a pool's worker that a run has ended, so only the latest few are kept.
_MOST_KEPT = 2
_kept: dict[str, bytes | Callable[[Any], Any]] = {}
_lock = threading.RLock()


class Ticket(NamedTuple):
    """Names the work. `source` is its pickle, or a file that holds that, or None if it was sent."""

    key: str
    version: str
    source: bytes | Path | None = None


def own_version() -> str:
    return str(sys.modules["bnsample"].__version__)


def holds(key: str) -> bool:
    return key in _kept


def keep(key: str, pickled: bytes) -> None:
    """Takes no lock: Dask calls this on the thread that must answer the scheduler."""
    _kept[key] = pickled
    for stale in list(_kept)[:-_MOST_KEPT]:
        forget(stale)


def forget(key: str) -> None:
    _kept.pop(key, None)


def perform(ticket: Ticket, pickled_item: bytes) -> list[Any]:
    """The outcome for one item, in a list; or an empty list where the work has not arrived."""
    if ticket.version != own_version():
        raise QueryError(
            f"a worker has bnsample {own_version()} and this program has {ticket.version}; "
            "install the same version on both"
        )
    work = _unpacked(ticket)
    return [] if work is None else [work(pickle.loads(pickled_item))]


def _unpacked(ticket: Ticket) -> Callable[[Any], Any] | None:
    with _lock:
        work = _kept.get(ticket.key) or _fetched(ticket.source)
        if not isinstance(work, bytes):
            return work
        keep(ticket.key, work)
        unpacked: Callable[[Any], Any] = pickle.loads(work)
        if holds(ticket.key):
            _kept[ticket.key] = unpacked
        return unpacked


def _fetched(source: bytes | Path | None) -> bytes | None:
    try:
        return source.read_bytes() if isinstance(source, Path) else source
    except OSError:
        # This worker is on another machine.
        return None
