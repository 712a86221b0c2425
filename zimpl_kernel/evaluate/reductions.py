"""sum, prod, min, max, argmin and argmax: a loop's values reduced to one per outer row."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from zimpl_kernel.columns import arithmetic
from zimpl_kernel.columns.arrays import NO_INTS, Ints, sizes_of, starts_of
from zimpl_kernel.columns.numbers import ZERO, Numbers
from zimpl_kernel.columns.ordering import empty_of, ranked
from zimpl_kernel.columns.sets import Ranges, Sets
from zimpl_kernel.diagnostics import ZimplError
from zimpl_kernel.evaluate import loops, mistakes
from zimpl_kernel.evaluate.evaluator import Evaluator, rule
from zimpl_kernel.evaluate.frames import Frame
from zimpl_kernel.evaluate.linear import Linear
from zimpl_kernel.evaluate.loops import Chunk
from zimpl_kernel.evaluate.operators import multiply, repeated_product
from zimpl_kernel.evaluate.symbols import Sort
from zimpl_kernel.problem import terms as algebra
from zimpl_kernel.syntax import tree

Owned = tuple[Ints, Numbers]


def _gathered(parts: Sequence[Owned]) -> Owned:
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
    evaluator.warn(frame, sizes == 0, 186 if name == "min" else 187, message, node.span)


@rule(tree.Iterated, Sort.VALUE)
def _iterated(evaluator: Evaluator, node: tree.Iterated, frame: Frame) -> Numbers:
    def body(chunk: Chunk) -> Owned:
        return _per_owner(node.operator, chunk, evaluator.numbers(node.body, chunk.frame))

    owners, values = _gathered(loops.over(evaluator, node.loop, frame, body))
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

    parts = loops.over(evaluator, node.loop, frame, body, "nonzeros")
    constant = ZERO
    if shares := [share for _, share in parts if share]:
        constant = _reduced("sum", *_gathered(shares), frame.size)
    return Linear(algebra.joined([terms for terms, _ in parts]), constant)


def _product_of_terms(evaluator: Evaluator, node: tree.Iterated, frame: Frame) -> Linear:
    def body(chunk: Chunk) -> tuple[Ints, Linear]:
        return chunk.owners, evaluator.term(node.body, chunk.frame)

    parts = loops.over(evaluator, node.loop, frame, body, "nonzeros")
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
    source, offset = node.arguments[0], int(node.name == "max")
    sets = evaluator.sets(source, frame)
    form = f"{mistakes.brief(source)} has tuples of the form {mistakes.shape(sets.kinds)}"
    if sets.dimension != 1:
        remedy = f"Say what to compare, as in {node.name} <i,j> in S: i."
        message = f"{node.name} of a set needs single numbers, but {form}"
        raise ZimplError(209 + offset, message, node.span, remedy=remedy)
    if sets.kinds != (Numbers,) and sets.sizes().any():
        raise ZimplError(211 + offset, f"{node.name} needs numbers, but {form}", node.span)
    _warn_empty(evaluator, node, node.name, frame, sets.sizes())
    if isinstance(sets, Ranges):
        lasts = sets.firsts + sets.steps * (sets.counts - 1)
        ends = (np.maximum if offset else np.minimum)(sets.firsts, lasts)
        return Numbers(np.where(sets.counts > 0, ends, 0))
    owners, (members,) = loops.flatten(evaluator, sets, len(sets))
    return _reduced(node.name, owners, members, len(sets)) if isinstance(members, Numbers) else ZERO


class _Heaps:
    """A binary heap per owner, worst on top. ZIMPL's ties and order are those of such a heap."""

    def __init__(self, ranks: Ints, capacities: Ints) -> None:
        self.ranks, self.bases = ranks, starts_of(capacities)[:-1]
        self.slots = np.zeros(int(capacities.sum()), np.int64)
        self.sizes = np.zeros(len(capacities), np.int64)

    def worst(self, owners: Ints) -> Ints:
        return self.ranks[self.slots[self.bases[owners]]]

    def _swap_where(self, bases: Ints, upper: Ints, lower: Ints) -> Ints:
        above, below = self.slots[bases + upper], self.slots[bases + lower]
        moved = np.flatnonzero(self.ranks[below] > self.ranks[above])
        self.slots[(bases + upper)[moved]] = below[moved]
        self.slots[(bases + lower)[moved]] = above[moved]
        return moved

    def push(self, owners: Ints, items: Ints) -> None:
        bases, places = self.bases[owners], self.sizes[owners]
        self.slots[bases + places] = items
        self.sizes[owners] += 1
        while len(places):
            parents = np.maximum(places - 1, 0) // 2
            moved = self._swap_where(bases, parents, places)
            bases, places = bases[moved], parents[moved]

    def pop(self, owners: Ints) -> Ints:
        self.sizes[owners] -= 1
        bases, sizes = self.bases[owners], self.sizes[owners]
        tops: Ints = self.slots[bases]
        self.slots[bases] = self.slots[bases + sizes]
        places = np.zeros(len(owners), np.int64)
        while len(places):
            left = np.where(2 * places + 1 < sizes, 2 * places + 1, places)
            right = np.where(2 * places + 2 < sizes, 2 * places + 2, left)
            worse = self.ranks[self.slots[bases + right]] > self.ranks[self.slots[bases + left]]
            children = np.where(worse, right, left)
            moved = self._swap_where(bases, places, children)
            bases, sizes, places = bases[moved], sizes[moved], children[moved]
        return tops


def _by_heap(ranks: Ints, sizes: Ints, wanted: Ints) -> Ints:
    """The rows of each owner's `wanted` least ranks, worst first."""
    heaps, starts = _Heaps(ranks, wanted), starts_of(sizes)
    for step in range(int(wanted.max())):
        owners = np.flatnonzero(wanted > step)
        heaps.push(owners, starts[owners] + step)
    cursors, ends = starts[:-1] + wanted, starts[1:]
    owners = np.flatnonzero(cursors < ends)
    while len(owners):
        # Few candidates beat the worst one kept, so each owner skips ahead to its next.
        ahead = np.arange(min(max(65536 // len(owners), 8), 1024))
        window = np.minimum(cursors[owners, None] + ahead, ends[owners, None] - 1)
        better = ranks[window] < heaps.worst(owners)[:, None]
        hit = better.any(axis=1)
        items = window[np.arange(len(owners)), np.where(hit, better.argmax(axis=1), -1)]
        heaps.pop(owners[hit])
        heaps.push(owners[hit], items[hit])
        cursors[owners] = items + 1
        owners = owners[cursors[owners] < ends[owners]]
    chosen = np.zeros(len(heaps.slots), np.int64)
    for step in range(int(wanted.max())):
        owners = np.flatnonzero(wanted > step)
        chosen[heaps.bases[owners] + step] = heaps.pop(owners)
    return chosen


def _least_rows(ranks: Ints, owners: Ints, sizes: Ints, wanted: Ints) -> Ints:
    if wanted.max() == 1:
        rows = arithmetic.least_by(ranks, owners, len(sizes))
        return np.asarray(rows[rows >= 0])
    order = np.lexsort((ranks, owners))
    places = np.arange(len(order)) - starts_of(sizes).take(owners)
    tied = (np.diff(ranks[order]) == 0) & (places[1:] > 0) & (places <= wanted[owners])[1:]
    if tied.any():
        return _by_heap(ranks, sizes, wanted)
    kept = np.flatnonzero(places < wanted[owners])
    return np.asarray(order[kept - 2 * places[kept] + wanted[owners[kept]] - 1])


@rule(tree.Best, Sort.SET)
def _best(evaluator: Evaluator, node: tree.Best, frame: Frame) -> Sets:
    domain, counts = loops.domain_of(evaluator, node.loop, frame), np.ones(1, np.int64)
    if node.count:
        counts = evaluator.integers(node.count, frame, 207, f"the count of an {node.operator}")
        if counts.min() < 1:
            message = f"{node.operator} needs a count of at least 1, not {counts.min()}"
            raise ZimplError(208, message, node.count.span)

    def body(chunk: Chunk) -> tuple[Owned, Ints]:
        values = evaluator.numbers(node.body, chunk.frame).spread(chunk.frame.size)
        return (chunk.owners, values), chunk.positions

    parts = loops.run(evaluator, domain, body, "set_size")
    owners, values = _gathered([owned for owned, _ in parts])
    sizes = sizes_of(owners, frame.size)
    evaluator.warn(frame, sizes == 0, 206, f"{node.operator} over an empty set is empty", node.span)
    if not parts:
        return empty_of(domain.sets.kinds)
    ranks = values.ranks() * (1 if node.operator == "argmin" else -1)
    rows = _least_rows(ranks, owners, sizes, np.minimum(sizes, counts))
    positions = np.concatenate([positions for _, positions in parts])[rows]
    return ranked(owners[rows], domain.sets.pick(owners[rows]).members(positions), frame.size)
