"""Columns of ordered sets of tuples. Ranges and products are never written out.

A column of one set stands for that set in every row, and so do the one-row columns that its
methods are given.
"""

from __future__ import annotations

import math
from abc import ABC, abstractmethod
from collections.abc import Hashable, Mapping, Sequence
from functools import cached_property, reduce

import numpy as np

from zimpl_kernel import limits
from zimpl_kernel.columns import arithmetic
from zimpl_kernel.columns.arrays import (
    ZERO_INT,
    Ints,
    Mask,
    owners_of,
    pick,
    runs,
    sizes_of,
    spread,
    stable_order,
    starts_of,
)
from zimpl_kernel.columns.column import Column, Kind
from zimpl_kernel.columns.keys import KeyIndex
from zimpl_kernel.columns.numbers import LIMIT, Numbers
from zimpl_kernel.diagnostics import Code, ZimplError

_SMALL = 1 << 16


class Sets(ABC):
    """`kinds` has the type of each component. The set written `{}` has none."""

    kinds: tuple[Kind, ...]

    @abstractmethod
    def __len__(self) -> int:
        """The number of sets, not of members."""

    @abstractmethod
    def sizes(self) -> Ints:
        """The number of members of each set."""

    @abstractmethod
    def pick(self, rows: Ints) -> Sets:
        """The sets of these rows."""

    @abstractmethod
    def component(self, which: int, positions: Ints) -> Column:
        """One component of the member at `positions[k]` of set k."""

    @abstractmethod
    def locate(self, tuples: Sequence[Column]) -> Ints:
        """The position of tuple k in set k, or -1. The tuples have the sets' kinds."""

    @abstractmethod
    def select(self, fixed: Mapping[int, Column]) -> Sets:
        """The members whose components have the given values, in their order."""

    @property
    def dimension(self) -> int:
        return len(self.kinds)

    @property
    def size(self) -> int:
        """The number of members of the first set."""
        return int(self.sizes()[0])

    def identity(self) -> Hashable:
        """Of a single set. It is equal only for sets with the same members in the same order."""
        return self._members_key if self.size <= _SMALL else self

    @cached_property
    def _members_key(self) -> Hashable:
        return self.kinds, *(column.keys().tobytes() for column in self.columns())

    def total_size(self, count: int) -> float:
        """The members of `count` sets together; a float, since that may be past int64."""
        return float(spread(self.sizes(), count).sum(dtype=float))

    def cardinalities(self) -> Numbers:
        return Numbers(self.sizes())

    def contains(self, tuples: Sequence[Column]) -> Mask:
        return self.locate(tuples) >= 0

    def members(self, positions: Ints) -> list[Column]:
        if not len(positions):
            return [kind(positions) for kind in self.kinds]
        return [self.component(which, positions) for which in range(self.dimension)]

    def flat(self, count: int = 1) -> tuple[Ints, list[Column]]:
        """All members of `count` sets, with the row that owns each."""
        limits.check("set_size", self.total_size(count), "this set")
        sizes = spread(self.sizes(), count)
        owners = owners_of(sizes)
        return owners, self.pick(owners).members(runs(ZERO_INT, sizes))

    def columns(self) -> list[Column]:
        """All members of a single set."""
        limits.check("set_size", self.size, "this set")
        return self.members(np.arange(self.size))


class Ranges(Sets):
    """Set k has `counts[k]` whole numbers, from `firsts[k]` in steps of `steps[k]`."""

    kinds = (Numbers,)

    def __init__(self, firsts: Ints, steps: Ints, counts: Ints) -> None:
        self.firsts, self.steps, self.counts = firsts, steps, counts
        self.unit_steps = len(steps) == 1 and int(steps[0]) == 1

    @staticmethod
    def upto(count: int) -> Ranges:
        """The numbers from 0 below `count`."""
        return Ranges(ZERO_INT, ZERO_INT + 1, ZERO_INT + count)

    def __len__(self) -> int:
        return max(len(self.firsts), len(self.steps), len(self.counts))

    def sizes(self) -> Ints:
        return spread(self.counts, len(self))

    def pick(self, rows: Ints) -> Sets:
        if len(self) == 1:
            return self
        return Ranges(pick(self.firsts, rows), pick(self.steps, rows), pick(self.counts, rows))

    def identity(self) -> Hashable:
        return int(self.firsts[0]), int(self.steps[0]), int(self.counts[0])

    @cached_property
    def _peak(self) -> int | None:
        if len(self) > 1:
            return None
        first = int(self.firsts[0])
        return max(abs(first), abs(first + int(self.steps[0]) * max(self.size - 1, 0)))

    def component(self, which: int, positions: Ints) -> Column:
        offsets = positions if self.unit_steps else positions * self.steps
        return Numbers(offsets + self.firsts, peak=self._peak)

    def locate(self, tuples: Sequence[Column]) -> Ints:
        # The key of a fraction or a huge number lies outside every range.
        keys = tuples[0].keys()
        positions = keys - self.firsts
        if self.unit_steps:
            inside = positions.view(np.uint64) < self.counts.view(np.uint64)
        else:
            positions, rest = np.divmod(positions, self.steps)
            inside = (positions.view(np.uint64) < self.counts.view(np.uint64)) & (rest == 0)
        if len(inside) == len(positions) and inside.all():
            return np.asarray(positions)
        return np.where(inside, positions, -1)

    def select(self, fixed: Mapping[int, Column]) -> Sets:
        found = self.locate([fixed[0]]) >= 0
        return Ranges(np.where(found, fixed[0].keys(), 0), ZERO_INT + 1, found.astype(np.int64))


class Storage:
    """Sets written out one after the other, with the indexes that have been asked for."""

    def __init__(self, starts: Ints, columns: Sequence[Column]) -> None:
        self.starts, self.columns = starts, list(columns)
        self.sizes: Ints = starts[1:] - starts[:-1]
        self._slices: dict[tuple[int, ...], Slices] = {}

    def keys(self, columns: Sequence[Column]) -> list[Ints]:
        """Keys that tell the members of different sets apart."""
        keys = [column.keys() for column in columns]
        return keys if len(self.sizes) == 1 else [owners_of(self.sizes), *keys]

    def query(self, which: Ints, columns: Sequence[Column]) -> list[Ints]:
        keys = [column.keys() for column in columns]
        return keys if len(self.sizes) == 1 else [which, *keys]

    @cached_property
    def index(self) -> KeyIndex:
        return KeyIndex(self.keys(self.columns))

    def slices(self, components: tuple[int, ...]) -> Slices:
        if components not in self._slices:
            self._slices[components] = Slices(self, [self.columns[c] for c in components])
        return self._slices[components]


class Slices:
    """The members of each stored set, grouped by the values in `by`, which has one per member."""

    def __init__(self, source: Storage, by: Sequence[Column]) -> None:
        self._source = source
        self._kinds = tuple(map(type, by))
        self._index = KeyIndex(source.keys(by))
        first = self._index.first
        order = stable_order(first)
        # A group goes by the number of its first member. The last one stays empty.
        starts = starts_of(sizes_of(first, len(first) + 1))
        self._grouped = Storage(starts, [column.take(order) for column in source.columns])

    def fits(self, values: Sequence[Column]) -> bool:
        return tuple(map(type, values)) == self._kinds

    def having(self, which: Ints, values: Sequence[Column]) -> Lists:
        groups = self._index.find(self._source.query(which, values))
        return Lists(self._grouped, np.where(groups < 0, len(self._grouped.sizes) - 1, groups))


class Lists(Sets):
    """Set k is number `which[k]` of a storage."""

    def __init__(self, storage: Storage, which: Ints) -> None:
        self.storage, self.which = storage, which
        self.kinds = tuple(map(type, storage.columns))

    @staticmethod
    def single(columns: Sequence[Column]) -> Lists:
        """One set of these tuples, which are distinct, in this order."""
        return Lists(Storage(np.array([0, len(columns[0]) if columns else 0]), columns), ZERO_INT)

    @staticmethod
    def owned(owners: Ints, columns: Sequence[Column], count: int) -> Lists:
        """`count` sets; each has its tuples in this order. `owners` is sorted."""
        return Lists(Storage(starts_of(sizes_of(owners, count)), columns), np.arange(count))

    def __len__(self) -> int:
        return len(self.which)

    def sizes(self) -> Ints:
        return self.storage.sizes.take(self.which)

    def pick(self, rows: Ints) -> Sets:
        return self if len(self.which) == 1 else Lists(self.storage, self.which.take(rows))

    def component(self, which: int, positions: Ints) -> Column:
        if len(self.storage.sizes) > 1:
            positions = positions + self.storage.starts.take(self.which)
        return self.storage.columns[which].take(positions)

    def columns(self) -> list[Column]:
        first = int(self.storage.starts[self.which[0]])
        return [column.take(slice(first, first + self.size)) for column in self.storage.columns]

    def _find(self, tuples: Sequence[Column]) -> Ints:
        return self.storage.index.find(self.storage.query(self.which, tuples))

    def locate(self, tuples: Sequence[Column]) -> Ints:
        found = self._find(tuples)
        if len(self.storage.sizes) == 1:
            return found
        return np.maximum(found - self.storage.starts.take(self.which), -1)  # type: ignore[no-any-return]

    def contains(self, tuples: Sequence[Column]) -> Mask:
        return self._find(tuples) >= 0

    def select(self, fixed: Mapping[int, Column]) -> Sets:
        return self.storage.slices(tuple(fixed)).having(self.which, list(fixed.values()))


class Products(Sets):
    """The last factor runs fastest."""

    def __init__(self, factors: Sequence[Sets]) -> None:
        self.factors: list[Sets] = [
            part
            for factor in factors
            for part in (factor.factors if isinstance(factor, Products) else [factor])
        ]
        self.kinds = tuple(kind for factor in self.factors for kind in factor.kinds)
        self._places = [
            (number, which)
            for number, factor in enumerate(self.factors)
            for which in range(factor.dimension)
        ]

    def __len__(self) -> int:
        return max(map(len, self.factors))

    @cached_property
    def _sizes(self) -> Ints:
        sizes = [factor.sizes() for factor in self.factors]
        if math.prod(int(part.max()) for part in sizes) >= LIMIT:
            largest = float(reduce(np.multiply, (part.astype(float) for part in sizes)).max())
            if largest >= LIMIT:
                message = f"this product of sets is too large: it has {largest:.3g} members"
                remedy = "No limit can allow that: use smaller sets."
                raise ZimplError(Code.LIMIT_EXCEEDED, message, remedy=remedy)
        return reduce(np.multiply, sizes)

    def sizes(self) -> Ints:
        return self._sizes

    def identity(self) -> Hashable:
        return Products, *(factor.identity() for factor in self.factors)

    def cardinalities(self) -> Numbers:
        return reduce(arithmetic.multiply, (factor.cardinalities() for factor in self.factors))

    def pick(self, rows: Ints) -> Sets:
        return self if len(self) == 1 else Products([f.pick(rows) for f in self.factors])

    @cached_property
    def _written_out(self) -> list[Column]:
        positions = np.arange(self.size)
        return [self._computed(which, positions) for which in range(self.dimension)]

    def component(self, which: int, positions: Ints) -> Column:
        if len(self) == 1 and self.size <= min(_SMALL, len(positions)):
            return self._written_out[which].take(positions)
        return self._computed(which, positions)

    def _computed(self, which: int, positions: Ints) -> Column:
        number, inner = self._places[which]
        if later := self.factors[number + 1 :]:
            positions = _quotient(positions, reduce(np.multiply, (f.sizes() for f in later)))
        if number:
            sizes = self.factors[number].sizes()
            positions = positions - _quotient(positions, sizes) * sizes
        return self.factors[number].component(inner, positions)

    def _split(self, tuples: Sequence[Column]) -> list[tuple[Sets, Sequence[Column]]]:
        parts, first = [], 0
        for factor in self.factors:
            parts.append((factor, tuples[first : first + factor.dimension]))
            first += factor.dimension
        return parts

    def locate(self, tuples: Sequence[Column]) -> Ints:
        self.sizes()  # refuses a product whose positions overflow
        found = [factor.locate(part) for factor, part in self._split(tuples)]
        positions = found[0]
        for factor, inner in zip(self.factors[1:], found[1:]):
            positions = positions * factor.sizes() + inner
        if all(inner.min(initial=0) >= 0 for inner in found):
            return positions
        return np.where(reduce(np.minimum, found) < 0, -1, positions)

    def contains(self, tuples: Sequence[Column]) -> Mask:
        return reduce(np.logical_and, (f.contains(part) for f, part in self._split(tuples)))

    def select(self, fixed: Mapping[int, Column]) -> Sets:
        wanted: list[dict[int, Column]] = [{} for _ in self.factors]
        for which, values in fixed.items():
            number, inner = self._places[which]
            wanted[number][inner] = values
        return Products([f.select(own) if own else f for f, own in zip(self.factors, wanted)])


def _quotient(positions: Ints, sizes: Ints) -> Ints:
    return positions // (max(int(sizes[0]), 1) if len(sizes) == 1 else sizes)


EMPTY = Lists.single([])
