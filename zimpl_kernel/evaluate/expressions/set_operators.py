"""Union, difference, intersection and product, of two sets or over a loop."""

from __future__ import annotations

import numpy as np

from zimpl_kernel.columns import ordering
from zimpl_kernel.columns.arrays import Ints, Mask, sizes_of, starts_of
from zimpl_kernel.columns.numbers import Numbers
from zimpl_kernel.columns.sets import EMPTY, Products, Sets
from zimpl_kernel.diagnostics import Code, Span, ZimplError
from zimpl_kernel.evaluate import loops, value_errors
from zimpl_kernel.evaluate.evaluator import Evaluator, rule
from zimpl_kernel.evaluate.expressions.set_builders import Members
from zimpl_kernel.evaluate.frames import Chunk, Diverged, Frame
from zimpl_kernel.evaluate.loops import flatten
from zimpl_kernel.semantics.shape_errors import MIND_THE_QUOTES
from zimpl_kernel.semantics.sorts import Sort
from zimpl_kernel.syntax import tree

_OPERATIONS = {"+": "union", "-": "without"}


def _check_compatible(left: Sets, right: Sets, operation: str, span: Span) -> None:
    if left.kinds == right.kinds or not (left.sizes().any() and right.sizes().any()):
        return
    if not ((left.sizes() > 0) & (right.sizes() > 0)).any():
        raise Diverged
    forms = f"{value_errors.shape(left.kinds)} and {value_errors.shape(right.kinds)}"
    details = [f"Their tuples have the forms {forms}."]
    if left.dimension != right.dimension:
        message = f"{operation} needs sets with tuples of one length"
        raise ZimplError(Code.SET_DIMENSIONS_DIFFER, message, span, details)
    message = f"{operation} needs sets of one type"
    raise ZimplError(Code.SET_TYPES_DIFFER, message, span, details, MIND_THE_QUOTES)


def _members(evaluator: Evaluator, sets: Sets, other: Sets, inside: bool, count: int) -> Members:
    """The members of `sets` that are in `other`, or those that are not."""
    owners, members = flatten(evaluator, sets, count)
    found: Mask = np.zeros(len(owners), bool)
    if len(owners) and sets.kinds == other.kinds:
        found = other.pick(owners).contains(members)
    rows = np.flatnonzero(found == inside)
    return owners[rows], [column.take(rows) for column in members]


def _combined(evaluator: Evaluator, operation: str, left: Sets, right: Sets, span: Span) -> Sets:
    _check_compatible(left, right, operation, span)
    count = max(len(left), len(right))
    if operation == "union":
        parts = [flatten(evaluator, left, count), _members(evaluator, right, left, False, count)]
    else:
        parts = [_members(evaluator, left, right, operation == "inter", count)]
    if operation == "symdiff":
        parts.append(_members(evaluator, right, left, False, count))
    owners, members = ordering.appended(parts)
    if not len(owners):
        return ordering.empty_of(left.kinds or right.kinds or [Numbers])
    return ordering.ranked(owners, members, count)


@rule(tree.Addition, Sort.SET)
def _set_operators(evaluator: Evaluator, node: tree.Addition, frame: Frame) -> Sets:
    result = evaluator.sets(node.operands[0], frame)
    for operator, operand in zip(node.operators, node.operands[1:]):
        span = node.operands[0].span.through(operand.span)
        right = evaluator.sets(operand, frame)
        result = _combined(evaluator, _OPERATIONS.get(operator, operator), result, right, span)
    return result


@rule(tree.Multiplication, Sort.SET)
def _product(evaluator: Evaluator, node: tree.Multiplication, frame: Frame) -> Sets:
    factors = [evaluator.sets(operand, frame) for operand in node.operands]
    if all(factor.dimension for factor in factors):
        return Products(factors)
    return ordering.empty_of([kind for factor in factors for kind in factor.kinds])


@rule(tree.Iterated, Sort.SET)
def _iterated_sets(evaluator: Evaluator, node: tree.Iterated, frame: Frame) -> Sets:
    def body(chunk: Chunk) -> tuple[Ints, Sets]:
        return chunk.owners, evaluator.sets(node.body, chunk.frame)

    domain = loops.domain_of(evaluator, node.loop, frame, [node.body])
    parts = loops.run(evaluator, domain, body, "set_size")
    if not parts:  # in ZIMPL, this empty set has the dimension of the loop's
        return ordering.empty_of(domain.sets.kinds or [Numbers])
    columns_of_sets = [sets for _, sets in parts]
    if ordering.common_kinds(columns_of_sets) is None:
        columns_of_sets = [sets if sets.sizes().any() else EMPTY for sets in columns_of_sets]
        filled = [sets for sets in columns_of_sets if sets.dimension]
        for other in filled[1:]:
            _check_compatible(filled[0], other, node.operator, node.span)
    owners = np.concatenate([owners for owners, _ in parts])
    operands = ordering.stacked(columns_of_sets, [len(owners) for owners, _ in parts])
    if not operands.dimension:
        return ordering.empty_of([Numbers])
    if operands.dimension != domain.sets.dimension and not sizes_of(owners, frame.size).all():
        raise Diverged
    if node.operator == "union":
        steps, members = operands.flat(len(owners))
        if ordering.ranking_is_stable(owners[steps], members, steps):
            return ordering.sequence(owners[steps], members, frame.size)
    return _pairwise(evaluator, node, operands, sizes_of(owners, frame.size))


def _pairwise(evaluator: Evaluator, node: tree.Iterated, operands: Sets, sizes: Ints) -> Sets:
    """Combine each row's operands one by one, for all rows at once."""
    starts, total = starts_of(sizes)[:-1], int(sizes.sum())
    operands = ordering.stacked([operands, ordering.empty_of(operands.kinds)], [total, 1])
    result = operands.pick(np.where(sizes > 0, starts, total))
    for step in range(1, int(sizes.max())):
        active = sizes > step
        right = operands.pick(np.where(active, starts + step, total))
        combined = _combined(evaluator, node.operator, result, right, node.span)
        if active.all():
            result = combined
        else:
            both = ordering.stacked([combined, result], [len(sizes)] * 2)
            result = both.pick(np.arange(len(sizes)) + np.where(active, 0, len(sizes)))
        if node.operator == "inter" and not result.sizes().any():
            break
    return result
