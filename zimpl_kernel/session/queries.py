"""Questions that leave the model as it is: expressions, and reports on a solution."""

from __future__ import annotations

from dataclasses import replace
from typing import TYPE_CHECKING, Any

import numpy as np

from zimpl_kernel.diagnostics import Code, Source, Span, ZimplError
from zimpl_kernel.diagnostics.front_end import solve_call, worded
from zimpl_kernel.evaluate.execute import Effect, execute
from zimpl_kernel.evaluate.expressions.references import solved_numbers
from zimpl_kernel.evaluate.symbols import ParameterSymbol, Symbol
from zimpl_kernel.semantics.sorts import Signature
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
        return min(entries, key=lambda entry: entry.keys[0] not in entry.names), False
    effect, is_solved = _with_solution(workspace, parse_expression(span, workspace.warn))
    assert effect.shown is not None
    return effect.shown, is_solved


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
