"""Output, the deadline and the kernel cache, each under the fault itself."""

import errno
import os
import subprocess
import sys
import threading
import time
from concurrent.futures import ThreadPoolExecutor

import numba
import numpy as np
import pytest

import bnsample as bs
from bnsample.cli import failures
from bnsample.runner import machine
from bnsample.runner.budget import Budget, clock
from bnsample.runner.pool import ordered_map

posix = pytest.mark.skipif(os.name != "posix", reason="these paths are POSIX's")


@posix
def test_a_redirect_is_appended_to(tmp_path):
    log, link = tmp_path / "log.txt", tmp_path / "link"
    log.write_text("earlier\n")
    link.symlink_to("/dev/stdout")
    code = (
        "import sys, bnsample as bs\n"
        "for path in sys.argv[1:]: print(path); bs.save(bs.load('student'), path, format='bif')"
    )
    with log.open("a") as out:
        paths = ["/dev/stdout", "-", "/dev/fd/1", str(link), f"/dev/fd/{out.fileno()}"]
        command = [sys.executable, "-c", code, *paths]
        subprocess.run(command, stdout=out, cwd=tmp_path, pass_fds=[out.fileno()], check=True)
    assert log.read_text().startswith("earlier\n/dev/stdout\nnetwork")
    assert log.read_text().count("variable Difficulty") == len(paths)
    assert {path.name for path in tmp_path.iterdir()} == {"log.txt", "link"}


def test_a_closed_pipe_on_windows_is_quiet(monkeypatch, capsys):
    with pytest.raises(SystemExit) as ending, monkeypatch.context() as patch, failures.reported():
        patch.setattr(sys, "platform", "win32")
        raise OSError(errno.EINVAL, "Invalid argument")
    assert (ending.value.code, capsys.readouterr().err) == (failures.CLOSED_PIPE, "")


def moves(budget):
    before = budget.elapsed
    time.sleep(0.002)
    return budget.elapsed > before


@pytest.mark.parametrize("ours", [False, True], ids=["a user's function", "another query"])
def test_what_another_thread_compiles_moves_no_deadline(ours):
    import bnsample.kernels  # noqa: F401

    inside, done = threading.Event(), threading.Event()

    def compiling():
        with clock.paused() if ours else numba.core.compiler_lock.global_compiler_lock:
            inside.set()
            done.wait(30)

    budget = Budget.of(seconds=1)
    with ThreadPoolExecutor(1) as other:
        other.submit(compiling)
        inside.wait(30)
        moved = moves(budget)
        done.set()
    assert moved
    assert moves(budget)


def test_the_clock_stands_while_the_threads_of_the_query_compile():
    budget = Budget.of(threads=2)

    def compiling(_):
        with clock.paused():
            return moves(budget)

    assert not any(ordered_map(compiling, range(4), budget))
    assert moves(budget)


@pytest.fixture
def fresh_kernel(tmp_path, monkeypatch):
    """Gives the same kernel as a new process would find it, and its cache is in `tmp_path`."""
    monkeypatch.setattr(numba.config, "CACHE_DIR", str(tmp_path))
    source = tmp_path / "first_kernel.py"
    source.write_text("from bnsample.kernels import kernel\n@kernel\ndef first(x): return x[0]\n")
    monkeypatch.syspath_prepend(tmp_path)

    def imported():
        sys.modules.pop("first_kernel", None)
        return __import__("first_kernel").first

    yield imported
    sys.modules.pop("first_kernel", None)


@pytest.mark.parametrize("pattern", ["*.nbi", "*.nbc"])
def test_an_emptied_cache_file_is_compiled_and_written_again(fresh_kernel, tmp_path, pattern):
    fresh_kernel()(np.ones(1))
    (file,) = tmp_path.rglob(pattern)
    file.write_bytes(b"")
    assert fresh_kernel()(np.ones(1)) == 1
    assert (again := fresh_kernel())(np.ones(1)) == 1
    assert again.stats.cache_hits


def test_a_cache_file_that_cannot_be_written_is_done_without(fresh_kernel, tmp_path):
    fresh_kernel()(np.ones(1))
    for file in list(tmp_path.rglob("*.nb[ic]")):
        file.unlink()
        file.mkdir()
    assert fresh_kernel()(np.ones(1)) == 1


def test_two_processes_that_chose_one_cache_file_do_no_harm(fresh_kernel, tmp_path):
    first = fresh_kernel()
    first(np.ones(1)), first(np.ones(1, np.int8))
    floats, integers = sorted(tmp_path.rglob("*.nbc"))
    floats.write_bytes(integers.read_bytes())
    assert fresh_kernel()(np.array([0.3])) == 0.3


def test_the_name_of_a_cache_file_carries_the_checksum(fresh_kernel, tmp_path):
    (first := fresh_kernel())(np.ones(1))
    assert first.py_func.__qualname__ != "first"
    assert first.py_func.__qualname__ in next(tmp_path.rglob("*.nbi")).name


@pytest.mark.parametrize(
    ("membership", "files"),
    [
        ("0::/job/step", {"job/cpu.max": "50000 100000", "job/step/cpu.max": "max 100000"}),
        ("2:cpu,cpuacct:/gone", {"cpu/cpu.cfs_quota_us": "1000", "cpu/cpu.cfs_period_us": "1000"}),
    ],
)
def test_the_defaults_keep_within_a_container(tmp_path, monkeypatch, membership, files):
    limit = "memory.max" if membership.startswith("0") else "memory/memory.limit_in_bytes"
    for name, text in (files | {"cgroup": f"{membership}\n3:memory:/", limit: "1000000"}).items():
        (tmp_path / name).parent.mkdir(parents=True, exist_ok=True)
        (tmp_path / name).write_text(text)
    monkeypatch.setattr(machine, "_GROUPS", tmp_path)
    monkeypatch.setattr(machine, "_MEMBERSHIP", tmp_path / "cgroup")
    for name in ("memory", "_core_quota"):
        monkeypatch.setattr(machine, name, getattr(machine, name).__wrapped__)
    assert (Budget.of().threads, Budget.of().memory) == (1, 500_000)
    assert Budget.of(memory="2GB").memory == 1_000_000


def test_a_pool_of_interpreters_is_not_taken_for_threads(student):
    class InterpreterPoolExecutor(ThreadPoolExecutor):
        pass

    with InterpreterPoolExecutor() as pool, pytest.raises(bs.QueryError, match="cannot run in"):
        bs.query(student, method="lw", executor=pool)
