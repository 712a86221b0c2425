"""--check."""

from __future__ import annotations

from collections.abc import Callable, Iterable
from pathlib import Path

from zimpl_kernel.cli.console import Console
from zimpl_kernel.cli.flags import CommandOptions
from zimpl_kernel.diagnostics import Code, ZimplError, counted
from zimpl_kernel.editor.checker import Files, ModelCheck, signatures_of
from zimpl_kernel.editor.statements import Statements
from zimpl_kernel.semantics.checking import UNSURE
from zimpl_kernel.session.external_values import from_definition
from zimpl_kernel.session.file_kinds import is_notebook, kind_of


def check(options: CommandOptions, console: Console, read: Callable[[Path], str]) -> int:
    """Gives the exit status."""
    entries = filter(None, (from_definition(own, console.warn) for own in options.definitions))
    given = signatures_of(entry.node for entry in entries)
    model = ModelCheck(Files(read), dict(given), given, options.row_names == "cn")
    _add_files(model, map(Path, options.files), read, [])
    for source in model.imported:
        from zimpl_kernel.session import imported

        path = Path(source.name)
        imported.statements(path, kind_of(path, source.text, None), source.text, console.warn, None)
    if not model.imported and not any(
        p.statement.keyword or p.statement.error for p in model.placed
    ):
        remedy = "A statement ends with ;"
        raise ZimplError(Code.NO_STATEMENT, "there is no statement to check", remedy=remedy)
    # A notebook may declare a name only to show it.
    mistakes = model.mistakes(lambda _: any(map(is_notebook, options.files)))
    for mistake in mistakes:
        if mistake.level == "error" or console.verbosity:
            console.complain(str(mistake))
    errors = sum(mistake.level == "error" for mistake in mistakes)
    console.say(f"{counted(errors, 'error')}, {counted(len(mistakes) - errors, 'warning')}")
    return int(errors > 0)


def _add_files(
    model: ModelCheck, paths: Iterable[Path], read: Callable[[Path], str], within: list[Path]
) -> None:
    for path in paths:
        if not is_notebook(path):
            model.add_file(path)
            continue
        from zimpl_kernel.session.notebook_file import model_cells, run_arguments

        cells = model_cells(path, read(path), within)
        for part in (part for cell, parts in cells if not cell.may_fail for part in parts):
            model.begin_cell()
            model.folder = path.parent
            if not part.mark:
                source, start, _ = part.span
                model.add(source, Statements(is_cell=True).update(part.span.text), start)
            elif part.name == "run":
                files, definitions = run_arguments(part, path.parent)
                model.symbols |= {own.partition("=")[0]: UNSURE for own in definitions}
                _add_files(model, files, read, [*within, path.resolve()])
