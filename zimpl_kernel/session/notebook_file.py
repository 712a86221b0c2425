"""The model that the cells of a saved notebook declare, from the top, as Run All would leave it."""

from __future__ import annotations

import json
import re
from collections.abc import Callable, Iterator, Sequence
from contextlib import suppress
from pathlib import Path
from typing import NamedTuple

from zimpl_kernel import limits
from zimpl_kernel.cell_syntax import cells
from zimpl_kernel.cell_syntax.cells import CellPart
from zimpl_kernel.cell_syntax.magic_arguments import unquoted, words_of
from zimpl_kernel.cell_syntax.magic_table import MAGICS
from zimpl_kernel.data import files
from zimpl_kernel.diagnostics import Code, Source, Span, ZimplError, placed
from zimpl_kernel.session.change import Change
from zimpl_kernel.session.exporting import input_files
from zimpl_kernel.session.external_values import from_definition
from zimpl_kernel.session.file_kinds import is_notebook
from zimpl_kernel.session.model_statement import ModelStatement
from zimpl_kernel.session.script import Reader, Script, normalized
from zimpl_kernel.session.workspace import Workspace

_PYTHON_LINE = re.compile(r"(?m)^[ \t]*(?:%zimpl[ \t]+%?(.*)|([^#\s].*))")
_SET_UP = re.compile(r"%(?:re)?load_ext\s+zimpl_kernel\s*(?:#.*)?$|%matplotlib\b")


class _Cell(NamedTuple):
    source: Source
    is_zimpl_kernel: bool
    may_fail: bool


class NotebookRun:
    """`unused` has the given names that no cell has declared or used so far."""

    def __init__(
        self, workspace: Workspace, read: Reader, on_script: Callable[[Script], None]
    ) -> None:
        self._workspace, self._read, self._on_script = workspace, read, on_script
        self.unused: list[str] = []
        self._given: list[str] = []
        self._declared: list[ModelStatement] = []
        self._within: list[Path] = []
        self._exported: dict[Path, Span] = {}

    def run(self, paths: Sequence[Path], given: Sequence[ModelStatement]) -> Change:
        workspace, before = self._workspace, self._workspace.state
        with workspace.all_or_nothing():
            self._run_files(paths, given, None)
            for path in self._exported.keys() & input_files(workspace):
                raise _not_run(self._exported[path], f"an %export of {path.name}, which is read")
        runs = {entry.run for entry in self._declared}
        own = {entry for entry in workspace.state.entries if entry.run in runs}
        return Change.between(before, workspace.state, own)

    def _run_files(
        self, paths: Sequence[Path], given: Sequence[ModelStatement], folder: Path | None
    ) -> None:
        outer = self._given
        if given := [entry for entry in given if entry.name not in outer]:
            self._workspace.declare(given)
        self._given = [*outer, *(entry.name for entry in given)]
        self.unused += self._given[len(outer) :]
        self._declared += given if outer or self._within else ()
        for path in paths:
            if is_notebook(path):
                self._run_notebook(path)
            else:
                script = Script(self._workspace.warn, self._read, folder)
                script.add_file(path)
                self._run_script(script)
        self._given = outer

    def _run_script(self, script: Script) -> None:
        script.override(self._given)
        self._on_script(script)
        self._workspace.run_script(script)
        self._declared += script.entries
        self.unused = [n for n in self.unused if n not in self._given or n in script.unused()]

    def _run_notebook(self, path: Path) -> None:
        steps = model_cells(path, self._read(path, self._workspace.warn, None), self._within)
        self._workspace.model_files.add(files.locate(path).absolute())
        self._within.append(path.resolve())
        # A kernel starts in the notebook's folder.
        folder = None if path.parent.resolve() == Path.cwd().resolve() else path.parent.absolute()
        for cell, parts in steps:
            with suppress(*[ZimplError] * cell.may_fail):
                for part in parts:
                    try:
                        self._run_part(part, folder)
                    except ZimplError as error:
                        raise placed(error, part.span) from None
        self._within.pop()

    def _run_part(self, part: CellPart, folder: Path | None) -> None:
        workspace, home = self._workspace, folder or Path.cwd()
        if not part.mark:
            script = Script(workspace.warn, self._read, folder)
            script.add_cell(*part.span)
            self._run_script(script)
            return
        if part.name == "run":
            paths, definitions = run_arguments(part, folder or Path())
            given = (from_definition(own, workspace.warn) for own in definitions)
            self._run_files(paths, list(filter(None, given)), folder)
            return
        options = MAGICS[part.name].parser.options_of(part.arguments)
        if part.name == "drop":
            workspace.drop(" ".join(options.names).replace(",", " ").split())
        elif part.name == "reset":
            own = {key for entry in self._declared for key in entry.keys} - set(self._given)
            workspace.drop_keys(own)
        elif part.name == "limit":
            for setting in options.settings:
                limits.change(*setting.partition("=")[::2])
        elif part.name == "export":
            name = options.file or options.format
            self._exported[home / (name if Path(name).suffix else f"model.{name}")] = part.span


def model_cells(
    path: Path, text: str, within: Sequence[Path]
) -> list[tuple[_Cell, list[CellPart]]]:
    """Each with the parts that bear on the model. What is refused, is so before anything runs."""
    if path.resolve() in within:
        raise ZimplError(Code.INCLUDE_CYCLE, f"{path.name} runs itself")
    steps = [(cell, list(_parts(cell))) for cell in _cells(path, text)]
    if not any(part.has_statements for _, parts in steps for part in parts):
        raise ZimplError(Code.BAD_NOTEBOOK, f"the notebook {path} declares nothing")
    return steps


def run_arguments(part: CellPart, folder: Path) -> tuple[list[Path], list[str]]:
    """The files of a %run, and its -D definitions."""
    options = MAGICS["run"].parser.options_of(part.arguments)
    return [folder / Path(name).expanduser() for name in options.files], options.D or []


def _cells(path: Path, text: str) -> list[_Cell]:
    try:
        notebook = json.loads(text)
        metadata = notebook.get("metadata", {})
        kernel = metadata.get("kernelspec", {})
        names = [kernel.get("language"), kernel.get("name")]
        names.append(metadata.get("language_info", {}).get("name"))
        found = []
        for number, cell in enumerate(notebook["cells"], 1):
            tags = cell.get("metadata", {}).get("tags", [])
            if cell["cell_type"] == "code" and "skip-execution" not in tags:
                source = Source(f"{path}, cell {number}", normalized("".join(cell["source"])))
                is_zimpl = "zimpl" in str(names).lower() or not any(names)
                found.append(_Cell(source, is_zimpl, "raises-exception" in tags))
        return found
    except (ValueError, LookupError, TypeError, AttributeError, RecursionError):
        message = f"{path} is not a Jupyter notebook, or is damaged"
        remedy = "Open it in Jupyter and save it again."
        raise ZimplError(Code.BAD_NOTEBOOK, message, remedy=remedy) from None


def _parts(cell: _Cell) -> Iterator[CellPart]:
    """The statements, and the magics that bear on the model."""
    source, text = cell.source, cell.source.text
    start = cells.code_start(text, cell.is_zimpl_kernel)
    if start is None:
        yield from _zimpl_parts(Span(source, 0, len(text)))
        return
    for line in _PYTHON_LINE.finditer(text, start):
        span = Span(source, line.start(1 if line[2] is None else 2), line.end())
        if line[2] is None:  # a space or a % stands before the name, in the place of the mark
            name = "".join(line[1].split()[:1]) or "help"
            yield from _magic(CellPart("%", span._replace(start=span.start - 1), name))
        elif not _SET_UP.match(line[2]):
            raise _not_run(span, "a shell command" if line[2].startswith("!") else "Python")


def _zimpl_parts(span: Span) -> Iterator[CellPart]:
    for part in cells.split(span):
        if not part.mark:
            yield part
        elif part.mark != "?":
            has_statements = part.body and part.name in cells.WITH_ZIMPL_BODY
            if not has_statements or part.name in MAGICS:
                yield from _magic(part)
            if part.body and has_statements:
                yield from _zimpl_parts(part.body)


def _magic(part: CellPart) -> Iterator[CellPart]:
    first = unquoted("".join(words_of(part.arguments)[:1]))
    if part.mark == "!":
        raise _not_run(part.span, "a shell command")
    if part.name == "python" or part.name == "run" and first.endswith(".py"):
        raise _not_run(part.span, "Python")
    if part.name in ("run", "drop", "reset", "limit", "export"):
        yield part
    elif part.name not in MAGICS and not _SET_UP.match(part.span.text):
        raise _not_run(part.span, f"the magic {part.mark}{part.name}")


def _not_run(span: Span, what: str) -> ZimplError:
    return ZimplError(
        Code.CELL_NOT_RUN,
        f"{span.source.name} has {what}, and that is never run from a saved notebook",
        span,
        ["It might change the model or its data, so it is not passed over either."],
        "If the model does not need the cell, give it the tag skip-execution.",
    )
