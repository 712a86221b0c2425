"""A sweep on this machine. It begins in this process, and moves to workers if it is slow."""

from __future__ import annotations

import pickle
import threading
from collections import deque
from collections.abc import Sequence
from contextlib import suppress
from queue import Empty, SimpleQueue
from subprocess import Popen
from typing import Any

from zimpl_kernel import limits, progress
from zimpl_kernel.diagnostics import Code, ZimplError
from zimpl_kernel.session.sweep.trial import (
    Finish,
    PointResult,
    SweepPoint,
    SweepTask,
    read_elsewhere,
    row_at,
)
from zimpl_kernel.session.workspace import Workspace
from zimpl_kernel.solve.options import SolveOptions
from zimpl_kernel.solve.worker import pipes

SECONDS_ALONE = 0.5
_BYTES_PER_WORKER, _BYTES_PER_ENTRY = 256 << 20, 512  # with its solver's process
_LOST = (OSError, EOFError, ValueError, pickle.UnpicklingError)


def affordable_processes(workspace: Workspace) -> int:
    """One for each core, as far as the memory holds each with its model, beside this process."""
    problem = workspace.problem()
    each = _BYTES_PER_WORKER + _BYTES_PER_ENTRY * (problem.rows.nonzeros + problem.columns.count)
    return max(1, min(limits.usable_cores(), limits.usable_memory() // each - 1))


def run(
    trial: Workspace,
    points: Sequence[SweepPoint],
    options: SolveOptions,
    finish: Finish,
    processes: int,
) -> None:
    pool = _WorkerPool(trial.fork(), points, options)
    helpers = 0 if read_elsewhere(trial) else min(processes, len(points)) - 1
    try:
        for _ in range(helpers):
            pool.add_worker(SECONDS_ALONE)
        while not pool.has_begun and (number := pool.take()) is not None:
            finish(number, row_at(trial, points[number], options))
        if pool.waiting:  # from here on this process only listens, so that no crash can reach it
            pool.add_worker(0)
        while pool.is_busy:
            with suppress(Empty):
                finish(*pool.rows.get(timeout=0.05))
            progress.report("solving")
        while (number := pool.take()) is not None:  # no worker could be started again
            finish(number, row_at(trial, points[number], options))
    finally:
        pool.close()
        while not pool.rows.empty():
            finish(*pool.rows.get())


class _WorkerPool:
    """Worker processes, each with a thread that feeds it and replaces it when it dies."""

    def __init__(
        self, model: Workspace, points: Sequence[SweepPoint], options: SolveOptions
    ) -> None:
        self.waiting = deque(range(len(points)))
        self.rows: SimpleQueue[tuple[int, PointResult]] = SimpleQueue()
        self.has_begun = False
        self._model, self._points, self._options = model, points, options
        self._task: SweepTask | None = None
        self._solving: set[Popen[bytes]] = set()
        self._processes: list[Popen[bytes]] = []
        self._threads: list[threading.Thread] = []
        self._closed, self._lock = threading.Event(), threading.Lock()

    @property
    def is_busy(self) -> bool:
        """A worker that is still starting is not waited for, once every point is taken."""
        is_alive = any(thread.is_alive() for thread in self._threads)
        return is_alive and bool(self.waiting or self._solving) or not self.rows.empty()

    def take(self) -> int | None:
        with suppress(IndexError):
            return self.waiting.popleft()
        return None

    def add_worker(self, delay: float) -> None:
        thread = threading.Thread(target=self._serve, args=(delay,), daemon=True)
        self._threads.append(thread)
        thread.start()

    def close(self) -> None:
        with self._lock:
            self._closed.set()
            for process in self._processes:
                process.kill()
        for process in self._processes:
            process.wait()

    def _serve(self, delay: float) -> None:
        self._closed.wait(delay)
        can_start = True
        while can_start and self.waiting:
            can_start = False  # then the others do its share
            with suppress(*_LOST, ZimplError), self._started() as process:
                self._task = self._task or SweepTask.of(self._model, self._options)
                _ask(process, self._task)
                self.has_begun = can_start = True
                self._feed(process)

    def _started(self) -> Popen[bytes]:
        with self._lock:
            if self._closed.is_set():
                raise EOFError
            process = pipes.start(f"{__package__}.worker")
            self._processes.append(process)
            return process

    def _feed(self, process: Popen[bytes]) -> None:
        self._solving.add(process)
        try:
            while (number := self.take()) is not None:
                try:
                    self.rows.put((number, _ask(process, self._points[number])))
                except _LOST:
                    if not self._closed.is_set():
                        self.rows.put((number, _crashed(process)))
                    return
        finally:
            self._solving.discard(process)


def _ask(process: Popen[bytes], request: object) -> Any:
    pipes.send(process.stdin, request)
    return pipes.receive(process.stdout)


def _crashed(process: Popen[bytes]) -> PointResult:
    process.kill()
    message = f"its process died with the code {process.wait()}, perhaps for lack of memory"
    return PointResult.failed(ZimplError(Code.WORKER_DIED, message))
