"""Running a ZIMPL cell: its statements and its magics, each in its turn."""

from __future__ import annotations

from importlib import import_module

from zimpl_kernel.cell_syntax import cells
from zimpl_kernel.cell_syntax.cells import CellPart
from zimpl_kernel.cell_syntax.magic_arguments import unquoted, words_of
from zimpl_kernel.cell_syntax.magic_table import MAGICS
from zimpl_kernel.diagnostics import Code, Source, Span, ZimplError, placed
from zimpl_kernel.diagnostics.front_end import speaking_to
from zimpl_kernel.display.bundles import Bundle
from zimpl_kernel.jupyter import ipython_magics
from zimpl_kernel.jupyter.failures import explained
from zimpl_kernel.jupyter.magics.show import last_line, not_declared
from zimpl_kernel.jupyter.notebook import Notebook
from zimpl_kernel.jupyter.page.basis import SOLVED, Scope
from zimpl_kernel.jupyter.page.items import magic_item
from zimpl_kernel.session.model_statement import row_key
from zimpl_kernel.session.script import normalized


def run_text(notebook: Notebook, text: str) -> object:
    """Gives the value of the last line, if it has one."""
    with speaking_to("notebook"), explained():
        name, cell = (notebook.run.name, notebook.run.text) if notebook.run else ("cell", "")
        text, cell = normalized(text).rstrip(), normalized(cell).rstrip()
        # Below %%zimpl or %%time, line numbers should still be the cell's.
        whole = cell if cell.endswith(text) else text
        source = Source(name, whole)
        return run_span(notebook, Span(source, len(whole) - len(text), len(whole)))


def run_span(notebook: Notebook, span: Span) -> object:
    pieces, value = list(cells.split(span)), None
    for turn, piece in enumerate(pieces):
        if value is not None:
            notebook.outputs.show_value(value)
        if piece.mark and notebook.run:
            notebook.run.enter(magic_item(piece))
        # Until the cell's last statement has run, what is retracted or broken may yet come back.
        is_settled = not any(later.has_statements for later in pieces[turn:])
        if not piece.mark:
            value = _run_statements(notebook, piece.span)
        elif _is_ours(piece):
            value = _run_magic(notebook, piece, is_settled)
        else:
            value = ipython_magics.run(notebook, piece)
    if pieces[-1].mark and not _is_ours(pieces[-1]):
        with notebook.watched():
            notebook.workspace.refresh()  # it may have written a file that the model reads
    notebook.report()
    return value


def _is_ours(piece: CellPart) -> bool:
    if piece.mark == "?":
        return not piece.name.startswith("%") or piece.name.lstrip("%") in MAGICS
    if piece.name == "run" and unquoted("".join(words_of(piece.arguments)[:1])).endswith(".py"):
        return False
    return piece.mark != "!" and piece.name in MAGICS


def _run_statements(notebook: Notebook, span: Span) -> object:
    with notebook.all_or_nothing():
        with notebook.watched():
            change, shown = notebook.workspace.run(*span)
            notebook.draw_in_order()
            show_value = last_line(notebook, shown) if shown else lambda: None
        notebook.outputs.echo(change)
        with notebook.outputs.resting_on(shown and notebook.outputs.scope_of(shown.text)):
            return notebook.outputs.hold(show_value())


def _run_magic(notebook: Notebook, piece: CellPart, is_settled: bool) -> object:
    try:
        if piece.mark == "?":
            return _result(notebook, piece)
        magic = MAGICS[piece.name]
        if piece.mark not in magic.marks:
            remedy = f"Write {magic.parser.synopsis}"
            message = f"there is no magic {piece.mark}{piece.name}"
            raise ZimplError(Code.UNKNOWN_MAGIC, message, remedy=remedy)
        options = magic.parser.options_of(piece.arguments)
        options.span, options.body = piece.span, piece.body
        options.run = lambda body: run_span(notebook, body)
        run = getattr(import_module(f"{__package__}.magics.{magic.module}"), f"run_{magic.name}")
        scope = SOLVED.with_names_in(piece.span.through(piece.body or piece.span).text)
        with notebook.watched(), notebook.outputs.resting_on(scope if magic.uses else None):
            if not piece.has_statements and piece.name != "reset":
                notebook.refresh()
                if is_settled:
                    notebook.report()
                if magic.uses == "model":
                    notebook.name_differences()
            return notebook.outputs.hold(run(notebook, options))
    except ZimplError as error:
        raise placed(error, piece.span) from None


def _result(notebook: Notebook, question: CellPart) -> object:
    """To `name?`."""
    from zimpl_kernel.jupyter.inspection import inspect

    workspace, name = notebook.workspace, question.name
    if not (bundle := inspect(workspace, name, len(name))):
        raise not_declared(notebook, name)
    notebook.show(Bundle(bundle, {}), Scope(frozenset([name, row_key(name)])))
    return None
