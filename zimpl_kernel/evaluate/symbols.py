"""What a declared name stands for. A symbol never changes; declaring again makes a new one."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple, TypeAlias

import numpy as np

from zimpl_kernel.columns.arrays import Ints
from zimpl_kernel.columns.column import Column
from zimpl_kernel.columns.keys import KeyIndex
from zimpl_kernel.columns.sets import Sets
from zimpl_kernel.problem.blocks import VariableBlock
from zimpl_kernel.semantics.sorts import FunctionSymbol, Shape, Signature, shape_of


class Index(NamedTuple):
    """A symbol's index set, headings for its components, and how the user wrote the set."""

    set: Sets
    names: Sequence[str]
    text: str


class _Indexed(Signature):
    __slots__ = ()
    index: Index | None

    @property
    def index_text(self) -> str | None:
        return self.index.text if self.index else None

    @property
    def index_shape(self) -> Shape:
        return shape_of(self.index.set.kinds) if self.index and self.index.set.size else None


@dataclass(eq=False, repr=False)
class SetSymbol(_Indexed):
    """`names` are headings for the members' components.

    The sets of an indexed symbol may differ in type, so it has a column of sets per type: the one
    at position k of the index is row `rows[k]` of `parts[part_of[k]]`, and missing where that is
    -1. Both arrays are None if the only part has a row for each position.
    """

    name: str
    index: Index | None
    names: Sequence[str]
    parts: Sequence[Sets]
    part_of: Ints | None = None
    rows: Ints | None = None
    kind = "set"

    @property
    def shape(self) -> Shape:
        is_known = len(self.parts) == 1 and self.parts[0].sizes().any()
        return shape_of(self.parts[0].kinds) if is_known else None


@dataclass(eq=False, repr=False)
class ParameterSymbol(_Indexed):
    """`values` has a row per position of the index, unless only `positions` were given.

    Then it has a row for each of those, and the default after them if there is one.
    """

    name: str
    index: Index | None
    values: Column
    positions: Ints | None = None
    is_solved: bool = False
    kind = "parameter"

    @property
    def shape(self) -> Shape:
        return shape_of([type(self.values)]) if len(self.values) else None

    @property
    def has_default(self) -> bool:
        return self.positions is not None and len(self.values) > len(self.positions)

    @cached_property
    def _given(self) -> KeyIndex:
        assert self.positions is not None
        return KeyIndex([self.positions])

    def rows_at(self, positions: Ints) -> Ints:
        """The row of `values` for each position of the index, or -1."""
        if self.positions is None:
            return positions
        rows = self._given.find([positions])
        return np.where(rows < 0, len(self.positions), rows) if self.has_default else rows


@dataclass(eq=False, repr=False, slots=True)
class VariableSymbol(_Indexed):
    """`first` is the id of its first variable, which lies in `block`."""

    name: str
    index: Index | None
    block: VariableBlock
    first: int
    kind = "variable"


Symbol: TypeAlias = SetSymbol | ParameterSymbol | VariableSymbol | FunctionSymbol


def _identity(symbol: Symbol) -> object:
    if isinstance(symbol, SetSymbol) and not symbol.index:
        return symbol.names, symbol.parts[0].identity()
    if not isinstance(symbol, ParameterSymbol):
        return symbol
    index, values, positions = symbol.index, symbol.values, symbol.positions
    keys = index and (index.set.identity(), *index[1:]), positions is None or positions.tobytes()
    return keys, type(values), values.keys().tobytes()


def are_equal(a: Symbol, b: Symbol) -> bool:
    """Whether that is certain."""
    return _identity(a) == _identity(b)
