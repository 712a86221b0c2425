"""A local process of a sweep. It reads a parcel and then points, and answers each, as pickles."""

from __future__ import annotations

import os
import pickle
import threading
from queue import SimpleQueue
from typing import Any, BinaryIO

from zimpl_kernel.session.sweep.trial import row_at


def _listen(requests: BinaryIO, inbox: SimpleQueue[Any]) -> None:
    """The pipe closes when the parent goes, however it goes, and then so do we: even mid-solve."""
    try:
        while True:
            inbox.put(pickle.load(requests))
    finally:
        os._exit(0)


def main() -> None:
    # The pipes move aside, so that nothing a solver prints can get into them.
    requests, replies = os.fdopen(os.dup(0), "rb"), os.fdopen(os.dup(1), "wb")
    for standard in (0, 1):
        os.dup2(os.open(os.devnull, os.O_RDWR), standard)
    inbox: SimpleQueue[Any] = SimpleQueue()
    threading.Thread(target=_listen, args=(requests, inbox), daemon=True).start()
    task = inbox.get()
    trial, row = task.unpack(), None
    while True:
        pickle.dump(row, replies)
        replies.flush()
        row = row_at(trial, inbox.get(), task.options)


if __name__ == "__main__":
    main()
