"""Joins a Notebook to an IPython shell: %%zimpl, %zimpl and the variable zimpl."""

from __future__ import annotations

import sys
from collections.abc import Callable
from typing import Any

from IPython.core.magic import no_var_expand

from zimpl_kernel.cell_syntax import cells
from zimpl_kernel.diagnostics import Code, ZimplError
from zimpl_kernel.display.bundles import Bundle
from zimpl_kernel.jupyter import protocol
from zimpl_kernel.jupyter.editing import complete_in_python_cells
from zimpl_kernel.jupyter.failures import explained
from zimpl_kernel.jupyter.notebook import Notebook
from zimpl_kernel.jupyter.running import run_text


def load(shell: Any) -> Notebook:
    """Loading again keeps the model."""
    if "zimpl" not in shell.meta:
        shell.meta.zimpl = _Extension(shell)
    notebook: Notebook = shell.meta.zimpl.notebook
    shell.push({"zimpl": notebook.session}, interactive=False)
    return notebook


class _Extension:
    def __init__(self, shell: Any) -> None:
        self.shell, self.notebook = shell, Notebook(shell)
        self._running: object = None
        self._failure: BaseException | None = None
        self._raised: BaseException | None = None  # by the last ZIMPL text of this cell
        self._show_traceback, shell.showtraceback = shell.showtraceback, self._show_once
        shell.register_magic_function(self.zimpl, "line_cell")
        shell.input_transformers_cleanup.insert(0, self._as_python)
        shell.events.register("pre_execute", self._read_python)
        shell.events.register("pre_run_cell", self._begin)
        shell.events.register("post_run_cell", self._end)
        complete_in_python_cells(self.notebook, shell.Completer)
        if kernel := getattr(shell, "kernel", None):
            from ipykernel.comm import comm

            kind: Any = getattr(comm, "BaseComm", comm.Comm)  # since ipykernel 6.19
            # Not opened by a message, which a client without the extension would refuse.
            self._comm = kind(protocol.COMM, comm_id=protocol.COMM, primary=False)
            self._comm.on_msg(self._answer)
            kernel.comm_manager.register_comm(self._comm)
            self._format_result = shell.displayhook.compute_format_data
            shell.displayhook.compute_format_data = self._result_as_view

    @no_var_expand
    def zimpl(self, line: str, cell: str | None = None) -> object:
        """%%zimpl runs a cell of ZIMPL. %zimpl runs one of its magics: see `%zimpl help`."""
        if failure := self._failure:
            self._failure = None
            raise failure
        try:
            return self._run(line, cell)
        except BaseException as raised:
            self._raised = raised
            raise

    def _run(self, line: str, cell: str | None) -> object:
        if cell is None:
            return run_text(self.notebook, "%" + (line.strip().removeprefix("%") or "help"))
        if line.partition("#")[0].strip():
            remedy = "Statements and magics go on the lines below it."
            message = f"%%zimpl: there is no place for {line.strip()}"
            raise ZimplError(Code.MAGIC_ARGUMENTS, message, remedy=remedy)
        return run_text(self.notebook, cell)

    def _show_once(self, *given: Any, **more: Any) -> None:
        """%%capture shows an error and goes on, and so does %time before IPython 9."""
        failure = (given and given[0] or more.get("exc_tuple") or sys.exc_info())[1]
        if not failure or failure is not self.notebook.shown_failure:
            self._show_traceback(*given, **more)
        if self._running and failure and failure is self._raised:
            self.notebook.shown_failure = failure

    def _as_python(self, lines: list[str]) -> list[str]:
        """IPython may ask twice about a cell, and %rerun asks about our own answer."""
        if not self.notebook.reads_zimpl or lines[0].startswith("get_ipython()."):
            return lines
        text = "".join(lines)
        if (start := cells.python_start(text)) is None:
            return [f"get_ipython().run_cell_magic('zimpl', '', {text!r})\n"]
        # Comments keep the line numbers, but a cell magic must come first.
        padding = 0 if text.startswith("%%", start) else text.count("\n", 0, start)
        return ["#\n"] * padding + text[start:].splitlines(keepends=True)

    def _read_python(self) -> None:
        self.notebook.reads_zimpl = False

    def _begin(self, info: Any) -> None:
        if self._running:  # %%capture runs a cell within the cell
            return
        self._running = info
        request = getattr(self.shell, "parent_header", None) or {}
        metadata = request.get("metadata", {})
        name = f"In[{self.shell.displayhook.prompt_count}]"
        self._guarded(lambda: self.notebook.begin_cell(name, info.raw_cell, info.cell_id, metadata))

    def _end(self, result: Any) -> None:
        if result and not self._running:  # IPython announces no blank cell
            self._begin(result.info)
        if result and result.info is not self._running:
            return
        if result and result.success:
            result.error_in_exec = self.notebook.shown_failure
        self._running = self._raised = self.notebook.shown_failure = None
        self._guarded(lambda: self.notebook.end_cell(not (result and result.success)))
        if failure := self._failure:
            self._failure = None
            self.shell.showtraceback((type(failure), failure, None))

    def _answer(self, request: dict[str, Any]) -> None:
        sent = request["content"]["data"]
        self._comm.send(self.notebook.answer(sent) if protocol.is_page(sent) else {})

    def _result_as_view(self, value: object) -> Any:
        """A cell's result gets a display id, so that it can be marked like any other output."""
        bundle = Bundle(*self._format_result(value))
        if not (view := self.notebook.outputs.result_view(value, bundle)):
            return bundle
        self.shell.displayhook.msg["content"]["transient"] = view.slot.transient
        view.slot.is_filled = True
        return view.shown()

    def _guarded(self, step: Callable[[], None]) -> None:
        """IPython would print a traceback for an event's failure, and then run the cell."""
        try:
            with explained():
                step()
        except (ZimplError, KeyboardInterrupt) as failure:
            self._failure = failure
