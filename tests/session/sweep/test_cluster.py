"""Against a real scheduler and two workers, whose working folder is not ours."""

import gzip
import signal
import socket
import subprocess
import sys
from contextlib import contextmanager
from types import SimpleNamespace

import pytest
from distributed import Client

from tests.session.sweep.models import (
    FARM,
    SWITCHED,
    eventually,
    interrupt,
    once,
    outcomes,
    redeclared,
    swept,
)
from tests.support import ran
from zimpl_kernel.data import files
from zimpl_kernel.session.sweep import cluster


@contextmanager
def started(folder):
    processes = []

    def start(role, *arguments):
        command = [sys.executable, "-m", f"distributed.cli.dask_{role}", *arguments]
        command += ["--host", "127.0.0.1", "--scheduler-file", "scheduler.json"]
        command += ["--no-dashboard", "--dashboard-address", "127.0.0.1:0"]
        processes.append(subprocess.Popen(command, cwd=folder, stderr=subprocess.DEVNULL))

    try:
        start("scheduler", "--port", "0")
        for threads in "21":
            start("worker", "--no-nanny", "--nthreads", threads)
        with Client(scheduler_file=folder / "scheduler.json", set_as_default=False) as client:
            client.wait_for_workers(2, timeout=120)
            address = client.scheduler.address
            yield SimpleNamespace(address=address, client=client, processes=processes, start=start)
    finally:
        for process in processes:
            process.kill()
            process.wait()


@pytest.fixture(scope="module")
def dask(tmp_path_factory):
    with started(tmp_path_factory.mktemp("dask")) as own:
        yield own


def test_files_travel_with_the_model(dask, tmp_path, monkeypatch):
    home = tmp_path / "home"
    (home / "data").mkdir(parents=True)
    monkeypatch.chdir(home)
    contents = {"up.txt": "1", "far.txt": "20", "home/data/far.txt": "300"}
    contents |= {"home/data/a.txt": "4000", "home/data/b.txt": "50000", "home/data/bad.txt": "x"}
    for name, content in contents.items():
        (tmp_path / name).write_text(content, "utf-8")
    (home / "packed.txt.gz").write_bytes(gzip.compress(b"600000"))
    names = ["../up.txt", (tmp_path / "far.txt").as_posix(), "data/far.txt", "packed.txt"]
    reads = "".join(f'param p{k} := read "{n}" as "1n" use 1;' for k, n in enumerate(names))
    workspace = ran(
        f"""{reads} param case := "a"; param n := 0;
        param q := read "data/" + case + ".txt" as "1n" use 1;
        var x <= n * random(0, 1); maximize all: x + p0 + p1 + p2 + p3 + q;""",
        seed=3,
    )
    # The workers share our disk, so make sure that they use what was sent: it has a 7 in front.
    read_bytes = files.read_bytes
    with monkeypatch.context() as patch:
        patch.setattr(files, "read_bytes", lambda path, span: b"7" + read_bytes(path, span))
        marked = swept(workspace, "n=0", scheduler=dask.address)
    assert outcomes(marked) == [("optimal", 71 + 720 + 7300 + 7600000 + 74000)]

    result = swept(workspace, "case=a,b,bad,none n=0,1", scheduler=dask.address)
    assert outcomes(result) == redeclared(workspace, result.points)
    assert result.rows[2].objective == 650321
    assert "zimpl-" not in result.rows[4].note
    assert result.rows[6].note == f"1200: there is no file {home / 'data' / 'none.txt'}"


def test_an_interrupt_stops_the_solves_on_the_workers(dask):
    def is_solving():
        def attempts(dask_worker):
            return any("attempt" in str(key) for key in dask_worker.active_keys)

        return any(dask.client.run(attempts).values())

    # Dask picks the order, so no quick point can be counted on to finish before an endless one.
    listener = once(lambda fraction: is_solving(), interrupt)
    result = swept(ran(SWITCHED), "hard=1,2", listener, scheduler=dask.address)
    assert isinstance(result.stopped_by, KeyboardInterrupt) and not result.rows
    eventually(lambda: not is_solving())


def test_a_worker_is_lost_midway(dask):
    workspace = ran(SWITCHED)
    listener = once(lambda fraction: fraction > 0, dask.processes[1].kill)
    result = swept(workspace, "hard=1 bonus=1..9", listener, 0.3, scheduler=dask.address)
    assert [status for status, _ in outcomes(result)] == ["time limit"] * 9
    assert len(dask.client.nthreads()) == 1


def test_four_deaths_fail_no_sound_point(tmp_path):
    with started(tmp_path) as dask:
        alive, marks = dask.processes[1:], [0.1, 0.3, 0.5, 0.7]

        def listener(task, fraction):
            if marks and fraction and fraction > marks[0]:
                marks.pop(0)
                alive.pop(0).kill()
                dask.start("worker", "--no-nanny", "--nthreads", "1")
                alive.append(dask.processes[-1])

        result = swept(ran(SWITCHED), "hard=1 bonus=1..30", listener, 0.2, scheduler=dask.address)
    assert not marks
    assert [status for status, _ in outcomes(result)] == ["time limit"] * 30


@pytest.mark.skipif(sys.platform == "win32", reason="needs SIGSTOP")
@pytest.mark.parametrize("is_interrupted", [True, False])
def test_a_frozen_scheduler(dask, monkeypatch, is_interrupted):
    def listener(task, fraction):
        if fraction:
            dask.processes[0].send_signal(signal.SIGSTOP)
            monkeypatch.setattr(cluster, "SECONDS_OF_SILENCE", 2)
        if is_interrupted and "waiting for the scheduler" in task and fraction:
            interrupt()

    try:
        result = swept(ran(SWITCHED), "hard=1 bonus=1..50", listener, 0.2, scheduler=dask.address)
    finally:
        dask.processes[0].send_signal(signal.SIGCONT)
    assert isinstance(result.stopped_by, KeyboardInterrupt) == is_interrupted
    assert is_interrupted or "does not answer" in str(result.stopped_by)
    assert result.rows


def test_the_scheduler_is_lost_midway(dask, caplog):
    listener = once(lambda fraction: fraction > 0, dask.processes[0].kill)
    result = swept(ran(SWITCHED), "hard=1 bonus=1..50", listener, 0.3, scheduler=dask.address)
    assert result.stopped_by.number == 1656
    assert 0 < len(result.rows) < 50
    assert not [record for record in caplog.records if record.exc_info]


def test_nobody_answers(monkeypatch):
    monkeypatch.setattr(cluster, "SECONDS_TO_CONNECT", 0.3)
    with socket.socket() as ours:
        ours.bind(("127.0.0.1", 0))
        for address in (f"tcp://127.0.0.1:{ours.getsockname()[1]}", "", "nonsense://"):
            assert swept(ran(FARM), "land=1", scheduler=address).stopped_by.number == 1655


def test_without_dask(monkeypatch):
    monkeypatch.setitem(sys.modules, "distributed", None)
    assert "zimpl-kernel[dask]" in str(swept(ran(FARM), "land=1", scheduler="").stopped_by)
