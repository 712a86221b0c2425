"""IPython's own magics and ! commands, in a ZIMPL cell."""

from __future__ import annotations

from zimpl_kernel.cell_syntax.cells import CellPart
from zimpl_kernel.cell_syntax.magic_table import MAGICS
from zimpl_kernel.diagnostics import Code, ZimplError, did_you_mean
from zimpl_kernel.jupyter.notebook import Notebook


def names(notebook: Notebook) -> list[str]:
    """Of all magics, with their marks."""
    theirs = notebook.shell.magics_manager.lsmagic()
    return [
        *(mark + magic.name for magic in MAGICS.values() for mark in magic.marks),
        *(f"%{name}" for name in theirs["line"] if name not in MAGICS),
        *(f"%%{name}" for name in theirs["cell"] if name not in MAGICS),
    ]


def run(notebook: Notebook, piece: CellPart) -> object:
    shell, written = notebook.shell, piece.mark + piece.name
    if piece.mark in ("%", "%%") and written not in (known := names(notebook)):
        remedy = did_you_mean(written, known) or "%help lists the magics. A comment starts with #."
        message = f"there is no magic {written}"
        raise ZimplError(Code.UNKNOWN_MAGIC, message, piece.span, remedy=remedy)
    text = piece.span.through(piece.body or piece.span).text
    call = shell.transform_cell(text)  # type: ignore[no-untyped-call]
    notebook.reads_zimpl = True  # in the body of %%time, say
    try:
        value = shell.ev(call)  # type: ignore[no-untyped-call]
        if notebook.shown_failure:
            raise notebook.shown_failure
        return value
    except ZimplError:
        raise
    except Exception as failure:
        message = f"{written} failed: {failure}"
        details = [f"({type(failure).__name__})"]
        raise ZimplError(Code.IPYTHON_MAGIC_FAILED, message, piece.span, details) from None
    finally:
        notebook.reads_zimpl = False
