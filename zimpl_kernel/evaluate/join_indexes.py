"""Indexes for a join: which members of one factor can meet a condition, for each bound row."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from functools import cached_property, reduce
from typing import NamedTuple

import numpy as np

from zimpl_kernel.columns import arithmetic
from zimpl_kernel.columns.arrays import ZERO_INT, Floats, Ints, is_sorted, runs, spread
from zimpl_kernel.columns.column import Column
from zimpl_kernel.columns.numbers import ZERO, Numbers
from zimpl_kernel.columns.sets import Lists, Ranges, Sets, Slices, Storage
from zimpl_kernel.evaluate.evaluator import Evaluator
from zimpl_kernel.evaluate.frames import Frame
from zimpl_kernel.semantics.sorts import Sort
from zimpl_kernel.syntax import tree

WORTHWHILE = 6  # an index must spare all but one in so many tuples, or testing them is quicker

Signed = list[tuple[bool, tree.Expression]]  # whether it is subtracted, and what


class _Relation(NamedTuple):
    """`own == bound`, or else `own <= bound`: a value per member, and one per row."""

    is_equation: bool
    own: Column
    bound: Column


def _operands(node: tree.Expression, minus: bool) -> Signed:
    if not isinstance(node, tree.Addition):
        return [(minus, node)]
    signs = [minus, *(minus != (operator == "-") for operator in node.operators)]
    return [
        part for sign, operand in zip(signs, node.operands) for part in _operands(operand, sign)
    ]


class JoinIndexes:
    """`members` is a frame over the factor's positions `live`; `frame` binds all before it."""

    def __init__(
        self,
        evaluator: Evaluator,
        sources: Callable[[tree.Node], set[int]],
        factor: int,
        members: Frame,
        live: Ints,
        frame: Frame,
    ) -> None:
        self.evaluator, self.sources, self.factor = evaluator, sources, factor
        self.members, self.live, self.frame = members, live, frame
        self.budget = frame.size * len(live) / (WORTHWHILE if evaluator.batching.join_from else 0.5)

    @cached_property
    def _everyone(self) -> Lists:
        return Lists.single([Numbers(self.live)])

    def _is_own(self, node: tree.Node) -> bool:
        return self.sources(node) == {self.factor}

    def _is_bound(self, node: tree.Node) -> bool:
        return all(source < self.factor for source in self.sources(node))

    def best(self, conditions: Sequence[tree.Expression]) -> Sets:
        """Ascending positions for each row, among them all that meet every condition."""
        options: list[Sets | None] = [self._everyone]
        relations: list[_Relation] = []
        for condition in conditions:
            if self._is_bound(condition):
                holds = self.evaluator.truth(condition, self.frame)
                everyone_or_none = Storage(np.array([0, 0, len(self.live)]), [Numbers(self.live)])
                options.append(Lists(everyone_or_none, holds.astype(np.int64)))
            elif self.factor not in self.sources(condition):
                continue
            elif isinstance(condition, tree.Membership):
                options.append(self._membership(condition))
            elif isinstance(condition, tree.Logic) and condition.operators[0] == "and":
                options.append(self.best(condition.operands))
            elif isinstance(condition, tree.Logic):
                options.append(self._union([self.best([part]) for part in condition.operands]))
            elif isinstance(condition, tree.Comparison):
                alternatives = self._alternatives(condition)
                if len(alternatives) == 1:
                    relations += alternatives[0]
                elif alternatives:
                    options.append(self._union([self._equal(each) for each in alternatives]))
        options.append(self._equal([each for each in relations if each.is_equation]))
        options.append(self._window([each for each in relations if not each.is_equation]))
        usable = [option for option in options if option is not None]
        return min(usable, key=lambda option: option.total_size(self.frame.size))

    def _alternatives(self, node: tree.Comparison) -> list[list[_Relation]]:
        """Lists of relations, one of which holds in full wherever the comparison does."""
        if node.operator == "!=" or self.evaluator.infos[node.left].sort is not Sort.VALUE:
            return []
        is_equation = node.operator == "=="
        sides = [(node.left, node.right), (node.right, node.left)]
        for low, high in sides if is_equation else [sides[node.operator[0] == ">"]]:
            signs, inner = [False], low
            if isinstance(low, tree.Builtin) and low.name == "abs" and not self._is_bound(low):
                signs, inner = [False, True], low.arguments[0]
            found = [
                self._relation(is_equation, _operands(inner, minus) + _operands(high, True))
                for minus in signs
            ]
            relations = [relation for relation in found if relation]
            if len(relations) == len(found):
                return [[relation] for relation in relations] if is_equation else [relations]
        return []

    def _relation(self, is_equation: bool, operands: Signed) -> _Relation | None:
        """That the operands add up to 0, or to at most 0, with the factor's on one side."""
        own = [(minus, node) for minus, node in operands if self._is_own(node)]
        bound = [(not minus, node) for minus, node in operands if self._is_bound(node)]
        if not own or len(own) + len(bound) < len(operands):
            return None
        value = self.evaluator.value
        lefts = [(minus, value(node, self.members)) for minus, node in own]
        rights = [(minus, value(node, self.frame)) for minus, node in bound]
        if isinstance(lefts[0][1], Numbers):
            return _Relation(is_equation, _total(lefts).spread(len(self.live)), _total(rights))
        if is_equation and len(lefts) == len(rights) == 1 and lefts[0][0] == rights[0][0]:
            return _Relation(True, lefts[0][1].spread(len(self.live)), rights[0][1])
        return None

    def _having(self, own: Sequence[Column], values: Sequence[Column]) -> Sets:
        return Slices(self._everyone.storage, own).having(ZERO_INT, values)

    def _equal(self, relations: Sequence[_Relation]) -> Sets:
        if not relations:
            return self._everyone
        return self._having([each.own for each in relations], [each.bound for each in relations])

    def _window(self, relations: Sequence[_Relation]) -> Sets | None:
        """The members between the limits that these relations put on one value."""
        if not relations:
            return None
        # Rounding keeps order, so a window over doubles holds all of the exact one.
        values = _floats(relations[0].own)
        order = None if is_sorted(values) else values.argsort(kind="stable")
        ordered = values if order is None else values[order]
        firsts, ends = ZERO_INT, ZERO_INT + len(values)
        for _, own, bound in relations:
            if (_floats(own) == values).all():
                ends = np.minimum(ends, ordered.searchsorted(_floats(bound), "right"))
            elif (_floats(own) == -values).all():
                firsts = np.maximum(firsts, ordered.searchsorted(-_floats(bound), "left"))
        sizes = spread(np.maximum(ends - firsts, 0), self.frame.size)
        if order is None and len(self.live) == self.live[-1] + 1:
            return Ranges(firsts, ZERO_INT + 1, sizes)
        if sizes.sum() > min(self.budget, self.evaluator.batching.kept_rows):
            return None
        places = runs(spread(firsts, len(sizes)), sizes)
        places = self.live.take(places if order is None else order.take(places))
        return self._from_pairs([(np.arange(len(sizes)).repeat(sizes), places)])

    def _membership(self, node: tree.Membership) -> Sets | None:
        components, value = node.element.components, self.evaluator.value
        if not self._is_bound(node.set):
            return None
        own = {k: value(c, self.members) for k, c in enumerate(components) if self._is_own(c)}
        fixed = {k: value(c, self.frame) for k, c in enumerate(components) if self._is_bound(c)}
        sets = self.evaluator.sets(node.set, self.frame)
        if not own or sets.dimension != len(components):
            return None
        if any(type(column) is not sets.kinds[k] for k, column in (own | fixed).items()):
            return None
        sets = sets.select(fixed) if fixed else sets
        if not self._is_affordable([sets]):
            return None
        rows, tuples = sets.flat(self.frame.size)
        if not len(rows):
            return Ranges.upto(0)
        by = [column.spread(len(self.live)) for column in own.values()]
        found = self._having(by, [tuples[k] for k in own])
        if found.total_size(len(rows)) > self.budget:
            return None
        matches, (places,) = found.flat(len(rows))
        return self._from_pairs([(rows.take(matches), places.keys())])

    def _is_affordable(self, parts: Sequence[Sets]) -> bool:
        size = sum(part.total_size(self.frame.size) for part in parts)
        return size <= min(self.budget, 4 * self.evaluator.batching.kept_rows)

    def _union(self, parts: Sequence[Sets]) -> Sets | None:
        if not self._is_affordable(parts):
            return None
        flat = [part.flat(self.frame.size) for part in parts]
        return self._from_pairs([(rows, places.keys()) for rows, (places,) in flat])

    def _from_pairs(self, pairs: Sequence[tuple[Ints, Ints]]) -> Sets:
        bits = int(self.live[-1]).bit_length()
        keys = np.concatenate([rows << bits | places for rows, places in pairs])
        keys.sort(kind="stable")
        keys = keys[np.diff(keys, prepend=-1) != 0]
        return Lists.owned(keys >> bits, [Numbers(keys & (1 << bits) - 1)], self.frame.size)


def _floats(column: Column) -> Floats:
    assert isinstance(column, Numbers)
    return column.to_floats()


def _total(operands: Sequence[tuple[bool, Column]]) -> Numbers:
    numbers = [(minus, column) for minus, column in operands if isinstance(column, Numbers)]
    return reduce(arithmetic.add, [arithmetic.negate(n) if m else n for m, n in numbers], ZERO)
