"""One notebook's model and outputs, in the ZIMPL kernel and under %load_ext alike."""

from __future__ import annotations

import time
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from itertools import groupby
from typing import TYPE_CHECKING

from IPython.display import display

from zimpl_kernel import progress
from zimpl_kernel.display import changes, declarations
from zimpl_kernel.display.cell_output import CellOutput, message, stacked
from zimpl_kernel.display.dataframes import LazyTable, table
from zimpl_kernel.display.declarations import Declared
from zimpl_kernel.display.meters import progress_bar
from zimpl_kernel.jupyter.views import OutputSlot, Views
from zimpl_kernel.session.api import Session, workspace_of
from zimpl_kernel.session.model_statement import ModelStatement
from zimpl_kernel.session.workspace import Change
from zimpl_kernel.solve.worker.process import start_early

if TYPE_CHECKING:
    from IPython.core.interactiveshell import InteractiveShell

_MOST_ECHOED = 60


class Notebook:
    """`reads_zimpl` says whether the next text that the shell gets is ZIMPL, or Python."""

    def __init__(self, shell: InteractiveShell) -> None:
        self.shell, self.session, self.views = shell, Session(), Views()
        self.workspace = workspace_of(self.session)
        self.workspace.on_change = self._note
        self.reads_zimpl = False
        self.cell_name: str | None = None
        self.cell_text = ""
        self._reported, self._own = self.workspace.state, set[ModelStatement]()
        self._solved: object = None
        start_early()

    def show(self, *things: object) -> None:
        """Below the current cell: a `CellOutput`, a widget, or anything that IPython displays."""
        display(*things)  # type: ignore[no-untyped-call]

    def show_result(self, output: CellOutput) -> None:
        """Something about the whole model, which is marked once that has changed."""
        self.views.add_result(output, self.workspace.state)

    def show_all(self, listing: LazyTable) -> None:
        title, count, frame_of, _ = listing
        if count > declarations.MOST_UNPAGED:
            from zimpl_kernel.display.pager import paged_table

            self.show(paged_table(title, count, frame_of))
        else:
            self.show(table(*listing, most_rows=count))

    def echo(self, entries: Sequence[ModelStatement]) -> None:
        """A table or a line for each. Neighbours of one kind share an output."""
        entries = [entry for entry in entries if entry.names]
        if sum(len(entry.names) for entry in entries) > _MOST_ECHOED:
            self.show(declarations.tally(entries))
            return
        state = self.workspace.state
        shown = [Declared(state, entry, name) for entry in entries for name in entry.names]
        for _, group in groupby(shown, lambda one: one.has_table):
            self.views.add_declarations(list(group), declarations.echo)

    def begin_cell(self, name: str, text: str, cell: str | None, deleted: Sequence[str]) -> None:
        self.cell_name, self.cell_text, self.views.cell = name, text, cell
        self.views.forget({*deleted, cell or ""})
        with self.watched():
            self.workspace.begin_cell(cell, deleted)

    def end_cell(self, failed: bool) -> None:
        try:
            with self.watched():
                self.workspace.end_cell(failed)
            self.report()
            self._mention_old_solution()
        finally:
            self.cell_name, self.cell_text, self.views.cell = None, "", None

    def report(self) -> None:
        """Say what has followed from the changes since the last report, and update old outputs."""
        old, new = self._reported, self.workspace.state
        if new is not old:
            if news := list(changes.consequences(old, new, self._own)):
                self.show(stacked(news))
            self.views.renew(new, self.cell_name or "Python")
            self._reported, self._own = new, set()

    def reset(self) -> None:
        self.workspace.reset()
        self.views.release(self.cell_name or "Python")
        self._reported = self.workspace.state

    @contextmanager
    def watched(self) -> Iterator[None]:
        """Work that takes over a second gets a progress bar."""
        slot, began = OutputSlot(), time.monotonic()
        try:
            with progress.watched(lambda *step: slot.fill(progress_bar(*step).bundle())):
                yield
        finally:
            if slot.is_filled:
                slot.fill(message(f"Ran for {time.monotonic() - began:.1f} s", "quiet").bundle())

    def _note(self, change: Change) -> None:
        self._own.update(change.declared)
        if not self.cell_name:  # in a widget's callback, say
            self.views.renew(self.workspace.state, "Python")

    def _mention_old_solution(self) -> None:
        """A page that has been reloaded no longer takes updates to its earlier outputs."""
        result, state = self.workspace.result, self.workspace.state
        solved, self._solved = self._solved, (result, state.blocks, bool(state.broken))
        if solved != self._solved and result and not self.workspace.is_current(result):
            self.show(message("The solution is out of date. %solve finds a new one.", "warning"))
