"""Starting a Python process of ours, and exchanging pickles with it.

These are plain subprocesses: those of multiprocessing would import the main module, cannot be
started from a pool's worker, and leave a tracker process behind.
"""

from __future__ import annotations

import os
import pickle
import struct
import subprocess
import sys
import threading
from collections.abc import Callable
from contextlib import suppress
from pathlib import Path
from typing import IO, Any


def start(module: str, errors: IO[bytes] | int = subprocess.DEVNULL) -> subprocess.Popen[bytes]:
    paths = [*map(os.path.abspath, filter(None, sys.path)), str(Path(__file__).parents[3])]
    environment = os.environ | {
        "PYTHONPATH": os.pathsep.join(paths),
        "OPENBLAS_NUM_THREADS": "1",
        "FOR_DISABLE_CONSOLE_CTRL_HANDLER": "1",  # else SCIP's Fortran takes Ctrl-C on Windows
    }
    # In a session of its own, it is spared the interrupt that is meant for us.
    return subprocess.Popen(
        [sys.executable, "-P", "-c", f"from {module} import main; main()"],
        bufsize=0, stdin=subprocess.PIPE, stdout=subprocess.PIPE, stderr=errors, env=environment,
        start_new_session=True, creationflags=getattr(subprocess, "CREATE_NEW_PROCESS_GROUP", 0),
    )  # fmt: skip


def connect(on_request: Callable[[Any], None]) -> IO[bytes]:
    """In the started process: pass each request on, from a thread. Gives the pipe for replies."""
    # The pipes move aside, so that nothing a solver prints can get into them.
    requests, replies = os.fdopen(os.dup(0), "rb", 0), os.fdopen(os.dup(1), "wb", 0)
    for standard in (0, 1):
        os.dup2(os.open(os.devnull, os.O_RDWR), standard)

    if sys.platform == "linux":  # with the usual 64 kB, a message takes many turns
        import fcntl

        with suppress(OSError):
            for pipe in (requests, replies):
                fcntl.fcntl(pipe, fcntl.F_SETPIPE_SZ, 1 << 20)

    def listen() -> None:
        """The pipe closes when the parent goes, however it goes, and then so do we."""
        try:
            while True:
                on_request(receive(requests))
        except MemoryError:
            os.write(2, b"out of memory")
        finally:
            os._exit(0)

    threading.Thread(target=listen, daemon=True).start()
    return replies


def send(pipe: IO[bytes] | None, message: object) -> None:
    assert pipe
    arrays: list[memoryview] = []

    def is_inline(buffer: pickle.PickleBuffer) -> bool:
        """Large arrays follow the pickle, so that they are not copied."""
        if is_large := buffer.raw().nbytes > 1 << 16:
            arrays.append(buffer.raw())
        return not is_large

    data = pickle.dumps(message, 5, buffer_callback=is_inline)
    sizes = b"".join(len(part).to_bytes(8) for part in (arrays, data, *arrays))
    for rest in (memoryview(sizes + data), *arrays):
        while rest:
            rest = rest[pipe.write(rest) :]


def receive(pipe: IO[bytes] | None) -> Any:
    count = int.from_bytes(_read(pipe, 8)) + 1
    data, *arrays = (
        _read(pipe, size) for size in struct.unpack(f">{count}Q", _read(pipe, 8 * count))
    )
    return pickle.loads(data, buffers=arrays)


def _read(pipe: Any, size: int) -> bytearray:
    rest = memoryview(data := bytearray(size))
    while rest:
        if not (count := pipe.readinto(rest)):
            raise EOFError
        rest = rest[count:]
    return data
