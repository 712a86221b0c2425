"""Whether a model file holds ZIMPL, an LP or MPS model, or a notebook."""

from __future__ import annotations

import re
from pathlib import Path
from typing import Literal

from zimpl_kernel.diagnostics import Code, Span, ZimplError

_ZIMPL = re.compile(r"(?:\s*+#.*+)*+\s*+(?:set|param|var|def[a-z]{3,4}|include|do|subto|sos)\s")
_MPS = re.compile(r"(?:\*.*+\n|\s)*+NAME\b.*\n(?:.*\n){0,20}?ROWS\s*\n")


def _suffix(path: Path) -> str:
    return Path(path.name.lower().removesuffix(".gz")).suffix


def is_notebook(path: str | Path) -> bool:
    return _suffix(Path(path)) == ".ipynb"


def kind_of(path: Path, text: str, span: Span | None) -> Literal["zimpl", "lp", "mps"]:
    """A ZIMPL model may have any name, and so may an MPS file."""
    suffix = _suffix(path)
    if _ZIMPL.match(text):
        return "zimpl"
    if suffix in (".lp", ".rlp"):
        return "lp"
    if suffix == ".mps" or _MPS.match(text):
        return "mps"
    if suffix == ".ipynb":
        message = f"{path} is a notebook, which cannot be included"
        raise ZimplError(Code.BAD_NOTEBOOK, message, span, remedy="Run it as a file of its own.")
    if suffix in (".pip", ".opb", ".hum", ".qs"):
        message = f"{path} cannot be read: {suffix} files can only be written"
        raise ZimplError(Code.UNKNOWN_FORMAT, message, span, remedy="Use an .lp or .mps file.")
    return "zimpl"
