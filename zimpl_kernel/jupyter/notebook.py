"""One notebook's model and outputs, in the ZIMPL kernel and under %load_ext alike."""

from __future__ import annotations

from typing import TYPE_CHECKING

from IPython.display import display

from zimpl_kernel.session.api import Session, workspace_of

if TYPE_CHECKING:
    from IPython.core.interactiveshell import InteractiveShell


class Notebook:
    def __init__(self, shell: InteractiveShell) -> None:
        self.shell = shell
        self.session = Session()
        self.workspace = workspace_of(self.session)

    def show(self, *things: object) -> None:
        """Below the current cell: an `Output`, a widget, or whatever else IPython can display."""
        display(*things)  # type: ignore[no-untyped-call]
