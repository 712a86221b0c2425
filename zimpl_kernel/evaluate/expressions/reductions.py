"""sum, prod, min and max: a loop's values reduced to one per outer row."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from zimpl_kernel.columns import arithmetic
from zimpl_kernel.columns.arrays import NO_INTS, Ints, sizes_of, starts_of
from zimpl_kernel.columns.numbers import ZERO, Numbers
from zimpl_kernel.columns.sets import Ranges
from zimpl_kernel.diagnostics import Code, ZimplError
from zimpl_kernel.evaluate import loops, value_errors
from zimpl_kernel.evaluate.evaluator import Evaluator, rule
from zimpl_kernel.evaluate.expressions.operators import multiply, repeated_product
from zimpl_kernel.evaluate.frames import Chunk, Frame
from zimpl_kernel.evaluate.linear import Linear
from zimpl_kernel.problem import terms as algebra
from zimpl_kernel.semantics.sort_errors import brief
from zimpl_kernel.semantics.sorts import Sort
from zimpl_kernel.syntax import tree

Owned = tuple[Ints, Numbers]


def gathered(parts: Sequence[Owned]) -> Owned:
    owners = np.concatenate([NO_INTS, *(owners for owners, _ in parts)])
    return owners, Numbers.concatenate([values for _, values in parts])


def _reduced(operator: str, owners: Ints, values: Numbers, count: int) -> Numbers:
    """One number for each of `count` owners; an empty min or max is 0."""
    if operator == "sum":
        return arithmetic.sum_by(values, owners, count)
    if operator == "prod":
        return arithmetic.product_by(values, owners, count, multiply)
    ranks = values.ranks()
    rows = arithmetic.least_by(ranks if operator == "min" else -ranks, owners, count)
    return Numbers.concatenate([values, ZERO]).take(rows)


def _per_owner(operator: str, chunk: Chunk, values: Numbers) -> Owned:
    """A chunk's share of the result, so that memory does not grow with the loop."""
    is_first = np.concatenate([[True], chunk.owners[1:] != chunk.owners[:-1]])
    owners = chunk.owners[is_first]
    return owners, _reduced(
        operator, is_first.cumsum() - 1, values.spread(len(is_first)), len(owners)
    )


def _warn_empty(
    evaluator: Evaluator, node: tree.Node, name: str, frame: Frame, sizes: Ints
) -> None:
    message = f"{name} over an empty set counts as 0"
    evaluator.warn(
        frame,
        sizes == 0,
        Code.MIN_OF_NOTHING if name == "min" else Code.MAX_OF_NOTHING,
        message,
        node.span,
    )


@rule(tree.Iterated, Sort.VALUE)
def _iterated(evaluator: Evaluator, node: tree.Iterated, frame: Frame) -> Numbers:
    def body(chunk: Chunk) -> Owned:
        return _per_owner(node.operator, chunk, evaluator.numbers(node.body, chunk.frame))

    owners, values = gathered(loops.over(evaluator, node, frame, body))
    if node.operator in ("min", "max"):
        _warn_empty(evaluator, node, node.operator, frame, sizes_of(owners, frame.size))
    return _reduced(node.operator, owners, values, frame.size)


@rule(tree.Iterated, Sort.TERM)
def _iterated_term(evaluator: Evaluator, node: tree.Iterated, frame: Frame) -> Linear:
    if node.operator == "prod":
        return _product_of_terms(evaluator, node, frame)

    def body(chunk: Chunk) -> tuple[algebra.Terms, Owned | None]:
        terms, constant = evaluator.term(node.body, chunk.frame)
        share = None if constant is ZERO else _per_owner("sum", chunk, constant)
        return terms._replace(rows=chunk.owners.take(terms.rows)), share

    parts = loops.over(evaluator, node, frame, body, "nonzeros")
    constant = ZERO
    if shares := [share for _, share in parts if share]:
        constant = _reduced("sum", *gathered(shares), frame.size)
    return Linear(algebra.joined([terms for terms, _ in parts]), constant)


def _product_of_terms(evaluator: Evaluator, node: tree.Iterated, frame: Frame) -> Linear:
    def body(chunk: Chunk) -> tuple[Ints, Linear]:
        return chunk.owners, evaluator.term(node.body, chunk.frame)

    parts = loops.over(evaluator, node, frame, body, "nonzeros")
    ends = starts_of(np.array([len(owners) for owners, _ in parts], np.int64))
    total = int(ends[-1])
    factors = Linear.total(
        [part.placed(np.arange(a, b), total) for (_, part), a, b in zip(parts, ends, ends[1:])]
    )
    sizes = sizes_of(np.concatenate([NO_INTS, *(owners for owners, _ in parts)]), frame.size)

    def step(number: int) -> tuple[Ints, Linear]:
        rows = np.flatnonzero(sizes > number)
        return rows, factors.take(starts_of(sizes)[rows] + number, total)

    return repeated_product(step, int(sizes.max()), frame.size)


def extreme_member(evaluator: Evaluator, node: tree.Builtin, frame: Frame) -> Numbers:
    """`min(S)` or `max(S)`."""
    source, is_max = node.arguments[0], node.name == "max"
    sets = evaluator.sets(source, frame)
    form = f"{brief(source)} has tuples of the form {value_errors.shape(sets.kinds)}"
    if sets.dimension != 1:
        remedy = f"Say what to compare, as in {node.name} <i,j> in S: i."
        message = f"{node.name} of a set needs single numbers, but {form}"
        raise ZimplError(
            Code.MAX_OF_TUPLES if is_max else Code.MIN_OF_TUPLES, message, node.span, remedy=remedy
        )
    if sets.kinds != (Numbers,) and sets.sizes().any():
        raise ZimplError(
            Code.MAX_OF_STRING_SET if is_max else Code.MIN_OF_STRING_SET,
            f"{node.name} needs numbers, but {form}",
            node.span,
        )
    _warn_empty(evaluator, node, node.name, frame, sets.sizes())
    if isinstance(sets, Ranges):
        lasts = sets.firsts + sets.steps * (sets.counts - 1)
        ends = (np.maximum if is_max else np.minimum)(sets.firsts, lasts)
        return Numbers(np.where(sets.counts > 0, ends, 0))
    owners, (members,) = loops.flatten(evaluator, sets, len(sets))
    return _reduced(node.name, owners, members, len(sets)) if isinstance(members, Numbers) else ZERO
