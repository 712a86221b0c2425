"""What a declared name stands for. A symbol never changes; declaring again makes a new one."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from enum import Enum
from functools import cached_property
from typing import NamedTuple, TypeAlias

import numpy as np

from zimpl_kernel.columns.arrays import Ints
from zimpl_kernel.columns.column import Column
from zimpl_kernel.columns.keys import KeyIndex
from zimpl_kernel.columns.sets import Sets
from zimpl_kernel.problem.blocks import VariableBlock
from zimpl_kernel.syntax import tree


class Index(NamedTuple):
    """A symbol's index set, headings for its components, and how the user wrote the set."""

    set: Sets
    names: Sequence[str]
    text: str


@dataclass(eq=False, repr=False)
class SetSymbol:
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


@dataclass(eq=False, repr=False)
class ParameterSymbol:
    """`values` has a row per position of the index, unless only `positions` were given.

    Then it has a row for each of those, and the default after them if there is one.
    """

    name: str
    index: Index | None
    values: Column
    positions: Ints | None = None
    is_solved: bool = False  # the objective's value, in a report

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
class VariableSymbol:
    """`first` is the id of its first variable, which lies in `block`."""

    name: str
    index: Index | None
    block: VariableBlock
    first: int


class Sort(Enum):
    """What an expression gives. The values are how messages speak of it."""

    VALUE = "a number or string"
    TERM = "a term with variables"
    SET = "a set"
    TRUTH = "a condition"
    CONDITION = "a condition on variables"
    TUPLE = "a tuple"
    FAMILY = "a family of sets"


class NodeInfo(NamedTuple):
    """What is known of a node before it is evaluated.

    `names` are the possible loop names in it. `traits` are the bits below, of it or any part.
    """

    sort: Sort
    names: frozenset[str] = frozenset()
    traits: int = 0
    symbol: Symbol | None = None


COSTLY = 1  # loops, calls or builds a set, so that evaluating it less often pays
DRAWS = 2  # takes random numbers
SOLVED = 4  # reads a solution, whose values are only as exact as the solver


@dataclass(eq=False, repr=False)
class FunctionSymbol:
    """`infos` are those of the body, and `call` is what a call adds to those of its arguments."""

    name: str
    declaration: tree.FunctionDeclaration
    infos: dict[tree.Node, NodeInfo]
    call: NodeInfo
    index: None = None

    @property
    def draws(self) -> bool:
        return bool(self.call.traits & DRAWS)


Symbol: TypeAlias = SetSymbol | ParameterSymbol | VariableSymbol | FunctionSymbol

KINDS = {
    SetSymbol: "set",
    ParameterSymbol: "parameter",
    VariableSymbol: "variable",
    FunctionSymbol: "function",
}
