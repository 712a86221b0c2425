"""%show, %who and %math, and the value of a cell's last line."""

from __future__ import annotations

from collections.abc import Callable, Iterable
from typing import Any

from zimpl_kernel.cell_syntax.magic_arguments import MagicArguments
from zimpl_kernel.diagnostics import Code, Source, Span, ZimplError, did_you_mean
from zimpl_kernel.display import declarations, solutions
from zimpl_kernel.display.bundles import Bundle
from zimpl_kernel.display.cell_output import CellOutput, Plain, code, message
from zimpl_kernel.display.dataframes import LazyTable, cell_text, table
from zimpl_kernel.display.declarations import Declared
from zimpl_kernel.display.shared_tables import TableColumn, groups_of, shared_listing
from zimpl_kernel.display.solved_variables import SolvedVariable
from zimpl_kernel.evaluate.symbols import ParameterSymbol, SetSymbol, VariableSymbol
from zimpl_kernel.jupyter.notebook import Notebook
from zimpl_kernel.jupyter.page.basis import Scope
from zimpl_kernel.session import queries
from zimpl_kernel.session.model_statement import ModelStatement, as_written, key_of
from zimpl_kernel.session.slices import RowSlice, Slice, VariableSlice, listed, starred, subscripted
from zimpl_kernel.session.state import State
from zimpl_kernel.solve import result_frames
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
    for name in listed(names):
        if not (entries := state.named(name)):
            raise not_declared(notebook, name)
        found += [Declared(state, entry, name) for entry in entries]
    return found


def _solution(notebook: Notebook) -> SolveResult | None:
    result = notebook.workspace.result
    return result if result and result.solutions and notebook.workspace.is_current(result) else None


_Shown = Declared | Slice


def run_show(notebook: Notebook, options: MagicArguments) -> None:
    shown: list[_Shown] = []
    for text in dict.fromkeys(listed(options.names)):
        if written := subscripted(Span(Source("%show", text), 0, len(text))):
            shown.append(queries.slice_in_argument(notebook.workspace, written))
        else:
            shown += _named(notebook, [text])
    result = _solution(notebook)
    columns = [_column(one, result, options.all) for one in shown]
    scope = notebook.outputs.scope_of(" ".join(options.names))
    for group in groups_of(columns):
        members, own = [shown[k] for k in group], [column for k in group if (column := columns[k])]
        declared = [one for one in members if isinstance(one, Declared)]
        is_solved = result and any(one.entry.kind == "variable" for one in declared)
        listing = shared_listing(own, options.all) if own[1:] else None
        if declared == members and not is_solved:
            _show_declared(notebook, declared, listing, options.all)
        elif listing:
            _show(notebook, listing, options.all, scope)
        else:
            _show(notebook, _alone(notebook, members[0], result, options.all), options.all, scope)


def _show(notebook: Notebook, thing: LazyTable | CellOutput, is_whole: bool, scope: Scope) -> None:
    if isinstance(thing, LazyTable) and is_whole:
        notebook.outputs.show_all(thing, scope)
    else:
        notebook.show(table(*thing) if isinstance(thing, LazyTable) else thing, scope)


def _show_declared(
    notebook: Notebook, group: list[Declared], listing: LazyTable | None, is_whole: bool
) -> None:
    """These are kept up to date, unless they come in pages."""
    if is_whole and not listing and group[0].entry not in group[0].state.broken:
        listing = declarations.listing_of(group[0])
    if is_whole and listing and listing.row_count > declarations.MOST_UNPAGED:
        keys = frozenset(key_of(one.entry.keyword, one.name) for one in group)
        notebook.outputs.show_all(listing, Scope(keys))
    else:
        render = declarations.whole if is_whole else declarations.detail
        notebook.outputs.show_declarations(group, render)


def _solved(one: _Shown, result: SolveResult | None) -> SolvedVariable | None:
    if isinstance(one, Declared) and isinstance(own := one.symbol, VariableSymbol) and own.index:
        one = VariableSlice.whole(own, own.index)
    return SolvedVariable.of(result, one) if result and isinstance(one, VariableSlice) else None


def _column(one: _Shown, result: SolveResult | None, is_whole: bool) -> TableColumn | None:
    if variable := _solved(one, result):
        return variable.column(is_whole)
    if isinstance(one, Declared):
        return declarations.column_of(one)
    return declarations.data_column(one) if isinstance(one, SetSymbol | ParameterSymbol) else None


def _alone(
    notebook: Notebook, one: _Shown, result: SolveResult | None, is_whole: bool = False
) -> LazyTable | CellOutput:
    """A slice or a solved variable."""
    if variable := _solved(one, result):
        return variable.listing(with_zeros=True) if is_whole else variable.output()
    if isinstance(one, Declared):
        assert result
        columns = result_frames.variable_columns(result.problem, one.name)
        return solutions.scalars_listing(result, columns)._replace(title=one.name)
    if isinstance(one, VariableSlice):
        return declarations.bounds_listing(one.symbol, one)
    if isinstance(one, RowSlice):
        return declarations.sliced_rows(_named(notebook, [one.constraint])[0], one, is_whole)
    return declarations.data_listing(one) if is_whole else declarations.data_table(one)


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
        everything = [entry.part(number) for entry, number in as_written(state.entries)]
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
    if written := starred(span):
        part = queries.slice_of(notebook.workspace, written)
        return lambda: _slice(notebook, part)
    value, is_solved = queries.value_of(notebook.workspace, span)
    if not isinstance(value, ModelStatement):
        return lambda: _value(value, is_solved)
    if error := notebook.workspace.state.broken.get(value):
        raise error
    return lambda: _declaration(
        notebook, Declared(notebook.workspace.state, value, span.text.rstrip("; \n"))
    )


def _slice(notebook: Notebook, part: Slice) -> None:
    result = _solution(notebook)
    if result and isinstance(part, RowSlice):
        thing: LazyTable | CellOutput = solutions.slice_listing(result, part)
    else:
        thing = _alone(notebook, part, result)
    notebook.show(table(*thing) if isinstance(thing, LazyTable) else thing)
    if isinstance(part, VariableSlice | RowSlice):
        _say_if_outdated(notebook, part.name)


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
    if isinstance(symbol, ParameterSymbol) and not symbol.index and len(symbol.values):
        return _value(symbol, False)
    if result and kind == "objective":
        return Plain(cell_text(result.solutions[0].shown.objective))
    if variable := _solved(one, result):
        notebook.show(variable.output())
    elif result and isinstance(symbol, VariableSymbol):
        (column,) = result_frames.variable_columns(result.problem, one.name)
        return Plain(cell_text(result.solutions[0].shown.values[column]))
    elif result and kind == "constraint" and len(one.rows):
        notebook.show(table(*solutions.constraint_listing(result, one.name)))
    else:
        notebook.outputs.show_declarations([one], declarations.detail)
        if kind in ("variable", "constraint", "objective"):
            _say_if_outdated(notebook, one.name)
    return None


def _say_if_outdated(notebook: Notebook, name: str) -> None:
    last = notebook.workspace.result
    if last and last.solutions and not _solution(notebook):
        text = f"{name} has no value, as the model has changed since it was solved."
        notebook.show(message(text, "warning"))
