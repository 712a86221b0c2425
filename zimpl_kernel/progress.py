"""Long work says how far it is; whoever shows a progress bar listens."""

from __future__ import annotations

import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from dataclasses import dataclass

QUIET_SECONDS = 1.0
SECONDS_BETWEEN = 0.2

Listener = Callable[[str, float | None], None]


@dataclass
class _Watch:
    listener: Listener
    due: float


_watch: ContextVar[_Watch | None] = ContextVar("progress", default=None)


@contextmanager
def watched(listener: Listener) -> Iterator[None]:
    """Call `listener(task, fraction)` a few times a second, once the work has taken a second."""
    token = _watch.set(_Watch(listener, time.monotonic() + QUIET_SECONDS))
    try:
        yield
    finally:
        _watch.reset(token)


def report(task: str, fraction: float | None = None) -> None:
    """Cheap enough to call once per chunk. `fraction` is None where the end is not known."""
    watch = _watch.get()
    if watch and (now := time.monotonic()) >= watch.due:
        watch.due = now + SECONDS_BETWEEN
        watch.listener(task, fraction)
