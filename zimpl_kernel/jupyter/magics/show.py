"""%show, %who and %math, and the value of a cell's last line."""

from __future__ import annotations

from collections.abc import Callable, Iterable
from typing import Any

import numpy as np

from zimpl_kernel.diagnostics import Code, Span, ZimplError, did_you_mean
from zimpl_kernel.display import declarations, solutions
from zimpl_kernel.display.bundles import Bundle
from zimpl_kernel.display.cell_output import Plain, code, message
from zimpl_kernel.display.dataframes import LazyTable, cell_text, table
from zimpl_kernel.display.declarations import Declared
from zimpl_kernel.evaluate.symbols import ParameterSymbol, SetSymbol, VariableSymbol
from zimpl_kernel.jupyter.magic_arguments import MagicArguments
from zimpl_kernel.jupyter.notebook import Notebook
from zimpl_kernel.jupyter.page.basis import Scope
from zimpl_kernel.session import queries
from zimpl_kernel.session.model_statement import ModelStatement, key_of
from zimpl_kernel.session.state import State
from zimpl_kernel.solve.result import SolveResult
from zimpl_kernel.syntax import tree

_EMPTY = "Nothing is declared yet."
_ALL = Scope(whole="all")


def not_declared(notebook: Notebook, name: str) -> ZimplError:
    known = [name for entry in notebook.workspace.state.entries for name in entry.names]
    remedy = did_you_mean(name, known) or "%who lists the declarations."
    if not name.isidentifier():
        remedy = "For the value of an expression, write it as the last line of a cell."
    return ZimplError(Code.UNDECLARED, f"{name} is not declared", remedy=remedy)


def _named(notebook: Notebook, names: list[str]) -> list[Declared]:
    state, found = notebook.workspace.state, []
    for name in " ".join(names).replace(",", " ").split():
        if not (entries := state.named(name)):
            raise not_declared(notebook, name)
        found += [Declared(state, entry, name) for entry in entries]
    return found


def _solution(notebook: Notebook) -> SolveResult | None:
    result = notebook.workspace.result
    return result if result and result.solutions and notebook.workspace.is_current(result) else None


def run_show(notebook: Notebook, options: MagicArguments) -> None:
    result = _solution(notebook)
    for one in _named(notebook, options.names):
        if result and one.entry.kind == "variable":
            listing = solutions.variable_listing(result, one.name, options.all)
            if options.all:
                notebook.outputs.show_all(listing)
            else:
                notebook.show(table(*listing))
        elif options.all and one.entry not in one.state.broken:
            _show_whole(notebook, one)
        else:
            notebook.outputs.show_declarations([one], declarations.detail)


def _show_whole(notebook: Notebook, one: Declared) -> None:
    listing = declarations.listing_of(one)
    if listing and listing.row_count > declarations.MOST_UNPAGED:
        notebook.outputs.show_all(listing, Scope(frozenset([key_of(one.entry.keyword, one.name)])))
    else:
        notebook.outputs.show_declarations([one], declarations.whole)


def run_who(notebook: Notebook, options: MagicArguments) -> None:
    if notebook.workspace.state.entries:
        notebook.outputs.show_all(declarations.overview(notebook.workspace.state), _ALL)
    else:
        notebook.show(message(_EMPTY), _ALL)


def run_math(notebook: Notebook, options: MagicArguments) -> None:
    from zimpl_kernel.display.latex import model_latex

    def nodes(entries: Iterable[ModelStatement]) -> list[tree.Declaration]:
        return [entry.node for entry in entries if isinstance(entry.node, tree.Declaration)]

    named = _named(notebook, options.names)
    names = {one.name for one in named}

    def typeset(state: State) -> object:
        everything = [part for entry in state.entries for part in entry.parts or [entry]]
        chosen = (entry for entry in everything if not names or entry.name in names)
        if not (latex := model_latex(nodes(chosen), nodes(everything))):
            return message(_EMPTY)
        if options.source:
            return code(f"\\[\n{latex}\n\\]")
        return Bundle({"text/latex": f"$${latex}$$", "text/plain": latex}, {})

    scope = Scope(frozenset(key_of(one.entry.keyword, one.name) for one in named))
    notebook.show(typeset(notebook.workspace.state), scope if named else _ALL, typeset)


def last_line(notebook: Notebook, span: Span) -> Callable[[], object]:
    """Evaluates now. The function shows a table that is kept up to date, or gives a value."""
    value, is_solved = queries.value_of(notebook.workspace, span)
    if not isinstance(value, ModelStatement):
        return lambda: _value(value, is_solved)
    if error := notebook.workspace.state.broken.get(value):
        raise error
    return lambda: _declaration(
        notebook, Declared(notebook.workspace.state, value, span.text.rstrip("; \n"))
    )


def _value(value: Any, is_solved: bool) -> object:
    def text(part: Any) -> str:
        is_inexact = is_solved and not isinstance(part, str)
        return cell_text(float(part)) if is_inexact else declarations.scalar_text(part)

    if isinstance(value, bool):
        return Plain(str(value).lower())
    if isinstance(value, tuple):
        return Plain(f"<{', '.join(map(text, value))}>")
    if isinstance(value, SetSymbol) or value.index:
        return declarations.data_table(value)
    return Plain(text(value.values.value(0)))


def _declaration(notebook: Notebook, one: Declared) -> object:
    result, symbol, kind = _solution(notebook), one.symbol, one.entry.kind
    listing: LazyTable | None = None
    if isinstance(symbol, ParameterSymbol) and not symbol.index and len(symbol.values):
        return _value(symbol, False)
    if result and kind == "objective":
        return Plain(cell_text(result.solutions[0].shown.objective))
    if result and isinstance(symbol, VariableSymbol):
        listing = solutions.variable_listing(result, one.name)
        if not symbol.index:
            return Plain(cell_text(listing.frame_of(np.arange(1))["value"].iloc[0]))
    elif result and kind == "constraint" and len(one.rows):
        listing = solutions.constraint_listing(result, one.name)
    if listing:
        notebook.show(table(*listing))
        return None
    notebook.outputs.show_declarations([one], declarations.detail)
    last = notebook.workspace.result
    if kind in ("variable", "constraint", "objective") and last and last.solutions and not result:
        notebook.show(
            message(
                f"{one.name} has no value, as the model has changed since it was solved.", "warning"
            )
        )
    return None
