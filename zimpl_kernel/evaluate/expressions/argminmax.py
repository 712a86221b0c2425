"""argmin and argmax."""

from __future__ import annotations

import numpy as np

from zimpl_kernel.columns import arithmetic
from zimpl_kernel.columns.arrays import Ints, sizes_of, starts_of
from zimpl_kernel.columns.ordering import empty_of, ranked
from zimpl_kernel.columns.sets import Sets
from zimpl_kernel.diagnostics import Code, ZimplError
from zimpl_kernel.evaluate import loops
from zimpl_kernel.evaluate.evaluator import Evaluator, rule
from zimpl_kernel.evaluate.expressions.reductions import Owned, gathered
from zimpl_kernel.evaluate.frames import Chunk, Frame
from zimpl_kernel.semantics.sorts import Sort
from zimpl_kernel.syntax import tree

FEWEST_IN_STEP = 150  # so many heaps are sooner kept in arrays, a step for all of them at a time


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


def _by_one_heap(ranks: list[int], first: int, end: int, wanted: int) -> list[int]:
    """`_by_heap` for the rows of one owner, where arrays would have one item each."""
    rows, keys = [0] * wanted, [0] * (wanted + 1)
    lowest = -(1 << 63)

    def push(place: int, row: int) -> None:
        key = ranks[row]
        while place and keys[parent := (place - 1) >> 1] < key:
            rows[place], keys[place], place = rows[parent], keys[parent], parent
        rows[place], keys[place] = row, key

    def pop(last: int) -> None:
        row, key, place, child = rows[last], keys[last], 0, 1
        keys[last] = lowest  # so that a missing right child never wins
        while child < last:
            if keys[child + 1] > keys[child]:
                child += 1
            if (worse := keys[child]) <= key:
                break
            rows[place], keys[place] = rows[child], worse
            place, child = child, 2 * child + 1
        rows[place], keys[place] = row, key

    for place in range(wanted):
        push(place, first + place)
    for row in range(first + wanted, end):
        if ranks[row] < keys[0]:
            pop(wanted - 1)
            push(wanted - 1, row)
    chosen = []
    for last in reversed(range(wanted)):
        chosen.append(rows[0])
        pop(last)
    return chosen


def _with_ties(ranks: Ints, sizes: Ints, wanted: Ints) -> Ints:
    if wanted.sum() >= FEWEST_IN_STEP * wanted.max():
        return _by_heap(ranks, sizes, wanted)
    listed, starts, owners = ranks.tolist(), starts_of(sizes).tolist(), wanted.nonzero()[0].tolist()
    parts = [_by_one_heap(listed, starts[k], starts[k + 1], int(wanted[k])) for k in owners]
    return np.concatenate(parts)


def _least_rows(ranks: Ints, owners: Ints, sizes: Ints, wanted: Ints) -> Ints:
    if wanted.max() == 1:
        rows = arithmetic.least_by(ranks, owners, len(sizes))
        return np.asarray(rows[rows >= 0])
    order = np.lexsort((ranks, owners))
    places = np.arange(len(order)) - starts_of(sizes).take(owners)
    tied = (np.diff(ranks[order]) == 0) & (places[1:] > 0) & (places <= wanted[owners])[1:]
    if tied.any():
        return _with_ties(ranks, sizes, wanted)
    kept = np.flatnonzero(places < wanted[owners])
    return np.asarray(order[kept - 2 * places[kept] + wanted[owners[kept]] - 1])


@rule(tree.Best, Sort.SET)
def _best(evaluator: Evaluator, node: tree.Best, frame: Frame) -> Sets:
    domain, counts = loops.domain_of(evaluator, node.loop, frame, [node.body]), np.ones(1, np.int64)
    if node.count:
        counts = evaluator.integers(
            node.count, frame, Code.ARGMIN_COUNT_NOT_WHOLE, f"the count of an {node.operator}"
        )
        if counts.min() < 1:
            message = f"{node.operator} needs a count of at least 1, not {counts.min()}"
            raise ZimplError(Code.ARGMIN_COUNT, message, node.count.span)

    def body(chunk: Chunk) -> tuple[Owned, Ints]:
        values = evaluator.numbers(node.body, chunk.frame).spread(chunk.frame.size)
        return (chunk.owners, values), chunk.positions

    parts = loops.run(evaluator, domain, body, "set_size")
    owners, values = gathered([owned for owned, _ in parts])
    sizes = sizes_of(owners, frame.size)
    message = f"{node.operator} over an empty set is empty"
    evaluator.warn(frame, sizes == 0, Code.ARGMIN_OF_NOTHING, message, node.span)
    if not parts:
        return empty_of(domain.sets.kinds)
    ranks = values.ranks() * (1 if node.operator == "argmin" else -1)
    rows = _least_rows(ranks, owners, sizes, np.minimum(sizes, counts))
    positions = np.concatenate([positions for _, positions in parts])[rows]
    return ranked(owners[rows], domain.sets.pick(owners[rows]).members(positions), frame.size)
