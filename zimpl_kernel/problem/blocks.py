"""What statements add to a model. A block never changes, and never needs another's numbering.

A variable's *id* is its block's `first` plus its position in the block. Ids are unique within a
session, but have gaps and any order; a Problem turns them into column numbers.
"""

from __future__ import annotations

import itertools
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from enum import IntEnum, IntFlag
from functools import cached_property
from typing import NamedTuple, TypeAlias

import numpy as np

from zimpl_kernel.columns.arrays import NO_INTS, Array, Floats, Ints, Mask
from zimpl_kernel.columns.column import Column
from zimpl_kernel.columns.numbers import Numbers
from zimpl_kernel.columns.sets import Sets
from zimpl_kernel.columns.strings import Strings
from zimpl_kernel.diagnostics import Span


class VariableType(IntEnum):
    """A binary variable is an integer one with the bounds 0 and 1."""

    REAL = 0
    INTEGER = 1
    IMPLICIT = 2


class Sense(IntEnum):
    AT_MOST = 0
    AT_LEAST = 1
    EQUAL = 2
    RANGE = 3
    SOS1 = 4
    SOS2 = 5


class Flag(IntFlag):
    SEPARATE = 1
    CHECKONLY = 2
    HELPER = 4  # defines an auxiliary variable; says nothing that the user asked for


class Bounds(NamedTuple):
    """`values` counts only where the bound is `finite`."""

    values: Numbers
    finite: Mask

    def to_floats(self, infinity: float) -> Floats:
        return np.where(self.finite, self.values.to_floats(), infinity)


@dataclass(eq=False, repr=False)
class VariableBlock:
    """The variables of one declaration, or those of a run of scalar declarations.

    Every column and array has `count` rows, perhaps as a read-only view of one value. `names` has
    each variable's name without its indices. Names of auxiliary variables begin with @@ and are
    complete. `index` is a single set with a tuple per variable, and `index_names` are headings
    for its components. `spans` gives the statement behind each name that the user wrote.
    """

    first: int
    count: int
    names: Strings
    spans: Mapping[str, Span]
    index: Sets | None
    index_names: Sequence[str]
    types: Array  # int8, of VariableType
    lower: Bounds
    upper: Bounds
    priority: Numbers | None = None
    start: Numbers | None = None
    auxiliary: bool = False
    has_own_names: bool = False  # from a file: in another file, the index alone is the name


class Monomials(NamedTuple):
    """Products of two or more variables, merged, none zero, sorted by row.

    `factors` has a line per product: its variables, repeated for a power and in ascending order,
    then -1 up to the highest degree.
    """

    rows: Ints
    factors: Ints
    coefficients: Numbers


class Functions(NamedTuple):
    """Row `rows[k]` has the extra term `names[k](arguments[k])`, of one variable.

    Names are sqrt log ln exp sin cos tan abs sgn, and pow and sgnpow with `exponents[k]`. Such a
    row reads `-result + f(argument) == 0`, with both variables auxiliary.
    """

    rows: Ints
    names: Strings
    arguments: Ints
    exponents: Numbers


class Indicators(NamedTuple):
    """Row `rows[k]` must hold only when the binary `variables[k]` has `values[k]`."""

    rows: Ints
    variables: Ints
    values: Mask


class LoopValues(NamedTuple):
    """The `forall` values behind some rows: per loop, outermost first, the names that it bound."""

    rows: Ints
    loops: Sequence[Sequence[tuple[str, Column]]]


@dataclass(eq=False, repr=False)
class RowBlock:
    """The rows of one statement, or of a run of statements; or their special ordered sets.

    Row k has the terms `starts[k]` up to `starts[k + 1]` of `variables` and `coefficients`:
    merged, none zero, in order of first appearance. In a special ordered set they are members and
    weights. Other columns and arrays have a row each, perhaps as a read-only view of one value.
    `lower` counts for AT_LEAST, EQUAL and RANGE, and `upper` for AT_MOST, EQUAL and RANGE.

    A row is called `{names[k]}_{numbers[k]}{suffixes[k]}`. The rows of one `vif`, and the helpers
    of a row, share its number and differ in their suffixes. Numbers skip rows whose terms all
    cancelled, and `taken` counts the numbers used in all. `scales` are the factors that `scale`
    has applied already, 0 where there is none. A row outside any `forall` has no `loop_values`.
    """

    names: Strings
    spans: Mapping[str, Span]
    numbers: Ints
    taken: int
    starts: Ints
    variables: Ints
    coefficients: Numbers
    senses: Array  # int8, of Sense
    lower: Numbers
    upper: Numbers
    flags: Array  # uint8, of Flag
    loop_values: Sequence[LoopValues] = ()
    suffixes: Strings | None = None
    scales: Numbers | None = None
    products: Monomials | None = None
    functions: Functions | None = None
    indicators: Indicators | None = None
    is_sos: bool = False
    priorities: Numbers | None = None
    has_own_names: bool = False  # from a file: in another file, the loop value is the name
    taken_by: Ints | None = None  # of each statement, in a run

    @property
    def count(self) -> int:
        return len(self.starts) - 1

    @cached_property
    def _ranges(self) -> dict[str, tuple[int, int]]:
        firsts = np.diff(self.names.codes, prepend=-1).nonzero()[0]
        bounds = itertools.pairwise([*firsts.tolist(), self.count])
        return dict(zip(self.names.take(firsts).to_list(), bounds))

    def rows_of(self, name: str | None) -> tuple[int, int]:
        """The first row of one statement and the end of its rows; without a name, of all."""
        is_whole = name is None or len(self.spans) == 1
        return (0, self.count) if is_whole else self._ranges.get(name or "", (0, 0))

    def has_loop(self, rows: Ints) -> Mask:
        """Whether each of these rows was made by a `forall`."""
        return np.isin(rows, np.concatenate([NO_INTS, *(own.rows for own in self.loop_values)]))


class Polynomial(NamedTuple):
    """One sum of terms, merged and without zeros. `constant` has one row."""

    variables: Ints
    coefficients: Numbers
    products: Monomials | None
    constant: Numbers


@dataclass(eq=False, repr=False)
class Objective:
    name: str
    span: Span
    maximize: bool
    terms: Polynomial


@dataclass(eq=False, repr=False)
class Penalty:
    """What the `qubo` rows of a statement cost: added when minimising, else subtracted."""

    name: str
    span: Span
    terms: Polynomial


Block: TypeAlias = VariableBlock | RowBlock | Objective | Penalty
