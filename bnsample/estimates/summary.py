"""What a method hands back, before names are put on it."""

from collections.abc import Mapping
from dataclasses import dataclass, field

from bnsample.estimates.intervals import Intervals


@dataclass(frozen=True)
class Summary:
    """The goal's cells and ln P(e), and how far to trust them.

    Any of `doubts` clears `reliable`; `notes` do not. Each is a sentence that gives the cause and
    what to do. `method` is set only where another method ran than the one asked for.
    """

    cells: Intervals
    log_evidence: Intervals | None
    samples: int = 0
    ess: float | None = None
    doubts: tuple[str, ...] = ()
    notes: tuple[str, ...] = ()
    diagnostics: Mapping[str, float | None] = field(default_factory=dict)
    method: str | None = None

    @property
    def widest(self) -> float:
        """What `tolerance` is held against: the cells, or ln P(e) where that is the question."""
        if len(self.cells.value) or self.log_evidence is None:
            return self.cells.widest
        return self.log_evidence.widest
