"""Rows and variables that a question adds to a model for a while. Nobody sees their names."""

from __future__ import annotations

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from zimpl_kernel.columns import arithmetic
from zimpl_kernel.columns.arrays import Ints, Mask, owners_of, sizes_of, stable_order, starts_of
from zimpl_kernel.columns.numbers import ONE, ZERO, Numbers
from zimpl_kernel.columns.sets import Ranges
from zimpl_kernel.columns.strings import Strings
from zimpl_kernel.diagnostics import Span
from zimpl_kernel.problem.blocks import (
    Bounds,
    Objective,
    Polynomial,
    RowBlock,
    Sense,
    VariableBlock,
    VariableType,
)
from zimpl_kernel.problem.model import Problem


def row_block(
    name: str,
    span: Span,
    starts: Ints,
    variables: Ints,
    coefficients: Numbers,
    sense: Sense,
    limits: Numbers,
) -> RowBlock:
    count = len(limits)
    return RowBlock(
        Strings.of([name]).spread(count), {name: span}, np.arange(1, count + 1), count, starts,
        variables, coefficients, np.full(count, sense, np.int8), limits, limits,
        np.zeros(count, np.uint8),
    )  # fmt: skip


def variable_rows(name: str, span: Span, ids: Ints, sense: Sense, limits: Numbers) -> RowBlock:
    """A row for each of these variables."""
    return row_block(name, span, np.arange(len(ids) + 1), ids, ONE.spread(len(ids)), sense, limits)


def objective_row(goal: Objective, worst: Numbers) -> RowBlock:
    """Keeps the objective, without its constant, at least as good as that."""
    variables, coefficients, products, _ = goal.terms
    sense = Sense.AT_LEAST if goal.maximize else Sense.AT_MOST
    starts = np.array([0, len(variables)])
    row = row_block(goal.name, goal.span, starts, variables, coefficients, sense, worst)
    return replace(row, products=products)


class Softened(NamedTuple):
    """Slack k of `places` lets row `rows[k]` go too high if `signs[k]` is 1, and else too low."""

    block: RowBlock
    rows: Ints
    signs: Ints
    places: slice


class Slacks:
    """Variables by which rows may be missed, in the units in which the rows were written."""

    def __init__(self, problem: Problem) -> None:
        self._first = max((own.first + own.count for own in problem.columns.blocks), default=0)
        self._weights: list[Numbers] = []
        self.count = 0

    def added_to(self, block: RowBlock, chosen: Mask, weights: Numbers) -> Softened:
        """`chosen` and `weights` go by the block's rows."""
        over = (chosen & (block.senses != Sense.AT_LEAST)).nonzero()[0]
        under = (chosen & (block.senses != Sense.AT_MOST)).nonzero()[0]
        rows, signs = np.append(over, under), np.repeat([1, -1], [len(over), len(under)])
        places = slice(self.count, self.count + len(rows))
        self.count += len(rows)
        self._weights.append(weights.spread(block.count).take(rows))
        factors = Numbers(-signs)
        if block.scales and len(rows):
            scales = block.scales.take(rows)
            factors = arithmetic.multiply(
                factors, arithmetic.choose(scales.signs() == 0, ONE, scales)
            )
        owners = np.append(owners_of(np.diff(block.starts)), rows)
        order, ids = stable_order(owners), self._first + np.arange(places.start, places.stop)
        block = replace(
            block,
            starts=starts_of(sizes_of(owners, block.count)),
            variables=np.append(block.variables, ids)[order],
            coefficients=Numbers.concatenate([block.coefficients, factors]).take(order),
        )
        return Softened(block, rows, signs, places)

    def blocks(self, name: str, span: Span) -> tuple[VariableBlock, Objective]:
        """The slacks, and their weighted sum."""
        count, zeros = self.count, ZERO.spread(self.count)
        variables = VariableBlock(
            self._first, count, Strings.of([f"@@{name}"]).spread(count), {name: span},
            Ranges.upto(count), ["number"], np.full(count, VariableType.REAL, np.int8),
            Bounds(zeros, np.ones(count, bool)), Bounds(zeros, np.zeros(count, bool)),
            auxiliary=True,
        )  # fmt: skip
        weights = Numbers.concatenate(self._weights) if count else zeros
        terms = Polynomial(self._first + np.arange(count), weights, None, ZERO)
        return variables, Objective(name, span, False, terms)
