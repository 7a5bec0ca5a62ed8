import io
import itertools

import numpy as np
import pytest

import bnsample as bs
from bnsample.runner.budget import Budget
from bnsample.runner.pool import ordered_map
from bnsample.runner.progress import Progress
from support import SEEN


@pytest.fixture
def ticking(monkeypatch):
    """A clock that moves 10 ms at every look, so that no test depends on the machine's speed."""
    ticks = itertools.count()
    monkeypatch.setattr("bnsample.runner.budget.clock.now", lambda: next(ticks) / 100)


def test_seconds_end_a_run(student, ticking):
    short, long = (bs.query(student, method="lw", seconds=s, threads=1) for s in (0.5, 2))
    assert 0.4 < short.seconds < 0.6
    assert 3 < long.samples / short.samples < 5


def test_whichever_limit_comes_first_ends_the_run(student, ticking):
    assert bs.query(student, method="lw", seconds=1000, samples=777).samples == 777
    assert bs.query(student, method="lw", seconds=0.2, samples=10**12).samples < 10**7
    assert bs.query(student, method="lw", tolerance=0.01, samples=10**12).samples < 10**6


def test_a_budget_too_short_for_the_set_up_still_answers_and_says_so(student, monkeypatch):
    ticks = itertools.count()
    monkeypatch.setattr("bnsample.runner.budget.clock.now", lambda: next(ticks))
    answer = bs.query(student, method="lw", seconds=0.01)
    assert answer.samples > 0
    assert "too short" in answer.warnings[0]


def test_elimination_gives_up_early_when_it_falls_behind(ticking):
    with pytest.raises(bs.TooLargeError, match="allow more seconds"):
        bs.query(bs.ising_grid(19, 19, seed=0), method="exact", seconds=0.5)


def test_tolerance_is_met_and_does_not_depend_on_threads(alarm):
    question = (alarm, None, {"CVP": "HIGH", "BP": "LOW"})
    one, three = (
        bs.query(*question, method="lw", tolerance=0.003, seed=0, threads=n) for n in (1, 3)
    )
    frame = one.to_frame()
    assert 0.0015 < (frame["upper"] - frame["lower"]).max() / 2 <= 0.003
    assert not one.warnings
    assert frame.equals(three.to_frame())


def test_a_missed_tolerance_says_so_and_what_it_would_take(student):
    answer = bs.query(student, None, SEEN, method="lw", tolerance=1e-5, samples=10_000, seed=0)
    assert "tolerance of 1e-05 was not met" in answer.warnings[0]
    assert "e+10 samples" in answer.warnings[0]


def test_stopping_at_a_tolerance_keeps_the_coverage(monkeypatch):
    """Rare heavy weights, and chunks so small that a lucky start looks precise."""
    monkeypatch.setattr("bnsample.samplers.weighted.chunk_size_for", lambda _: 256)
    states = {"Cause": ["no", "yes"], "Sign": ["no", "yes"]}
    tables = {"Cause": [0.99, 0.01], "Sign": [[0.98, 0.02], [0.1, 0.9]]}
    model = bs.BayesianNetwork(states, {"Sign": ["Cause"]}, tables)
    question = (model, {"Cause": "yes"}, {"Sign": "yes"})
    truth = bs.probability(*question).value
    runs = [
        bs.probability(*question, method="lw", tolerance=0.08, seed=seed, threads=1)
        for seed in range(300)
    ]
    assert all(run.upper - run.lower <= 0.16 for run in runs)
    assert np.mean([run.lower <= truth <= run.upper for run in runs]) >= 0.92


def test_a_fresh_seed_is_reported_and_repeats_the_run(student):
    for seed in (None, np.random.default_rng(0)):
        first = bs.query(student, method="lw", samples=1000, seed=seed)
        again = bs.query(student, method="lw", samples=1000, seed=first.seed)
        assert first.to_frame().equals(again.to_frame())


@pytest.mark.parametrize(
    ("text", "size"), [("2GB", 2e9), ("1.5 mb", 1.5e6), ("64KiB", 65536), ("100", 100), (7e3, 7e3)]
)
def test_sizes_of_memory(text, size):
    assert Budget.of(memory=text).memory == size


def test_an_ordered_map_keeps_order_and_takes_only_what_it_needs():
    taken = []
    items = (taken.append(n) or n for n in itertools.count())
    squares = ordered_map(lambda n: n * n, items, Budget.of(threads=3))
    assert list(itertools.islice(squares, 20)) == [n * n for n in range(20)]
    squares.close()
    assert len(taken) <= 26


@pytest.mark.parametrize(("terminal", "enabled"), [(True, True), (True, False), (False, True)])
def test_a_bar_shows_only_on_a_terminal(monkeypatch, terminal, enabled):
    pytest.importorskip("ipykernel")  # Its being imported does not make a notebook.
    screen = io.StringIO()
    screen.isatty = lambda: terminal
    monkeypatch.setenv("TERM", "xterm")
    monkeypatch.setattr("sys.stderr", screen)
    monkeypatch.setattr("bnsample.runner.progress._PATIENCE", 0)
    with Progress("[lw]", enabled) as progress:
        progress.update(0.5)
    assert ("[lw]" in screen.getvalue()) == (terminal and enabled)
