"""Questions that leave the model as it is: expressions, and reports on a solution."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace
from typing import TYPE_CHECKING, Any

import numpy as np

from zimpl_kernel.columns.column import Column
from zimpl_kernel.diagnostics import Code, Source, Span, ZimplError, did_you_mean, placed
from zimpl_kernel.diagnostics.front_end import solve_call, worded
from zimpl_kernel.evaluate.execute import Effect, execute
from zimpl_kernel.evaluate.expressions.references import solved_numbers
from zimpl_kernel.evaluate.symbols import ParameterSymbol, SetSymbol, Symbol, VariableSymbol
from zimpl_kernel.problem.blocks import RowBlock
from zimpl_kernel.semantics.sorts import Signature
from zimpl_kernel.session import slices
from zimpl_kernel.session.model_statement import ModelStatement
from zimpl_kernel.session.workspace import Workspace
from zimpl_kernel.syntax import splitter, tree
from zimpl_kernel.syntax.parser import parse_expression, parse_statement

if TYPE_CHECKING:
    from zimpl_kernel.solve.solver import SolveResult


def current_result(workspace: Workspace, span: Span | None = None) -> SolveResult:
    """The last solve, if it found a solution of the model as it stands."""
    result = workspace.result
    if result is None:
        cause, remedy = "the model has not been solved", f"Run {solve_call()} first."
    elif not workspace.is_current(result):
        cause, remedy = "the model has changed since it was solved", f"Run {solve_call()} again."
    elif not result.solutions:
        cause, remedy = (
            f"the last solve ended as {result.status}",
            worded(notebook="%explain may show why."),
        )
    else:
        return result
    raise ZimplError(Code.NOT_SOLVED, f"variables have no values: {cause}", span, remedy=remedy)


def _with_solution(
    workspace: Workspace, node: tree.Command | tree.Expression
) -> tuple[Effect, bool]:
    """The node's effect with variables standing for their values, and whether it used any."""

    def solution(ids: Any) -> Any:
        result = current_result(workspace)
        return result.solutions[0].values[result.problem.columns.numbers_of(ids)]

    environment, result = replace(workspace.environment(), solution=solution), workspace.result
    if result and result.solutions and result.problem.goal and workspace.is_current(result):
        name, value = result.problem.goal.name, solved_numbers(np.array([result.objective]))
        environment.symbols = {
            name: ParameterSymbol(name, None, value, None, True),
            **environment.symbols,
        }
    effect = execute(node, environment)
    for warning in effect.warnings:
        workspace.warn(warning)
    if effect.error:
        for name in (name for name, symbol in effect.lookups.items() if symbol is None):
            for entry in workspace.state.named(name):
                if entry.kind == "objective":
                    current_result(workspace, node.span)
                raise workspace.state.broken.get(entry) or _not_a_value(entry, node.span)
        raise effect.error
    return effect, any(map(_is_solved, effect.lookups.values()))


def _is_solved(symbol: Signature | None) -> bool:
    return symbol is not None and (symbol.is_solved or symbol.kind == "variable")


def _not_a_value(entry: ModelStatement, span: Span) -> ZimplError:
    remedy = f"On a line of its own, {entry.name} shows it. In an expression, write out its terms."
    message = f"the {entry.kind} {entry.name} has no value here"
    return ZimplError(Code.UNDECLARED, message, span, remedy=remedy)


def value_of(
    workspace: Workspace, span: Span
) -> tuple[ModelStatement | Symbol | tuple[Any, ...] | bool, bool]:
    """What a cell's last line stands for, and whether that rests on a solution.

    A name gives its declaration. Otherwise a set or a value comes as a symbol without a name.
    """
    if entries := workspace.state.named(span.text.rstrip("; \n")):
        return _symbol_first(entries), False
    if written := slices.starred(span):
        return _slice_value(workspace, written)
    effect, is_solved = _with_solution(workspace, parse_expression(span, workspace.warn))
    assert effect.shown is not None
    return effect.shown, is_solved


def _symbol_first(entries: Sequence[ModelStatement]) -> ModelStatement:
    """A constraint may have the name of a symbol."""
    return min(entries, key=lambda entry: entry.keys[0] not in entry.names)


def slice_of(workspace: Workspace, written: slices.Subscripted) -> slices.Slice:
    state, name = workspace.state, written.name
    if not (entries := state.named(name)):
        remedy = did_you_mean(name, [own for entry in state.entries for own in entry.names])
        raise ZimplError(Code.UNDECLARED, f"{name} is not declared", written.span, remedy=remedy)
    if error := state.broken.get(entry := _symbol_first(entries)):
        raise error
    key = [own and _index_value(workspace, own) for own in written.indices]
    try:
        if isinstance(
            symbol := state.symbols.get(name), SetSymbol | ParameterSymbol | VariableSymbol
        ):
            return slices.symbol_slice(symbol, key)
        blocks = state.effects[entry].blocks if entry.kind == "constraint" else ()
        rows = next((block for block in blocks if isinstance(block, RowBlock)), None)
        return slices.row_slice(name, rows, key)
    except ZimplError as error:
        raise placed(error, written.span) from None


def slice_in_argument(workspace: Workspace, written: slices.Subscripted) -> slices.Slice:
    """An argument is a text of its own, so an error in it is left for its magic to place."""
    try:
        return slice_of(workspace, written)
    except ZimplError as error:
        if (span := error.diagnostic.span) and span.source is written.span.source:
            error.diagnostic.span = None
        raise


def _index_value(workspace: Workspace, span: Span) -> Column:
    try:
        value = _with_solution(workspace, parse_expression(span, workspace.warn))[0].shown
    except ZimplError as error:
        if error.number == Code.UNDECLARED and span.text.isidentifier():
            error.diagnostic.remedy = f'If it is a string, write "{span.text}".'
        raise
    if not isinstance(value, ParameterSymbol) or value.index:
        message = f"{span.text} cannot be an index of a slice"
        raise ZimplError(Code.UNKNOWN_INDEX, message, span, remedy="Write a number, a string or *.")
    return value.values


def _slice_value(workspace: Workspace, written: slices.Subscripted) -> tuple[Symbol, bool]:
    part = slice_of(workspace, written)
    if isinstance(part, slices.RowSlice):
        raise _not_a_value(workspace.state.named(part.constraint)[0], written.span)
    if not isinstance(part, slices.VariableSlice):
        return part, False
    result = current_result(workspace, written.span)
    columns = part.columns_in(result.problem)
    values = solved_numbers(result.solutions[0].values[columns])
    return ParameterSymbol(part.name, part.index, values, None, True), True


def report(
    workspace: Workspace, source: Source, start: int = 0, end: int | None = None
) -> Span | None:
    """Run `do` statements on the solution. Gives the expression that they end in, if any."""
    workspace.refresh()
    current_result(workspace)
    spans, shown = splitter.split_cell(source, workspace.warn, start, end)
    for span in spans:
        node = parse_statement(span, workspace.warn)
        if not isinstance(node, tree.Command):
            remedy = "Declare it in an ordinary cell."
            message = "a report takes only do print and do check"
            raise ZimplError(Code.DECLARATION_IN_REPORT, message, span, remedy=remedy)
        _with_solution(workspace, node)
    return shown
