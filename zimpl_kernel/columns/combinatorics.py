"""Combinations and permutations of positions, as matrices."""

from __future__ import annotations

from collections.abc import Iterator

import numpy as np

from zimpl_kernel.columns.arrays import Ints, owners_of, runs


def combinations(count: int, least: int, most: int) -> Iterator[Ints]:
    """For each size from `least` to `most`, its combinations in lexicographic order."""
    chosen: Ints = np.zeros((1, 0), np.int32)
    for size in range(most + 1):
        if size >= least:
            yield chosen
        if size == most:
            return
        after = chosen[:, -1].astype(np.int64) + 1 if size else np.zeros(1, np.int64)
        # A prefix too far along to reach the least size is not extended.
        choices = np.maximum(count - max(least - size - 1, 0) - after, 0)
        longer = np.empty((int(choices.sum()), size + 1), np.int32)
        longer[:, :size] = chosen.take(owners_of(choices), axis=0)
        longer[:, size] = runs(after, choices)
        chosen = longer


def permutations(count: int) -> Ints:
    """All orders of `count` positions, as Heap's algorithm visits them."""
    orders: Ints = np.zeros((1, 1), np.int8)
    for size in range(2, count + 1):
        blocks, state = [], np.arange(size, dtype=np.int8)
        for turn in range(size):
            block = np.column_stack([state[orders], np.full(len(orders), state[-1])])
            blocks.append(block)
            state = block[-1].copy()
            other = turn if size % 2 == 0 else 0
            state[[other, -1]] = state[[-1, other]]
        orders = np.concatenate(blocks)
    return orders
