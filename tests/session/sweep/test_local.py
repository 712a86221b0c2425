import os
import sys

import pandas as pd
import psutil
import pytest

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
from zimpl_kernel import limits
from zimpl_kernel.session.sweep import local
from zimpl_kernel.solve.options import SolveOptions


def workers():
    found = []
    for child in psutil.Process().children():
        if child.status() != psutil.STATUS_ZOMBIE and "sweep.worker" in child.cmdline()[-1]:
            found.append(child)
    return found


@pytest.fixture
def pools(monkeypatch):
    """Workers start at once, and this process takes no point before they have begun."""
    made, add_worker = [], local._WorkerPool.add_worker

    def start_and_wait(pool, delay):
        made.append(pool)
        add_worker(pool, 0)
        eventually(lambda: pool.has_begun)

    monkeypatch.setattr(local._WorkerPool, "add_worker", start_and_wait)
    yield made
    assert made and all(process.returncode is not None for process in made[0]._processes)


def test_every_combination_is_a_row_and_the_session_stays():
    workspace = ran(FARM)
    answer, effects = workspace.solve(SolveOptions()), dict(workspace.state.effects)
    result = swept(workspace, "land=3,8 price=0,3,6")
    frame = result.frame()
    assert frame.index.tolist() == [(3, 0), (3, 3), (3, 6), (8, 0), (8, 3), (8, 6)]
    assert frame["status"].tolist()[:3] == ["error", "infeasible", "optimal"]
    assert frame.loc[(8, 6)].tolist() == ["optimal", 49, 6, 2, ""]
    assert frame.loc[(3, 0), "note"].startswith("110: ")
    assert outcomes(result) == redeclared(workspace, result.points)
    assert workspace.state.effects == effects
    assert workspace.result is answer and workspace.is_current(answer)


def test_a_quick_sweep_starts_no_process(monkeypatch):
    started = []
    monkeypatch.setattr(local, "SECONDS_ALONE", 600)
    monkeypatch.setattr(local, "Popen", lambda *command, **_: started.append(command))
    assert len(swept(ran(FARM), "land=1..20", processes=2).rows) == 20
    assert not started


def test_workers_have_the_seed_the_limits_the_files_and_the_values_from_python(
    pools, tmp_path, monkeypatch
):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr(limits, "_changed", {"set_size": 50})
    (tmp_path / "pickle.py").write_text("raise SystemExit", "utf-8")
    (tmp_path / "Köln.txt").write_text("7", "utf-8")
    workspace = ran('param n := 2; param town := "Köln";', seed=5)
    workspace.assign({"p": pd.Series({"a": 0.1, 'b"': 1 / 3})})
    workspace.do("""
        do print random(0, 1);
        param base := read town + ".txt" as "1n" use 1;
        var x[<i> in {1..n}] <= random(0, 1);
        maximize all: base + p["a"] + p['b"'] + sum <i> in {1..n}: x[i];
    """)
    result = swept(workspace, "n=1,9,99 town=Köln,Ulm", processes=2)
    assert outcomes(result) == redeclared(workspace, result.points)
    assert [row.note[:4] for _, row in sorted(result.rows.items())][:5] == ["", "1200"] * 2 + [
        "1100"
    ]


def test_a_crashed_worker_costs_one_row(pools):
    def both_are_stuck(_):
        return pools and len(pools[0]._solving) == 2 and len(pools[0].waiting) == 2

    def kill_them():
        for process in list(pools[0]._solving):
            process.kill()

    result = swept(
        ran(SWITCHED), "hard=1,0 bonus=0,1", once(both_are_stuck, kill_them), processes=2
    )
    assert [status for status, _ in outcomes(result)] == ["error", "error", "optimal", "optimal"]
    assert "process died" in result.rows[0].note
    assert result.stopped_by is None


def test_an_interrupt_keeps_the_finished_rows_and_ends_the_workers(pools):
    listener = once(lambda fraction: fraction == 0.5, interrupt)
    result = swept(ran(SWITCHED), "hard=0,1 bonus=0..2", listener, processes=2)
    assert isinstance(result.stopped_by, KeyboardInterrupt)
    assert result.frame().index.tolist() == [(0, 0), (0, 1), (0, 2)]
    assert not workers()


def test_an_interrupt_inside_a_solve_of_this_process_is_no_row():
    reports = []

    def listener(task, fraction):
        reports.append(task)
        if reports.count("1 of 2 points done, solving") == 3:
            interrupt()

    result = swept(ran(SWITCHED), "hard=0,1", listener, processes=1)
    assert isinstance(result.stopped_by, KeyboardInterrupt)
    assert list(result.rows) == [0]


def test_a_worker_ends_when_its_pipe_closes(pools):
    def hang_up():
        for process in list(pools[0]._solving):
            process.stdin.close()

    listener = once(lambda _: pools and not pools[0].waiting, hang_up)
    result = swept(ran(SWITCHED), "hard=1,2", listener, processes=2)
    assert ["code 0" in row.note for row in result.rows.values()] == [True, True]


def test_without_workers_this_process_does_it_all(monkeypatch):
    monkeypatch.setattr(local, "SECONDS_ALONE", 0)
    monkeypatch.setattr(sys, "executable", os.devnull)
    result = swept(ran(SWITCHED), "hard=1,0", time_limit=0.2, processes=2)
    assert [status for status, _ in outcomes(result)] == ["time limit", "optimal"]


def test_files_that_were_read_in_another_folder_keep_the_sweep_here(tmp_path, monkeypatch):
    for folder, content in (("old", "1"), ("new", "2")):
        (tmp_path / folder).mkdir()
        (tmp_path / folder / "base.txt").write_text(content, "utf-8")
    monkeypatch.chdir(tmp_path / "old")
    workspace = ran('param b := read "base.txt" as "1n" use 1; param a := 0; var x <= a + b;')
    workspace.do("maximize all: x;")
    monkeypatch.chdir(tmp_path / "new")
    monkeypatch.setattr(local._WorkerPool, "add_worker", lambda pool, delay: pytest.fail("started"))
    result = swept(workspace, "a=10,20", processes=2)
    assert outcomes(result) == redeclared(workspace, result.points)


@pytest.mark.parametrize(
    ("files", "workers"),
    [
        ({"memory.max": str(2 << 30), "cpu.max": "max 100000"}, 6),
        ({"job/cpu.max": "300000 100000", "job/step/cpu.max": "max 100000"}, 3),
        ({"cpu/cpu.cfs_quota_us": "50000", "cpu/cpu.cfs_period_us": "100000"}, 1),
        ({"cpu/cpu.cfs_quota_us": "-1", "cpu/cpu.cfs_period_us": "100000"}, 64),
    ],
)
def test_workers_fit_the_container(tmp_path, monkeypatch, files, workers):
    for name, text in {**files, "own": "0::/job/step"}.items():
        (tmp_path / name).parent.mkdir(parents=True, exist_ok=True)
        (tmp_path / name).write_text(text)
    monkeypatch.setattr(limits, "_CGROUPS", tmp_path)
    monkeypatch.setattr(limits, "_OWN_GROUPS", tmp_path / "own")
    monkeypatch.setattr(limits, "_physical_memory", lambda: 1 << 40)
    monkeypatch.setattr(os, "sched_getaffinity", lambda _: range(64), raising=False)
    assert local.affordable_processes(ran(FARM)) == workers


def test_workers_vary_an_element():
    workspace = ran(f"{SWITCHED} param extra[I] := default 0; subto e: over[1] >= extra[2];")
    result = swept(workspace, "hard=1,0 extra[2]=1000,2000", time_limit=1, processes=2)
    assert [objective // 1000 for _, objective in outcomes(result)[2:]] == [2, 4]
