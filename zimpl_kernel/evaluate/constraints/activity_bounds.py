"""What the bounds of its variables say about a term."""

from __future__ import annotations

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from zimpl_kernel.columns import arithmetic
from zimpl_kernel.columns.arrays import Ints, Mask, inverse_of
from zimpl_kernel.columns.numbers import ONE, Numbers
from zimpl_kernel.evaluate.evaluator import Evaluator
from zimpl_kernel.evaluate.linear import Linear
from zimpl_kernel.problem.blocks import Bounds, VariableType


class Domains(NamedTuple):
    """The bounds and type of some variables."""

    lower: Bounds
    upper: Bounds
    types: Ints


def domains_of(evaluator: Evaluator, ids: Ints) -> Domains:
    found = [(block, at, ids[at] - block.first) for block, at in evaluator.output.blocks_of(ids)]
    if not found:
        nothing = Bounds(Numbers(ids), ids > 0)
        return Domains(nothing, nothing, ids)
    order = inverse_of(np.concatenate([places for _, places, _ in found]))

    def side(bounds: Sequence[Bounds]) -> Bounds:
        values = [own.values.take(rows) for own, (_, _, rows) in zip(bounds, found)]
        masks = [own.finite[rows] for own, (_, _, rows) in zip(bounds, found)]
        return Bounds(Numbers.concatenate(values).take(order), np.concatenate(masks)[order])

    return Domains(
        side([block.lower for block, _, _ in found]),
        side([block.upper for block, _, _ in found]),
        np.concatenate([block.types[rows] for block, _, rows in found])[order],
    )


class ActivityBounds(NamedTuple):
    """The least and greatest value of a term in each row, as far as bounds tell.

    The last three have, for each row, a variable that breaks the property, or -1.
    """

    low: Numbers
    high: Numbers
    unbounded_below: Ints
    unbounded_above: Ints
    continuous: Ints


def activity_bounds(evaluator: Evaluator, linear: Linear, count: int) -> ActivityBounds:
    rows, factors, coefficients = linear.terms
    lower, upper, types = domains_of(evaluator, factors[:, 0])
    low, high, has_low, has_high = lower.values, upper.values, lower.finite, upper.finite
    is_real, culprits = types == VariableType.REAL, factors[:, 0]
    for ids in factors.T[1:]:
        absent = ids < 0
        lower, upper, types = domains_of(evaluator, np.where(absent, factors[:, 0], ids))
        ends = [arithmetic.choose(absent, ONE, side.values) for side in (lower, upper)]
        corners = [arithmetic.multiply(own, end) for own in (low, high) for end in ends]
        low = high = corners[0]
        for corner in corners[1:]:
            low, high = arithmetic.minimum(low, corner), arithmetic.maximum(high, corner)
        is_unbounded = ~absent & ~(lower.finite & upper.finite & (types != VariableType.REAL))
        bounded = has_low & has_high & lower.finite & upper.finite
        has_low, has_high = np.where(absent, has_low, bounded), np.where(absent, has_high, bounded)
        is_real, culprits = (
            is_real | (types == VariableType.REAL),
            np.where(is_unbounded, ids, culprits),
        )
    rising = coefficients.signs() > 0

    def total(if_rising: Numbers, if_falling: Numbers) -> Numbers:
        if not len(rows):
            return linear.constant
        shares = arithmetic.multiply(coefficients, arithmetic.choose(rising, if_rising, if_falling))
        return arithmetic.add(arithmetic.sum_by(shares, rows, count), linear.constant)

    def first_variable(where: Mask) -> Ints:
        found = np.full(count, -1)
        found[rows[where][::-1]] = culprits[where][::-1]
        return found

    return ActivityBounds(
        total(low, high),
        total(high, low),
        first_variable(~np.where(rising, has_low, has_high)),
        first_variable(~np.where(rising, has_high, has_low)),
        first_variable(is_real),
    )


def variable_name(evaluator: Evaluator, ids: Ints) -> str | None:
    """The name of the first of these variables, or None if they are all -1."""
    ids = ids[ids >= 0][:1]
    for block, _ in evaluator.output.blocks_of(ids):
        name = block.names.value(int(ids[0]) - block.first)
        return "a function's result" if block.auxiliary else name
    return None
