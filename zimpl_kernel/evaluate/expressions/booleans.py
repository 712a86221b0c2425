"""Comparisons, membership and logic."""

from __future__ import annotations

from functools import partial

import numpy as np

from zimpl_kernel.columns import arithmetic
from zimpl_kernel.columns.arrays import ZERO_INT, Ints, Mask, pick, sizes_of, spread
from zimpl_kernel.columns.numbers import Numbers
from zimpl_kernel.columns.sets import Ranges, Sets
from zimpl_kernel.columns.strings import Strings
from zimpl_kernel.diagnostics import Code, ZimplError
from zimpl_kernel.evaluate import joins, loops, value_errors
from zimpl_kernel.evaluate.evaluator import Evaluator, rule
from zimpl_kernel.evaluate.frames import Chunk, Diverged, Frame
from zimpl_kernel.semantics.sorts import DRAWS, SOLVED, Sort
from zimpl_kernel.syntax import tree

SOLVER_TOLERANCE = 1e-6
_FIRST_STRETCH = 32
_FALSE = np.zeros(1, bool)


@rule(tree.Comparison, Sort.TRUTH)
def _comparison(evaluator: Evaluator, node: tree.Comparison, frame: Frame) -> Mask:
    if evaluator.infos[node.left].sort is Sort.SET:
        return _set_comparison(evaluator, node, frame)
    both_unknown = evaluator.is_unknown(node.left, frame) and evaluator.is_unknown(
        node.right, frame
    )
    left = evaluator.value(
        node.left, frame, Code.UNDECLARED if both_unknown else Code.MIXED_COMPARISON
    )
    right = evaluator.value(node.right, frame, Code.MIXED_COMPARISON)
    test = arithmetic.TESTS[node.operator]
    mask: Mask
    if isinstance(left, Numbers) and isinstance(right, Numbers):
        if not evaluator.infos[node].traits & SOLVED:
            return arithmetic.compare(left, right, test)
        a, b = left.to_floats(), right.to_floats()
        close = np.abs(a - b) <= SOLVER_TOLERANCE * np.maximum(1, np.maximum(abs(a), abs(b)))
        mask = test(np.where(close, 0, a - b), 0)
    elif not (isinstance(left, Strings) and isinstance(right, Strings)):
        raise value_errors.mixed_comparison(node, left, right)
    elif node.operator in ("==", "!="):
        mask = test(left.codes, right.codes)
    else:
        ranks = Strings.concatenate([left, right]).ranks()
        mask = test(ranks[: len(left)], ranks[len(left) :])
    return mask


def _is_within(evaluator: Evaluator, node: tree.Comparison, part: Sets, whole: Sets) -> Mask:
    count = max(len(part), len(whole))
    possible = spread(part.sizes() <= whole.sizes(), count)
    if part.kinds != whole.kinds or not part.dimension:
        if part.dimension == whole.dimension and (possible & (part.sizes() > 0)).any():
            forms = f"{value_errors.shape(part.kinds)} with {value_errors.shape(whole.kinds)}"
            message = f"these sets compare tuples of the form {forms}"
            raise ZimplError(Code.MIXED_SET, message, node.span)
        return np.asarray(part.sizes() == 0)
    rows = possible.nonzero()[0]
    within = np.zeros(count, bool)
    if len(rows):
        owners, members = loops.flatten(evaluator, part.pick(rows), len(rows))
        missing = ~whole.pick(rows).pick(owners).contains(members) if len(owners) else owners > 0
        within[rows] = sizes_of(owners[missing], len(rows)) == 0
    return within


def _set_comparison(evaluator: Evaluator, node: tree.Comparison, frame: Frame) -> Mask:
    left, right = evaluator.sets(node.left, frame), evaluator.sets(node.right, frame)
    if node.operator in (">", ">="):
        left, right = right, left
    same_size = left.sizes() == right.sizes()
    if node.operator not in ("==", "!="):
        within = _is_within(evaluator, node, left, right)
        return within & ~same_size if node.operator in ("<", ">") else within
    if left.dimension != right.dimension:
        message = "these sets have tuples of different lengths, so they are never equal"
        evaluator.warn(
            frame, same_size & (left.sizes() > 0), Code.COMPARED_DIMENSIONS, message, node.span
        )
    equal = same_size & _is_within(evaluator, node, left, right) if same_size.any() else _FALSE
    return equal if node.operator == "==" else ~equal


@rule(tree.Membership, Sort.TRUTH)
def _membership(evaluator: Evaluator, node: tree.Membership, frame: Frame) -> Mask:
    element = evaluator.values(node.element.components, frame, Code.COMPONENT_TYPE)
    sets = evaluator.sets(node.set, frame)
    if tuple(map(type, element)) == sets.kinds:
        return sets.contains(element)
    if not sets.sizes().any():
        return _FALSE
    loops.check_dimension(node.element, node.set, sets)
    which = [type(column) is kind for column, kind in zip(element, sets.kinds)].index(False)
    raise loops.wrong_component(node.element, node.set, sets, which, element[which])


@rule(tree.Not, Sort.TRUTH)
def _not(evaluator: Evaluator, node: tree.Not, frame: Frame) -> Mask:
    return ~evaluator.truth(node.operand, frame)


@rule(tree.Logic, Sort.TRUTH)
def _logic(evaluator: Evaluator, node: tree.Logic, frame: Frame) -> Mask:
    result = evaluator.truth(node.operands[0], frame)
    for operator, operand in zip(node.operators, node.operands[1:]):
        if operator == "xor":
            result = result ^ evaluator.truth(operand, frame)
            continue
        undecided = result if operator == "and" else ~result
        count = int(np.count_nonzero(undecided))
        if count == len(undecided):
            result = evaluator.truth(operand, frame)
        elif count:
            result = _decided(evaluator, operator, operand, frame, result, undecided, count)
    return result


def _decided(
    evaluator: Evaluator,
    operator: str,
    operand: tree.Expression,
    frame: Frame,
    result: Mask,
    undecided: Mask,
    count: int,
) -> Mask:
    """`result`, with the operand's truth in the rows that are still undecided."""
    if 4 * count > frame.size and not evaluator.infos[operand].traits:
        # Picking out many rows costs more than a simple operand does on all of them.
        trial = frame.trial()
        try:
            truth = evaluator.truth(operand, trial)
            if not trial.warnings:
                return result & truth if operator == "and" else result | truth
        except (ZimplError, Diverged):
            pass
    rows = undecided.nonzero()[0]
    result = result.copy()
    result[rows] = evaluator.truth(operand, frame.take(rows))
    return result


@rule(tree.Exists, Sort.TRUTH)
def _exists(evaluator: Evaluator, node: tree.Exists, frame: Frame) -> Mask:
    domain = loops.domain_of(evaluator, node.loop, frame)
    if not domain.condition:
        return domain.sets.sizes() > 0
    stops_at_once = evaluator.infos[domain.condition].traits & DRAWS
    if stops_at_once and not frame.alone:
        raise Diverged
    found = np.zeros(frame.size, bool)

    def note(rows: Ints, chunk: Chunk) -> bool:
        # Tuples after the first hit must neither draw nor warn.
        if (stops_at_once or chunk.frame.scope.warnings) and not chunk.frame.scope.alone:
            raise Diverged
        found[rows[chunk.owners]] = True
        return len(rows) == 1

    if candidates := joins.candidates(evaluator, domain):
        everyone = np.arange(frame.size)
        loops.run(
            evaluator, domain._replace(candidates=candidates), partial(note, everyone), until=bool
        )
        return found
    # In ever longer stretches, so that a row with an early hit costs little.
    sizes, first, length = domain.sets.sizes(), 0, _FIRST_STRETCH
    while len(rows := np.flatnonzero(~found & (sizes > first))):
        stretch = Ranges(
            ZERO_INT + first, ZERO_INT + 1, np.minimum(pick(sizes, rows) - first, length)
        )
        rest = domain._replace(
            frame=frame.take(rows), sets=domain.sets.pick(rows), candidates=stretch
        )
        loops.run(evaluator, rest, partial(note, rows), until=bool)
        first, length = first + length, 4 * length
    return found
