"""Whatever goes wrong in a cell ends it with a message, and never with a Python traceback."""

from __future__ import annotations

from collections.abc import Iterator
from contextlib import contextmanager

from zimpl_kernel.diagnostics import Code, ZimplError, internal_fault


def interrupt(outcome: str) -> KeyboardInterrupt:
    """Still a KeyboardInterrupt, so that Python code around a magic does not catch it."""
    error = ZimplError(Code.INTERRUPTED, "interrupted", details=[outcome])
    stop = KeyboardInterrupt(outcome)
    vars(stop)["_render_traceback_"] = error._render_traceback_
    return stop


@contextmanager
def explained() -> Iterator[None]:
    try:
        yield
    except ZimplError:
        raise
    except KeyboardInterrupt as stop:
        if vars(stop):
            raise
        raise interrupt(
            "The model is as it was before the cell, or after its last magic."
        ) from None
    except Exception as fault:
        raise internal_fault(fault) from None
