"""The blocks of a model as one problem, with columns and rows numbered from 0."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import replace
from functools import cached_property
from typing import Literal, TypeVar

import numpy as np

from zimpl_kernel.columns import arithmetic
from zimpl_kernel.columns.arrays import Array, Floats, Ints, Mask, is_increasing, starts_of
from zimpl_kernel.columns.numbers import ONE, ZERO, Numbers
from zimpl_kernel.columns.strings import Strings
from zimpl_kernel.diagnostics import Span
from zimpl_kernel.problem import terms as algebra
from zimpl_kernel.problem.blocks import (
    Block,
    Bounds,
    Functions,
    Indicators,
    Monomials,
    Objective,
    Penalty,
    Polynomial,
    RowBlock,
    Sense,
    VariableBlock,
    VariableType,
)

OFFSET_NAME = "@@ObjOffset"
_Block = TypeVar("_Block", VariableBlock, RowBlock)


def _gathered(blocks: Sequence[_Block], part: Callable[[_Block], Array], dtype: type) -> Array:
    parts: list[Array] = [part(block) for block in blocks]
    return parts[0] if len(parts) == 1 else np.concatenate([np.zeros(0, dtype), *parts])


def _span_of(block: VariableBlock | RowBlock, position: int) -> Span:
    name = block.names.value(position).removeprefix("@@")
    return block.spans.get(name) or next(iter(block.spans.values()))


class ColumnTable:
    """All variables, used or not, in the order of their declarations. Arrays are read-only."""

    def __init__(self, blocks: Sequence[VariableBlock]) -> None:
        self.blocks = [block for block in blocks if block.count]
        self.offsets = starts_of(np.array([block.count for block in self.blocks], np.int64))
        self.count = int(self.offsets[-1])
        firsts = np.array([block.first for block in self.blocks], np.int64)
        order = firsts.argsort()
        self._firsts, self._shifts = firsts[order], (self.offsets[:-1] - firsts)[order]

    def numbers_of(self, ids: Ints) -> Ints:
        """The column of each variable id; -1 stays -1."""
        if not self._shifts.any():
            return ids
        shifts = self._shifts.take(self._firsts.searchsorted(ids, "right") - 1)
        return np.where(ids < 0, -1, ids + shifts)

    def place(self, column: int) -> tuple[VariableBlock, int]:
        """A column's block, and its position there."""
        number = int(self.offsets.searchsorted(column, "right")) - 1
        return self.blocks[number], column - int(self.offsets[number])

    def span(self, column: int) -> Span:
        return _span_of(*self.place(column))

    @cached_property
    def lower(self) -> Floats:
        return _gathered(self.blocks, lambda block: block.lower.to_floats(-np.inf), float)

    @cached_property
    def upper(self) -> Floats:
        return _gathered(self.blocks, lambda block: block.upper.to_floats(np.inf), float)

    @cached_property
    def types(self) -> Array:
        return _gathered(self.blocks, lambda block: block.types, np.int8)

    @cached_property
    def auxiliary(self) -> Mask:
        return _gathered(self.blocks, lambda block: np.full(block.count, block.auxiliary), bool)


class RowTable:
    """Rows, or special ordered sets, as one row-wise sparse matrix over column numbers."""

    def __init__(
        self, blocks: Sequence[RowBlock], columns: ColumnTable, earlier: RowTable | None = None
    ) -> None:
        self.blocks = [block for block in blocks if block.count]
        self.offsets = starts_of(np.array([block.count for block in self.blocks], np.int64))
        self.count = int(self.offsets[-1])
        self.nonzeros = sum(len(block.variables) for block in self.blocks)
        self._numbers_of = columns.numbers_of
        # A model that only gains rows does not convert its earlier ones again.
        self._arrays: dict[str, tuple[int, Array]] = {}
        if earlier and self.blocks[: len(earlier.blocks)] == earlier.blocks:
            self._arrays = dict(earlier._arrays)

    def _joined(self, name: str, part: Callable[[RowBlock], Array], dtype: type) -> Array:
        done, known = self._arrays.get(name, (0, None))
        array = _gathered(self.blocks[done:], part, dtype)
        if known is not None:
            array = np.concatenate([known, array]) if len(array) else known
        self._arrays[name] = len(self.blocks), array
        return array

    def place(self, row: int) -> tuple[RowBlock, int]:
        """A row's block, and its position there."""
        number = int(self.offsets.searchsorted(row, "right")) - 1
        return self.blocks[number], row - int(self.offsets[number])

    def span(self, row: int) -> Span:
        return _span_of(*self.place(row))

    @cached_property
    def starts(self) -> Ints:
        return starts_of(self._joined("sizes", lambda block: np.diff(block.starts), np.int64))

    @cached_property
    def columns(self) -> Ints:
        return self._joined("columns", lambda block: self._numbers_of(block.variables), np.int64)

    @cached_property
    def values(self) -> Floats:
        return self._joined("values", lambda block: block.coefficients.to_floats(), float)

    def exact(self, part: Literal["coefficients", "lower", "upper"]) -> Numbers:
        return Numbers.concatenate([getattr(block, part) for block in self.blocks])

    @cached_property
    def senses(self) -> Array:
        return self._joined("senses", lambda block: block.senses, np.int8)

    @cached_property
    def flags(self) -> Array:
        return _gathered(self.blocks, lambda block: block.flags, np.uint8)

    @cached_property
    def lower(self) -> Floats:
        limits = self._joined("lower", lambda block: block.lower.to_floats(), float)
        return np.where(self.senses == Sense.AT_MOST, -np.inf, limits)

    @cached_property
    def upper(self) -> Floats:
        limits = self._joined("upper", lambda block: block.upper.to_floats(), float)
        return np.where(self.senses == Sense.AT_LEAST, np.inf, limits)

    @cached_property
    def products(self) -> Monomials | None:
        parts = [
            algebra.Terms(own.rows + offset, self._numbers_of(own.factors), own.coefficients)
            for block, offset in zip(self.blocks, self.offsets)
            if (own := block.products)
        ]
        if not parts:
            return None
        rows, factors, coefficients = algebra.joined(parts)
        return Monomials(rows, algebra.in_order(factors), coefficients)

    @cached_property
    def functions(self) -> Functions | None:
        parts = [(b.functions, at) for b, at in zip(self.blocks, self.offsets) if b.functions]
        if not parts:
            return None
        return Functions(
            np.concatenate([own.rows + offset for own, offset in parts]),
            Strings.concatenate([own.names for own, _ in parts]),
            self._numbers_of(np.concatenate([own.arguments for own, _ in parts])),
            Numbers.concatenate([own.exponents for own, _ in parts]),
        )

    @cached_property
    def indicators(self) -> Indicators | None:
        parts = [(b.indicators, at) for b, at in zip(self.blocks, self.offsets) if b.indicators]
        if not parts:
            return None
        return Indicators(
            np.concatenate([own.rows + offset for own, offset in parts]),
            self._numbers_of(np.concatenate([own.variables for own, _ in parts])),
            np.concatenate([own.values for own, _ in parts]),
        )


class Problem:
    """`blocks` are in the order of their statements, and hold at most one Objective.

    What an `earlier` problem with the same variables has worked out is used again.
    """

    def __init__(self, blocks: Sequence[Block], earlier: Problem | None = None) -> None:
        self.blocks = list(blocks)
        self.columns: ColumnTable = ColumnTable([b for b in blocks if isinstance(b, VariableBlock)])
        earlier = earlier if earlier and earlier.columns.blocks == self.columns.blocks else None
        self.columns = earlier.columns if earlier else self.columns
        row_blocks = [block for block in blocks if isinstance(block, RowBlock)]
        plain = [block for block in row_blocks if not block.is_sos]
        self.rows: RowTable = RowTable(plain, self.columns, earlier.rows if earlier else None)
        self.ordered_sets = RowTable([block for block in row_blocks if block.is_sos], self.columns)
        self.goal: Objective | None = next(
            (block for block in blocks if isinstance(block, Objective)), None
        )
        self.penalties: list[Penalty] = [block for block in blocks if isinstance(block, Penalty)]
        self.maximize = bool(self.goal and self.goal.maximize)
        if earlier and (earlier.goal, earlier.penalties) == (self.goal, self.penalties):
            vars(self).update(
                {k: v for k, v in vars(earlier).items() if k in ("objective", "costs")}
            )

    @cached_property
    def _objective_by_id(self) -> Polynomial:
        if self.goal and not self.penalties:
            return self.goal.terms
        parts = [algebra.terms_of(self.goal.terms)] if self.goal else []
        constant = self.goal.terms.constant if self.goal else ZERO
        sign = arithmetic.negate(ONE) if self.maximize else ONE
        for penalty in self.penalties:
            terms = algebra.terms_of(penalty.terms)
            parts.append(terms._replace(coefficients=arithmetic.multiply(terms.coefficients, sign)))
            constant = arithmetic.add(constant, arithmetic.multiply(penalty.terms.constant, sign))
        return algebra.polynomial_of(algebra.joined(parts), constant)

    @cached_property
    def whole_goal(self) -> Objective | None:
        """The goal with its penalties, as one block."""
        if not self.penalties:
            return self.goal
        source = self.goal or self.penalties[0]
        return Objective(source.name, source.span, self.maximize, self._objective_by_id)

    @property
    def without_goal(self) -> list[Block]:
        return [block for block in self.blocks if not isinstance(block, Objective | Penalty)]

    @cached_property
    def objective(self) -> Polynomial:
        """The goal with its penalties, over column numbers, its linear terms in column order."""
        variables, coefficients, products, constant = self._objective_by_id
        columns = self.columns.numbers_of(variables)
        if not is_increasing(columns):
            order = columns.argsort()
            columns, coefficients = columns[order], coefficients.take(order)
        if products:
            factors = algebra.in_order(self.columns.numbers_of(products.factors))
            products = products._replace(factors=factors)
        return Polynomial(columns, coefficients, products, constant)

    @cached_property
    def costs(self) -> Floats:
        """The linear cost of every column."""
        costs = np.zeros(self.columns.count)
        costs[self.objective.variables] = self.objective.coefficients.to_floats()
        return costs

    def with_offset_column(self) -> Problem:
        """The same problem, with the objective's constant as the cost of a column fixed to 1."""
        terms = self._objective_by_id
        if not terms.constant.signs()[0]:
            return self
        source = self.goal or self.penalties[0]
        first = max((block.first + block.count for block in self.columns.blocks), default=0)
        one = Bounds(ONE, np.ones(1, bool))
        offset = VariableBlock(
            first, 1, Strings.of([OFFSET_NAME]), {source.name: source.span}, None, (),
            np.full(1, VariableType.REAL, np.int8), one, one, auxiliary=True,
        )  # fmt: skip
        terms = terms._replace(
            variables=np.append(terms.variables, first),
            coefficients=Numbers.concatenate([terms.coefficients, terms.constant]),
            constant=ZERO,
        )
        goal = self.goal or Objective("Objective", source.span, False, terms)
        blocks: list[Block] = []
        for block in self.blocks:
            if block is source:
                blocks += [replace(goal, terms=terms), offset]
            elif not isinstance(block, Penalty):
                blocks.append(block)
        return Problem(blocks)
