"""%run and %export."""

from __future__ import annotations

from pathlib import Path

from zimpl_kernel.cell_syntax.magic_arguments import MagicArguments
from zimpl_kernel.display.exports import export_output
from zimpl_kernel.jupyter.notebook import Notebook
from zimpl_kernel.jupyter.page.basis import PROBLEM, SOLVED, Scope
from zimpl_kernel.session import exporting
from zimpl_kernel.session.external_values import from_definition
from zimpl_kernel.session.loading import load


def run_run(notebook: Notebook, options: MagicArguments) -> None:
    workspace = notebook.workspace
    given = [from_definition(definition, workspace.warn) for definition in options.D or ()]
    paths = [Path(name).expanduser() for name in options.files]
    with notebook.all_or_nothing():
        notebook.outputs.echo(load(workspace, paths, [entry for entry in given if entry]))


def run_export(notebook: Notebook, options: MagicArguments) -> None:
    format, name = options.format, options.file
    if not name and Path(format).suffix:
        format, name = exporting.format_of(Path(format)), format
    suffix = exporting.suffix_of(format := format.lower())
    path = Path(name or f"model{suffix}").expanduser()
    if options.body:
        if (value := options.run(options.body)) is not None:
            notebook.outputs.show_value(value)
        notebook.refresh()
        notebook.name_differences()
    notes = exporting.export(notebook.workspace, format, path, options.fixed)
    scope = {"zpl": Scope(whole="all"), "csv": SOLVED, "xlsx": SOLVED}.get(format, PROBLEM)
    notebook.show(export_output(path, Path(notebook.shell.starting_dir), notes), scope)
