"""permute, powerset and subsets."""

from __future__ import annotations

import math

import numpy as np

from zimpl_kernel import limits
from zimpl_kernel.columns import column as columns
from zimpl_kernel.columns import combinatorics, ordering
from zimpl_kernel.columns.arrays import ZERO_INT, spread
from zimpl_kernel.columns.sets import Sets
from zimpl_kernel.diagnostics import Code, ZimplError
from zimpl_kernel.evaluate.evaluator import Evaluator, rule
from zimpl_kernel.evaluate.frames import Diverged, Frame
from zimpl_kernel.semantics.sorts import Sort
from zimpl_kernel.syntax import tree


@rule("permute", Sort.SET)
def _permutations(evaluator: Evaluator, node: tree.Builtin, frame: Frame) -> Sets:
    sets = evaluator.sets(node.arguments[0], frame)
    if len(sets) > 1:
        raise Diverged
    if sets.dimension > 1:
        message = "permute takes a set of single values, not of tuples"
        raise ZimplError(Code.PERMUTE_TUPLES, message, node.span)
    if not sets.size:
        raise ZimplError(Code.PERMUTE_EMPTY, "permute needs a set with members", node.span)
    if sets.size > 12:
        message = f"permute takes 12 members at most, not {sets.size:,}"
        raise ZimplError(Code.PERMUTE_TOO_LARGE, message, node.span)
    limits.check("set_size", math.factorial(sets.size) * sets.size / 2, "this set", node.span)
    orders = combinatorics.permutations(sets.size)
    members = [columns.pick(sets.columns()[0], place.astype(np.int64)) for place in orders.T]
    return ordering.ranked(spread(ZERO_INT, len(orders)), members, 1)


def family(evaluator: Evaluator, node: tree.Builtin, frame: Frame) -> Sets:
    """`powerset` or `subsets`, as a column with a row per subset."""
    source = evaluator.sets(node.arguments[0], frame)
    size = source.size
    sizes = [
        int(evaluator.integers(a, frame, Code.SUBSET_SIZE_NOT_WHOLE, "a subset's size")[0])
        for a in node.arguments[1:]
    ]
    if not size:
        message = f"{node.name} needs a set with members"
        raise ZimplError(
            Code.SUBSETS_EMPTY if sizes else Code.POWERSET_EMPTY, message, node.arguments[0].span
        )
    least, most = (sizes[0], sizes[-1]) if sizes else (0, size)
    if sizes and not 1 <= least <= min(most, size):
        message = f"the size of these subsets must be from 1 to {size}, not {least}"
        if least > most:
            message = f"the smallest size comes first, but {least} is above {most}"
        raise ZimplError(Code.SUBSET_SIZE, message, node.arguments[1].span)
    if most > size:
        message = f"the largest size must be from {least} to {size}, not {most}"
        raise ZimplError(Code.LARGEST_SUBSET_SIZE, message, node.arguments[2].span)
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
