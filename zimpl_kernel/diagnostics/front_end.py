"""Who reads the messages, so that a remedy names what that reader can type."""

from __future__ import annotations

from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from typing import Literal

FrontEnd = Literal["python", "notebook", "command"]
_current: ContextVar[FrontEnd] = ContextVar("front end", default="python")


@contextmanager
def speaking_to(front_end: FrontEnd) -> Iterator[None]:
    token = _current.set(front_end)
    try:
        yield
    finally:
        _current.reset(token)


def worded(*, python: str = "", notebook: str = "", command: str = "") -> str:
    return {"python": python, "notebook": notebook, "command": command}[_current.get()]


def solve_call() -> str:
    return worded(python="solve()", notebook="%solve", command="--solve")
