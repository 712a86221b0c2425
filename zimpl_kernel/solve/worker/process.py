"""The worker processes as their parent sees them. Each thread that solves borrows one."""

from __future__ import annotations

import atexit
import os
import signal
import tempfile
import threading
from collections import deque
from contextlib import suppress
from queue import SimpleQueue
from typing import Any

from zimpl_kernel.diagnostics import Code, ZimplError
from zimpl_kernel.solve.worker import pipes

_SIGNS_OF_NO_MEMORY = (b"memory", b"alloc", b"failed to map", b"can't start new thread")
_IS_INTACT = "Your declarations are as they were."


def out_of_memory() -> ZimplError:
    remedy = "Make the model smaller, or give the process more memory. HiGHS needs less than SCIP."
    message = "the solve ran out of memory"
    return ZimplError(Code.SOLVER_OUT_OF_MEMORY, message, None, [_IS_INTACT], remedy)


class Worker:
    """`messages` gets what it sends, and None when it has ended."""

    def __init__(self) -> None:
        self._errors = tempfile.TemporaryFile(buffering=0)  # noqa: SIM115 (closed by kill)
        try:
            self.process = pipes.start(f"{__package__}.server", self._errors)
        except OSError as fault:
            self._errors.close()
            message = f"the solver's process cannot be started: {fault}"
            raise ZimplError(Code.SOLVER_CRASHED, message, None, [_IS_INTACT]) from None
        self.messages: SimpleQueue[Any] = SimpleQueue()
        self.released: deque[int] = deque()
        self.is_ready = False
        _all.add(self)
        threading.Thread(target=self._listen, daemon=True, name="solver").start()

    def _listen(self) -> None:
        assert self.process.stdout
        with self.process.stdout as pipe, suppress(EOFError, OSError, MemoryError):
            while True:
                self.messages.put(pipes.receive(pipe))
        self.messages.put(None)

    def send(self, message: object) -> None:
        with suppress(OSError):  # that it has ended comes as a message
            pipes.send(self.process.stdin, message)

    def kill(self) -> None:
        _all.discard(self)
        self.process.kill()
        self.process.wait()
        for file in filter(None, (self.process.stdin, self._errors)):
            file.close()

    def cause_of_end(self) -> ZimplError:
        code = self.process.wait()
        self._errors.seek(max(self._errors.seek(0, os.SEEK_END) - 2000, 0))
        if any(map(self._errors.read().lower().__contains__, _SIGNS_OF_NO_MEMORY)):
            return out_of_memory()
        how = f"{signal.strsignal(-code)}" if code < 0 else f"exit status {code}"
        details = ["A lack of memory is the usual cause.", _IS_INTACT]
        remedy = "Solve again, perhaps with a smaller model or another solver."
        message = f"the solver's process crashed ({how.lower()})"
        return ZimplError(Code.SOLVER_CRASHED, message, None, details, remedy)


_all: set[Worker] = set()
_idle: dict[Worker, bool] = {}  # taking one out is a single step, so threads need no lock
_inherited: list[Worker] = []


def borrow(preferred: Worker | None = None) -> Worker:
    for worker in (preferred, *reversed(list(_idle))):
        if worker and _idle.pop(worker, False):
            if worker.process.poll() is None:
                return worker
            worker.kill()
    return Worker()


def give_back(worker: Worker) -> None:
    if worker in _all:
        _idle[worker] = True


def start_early() -> None:
    """So that the first solve does not wait for it."""
    with suppress(ZimplError):
        give_back(borrow())


@atexit.register
def _end_all() -> None:
    for worker in list(_all):
        worker.kill()


def _after_fork() -> None:
    """A fork gets workers of its own, and must not hold its parent's pipes open."""
    with open(os.devnull, "wb") as nowhere:
        for pipe in filter(None, (worker.process.stdin for worker in _all)):
            os.dup2(nowhere.fileno(), pipe.fileno(), inheritable=False)
    _inherited.extend(_all)
    _all.clear()
    _idle.clear()


if hasattr(os, "register_at_fork"):
    os.register_at_fork(after_in_child=_after_fork)
