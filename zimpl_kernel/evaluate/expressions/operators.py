"""Arithmetic on numbers, strings and terms."""

from __future__ import annotations

import math
from collections.abc import Callable
from typing import Any, cast

import numpy as np

from zimpl_kernel import limits
from zimpl_kernel.columns import arithmetic
from zimpl_kernel.columns.arrays import Ints
from zimpl_kernel.columns.column import Column
from zimpl_kernel.columns.keys import distinct
from zimpl_kernel.columns.numbers import ONE, Numbers
from zimpl_kernel.columns.strings import Strings
from zimpl_kernel.diagnostics import Code, ZimplError
from zimpl_kernel.evaluate import value_errors
from zimpl_kernel.evaluate.evaluator import Evaluator, first_value, rule, whole_numbers
from zimpl_kernel.evaluate.frames import Frame
from zimpl_kernel.evaluate.linear import MINUS_ONE, Linear
from zimpl_kernel.semantics.operand_order import early_places
from zimpl_kernel.semantics.sort_errors import brief
from zimpl_kernel.semantics.sorts import Sort
from zimpl_kernel.syntax import tree

_DIGITS_PER_BIT = math.log10(2)
_DIVISIONS: dict[str, Callable[[Numbers, Numbers], Numbers]] = {
    "/": arithmetic.divide,
    "mod": arithmetic.modulo,
    "div": lambda a, b: arithmetic.truncate(arithmetic.divide(a, b)),
}


def per_distinct(function: Callable[..., Any], *arguments: Column) -> tuple[list[Any], Ints]:
    """`function` of each distinct row of the arguments, and every row's place in that list."""
    count = max(map(len, arguments))
    arguments = tuple(column.spread(count) for column in arguments)
    rows, places = distinct([column.keys() for column in arguments])
    return list(map(function, *(column.take(rows).to_list() for column in arguments))), places


def _may_be_too_long(bits: float) -> bool:
    """Asked with a cheap bound first, since the true size of a wide number must be worked out."""
    return bits * _DIGITS_PER_BIT > limits.get("digits")


def multiply(a: Numbers, b: Numbers) -> Numbers:
    """Refuses a product with too many digits before it is computed."""
    if a.wide and b.wide and _may_be_too_long(a.bits + b.bits):
        bits = arithmetic.bit_sizes(a) + arithmetic.bit_sizes(b)
        limits.check("digits", bits.max() * _DIGITS_PER_BIT, "this product")
    return arithmetic.multiply(a, b)


def _joined(a: Strings, b: Strings) -> Strings:
    texts, places = per_distinct(str.__add__, a, b)
    limits.check("string_length", max(map(len, texts)), "this string")
    return Strings.of(texts).take(places)


def _operand(evaluator: Evaluator, node: tree.Expression, frame: Frame) -> Column | Linear:
    if evaluator.infos[node].sort is Sort.TERM:
        return evaluator.term(node, frame)
    return evaluator.value(node, frame, Code.WRONG_TYPE)


def _numeric(node: tree.Expression, operand: Column | Linear) -> Numbers | Linear:
    if isinstance(operand, Strings):
        raise value_errors.not_a_number(node, operand)
    return operand


def _early_operands(
    evaluator: Evaluator, node: tree.Addition | tree.Multiplication, frame: Frame
) -> dict[int, Column | Linear]:
    return {
        k: _operand(evaluator, node.operands[k], frame) for k in early_places(node, evaluator.infos)
    }


@rule(tree.Addition, Sort.VALUE, Sort.TERM)
def _addition(evaluator: Evaluator, node: tree.Addition, frame: Frame) -> Column | Linear:
    early = _early_operands(evaluator, node, frame)
    total: Column | None = None
    terms: list[Linear] = []
    for place, (operator, written) in enumerate(zip(["+", *node.operators], node.operands)):
        operand = early.pop(place) if place in early else _operand(evaluator, written, frame)
        if isinstance(total, Strings) and operator == "+" and not isinstance(operand, Linear):
            if isinstance(operand, Numbers):
                raise value_errors.not_a_string(written, operand)
            total = _joined(total, operand)
        elif not place and not isinstance(operand, Linear):
            total = operand
        else:
            operand = _numeric(written, operand)
            if isinstance(total, Strings):
                raise value_errors.not_a_number(node.operands[0], total)
            if isinstance(operand, Linear):
                terms.append(operand.scaled(MINUS_ONE) if operator == "-" else operand)
            elif total is None:
                total = arithmetic.negate(operand) if operator == "-" else operand
            else:
                total = (arithmetic.subtract if operator == "-" else arithmetic.add)(total, operand)
    if not terms:
        return cast(Column, total)
    return Linear.total([*terms, Linear.of(total)] if isinstance(total, Numbers) else terms)


def _check_divisor(node: tree.Expression, divisor: Numbers, operator: str) -> None:
    if not divisor.signs().all():
        number, message = (
            (Code.MODULO_ZERO, "mod by zero")
            if operator == "mod"
            else (Code.DIVISION_BY_ZERO, "division by zero")
        )
        if isinstance(node, tree.Number):
            raise ZimplError(number, message, node.span)
        text = brief(node)
        remedy = f"Leave that case out, or guard it: if {text} != 0 then ... else ... end"
        raise ZimplError(number, message, node.span, [f"{text} is 0."], remedy)


def _warn_zero_weight(
    evaluator: Evaluator, node: tree.Node, frame: Frame, *factors: Numbers | Linear
) -> None:
    weights = [factor for factor in factors if isinstance(factor, Numbers)]
    if len(weights) == 1:
        message = "a variable with the weight 0 is left out of its special ordered set"
        remedy = "Only the order of the weights counts, so add 1 to each: (w + 1) * x."
        evaluator.warn(
            frame, weights[0].signs() == 0, Code.SOS_WEIGHT_ZERO, message, node.span, remedy
        )


def _times(a: Numbers | Linear, b: Numbers | Linear, count: int) -> Numbers | Linear:
    if isinstance(a, Linear):
        return a.times(b, count) if isinstance(b, Linear) else a.scaled(b)
    return b.scaled(a) if isinstance(b, Linear) else multiply(a, b)


@rule(tree.Multiplication, Sort.VALUE, Sort.TERM)
def _multiplication(
    evaluator: Evaluator, node: tree.Multiplication, frame: Frame
) -> Numbers | Linear:
    early = _early_operands(evaluator, node, frame)
    product = _numeric(node.operands[0], _operand(evaluator, node.operands[0], frame))
    for place, (operator, written) in enumerate(zip(node.operators, node.operands[1:]), 1):
        found = early.pop(place) if place in early else _operand(evaluator, written, frame)
        operand = _numeric(written, found)
        if operator == "*":
            if evaluator.in_ordered_set:
                _warn_zero_weight(evaluator, node, frame, product, operand)
            product = _times(product, operand, frame.size)
            continue
        assert isinstance(operand, Numbers)
        _check_divisor(written, operand, operator)
        if isinstance(product, Linear):
            product = product.scaled(arithmetic.divide(ONE, operand))
        else:
            product = _DIVISIONS[operator](product, operand)
    return product


@rule(tree.Sign, Sort.VALUE)
def _sign(evaluator: Evaluator, node: tree.Sign, frame: Frame) -> Numbers:
    numbers = evaluator.numbers(node.operand, frame)
    return arithmetic.negate(numbers) if node.negative else numbers


@rule(tree.Sign, Sort.TERM)
def _signed_term(evaluator: Evaluator, node: tree.Sign, frame: Frame) -> Linear:
    return evaluator.term(node.operand, frame).scaled(MINUS_ONE if node.negative else ONE)


@rule(tree.Power, Sort.VALUE)
def _power(evaluator: Evaluator, node: tree.Power, frame: Frame) -> Numbers:
    exponent = evaluator.numbers(node.exponent, frame)
    base = evaluator.numbers(node.base, frame)
    exponents = whole_numbers(exponent, node.exponent, Code.EXPONENT_NOT_WHOLE, "an exponent")
    if exponent.peak > 3 or exponents.min() < 0 or base.wide is not None:
        if ((base.signs() == 0) & (exponents < 0)).any():
            message = "a negative power of zero is a division by zero"
            raise ZimplError(Code.DIVISION_BY_ZERO, message, node.span)
        if _may_be_too_long(base.bits * exponent.reduced().peak):
            bits = arithmetic.bit_sizes(base) * np.abs(exponents)
            limits.check("digits", bits.max() * _DIGITS_PER_BIT, "this power", node.span)
    return arithmetic.power(base, exponents)


def repeated_product(
    factors: Callable[[int], tuple[Ints, Linear]], steps: int, count: int
) -> Linear:
    """Multiply 1 by `factors(step)`, a term for some of the rows, for each step."""
    product = Linear.of(ONE)
    for step in range(steps):
        rows, factor = factors(step)
        idle = np.ones(count, np.int64)
        idle[rows] = 0
        product = product.times(factor.placed(rows, count).plus(Linear.of(Numbers(idle))), count)
        if step:
            product = product.merged()
    return product


@rule(tree.Power, Sort.TERM)
def _term_power(evaluator: Evaluator, node: tree.Power, frame: Frame) -> Linear:
    base = evaluator.term(node.base, frame)
    exponents = evaluator.integers(node.exponent, frame, Code.EXPONENT_NOT_WHOLE, "an exponent")
    if exponents.min() < 0:
        shown = first_value(Numbers(exponents), exponents < 0)
        message = f"a variable cannot have the negative exponent {shown}"
        remedy = "Multiply the row through by it."
        raise ZimplError(Code.NEGATIVE_EXPONENT, message, node.exponent.span, remedy=remedy)
    limits.check("nesting", int(exponents.max()), "this exponent", node.exponent.span)
    exponents = np.broadcast_to(exponents, frame.size)

    def factors(step: int) -> tuple[Ints, Linear]:
        rows = np.flatnonzero(exponents > step)
        return rows, base.take(rows, frame.size)

    return repeated_product(factors, int(exponents.max()), frame.size)


@rule(tree.Factorial, Sort.VALUE)
def _factorial(evaluator: Evaluator, node: tree.Factorial, frame: Frame) -> Numbers:
    from gmpy2 import fac

    counts = evaluator.integers(
        node.operand, frame, Code.FACTORIAL_NOT_WHOLE, "the number before !"
    )
    if counts.min() < 0:
        shown = first_value(Numbers(counts), counts < 0)
        message = f"there is no factorial of the negative number {shown}"
        raise ZimplError(Code.FACTORIAL_NEGATIVE, message, node.span)
    digits = math.lgamma(int(counts.max()) + 1) / math.log(10)
    limits.check("digits", digits, "this factorial", node.span)
    values, places = per_distinct(fac, Numbers(counts))
    return Numbers.of(values).take(places)
