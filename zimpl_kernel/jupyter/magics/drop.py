"""%drop and %reset."""

from __future__ import annotations

from zimpl_kernel.cell_syntax.magic_arguments import MagicArguments
from zimpl_kernel.display.cell_output import message
from zimpl_kernel.jupyter.notebook import Notebook


def run_drop(notebook: Notebook, options: MagicArguments) -> None:
    notebook.workspace.drop(" ".join(options.names).replace(",", " ").split())


def run_reset(notebook: Notebook, options: MagicArguments) -> None:
    had_model = bool(notebook.workspace.state.entries)
    notebook.workspace.reset()
    if had_model:
        notebook.show(message("The model is forgotten.", "quiet"))
