"""A sweep on the workers of a Dask scheduler, which need none of our folders.

The files that the model has read travel with it. A point that reads another one, because its name
depends on a swept parameter, asks for it and is sent again.
"""

from __future__ import annotations

import logging
import math
import threading
import time
import uuid
import warnings
from collections import deque
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager, suppress
from pathlib import Path, PurePath
from queue import Empty, SimpleQueue
from typing import Any

import zimpl_kernel
from zimpl_kernel import progress
from zimpl_kernel.data import files
from zimpl_kernel.diagnostics import Code, ZimplError
from zimpl_kernel.session.sweep.cluster_worker import Upload, WorkerModel
from zimpl_kernel.session.sweep.trial import (
    Finish,
    PointResult,
    SweepPoint,
    SweepTask,
    read_elsewhere,
)
from zimpl_kernel.session.workspace import Workspace
from zimpl_kernel.solve.options import SolveOptions

SECONDS_TO_CONNECT, SECONDS_OF_SILENCE = 10, 60
_SECONDS_BETWEEN, _SECONDS_TO_LEAVE = 0.2, 2
_INSTALL = f"Install zimpl-kernel {zimpl_kernel.__version__} on the scheduler and on every worker."


def run(
    trial: Workspace,
    points: Sequence[SweepPoint],
    options: SolveOptions,
    finish: Finish,
    address: str,
) -> None:
    if name := read_elsewhere(trial):
        remedy = "Run its cell again, or go back to that folder with %cd."
        message = f"{name} read its file in another working folder"
        raise ZimplError(Code.OTHER_FOLDER, message, remedy=remedy)
    task, inbox, is_over = SweepTask.of(trial, options), SimpleQueue[Any](), threading.Event()
    known = [str(path) for effect in trial.state.effects.values() for path in effect.files]

    def converse() -> None:
        try:
            with _connected(address) as client:
                _Submissions(client, task, points, known).run(inbox.put, is_over)
            inbox.put(None)
        except Exception as fault:
            inbox.put(fault)

    # Any call to a frozen scheduler waits without end, so another thread makes them all.
    thread = threading.Thread(target=converse, daemon=True, name="dask sweep")
    with _quiet_dask():
        thread.start()
        try:
            _listen(inbox, finish, address)
        finally:
            is_over.set()
            thread.join(_SECONDS_TO_LEAVE)


def _listen(inbox: SimpleQueue[Any], finish: Finish, address: str) -> None:
    """News is a point's number with its row, the present task, a fault, or None at the end."""
    heard = time.monotonic()
    while True:
        try:
            news, heard = inbox.get(timeout=0.5), time.monotonic()
        except Empty:
            is_late = time.monotonic() - heard > SECONDS_OF_SILENCE
            news = TimeoutError("it does not answer") if is_late else "waiting for the scheduler"
        if news is None:
            return
        if isinstance(news, str):
            progress.report(news)
        elif isinstance(news, tuple):
            finish(*news)
        elif isinstance(news, ZimplError):
            raise news
        else:
            details = [f"{type(news).__name__}: {news}"]
            remedy = f"Check that it is still running. {_INSTALL}"
            message = f"the cluster at {address} could not finish the sweep"
            raise ZimplError(Code.CLUSTER_FAILED, message, None, details, remedy)


@contextmanager
def _quiet_dask() -> Iterator[None]:
    """Dask logs a traceback when its scheduler goes. We say that in our own words."""
    before = logging.root.manager.disable
    logging.disable()
    try:
        with warnings.catch_warnings():
            warnings.filterwarnings("ignore", "Sending large graph")
            yield
    finally:
        logging.disable(before)


def _connected(address: str) -> Any:
    try:
        from distributed import Client
    except ImportError:
        remedy = 'Install it with %pip install "zimpl-kernel[dask]"'
        raise ZimplError(Code.NO_SCHEDULER, "--scheduler needs Dask", remedy=remedy) from None
    try:
        if not address.strip():  # Dask would start a cluster of its own
            raise ValueError("the address is empty")
        return Client(address, timeout=SECONDS_TO_CONNECT, set_as_default=False)
    except (OSError, ValueError, TypeError, RuntimeError) as fault:
        remedy = "Give the address that `dask scheduler` prints, as tcp://HOST:8786"
        message = f"no Dask scheduler answers at {address}"
        raise ZimplError(Code.NO_SCHEDULER, message, None, [str(fault)], remedy) from None


class _Submissions:
    """Keeps only as many points in flight as there are threads.

    Dask counts a worker's death against every task that was sent to it, also those that wait.
    """

    def __init__(
        self, client: Any, task: SweepTask, points: Sequence[SweepPoint], known: list[str]
    ) -> None:
        from distributed import Event

        self._client, self._points = client, points
        self._wanted = Event(f"zimpl-sweep-{uuid.uuid4()}", client)
        self._wanted.set()
        settings = task, PurePath(Path.cwd()), self._wanted.name, zimpl_kernel.__version__
        self._model = client.submit(WorkerModel, *settings, pure=False)
        self._waiting = deque((number, known) for number in range(len(points)))
        self._running: dict[Any, tuple[int, list[str]]] = {}
        self._sent: dict[str, Any] = {}
        self._done: SimpleQueue[Any] = SimpleQueue()

    def run(self, tell: Callable[[object], None], is_over: threading.Event) -> None:
        try:
            killed = self._work(tell, is_over, is_alone=False)
            if len(killed) > 1:  # some may only have run beside the one that kills
                self._waiting.extend(killed)
                killed = self._work(tell, is_over, is_alone=True)
            error = ZimplError(Code.WORKER_DIED, "every worker that took it died")
            for number, _ in killed:
                tell((number, PointResult.failed(error)))
        finally:
            if self._client.status == "running":
                with suppress(OSError):
                    self._wanted.clear()

    def _work(
        self, tell: Callable[[object], None], is_over: threading.Event, is_alone: bool
    ) -> list[tuple[int, list[str]]]:
        """Gives the points that Dask has given up on."""
        from distributed import KilledWorker

        killed, threads, asked = [], 0, -math.inf
        while (self._waiting or self._running) and not is_over.is_set():
            if self._client.status != "running":
                raise ConnectionError("the scheduler has gone")
            if time.monotonic() - asked > _SECONDS_BETWEEN:
                threads, asked = sum(self._client.nthreads().values()), time.monotonic()
                tell("solving" if threads else "waiting for a Dask worker")
            # One task, even without a worker, tells a cluster that grows by itself to start one.
            while self._waiting and len(self._running) < (1 if is_alone else max(threads, 1)):
                self._submit(*self._waiting.popleft())
            with suppress(Empty):
                future = self._done.get(timeout=_SECONDS_BETWEEN)
                number, names = self._running.pop(future)
                try:
                    outcome = future.result()
                except KilledWorker:
                    killed.append((number, names))
                    continue
                if isinstance(outcome, PointResult):
                    tell((number, outcome))
                else:
                    self._waiting.appendleft((number, [*names, outcome]))
        return killed

    def _submit(self, number: int, names: list[str]) -> None:
        # As tasks, not scattered: the scheduler can make those again when a worker is lost.
        for name in set(names) - self._sent.keys():
            self._sent[name] = self._client.submit(Upload, *_content(name), pure=False)
        uploads, point = [self._sent[name] for name in names], self._points[number]
        future = self._client.submit(WorkerModel.attempt, self._model, point, uploads, pure=False)
        self._running[future] = number, names
        future.add_done_callback(self._done.put)


def _content(name: str) -> tuple[str, bytes | ZimplError]:
    try:
        return name, files.read_bytes(files.locate(Path(name)), None)
    except ZimplError as error:
        return name, error
