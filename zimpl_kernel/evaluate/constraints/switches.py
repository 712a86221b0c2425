"""Switches: terms that are exactly 1 where a condition on integer variables holds, else 0."""

from __future__ import annotations

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from zimpl_kernel.columns import arithmetic
from zimpl_kernel.columns.arrays import Ints, Mask, spread
from zimpl_kernel.columns.column import pick
from zimpl_kernel.columns.numbers import ONE, ZERO, Numbers
from zimpl_kernel.diagnostics import Code, ZimplError
from zimpl_kernel.evaluate.constraints.activity_bounds import (
    ActivityBounds,
    activity_bounds,
    domains_of,
    variable_name,
)
from zimpl_kernel.evaluate.constraints.relations import add_binaries, add_helper, add_integers
from zimpl_kernel.evaluate.evaluator import Evaluator
from zimpl_kernel.evaluate.frames import Frame
from zimpl_kernel.evaluate.linear import Linear
from zimpl_kernel.evaluate.statement_output import NO, YES
from zimpl_kernel.problem.blocks import VariableType
from zimpl_kernel.semantics.sorts import Sort
from zimpl_kernel.syntax import tree

ALWAYS = Linear.of(ONE)
_LONGEST_REPEATED = 3  # a longer term gets a variable, rather than standing in several rows


class Switch(NamedTuple):
    """`by_data` marks the rows that the data alone decide; what they guard is not evaluated."""

    on: Linear
    by_data: Mask

    def negated(self) -> Switch:
        return Switch(ALWAYS.minus(self.on), self.by_data)

    def ruled_out(self, count: int) -> Mask:
        return spread(self.by_data & (self.on.constant.signs() == 0), count)


def where(
    mask: Mask, frame: Frame, make: Callable[[Frame, Ints], Linear], otherwise: Linear
) -> Linear:
    """`make(those rows as a frame, those rows)` where the mask holds, `otherwise` elsewhere."""
    mask = spread(mask, frame.size)
    rows = np.flatnonzero(mask)
    if not len(rows):
        return otherwise
    made = make(frame.take(rows), rows).placed(rows, frame.size)
    return made if mask.all() else made.plus(otherwise.scaled(Numbers((~mask).astype(np.int64))))


def constant(mask: Mask) -> Linear:
    return Linear.of(Numbers(mask.astype(np.int64)))


def checked_bounds(
    evaluator: Evaluator, linear: Linear, count: int, node: tree.Node, errors: tuple[Code, Code]
) -> ActivityBounds:
    """The reach of a term that must be integer and bounded, or else one of the two errors."""
    activity = activity_bounds(evaluator, linear, count)
    place = "vabs" if isinstance(node, tree.Builtin) else "the condition of a vif"
    if name := variable_name(evaluator, activity.continuous):
        remedy = "Declare it integer or binary."
        if place == "vabs":
            remedy += " Or, if |t| is to be small, use a variable d with d >= t and d >= -t."
        else:
            remedy += f" Or start from a binary b: vif b == 0 then {name} <= 0 end"
        message = f"{place} takes integer variables only, and {name} is real"
        raise ZimplError(errors[0], message, node.span, remedy=remedy)
    if name := variable_name(
        evaluator, np.maximum(activity.unbounded_below, activity.unbounded_above)
    ):
        message = f"{place} takes bounded variables only, and {name} is not"
        remedy = f"Declare {name} with a lower and an upper bound, as in: integer >= 0 <= 100"
        raise ZimplError(errors[1], message, node.span, remedy=remedy)
    return activity


class _Whole(NamedTuple):
    """A term without a constant that takes whole values from `low` to `high`."""

    term: Linear
    low: Numbers
    high: Numbers

    def take(self, rows: Ints, count: int) -> _Whole:
        return _Whole(self.term.take(rows, count), pick(self.low, rows), pick(self.high, rows))

    def shortened(self, evaluator: Evaluator, frame: Frame) -> Linear:
        def named(inner: Frame, rows: Ints) -> Linear:
            term, low, high = self.take(rows, frame.size)
            variable = add_integers(evaluator, inner, low, high)
            add_helper(evaluator, inner, term.minus(variable), "==")
            return variable

        return where(self.term.term_counts(frame.size) > _LONGEST_REPEATED, frame, named, self.term)


def is_binary(evaluator: Evaluator, linear: Linear, count: int) -> Mask:
    """The rows whose only term is a multiple of one binary variable."""
    rows, factors, _ = linear.terms
    lower, upper, types = domains_of(evaluator, factors[:, 0])
    fits = (types == VariableType.INTEGER) & (lower.values.keys() == 0) & (upper.values.keys() == 1)
    found = np.zeros(count, bool)
    found[rows] = fits & (factors[:, 1:] < 0).all(axis=1)
    found &= linear.term_counts(count) == 1
    return found


def _at_least(evaluator: Evaluator, frame: Frame, whole: _Whole, least: Numbers) -> Linear:
    count = frame.size
    always = arithmetic.compare(whole.low, least, np.greater_equal)
    is_open = ~always & arithmetic.compare(whole.high, least, np.greater_equal)
    is_literal = is_open & is_binary(evaluator, whole.term, count)

    def literal(inner: Frame, rows: Ints) -> Linear:
        return whole.term.take(rows, count).minus(Linear.of(pick(whole.low, rows)))

    def with_binary(inner: Frame, rows: Ints) -> Linear:
        own, limit = whole.take(rows, count), pick(least, rows)
        term, on = own.shortened(evaluator, inner), add_binaries(evaluator, inner)
        below = arithmetic.subtract(limit, ONE)
        for base, top, sense in ((own.low, limit, ">="), (below, own.high, "<=")):
            step = on.scaled(arithmetic.subtract(top, base))
            add_helper(evaluator, inner, term.minus(step).minus(Linear.of(base)), sense)
        return on

    result = where(is_literal, frame, literal, constant(always))
    return where(is_open & ~is_literal, frame, with_binary, result)


def _equal(evaluator: Evaluator, frame: Frame, whole: _Whole, value: Numbers) -> Linear:
    count = frame.size
    from_low = arithmetic.subtract(value, whole.low).signs()
    to_high = arithmetic.subtract(whole.high, value).signs()
    possible = value.is_whole() & (from_low >= 0) & (to_high >= 0)

    def highest(inner: Frame, rows: Ints) -> Linear:
        return _at_least(evaluator, inner, whole.take(rows, count), pick(value, rows))

    def lowest(inner: Frame, rows: Ints) -> Linear:
        above = arithmetic.add(pick(value, rows), ONE)
        return ALWAYS.minus(_at_least(evaluator, inner, whole.take(rows, count), above))

    def between(inner: Frame, rows: Ints) -> Linear:
        own, target = whole.take(rows, count), pick(value, rows)
        offset = own.shortened(evaluator, inner).minus(Linear.of(target))
        under, over = add_binaries(evaluator, inner), add_binaries(evaluator, inner)
        fall = under.scaled(arithmetic.subtract(target, own.low))
        rise = over.scaled(arithmetic.subtract(own.high, target))
        add_helper(evaluator, inner, offset.plus(fall).minus(over), ">=")
        add_helper(evaluator, inner, offset.minus(rise).plus(under), "<=")
        on = ALWAYS.minus(under).minus(over)
        add_helper(evaluator, inner, on, ">=")
        return on

    result = where(possible & (to_high == 0), frame, highest, Linear.of(ZERO))
    result = where(possible & (from_low == 0) & (to_high > 0), frame, lowest, result)
    return where(possible & (from_low > 0) & (to_high > 0), frame, between, result)


def _comparison(evaluator: Evaluator, node: tree.Comparison, frame: Frame) -> Linear:
    count, operator = frame.size, node.operator
    written = evaluator.term(node.left, frame).minus(evaluator.term(node.right, frame))
    message = "no variable is left in this condition"
    evaluator.warn(frame, ~written.has_terms(count), Code.VIF_CONSTANT, message, node.span)
    terms, offset = written.merged()
    activity = checked_bounds(
        evaluator, Linear(terms, ZERO), count, node, (Code.VIF_REAL, Code.VIF_UNBOUNDED)
    )
    # Counted in steps of this size, the term takes whole values, whatever its coefficients.
    steps = arithmetic.divide(
        ONE, arithmetic.measure_by(terms.coefficients, terms.rows, count, ZERO)
    )
    low, high, limit = (
        arithmetic.multiply(numbers, steps).reduced()
        for numbers in (activity.low, activity.high, arithmetic.negate(offset))
    )
    whole = _Whole(Linear(terms, ZERO).scaled(steps), low, high)
    if operator in ("==", "!="):
        on = _equal(evaluator, frame, whole, limit)
    elif operator in (">=", "<"):
        on = _at_least(evaluator, frame, whole, arithmetic.ceil(limit))
    else:
        on = _at_least(evaluator, frame, whole, arithmetic.add(arithmetic.floor(limit), ONE))
    is_inside = arithmetic.compare(low, limit, np.less) & arithmetic.compare(limit, high, np.less)
    message = "the bounds of its variables already decide this condition"
    cancels = ~whole.term.has_terms(count) & written.has_terms(count)
    evaluator.warn(
        frame, ~on.has_terms(count) & ~is_inside & ~cancels, Code.VIF_SETTLED, message, node.span
    )
    return ALWAYS.minus(on) if operator in ("!=", "<", "<=") else on


def both(evaluator: Evaluator, frame: Frame, a: Linear, b: Linear) -> Linear:
    count = frame.size
    a_is_open, b_is_open = a.has_terms(count), b.has_terms(count)

    def with_binary(inner: Frame, rows: Ints) -> Linear:
        left, right, on = a.take(rows, count), b.take(rows, count), add_binaries(evaluator, inner)
        add_helper(evaluator, inner, on.minus(left), "<=")
        add_helper(evaluator, inner, on.minus(right), "<=")
        add_helper(evaluator, inner, left.plus(right).minus(on).minus(ALWAYS), "<=")
        return on

    settled = where(
        a_is_open, frame, lambda _, r: a.scaled(b.constant).take(r, count), b.scaled(a.constant)
    )
    return where(a_is_open & b_is_open, frame, with_binary, settled)


def as_one_variable(evaluator: Evaluator, frame: Frame, on: Linear) -> Linear:
    """The same switch as a constant, `b` or `1 - b`."""
    on = on.merged()

    def with_binary(inner: Frame, rows: Ints) -> Linear:
        variable = add_binaries(evaluator, inner)
        add_helper(evaluator, inner, on.take(rows, frame.size).minus(variable), "==")
        return variable

    return where(on.term_counts(frame.size) > 1, frame, with_binary, on)


def _conjunction(
    evaluator: Evaluator, frame: Frame, left: Switch, node: tree.Expression, negate: bool
) -> Switch:
    """`left and node`, or `left and not node`."""
    count = frame.size
    rows = np.flatnonzero(~left.ruled_out(count))
    if not len(rows):
        return left
    inner = switch_of(evaluator, node, frame.take(rows))
    inner = inner.negated() if negate else inner
    by_data = np.ones(count, bool)
    by_data[rows] = inner.by_data
    right = Switch(inner.on.placed(rows, count), by_data)
    on = both(evaluator, frame, left.on, right.on)
    return Switch(on, left.by_data & by_data | right.ruled_out(count))


def switch_of(evaluator: Evaluator, node: tree.Expression, frame: Frame) -> Switch:
    if evaluator.infos[node].sort is Sort.TRUTH:
        return Switch(constant(evaluator.truth(node, frame)), YES)
    if isinstance(node, tree.Comparison):
        return Switch(_comparison(evaluator, node, frame), NO)
    if isinstance(node, tree.Not):
        return switch_of(evaluator, node.operand, frame).negated()
    assert isinstance(node, tree.Logic)
    result = switch_of(evaluator, node.operands[0], frame)
    for operator, operand in zip(node.operators, node.operands[1:]):
        if operator == "and":
            result = _conjunction(evaluator, frame, result, operand, False)
        elif operator == "or":
            result = _conjunction(evaluator, frame, result.negated(), operand, True).negated()
        else:
            other = switch_of(evaluator, operand, frame)
            twice = both(evaluator, frame, result.on, other.on).scaled(Numbers.constant(2))
            on = as_one_variable(evaluator, frame, result.on.plus(other.on).minus(twice))
            result = Switch(on, result.by_data & other.by_data)
    return result
