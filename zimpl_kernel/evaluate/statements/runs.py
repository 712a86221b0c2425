"""A run of statements, as a loop with a row for each.

Its errors and warnings explain nothing. The session takes a run that fails in smaller ones, and
runs a statement that has warned again on its own.
"""

from __future__ import annotations

from collections.abc import Callable, Sequence
from typing import Any

import numpy as np

from zimpl_kernel.columns.arrays import Ints, inverse_of, spread
from zimpl_kernel.columns.sets import Ranges
from zimpl_kernel.columns.strings import Strings
from zimpl_kernel.evaluate import loops
from zimpl_kernel.evaluate.constraints import subto
from zimpl_kernel.evaluate.evaluator import Evaluator
from zimpl_kernel.evaluate.expressions.repetitions import by_form
from zimpl_kernel.evaluate.frames import Chunk, Domain, Frame
from zimpl_kernel.evaluate.loops import Result
from zimpl_kernel.evaluate.statements import set_declarations, variables
from zimpl_kernel.evaluate.symbols import ParameterSymbol, SetSymbol, VariableSymbol
from zimpl_kernel.problem.blocks import Bounds, VariableBlock
from zimpl_kernel.syntax.run_nodes import STATEMENT, Run


def _each(
    evaluator: Evaluator, node: Run, root: Frame, body: Callable[[Any, Frame], Result]
) -> list[tuple[Ints, Any, Result]]:
    """The numbers of some statements, their form, and `body` of that."""

    def visit(chunk: Chunk) -> list[tuple[Ints, Any, Result]]:
        numbers = chunk.positions
        pieces = by_form(node.statements, numbers, chunk.frame, np.arange(len(numbers)))
        return [(numbers[rows], form, body(form, frame)) for form, rows, frame in pieces]

    domain = Domain(root, Ranges.upto(len(node.spans)), {STATEMENT: 0}, node.span, explains=False)
    return [part for parts in loops.run(evaluator, domain, visit) for part in parts]


def add_rows(evaluator: Evaluator, node: Run, root: Frame) -> None:
    _each(evaluator, node, root, lambda form, frame: subto.add_rows(evaluator, form.rows, frame))


def parameters(evaluator: Evaluator, node: Run, root: Frame) -> list[ParameterSymbol]:
    """All have one form."""
    names, symbols = list(node.spans), []
    for numbers, _, found in _each(
        evaluator, node, root, lambda f, at: evaluator.value(f.value, at)
    ):
        values = found.spread(len(numbers))
        for row, number in enumerate(numbers.tolist()):
            symbols.append(ParameterSymbol(names[number], None, values.take(slice(row, row + 1))))
    return symbols


def sets(evaluator: Evaluator, node: Run, root: Frame) -> list[SetSymbol]:
    """All have one form."""
    names, symbols = list(node.spans), []
    for numbers, form, found in _each(
        evaluator, node, root, lambda f, at: evaluator.sets(f.value, at)
    ):
        for row, number in zip(np.arange(len(numbers))[:, None], numbers.tolist()):
            own = found.pick(row)
            symbols.append(set_declarations.plain_set(evaluator, names[number], form.value, own))
    return symbols


def scalar_variables(evaluator: Evaluator, node: Run, root: Frame) -> list[VariableSymbol]:
    parts = _each(evaluator, node, root, lambda f, at: variables.attributes_of(evaluator, f, at))
    order = inverse_of(np.concatenate([numbers for numbers, _, _ in parts]))

    def in_order(sides: Sequence[tuple[Bounds, int]]) -> Bounds:
        values, finite = variables.stacked(sides)
        return Bounds(values.take(order), finite.take(order))

    types = np.concatenate([spread(variables.type_of(form), own.count) for _, form, own in parts])
    first, names = evaluator.output.first_id, list(node.spans)
    block = VariableBlock(
        first, len(names), Strings.of(names), node.spans, None, (), types.take(order),
        in_order([(own.lower, own.count) for _, _, own in parts]),
        in_order([(own.upper, own.count) for _, _, own in parts]),
    )  # fmt: skip
    return [VariableSymbol(name, None, block, id) for id, name in enumerate(names, first)]
