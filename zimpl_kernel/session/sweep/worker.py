"""A local process of a sweep. It gets the model and then points, and answers each."""

from __future__ import annotations

from queue import SimpleQueue
from typing import Any

from zimpl_kernel.session.sweep.trial import row_at
from zimpl_kernel.solve.worker import pipes


def main() -> None:
    inbox: SimpleQueue[Any] = SimpleQueue()
    replies = pipes.connect(inbox.put)
    task = inbox.get()
    trial, row = task.unpack(), None
    while True:
        pipes.send(replies, row)
        row = row_at(trial, inbox.get(), task.options)
