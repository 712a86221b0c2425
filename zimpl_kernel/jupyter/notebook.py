"""One notebook's model and page, in the ZIMPL kernel and under %load_ext alike."""

from __future__ import annotations

import time
from collections.abc import Iterator, Mapping
from contextlib import contextmanager, nullcontext
from functools import cached_property
from typing import TYPE_CHECKING, Any

from zimpl_kernel import progress
from zimpl_kernel.diagnostics.front_end import speaking_to
from zimpl_kernel.display import changes
from zimpl_kernel.display.cell_output import CellOutput, message, stacked
from zimpl_kernel.display.meters import progress_bar
from zimpl_kernel.jupyter import protocol
from zimpl_kernel.jupyter.outputs import Outputs
from zimpl_kernel.jupyter.page.cell_run import CellRun
from zimpl_kernel.jupyter.page.differences import differences
from zimpl_kernel.jupyter.page.page import Page
from zimpl_kernel.jupyter.views import OutputSlot
from zimpl_kernel.session.api import Session, workspace_of
from zimpl_kernel.session.change import Change
from zimpl_kernel.session.model_statement import ModelStatement
from zimpl_kernel.session.state import State
from zimpl_kernel.solve.worker.process import start_early

if TYPE_CHECKING:
    from IPython.core.interactiveshell import InteractiveShell

    from zimpl_kernel.jupyter.page_check import PageCheck
    from zimpl_kernel.session.last_plan import PlanCheck


class Notebook:
    """`reads_zimpl` says whether the next text that the shell gets is ZIMPL, or Python."""

    def __init__(self, shell: InteractiveShell) -> None:
        self.shell, self.session, self.page = shell, Session(), Page()
        self.workspace, self.reader = workspace_of(self.session), protocol.PageReader(self.page)
        self.outputs = Outputs(shell, self.workspace, self.page)
        self.show = self.outputs.show
        self.workspace.on_change, self.workspace.on_read = self._note, self.outputs.note_read
        self.reads_zimpl = False
        self.shown_failure: BaseException | None = None  # in the running cell
        self._reported, self._own = self.workspace.state, set[ModelStatement]()
        self._has_offered_reset = False
        self._plan: PlanCheck | None = None
        start_early()

    @property
    def run(self) -> CellRun | None:
        return self.outputs.run

    def begin_cell(
        self, name: str, text: str, cell: str | None, request: Mapping[str, Any]
    ) -> None:
        """`request` is the metadata that came with the cell."""
        page, sent = self.page, request.get(protocol.METADATA_KEY)
        if protocol.is_page(sent):
            assert sent
            self.reader.read(sent, cell, text)
            if sent.get("runAll"):
                with self.watched():
                    self.workspace.forget_cells(
                        page.forget_runs(sent["notebook"]), page.take_moves()
                    )
                self._reported = self.workspace.state
        deleted = page.delete(set(request.get("deletedCells") or ()) - {cell})
        run = CellRun(
            cell or f"run {len(page.cells)} {name}", name, text, self.reader.items_of(text)
        )
        page.begin(run)
        self.outputs.begin(run, deleted)
        with self.watched():
            self.workspace.begin_cell(cell, deleted, page.take_moves())
            if not self.workspace.has_old_declarations:  # else its first step does this
                self.draw_in_order()

    def end_cell(self, failed: bool) -> None:
        if not (run := self.run):
            return
        is_unchanged = failed and self.workspace.has_old_declarations
        try:
            self.outputs.note_solution()
            self.page.end(run, failed, is_unchanged)
            with self.watched():
                self.workspace.end_cell(failed)
                self.draw_in_order()
            self.report()
        finally:
            self.outputs.end()

    def answer(self, sent: Mapping[str, Any]) -> dict[str, Any]:
        """To the extension, after an edit. The model itself changes only when a cell runs."""
        self.reader.read(sent)
        self.outputs.renew("an edit")
        state = self.workspace.state
        with speaking_to("notebook"):
            found = self._check.answer(sent["cells"], state, self.reader.is_zimpl_kernel)
        return protocol.answer(sent, self.page, self.outputs.views, state) | found

    @cached_property
    def _check(self) -> PageCheck:
        from zimpl_kernel.jupyter.page_check import PageCheck

        return PageCheck(self.page)

    @contextmanager
    def all_or_nothing(self) -> Iterator[None]:
        with (
            self.workspace.all_or_nothing(),
            self.run.all_or_nothing() if self.run else nullcontext(),
        ):
            yield

    def refresh(self) -> None:
        """Bring the model up to date for a magic."""
        self.workspace.refresh()
        self.draw_in_order()

    def draw_in_order(self) -> None:
        """Random numbers go to the statements from top to bottom, however the cells were run."""
        if self.page.is_known:
            self.workspace.draw_in_order(lambda: self.page.declared_by(self.page.order))

    def name_differences(self, with_lower: bool = True) -> None:
        """Say which cells differ from the model. If any do, what follows is not green."""
        if self.run:
            found = differences(self.page, self.run, self.workspace.state)
            found = found if with_lower else found._replace(lower=[])
            self.outputs.is_in_doubt = bool(found.doubts)
            if any(found):
                self.outputs.tell(found.output())

    def report(self) -> None:
        """Say what has followed from the changes since the last report."""
        old, new = self._reported, self.workspace.state
        if new is not old:
            news = changes.consequences(old, new, self._own, self._has_offered_reset)
            if outputs := [*news.outputs, *self._last_plan(old)]:
                self.outputs.tell(stacked(outputs))
            self._has_offered_reset = bool(new.broken) and news.has_offered_reset
            self._reported, self._own = new, set()

    def _last_plan(self, old: State) -> list[CellOutput]:
        """What the edit does to the last solution."""
        workspace, result = self.workspace, self.workspace.result
        if not result or not result.solutions or result.relaxed or workspace.state.broken:
            self._plan = None
            return []
        if workspace.state.blocks == old.blocks or workspace.is_current(result):
            return []
        from zimpl_kernel.display.questions import last_plan_output
        from zimpl_kernel.session.last_plan import PlanCheck

        if not self._plan or self._plan.result is not result:
            self._plan = PlanCheck(result)
        verdict = self._plan.verdict(workspace)
        return [last_plan_output(verdict)] if verdict else []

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
        if change.is_reset:
            self._reported, self.page.outside = self.workspace.state, {}
            self.page.forget_failures()
        if self.run:
            self.run.record(change, self.workspace.state)
        elif change.declared or change.dropped:  # in a widget's callback, say
            self.page.outside.update(dict.fromkeys(change.dropped))
            for entry in change.declared:
                self.page.outside.update(entry.digests)
            self.page.changed_at(0)
            self.outputs.renew("Python")
