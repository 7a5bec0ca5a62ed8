"""The processes that compile beside a query."""

import json
import os
import subprocess
import sys
import time
from collections import deque

import numba
import pytest

import bnsample as bs
from bnsample.kernels import workers
from bnsample.runner import machine

# The query lets its worker finish, so that the outcome does not depend on the machine's load.
QUERY = """
import json
import bnsample as bs
from bnsample.kernels import workers
from bnsample.samplers import forward_kernel, measure_kernel

workers._spare_cores = lambda: 1
start = workers.start_on_what_follows
workers.start_on_what_follows = lambda name: (start(name), [t.join() for t in workers._threads])
answer = bs.query(bs.load("student"), "SAT", {"Grade": "B"}, method="lw", samples=200_000, seed=0)
used = forward_kernel.build_alias_tables, forward_kernel.draw_forward, measure_kernel.count_states
print(json.dumps([answer["SAT"]["high"], [len(kernel.stats.cache_hits) for kernel in used]]))
"""


def test_a_query_loads_what_its_worker_compiled_and_gives_the_same_bits(tmp_path, student):
    # A worker must not import what lies in the user's folder.
    (tmp_path / "numba.py").write_text("raise ImportError")
    command = [sys.executable, "-P", "-c", QUERY]
    settings = os.environ | {"NUMBA_CACHE_DIR": str(tmp_path / "cache")}
    done = subprocess.run(command, env=settings, cwd=tmp_path, capture_output=True, text=True)
    assert done.returncode == 0, done.stderr
    value, loaded = json.loads(done.stdout)
    assert loaded == [0, 1, 1]
    assert done.stderr.count("\n") == 1
    here = bs.query(student, "SAT", {"Grade": "B"}, method="lw", samples=200_000, seed=0)
    assert value == here["SAT"]["high"]


@pytest.fixture
def start(monkeypatch):
    """Starts one worker, which runs the given code in place of the real one."""
    for name, empty in (("_jobs", {}), ("_queue", deque()), ("_threads", [])):
        monkeypatch.setattr(workers, name, empty)
    monkeypatch.setattr(workers, "_spare_cores", lambda: 1)
    processes = []

    def started(code, python=sys.executable):
        def new_process():
            pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE, "bufsize": 0}
            processes.append(subprocess.Popen([python, "-uc", code], **pipes))
            return processes[-1]

        monkeypatch.setattr(workers, "_new_process", new_process)
        workers.start_on(["first", "second", "last"], but="first")
        return processes

    yield started
    for process in processes:
        process.kill()
    finish()


def finish():
    for thread in workers._threads:
        thread.join(60)
        assert not thread.is_alive()


def test_a_worker_begins_with_the_last_kernel_and_ends_with_its_work(start, tmp_path):
    log = tmp_path / "log"
    noting = f"open({str(log)!r}, 'a').write(input().split()[0] + ' ')"
    processes = start(f"while True: print(); {noting}")
    finish()
    assert log.read_text() == "last second "
    assert [workers.wait_for(name) for name in ("first", "second", "last")] == [False, True, True]
    assert processes[0].poll() is not None


@pytest.mark.parametrize("code", ["raise SystemExit", "print(); input()", "print()"])
def test_a_worker_that_dies_leaves_the_rest_to_the_query(start, code):
    start(code)
    finish()
    assert not workers._jobs["last"].running()
    assert not workers.wait_for("second")


def test_a_worker_that_cannot_start_leaves_all_to_the_query(start, tmp_path):
    start("", python=tmp_path / "no python")
    finish()
    assert not workers.wait_for("last")


def test_a_worker_that_hangs_is_not_waited_for(start, monkeypatch):
    monkeypatch.setattr(workers, "_PATIENCE_SECONDS", 0.01)
    start("print(); input(); input()")
    while not workers._jobs["last"].running():
        time.sleep(0.01)
    assert not workers.wait_for("last")


@pytest.mark.parametrize(
    ("owner", "name", "value", "spare"),
    [
        (machine, "cores", lambda: 3, 2),
        (machine, "cores", lambda: 64, 4),
        (machine, "cores", lambda: 1, 0),
        (machine, "memory", lambda: 2**30, 0),
        (numba.config, "NUMBA_NUM_THREADS", 1, 0),
        (sys, "executable", "/usr/bin/uwsgi", 0),
        (sys, "frozen", True, 0),
        (workers.multiprocessing, "parent_process", object, 0),
    ],
)
def test_workers_take_only_what_is_spare(monkeypatch, owner, name, value, spare):
    monkeypatch.setattr(machine, "cores", lambda: 8)
    monkeypatch.setattr(machine, "memory", lambda: float("inf"))
    monkeypatch.setattr(numba.config, "NUMBA_NUM_THREADS", 64)
    monkeypatch.setattr(owner, name, value, raising=False)
    assert workers._spare_cores() == spare


FORK = """
import os, signal, threading, time
import numba
import bnsample.kernels

lock, held = numba.core.compiler_lock.global_compiler_lock, threading.Event()

def compiling():
    with lock:
        held.set()
        time.sleep(0.3)

threading.Thread(target=compiling).start()
held.wait()
if not os.fork():
    signal.alarm(20)
    with lock:
        os._exit(0)
raise SystemExit(os.waitstatus_to_exitcode(os.wait()[1]))
"""


@pytest.mark.skipif(not hasattr(os, "fork"), reason="needs fork")
def test_a_process_that_is_forked_while_a_thread_compiles_can_compile():
    assert subprocess.run([sys.executable, "-c", FORK]).returncode == 0
