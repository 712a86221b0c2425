"""Runs a solver on another thread, so that the calling thread can report and be interrupted.

No signal handler is involved: this works on any thread and on every platform.
"""

from __future__ import annotations

import importlib
import math
import os
import tempfile
import threading
import time
from collections.abc import Callable, Iterator
from concurrent.futures import ThreadPoolExecutor, wait
from contextlib import ExitStack, contextmanager, suppress
from dataclasses import dataclass, field
from functools import cache
from pathlib import Path
from typing import NamedTuple, TypeVar

from zimpl_kernel import progress
from zimpl_kernel.columns.arrays import Floats
from zimpl_kernel.solve.result import Incumbent, Status, gap_between
from zimpl_kernel.solve.solver_model import SolverModel

_SECONDS_BETWEEN_LOOKS = 0.05
# A solver that has not heeded a stop after this long is left to end by itself.
_PATIENCE = 0.7
_Result = TypeVar("_Result")


class BackendResult(NamedTuple):
    """What a solver claims. "unbounded" may also mean infeasible. `reason` is for "failed"."""

    status: Status
    values: Floats | None = None
    bound: float | None = None
    reduced_costs: Floats | None = None
    duals: Floats | None = None
    reason: str = ""


@dataclass(eq=False)
class SolveTask:
    """What both threads share. The solver keeps `best`, `objective` and `bound` up to date."""

    model: SolverModel
    deadline: float
    gap: float = 0.0
    strict: bool = False  # with the tightest tolerances that the solver can work to
    threads: int = 0  # as many as the solver likes
    log_file: Path | None = None
    stopping: bool = False
    best: Floats | None = None
    objective: float | None = None
    bound: float | None = None
    _halt: Callable[[], object] | None = None
    _lock: threading.Lock = field(default_factory=threading.Lock)

    @property
    def seconds_left(self) -> float:
        return max(self.deadline - time.monotonic(), 0.0)

    @contextmanager
    def halted_by(self, halt: Callable[[], object]) -> Iterator[None]:
        """Within this, a stop calls `halt` from the other thread, again and again."""
        self._halt = halt
        try:
            yield
        finally:
            with self._lock:
                self._halt = None

    def stop(self) -> None:
        self.stopping = True
        with self._lock:
            if self._halt:
                self._halt()


class Runner:
    """Runs one solver after another, under one time limit."""

    def __init__(
        self,
        time_limit: float | None = None,
        on_progress: Callable[[Incumbent], None] | None = None,
        on_log: Callable[[str], None] | None = None,
        task: str = "solving",
        threads: int = 0,
    ) -> None:
        self._began = time.monotonic()
        self.deadline = self._began + (math.inf if time_limit is None else time_limit)
        self.interrupted, self._threads = False, threads
        self._on_progress, self._on_log, self._task = on_progress, on_log, task
        self._shown: SolveTask | None = None
        self._report_due = self._began + progress.SECONDS_BETWEEN

    @property
    def seconds(self) -> float:
        return time.monotonic() - self._began

    @property
    def stopped(self) -> Status | None:
        if self.interrupted:
            return "interrupted"
        return "time limit" if time.monotonic() >= self.deadline else None

    def run(
        self, solver: str, model: SolverModel, gap: float = 0, strict: bool = False
    ) -> BackendResult:
        if stopped := self.stopped:
            return BackendResult(stopped)
        task = SolveTask(model, self.deadline, gap, strict, self._threads)
        # Later runs only check or vary the first, so their objectives would mislead.
        self._shown = self._shown or task
        outcome = self.call(importlib.import_module(f"{__package__}.backends.{solver}").run, task)
        outcome = outcome or BackendResult("interrupted", task.best, task.bound)
        if outcome.status in ("interrupted", "time limit"):
            return outcome._replace(status=self.stopped or "time limit")
        return outcome

    def call(self, work: Callable[[SolveTask], _Result], task: SolveTask) -> _Result | None:
        """None if the work was told to stop, and did not in time."""
        with ExitStack() as stack:
            stack.callback(task.stop)
            relay_log = stack.enter_context(self._log_of(task))
            future = _threads(os.getpid()).submit(work, task)
            give_up = math.inf
            while not future.done() and time.monotonic() < give_up:
                try:
                    if self.stopped:
                        give_up = min(give_up, time.monotonic() + _PATIENCE)
                        task.stop()
                    wait([future], _SECONDS_BETWEEN_LOOKS)
                    relay_log()
                    self._report()
                except KeyboardInterrupt:
                    self.interrupted = True
            with suppress(KeyboardInterrupt):
                relay_log()
        return future.result() if future.done() else None

    @contextmanager
    def limited_to(self, seconds: float) -> Iterator[None]:
        overall, self.deadline = self.deadline, min(self.deadline, time.monotonic() + seconds)
        try:
            yield
        finally:
            self.deadline = overall

    def raise_if_interrupted(self) -> None:
        if self.interrupted:
            raise KeyboardInterrupt

    def _report(self) -> None:
        if not self._on_progress or not self._shown:
            progress.report(self._task)
        elif (now := time.monotonic()) >= self._report_due:
            self._report_due = now + progress.SECONDS_BETWEEN
            objective, bound = self._shown.objective, self._shown.bound
            gap = gap_between(objective, bound)
            self._on_progress(Incumbent(self.seconds, objective, bound, gap))

    @contextmanager
    def _log_of(self, task: SolveTask) -> Iterator[Callable[[], None]]:
        """Has the solver write to a file, and gives a function that passes on its new lines."""
        if not (on_log := self._on_log):
            yield lambda: None
            return
        with tempfile.TemporaryDirectory(ignore_cleanup_errors=True) as folder:
            task.log_file = Path(folder, "solver.log")
            task.log_file.touch()
            with task.log_file.open(encoding="utf-8", errors="replace") as file:
                unfinished = ""

                def relay() -> None:
                    nonlocal unfinished
                    *lines, unfinished = (unfinished + file.read()).split("\n")
                    for line in lines:
                        on_log(line)

                yield relay


@cache
def _threads(process_id: int) -> ThreadPoolExecutor:
    """Threads are used again, since SCIP crashes once 64 different ones have taken derivatives.

    A forked process has none of its parent's threads, so it gets a pool of its own.
    """
    return ThreadPoolExecutor(32, "solver")
