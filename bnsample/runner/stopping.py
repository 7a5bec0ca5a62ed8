"""When a run has met its tolerance."""

from collections.abc import Callable
from dataclasses import replace

from bnsample.errors import NoSamplesError
from bnsample.estimates.summary import Summary

_LOOK_EVERY = 1.1
_CONFIRM_AFTER = 1.5


class ToleranceRule:
    """Stops once the intervals have been narrow enough, and reliable, for a third of the run.

    Stopping at the first narrow interval would favour runs that have missed their heavy weights.
    The rule looks only at sample counts, so the outcome does not depend on threads or load.
    """

    def __init__(self, tolerance: float) -> None:
        self._tolerance = tolerance
        self._next_look = 0.0
        self._met_since: int | None = None
        self.fraction = 0.0

    def satisfied(self, summarise: Callable[[], Summary], drawn: int) -> bool:
        if drawn < self._next_look:
            return False
        self._next_look = drawn * _LOOK_EVERY
        try:
            summary = summarise()
        except NoSamplesError:
            return False
        if summary.doubts or summary.widest > self._tolerance:
            self._met_since = None
            self.fraction = (self._tolerance / max(summary.widest, self._tolerance)) ** 2
            self.fraction /= _CONFIRM_AFTER
            return False
        self._met_since = self._met_since or drawn
        self.fraction = drawn / (self._met_since * _CONFIRM_AFTER)
        return self.fraction >= 1

    def noting_a_miss(self, summary: Summary, seconds: float) -> Summary:
        if summary.widest <= self._tolerance:
            return summary
        needed = summary.samples * min(summary.widest / self._tolerance, 1e100) ** 2
        note = (
            f"the tolerance of {self._tolerance:g} was not met: after {summary.samples:,} samples "
            f"and {seconds:.3g} s the widest interval is ±{summary.widest:.2g}. It needs about "
            f"{needed:.1e} samples; allow more seconds or samples"
        )
        return replace(summary, notes=(*summary.notes, note))
