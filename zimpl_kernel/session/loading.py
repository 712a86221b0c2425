"""Running the model files and notebooks that a user names."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from pathlib import Path

from zimpl_kernel.data import files
from zimpl_kernel.diagnostics import Code, Diagnostic, did_you_mean
from zimpl_kernel.session.change import Change
from zimpl_kernel.session.file_kinds import is_notebook
from zimpl_kernel.session.model_statement import ModelStatement
from zimpl_kernel.session.script import Reader, Script
from zimpl_kernel.session.workspace import Workspace


def load(
    workspace: Workspace,
    paths: Sequence[str | Path],
    given: Sequence[ModelStatement] = (),
    read: Reader = files.read_text,
    overrides: bool = True,
    on_script: Callable[[Script], None] = lambda script: None,
) -> Change:
    """All or nothing. `given` declarations win over the files' own, which get a warning unless
    these `override` them. `on_script` sees each script before it runs.
    """
    if any(map(is_notebook, paths)):
        from zimpl_kernel.session.notebook_file import NotebookRun

        run = NotebookRun(workspace, read, on_script)
        change, unused = run.run(list(map(Path, paths)), given), run.unused
    else:
        script = Script(workspace.warn, read)
        script.add_files(paths, given, overrides)
        on_script(script)
        change, unused = workspace.run_script(script), script.unused()
    for name in unused:
        message = f"{name} is given a value, but the model neither declares nor uses it"
        remedy = did_you_mean(name, workspace.state.symbols)
        workspace.warn(Diagnostic(Code.VALUE_UNUSED, message, remedy=remedy))
    return change
