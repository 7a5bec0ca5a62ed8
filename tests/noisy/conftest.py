from weakref import WeakKeyDictionary

import pytest

from bnsample.problem import noisy, numbering


@pytest.fixture
def split(monkeypatch):
    """Treat every noisy node as too large for a table, so that small models have helpers too."""
    monkeypatch.setattr(noisy, "_WHOLE_TABLE_ENTRIES", 0)
    monkeypatch.setattr(noisy, "_SMALL_TABLE_ENTRIES", 0)
    # Models are shared by tests, and their kept tables were made under other limits.
    monkeypatch.setattr(numbering, "_memos", WeakKeyDictionary())
