"""The one evaluator: every expression maps a frame to a column.

A column has a row per row of the frame, or one row that stands for them all. The rules for each
kind of node live in the modules beside this one, and register with `rule`.
"""

from __future__ import annotations

from collections.abc import Callable, Hashable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from typing import Any, TypeVar, cast

import numpy as np

from zimpl_kernel.columns import column as columns
from zimpl_kernel.columns.arrays import ZERO_INT, Floats, Ints, Mask, pick
from zimpl_kernel.columns.column import Column, value_text
from zimpl_kernel.columns.keys import distinct
from zimpl_kernel.columns.numbers import Numbers
from zimpl_kernel.columns.sets import Sets
from zimpl_kernel.columns.strings import Strings
from zimpl_kernel.diagnostics import Code, Diagnostic, Span, ZimplError, placed
from zimpl_kernel.evaluate import value_errors
from zimpl_kernel.evaluate.draws import Draws
from zimpl_kernel.evaluate.frames import Frame
from zimpl_kernel.evaluate.linear import Linear
from zimpl_kernel.evaluate.statement_output import StatementOutput
from zimpl_kernel.semantics.analysis import Analysis, argument_count_error
from zimpl_kernel.semantics.scopes import is_free
from zimpl_kernel.semantics.sorts import COSTLY, DRAWS, FunctionSymbol, Sort
from zimpl_kernel.syntax import tree
from zimpl_kernel.syntax.run_nodes import PLACE

_Rule = TypeVar("_Rule", bound=Callable[..., Any])
_Made = TypeVar("_Made")
_rules: dict[tuple[type | str, Sort], Callable[[Evaluator, Any, Frame], Any]] = {}
_REUSABLE = (Sort.VALUE, Sort.TRUTH, Sort.SET)
_SMALL_FRAME = 64
_MOST_REMEMBERED = 100_000


def rule(nodes: type | str, *sorts: Sort) -> Callable[[_Rule], _Rule]:
    """Register how to evaluate a class of nodes, or the builtins named in a string."""

    def register(function: _Rule) -> _Rule:
        keys: Sequence[type | str] = nodes.split() if isinstance(nodes, str) else [nodes]
        _rules.update({(key, sort): function for key in keys for sort in sorts})
        return function

    return register


@dataclass(frozen=True)
class Batching:
    """How much is done at once. No setting changes a result; tests make them small to show it."""

    rows: int = 1 << 15
    join_from: int = 1 << 14
    kept_rows: int = 1 << 24


class Evaluator:
    """Evaluates the expressions of one statement."""

    def __init__(
        self,
        analysis: Analysis,
        draws: Draws,
        output: StatementOutput,
        batching: Batching,
        solution: Callable[[Ints], Floats] | None = None,
    ) -> None:
        self.analysis, self.infos = analysis, analysis.infos
        self.draws, self.output, self.batching, self.solution = draws, output, batching, solution
        self.calls: list[tree.Call] = []  # those that are running
        self._warned = 0
        self.in_ordered_set = False
        self.fraction_done: float | None = None
        self._remembered: dict[Hashable, Any] = {}

    def evaluate(self, node: tree.Expression, frame: Frame) -> Any:
        info = self.infos[node]
        apply = _rules[node.name if type(node) is tree.Builtin else type(node), info.sort]
        try:
            if info.traits & (COSTLY | DRAWS) != COSTLY or info.sort not in _REUSABLE:
                return apply(self, node, frame)
            warned, result = self._warned, self._once_per_binding(apply, node, frame)
            if self._warned != warned and PLACE not in info.names:  # one row stood for others
                self.output.add_suspects(frame, None)
            return result
        except ZimplError as error:
            placed(error, node.span)
            raise

    def _once_per_binding(
        self, apply: Callable[[Evaluator, Any, Frame], Any], node: tree.Expression, frame: Frame
    ) -> Any:
        """Evaluate a costly node once for rows that agree in the loop names it uses."""
        info = self.infos[node]
        used = {name: frame.column(name) for name in info.names & frame.names}
        varying = [column for column in used.values() if len(column) > 1]
        if varying and frame.size > _SMALL_FRAME:
            if type(node) not in _WORTH_SORTING_OUT:
                return apply(self, node, frame)
            rows, places = distinct([column.keys() for column in varying])
            if 2 * len(rows) > frame.size:
                return apply(self, node, frame)
            return picked(apply(self, node, frame.take(rows)), places)
        if not varying:
            frame = frame.take(ZERO_INT)
        if used and info.sort is Sort.SET:  # sets are too large to keep one per binding
            return apply(self, node, frame)
        key = node, frozenset([(n, type(c), c.keys().tobytes()) for n, c in used.items()])
        if key in self._remembered:
            return self._remembered[key]
        warned, result = self._warned, apply(self, node, frame)
        if len(self._remembered) > _MOST_REMEMBERED:
            self._remembered.clear()
        if self._warned == warned:  # a warning is lost if this attempt is, and must come again
            self._remembered[key] = result
        return result

    def once(self, key: Hashable, make: Callable[[], _Made]) -> _Made:
        if key not in self._remembered:
            self._remembered[key] = make()
        made: _Made = self._remembered[key]
        return made

    @contextmanager
    def drawing(self, draws: Draws) -> Iterator[None]:
        """With other draws than the statement's own."""
        before, self.draws = self.draws, draws
        try:
            yield
        finally:
            self.draws = before

    def is_unknown(self, node: tree.Expression, frame: Frame) -> bool:
        return is_free(node, frame.names, self.infos)

    def value(
        self, node: tree.Expression, frame: Frame, if_unknown: Code = Code.UNDECLARED
    ) -> Column:
        """`if_unknown` is the error number for an unknown name in this place."""
        if self.is_unknown(node, frame):
            raise self.analysis.unknown(if_unknown, cast(tree.Name, node), frame.names)
        column: Column = self.evaluate(node, frame)
        return column

    def values(
        self, nodes: Sequence[tree.Expression], frame: Frame, if_unknown: Code = Code.UNDECLARED
    ) -> list[Column]:
        """A comma list, which ZIMPL evaluates from its end."""
        return [self.value(node, frame, if_unknown) for node in nodes[::-1]][::-1]

    def numbers(self, node: tree.Expression, frame: Frame) -> Numbers:
        column = self.value(node, frame, Code.WRONG_TYPE)
        if isinstance(column, Strings):
            raise value_errors.not_a_number(node, column)
        return column

    def strings(self, node: tree.Expression, frame: Frame) -> Strings:
        column = self.value(node, frame, Code.WRONG_TYPE)
        if isinstance(column, Numbers):
            raise value_errors.not_a_string(node, column)
        return column

    def integers(self, node: tree.Expression, frame: Frame, number: Code, what: str) -> Ints:
        """Whole numbers of moderate size, or else the error `number` about `what`."""
        return whole_numbers(self.numbers(node, frame), node, number, what)

    def truth(self, node: tree.Expression, frame: Frame) -> Mask:
        mask: Mask = self.evaluate(node, frame)
        return mask

    def sets(self, node: tree.Expression, frame: Frame) -> Sets:
        sets: Sets = self.evaluate(node, frame)
        return sets

    def term(self, node: tree.Expression, frame: Frame) -> Linear:
        """A term, or a number as a term without variables."""
        if self.infos[node].sort is Sort.VALUE:
            return Linear.of(self.numbers(node, frame))
        linear: Linear = self.evaluate(node, frame)
        return linear

    def call_frame(self, node: tree.Call, frame: Frame) -> tuple[tree.FunctionDeclaration, Frame]:
        """The function, and the frame in which its arguments are bound."""
        declaration = cast(FunctionSymbol, self.infos[node].symbol).declaration
        if len(node.arguments) != len(declaration.parameters):
            raise argument_count_error(node, declaration.parameters)
        arguments = self.values(node.arguments, frame, Code.UNDECLARED_ARGUMENT)
        bound = {p.name: (lambda c=c: c) for p, c in zip(declaration.parameters, arguments)}
        return declaration, Frame(frame.size, frame, None, bound)

    def warn(
        self,
        frame: Frame,
        where: Mask | None,
        number: Code,
        message: str,
        span: Span,
        remedy: str | None = None,
    ) -> None:
        """Warn if `where` holds in any row, or for every row."""
        if where is not None and not where.any():
            return
        self._warned += 1
        self.output.add_suspects(frame, where)
        everywhere = where is None or len(where) == 1
        row = 0 if where is None else int(where.argmax())
        count = frame.size if where is None or everywhere else int(where.sum())
        warnings = frame.scope.warnings
        if warnings and (warnings[-1].number, warnings[-1].span) == (number, span):
            warnings[-1].count += count
        else:
            values = frame.values_at(row)
            warnings.append(Diagnostic(number, message, span, (), remedy, values, count))


_WORTH_SORTING_OUT = (
    tree.Iterated, tree.Best, tree.Exists, tree.Selection, tree.Call, tree.Addition, tree.Builtin,
)  # fmt: skip


def picked(result: Any, rows: Ints) -> Any:
    """These rows of a column of values, truths or sets."""
    if isinstance(result, Sets):
        return result.pick(rows)
    return pick(result, rows) if isinstance(result, np.ndarray) else columns.pick(result, rows)


def first_value(column: Column, where: Mask) -> str:
    """The value in the first row where the mask holds, for a message."""
    return value_text(column.value(int(where.argmax()) if len(column) > 1 else 0))


def whole_numbers(numbers: Numbers, node: tree.Expression, number: Code, what: str) -> Ints:
    numbers = numbers.reduced()
    if numbers.is_plain and numbers.peak < 1 << 60:
        return numbers.num
    unfit = (numbers.denominators() != 1) | (np.abs(numbers.num) >= 1 << 60)
    if not unfit.any():
        return numbers.num
    shown = first_value(numbers, unfit)
    if numbers.is_whole()[unfit.argmax()]:
        raise ZimplError(number, f"{what} is too large: {shown:.40}", node.span)
    remedy = value_errors.REMEDIES.get(number)
    raise ZimplError(
        number,
        f"{what} must be a whole number, but it is {shown}",
        node.span,
        remedy=remedy or "Make it whole with floor(), ceil() or round().",
    )
