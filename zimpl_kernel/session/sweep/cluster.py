"""A sweep on the workers of a Dask scheduler, which need none of our folders.

The files that the model has read travel with it. A point that reads another one, because its name
depends on a swept parameter, asks for it and is sent again.
"""

from __future__ import annotations

import os
import re
import tempfile
import threading
import uuid
import warnings
from collections.abc import Sequence
from contextlib import suppress
from pathlib import Path, PurePath
from queue import Empty, SimpleQueue
from typing import Any

import zimpl_kernel
from zimpl_kernel import progress
from zimpl_kernel.data import files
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

SECONDS_TO_CONNECT = 10
_INSTALL = f"Install zimpl-kernel {zimpl_kernel.__version__} on the scheduler and on every worker."
# A worker's threads share one copy of the model and its files.
_unpacking = threading.Lock()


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
    with _connected(address) as client, warnings.catch_warnings():
        from distributed import Event

        warnings.filterwarnings("ignore", "Sending large graph")
        wanted = Event(f"zimpl-sweep-{uuid.uuid4()}", client)
        try:
            wanted.set()
            _collect(client, trial, points, options, finish, wanted.name)
        except ZimplError:
            raise
        except Exception as fault:
            details = [f"{type(fault).__name__}: {fault}"]
            remedy = f"Check that it is still running. {_INSTALL}"
            message = f"the cluster at {address} could not finish the sweep"
            raise ZimplError(Code.CLUSTER_FAILED, message, None, details, remedy) from None
        finally:
            if client.status == "running":
                with suppress(OSError):
                    wanted.clear()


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


def _collect(
    client: Any,
    trial: Workspace,
    points: Sequence[SweepPoint],
    options: SolveOptions,
    finish: Finish,
    event: str,
) -> None:
    from distributed import KilledWorker

    sent: dict[str, Any] = {}
    running: dict[Any, tuple[int, list[str]]] = {}
    done: SimpleQueue[Any] = SimpleQueue()

    def submit(number: int, names: list[str]) -> None:
        # As tasks, not scattered: the scheduler can make those again when a worker is lost.
        for name in set(names) - sent.keys():
            sent[name] = client.submit(_Upload, *_content(name), pure=False)
        uploads = [sent[name] for name in names]
        future = client.submit(
            _WorkerModel.attempt, worker_model, points[number], uploads, pure=False
        )
        running[future] = number, names
        future.add_done_callback(done.put)

    task, version = SweepTask.of(trial, options), zimpl_kernel.__version__
    worker_model = client.submit(
        _WorkerModel, task, PurePath(Path.cwd()), event, version, pure=False
    )
    known = [str(path) for effect in trial.state.effects.values() for path in effect.files]
    for number in range(len(points)):
        submit(number, known)
    while running:
        try:
            future = done.get(timeout=0.2)
        except Empty:
            if client.status != "running":
                raise ConnectionError("the scheduler has gone") from None
            progress.report("solving" if client.nthreads() else "waiting for a Dask worker")
            continue
        number, names = running.pop(future)
        try:
            outcome = future.result()
        except KilledWorker:
            outcome = PointResult.failed(
                ZimplError(Code.WORKER_DIED, "every worker that took it died")
            )
        if isinstance(outcome, PointResult):
            finish(number, outcome)
        else:
            submit(number, [*names, outcome])


def _content(name: str) -> tuple[str, bytes | ZimplError]:
    try:
        return name, files.read_bytes(files.locate(Path(name)), None)
    except ZimplError as error:
        return name, error


class _Upload:
    """A file's content, or why it has none. Dask would look inside a tuple."""

    def __init__(self, name: str, content: bytes | ZimplError) -> None:
        self.name, self.content = name, content


class _NotSent(BaseException):
    """Passes through the evaluator, which would keep an ordinary error as the point's result."""


class _WorkerModel:
    """The model on one worker. It goes, with its copies of files, when Dask drops the sweep."""

    def __init__(self, task: SweepTask, folder: PurePath, event: str, version: str) -> None:
        if version != zimpl_kernel.__version__:
            raise ImportError(f"a worker has zimpl-kernel {zimpl_kernel.__version__}")
        self._task, self._folder, self._event, self._version = task, folder, event, version
        self._store = tempfile.TemporaryDirectory(prefix="zimpl-", ignore_cleanup_errors=True)
        self._copies: dict[str, Path | ZimplError] = {}
        self._model: Workspace | None = None

    def __reduce__(self) -> tuple[Any, ...]:
        return _WorkerModel, (self._task, self._folder, self._event, self._version)

    def attempt(self, point: SweepPoint, uploads: Sequence[_Upload]) -> PointResult | str:
        """The point's row, or the name of a file that it needs first."""
        token = files.stand_in.set(self._copy_of)
        try:
            with progress.watched(self._stop_if_unwanted):
                with _unpacking:
                    for upload in uploads:
                        self._keep(upload)
                    self._model = self._model or self._task.unpack()
                    trial = self._model.fork()
                row = row_at(trial, point, self._task.options)
        except _NotSent as missing:
            return str(missing)
        except KeyboardInterrupt:
            return PointResult("interrupted")
        finally:
            files.stand_in.reset(token)
        store = re.escape(self._store.name + os.sep) + r"\d+."
        return row._replace(note=re.sub(store, "", row.note))

    def _stop_if_unwanted(self, task: str, fraction: float | None) -> None:
        """Dask cannot stop a running task, so the task has to ask."""
        from distributed import Event

        if not Event(self._event).is_set():
            raise KeyboardInterrupt

    def _keep(self, upload: _Upload) -> None:
        if upload.name in self._copies:
            return
        if isinstance(upload.content, ZimplError):
            self._copies[upload.name] = upload.content
            return
        name = (self._folder / upload.name).name
        copy = Path(self._store.name, str(len(self._copies)), name)
        copy.parent.mkdir()
        copy.write_bytes(upload.content)
        self._copies[upload.name] = copy

    def _copy_of(self, path: Path) -> Path:
        if path.is_relative_to(self._store.name):
            return path
        name = str(self._folder / str(path))
        copy = self._copies.get(name) or self._copies.get(f"{name}.gz")
        if copy is None:
            raise _NotSent(name)
        if isinstance(copy, ZimplError):
            raise ZimplError(copy.number, copy.diagnostic.message)
        return copy
