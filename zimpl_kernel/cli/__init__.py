"""The `zimpl` command."""

from __future__ import annotations

import gc
import os
import sys


def main() -> None:
    # One run builds many objects and no cycles, and needs no linear algebra threads.
    gc.disable()
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    from zimpl_kernel.cli.command import run

    status = run(sys.argv[1:])
    sys.stdout.flush()
    sys.stderr.flush()
    os._exit(status)  # all files are closed, and freeing a large model takes time
