"""A progress bar that appears only for a person, and only once a run is long."""

import sys
import time
from typing import TYPE_CHECKING, Self

if TYPE_CHECKING:
    import rich.progress

_PATIENCE = 1.0
_REFRESH = 0.1


class Progress:
    def __init__(self, label: str, enabled: bool) -> None:
        self._label = label
        self._due = time.perf_counter() + _PATIENCE if enabled and _watched() else float("inf")
        self._bar: rich.progress.Progress | None = None

    def __enter__(self) -> Self:
        return self

    def update(self, fraction: float | None) -> None:
        """Show the share that is done; None where that is unknown."""
        if time.perf_counter() < self._due:
            return
        self._due = time.perf_counter() + _REFRESH
        if self._bar is None:
            self._bar = _start_bar(self._label)
        total = None if fraction is None else 1.0
        self._bar.update(self._bar.task_ids[0], total=total, completed=fraction or 0, refresh=True)

    def __exit__(self, *_: object) -> None:
        if self._bar is not None:
            self._bar.stop()


def _watched() -> bool:
    # Other libraries import IPython in plain scripts too; only a notebook has a live kernel.
    ipython = sys.modules.get("IPython")
    in_notebook = ipython is not None and hasattr(ipython.get_ipython(), "kernel")
    return in_notebook or (sys.stderr is not None and sys.stderr.isatty())


def _start_bar(label: str) -> "rich.progress.Progress":
    import rich.progress
    from rich.console import Console

    bar = rich.progress.Progress(
        rich.progress.TextColumn("{task.description}", markup=False),
        rich.progress.BarColumn(),
        rich.progress.TaskProgressColumn(),
        rich.progress.TimeRemainingColumn(),
        # In a notebook rich would want ipywidgets; a plain terminal bar needs nothing.
        console=Console(stderr=True, force_jupyter=False, force_terminal=True),
        auto_refresh=False,
        transient=True,
        redirect_stdout=False,
        redirect_stderr=False,
    )
    bar.add_task(label, total=None)
    bar.start()
    return bar
