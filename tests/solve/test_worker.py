import _thread
import multiprocessing
import os
import re
import subprocess
import sys
import textwrap
import threading
from concurrent.futures import ProcessPoolExecutor, ThreadPoolExecutor
from pathlib import Path

import pytest

from tests.session.sweep.models import eventually
from tests.solve import fakes
from tests.solve.models import HARD_LP, HARD_MIP, WORKSHOP, no_warning, solved
from tests.support import problem_of
from zimpl_kernel import Session, ZimplError
from zimpl_kernel.solve.solver import SolveOptions, solve
from zimpl_kernel.solve.worker import process


@pytest.fixture
def has_ended():
    """Whether the solver has stopped by itself, so that its process was not killed."""
    solved(WORKSHOP)
    before = set(process._idle)
    return lambda: set(process._idle) == before


def test_an_interrupt_keeps_the_best_solution(any_solver, has_ended):
    reports = []

    def on_progress(incumbent):
        reports.append((threading.current_thread(), incumbent))
        if incumbent.gap is not None:
            _thread.interrupt_main()

    result = solve(problem_of(HARD_MIP), SolveOptions(any_solver), no_warning, on_progress)
    assert result.status == "interrupted"
    assert result.bound <= result.objective <= reports[-1][1].objective + 1e-6
    assert {thread for thread, _ in reports} == {threading.current_thread()}
    assert has_ended()


@pytest.mark.parametrize("solver", ["highs", "scip"])  # free licences allow no LP that takes long
def test_an_interrupt_stops_an_lp(solver, has_ended):
    def on_progress(incumbent):
        if incumbent.seconds > 1:
            raise KeyboardInterrupt

    result = solve(problem_of(HARD_LP), SolveOptions(solver), no_warning, on_progress)
    assert result.status == "interrupted"
    assert has_ended()


def test_a_solver_that_does_not_listen_is_killed(monkeypatch):
    solved(WORKSHOP)
    worker = list(process._idle)[-1]
    fakes.use(monkeypatch, fakes.Deaf)
    result = solved(WORKSHOP, time_limit=1)
    assert (result.status, result.objective) == ("time limit", 50)
    assert worker.process.poll() is not None


def test_a_failing_callback_ends_the_solver(solver):
    with pytest.raises(ZeroDivisionError):
        solve(problem_of(HARD_MIP), SolveOptions(solver), no_warning, lambda _: 1 / 0)
    assert process._all == set(process._idle)


@pytest.mark.parametrize(
    ("backend", "number", "words"),
    [(fakes.Crashes, 1406, "process crashed"), (fakes.Greedy, 1407, "out of memory")],
)
def test_the_session_outlives_its_solver(monkeypatch, capfd, backend, number, words):
    session = Session()
    session.run(WORKSHOP)
    with monkeypatch.context() as patch, pytest.raises(ZimplError, match=words) as caught:
        fakes.use(patch, backend)
        session.solve()
    assert caught.value.number == number
    assert session.solve().objective == 240
    assert capfd.readouterr() == ("", "")


def test_a_worker_that_was_killed_while_idle_is_replaced():
    session = Session()
    session.run(WORKSHOP)
    session.solve()
    for worker in process._idle:
        worker.process.kill()
        worker.process.wait()
    assert session.solve().objective == 240


def script(tmp_path, text, **options):
    """Without a __main__ guard."""
    path = tmp_path / "script.py"
    start = "import os\nfrom zimpl_kernel import *\ns = Session()\n"
    path.write_text(start + textwrap.dedent(text))
    return subprocess.Popen([sys.executable, path], stdout=subprocess.PIPE, text=True, **options)


def is_gone(pid):
    try:
        return Path(f"/proc/{pid}/stat").read_text().rpartition(") ")[2][0] == "Z"
    except OSError:
        return True


on_linux = pytest.mark.skipif(sys.platform != "linux", reason="needs /proc, fork and rlimits")


@on_linux
def test_the_worker_ends_with_its_parent_even_if_a_fork_lives_on(tmp_path):
    text = f"""
        from zimpl_kernel.solve.worker import process
        s.run({HARD_MIP!r}); s.solve(time_limit=0.1)
        if not os.fork():
            os._exit(len(os.read(0, 1)))
        print(next(iter(process._all)).process.pid, flush=True)
        s.solve()
    """
    with script(tmp_path, text, stdin=subprocess.PIPE) as parent:
        worker = int(parent.stdout.readline())
        assert not is_gone(worker)
        parent.kill()
        eventually(lambda: is_gone(worker))


@on_linux
def test_forks_and_copies_solve_on_their_own(tmp_path):
    text = """
        import copy, multiprocessing, pickle
        s.run("param n := 1; var x <= n; maximize o: x;")
        first = s.solve()
        def at(n):
            s["n"] = n
            return s.solve().objective
        with multiprocessing.get_context("fork").Pool(2) as pool:
            print(pool.map(at, range(4)), at(7))
        twin = copy.deepcopy(s)
        twin["n"] = 9
        print(twin.solve().objective, s.solve().objective, pickle.loads(pickle.dumps(first)))
    """
    assert script(tmp_path, text).communicate(timeout=100)[0].split("\n")[:2] == [
        "[0.0, 1.0, 2.0, 3.0] 7.0",
        "9.0 7.0 <Result: optimal, objective 1>",
    ]


@on_linux
def test_scip_without_enough_memory_is_an_error(tmp_path):
    text = """
        import resource
        resource.setrlimit(resource.RLIMIT_AS, (900 << 20,) * 2)
        s.run('''set I := {1..500}; var x[I * I] integer; maximize o: sum <i,j> in I * I: x[i,j];
            subto c: forall <i,j> in I * I with j > 1: 2 * x[i,j] + 3 * x[i,j-1] <= i + j;''')
        try:
            s.solve(solver="scip", time_limit=60)
        except ZimplError as error:
            print(error.number in (1406, 1407), "memory" in str(error), s.run("card(I)"))
    """
    environment = os.environ | {"OPENBLAS_NUM_THREADS": "1"}
    assert script(tmp_path, text, env=environment).communicate(timeout=200)[0] == "True True 500\n"


def test_a_time_limit(any_solver):
    result = solved(HARD_MIP, any_solver, time_limit=0.5)
    assert (result.solver, result.status) == (any_solver, "time limit")
    assert result.solutions or "No solution" in result.notes[0]


@pytest.mark.parametrize("log", [True, False])
def test_the_log_comes_by_lines_and_only_when_asked_for(any_solver, log, capfd):
    lines = []
    problem = problem_of(WORKSHOP.replace("in P];", "in P] integer;"))
    solve(problem, SolveOptions(any_solver, log=log), no_warning, on_log=lines.append)
    assert any("presolv" in line.lower() for line in lines) == bool(lines) == log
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


def test_progress_and_the_log_are_in_the_users_units(solver):
    text, reports, lines = HARD_MIP.replace("miss: ", "miss: 7 + 1e-6 * "), [], []
    options = SolveOptions(solver, time_limit=1, log=True)
    result = solve(problem_of(text), options, no_warning, reports.append, lines.append)
    shown = [float(line.split()[2][:-1]) for line in lines if re.match(r"= objective \d", line)]
    shown += [report.objective for report in reports if report.objective]
    assert len(shown) > 2 and all(7 <= value < 7.1 for value in [*shown, result.bound + 1e-9])
