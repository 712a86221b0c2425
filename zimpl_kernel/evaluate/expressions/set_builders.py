"""Ranges, lists, conditions on sets, and projections."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from zimpl_kernel.columns import ordering
from zimpl_kernel.columns.arrays import ZERO_INT, Ints, sizes_of
from zimpl_kernel.columns.column import Column, tuple_text
from zimpl_kernel.columns.numbers import Numbers
from zimpl_kernel.columns.sets import EMPTY, Lists, Ranges, Sets
from zimpl_kernel.diagnostics import Code, Span, ZimplError
from zimpl_kernel.evaluate import loops
from zimpl_kernel.evaluate.evaluator import Evaluator, rule, whole_numbers
from zimpl_kernel.evaluate.expressions import reading
from zimpl_kernel.evaluate.frames import Chunk, Diverged, Domain, Frame
from zimpl_kernel.evaluate.loops import flatten
from zimpl_kernel.semantics.sort_errors import brief
from zimpl_kernel.semantics.sorts import Sort
from zimpl_kernel.syntax import tree

Members = tuple[Ints, Sequence[Column]]


@rule(tree.Range, Sort.SET)
def _range(evaluator: Evaluator, node: tree.Range, frame: Frame) -> Sets:
    firsts = evaluator.integers(node.first, frame, Code.RANGE_START, "the start of a range")
    lasts = evaluator.integers(node.last, frame, Code.RANGE_END, "the end of a range")
    steps = ZERO_INT + 1
    if node.step:
        steps = evaluator.integers(node.step, frame, Code.RANGE_STEP, "the step of a range")
        if not steps.all():
            raise ZimplError(Code.RANGE_STEP_ZERO, "a range cannot have the step 0", node.step.span)
    if node.dots:
        down = lasts < firsts
        if not all(isinstance(end, tree.Number | tree.Sign) for end in (node.first, node.last)):
            evaluator.warn(
                frame, down & (steps > 0), Code.RANGE_COUNTS_DOWN,
                "this range counts down: with two dots, a range is never empty", node.span,
                f"For one that is empty when it ends before it starts, write "
                f"{{ {brief(node.first)} to {brief(node.last)} }}.",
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
            message = "the tuples of a set must have one length"
            raise ZimplError(Code.LISTED_DIMENSIONS, message, span, details)
        remedy = "Put quotes around all of them, or around none."
        message = "a set cannot mix numbers and strings"
        raise ZimplError(Code.MIXED_SET, message, span, details, remedy)


def without_repeats(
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
        evaluator.warn(
            frame, sizes_of(owners[repeats], count) > 0, Code.DUPLICATE_MEMBER, message, node.span
        )
        owners, members = owners[rows], [column.take(rows) for column in members]
    return ordering.ranked(owners, members, count)


@rule(tree.Listing, Sort.SET)
def _listing(evaluator: Evaluator, node: tree.Listing, frame: Frame) -> Sets:
    if node.items and evaluator.infos[node.items[0]].sort is Sort.SET:  # braces as brackets
        return evaluator.sets(node.items[0], frame)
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
    return without_repeats(evaluator, node, frame, parts, count)


def filtered(evaluator: Evaluator, domain: Domain) -> Sets:
    """The members of a loop's set that pass its pattern and condition."""
    if domain.is_whole and not domain.condition:
        return domain.sets
    parts = loops.run(evaluator, domain, lambda chunk: (chunk.owners, chunk.members()), "set_size")
    if not parts:
        return ordering.empty_of(domain.sets.kinds)
    return ordering.ranked(*ordering.appended(parts), domain.frame.size)


@rule(tree.Selection, Sort.SET)
def _selection(evaluator: Evaluator, node: tree.Selection, frame: Frame) -> Sets:
    image = node.image
    domain = loops.domain_of(evaluator, node.loop, frame, [image] if image else [])
    if image is None:
        return filtered(evaluator, domain)

    def body(chunk: Chunk) -> Members:
        size = chunk.frame.size
        return chunk.owners, [c.spread(size) for c in tuple_of(evaluator, image, chunk.frame)]

    parts = loops.run(evaluator, domain, body, "set_size")
    _check_alike(parts, [image.span] * len(parts))
    sets: Sets = ordering.empty_of([Numbers] * len(getattr(image, "components", [image])))
    if parts:
        sets = without_repeats(evaluator, node, frame, parts, frame.size)
    message = "this set has no members"
    evaluator.warn(frame, sets.sizes() == 0, Code.MAPPED_SET_EMPTY, message, node.span)
    return sets


@rule("proj", Sort.SET)
def _projection(evaluator: Evaluator, node: tree.Builtin, frame: Frame) -> Sets:
    source, pattern = node.arguments
    sets, chosen = evaluator.sets(source, frame), []
    for column in tuple_of(evaluator, pattern, frame):
        if not isinstance(column, Numbers):
            message = "proj picks components by their numbers, as in <2,1>"
            raise ZimplError(Code.PROJ_STRING, message, pattern.span)
        numbers = whole_numbers(column, pattern, Code.PROJ_NOT_WHOLE, "a component of proj")
        if numbers.min() != numbers.max():
            raise Diverged
        if not 1 <= numbers[0] <= sets.dimension:
            details = [f"proj counts from 1, and these tuples have {sets.dimension}."]
            message = f"there is no component {numbers[0]}"
            raise ZimplError(Code.PROJ_COMPONENT, message, pattern.span, details)
        chosen.append(int(numbers[0]) - 1)
    owners, members = flatten(evaluator, sets, len(sets))
    return ordering.sequence(owners, [members[which] for which in chosen], len(sets))
