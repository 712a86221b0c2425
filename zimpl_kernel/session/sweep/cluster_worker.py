"""The part of a sweep that runs on a Dask worker."""

from __future__ import annotations

import os
import re
import tempfile
import threading
from collections.abc import Sequence
from pathlib import Path, PurePath
from typing import Any

import zimpl_kernel
from zimpl_kernel import progress
from zimpl_kernel.data import files
from zimpl_kernel.diagnostics import ZimplError
from zimpl_kernel.session.sweep.trial import (
    PointResult,
    SweepPoint,
    SweepTask,
    row_at,
)
from zimpl_kernel.session.workspace import Workspace

# A worker's threads share one copy of the model and its files.
_unpacking = threading.Lock()


class Upload:
    """A file's content, or why it has none. Dask would look inside a tuple."""

    def __init__(self, name: str, content: bytes | ZimplError) -> None:
        self.name, self.content = name, content


class _NotSent(BaseException):
    """Passes through the evaluator, which would keep an ordinary error as the point's result."""


class WorkerModel:
    """The model on one worker. It goes, with its copies of files, when Dask drops the sweep."""

    def __init__(self, task: SweepTask, folder: PurePath, event: str, version: str) -> None:
        if version != zimpl_kernel.__version__:
            raise ImportError(f"a worker has zimpl-kernel {zimpl_kernel.__version__}")
        self._task, self._folder, self._event, self._version = task, folder, event, version
        self._store = tempfile.TemporaryDirectory(prefix="zimpl-", ignore_cleanup_errors=True)
        self._copies: dict[str, Path | ZimplError] = {}
        self._model: Workspace | None = None

    def __reduce__(self) -> tuple[Any, ...]:
        return WorkerModel, (self._task, self._folder, self._event, self._version)

    def attempt(self, point: SweepPoint, uploads: Sequence[Upload]) -> PointResult | str:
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

    def _keep(self, upload: Upload) -> None:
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
