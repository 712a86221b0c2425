"""The worker process itself. It runs one call at a time, and keeps models between calls."""

from __future__ import annotations

import importlib
import pkgutil
import threading
import time
from collections.abc import Callable
from queue import SimpleQueue
from typing import Any, NamedTuple

from zimpl_kernel.columns.arrays import Floats
from zimpl_kernel.diagnostics import Code, ZimplError
from zimpl_kernel.solve.backends.capabilities import Solver
from zimpl_kernel.solve.backends.protocol import (
    Backend,
    BackendResult,
    Options,
    Settings,
    SolveTask,
)
from zimpl_kernel.solve.backends.solver_options import checked
from zimpl_kernel.solve.model_diff import ModelDiff
from zimpl_kernel.solve.solver_model import SolverModel
from zimpl_kernel.solve.worker import pipes

STOP = "stop"
_SECONDS_BETWEEN_REPORTS = 0.05
_kept: dict[int, tuple[Backend, SolverModel]] = {}


class Call(NamedTuple):
    """Run `function(task, *arguments)`. The kept models with the keys `released` can go."""

    function: Callable[..., Any]
    arguments: tuple[Any, ...]
    seconds: float
    released: list[int]


class Progress(NamedTuple):
    """`best` is given only when it is new. The parent keeps it, in case it has to kill us."""

    best: Floats | None
    bound: float | None


class Reply(NamedTuple):
    value: Any = None
    fault: Exception | None = None


def prepare(task: SolveTask, solver: Solver, options: Options) -> Options:
    """Raises what stands in the way of any solve: the package, the licence or an option."""
    try:
        importlib.import_module(solver.backend.partition(":")[0])
    except ImportError as fault:
        message = f"{solver.title} is not installed"
        details = [] if fault.name == solver.package else [f"Importing it fails: {fault}"]
        remedy = f"Install it where the kernel runs: pip install --upgrade {solver.package}"
        raise ZimplError(Code.SOLVER_MISSING, message, None, details, remedy) from None
    return checked(pkgutil.resolve_name(solver.backend)(), solver.title, options)


def solve(
    task: SolveTask, name: str, key: int | None, given: SolverModel | ModelDiff, settings: Settings
) -> BackendResult:
    kept = None if key is None else _kept.pop(key, None)
    backend = kept[0] if kept else pkgutil.resolve_name(name)()
    if isinstance(given, ModelDiff):
        assert kept
        model, diff = given.applied_to(kept[1]), given
    else:
        model, diff = given, None
    result = backend.solve(model, diff, settings, task)
    if key is not None:
        _kept[key] = backend, model
    return result


class _Server:
    def __init__(self) -> None:
        self._calls: SimpleQueue[tuple[Call, SolveTask]] = SimpleQueue()
        self._task, self._is_busy, self._writing = SolveTask(0), threading.Event(), threading.Lock()
        self._replies = pipes.connect(self._take)
        threading.Thread(target=self._report, daemon=True).start()

    def _take(self, request: Call | str) -> None:
        if isinstance(request, Call):
            self._task = SolveTask(request.seconds)
            self._calls.put((request, self._task))
        else:
            self._task.stop()

    def _report(self) -> None:
        sent = None
        while self._is_busy.wait():
            time.sleep(_SECONDS_BETWEEN_REPORTS)
            with self._writing:
                task = self._task
                if self._is_busy.is_set():
                    best, bound = task.best, task.bound
                    pipes.send(self._replies, Progress(None if best is sent else best, bound))
                    sent = best
            if task.stopping:
                task.stop()

    def serve(self) -> None:
        """Solvers stay on the main thread: SCIP crashes once 64 different ones have used it."""
        reply = Reply()  # the first says that we are ready
        while True:
            with self._writing:
                self._is_busy.clear()
                pipes.send(self._replies, reply)
            reply = self._answer(*self._calls.get())

    def _answer(self, call: Call, task: SolveTask) -> Reply:
        self._is_busy.set()
        for key in call.released:
            _kept.pop(key, None)
        try:
            return Reply(call.function(task, *call.arguments))
        except MemoryError:
            return Reply(fault=MemoryError())
        except ZimplError as error:
            return Reply(fault=error)
        except Exception as fault:
            return Reply(fault=RuntimeError(f"in the solver's process, {fault!r}"))


def main() -> None:
    _Server().serve()
