"""`var` statements."""

from __future__ import annotations

from collections.abc import Sequence
from functools import partial
from typing import NamedTuple

import numpy as np

from zimpl_kernel.columns import arithmetic
from zimpl_kernel.columns.arrays import Array, inverse_of, spread
from zimpl_kernel.columns.numbers import ONE, ZERO, Numbers
from zimpl_kernel.columns.strings import Strings
from zimpl_kernel.diagnostics import Code, Span, ZimplError
from zimpl_kernel.evaluate.constraints.relations import finite
from zimpl_kernel.evaluate.evaluator import Evaluator, first_value
from zimpl_kernel.evaluate.expressions.references import split
from zimpl_kernel.evaluate.frames import Frame
from zimpl_kernel.evaluate.statement_output import UNBOUNDED
from zimpl_kernel.evaluate.statements.indices import Indexing
from zimpl_kernel.evaluate.symbols import Index, VariableSymbol
from zimpl_kernel.problem.blocks import Bounds, VariableBlock, VariableType
from zimpl_kernel.semantics.statements import has_infinity
from zimpl_kernel.syntax import tree


class Attributes(NamedTuple):
    count: int  # type: ignore[assignment]
    lower: Bounds
    upper: Bounds
    priority: Numbers
    start: Numbers

    def part(self, first: int, count: int) -> Attributes:
        rows = slice(first, first + count)
        lower, upper = (
            Bounds(own.values.take(rows), own.finite[rows]) for own in (self.lower, self.upper)
        )
        return Attributes(count, lower, upper, self.priority.take(rows), self.start.take(rows))


def stacked(parts: Sequence[tuple[Bounds, int]]) -> Bounds:
    values = Numbers.concatenate([bounds.values.spread(count) for bounds, count in parts])
    masks = [bounds.finite for bounds, _ in parts]
    if masks and all(len(mask) == 1 and mask[0] == masks[0][0] for mask in masks):
        return Bounds(values, spread(masks[0], len(values)))
    sized = [spread(mask, count) for mask, (_, count) in zip(masks, parts)]
    return Bounds(values, np.concatenate([np.zeros(0, bool), *sized]))


def _bound(evaluator: Evaluator, node: tree.Expression, frame: Frame) -> Bounds:
    if not has_infinity(node):
        return finite(evaluator.numbers(node, frame))
    if not isinstance(node, tree.Conditional):
        return UNBOUNDED
    sides = split(evaluator.truth(node.condition, frame), frame)
    branches = [(b, rows) for b, rows in zip((node.then, node.otherwise), sides) if len(rows)]
    bounds = stacked([(_bound(evaluator, b, frame.take(rows)), len(rows)) for b, rows in branches])
    places = inverse_of(np.concatenate(sides))
    return Bounds(bounds.values.take(places), bounds.finite[places])


def _attributes(evaluator: Evaluator, node: tree.VariableDeclaration, frame: Frame) -> Attributes:
    lower = _bound(evaluator, node.lower, frame) if node.lower else finite(ZERO)
    upper = _bound(evaluator, node.upper, frame) if node.upper else UNBOUNDED
    priority = evaluator.numbers(node.priority, frame) if node.priority else ZERO
    start = evaluator.numbers(node.start, frame) if node.start else ZERO
    if node.type != "real" and node.lower:
        message = f"{node.name} is an integer, so a fraction as its lower bound is rounded up"
        evaluator.warn(
            frame, ~lower.values.is_whole(), Code.LOWER_NOT_WHOLE, message, node.lower.span
        )
        lower = lower._replace(values=arithmetic.ceil(lower.values))
    if node.type != "real" and node.upper:
        message = f"{node.name} is an integer, so a fraction as its upper bound is rounded down"
        evaluator.warn(
            frame, ~upper.values.is_whole(), Code.UPPER_NOT_WHOLE, message, node.upper.span
        )
        upper = upper._replace(values=arithmetic.floor(upper.values))
    if node.type == "binary":
        lower = finite(arithmetic.maximum(lower.values, ZERO))
        upper = finite(arithmetic.choose(upper.finite, arithmetic.minimum(upper.values, ONE), ONE))
    if node.priority:
        message = "a priority must be a whole number; its fraction is dropped"
        evaluator.warn(
            frame, ~priority.is_whole(), Code.PRIORITY_NOT_WHOLE, message, node.priority.span
        )
        priority = arithmetic.truncate(priority)
    crossed = (
        lower.finite & upper.finite & arithmetic.compare(lower.values, upper.values, np.greater)
    )
    if crossed.any():
        low, high = first_value(lower.values, crossed), first_value(upper.values, crossed)
        raise ZimplError(
            Code.BOUNDS_CROSS,
            f"no value of {node.name} is at least {low} and at most {high}",
            (node.upper or node.lower or node).span,
            remedy=None if node.lower else "The lower bound is 0 unless given. Add >= -infinity.",
        )
    return Attributes(frame.size, lower, upper, priority, start)


def type_of(node: tree.VariableDeclaration) -> Array:
    kind = VariableType.REAL if node.type == "real" else VariableType.INTEGER
    return np.array([VariableType.IMPLICIT if node.implicit else kind], np.int8)


def all_attributes(
    evaluator: Evaluator, node: tree.VariableDeclaration, indexing: Indexing | None, rows: Frame
) -> Attributes:
    """Over the index set, for each of the rows."""
    body = partial(_attributes, evaluator, node)
    clauses = node.lower, node.upper, node.priority, node.start
    parts = indexing.each(rows, body, *clauses) if indexing else [body(rows)]

    def column(values: Sequence[Numbers]) -> Numbers:
        return Numbers.concatenate([own.spread(part.count) for own, part in zip(values, parts)])

    return Attributes(
        sum(part.count for part in parts),
        stacked([(part.lower, part.count) for part in parts]),
        stacked([(part.upper, part.count) for part in parts]),
        column([part.priority for part in parts]) if node.priority else ZERO,
        column([part.start for part in parts]) if node.start else ZERO,
    )


def variable(
    node: tree.VariableDeclaration,
    name: str,
    span: Span,
    first: int,
    index: Index | None,
    own: Attributes,
) -> VariableSymbol:
    block = VariableBlock(
        first=first,
        count=own.count,
        names=Strings.of([name]).spread(own.count),
        spans={name: span},
        index=index.set if index else None,
        index_names=index.names if index else (),
        types=spread(type_of(node), own.count),
        lower=own.lower,
        upper=own.upper,
        priority=own.priority if node.priority else None,
        start=own.start if node.start else None,
    )
    return VariableSymbol(name, index, block, first)


def declare_variable(
    evaluator: Evaluator, node: tree.VariableDeclaration, root: Frame
) -> VariableSymbol:
    indexing = Indexing(evaluator, node.index, root) if node.index else None
    index, own = (
        indexing.index if indexing else None,
        all_attributes(evaluator, node, indexing, root),
    )
    return variable(node, node.name, node.span, evaluator.output.first_id, index, own)
