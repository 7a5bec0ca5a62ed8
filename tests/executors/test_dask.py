"""On a real cluster of two worker processes."""

import json
import os
import signal
import socket
import sys

import pandas as pd
import pytest

import bnsample as bs
from bnsample.cli import main
from bnsample.runner import cluster, worker
from support import SEEN, without_time

ALARM = {"CVP": "HIGH", "BP": "LOW"}


def command(capsys, *words):
    with pytest.raises(SystemExit) as stopped:
        main([str(word) for word in words])
    return stopped.value.code or 0, *capsys.readouterr()


@pytest.mark.parametrize(
    "options",
    [
        {"method": "lw", "samples": 1_000_003},
        {"method": "lw", "tolerance": 0.003},
        {"method": "mbis", "samples": 50_000},
        {"method": "gibbs", "samples": 5_000},
        {"method": "gis", "samples": 2_000},
    ],
    ids=str,
)
def test_a_query_has_the_bits_of_one_thread(client, alarm, options):
    alone = bs.query(alarm, None, ALARM, seed=1, threads=1, **options)
    spread = bs.query(alarm, None, ALARM, seed=1, executor=client, **options)
    assert without_time(spread) == without_time(alone)


def test_comparisons_batches_and_samples_are_the_same(client, student):
    rows = pd.DataFrame({"Grade": ["A", "B", None, "Z"] * 3})

    def everything(**where):
        where["seed"] = 2
        compared = bs.compare(student, None, SEEN, methods=["lw", "rejection"], repeats=4, **where)
        yield compared.drop(columns="seconds")
        yield bs.query_batch(student, rows, ["SAT"], **where)
        yield bs.query_batch(student, rows, ["SAT"], method="lw", samples=500, **where)
        yield bs.sample(student, 300_000, SEEN, **where)

    for alone, spread in zip(everything(threads=1), everything(executor=client), strict=True):
        assert spread.equals(alone)


def test_the_problem_goes_to_each_worker_once_and_is_dropped_after(client, alarm, monkeypatch):
    sent, tasks = [], []
    run, submit = client.run, client.submit

    def counting_run(function, *arguments, **options):
        if function is worker.keep:
            sent.extend((address, len(arguments[1])) for address in options["workers"])
        return run(function, *arguments, **options)

    def counting_submit(function, ticket, item, **options):
        tasks.append((ticket, len(item)))
        return submit(function, ticket, item, **options)

    monkeypatch.setattr(client, "run", counting_run)
    monkeypatch.setattr(client, "submit", counting_submit)
    bs.query(alarm, None, ALARM, method="lw", samples=1_000_000, seed=0, executor=client)
    assert sorted(address for address, _ in sent) == sorted(client.nthreads())
    assert len(tasks) > 4
    assert all(ticket.source is None and size < sent[0][1] / 4 for ticket, size in tasks)
    assert not any(run(worker.holds, tasks[0][0].key).values())


def test_a_worker_killed_in_the_middle_changes_nothing(client, student, tmp_path):
    here, deed = os.getpid(), tmp_path / "killed"

    def strong_letter(frame):
        with (tmp_path / "calls").open("a") as calls:
            calls.write(".")
            late = calls.tell() >= 3
        if os.getpid() != here and late and not deed.exists():
            deed.touch()
            os.kill(os.getpid(), signal.SIGKILL)
        return frame["Letter"] == "strong"

    options = {"method": "lw", "samples": 2_000_000, "seed": 3}
    spread = bs.expectation(student, strong_letter, SEEN, executor=client, **options)
    assert deed.exists()
    alone = bs.expectation(student, strong_letter, SEEN, threads=1, **options)
    assert without_time(spread) == without_time(alone)
    client.wait_for_workers(2)


def test_workers_that_lose_the_problem_get_it_again(client, student, monkeypatch):
    submit, count = client.submit, iter(range(10**6))

    def forgetful(function, ticket, item, **options):
        if next(count) == 3:
            client.run(worker.forget, ticket.key)
        return submit(function, ticket, item, **options)

    monkeypatch.setattr(client, "submit", forgetful)
    options = {"method": "lw", "samples": 2_000_000, "seed": 4}
    spread = bs.query(student, None, SEEN, executor=client, **options)
    assert without_time(spread) == without_time(bs.query(student, None, SEEN, **options))


def test_errors_come_back_from_a_worker(client, student, monkeypatch):
    with pytest.raises(bs.QueryError, match="f failed with KeyError"):
        bs.expectation(student, lambda frame: frame["Nothing"], method="lw", executor=client)
    monkeypatch.setattr(bs, "__version__", "0.0.1")
    with pytest.raises(bs.QueryError, match=r"this program has 0\.0\.1"):
        bs.query(student, method="lw", executor=client)


def test_commands_take_the_address(client, capsys, tmp_path):
    there = ["--scheduler", client.scheduler.address]
    query = ["query", "student", "-e", "Grade=B", "-m", "lw", "--seed", 5, "--json"]
    answers = [json.loads(command(capsys, *query, *where)[1]) for where in ([], there)]
    assert answers[0]["marginals"] == answers[1]["marginals"]

    (tmp_path / "rows.csv").write_text("Grade\nA\nB\n")
    batch = ["batch", "student", tmp_path / "rows.csv", "SAT"]
    assert command(capsys, *batch, *there)[:2] == command(capsys, *batch)[:2]
    status, table, _ = command(capsys, "compare", "student", "SAT", "-m", "lw", *there)
    assert status == 0
    assert "lw" in table


def test_a_cluster_without_workers_is_an_error_and_no_hang(empty_client, student, monkeypatch):
    monkeypatch.setattr(cluster, "NO_WORKERS_SECONDS", 0.2)
    with pytest.raises(bs.BnsampleError, match="no workers"):
        bs.query(student, method="lw", executor=empty_client)
    empty_client.close()
    with pytest.raises(bs.QueryError, match="closed"):
        bs.query(student, method="lw", executor=empty_client)


@pytest.mark.parametrize("listening", [False, True], ids=["refusing", "silent"])
def test_an_unreachable_scheduler_is_named(capsys, monkeypatch, listening):
    monkeypatch.setattr(cluster, "CONNECT_SECONDS", 0.3)
    with socket.socket() as ours:
        ours.bind(("127.0.0.1", 0))
        if listening:
            ours.listen()
        address = f"tcp://127.0.0.1:{ours.getsockname()[1]}"
        status, answer, complaint = command(capsys, "query", "student", "--scheduler", address)
    assert (status, answer) == (2, "")
    assert "cannot reach a Dask scheduler" in complaint
    assert address in complaint


def test_an_empty_address_and_a_missing_extra(capsys, monkeypatch):
    assert "address is empty" in command(capsys, "query", "student", "--scheduler", "")[2]
    monkeypatch.setitem(sys.modules, "distributed", None)
    assert ".[dask]" in command(capsys, "query", "student", "--scheduler", "")[2]
