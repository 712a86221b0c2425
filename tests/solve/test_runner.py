import _thread
import importlib
import multiprocessing
import threading
from concurrent.futures import ProcessPoolExecutor, ThreadPoolExecutor

import numpy as np
import pytest

from tests.solve.models import HARD_LP, HARD_MIP, WORKSHOP, no_warning, solved
from tests.support import problem_of
from zimpl_kernel.solve.backends import highs
from zimpl_kernel.solve.solver import SolveOptions, solve


@pytest.fixture
def has_ended(solver, monkeypatch):
    """Whether the solver itself stops, and is not merely left behind."""
    module, ended = (
        importlib.import_module(f"zimpl_kernel.solve.backends.{solver}"),
        threading.Event(),
    )
    run = module.run

    def watched_run(task):
        outcome = run(task)
        ended.set()
        return outcome

    monkeypatch.setattr(module, "run", watched_run)
    return lambda: ended.wait(20)


def test_an_interrupt_keeps_the_best_solution(solver, has_ended):
    reports = []

    def on_progress(incumbent):
        reports.append((threading.current_thread(), incumbent))
        if incumbent.gap is not None:
            _thread.interrupt_main()

    result = solve(problem_of(HARD_MIP), SolveOptions(solver), no_warning, on_progress)
    assert result.status == "interrupted"
    assert result.bound <= result.objective <= reports[-1][1].objective + 1e-6
    assert {thread for thread, _ in reports} == {threading.current_thread()}
    assert has_ended()


def test_an_interrupt_stops_an_lp(solver, has_ended):
    def on_progress(incumbent):
        if incumbent.seconds > 1:
            raise KeyboardInterrupt

    result = solve(problem_of(HARD_LP), SolveOptions(solver), no_warning, on_progress)
    assert result.status == "interrupted"
    assert has_ended()


def test_a_solver_that_does_not_listen_is_left_behind(monkeypatch):
    released = threading.Event()

    def run(task):
        task.best = np.array([1.0, 1.0])
        released.wait(20)

    monkeypatch.setattr(highs, "run", run)
    result = solved(WORKSHOP, time_limit=0.1)
    released.set()
    assert (result.status, result.objective) == ("time limit", 50)


def test_a_failing_callback_stops_the_solver(solver, has_ended):
    with pytest.raises(ZeroDivisionError):
        solve(problem_of(HARD_MIP), SolveOptions(solver), no_warning, lambda _: 1 / 0)
    assert has_ended()


def test_a_time_limit(solver):
    result = solved(HARD_MIP, solver, time_limit=0.5)
    assert result.status == "time limit"
    assert result.solutions or "No solution" in result.notes[0]


@pytest.mark.parametrize("log", [True, False])
def test_the_log_comes_by_lines_and_only_when_asked_for(solver, log, capfd):
    lines = []
    solve(problem_of(WORKSHOP), SolveOptions(solver, log=log), no_warning, on_log=lines.append)
    assert any("optimal" in line.lower() for line in lines) == bool(lines) == log
    assert capfd.readouterr() == ("", "")


def test_solves_run_side_by_side_off_the_main_thread(solver):
    problem = problem_of(WORKSHOP)
    with ThreadPoolExecutor(3) as pool:
        answers = [pool.submit(solve, problem, SolveOptions(solver), no_warning) for _ in range(6)]
    assert [result.result().objective for result in answers] == [240] * 6


def test_a_solve_in_a_worker_process():
    with ProcessPoolExecutor(1, multiprocessing.get_context("spawn")) as pool:
        answers = pool.map(solved, [WORKSHOP] * 2, ["highs", "scip"])
    assert [result.objective for result in answers] == [240, 240]


def test_many_nonlinear_solves_in_one_process():
    problem = problem_of("var x; var y; maximize o: x + y; subto c: x * x + y * y <= 9;")
    answers = [solve(problem, SolveOptions(gap=0.1), no_warning) for _ in range(70)]
    assert {result.status for result in answers} == {"optimal"}
