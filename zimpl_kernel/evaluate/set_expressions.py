"""Ranges, lists, conditions on sets, and the set operators."""

from __future__ import annotations

import math
from collections.abc import Sequence

import numpy as np

from zimpl_kernel import limits
from zimpl_kernel.columns import column as columns
from zimpl_kernel.columns import combinatorics, ordering
from zimpl_kernel.columns.arrays import ZERO_INT, Ints, Mask, sizes_of, spread, starts_of
from zimpl_kernel.columns.column import Column, tuple_text
from zimpl_kernel.columns.numbers import Numbers
from zimpl_kernel.columns.sets import EMPTY, Lists, Products, Ranges, Sets
from zimpl_kernel.diagnostics import Span, ZimplError
from zimpl_kernel.evaluate import loops, mistakes, reading
from zimpl_kernel.evaluate.evaluator import Evaluator, rule, whole_numbers
from zimpl_kernel.evaluate.frames import Diverged, Frame
from zimpl_kernel.evaluate.loops import Chunk, flatten
from zimpl_kernel.evaluate.symbols import Sort
from zimpl_kernel.syntax import tree

Members = tuple[Ints, Sequence[Column]]
_NO_NUMBERS = ordering.empty_of([Numbers])
_OPERATIONS = {"+": "union", "-": "without"}


@rule(tree.Range, Sort.SET)
def _range(evaluator: Evaluator, node: tree.Range, frame: Frame) -> Sets:
    firsts = evaluator.integers(node.first, frame, 123, "the start of a range")
    lasts = evaluator.integers(node.last, frame, 124, "the end of a range")
    steps = ZERO_INT + 1
    if node.step:
        steps = evaluator.integers(node.step, frame, 125, "the step of a range")
        if not steps.all():
            raise ZimplError(126, "a range cannot have the step 0", node.step.span)
    if node.dots:
        down = lasts < firsts
        if not all(isinstance(end, tree.Number | tree.Sign) for end in (node.first, node.last)):
            evaluator.warn(
                frame, down & (steps > 0), 1030,
                "this range counts down: with two dots, a range is never empty", node.span,
                f"For one that is empty when it ends before it starts, write "
                f"{{ {mistakes.brief(node.first)} to {mistakes.brief(node.last)} }}.",
            )  # fmt: skip
        steps = np.where(down, -np.abs(steps), np.abs(steps)) if down.any() else np.abs(steps)
    return Ranges(firsts, steps, np.maximum((lasts - firsts) // steps + 1, 0))


def tuple_of(evaluator: Evaluator, node: tree.Expression, frame: Frame) -> list[Column]:
    """The components of a tuple, or a value as a tuple of one."""
    return evaluator.values(node.components if isinstance(node, tree.Tuple) else [node], frame)


def _check_alike(parts: Sequence[Members], spans: Sequence[Span]) -> None:
    filled = [(members, span) for (owners, members), span in zip(parts, spans) if len(owners)]
    for members, span in filled[1:]:
        first = filled[0][0]
        if tuple(map(type, members)) == tuple(map(type, first)):
            continue
        details = [f"The set has both {tuple_text(first, 0)} and {tuple_text(members, 0)}."]
        if len(members) != len(first):
            raise ZimplError(193, "the tuples of a set must have one length", span, details)
        remedy = "Put quotes around all of them, or around none."
        raise ZimplError(160, "a set cannot mix numbers and strings", span, details, remedy)


def _without_repeats(
    evaluator: Evaluator, node: tree.Node, frame: Frame, parts: Sequence[Members], count: int
) -> Lists:
    owners, members = ordering.appended(parts)
    rows = ordering.first_rows(owners, members)
    if len(rows) < len(owners):
        repeats = np.delete(np.arange(len(owners)), rows)
        message = (
            f"{tuple_text(members, repeats[0])} is in this set more than once; the first stays"
        )
        if len(repeats) > 1 and count == 1:
            message += f" (so too for {len(repeats) - 1:,} more)"
        evaluator.warn(frame, sizes_of(owners[repeats], count) > 0, 164, message, node.span)
        owners, members = owners[rows], [column.take(rows) for column in members]
    return ordering.ranked(owners, members, count)


@rule(tree.Listing, Sort.SET)
def _listing(evaluator: Evaluator, node: tree.Listing, frame: Frame) -> Sets:
    written = [
        item.keys if isinstance(item, tree.Literals) else tuple_of(evaluator, item, frame)
        for item in node.items[::-1]
    ][::-1]
    is_run = [isinstance(item, tree.Literals) for item in node.items]
    spans = [item.span for item in node.items]
    if node.read:
        keys = reading.read(evaluator, node.read, frame, "set").keys
        backwards = [column.take(slice(None, None, -1)) for column in keys]
        written, is_run = [backwards if written else keys, *written], [True, *is_run]
        spans.insert(0, node.read.span)
    count = max([1, *(len(c) for run, item in zip(is_run, written) if not run for c in item)])
    parts: list[Members] = [
        flatten(evaluator, Lists.single(item), count)
        if run
        else (np.arange(count), [column.spread(count) for column in item])
        for run, item in zip(is_run, written)
    ]
    if not any(len(owners) for owners, _ in parts):
        return EMPTY
    _check_alike(parts, spans)
    return _without_repeats(evaluator, node, frame, parts, count)


def filtered(evaluator: Evaluator, domain: loops.Domain) -> Sets:
    """The members of a loop's set that pass its pattern and condition."""
    if domain.is_whole and not domain.condition:
        return domain.sets
    parts = loops.run(evaluator, domain, lambda chunk: (chunk.owners, chunk.members()), "set_size")
    if not parts:
        return ordering.empty_of(domain.sets.kinds)
    return ordering.ranked(*ordering.appended(parts), domain.frame.size)


@rule(tree.Selection, Sort.SET)
def _selection(evaluator: Evaluator, node: tree.Selection, frame: Frame) -> Sets:
    domain, image = loops.domain_of(evaluator, node.loop, frame), node.image
    if image is None:
        return filtered(evaluator, domain)

    def body(chunk: Chunk) -> Members:
        size = chunk.frame.size
        return chunk.owners, [c.spread(size) for c in tuple_of(evaluator, image, chunk.frame)]

    parts = loops.run(evaluator, domain, body, "set_size")
    _check_alike(parts, [image.span] * len(parts))
    sets: Sets = ordering.empty_of([Numbers] * len(getattr(image, "components", [image])))
    if parts:
        sets = _without_repeats(evaluator, node, frame, parts, frame.size)
    evaluator.warn(frame, sets.sizes() == 0, 202, "this set has no members", node.span)
    return sets


def _check_compatible(left: Sets, right: Sets, operation: str, span: Span) -> None:
    if left.kinds == right.kinds or not (left.sizes().any() and right.sizes().any()):
        return
    if not ((left.sizes() > 0) & (right.sizes() > 0)).any():
        raise Diverged
    forms = f"{mistakes.shape(left.kinds)} and {mistakes.shape(right.kinds)}"
    details = [f"Their tuples have the forms {forms}."]
    if left.dimension != right.dimension:
        raise ZimplError(119, f"{operation} needs sets with tuples of one length", span, details)
    remedy = 'The quotes make the difference: 1 is a number and "1" is a string.'
    raise ZimplError(120, f"{operation} needs sets of one type", span, details, remedy)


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

    parts = loops.over(evaluator, node.loop, frame, body, "set_size")
    if not parts:
        return _NO_NUMBERS
    columns_of_sets = [sets for _, sets in parts]
    if ordering.common_kinds(columns_of_sets) is None:
        columns_of_sets = [sets if sets.sizes().any() else EMPTY for sets in columns_of_sets]
        filled = [sets for sets in columns_of_sets if sets.dimension]
        for other in filled[1:]:
            _check_compatible(filled[0], other, node.operator, node.span)
    owners = np.concatenate([owners for owners, _ in parts])
    operands = ordering.stacked(columns_of_sets, [len(owners) for owners, _ in parts])
    if not operands.dimension:
        return _NO_NUMBERS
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


@rule("proj", Sort.SET)
def _projection(evaluator: Evaluator, node: tree.Builtin, frame: Frame) -> Sets:
    source, pattern = node.arguments
    sets, chosen = evaluator.sets(source, frame), []
    for column in tuple_of(evaluator, pattern, frame):
        if not isinstance(column, Numbers):
            message = "proj picks components by their numbers, as in <2,1>"
            raise ZimplError(127, message, pattern.span)
        numbers = whole_numbers(column, pattern, 128, "a component of proj")
        if numbers.min() != numbers.max():
            raise Diverged
        if not 1 <= numbers[0] <= sets.dimension:
            details = [f"proj counts from 1, and these tuples have {sets.dimension}."]
            raise ZimplError(129, f"there is no component {numbers[0]}", pattern.span, details)
        chosen.append(int(numbers[0]) - 1)
    owners, members = flatten(evaluator, sets, len(sets))
    return ordering.sequence(owners, [members[which] for which in chosen], len(sets))


@rule("permute", Sort.SET)
def _permutations(evaluator: Evaluator, node: tree.Builtin, frame: Frame) -> Sets:
    sets = evaluator.sets(node.arguments[0], frame)
    if len(sets) > 1:
        raise Diverged
    if sets.dimension > 1:
        raise ZimplError(136, "permute takes a set of single values, not of tuples", node.span)
    if not sets.size:
        raise ZimplError(137, "permute needs a set with members", node.span)
    if sets.size > 12:
        raise ZimplError(138, f"permute takes 12 members at most, not {sets.size:,}", node.span)
    limits.check("set_size", math.factorial(sets.size) * sets.size / 2, "this set", node.span)
    orders = combinatorics.permutations(sets.size)
    members = [columns.pick(sets.columns()[0], place.astype(np.int64)) for place in orders.T]
    return ordering.ranked(spread(ZERO_INT, len(orders)), members, 1)


def family(evaluator: Evaluator, node: tree.Builtin, frame: Frame) -> Sets:
    """`powerset` or `subsets`, as a column with a row per subset."""
    source = evaluator.sets(node.arguments[0], frame)
    size = source.size
    sizes = [
        int(evaluator.integers(a, frame, 143, "a subset's size")[0]) for a in node.arguments[1:]
    ]
    if not size:
        message = f"{node.name} needs a set with members"
        raise ZimplError(144 if sizes else 146, message, node.arguments[0].span)
    least, most = (sizes[0], sizes[-1]) if sizes else (0, size)
    if sizes and not 1 <= least <= min(most, size):
        message = f"the size of these subsets must be from 1 to {size}, not {least}"
        if least > most:
            message = f"the smallest size comes first, but {least} is above {most}"
        raise ZimplError(145, message, node.arguments[1].span)
    if most > size:
        message = f"the largest size must be from {least} to {size}, not {most}"
        raise ZimplError(220, message, node.arguments[2].span)
    stored = 0.0
    for k in range(least, most + 1):
        ways = math.lgamma(size + 1) - math.lgamma(k + 1) - math.lgamma(size - k + 1)
        stored += max(k, 1) * math.exp(min(ways, 700))
        if stored > 1e30:
            break
    limits.check("set_size", stored, "this family of sets, with its members,", node.span)
    levels = list(combinatorics.combinations(size, least, most))
    lengths = np.concatenate([np.full(len(level), level.shape[1]) for level in levels])
    positions = np.concatenate([level[:, ::-1].ravel() for level in levels], dtype=np.int64)
    members = [column.take(positions) for column in source.columns()]
    return ordering.ranked(np.arange(len(lengths)).repeat(lengths), members, len(lengths))
