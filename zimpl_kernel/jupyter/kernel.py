"""The ZIMPL kernel: IPython's, with the extension loaded and every cell read as ZIMPL."""

# mypy: allow-untyped-calls

from __future__ import annotations

import signal
import sys
from functools import cached_property
from importlib import import_module
from typing import TYPE_CHECKING, Any

from ipykernel.ipkernel import IPythonKernel
from ipykernel.kernelapp import IPKernelApp

from zimpl_kernel import __version__

if TYPE_CHECKING:
    from zimpl_kernel.jupyter.notebook import Notebook


class ZimplKernel(IPythonKernel):
    implementation = "zimpl-kernel"
    implementation_version = __version__
    banner = f"ZIMPL kernel {__version__}. %help lists the magics."
    help_links: Any = [{"text": "ZIMPL", "url": "https://zimpl.zib.de/"}]
    language_info = {
        "name": "zimpl",
        "version": "3.8.0",
        "mimetype": "text/x-zimpl",
        "file_extension": ".zpl",
        "codemirror_mode": "zimpl",
        "pygments_lexer": "zimpl",
    }

    @property
    def kernel_info(self) -> dict[str, Any]:
        """No subshells: their code cannot be interrupted, and sliders would race with cells."""
        return {**super().kernel_info, "supported_features": []}

    @cached_property
    def notebook(self) -> Notebook:
        """Loaded on first use, for a quick start. NumPy does not survive an interrupted import."""
        handler = signal.signal(signal.SIGINT, signal.SIG_IGN)
        try:
            from zimpl_kernel.jupyter.extension import load

            notebook = load(self.shell)
            notebook.reader.is_zimpl_kernel = True
            return notebook
        finally:
            signal.signal(signal.SIGINT, handler)

    async def execute_request(self, *request: Any) -> None:
        self.notebook.reads_zimpl = True
        try:
            await super().execute_request(*request)
        finally:
            self.notebook.reads_zimpl = False

    async def comm_info_request(self, stream: Any, ident: Any, parent: Any) -> None:
        """The extension asks for our comm, which checks cells even before one has run."""
        if parent["content"].get("target_name") == "zimpl.page":
            _ = self.notebook
        await super().comm_info_request(stream, ident, parent)

    def do_complete(self, code: str, cursor_pos: int) -> Any:
        notebook = self.notebook
        from zimpl_kernel.jupyter.editing import completions, for_ipython

        if (python := for_ipython(code, cursor_pos)) is not None:
            return super().do_complete(python, cursor_pos)
        matches, start, end = completions(notebook, code, cursor_pos)
        return _ok(matches=matches, cursor_start=start, cursor_end=end)

    def do_inspect(self, code: str, cursor_pos: int, *details: Any, **more: Any) -> Any:
        workspace = self.notebook.workspace
        from zimpl_kernel.jupyter.editing import for_ipython
        from zimpl_kernel.jupyter.inspection import inspect

        if (python := for_ipython(code, cursor_pos)) is not None:
            return super().do_inspect(python, cursor_pos, *details, **more)
        bundle = inspect(workspace, code, cursor_pos)
        return _ok(found=bool(bundle), data=bundle or {})

    def do_is_complete(self, code: str) -> Any:
        from zimpl_kernel.cell_syntax.cells import is_complete

        return (
            {"status": "complete"} if is_complete(code) else {"status": "incomplete", "indent": ""}
        )


def _ok(**content: object) -> dict[str, object]:
    return {"status": "ok", "metadata": {}, **content}


def launch(arguments: list[str]) -> None:
    # ipykernel starts a debugger if it can import one. This one would step through our code.
    sys.modules["debugpy"] = None  # type: ignore[assignment]
    import_module("ipykernel.debugger")
    del sys.modules["debugpy"]
    IPKernelApp.launch_instance(arguments, kernel_class=ZimplKernel)
