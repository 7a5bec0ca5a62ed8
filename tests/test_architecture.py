"""The way of a query is the one that docs/architecture.md gives."""

import re
import sys
from pathlib import Path

import bnsample as bs

PACKAGE = Path(bs.__file__).parent
PAGE = Path(__file__).parents[1] / "docs" / "architecture.md"
TAKEN_ON_TRUST = {
    *("arguments.py", "model/bayesian.py", "model/names.py", "model/network.py"),
    *("problem/numbering.py", "problem/tables.py", "runner/pool.py", "runner/progress.py"),
    *("estimates/intervals.py", "estimates/summary.py"),
    *("samplers/audit/second_route.py", "exact/small.py", "exact/plain.py"),
}


def files_entered(call):
    files = set()
    sys.setprofile(lambda frame, *_: files.add(Path(frame.f_code.co_filename)))
    try:
        call()
    finally:
        sys.setprofile(None)
    return {file.relative_to(PACKAGE).as_posix() for file in files if file.is_relative_to(PACKAGE)}


def test_likelihood_weighting_passes_through_the_files_that_are_listed(alarm):
    def ask():
        bs.query(alarm, "HYPOVOLEMIA", {"CVP": "HIGH"}, method="lw", samples=1000, threads=1)

    # The first call also imports modules, and makes the plans that are kept.
    ask()
    way = PAGE.read_text(encoding="utf-8").partition("## The packages")[0]
    listed = set(re.findall(r"`([\w/]+\.py)`", way))
    assert len(listed) <= 15
    assert files_entered(ask) == listed | TAKEN_ON_TRUST
