"""ZIMPL for notebooks, Python programs and the command line."""

from __future__ import annotations

from importlib import import_module
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from zimpl_kernel.diagnostics import ZimplError
    from zimpl_kernel.session.api import Session
    from zimpl_kernel.session.result import Result

__version__ = "0.1.0"
__all__ = ["Result", "Session", "ZimplError"]


def __getattr__(name: str) -> Any:
    """Import on first use, so that the command and the kernel start quickly."""
    if name not in __all__:
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    return getattr(import_module("zimpl_kernel.session.api"), name)


def __dir__() -> list[str]:
    return [*__all__, "__version__"]


def load_ipython_extension(shell: Any) -> None:
    """What `%load_ext zimpl_kernel` calls."""
    import_module("zimpl_kernel.jupyter.extension").load(shell)
